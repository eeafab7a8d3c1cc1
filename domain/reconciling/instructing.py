"""Takes from Eurex's result what an operator would type: closes, rate, own factors, and which products it adjusted."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import permutations, product

from domain.adjusting.affected import AffectedProduct
from domain.adjusting.basis import Instruction, inputs_from
from domain.adjusting.guards import check_close
from domain.adjusting.plan import currency_of
from domain.errors import Refused
from domain.events.action import Inputs
from domain.money import Money, plain
from domain.notice import Notice
from domain.prices import Prices
from domain.reconciling.attribution import Attribution, codes_of
from domain.reconciling.published import Claim, Close, ExchangeRate, Factor, LeftAlone


def completed(given: Instruction, notice: Notice, products: list[AffectedProduct], claims: list[Claim]) -> Instruction:
    """What the operator gave wins. Whether it all fits is for the comparison to say."""
    factors = [(claim, claim.says.r_factor) for claim in claims if isinstance(claim.says, Factor)]
    baskets = {
        code
        for affected in products
        if any(state.basket for state in affected.states)
        for code in codes_of(affected, notice)
    }
    general = next((r_factor for claim, r_factor in factors if not claim.codes or set(claim.codes) - baskets), None)
    readings = list(_readings(given, notice, products, claims))
    chosen = min(readings, key=lambda reading: _misfit(reading, notice, products, general))
    has_own = {text.partition("=")[0].strip().upper() for text in (*given.factors, *given.skip)}
    own = [
        f"{affected.code}={plain(r_factor)}"
        for claim, r_factor in factors
        for affected in products
        if codes_of(affected, notice) & set(claim.codes)
        and affected.code not in has_own
        # The first R is the share's, whichever products it names, and must follow from the close.
        and r_factor != general
    ]
    return replace(chosen, factors=(*given.factors, *own), published=_decisions(notice, products, claims))


def gives_the_pages_r(notice: Notice, products: list[AffectedProduct], claims: list[Claim]) -> bool:
    """Whether the notice's terms and the page's own prices give the R that the page states."""
    stated = {claim.says.r_factor for claim in claims if isinstance(claim.says, Factor)}
    for reading in _readings(Instruction(), notice, products, claims):
        with suppress(Refused):
            inputs = inputs_from(reading, currency_of(products), Inputs())
            working = notice.terms.factor(_prices_of(inputs, products))
            if working and working.r_factor in stated:
                return True
    return False


def _prices_of(inputs: Inputs, products: list[AffectedProduct]) -> Prices:
    currency = currency_of(products) or (inputs.close.currency if inputs.close else "EUR")
    return Prices(currency, inputs.close, inputs.other_close, inputs.rates)


def _decisions(notice: Notice, products: list[AffectedProduct], claims: list[Claim]) -> dict[str, bool]:
    decided: dict[str, bool] = {}
    for claim, about, _, is_named in Attribution(products, notice, claims):
        # Where the page names no product, its figures may still be for one that the book lacks.
        if is_named or (len(about) == 1 and not claim.codes and about[0].open_interest != "none"):
            for affected in about:
                decided.setdefault(affected.product.key, not isinstance(claim.says, LeftAlone))
    return decided


def _spellings(close: Close, currency: str | None) -> list[str]:
    """Pages have labelled pence as GBP."""
    labelled = f"{plain(close.price)} {close.currency or ''}".strip()
    return [labelled, f"{plain(close.price)} GBX"] if (close.currency, currency) == ("GBP", "GBX") else [labelled]


def _readings(
    given: Instruction, notice: Notice, products: list[AffectedProduct], claims: list[Claim]
) -> Iterator[Instruction]:
    """A page says neither whose close comes first nor which way round its rate is."""
    closes = list(
        dict.fromkeys(claim.says for claim in claims if isinstance(claim.says, Close) and not claim.says.is_a_baskets)
    )
    orders = _orders_of_closes(closes, notice, currency_of(products))
    for order, rate in product(orders, _ways_round(claims, _currencies(closes, notice, products))):
        for close, other in product(*order):
            yield replace(
                given, close=given.close or close, other_close=given.other_close or other, rates=given.rates or rate
            )


def _orders_of_closes(
    closes: list[Close], notice: Notice, currency: str | None
) -> list[tuple[Sequence[str | None], ...]]:
    """Each order has the spellings of this share's close, then those of the other share's."""
    kind = notice.terms
    spelled: list[Sequence[str | None]] = [_spellings(close, currency) for close in closes[: 1 + kind.has_other_share]]
    spelled += [[None]] * (2 - len(spelled))
    orders = list(permutations(spelled)) if kind.has_other_share else [tuple(spelled)]
    is_the_bidders = kind.moves_products and len(closes) == 1
    return orders[::-1] if is_the_bidders else orders


def _currencies(closes: list[Close], notice: Notice, products: list[AffectedProduct]) -> list[str]:
    known = [currency_of(products), *(close.currency for close in closes)]
    known += [affected.specification.currency for affected in products]
    known += [value.currency for _, value in notice.terms if isinstance(value, Money)]
    return list(dict.fromkeys("GBP" if currency == "GBX" else currency for currency in known if currency))


def _ways_round(claims: list[Claim], currencies: list[str]) -> list[tuple[str, ...]]:
    figure = next((claim.says.price for claim in claims if isinstance(claim.says, ExchangeRate)), None)
    return [(f"{base}/{quote}={figure:f}",) for base, quote in permutations(currencies, 2) if figure] or [()]


def _misfit(
    reading: Instruction, notice: Notice, products: list[AffectedProduct], r_factor: Decimal | None
) -> tuple[int, Fraction]:
    """The reading that gives the page's R is meant. Among several, the one whose close fits the strikes."""
    faults = 3
    gap = Fraction(0)
    currency = currency_of(products)
    with suppress(Refused):
        inputs = inputs_from(reading, currency, Inputs())
        prices = _prices_of(inputs, products)
        working = notice.terms.factor(prices)
        faults = 1 if not working or r_factor in (None, working.r_factor) else 2
        if working and notice.terms.moves_products and inputs.close and inputs.other_close:
            gap = abs(prices.share() * working.exact / prices.other_share() - 1)
        if inputs.close:
            check_close(products, prices, force=False)
        if faults == 1:
            faults = 0
    return faults, gap
