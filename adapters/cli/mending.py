"""Commands that find what is wrong, and mend it."""

from typing import Annotated

from typer import Argument, Exit, Option, Typer

from adapters.cli import options as o
from adapters.cli import texts
from adapters.cli.output import show
from adapters.cli.session import asking, write
from adapters.desk.columns import finding_rows
from domain.remedies import Step

app = Typer()
Undo = Annotated[bool, Option("--undo", help="Take back one that was a mistake.")]
ForceHeld = Annotated[bool, Option("--force", help="Also those with open interest.")]


@app.command(epilog="Example: exdate check")
@o.grouped
def check(moment: o.Moment, where: o.Where) -> None:
    """List what needs attention, each with its remedy. Exits 1 if anything does."""
    with asking(where, moment) as queries:
        answer = queries.check()
    show(where.output, answer, texts.findings(answer), "check", finding_rows(answer["findings"]))
    raise Exit(1 if answer["findings"] else 0)


@app.command(epilog='Example: exdate accept F-3f9a1c07d2 --reason "confirmed by Eurex"')
@o.grouped
def accept(
    finding: Annotated[str, Argument(metavar="FINDING", help="The id that check printed.")],
    reason: o.NeededReason,
    controls: o.Controls,
    where: o.Where,
) -> None:
    """Record that you have looked at a finding. It returns if its facts change."""
    answer = write(Step.ACCEPT, where, controls, finding=finding, reason=reason)
    show(where.output, answer, texts.written(answer))


@app.command(epilog='Example: exdate cancel CA-0002 --reason "withdrawn by the company"')
@o.grouped
def cancel(action: o.Action, reason: o.NeededReason, controls: o.Controls, where: o.Where) -> None:
    """Drop an action that is not yet applied."""
    answer = write(Step.CANCEL, where, controls, action=action, reason=reason)
    show(where.output, answer, texts.action_written(answer))


@app.command(epilog='Example: exdate revoke CA-0001 --date 2020-04-03 --reason "dividend cancelled"')
@o.grouped
def revoke(
    action: o.Action,
    reason: o.NeededReason,
    controls: o.Controls,
    where: o.Where,
    day: Annotated[
        str | None, Option("--date", metavar="DAY", help="The first day on which the old terms hold again.")
    ] = None,
    undo: Undo = False,
    underneath: Annotated[bool, Option("--underneath", help="Redo later actions on the old terms.")] = False,
    force: o.ForceDate = False,
) -> None:
    """Restore the old terms from a given day."""
    given = {"action": action, "reason": reason, "date": day, "undo": undo, "underneath": underneath, "force": force}
    answer = write(Step.REVOKE, where, controls, **given)
    show(where.output, answer, texts.action_written(answer))


@app.command(epilog='Example: exdate withdraw TCO --generated --reason "not listed by Eurex"')
@o.grouped
def withdraw(
    names: Annotated[list[str], Argument(metavar="SERIES...|PRODUCT", help="Ids, refs or a product's code.")],
    reason: o.NeededReason,
    controls: o.Controls,
    where: o.Where,
    generated: Annotated[bool, Option("--generated", help="Only series that are still marked as generated.")] = False,
    duplicates: Annotated[
        bool, Option("--duplicates", help="Only copies of another series, which gets their marks.")
    ] = False,
    force: ForceHeld = False,
) -> None:
    """Take out what should never have been listed."""
    given = {"names": names, "reason": reason, "generated": generated, "duplicates": duplicates, "force": force}
    answer = write(Step.WITHDRAW, where, controls, **given)
    show(where.output, answer, texts.written(answer))


@app.command(epilog='Example: exdate delist TCO-C-360 --date 2021-02-16 --reason "deleted by Eurex"')
@o.grouped
def delist(
    names: Annotated[list[str], Argument(metavar="SERIES...", help="Ids or refs.")],
    reason: o.NeededReason,
    controls: o.Controls,
    where: o.Where,
    day: Annotated[str | None, Option("--date", metavar="DAY", help="The first day without them.")] = None,
    undo: Undo = False,
    force: ForceHeld = False,
) -> None:
    """End series that Eurex has deleted before their expiry. Their past stays."""
    answer = write(Step.DELIST, where, controls, names=names, reason=reason, date=day, undo=undo, force=force)
    show(where.output, answer, texts.written(answer))


@app.command(epilog='Example: exdate retract 7 --reason "the wrong day"')
@o.grouped
def retract(
    commit: Annotated[int, Argument(metavar="COMMIT", min=0, max=10**9, help="Its number, as commits lists it.")],
    reason: o.NeededReason,
    controls: o.Controls,
    where: o.Where,
) -> None:
    """Take back what an import or an end of day recorded."""
    answer = write(Step.RETRACT, where, controls, commit=commit, reason=reason)
    show(where.output, answer, texts.written(answer))
