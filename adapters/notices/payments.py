"""Chooses the amounts that belong in an action's terms. Where two fit, the value is missing and both are shown."""

from datetime import date

from adapters.notices import vocabulary as words
from adapters.notices.facts import Facts, supplying
from adapters.notices.figures import Amount
from adapters.notices.formula import Formula
from adapters.notices.text import Span, Text
from domain.money import Money
from domain.remedies import Advice
from domain.rounding import EXACT
from domain.terms import KINDS

_PAID = ("special", "repayment")


def _having(paid: list[Amount], *roles: str | None) -> list[Amount]:
    """Those of the first role that any has."""
    return next((chosen for role in roles if (chosen := [payment for payment in paid if payment.role == role])), [])


def read_amounts(found: Facts, kind: str, paid: list[Amount], formula: Formula) -> list[Amount]:
    """Returns the amounts that it has accounted for."""
    if kind == "rights_issue":
        return _of_a_rights_issue(found, paid, formula)
    if kind in ("special_dividend", "capital_repayment"):
        return _of_a_payout(found, paid, formula)
    if "amount" not in KINDS[kind].model_fields:
        return []
    if kind in ("cash_takeover", "share_offer"):  # A dividend beside an offer is never its price.
        cash = [payment for payment in paid if payment.role in ("cash", "subscription_price", None)]
    else:
        cash = [payment for payment in paid if payment.role in _PAID] or _having(
            paid, "cash", "dividend", "subscription_price", None
        )
    standing = _not_outbid(found.text, cash) if kind == "cash_takeover" else cash
    _put_amount(found, "terms.amount", standing or list(formula.amounts[:1]), formula)
    # A settlement at fair value does not depend on a dividend.
    return cash + [payment for payment in paid if kind == "cash_takeover" and payment.role in ("dividend", "regular")]


def _not_outbid(text: Text, bids: list[Amount]) -> list[Amount]:
    """Where one of two bids has outdone the other, that is the higher one, in whatever order they are named."""
    prices = {bid.money for bid in bids if bid.money}
    if len(prices) != 2 or len({price.currency for price in prices}) != 1 or not all(bid.money for bid in bids):
        return bids
    for sentence in {text.sentence_at(bid.figure.start) for bid in bids}:
        outbid = text.says(words.OUTBID, sentence)
        if outbid and not text.says([*words.IF, *words.NOT], Span(sentence.start, outbid.start())):
            return [bid for bid in bids if bid.money == max(prices, key=lambda price: price.amount)]
    return bids


def _of_a_rights_issue(found: Facts, paid: list[Amount], formula: Formula) -> list[Amount]:
    price = _having(paid, "subscription_price", "cash", None)
    less = _having(paid, "dividend_disadvantage")
    _put_amount(found, "terms.subscription_price", price, formula)
    _put_amount(found, "terms.dividend_disadvantage", less, formula)
    if not less and (mention := found.text.says(words.ROLES["dividend_disadvantage"])):
        found.leave_open(
            "terms.dividend_disadvantage",
            mention.start(),
            "the notice speaks of a dividend disadvantage without an amount",
        )
    return price + less


def _of_a_payout(found: Facts, paid: list[Amount], formula: Formula) -> list[Amount]:
    cash = [payment for payment in paid if payment.role in _PAID]
    regular = _having(paid, "regular")
    whole = _having(paid, "total", "dividend")
    if not cash and not regular:
        # None is called special, so each of them might be.
        cash = [payment for payment in paid if payment.role in ("dividend", "cash", "total", None)] or list(
            formula.amounts[-1:]
        )
        whole = []
    _put_amount(found, "terms.amount", cash, formula)
    _put_amount(found, "terms.regular_dividend", regular, formula)
    if cash and whole:
        _from_total(found, cash[0], regular, whole[0])
    _check_regular_against(found, formula)
    return cash + regular + whole[:1] if cash else regular


def _check_regular_against(found: Facts, formula: Formula) -> None:
    key = "terms.regular_dividend"
    if formula.span and formula.subtracts_regular and key not in found.values:
        found.leave_open(
            key, formula.span.start, "the formula takes off a regular dividend, and the notice gives no amount for it"
        )
    elif formula.span and formula.subtracts_cash and not formula.subtracts_regular and key in found.values:
        remedy = Advice(
            supplying("If it goes ex on the same day, confirm it", f"{key}={found.values[key]}"),
            supplying("; if not, drop it", f"{key}="),
        )
        found.refuse(
            key,
            formula.span.start,
            "the paragraph names a regular dividend, and the formula does not take it off",
            remedy,
        )


def _latest(text: Text, candidates: list[Amount]) -> list[Amount]:
    """An update, or a sentence that changes the figure, outdates what stands before it."""

    def age(payment: Amount) -> tuple[date, int]:
        return text.age_of(payment.figure.start)

    def is_a_change(payment: Amount) -> bool:
        """What only may happen is none, and neither is the step by which a price has moved."""
        sentence = text.sentence_at(payment.figure.start)
        is_a_step = text.find(r"\b(?:by|um) $", Span(max(payment.figure.start - 4, 0), payment.figure.start))
        is_sure = not text.says(words.IF, Span(sentence.start, payment.figure.start))
        return payment.is_new or bool(text.says(words.RAISED, sentence) and is_sure and not is_a_step)

    changes = list(filter(is_a_change, candidates))
    since = max(
        [
            (max(map(age, candidates))[0], 0),
            *(text.age_of(text.sentence_at(change.figure.start).start) for change in changes),
        ]
    )
    return [candidate for candidate in candidates if age(candidate) >= since] or candidates


def _put_amount(found: Facts, key: str, candidates: list[Amount], formula: Formula) -> None:
    if not candidates:
        return
    text = found.text
    printed = {amount.money for amount in formula.amounts}
    candidates = _latest(text, candidates)
    distinct = {candidate.money: candidate for candidate in reversed(candidates)}
    in_formula = [payment for money, payment in distinct.items() if money in printed]
    listing = " and ".join(text.words(payment.figure) for payment in reversed(distinct.values()))
    if None in distinct:
        found.leave_open(
            key, distinct[None].figure.start, f"{text.words(distinct[None].figure)} could be read in two ways"
        )
    elif len(distinct) > 1 and len(in_formula) != 1:
        if len({money.currency for money in distinct if money}) == len(distinct):
            found.leave_open(
                key, candidates[0].figure.start, f"the amount is given as {listing}, and it is unclear which Eurex uses"
            )
        else:
            found.leave_open(key, candidates[0].figure.start, f"the notice gives different amounts: {listing}")
    else:
        chosen = (in_formula or candidates)[0]
        found.put(key, str(chosen.money), chosen.span)
        if key == "terms.amount" and printed and not in_formula:
            other = formula.amounts[-1]
            found.refuse(
                key,
                other.figure.start,
                f"the paragraph gives the amount {listing}, and the formula {text.words(other.figure)}",
            )


def _from_total(found: Facts, special: Amount, regular: list[Amount], other: Amount) -> None:
    """A dividend that is called neither regular nor special is the total, or else the regular one."""
    text = found.text
    key = "terms.regular_dividend"
    if not special.money or not other.money or special.money.currency != other.money.currency:
        found.warn(other.figure.start, f"the amount {text.words(other.figure)} was not used")
        return
    rest = Money(EXACT.subtract(other.money.amount, special.money.amount), other.money.currency)
    between = Span(min(other.figure.end, special.figure.end), max(other.figure.start, special.figure.start))
    is_total = other.role == "total" or text.says(words.PART_OF, between)
    if regular:
        if regular[0].money not in (rest, other.money):
            found.refuse(
                "terms.amount",
                other.figure.start,
                f"{regular[0].money} and {special.money} do not add up to the amount {other.money}",
            )
    elif is_total and rest.amount > 0:
        found.put(key, str(rest), other.span)
        found.warn(other.figure.start, f"the regular dividend {rest} is the total less the special dividend")
    elif not is_total and rest.amount:
        found.put(key, str(other.money), other.span)
