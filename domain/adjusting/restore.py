"""Records a revocation: from its day, products and series get back the terms that they had before the action."""

from datetime import date

from domain.action import CorporateAction
from domain.adjusting.order import products_of
from domain.adjusting.standard_series import brought_by
from domain.adjusting.undo import undo
from domain.calendar import DAY
from domain.contracts import Cutoff
from domain.errors import refusal, some_of
from domain.events.action import ActionRevoked
from domain.events.series import Listing, SeriesAdjusted
from domain.life_cycle.successors import successors_of
from domain.lookup.books import Books
from domain.lookup.names import check_code_is_free, require_action
from domain.lookup.share import reach
from domain.product import Product
from domain.remedies import Advice, Step, giving
from domain.series import Series
from domain.warnings import warning


def record_revocation(books: Books, action: CorporateAction, day: date, reason: str) -> None:
    ex_date = action.adjustment.effective
    products = products_of(books, action)
    _check_no_later_change(books, action, products, day)
    also = listed_under_the_new_isin(books, action, day)
    if day == ex_date:
        # It never held, so it must leave no step that a missed action would have to slip underneath.
        undo(books, action, ex_date)
    for product in products:
        if day > ex_date and all(product is not included for included, _ in also):
            product.restore(action.key, day, "revocation")
        _restore_series(books, product, action, day)
        check_code_is_free(books, product)
    for product, old_isin in also:
        now = product.on(day).specification
        back = {name: old_isin for name in ("share_isin", "underlying_isin") if getattr(now, name) == now.share_isin}
        product.change_reference_data(action.key, day, now.model_copy(update=back))
        books.add(product)
    action.record(ActionRevoked(action=action.key, effective=day, reason=reason, also=tuple(p.key for p, _ in also)))


def _check_no_later_change(books: Books, action: CorporateAction, products: list[Product], day: date) -> None:
    applied = action.adjustment
    for product in products:
        if product.listed_on < applied.effective:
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
    applied = action.adjustment
    eve = day - DAY
    found: dict[str, tuple[Product, str]] = {}
    if day > applied.effective:
        for product in products_of(books, action):
            old, new = (product.on(eve, without).specification.share_isin for without in (action.key, None))
            if old != new and product.listed_on < applied.effective:
                since = successors_of(books, product)
                if not applied.notice.terms.moves_products:
                    since += reach(books, applied.notice, Cutoff(eve, frozenset())).products
                listed = (product for product in since if applied.effective <= product.listed_on < day)
                found |= {
                    product.key: (product, old) for product in listed if product.on(day).specification.share_isin == new
                }
    return [found[key] for key in sorted(found)]


def held_among(books: Books, product: Product, series: list[Series], day: date) -> list[Series]:
    """Those that outlast a revocation on `day`, because they have open interest then or at the last count."""
    marks = [books.marks(product.key, until, [listed.number for listed in series]) for until in (day, date.max)]
    return [listed for listed in series if any(known.is_held(listed.number) for known in marks)]


def ending_with(books: Books, product: Product, action: CorporateAction, day: date) -> list[Series]:
    """The new standard series that a revocation on `day` withdraws, unless they are held.

    Those are the action's own, and of those that files have listed since its ex-date, the ones known to be idle and
    the ones that nothing would tell from a series whose old terms come back.
    """
    ex_date = action.adjustment.effective
    series = books.series_of(product.key, action.adjustment.effective)
    steps = ((listed.listing, step.event) for listed in series if (step := listed.step_of(action.key)))
    restored = {
        (listing.expiry, listing.call_put, event.before)
        for listing, event in steps
        if isinstance(event, SeriesAdjusted) and event.after.version != event.before.version and not listing.generated
    }
    new = [
        listed for listed in series if ex_date <= listed.listing.effective < day and not listed.brought_by and restored
    ]
    marks = books.marks(product.key, day - DAY, [listed.number for listed in new])

    def is_spare(number: int, listing: Listing) -> bool:
        is_twin = not listing.ref and (listing.expiry, listing.call_put, listing.terms) in restored
        is_standard = not (listing.flex or listing.terms.version)
        return is_standard and not marks.is_held(number) and (number in marks.open_interest or is_twin)

    return brought_by(books, product.key, action.key, ex_date) + [
        listed for listed in new if is_spare(listed.number, listed.listing)
    ]


def _restore_series(books: Books, product: Product, action: CorporateAction, day: date) -> None:
    ex_date = action.adjustment.effective
    standard = ending_with(books, product, action, day)
    for series in books.series_of(product.key, day):
        if series.step_of(action.key) and series.listing.expiry >= day:
            series.restore(action.key, day, "revocation")
    held = {series.number for series in held_among(books, product, standard, day)}
    kept = []
    for series in standard:
        if series.on(day).status in ("withdrawn", "delisted") or series.listing.expiry < day:
            continue
        if series.number in held:
            kept.append(series.on(day).label)
        else:
            series.withdraw(day, action.key)
    if kept:
        books.warnings.append(
            warning(
                "series_kept",
                f"{some_of(kept)} came with {action.key} on {ex_date}, and stay because they have open interest.",
            )
        )
