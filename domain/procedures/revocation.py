"""The company changed its mind. The adjusted terms were true in between, and the recorded old ones come back."""

from contextlib import suppress
from datetime import date

from domain.action import CorporateAction
from domain.books import Books
from domain.calendar import DAY
from domain.contracts import Turn
from domain.errors import Refused, refusal, some_of
from domain.events.action import ActionRevoked
from domain.procedures.chain import products_of
from domain.procedures.following import successors_of
from domain.procedures.lifting import lift
from domain.procedures.lookup import check_code_is_free, require_action
from domain.procedures.planning import plan_for
from domain.procedures.standard_series import brought_by, new_standard_series
from domain.product import Product
from domain.remedies import Advice, Step, giving
from domain.series import Series
from domain.share import reach


def record_revocation(books: Books, action: CorporateAction, day: date, reason: str) -> None:
    ex_date, products = action.adjustment.effective, products_of(books, action)
    _check_nothing_stands_on(books, action, products, day)
    also, standard = listed_under_the_new_isin(books, action, day), _standard_series(books, action, day)
    if day == ex_date:
        # It never held, so it must leave no step that a missed action would have to slip underneath.
        lift(books, action, ex_date)
    for product in products:
        if day > ex_date and all(product is not each for each, _ in also):
            product.restore(action.key, day, "revocation")
        _restore_series(books, product, action, day, standard[product.key])
        check_code_is_free(books, product)
    for product, old_isin in also:
        now = product.on(day).specification
        back = {name: old_isin for name in ("share_isin", "underlying_isin") if getattr(now, name) == now.share_isin}
        product.change_reference_data(action.key, day, now.model_copy(update=back))
        books.add(product)
    action.record(ActionRevoked(action=action.key, effective=day, reason=reason, also=tuple(p.key for p, _ in also)))


def _check_nothing_stands_on(books: Books, action: CorporateAction, products: list[Product], day: date) -> None:
    applied = action.adjustment
    for product in (each for each in products if each.listed_on < applied.effective):
        for later in (require_action(books, key) for key in product.changed_by_since(applied.effective)):
            went_before = later.adjustment.effective == applied.effective and later.adjustment.turn < applied.turn
            if later is action or went_before or (later.revoked and later.revoked.effective <= day):
                continue
            remedy = Advice(f"Revoke {later.key} first, from {day} or an earlier day", Step.REVOKE.on(later.key))
            if later.adjustment.effective >= day:
                remedy = Advice(
                    f"Revoke it all the same and redo {later.key} on the old terms", giving(underneath=True)
                )
            cause = f"{later.key} has changed {product.on(day).specification.code} since, and rests on {action.key}"
            raise refusal(cause, remedy, "action", code="later_action_applied")


def listed_under_the_new_isin(books: Books, action: CorporateAction, day: date) -> list[tuple[Product, str]]:
    """The successors, and after a new ISIN whatever else was listed on the share before the revocation on `day`.

    Each with the ISIN that comes back.
    """
    applied, eve, found = action.adjustment, day - DAY, dict[str, tuple[Product, str]]()
    for product in products_of(books, action) if day > applied.effective else ():
        old, new = (product.on(eve, without).specification.share_isin for without in (action.key, None))
        if old != new and product.listed_on < applied.effective:
            since = successors_of(books, product)
            if not applied.notice.terms.moves_products:
                since += reach(books, applied.notice, Turn(eve, frozenset())).products
            listed = (each for each in since if applied.effective <= each.listed_on < day)
            found |= {each.key: (each, old) for each in listed if each.on(day).specification.share_isin == new}
    return [found[key] for key in sorted(found)]


def held_among(books: Books, product: Product, series: list[Series], day: date) -> list[Series]:
    """Those that outlast a revocation on `day`, because they have open interest then or at the last count."""
    marks = [books.marks(product.key, until, [each.number for each in series]) for until in (day, date.max)]
    return [each for each in series if any(known.is_held(each.number) for known in marks)]


def _standard_series(books: Books, action: CorporateAction, day: date) -> dict[str, list[Series]]:
    """By product id."""
    found = {
        each.key: brought_by(books, each.key, action.key, action.adjustment.effective)
        for each in products_of(books, action)
    }
    with suppress(Refused):  # Facts that have changed since must not keep an action from being revoked.
        plan = plan_for(books, action, None, set())
        found |= {each.cum.product.key: new_standard_series(books, plan, each, day) for each in plan.products}
    return found


def _restore_series(books: Books, product: Product, action: CorporateAction, day: date, standard: list[Series]) -> None:
    ex_date = action.adjustment.effective
    for series in books.series_of(product.key, day):
        if series.step_of(action.key) and series.listing.expiry >= day:
            series.restore(action.key, day, "revocation")
    held, kept = {series.number for series in held_among(books, product, standard, day)}, []
    for series in standard:
        if series.on(day).status in ("withdrawn", "delisted") or series.listing.expiry < day:
            continue
        if series.number in held:
            kept.append(series.on(day).label)
        else:
            series.withdraw(day, action.key)
    if kept:
        books.warnings.append(
            f"{some_of(kept)} came with {action.key} on {ex_date}, and stay because they have open interest."
        )
