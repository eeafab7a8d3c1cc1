"""Refuses inputs that the formulas would accept but that are likely wrong, such as a close in the wrong unit."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from domain.adjusting.affected import AffectedProduct
from domain.adjusting.basis import Instruction
from domain.calendar import DAY
from domain.errors import Problems, refusal
from domain.lookup.books import Books
from domain.lookup.names import product_coded, require_action
from domain.notice import Notice
from domain.prices import Prices
from domain.remedies import Advice, Step, giving
from domain.rounding import readable
from domain.warnings import warning

IMPLAUSIBLE = 20  # times the highest strike or price, or that part of the lowest


def check_named_products(books: Books, notice: Notice, reached: set[str]) -> None:
    """`reached` are the codes of the products that the action reaches."""
    eve = notice.ex_date - DAY
    problems = Problems()
    for code in notice.codes():
        if code not in reached:
            other = product_coded(books, code, eve)
            if other and (state := other.on(eve)).status in ("active", "phasing_out"):
                problems.add(
                    f"the notice names {code}, which the book has on {state.specification.share_isin}, "
                    f"not {notice.isin}",
                    Advice("Check the notice's ISIN, or correct the product", Step.IMPORT.on(correct=True)),
                    "products",
                    code="product_on_another_share",
                )
            elif reached:
                books.warnings.append(warning("product_not_in_book", f"The notice names {code}, which the book lacks."))
    problems.refuse_if_any()


def check_instruction(
    instruction: Instruction, notice: Notice, products: list[AffectedProduct], problems: Problems
) -> None:
    codes = [product.code for product in products]
    adjust, skip = ({code.upper() for code in named} for named in (instruction.adjust, instruction.skip))
    with_factor = {text.partition("=")[0].strip().upper() for text in instruction.factors}
    for field, named in (("adjust", adjust), ("skip", skip), ("factor", with_factor)):
        for code in sorted(named - set(codes)):
            problems.add(
                f"{code} is no product on this share", f"Name one of {', '.join(codes)}", field, code="not_on_share"
            )
    for code in sorted((adjust | with_factor) & skip):
        problems.add(f"{code} is both to be adjusted and skipped", "Leave one out", "skip", code="adjusted_and_skipped")
    if instruction.fair_values is not None and not notice.terms.closes_out:
        problems.add(
            "fair values are only for a cash takeover or another close-out",
            "Leave them out",
            "fair_values",
            code="no_close_out",
        )
    _check_new_series(instruction, notice, products, problems)


def _check_new_series(
    instruction: Instruction, notice: Notice, products: list[AffectedProduct], problems: Problems
) -> None:
    options = {product.code for product in products if product.specification.is_option}
    options |= {change.new_code for change in notice.changes if change.product in options and change.new_code}
    for row in instruction.new_series or []:
        if row.product not in options:
            cause = f"{row.product} is no option on this share"
            problems.add(cause, "Leave the row out", "product", row.file, row.line, code="not_on_share")


def check_close(products: list[AffectedProduct], prices: Prices, force: bool) -> list[str]:
    """Against the strikes and the futures' prices. A basket's are no guide, nor those in a currency without a rate.

    Returns warnings.
    """
    ratios: list[Fraction] = []
    futures: list[tuple[date, Fraction, str]] = []
    for affected in products:
        if affected.is_on_share and prices.can_convert_to(affected.specification.currency):
            near = _future_prices(affected)
            strikes = [s.strike for _, s in affected.live if s.strike and not (s.lepo or s.flex or s.basket)]
            if guides := strikes + [price for _, price in near]:
                close = prices.share(affected.specification.currency)
                ratios += [close / Fraction(min(guides)), close / Fraction(max(guides))]
                futures += [(day, close / Fraction(price), f"{affected.code} at {price}") for day, price in near]
    if ratios and not force and (max(ratios) * IMPLAUSIBLE < 1 or min(ratios) > IMPLAUSIBLE):
        low, high = (readable(prices.share() / ratio) for ratio in (max(ratios), min(ratios)))
        raise refusal(
            f"the close {prices.close} is far from this share's strikes and prices, {low} to {high} {prices.currency}",
            Advice('Check its unit: name it, as in "2.406 GBP". If it is right, confirm it', giving(force=True)),
            "close",
            code="implausible_close",
        )
    _, ratio, nearest = min(futures, default=(date.max, Fraction(1), ""))
    if abs(ratio - 1) >= Fraction(1, 10):
        return [
            warning(
                "close_far_from_future", f"The close {prices.close} is a tenth or more away from {nearest}. Check it."
            )
        ]
    return []


def _future_prices(affected: AffectedProduct) -> list[tuple[date, Decimal]]:
    months = affected.states if affected.specification.trades_near_the_close else []
    priced = ((month, *affected.marks.price_of(month)) for month in months if not month.basket)
    return [(month.expiry, price) for month, _, price in priced if price]


def warn_of_order(books: Books, notice: Notice, products: list[AffectedProduct]) -> None:
    for key in sorted({key for product in products for key in product.product.actions}):
        other = require_action(books, key)
        if other.status == "announced" and other.notice.ex_date < notice.ex_date:
            books.warnings.append(
                warning(
                    "earlier_action_waits", f"{key} has an earlier ex-date, {other.notice.ex_date}, and is not applied."
                )
            )


def warn_of_no_bidder(books: Books, notice: Notice) -> None:
    if notice.terms.moves_products and notice.isins() == {notice.isin}:
        books.warnings.append(
            warning(
                "bidder_unknown",
                f"The notice gives no ISIN for the bidder, so the products stay on {notice.isin} and the bidder's "
                "actions will not reach them. Correct the notice, with new_share_isin.",
            )
        )
