"""Commands that take an action from its notice to an adjusted book, and mend it."""

from typing import Annotated

from typer import Argument, Context, Option, Typer

from adapters.cli import options as o
from adapters.cli import texts
from adapters.cli.output import show
from adapters.cli.session import asking, conventions, writing
from adapters.desk.columns import values
from adapters.files import MAX_DOCUMENT_BYTES, MAX_TABLE_BYTES, load
from domain.errors import refusal

app = Typer()
NoticeFile = Annotated[str, Argument(metavar="FILE", help="A notice as text, PDF or web page, or an action document.")]


@app.command(epilog="Example: exdate read notice.pdf")
def read(
    file: NoticeFile,
    settings: o.Settings = None,
    encoding: o.Encoding = None,
    db: o.Db = None,
    output: o.Output = o.Format.table,
) -> None:
    """Show what a notice amounts to, with the words each value came from. Stores nothing."""
    from adapters.notices.reader import read_notice

    answer = read_notice(load(file, MAX_DOCUMENT_BYTES), settings or (), encoding).as_json()
    show(output, answer, texts.document(answer), "values", values(answer))


@app.command(epilog="Example: exdate announce notice.pdf --set terms.cash_per=old_share")
def announce(
    file: NoticeFile,
    settings: o.Settings = None,
    correct: Annotated[str | None, Option(metavar="ACTION", help="The action whose notice this replaces.")] = None,
    reason: o.Reason = None,
    encoding: o.Encoding = None,
    db: o.Db = None,
    actor: o.Actor = None,
    output: o.Output = o.Format.table,
) -> None:
    """Record a notice, with its source text, and print the action's id."""
    notice = load(file, MAX_DOCUMENT_BYTES)
    with writing(db, actor, create=True) as commands:
        answer = commands.announce(notice, settings or (), correct, reason, encoding)
    show(output, answer, texts.action_written(answer))


@app.command(
    "apply",
    help="Adjust every product on the share, in one commit.",
    epilog="Example: exdate apply CA-0001 --close 240.60",
)
@app.command(
    "preview",
    help="Show what apply would do, with the formula worked out. Stores nothing.",
    epilog='Example: exdate preview CA-0001 --close "2.406 GBP"',
)
def adjust(
    context: Context,
    action: o.Action,
    close: Annotated[
        str | None,
        Option(
            metavar="PRICE",
            help="The share's close on the last cum day, in the product's currency unless it names one.",
        ),
    ] = None,
    other_close: Annotated[
        str | None, Option(metavar="PRICE", help="The bidder's or the distributed share's close.")
    ] = None,
    fx: Annotated[list[str] | None, Option(metavar="EUR/USD=RATE", help="An exchange rate that Eurex uses.")] = None,
    adjust: Annotated[
        list[str] | None, Option(metavar="CODE", help="Adjust this product, whatever its open interest.")
    ] = None,
    skip: Annotated[list[str] | None, Option(metavar="CODE", help="Leave this product alone.")] = None,
    new_series: Annotated[
        str | None, Option(metavar="FILE|none", help="Eurex's new standard series. Default: generate them.")
    ] = None,
    fair_values: Annotated[
        str | None, Option(metavar="FILE", help="For a cash takeover: a series table of fair values.")
    ] = None,
    correct: Annotated[
        bool, Option("--correct", help="Replace the adjustment back to its ex-date, and redo later ones.")
    ] = False,
    reason: o.Reason = None,
    force: Annotated[bool, Option("--force", help="Accept an implausible close, or a right without value.")] = False,
    decimal: o.DecimalMark = None,
    date_order: o.DateOrder = None,
    encoding: o.Encoding = None,
    known_at: Annotated[
        str | None, Option(metavar="COMMIT|TIME", help="For a preview: use only what had been recorded by then.")
    ] = None,
    as_of: Annotated[str | None, Option(hidden=True)] = None,
    db: o.Db = None,
    actor: o.Actor = None,
    output: o.Output = o.Format.table,
) -> None:
    from adapters.desk.commands import Adjusting, preview

    given = Adjusting(
        action,
        close,
        other_close,
        fx or (),
        adjust or (),
        skip or (),
        "none" if new_series == "none" else load(new_series, MAX_TABLE_BYTES) if new_series else None,
        load(fair_values, MAX_TABLE_BYTES) if fair_values else None,
        force,
        correct,
        conventions(decimal, date_order, encoding),
    )
    is_preview = context.info_name == "preview"
    if is_preview:
        with asking(db, as_of, known_at) as queries:
            answer = preview(queries.records, given)
    elif known_at or as_of:
        raise refusal(
            "an adjustment is made on today's book, for its ex-date",
            "Use this flag with preview",
            "--known-at" if known_at else "--as-of",
            code="only_for_preview",
        )
    else:
        with writing(db, actor) as commands:
            answer = commands.apply(given, reason)
    show(output, answer, texts.adjustment(answer, is_preview), "changes", answer["changes"])


@app.command(epilog='Example: exdate cancel CA-0002 --reason "withdrawn by the company"')
def cancel(
    action: o.Action, reason: o.NeededReason, db: o.Db = None, actor: o.Actor = None, output: o.Output = o.Format.table
) -> None:
    """Drop an action that is not yet applied."""
    with writing(db, actor) as commands:
        answer = commands.cancel(action, reason)
    show(output, answer, texts.action_written(answer))


@app.command(epilog='Example: exdate revoke CA-0001 --date 2020-04-03 --reason "dividend cancelled"')
def revoke(
    action: o.Action,
    reason: o.NeededReason,
    day: Annotated[
        str | None, Option("--date", metavar="DAY", help="The first day on which the old terms hold again.")
    ] = None,
    undo: Annotated[bool, Option("--undo", help="Take back a revocation that was a mistake.")] = False,
    force: o.ForceDate = False,
    db: o.Db = None,
    actor: o.Actor = None,
    output: o.Output = o.Format.table,
) -> None:
    """Restore the old terms from a given day."""
    with writing(db, actor) as commands:
        answer = commands.revoke(action, day, reason, undo, force)
    show(output, answer, texts.action_written(answer))
