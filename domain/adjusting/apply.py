"""Applies an action, or corrects it. Start here to follow an adjustment.

1. `order` finds the later actions that depend on this one.
2. `redo` undoes them and this one, then applies each again in order. A first apply has nothing to undo.
3. For each, `prepare` gathers the inputs, `plan` decides, and `record` turns the plan into events.
"""

from domain.action import CorporateAction
from domain.adjusting.basis import Instruction, inputs_from
from domain.adjusting.order import check_no_dependent_action, dependent_actions
from domain.adjusting.redo import Application, redo
from domain.errors import refusal
from domain.events.action import Inputs
from domain.lookup.books import Books
from domain.lookup.names import require_action
from domain.remedies import ASKED, Advice, Step, giving


def apply(books: Books, action: CorporateAction, instruction: Instruction) -> list[str]:
    """Returns the later actions that were redone on top of it."""
    if instruction.correct and not action.was_in_force:
        raise action.wrong_state("corrected")
    if not instruction.correct and action.status in ("cancelled", "revoked"):
        raise action.wrong_state("applied")
    if not instruction.correct and action.applied:
        _check_is_a_repeat(action, instruction)
        return []
    _check_earlier_one_is_applied(books, action)
    later = []
    if instruction.correct or instruction.underneath:
        later = dependent_actions(books, action, action.notice)
    else:
        check_no_dependent_action(books, action)
    return redo(books, Application.of(action, instruction), later)


def _check_is_a_repeat(action: CorporateAction, instruction: Instruction) -> None:
    recorded = action.adjustment.inputs
    given = inputs_from(instruction, recorded.close.currency if recorded.close else "EUR", Inputs())
    arguments = {"rates": "fx", "factors": "factor"}
    other = [arguments.get(name, name) for name, value in given if value and value != getattr(recorded, name)]
    if other or action.notice != action.adjustment.notice:
        what = f"the {' and '.join(other).replace('_', ' ')}" if other else "its notice"
        raise refusal(
            f"{action.key} was applied with the close {recorded.close or 'left out'}, and {what} differs now",
            Advice("If that adjustment is wrong, replace it", giving(correct=True, reason=ASKED)),
            other[0] if other else "action",
            code="applied_otherwise",
        )


def _check_earlier_one_is_applied(books: Books, action: CorporateAction) -> None:
    first = require_action(books, action.after) if action.after else None
    if first and first.goes_first and action.applied:
        return  # That one can still go underneath, and may have no products until this one has moved.
    if first and first.status == "announced" and first.notice.ex_date == action.notice.ex_date:
        remedy = Advice("Apply that one first", Step.APPLY.on(first.key))
        raise refusal(f"{action.key} goes on top of {first.key}", remedy, "action", code="not_its_turn")
