"""Records a notice as a new action, or as the correction of one. The same notice given twice is recorded once."""

from datetime import date
from itertools import count

from domain.action import CorporateAction
from domain.adjusting.guards import check_named_products, warn_of_no_bidder
from domain.calendar import DAY
from domain.contracts import Cutoff
from domain.errors import Problems, refusal
from domain.events.action import NoticeCorrected, Source
from domain.events.product import ActionAnnounced
from domain.identifiers import action_id
from domain.lookup.books import Books
from domain.lookup.names import require_action
from domain.lookup.share import actions_naming, isins_of, reach
from domain.notice import Notice
from domain.product import Product
from domain.remedies import ASKED, Advice, giving
from domain.warnings import warning

CORRECTS_WITHIN = 30 * DAY


def announce(
    books: Books, notice: Notice, source: Source, correct: str | None, after: str | None = None, first: bool = False
) -> CorporateAction:
    """`correct` is the action whose notice this replaces. Among its day's actions it goes `after` one, or `first`."""
    if after and first:
        raise refusal("an action goes either first or after another", "Choose one", "after", code="first_or_after")
    related = actions_on_the_same_share(books, notice)
    action = require_action(books, correct) if correct else None
    after = _going_first(books, notice, after, action)
    if action and action.cancelled:
        raise action.wrong_state("corrected")
    if action and (action.notice, action.after) == (notice, after) and (action.goes_first or not first):
        return action
    if not action and (repeated := _action_with_this_notice(books, notice, after, related)):
        return repeated

    problems = Problems()
    if not action and notice.correction:
        with problems.gather(file=source.file):
            action = _action_to_correct(notice, related, after)
            after = _going_first(books, notice, after, action)
        if action and _is_outdated(books, notice, action):
            return action
    cutoff = Cutoff(notice.ex_date, frozenset({action.key} if action else ()))
    products = {
        product.before(cutoff).specification.code: product for product in reach(books, notice, cutoff).everything
    }
    with problems.gather(file=source.file):
        notice.last_cum_day(books.calendar())
    with problems.gather(file=source.file):
        check_named_products(books, notice, set(products))
    with problems.gather("ex_date", source.file):
        _check_no_clash(notice, bool(after or first), action, related)
    problems.refuse_if_any()
    action = _record(books, action, notice, source, after, first)
    _tell_products(books, action, products)
    return action


def _record(
    books: Books, corrected: CorporateAction | None, notice: Notice, source: Source, after: str | None, first: bool
) -> CorporateAction:
    if not corrected:
        books.add(action := CorporateAction.announced(_next_id(books), notice, source, after, first))
        return action
    first = first or (corrected.goes_first and not after)
    corrected.record(NoticeCorrected(action=corrected.key, notice=notice, source=source, after=after, first=first))
    return corrected


def cancel(books: Books, action: CorporateAction, reason: str) -> None:
    if not action.cancelled:
        action.cancel(reason)
        for product in _ever_reached(books, action):
            product.withdraw_announcement(action.key, "cancellation")


def _ever_reached(books: Books, action: CorporateAction) -> list[Product]:
    notices = [notice.notice for notice in action.notices]
    without = frozenset({action.key})
    reached = [
        product for notice in notices for product in reach(books, notice, Cutoff(notice.ex_date, without)).everything
    ]
    return reached + [product for notice in notices for product in books.products(notice.isin)]


def _next_id(books: Books) -> str:
    """The first free id. The count alone is not enough, because one commit may announce several actions."""
    return next(key for key in map(action_id, count(books.count("action") + 1)) if not books.action(key))


def actions_on_the_same_share(books: Books, notice: Notice) -> list[CorporateAction]:
    isins = isins_of(books, notice.isin) | notice.new_isins()
    return [action for action in actions_naming(books, isins) if not action.cancelled and _is_on(action, isins)]


def _is_on(action: CorporateAction, isins: frozenset[str]) -> bool:
    return not isins.isdisjoint({action.notice.isin, action.notice_in_force.isin, *action.notice.new_isins()})


def _going_first(books: Books, notice: Notice, after: str | None, corrected: CorporateAction | None) -> str | None:
    if not after:
        return corrected.after if corrected else None
    first = require_action(books, after)
    if first.cancelled or first is corrected or first.notice.ex_date != notice.ex_date:
        cause = f"{first.key} is not another action with the ex-date {notice.ex_date}"
        raise refusal(cause, "Name the action that goes first on that day, or none", "after", code="not_the_same_day")
    if corrected and corrected.key in _ahead_of(books, first):
        raise refusal(f"{first.key} goes after {corrected.key}", "Keep that order", "after", code="circular_order")
    if (
        corrected
        and corrected.was_in_force
        and corrected.adjustment.effective == notice.ex_date
        and after != corrected.after
    ):
        remedy = "Revoke it from its ex-date, and announce it again after the other"
        raise refusal(
            f"{corrected.key} is already applied in its order on that day", remedy, "after", code="turn_taken"
        )
    return first.key


def _ahead_of(books: Books, action: CorporateAction) -> list[str]:
    return [action.after, *_ahead_of(books, require_action(books, action.after))] if action.after else []


def _action_with_this_notice(
    books: Books, notice: Notice, after: str | None, related: list[CorporateAction]
) -> CorporateAction | None:
    for action in sorted(related, key=lambda action: action.notice != notice):
        if any(earlier.notice == notice for earlier in action.notices) and after in (None, action.after):
            if action.notice != notice:
                words = f"{action.key} has been corrected since. You can go back to this notice"
                books.warnings.append(warning("later_notice_stands", words, giving(correct=action.key), "."))
            return action
    return None


def _action_to_correct(notice: Notice, related: list[CorporateAction], after: str | None) -> CorporateAction | None:
    """The pending action that a notice corrects, if it calls itself a correction. An applied one must be named."""
    alike = [action for action in related if action.notice.terms.is_same_kind(notice.terms) and action.key != after]
    pending = [action for action in related if action.status == "announced" and action.key != after]
    same_day = [action for action in pending if action.notice.ex_date == notice.ex_date]
    pending_alike = [action for action in pending if action in alike]
    meant = [action for action in same_day if action in alike] or same_day or pending_alike
    if not same_day:
        _check_none_is_applied(notice, alike)
    if len(meant) > 1:
        cause = f"the correction could replace {' or '.join(action.key for action in meant)}"
        raise refusal(cause, Advice("Name one", giving(correct=ASKED)), "correction", code="unclear_correction")
    return meant[0] if meant else None


def _is_outdated(books: Books, notice: Notice, action: CorporateAction) -> bool:
    issued = action.notice.issue_date
    if is_older := bool(notice.issue_date and issued and notice.issue_date < issued):
        words = f"{action.key} keeps its notice of {issued}, which is the later one. You can go back to this notice"
        books.warnings.append(warning("later_notice_stands", words, giving(correct=action.key), "."))
    return is_older


def _check_none_is_applied(notice: Notice, alike: list[CorporateAction]) -> None:
    applied = [
        action
        for action in alike
        if action.was_in_force and abs(action.adjustment.effective - notice.ex_date) <= CORRECTS_WITHIN
    ]
    if applied:
        raise refusal(
            f"the notice calls itself a correction, and {applied[-1].key} is applied with the "
            f"ex-date {applied[-1].adjustment.effective}",
            Advice(
                "If it corrects that one, say so",
                giving(correct=applied[-1].key),
                ". If it is another action, say so",
                giving(set="correction=false"),
            ),
            "correction",
            code="corrects_applied_action",
        )


def _check_no_clash(
    notice: Notice, has_an_order: bool, own: CorporateAction | None, related: list[CorporateAction]
) -> None:
    others = [action for action in related if action is not own and (action.was_in_force or not action.applied)]
    keeps_its_day = own is not None and (own.notice.ex_date, own.notice.isin) == (notice.ex_date, notice.isin)
    for other in reversed(others):
        remedy = Advice("If this notice replaces it, say so", giving(correct=other.key))
        if other.notice.terms.may_stand_for(notice.ex_date) and not (has_an_order or keeps_its_day):
            cause = f"{other.key} was caught up from a file without a notice, and may be this very action"
            remedy = Advice(remedy, ". If it is another action, say so", giving(first=True))
            raise refusal(cause, remedy, code="same_ex_date")
        if notice.ex_date in (other.notice.ex_date, other.applied.effective if other.applied else date.min):
            if has_an_order or keeps_its_day:
                continue
            on_top = Advice(". If it is a second action of that day, put it on top", giving(after=other.key))
            remedy = Advice(remedy, on_top, ", or below", giving(first=True))
            raise refusal(
                f"{other.key} on this share already has the ex-date {notice.ex_date}", remedy, code="same_ex_date"
            )
        if other.status == "announced" and other.notice.has_same_terms(notice) and not (own and own.applied):
            cause = f"{other.key} on this share is pending with the same terms, for {other.notice.ex_date}"
            raise refusal(cause, remedy, code="same_terms_pending")


def _tell_products(books: Books, action: CorporateAction, products: dict[str, Product]) -> None:
    notice = action.notice
    if not products:
        books.warnings.append(
            warning(
                "no_product_on_share",
                f"The book has no product on {notice.isin}. Import them before you apply {action.key}.",
            )
        )
    warn_of_no_bidder(books, notice)
    if len(action.notices) > 1:
        still_reached = {product.key for product in products.values()}
        for product in _ever_reached(books, action):
            if product.key not in still_reached:
                product.withdraw_announcement(action.key, "correction")
    for code, product in products.items():
        product.record(
            ActionAnnounced(
                product=product.key,
                code=code,
                action=action.key,
                company=notice.company,
                ex_date=notice.ex_date,
                terms=notice.terms,
            )
        )
