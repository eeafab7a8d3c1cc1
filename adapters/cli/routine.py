"""Commands of the daily routine."""

from typing import Annotated

from typer import Argument, Option, Typer

from adapters.cli import options as o
from adapters.cli import texts
from adapters.cli.output import aligned, show
from adapters.cli.session import asking, conventions, writing
from adapters.files import MAX_TABLE_BYTES, load

app = Typer()


@app.command("import", epilog="Example: exdate import products.csv series.csv --date 2021-02-12")
def import_(
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="Tables of products and series, told apart by their headers.")
    ],
    day: o.Day,
    correct: Annotated[
        bool, Option("--correct", help="Replace terms that were imported wrongly, back to their listing.")
    ] = False,
    reason: o.Reason = None,
    force: o.ForceDate = False,
    decimal: o.DecimalMark = None,
    date_order: o.DateOrder = None,
    encoding: o.Encoding = None,
    db: o.Db = None,
    actor: o.Actor = None,
    output: o.Output = o.Format.table,
) -> None:
    """List new products and series, and record a day's open interest and settlement prices."""
    tables = [load(file, MAX_TABLE_BYTES) for file in files]
    with writing(db, actor, create=True) as commands:
        answer = commands.import_tables(tables, day, conventions(decimal, date_order, encoding), correct, reason, force)
    show(output, answer, texts.written(answer))


@app.command(epilog='Example: exdate withdraw TCO --generated --reason "not listed by Eurex"')
def withdraw(
    names: Annotated[list[str], Argument(metavar="SERIES...|PRODUCT", help="Ids, refs or a product's code.")],
    reason: o.NeededReason,
    generated: Annotated[bool, Option("--generated", help="Only series that are still marked as generated.")] = False,
    force: Annotated[bool, Option("--force", help="Also those with open interest.")] = False,
    db: o.Db = None,
    actor: o.Actor = None,
    output: o.Output = o.Format.table,
) -> None:
    """Take out what should never have been listed."""
    with writing(db, actor) as commands:
        answer = commands.withdraw(names, generated, reason, force)
    show(output, answer, texts.written(answer))


@app.command(epilog="Example: exdate introduce CNEF CNEG --date 2021-01-12")
def introduce(
    old: Annotated[str, Argument(metavar="OLD", help="The adjusted future's code.")],
    new: Annotated[str, Argument(metavar="NEW", help="The successor's code.")],
    day: o.Day,
    isin: Annotated[str | None, Option("--isin", metavar="ISIN", help="The successor's product ISIN.")] = None,
    force: o.ForceDate = False,
    db: o.Db = None,
    actor: o.Actor = None,
    output: o.Output = o.Format.table,
) -> None:
    """Introduce the successor of an adjusted future."""
    with writing(db, actor) as commands:
        answer = commands.introduce(old, new, day, isin, force)
    show(output, answer, texts.product_written(answer))


@app.command("end-of-day", epilog="Example: exdate end-of-day --date 2021-02-15")
def end_of_day(
    day: o.Day, force: o.ForceDate = False, db: o.Db = None, actor: o.Actor = None, output: o.Output = o.Format.table
) -> None:
    """Expire series, halt and discontinue futures, and warn of actions that are due."""
    with writing(db, actor) as commands:
        answer = commands.end_of_day(day, force)
    show(output, answer, texts.written(answer))


@app.command(epilog="Example: exdate calendar --close 2027-05-17")
def calendar(
    close: Annotated[str | None, Option(metavar="DAY", help="Record one more closing day.")] = None,
    reopen: Annotated[
        str | None, Option("--open", metavar="DAY", help="Remove one that was recorded by mistake.")
    ] = None,
    year: Annotated[int | None, Option(help="The year to show. Default: this one.")] = None,
    reason: o.Reason = None,
    as_of: o.AsOf = None,
    known_at: o.KnownAt = None,
    db: o.Db = None,
    actor: o.Actor = None,
    output: o.Output = o.Format.table,
) -> None:
    """Show the days on which Eurex is closed, besides weekends, or record one more."""
    if close or reopen:
        with writing(db, actor, create=True) as commands:
            answer = commands.calendar(close, reopen, reason)
    else:
        with asking(db, as_of, known_at) as queries:
            answer = queries.calendar(year)
    days = answer["closing_days"]
    show(output, answer, aligned(["day", "name", "added"], days), "closing_days", days)
