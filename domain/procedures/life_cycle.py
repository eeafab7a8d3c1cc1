"""An adjusted future's way out: successor, halt, discontinuation. And the end of every series, expiry."""

from collections import Counter
from datetime import date

from domain.books import Books
from domain.contracts import ENDED
from domain.errors import refusal
from domain.events.product import ContractDiscontinued, ContractHalted, ContractIntroduced, HaltWithdrawn
from domain.procedures.list_products import next_product_id
from domain.procedures.lookup import (
    actions_applied_after,
    check_code_is_free,
    product_coded,
    require_product,
    warn_unsettled,
)
from domain.product import Product


def introduce(books: Books, old_code: str, new_code: str, day: date, isin: str | None) -> Product:
    old = require_product(books, old_code, day)
    state = old.on(day)
    code = state.specification.code
    if state.successor_size is None or state.status in ("active", "withdrawn"):
        what = "an option" if state.specification.kind == "option" else f"{state.status} on {day}"
        raise refusal(
            f"{code} is {what}, and only an adjusted future gets a successor",
            "Apply its action first, or check --date",
            "old",
        )
    if old.latest.successor:
        step = next(step for step in reversed(old.steps) if isinstance(step, ContractIntroduced))
        successor = require_product(books, step.successor)
        if (step.successor_code, step.effective) == (new_code, day) and isin in (
            None,
            successor.specification.product_isin,
        ):
            return successor
        remedy = f"If that was a mistake, take it out with `exdate withdraw {step.successor} --reason TEXT`"
        raise refusal(f"{code} already has the successor {step.successor_code}, from {step.effective}", remedy, "old")
    holder = product_coded(books, new_code, day)
    if holder and holder.on(day).status not in ENDED:
        raise refusal(
            f"{new_code} is the code of a product that is {holder.on(day).status}", "Check the new code", "new"
        )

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
    for action in actions_applied_after(books, old, day):
        warn_unsettled(books, action, f"{new_code} trades from {day}")
    return successor


def end_of_day(books: Books, day: date) -> Counter[str]:
    counts: Counter[str] = Counter()
    products = [product for product in books.products() if product.listed_on <= day]
    for done, product in enumerate(products):
        books.progress("Ending the day", done, len(products))
        if product.latest.status == "withdrawn":
            continue
        if product.on(day).status != "active" and (step := _wind_down(books, product, day)):
            counts[step] += 1
        for state in books.standing(product.key, date.max):
            if state.expiry <= day and state.status == "live" and (series := books.series(state.id)):
                series.expire()
                counts["expired"] += 1
        books.done_with_series()
    for action in books.actions():
        ex_date = action.notice.ex_date
        if books.calendar().before(ex_date) <= day:
            books.warnings.append(
                f"{action.key} ({action.notice.company}) has the ex-date {ex_date} and is not applied. "
                f"Run `exdate apply {action.key} --close PRICE`."
            )
    return counts


def _wind_down(books: Books, product: Product, day: date) -> str | None:
    state = product.on(day)
    if state.status == "halted" and state.since < day:
        product.record(ContractDiscontinued(**product.about(day)))
        return "discontinued"
    if state.status not in ("phasing_out", "halted"):
        return None
    may_halt = _may_halt(books, product, day)
    if state.status == "phasing_out" and may_halt and not actions_applied_after(books, product, day):
        product.record(ContractHalted(**product.about(day)))
        return "halted"
    if state.status == "halted" and not may_halt:
        # The day is being ended again, after its marks or its successor were mended.
        product.record(HaltWithdrawn(**product.about(day)))
        check_code_is_free(books, product)
        return "resumed"
    return None


def _may_halt(books: Books, product: Product, day: date) -> bool:
    state = product.on(day)
    if state.halt_needs_successor and not state.successor:
        return False
    standing = books.standing(product.key, day)
    live = [each for each in standing if each.status == "live" and each.listed_on <= day < each.expiry]
    finding = books.marks_of_day(product.key, day).finding(live, day)
    if finding == "unknown":
        code = state.specification.code
        books.warnings.append(
            f"{code} is not halted: its open interest on {day} is unknown. Import it and end the day again."
        )
    return finding == "none"
