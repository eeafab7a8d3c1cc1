"""An adjusted future's way out: successor, halt, discontinuation. And the end of every series, expiry."""

from collections import Counter
from datetime import date

from domain.books import Books
from domain.contracts import ENDED
from domain.errors import refusal
from domain.events.action import OpenInterest
from domain.events.product import ContractDiscontinued, ContractHalted, ContractIntroduced, HaltWithdrawn
from domain.procedures.following import follow_predecessor
from domain.procedures.list_products import next_product_id
from domain.procedures.lookup import check_code_is_free, product_coded, require_product
from domain.product import Product, is_winding_down
from domain.remedies import ASKED, Advice, Step


def may_have_successor(product: Product, day: date) -> bool:
    state = product.on(day)
    return state.successor_size is not None and state.status not in ("active", "withdrawn")


def introduce(books: Books, old_code: str, new_code: str, day: date, isin: str | None) -> Product:
    old = require_product(books, old_code, day)
    state = old.on(day)
    if state.successor_size is None or not may_have_successor(old, day):
        what = "an option" if state.specification.is_option else f"{state.status} on {day}"
        cause = f"{state.specification.code} is {what}, and only an adjusted future gets a successor"
        raise refusal(cause, "Apply its action first, or check the day", "old", code="not_adjusted")
    if state.successor or old.latest.successor:
        return _introduced_again(books, old, new_code, day, isin)
    holder = product_coded(books, new_code, day)
    if holder and holder.on(day).status not in ENDED:
        cause = f"{new_code} is the code of a product that is {holder.on(day).status}"
        raise refusal(cause, "Check the new code", "new", code="code_in_use")

    changes = {"code": new_code, "product_isin": isin, "standard_size": state.successor_size}
    successor = Product.listed(
        next_product_id(books, new_code), day, state.specification.model_copy(update=changes), old.key
    )
    books.add(successor)
    old.record(
        ContractIntroduced(
            **old.about(day), successor=successor.key, successor_code=new_code, standard_size=state.successor_size
        )
    )
    return successor


def _introduced_again(books: Books, old: Product, new_code: str, day: date, isin: str | None) -> Product:
    """A repeat brings the successor into line with its predecessor."""
    step = max(
        reversed(list(old.introductions())), key=lambda each: (each.successor_code, each.effective) == (new_code, day)
    )
    successor = require_product(books, step.successor)
    if (step.successor_code, step.effective) != (new_code, day) or isin not in (
        None,
        successor.specification.product_isin,
    ):
        raise refusal(
            f"{old.on(day).specification.code} already has the successor {step.successor_code}, from {step.effective}",
            Advice("If that was a mistake, take it out", Step.WITHDRAW.on(step.successor, reason=ASKED)),
            "old",
            code="has_successor",
        )
    follow_predecessor(books, successor)
    return successor


def end_of_day(books: Books, day: date) -> Counter[str]:
    counts: Counter[str] = Counter()
    for product in books.products_winding_down(day):
        if step := _wind_down(books, product, day):
            counts[step] += 1
    expiring = books.expiring(date.min, day)
    for done, product in enumerate(books.products_among(sorted(expiring))):
        books.progress("Ending the day", done, len(expiring))
        for series in books.series_among(product.key, expiring[product.key]) if product.listed_on <= day else ():
            series.expire()
            counts["expired"] += 1
        books.done_with_series()
    for action in books.actions():
        if books.calendar().before(action.notice.ex_date) <= day < action.notice.ex_date:
            words = (
                f"{action.key} ({action.notice.company}) has the ex-date "
                f"{action.notice.ex_date} and is not applied. Apply it"
            )
            books.warnings.append(Advice(words, Step.APPLY.on(action.key, close=ASKED), "."))
    return counts


def interest_in(books: Books, product: Product, day: date) -> OpenInterest:
    standing = books.standing(product.key, day, day)
    live = [each for each in standing if each.status == "live" and each.listed_on <= day < each.expiry]
    return books.marks_of_day(product.key, day).interest_in(live, day)


def why_not_halted(books: Books, product: Product, day: date) -> str | None:
    """A halt needs the successor, and that day's open interest to be known and zero."""
    state = product.on(day)
    if state.halt_needs_successor and not state.successor:
        return "no successor trades"
    return {"some": "it has open interest", "unknown": "its open interest is unknown"}.get(
        interest_in(books, product, day)
    )


def _wind_down(books: Books, product: Product, day: date) -> str | None:
    """A day may be ended again, after its marks or its successor were mended."""
    state = product.on(day)
    today = next((step for step in reversed(product.steps) if is_winding_down(step) and step.effective == day), None)
    if state.status == "phasing_out" and not isinstance(today, HaltWithdrawn):
        return _halt(books, product, day)
    if state.status == "halted" and state.since == day:
        return _resume(books, product, day, resumes=False) if why_not_halted(books, product, day) else None
    is_held = interest_in(books, product, day) == "some"
    if state.status == "halted" or (state.status == "phasing_out" and not is_held):
        return _resume(books, product, day, resumes=True) if is_held else _discontinue(product, day, today is not None)
    if state.status == "discontinued" and today and is_held:
        return _resume(books, product, day, resumes=True)
    return None


def _halt(books: Books, product: Product, day: date) -> str | None:
    why_not = why_not_halted(books, product, day)
    if why_not and why_not.endswith("unknown"):
        code = product.on(day).specification.code
        books.warnings.append(
            f"{code} is not halted: its open interest on {day} is unknown. Import it and end the day again."
        )
    if why_not:
        return None
    product.record(ContractHalted(**product.about(day)))
    return "halted"


def _discontinue(product: Product, day: date, was_resumed: bool) -> str:
    if was_resumed:
        product.record(HaltWithdrawn(**product.about(day)))
    product.record(ContractDiscontinued(**product.about(day)))
    return "discontinued"


def _resume(books: Books, product: Product, day: date, resumes: bool) -> str:
    product.record(HaltWithdrawn(**product.about(day), resumes=resumes))
    check_code_is_free(books, product)
    return "resumed"
