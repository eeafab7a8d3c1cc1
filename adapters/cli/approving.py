"""Commands by which a second person approves."""

from typing import Annotated

from typer import Argument, Option, Typer

from adapters.cli import options as o
from adapters.cli import texts
from adapters.cli.output import show
from adapters.cli.session import asking, write
from domain.remedies import Step

app = Typer()
Proposal = Annotated[str, Argument(metavar="PROPOSAL", help="The id that --propose printed.")]


@app.command(epilog='Example: exdate policy --approval required --reason "four eyes from now on"')
@o.grouped
def policy(
    controls: o.Controls,
    moment: o.Moment,
    where: o.Where,
    approval: Annotated[o.Approval | None, Option(help="Whether a second person must approve.")] = None,
    reason: o.Reason = None,
) -> None:
    """Show or set whether apply and every mending need a second person's approval."""
    if approval:
        answer = write(Step.POLICY, where, controls, approval=approval.value, reason=reason or "")
    else:
        with asking(where, moment) as queries:
            answer = queries.policy()
    show(where.output, answer, texts.policy(answer))


@app.command(epilog="Example: exdate proposals --open")
@o.grouped
def proposals(
    moment: o.Moment, where: o.Where, only_open: Annotated[bool, Option("--open", help="Only those that wait.")] = False
) -> None:
    """List the proposals."""
    with asking(where, moment) as queries:
        answer = queries.proposals(only_open)
    show(where.output, answer, texts.proposals(answer), "proposals", answer["proposals"])


@app.command(epilog="Example: exdate approve P-0001 --actor checker")
@o.grouped
def approve(
    proposal: Proposal,
    controls: o.Controls,
    where: o.Where,
    preview: Annotated[bool, Option("--preview", help="Only show what the proposer saw.")] = False,
) -> None:
    """Carry out another person's proposal, if its outcome is unchanged."""
    if preview:
        with asking(where, o.Moment()) as queries:
            answer = queries.as_proposed(proposal).answer
    else:
        answer = write(Step.APPROVE, where, controls, proposal=proposal)
    show(where.output, answer, texts.any_written(answer, preview))


@app.command(epilog='Example: exdate reject P-0001 --reason "the close is mistyped"')
@o.grouped
def reject(proposal: Proposal, reason: o.NeededReason, controls: o.Controls, where: o.Where) -> None:
    """Close a proposal without carrying it out."""
    answer = write(Step.REJECT, where, controls, proposal=proposal, reason=reason)
    show(where.output, answer, texts.written(answer))
