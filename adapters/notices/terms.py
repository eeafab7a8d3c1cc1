"""Fills in an action's terms, and checks paragraph, printed formula and stated R against each other."""

from decimal import Decimal
from fractions import Fraction

from adapters.notices import vocabulary as words
from adapters.notices.facts import Facts
from adapters.notices.figures import Amount, Ratio, amounts, ratios
from adapters.notices.form import Parts
from adapters.notices.formula import Formula, read_formula, stated_factors
from adapters.notices.kind import read_kind
from adapters.notices.text import Span
from domain.money import Money
from domain.rounding import EXACT
from domain.terms import KINDS

_Pair = tuple[Decimal, Decimal]
_PAID = ("special", "repayment")


def read_terms(found: Facts, parts: Parts, supplied_kind: str | None) -> None:
    text = found.text
    formula, factors = read_formula(text, parts.procedure), stated_factors(text)
    paid = amounts(text, parts.paragraph)
    for each in paid:
        text.account_for(each.figure)
    # A title may carry the only ratio.
    shares = ratios(text, parts.paragraph) or ratios(text, parts.header)
    if supplied_kind:
        found.values["terms.kind"] = supplied_kind
    else:
        read_kind(found, parts, paid, shares, formula, bool(factors))
    kind = found.values.get("terms.kind", "")
    fields = KINDS[kind].model_fields if kind in KINDS else {}

    used = _read_amounts(found, kind, paid, formula) if fields else paid
    if "shares_held" in fields or "shares_before" in fields:
        _read_ratio(found, kind, shares, formula, factors)
    else:
        for ratio in shares if fields else []:
            found.warn(ratio.span.start, f"the ratio in '{text.words(ratio.span)}' was not used")
    if kind == "consolidation_with_cash":
        _read_cash_per(found, parts, formula)
    for each in paid:
        if each not in used and each.role not in ("earlier", "other"):
            found.warn(each.figure.start, f"the amount {text.words(each.figure)} was not used")
    if len(factors) > 1:
        found.leave_open(
            "terms.r_factor",
            min(factors.values()).start,
            f"the notice states several factors: {', '.join(map(str, factors))}",
        )
    elif factors and kind not in ("basket_spin_off", "cash_takeover", "reference_change"):
        found.put("terms.r_factor", f"{next(iter(factors)):f}", next(iter(factors.values())))


def _read_amounts(found: Facts, kind: str, paid: list[Amount], formula: Formula) -> list[Amount]:
    """Returns the amounts that it has accounted for."""
    text = found.text

    def having(*roles: str | None) -> list[Amount]:
        return next((chosen for role in roles if (chosen := [each for each in paid if each.role == role])), [])

    if kind == "rights_issue":
        price, less = having("subscription_price", "cash", None), having("dividend_disadvantage")
        _put_amount(found, "terms.subscription_price", price, formula)
        _put_amount(found, "terms.dividend_disadvantage", less, formula)
        if not less and (mention := text.says(words.ROLES["dividend_disadvantage"])):
            found.leave_open(
                "terms.dividend_disadvantage",
                mention.start(),
                "the notice speaks of a dividend disadvantage without an amount",
            )
        return price + less
    if "amount" not in KINDS[kind].model_fields:
        return []
    cash = [each for each in paid if each.role in _PAID]
    regular, whole = having("regular"), having("total", "dividend")
    if kind not in ("special_dividend", "capital_repayment"):
        cash = cash or having("cash", "dividend", "subscription_price", None) or list(formula.amounts[:1])
        _put_amount(found, "terms.amount", cash, formula)
        return cash
    if not cash and not regular:
        cash, whole = having("dividend", "cash", None) or list(formula.amounts[-1:]), []
    _put_amount(found, "terms.amount", cash, formula)
    _put_amount(found, "terms.regular_dividend", regular, formula)
    if cash and whole:
        _from_total(found, cash[0], regular, whole[0])
    key = "terms.regular_dividend"
    if formula.span and formula.subtracts_regular and key not in found.values:
        found.leave_open(
            key, formula.span.start, "the formula takes off a regular dividend, and the notice gives no amount for it"
        )
    elif formula.span and formula.subtracts_cash and not formula.subtracts_regular and key in found.values:
        remedy = (
            f"If it goes ex on the same day, confirm it with --set '{key}={found.values[key]}'; if not, "
            f"drop it with --set {key}="
        )
        found.refuse(
            key,
            formula.span.start,
            "the paragraph names a regular dividend, and the formula does not take it off",
            remedy,
        )
    return cash + regular + whole[:1] * bool(cash)


def _put_amount(found: Facts, key: str, candidates: list[Amount], formula: Formula) -> None:
    if not candidates:
        return
    text, printed = found.text, {each.money for each in formula.amounts}
    distinct = {each.money: each for each in reversed(candidates)}
    in_formula = [each for money, each in distinct.items() if money in printed]
    listing = " and ".join(text.words(each.figure) for each in reversed(distinct.values()))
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
            found.refuse(key, candidates[0].figure.start, f"the notice gives different amounts: {listing}")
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
    text, key = found.text, "terms.regular_dividend"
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


def _readings(kind: str, ratio: Ratio, from_counts: bool) -> list[_Pair]:
    """What a ratio can mean as the kind's two fields, the likeliest first."""
    old, new = ratio.old, ratio.new
    if kind == "split" or kind.startswith("consolidation"):
        if ratio.additional:
            return [(old, old + new)]
        if from_counts or (ratio.directed and old == new):
            return [(old, new)] * ((new > old) == (kind == "split") and old != new)
        # The word fixes the direction, whichever way round the digits stand.
        low, high = sorted((old, new))
        return [(low, high) if kind == "split" else (high, low)] * (low != high)
    if from_counts and kind in ("bonus_issue", "rights_issue"):
        return [(old, new - old)] * (new > old) + [(old, new)]  # The formula's new shares may include the old.
    return [(old, new)] if ratio.directed or old == new else [(old, new), (new, old)]


def _gives(kind: str, pair: _Pair, factor: Decimal) -> bool:
    old, new = map(Fraction, pair)
    exact = old / (old + new) if kind == "bonus_issue" else old / new
    return abs(exact - Fraction(factor)) <= Fraction(1, 10**8)


def _read_ratio(found: Facts, kind: str, shares: list[Ratio], formula: Formula, factors: dict[Decimal, Span]) -> None:
    text = found.text
    keys = [
        f"terms.{name}"
        for name in (
            ("shares_before", "shares_after")
            if "shares_before" in KINDS[kind].model_fields
            else ("shares_held", "new_shares")
        )
    ]
    remedy = f"Find out what is meant, then supply --set {keys[0]}=N --set {keys[1]}=N"
    sources = [(ratio, _readings(kind, ratio, False)) for ratio in sorted(shares, key=lambda each: not each.directed)]
    sources += [(ratio, _readings(kind, ratio, True)) for ratio in (formula.counts, formula.fraction) if ratio]
    if not sources:
        return None
    first, candidates = sources[0]
    if kind == "split" and first.directed and len(sources) > 1:
        candidates = [*candidates, (first.old, first.old + first.new)]  # "Two new shares for each" may be on top of it.
    for ratio, readings in sources[1:]:
        if kind == "bonus_issue" and not ratio.directed and first.directed:
            readings = [*readings, (min(ratio.old, ratio.new), abs(ratio.old - ratio.new))]  # 11:10 for one in ten
        candidates = [(old, new) for old, new in candidates if any(old * b == new * a for a, b in readings)]
        if not candidates:
            cause = f"the ratio in '{text.words(first.span)}' contradicts '{text.words(ratio.span)}'"
            return found.refuse(keys[0], ratio.span.start, cause, remedy)
    if kind == "consolidation_with_cash":
        for factor in [each for each in factors if any(_gives(kind, pair, each) for pair in candidates)]:
            del factors[factor]  # That one is for the total return future.
    elif len(factors) == 1 and (
        kind in ("split", "consolidation", "bonus_issue")
        or (kind == "share_offer" and "terms.amount" not in found.values)
    ):
        ((factor, span),) = factors.items()
        if kind == "bonus_issue" and not first.directed:
            candidates = [*candidates, (min(first.old, first.new), abs(first.old - first.new))]
        candidates = [pair for pair in candidates if _gives(kind, pair, factor)]
        if not candidates:
            return found.refuse(
                keys[0],
                span.start,
                f"the ratio in '{text.words(first.span)}' does not give the stated R of {factor:f}",
                remedy,
            )
    if len({old / new for old, new in candidates if new}) != 1:
        return found.refuse(
            keys[0],
            first.span.start,
            f"the ratio '{text.words(first.span)}' does not say which number is the new shares",
            remedy,
        )
    for key, value in zip(keys, candidates[0], strict=True):
        found.put(key, f"{value:f}", first.span)
    return None


def _read_cash_per(found: Facts, parts: Parts, formula: Formula) -> None:
    text, key = found.text, "terms.cash_per"
    near = Span(parts.paragraph.start, formula.span.start if formula.span else parts.paragraph.end)
    # "Per existing share" counts only straight after an amount, since a ratio is worded the same way.
    said = {
        order: cue
        for order, cues in words.CASH_PER.items()
        if (cue := text.says(cues, near))
        and (
            not cue[0].lower().endswith(("share", "aktie"))
            or text.find(r"(?:\d|pence|p|euro?) $", Span(max(cue.start() - 8, 0), cue.start()))
        )
    }
    if formula.cash_per:
        order, span = formula.cash_per
        found.put(key, order, span)
        if said and order not in said:
            cue = next(iter(said.values()))
            found.warn(
                cue.start(),
                f"the text says '{cue[0]}', but the formula takes the cash per {order.replace('_', ' ')}. "
                "The formula was followed",
            )
    elif len(said) == 1 and not formula.span:
        ((order, cue),) = said.items()
        found.put(key, order, cue.span())
