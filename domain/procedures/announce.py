"""Records a notice, once."""

from datetime import date

from domain.action import CorporateAction
from domain.books import Books
from domain.calendar import DAY
from domain.errors import Problems, refusal
from domain.events.action import NoticeCorrected, Source
from domain.events.product import ActionAnnounced
from domain.identifiers import action_id
from domain.notice import Notice
from domain.procedures.lookup import product_coded, products_on_share, require_action, warn_unsettled
from domain.product import Product


def announce(books: Books, notice: Notice, source: Source, correct: str | None) -> CorporateAction:
    products = products_on_share(books, notice)
    related = _on_same_share(books, notice, products)
    action = require_action(books, correct) if correct else None
    if action and action.cancelled:
        raise action.wrong_state("corrected")
    if action and action.notice == notice:
        return action
    if not action and (repeated := _repeated(books, notice, related)):
        return repeated

    problems = Problems()
    with problems.gather(file=source.file):
        notice.last_cum_day(books.calendar())
    with problems.gather(file=source.file):
        check_products(books, notice, products)
    if not action and notice.correction:
        with problems.gather(file=source.file):
            action = _replaced(notice, related)
    for other in related:
        if other is not action and (clash := _clash(notice, other)):
            remedy = f"If this notice replaces it, announce with --correct {other.key}"
            problems.add(f"{other.key} on this share {clash}", remedy, "ex_date", source.file)
    problems.refuse_if_any()

    if action:
        action.record(NoticeCorrected(action=action.key, notice=notice, source=source))
        if action.applied and action.applied.notice != notice:
            warn_unsettled(books, action, "The notice was corrected")
    else:
        action = CorporateAction.announced(action_id(books.action_count() + 1), notice, source)
        books.add(action)
    if not products:
        books.warnings.append(f"The book has no product on {notice.isin}. Import them before you apply {action.key}.")
    for product in products:
        code = product.on(notice.ex_date - DAY).specification.code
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
    return action


def check_products(books: Books, notice: Notice, products: list[Product]) -> None:
    eve, problems = notice.ex_date - DAY, Problems()
    codes = {product.on(eve).specification.code for product in products}
    for code in (code for code in notice.codes() if code not in codes):
        other = product_coded(books, code, eve)
        if other and other.on(eve).status in ("active", "phasing_out"):
            cause = (
                f"the notice names {code}, which the book has on {other.on(eve).specification.share_isin}, "
                f"not {notice.isin}"
            )
            problems.add(
                cause, "Check the notice's ISIN, or correct the product with `exdate import --correct`", "products"
            )
        elif products:
            books.warnings.append(f"The notice names {code}, which the book lacks.")
    problems.refuse_if_any()


def _on_same_share(books: Books, notice: Notice, products: list[Product]) -> list[CorporateAction]:
    found = {each.key: each for each in books.actions(notice.isin) if each.notice.isin == notice.isin}
    isins = {notice.isin} | {isin for product in products for isin in product.share_isins()}
    for other in (each for isin in sorted(isins) for each in books.actions(isin)):
        theirs = products_on_share(books, other.notice)
        # Without products to compare, the new ISIN that a notice gives is the only link.
        if notice.isin in other.notice.new_isins() or any(product is mine for product in theirs for mine in products):
            found[other.key] = other
    return [action for action in found.values() if not action.cancelled]


def _repeated(books: Books, notice: Notice, related: list[CorporateAction]) -> CorporateAction | None:
    for action in sorted(related, key=lambda action: action.notice != notice):
        if any(earlier.notice == notice for earlier in action.notices):
            if action.notice != notice:
                books.warnings.append(f"{action.key} has been corrected since. To go back, add --correct {action.key}.")
            return action
    return None


def _replaced(notice: Notice, related: list[CorporateAction]) -> CorporateAction | None:
    pending = [
        action
        for action in related
        if action.status == "announced"
        and (action.notice.terms.kind == notice.terms.kind or action.notice.ex_date == notice.ex_date)
    ]
    pending = [action for action in pending if action.notice.ex_date == notice.ex_date] or pending
    if len(pending) > 1:
        cause = f"the correction could replace {' or '.join(action.key for action in pending)}"
        raise refusal(cause, "Name one with --correct ACTION", "correction")
    return pending[0] if pending else None


def _clash(notice: Notice, other: CorporateAction) -> str | None:
    if other.applied and not other.was_in_force:
        return None
    if notice.ex_date in (other.notice.ex_date, other.applied.effective if other.applied else date.min):
        return f"already has the ex-date {notice.ex_date}"
    if other.status == "announced" and other.notice.has_same_terms(notice):
        return f"is pending with the same terms, for {other.notice.ex_date}"
    return None
