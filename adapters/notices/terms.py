"""Fills in an action's terms, and checks paragraph, printed formula and stated R against each other."""

from decimal import Decimal

from adapters.notices import vocabulary as words
from adapters.notices.facts import Facts
from adapters.notices.figures import Amount, amounts
from adapters.notices.form import Parts
from adapters.notices.formula import Formula, read_formula, stated_factors
from adapters.notices.kind import read_kind
from adapters.notices.payments import read_amounts
from adapters.notices.proportion import read_ratio
from adapters.notices.ratios import ratios
from adapters.notices.spin_offs import check_one_company_is_spun_off
from adapters.notices.text import Span
from domain.terms import KINDS


def read_terms(found: Facts, parts: Parts, supplied_kind: str | None) -> None:
    text = found.text
    formula = read_formula(text, parts.procedure)
    factors = stated_factors(text)
    paid = amounts(text, parts.paragraph)
    for payment in paid:
        text.account_for(payment.figure)
    # A title may carry the only ratio.
    shares = ratios(text, parts.paragraph) or ratios(text, parts.header)
    if supplied_kind:
        found.values["terms.kind"] = supplied_kind
    else:
        read_kind(found, parts, paid, shares, formula, bool(factors))
        check_one_company_is_spun_off(found, parts)
    kind = found.values.get("terms.kind", "")
    fields = KINDS[kind].model_fields if kind in KINDS else {}

    used = read_amounts(found, kind, paid, formula) if fields else paid
    if "shares_held" in fields or "shares_before" in fields:
        read_ratio(found, kind, shares, formula, factors)
    else:
        if fields:
            for ratio in shares:
                found.warn(ratio.span.start, f"the ratio in '{text.words(ratio.span)}' was not used")
    if kind == "consolidation_with_cash":
        _read_cash_per(found, parts, formula)
    for payment in paid:
        if payment not in used and payment.role not in ("earlier", "other"):
            found.warn(payment.figure.start, f"the amount {text.words(payment.figure)} was not used")
    _check_cash_is_for_the_ratio(found, kind, used)
    _read_factor(found, kind, factors)


def _check_cash_is_for_the_ratio(found: Facts, kind: str, used: list[Amount]) -> None:
    """An offer's cash goes with every h shares, and a notice may give it for one."""
    held = found.values.get("terms.shares_held", "1")
    if kind == "share_offer" and Decimal(held) != 1 and "terms.amount" in found.values:
        for payment in used:
            if found.text.find(
                r"(?:per|for each|je|pro) (?:[^\W\d][\w.&'-]* ){0,3}[\w-]*(?:share|aktie)\b",
                Span(payment.figure.end, payment.figure.end + 50),
            ):
                found.leave_open(
                    "terms.amount",
                    payment.figure.start,
                    f"{payment.money} is for one share, and the terms need the cash for {held}",
                )
                return


def _read_factor(found: Facts, kind: str, factors: dict[Decimal, Span]) -> None:
    if factors and max(factors) - min(factors) <= Decimal("1e-8"):  # One is cut off and one rounded.
        factors = {max(factors): factors[max(factors)]}
    if len(factors) > 1:
        found.leave_open(
            "terms.r_factor",
            min(factors.values()).start,
            f"the notice states several factors: {', '.join(map(str, factors))}",
        )
    elif factors and kind not in ("basket_spin_off", "cash_takeover", "close_out", "reference_change"):
        found.put("terms.r_factor", f"{next(iter(factors)):f}", next(iter(factors.values())))


def _read_cash_per(found: Facts, parts: Parts, formula: Formula) -> None:
    text = found.text
    key = "terms.cash_per"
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
