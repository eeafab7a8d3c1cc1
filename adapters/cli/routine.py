"""Commands of the daily routine."""

from typing import Annotated

from typer import Argument, Option, Typer

from adapters.cli import options as o
from adapters.cli import texts
from adapters.cli.output import show
from adapters.cli.session import asking, write
from adapters.files import MAX_TABLE_BYTES, load
from domain.errors import quoted, refusal
from domain.remedies import Step

app = Typer()


@app.command("import", epilog="Example: exdate import products.csv series.csv --date 2021-02-12")
@o.grouped
def import_(
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="Tables of products and series, told apart by their headers.")
    ],
    day: o.Day,
    tables: o.Tables,
    controls: o.Controls,
    where: o.Where,
    complete: o.Complete = False,
    only_known: o.OnlyKnown = False,
    correct: Annotated[
        bool, Option("--correct", help="Replace terms that were imported wrongly, back to their listing.")
    ] = False,
    amend: Annotated[bool, Option("--amend", help="A product's reference data changes from this day on.")] = False,
    set_aside: Annotated[
        bool, Option("--set-aside", help="Leave out each product whose rows contradict the book, and store the rest.")
    ] = False,
    keep_marks: Annotated[
        bool,
        Option(
            "--keep-marks", help="Replace no figure that another file gave for this day. Eurex's stands over yours."
        ),
    ] = False,
    new_shares_only: Annotated[
        bool,
        Option("--new-shares-only", help="From Eurex's reference data, take only holidays and products on new shares."),
    ] = False,
    catch_up: Annotated[
        bool, Option("--catch-up", help="First record each missed adjustment, as an action without a notice.")
    ] = False,
    ex_date: Annotated[
        str | None, Option(metavar="DAY", help="Of what is caught up, if the book lacks the file of the day before.")
    ] = None,
    reason: o.Reason = None,
    force: Annotated[
        bool,
        Option(
            "--force", help="Accept a date far ahead, end series with open interest, or correct what looks adjusted."
        ),
    ] = False,
) -> None:
    """List new products and series, and record a day's open interest and settlement prices."""
    given = {"complete": complete, "only_known": only_known, "correct": correct, "amend": amend, "force": force}
    given |= {"set_aside": set_aside, "catch_up": catch_up, "keep_marks": keep_marks}
    given["new_shares_only"] = new_shares_only
    loaded = [load(file, MAX_TABLE_BYTES) for file in files]
    answer = write(
        Step.IMPORT, where, controls, files=loaded, date=day, ex_date=ex_date, reason=reason, **given, **tables.fields()
    )
    show(where.output, answer, texts.written(answer))


@app.command(epilog="Example: exdate introduce CNEF CNEG --date 2021-01-12")
@o.grouped
def introduce(
    old: Annotated[str, Argument(metavar="OLD", help="The adjusted future's code.")],
    new: Annotated[str, Argument(metavar="NEW", help="The successor's code.")],
    day: o.Day,
    controls: o.Controls,
    where: o.Where,
    isin: Annotated[str | None, Option("--isin", metavar="ISIN", help="The successor's product ISIN.")] = None,
    force: o.ForceDate = False,
) -> None:
    """Introduce the successor of an adjusted future."""
    answer = write(Step.INTRODUCE, where, controls, old=old, new=new, date=day, isin=isin, force=force)
    show(where.output, answer, texts.product_written(answer))


@app.command("end-of-day", epilog="Example: exdate end-of-day --date 2021-02-15")
@o.grouped
def end_of_day(
    day: o.Day,
    controls: o.Controls,
    where: o.Where,
    record: Annotated[
        bool, Option("--record", help="Tick it on the console's checklist even if nothing ends.")
    ] = False,
    force: o.ForceDate = False,
) -> None:
    """Expire series, halt and discontinue futures, and warn of due actions and open findings."""
    answer = write(Step.END_OF_DAY, where, controls, date=day, record=record, force=force)
    show(where.output, answer, texts.written(answer))


@app.command(epilog="Example: exdate calendar --close 2027-05-17 --product NESN --product NESG")
@o.grouped
def calendar(
    controls: o.Controls,
    moment: o.Moment,
    where: o.Where,
    close: Annotated[str | None, Option(metavar="DAY", help="Record one more closing day.")] = None,
    reopen: Annotated[
        str | None, Option("--open", metavar="DAY", help="Remove one that was recorded by mistake.")
    ] = None,
    year: Annotated[int | None, Option(help="The year to show. Default: this one.")] = None,
    product: Annotated[
        list[str] | None, Option(metavar="CODE", help="Only for this product. Repeat it, or let more codes follow.")
    ] = None,
    more: Annotated[list[str] | None, Argument(metavar="[CODE...]", hidden=True)] = None,
    reason: o.Reason = None,
) -> None:
    """Show the days on which Eurex is closed, besides weekends, or record one more."""
    if more and not product:
        raise refusal(f"{quoted(more[0])} follows no flag", "Put --product before it", "--product", code="bad_value")
    codes = [*(product or ()), *(more or ())]
    if close or reopen:
        answer = write(Step.CALENDAR, where, controls, close=close, open=reopen, product=codes, reason=reason)
    elif len(codes) > 1:
        raise refusal("each product has a calendar of its own", "Name one", "--product", code="given_twice")
    else:
        with asking(where, moment) as queries:
            answer = queries.calendar(year, next(iter(codes), None))
    show(where.output, answer, texts.calendar(answer), "closing_days", answer["closing_days"])
