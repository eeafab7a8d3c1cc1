"""Commands that take an action from its notice to an adjusted book."""

from typing import Annotated

from typer import Argument, Context, Exit, Option, Typer

from adapters.cli import options as o
from adapters.cli import texts
from adapters.cli.output import show
from adapters.cli.session import asking, write
from adapters.desk.columns import findings, values
from adapters.files import MAX_DOCUMENT_BYTES, MAX_TABLE_BYTES, load
from domain.errors import refusal
from domain.remedies import Step

app = Typer()
NoticeFile = Annotated[str, Argument(metavar="FILE", help="A notice as text, PDF or web page, or an action document.")]


@app.command(epilog="Example: exdate read notice.pdf")
@o.grouped
def read(file: NoticeFile, where: o.Where, settings: o.Settings = None, encoding: o.Encoding = None) -> None:
    """Show what a notice amounts to, with the words each value came from. Stores nothing."""
    from adapters.notices.reader import read_notice

    answer = read_notice(load(file, MAX_DOCUMENT_BYTES), settings or (), encoding).as_json()
    show(where.output, answer, texts.document(answer), "values", values(answer))


@app.command(epilog="Example: exdate announce notice.pdf --set terms.cash_per=old_share")
@o.grouped
def announce(
    file: NoticeFile,
    controls: o.Controls,
    where: o.Where,
    settings: o.Settings = None,
    correct: Annotated[str | None, Option(metavar="ACTION", help="The action whose notice this replaces.")] = None,
    after: Annotated[
        str | None, Option(metavar="ACTION", help="An action of the same ex-date that goes first.")
    ] = None,
    first: Annotated[bool, Option("--first", help="It goes before the share's other actions of that day.")] = False,
    reason: o.Reason = None,
    encoding: o.Encoding = None,
) -> None:
    """Record a notice, with its source text, and print the action's id."""
    given = {
        "set": settings,
        "correct": correct,
        "after": after,
        "first": first,
        "reason": reason,
        "encoding": encoding,
    }
    answer = write(Step.ANNOUNCE, where, controls, file=load(file, MAX_DOCUMENT_BYTES), **given)
    show(where.output, answer, texts.action_written(answer))


@app.command(
    "apply",
    help="Adjust every product on the share, in one commit.",
    epilog="Example: exdate apply CA-0001 --result result.txt",
)
@app.command(
    "preview",
    help="Show what apply would do, with the formula worked out. Stores nothing.",
    epilog='Example: exdate preview CA-0001 --close "2.406 GBP"',
)
@o.grouped
def adjust(
    context: Context,
    action: o.Action,
    adjusting: o.Adjusting,
    tables: o.Tables,
    controls: o.Controls,
    moment: o.Moment,
    where: o.Where,
    expect: Annotated[
        str | None, Option(metavar="DIGEST", help="Refuse any outcome but the one that was previewed.")
    ] = None,
    reason: o.Reason = None,
) -> None:
    from adapters.desk.commands import preview
    from adapters.desk.requests import Adjust

    given = {"action": action, **adjusting.fields(), **tables.fields()}
    is_preview = context.info_name == "preview"
    if is_preview:
        with asking(where, moment) as queries:
            answer = preview(queries.records, Adjust(**given))
    else:
        _check_is_now(moment)
        answer = write(Step.APPLY, where, controls, expect=expect, reason=reason, **given)
    show(where.output, answer, texts.adjustment(answer, is_preview), "changes", answer["changes"])


def _check_is_now(moment: o.Moment) -> None:
    for name in moment.fields():
        raise refusal(
            "this is stored in today's book", "Leave this flag out, or only look", name, code="only_for_preview"
        )


@app.command(epilog="Example: exdate reconcile CA-0001 result.txt --record")
@o.grouped
def reconcile(
    action: o.Action,
    files: Annotated[list[str], Argument(metavar="FILE...", help="Eurex's published result, or its parts in order.")],
    controls: o.Controls,
    moment: o.Moment,
    where: o.Where,
    record: Annotated[bool, Option("--record", help="Also store the outcome, the page's text and its hash.")] = False,
    keep_ours: o.KeepOurs = None,
    reason: o.Reason = None,
    encoding: o.Encoding = None,
) -> None:
    """Compare our figures with Eurex's. Exits 1 on a difference, an unread line, or nothing to check."""
    pages = [load(file, MAX_DOCUMENT_BYTES) for file in files]
    if record:
        _check_is_now(moment)
        given = {"action": action, "files": pages, "keep_ours": keep_ours, "reason": reason, "encoding": encoding}
        answer = write(Step.RECONCILE, where, controls, record=True, **given)
    else:
        with asking(where, moment) as queries:
            answer = queries.reconcile(action, pages, encoding, keep_ours or ())
    show(where.output, answer, texts.reconciliation(answer), "findings", findings(answer))
    raise Exit(0 if answer["agrees"] else 1)


@app.command(epilog="Example: exdate impact CA-0001 positions.csv")
@o.grouped
def impact(
    action: o.Action,
    positions: Annotated[str, Argument(metavar="POSITIONS", help="A table of ref, or terms, and a quantity.")],
    adjusting: o.Adjusting,
    tables: o.Tables,
    moment: o.Moment,
    where: o.Where,
    code: o.Codes = None,
    reason: Annotated[str | None, Option(hidden=True)] = None,  # so that an apply's flags can be given as they are
) -> None:
    """Show what an action means for each position and account, before or after apply. Exits 1 if the book lacks one."""
    from adapters.desk.requests import Impact

    table = load(positions, MAX_TABLE_BYTES)
    given = Impact(action=action, positions=table, code=code or [], **adjusting.fields(), **tables.fields())
    with asking(where, moment) as queries:
        answer = queries.impact_of(given)
    show(where.output, answer, texts.impact(answer), "positions", answer["positions"])
    raise Exit(1 if answer["not_in_book"] else 0)
