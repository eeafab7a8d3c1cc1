"""Decides which kind of action a notice describes: by its formula, then its paragraph, and only then its header."""

import re
from collections.abc import Callable
from typing import NamedTuple

from adapters.notices import vocabulary as words
from adapters.notices.facts import Facts, supplying
from adapters.notices.figures import Amount, Ratio
from adapters.notices.form import Parts
from adapters.notices.formula import Formula
from adapters.notices.text import Span, Text, any_of, by_name

_PAYOUTS = {"special": "special_dividend", "repayment": "capital_repayment"}
_SHARE_CHANGES = ("consolidation", "split", "rights_issue", "bonus_issue")
_Cues = dict[str, re.Match[str]]


class Choice(NamedTuple):
    """Without a kind, `doubt` says between which the notice leaves it."""

    kind: str | None
    cue: re.Match[str]
    doubt: str = ""


class Signs(NamedTuple):
    """`cues` are the words for actions in the part that is being asked, and `everywhere` those of the whole notice."""

    text: Text
    cues: _Cues
    everywhere: _Cues
    amounts: list[Amount]
    has_ratio: bool
    formula: Formula

    @property
    def pays(self) -> bool:
        return self.formula.subtracts_cash or any(
            amount.role in (*_PAYOUTS, "cash", "dividend") for amount in self.amounts
        )


def _cues(text: Text, within: Span) -> _Cues:
    cues: _Cues = {}
    for cue in text.all(by_name(words.ACTIONS | {role: words.ROLES[role] for role in _PAYOUTS}), within):
        cues.setdefault(cue.lastgroup or "", cue)
    return cues


def _rights_issue(signs: Signs) -> Choice | None:
    cue = signs.cues.get("rights_issue")
    return Choice("rights_issue", cue) if cue else None


def _another_companys_shares(signs: Signs) -> Choice | None:
    cue = signs.cues.get("spin_off") or signs.cues.get("distribution")
    if not cue or "bonus_issue" in signs.cues or (signs.pays and not signs.has_ratio):
        return None
    result = signs.text.says(words.RESULTS)  # It may speak of an older basket.
    if signs.text.says(words.BASKET, Span(0, result.start()) if result else None):
        return Choice("basket_spin_off", cue)
    if "spin_off" not in signs.everywhere or signs.text.says(words.R_FACTOR):
        return Choice("distribution", cue)
    return Choice(None, cue, "whether the spin-off goes into a basket (basket_spin_off) or by a factor (distribution)")


def _consolidation(signs: Signs) -> Choice | None:
    cue = signs.cues.get("consolidation")
    with_cash = signs.pays or "special" in signs.everywhere
    return Choice("consolidation_with_cash" if with_cash else "consolidation", cue) if cue else None


def _offer(signs: Signs) -> Choice | None:
    cue = signs.cues.get("offer")
    text = signs.text
    if (
        not cue
        or signs.cues.keys() & {"split", "bonus_issue"}
        or (signs.cues.keys() & _PAYOUTS and not signs.has_ratio and "offer" not in _cues(text, Span(0, 200)))
    ):
        return None
    is_settled = text.says(words.FAIR_VALUE)
    is_for_shares = signs.has_ratio or text.find(r"\bshare (?:take-?over|offer)")
    if is_for_shares and not is_settled:
        return Choice("share_offer", cue)
    if not is_for_shares and (is_settled or (signs.amounts and not text.says(words.R_FACTOR))):
        return Choice("cash_takeover", cue)
    return Choice(None, cue, "whether this is a share_offer or a cash_takeover")


def _more_shares(signs: Signs) -> Choice | None:
    return next((Choice(name, signs.cues[name]) for name in ("split", "bonus_issue") if name in signs.cues), None)


def _payout(signs: Signs) -> Choice | None:
    formula = signs.formula.span
    in_formula = [role for role in _PAYOUTS if formula and signs.text.says(words.ROLES[role], formula)]
    roles = [amount.role for amount in signs.amounts if amount.role in _PAYOUTS]
    if not roles and len(in_formula) == 1:
        roles = in_formula
    role = next(iter(roles or [role for role in _PAYOUTS if role in signs.cues]), None) or ""
    cue = signs.cues.get(role) or signs.everywhere.get(role) or next(iter(signs.cues.values()))
    return Choice(_PAYOUTS.get(role), cue)


# The first that speaks decides.
_RULES: tuple[Callable[[Signs], Choice | None], ...] = (
    _rights_issue,
    _another_companys_shares,
    _consolidation,
    _offer,
    _more_shares,
    _payout,
)


def _switch_to_tendered_line(text: Text, paragraph: Span) -> re.Match[str] | None:
    """While an offer runs, the contracts may move to the tendered shares. That is all, until they are settled."""
    sentences = sorted(text.sentences(paragraph), key=lambda sentence: text.age_of(sentence.start), reverse=True)
    for sentence in sentences:
        if not text.says([*words.IF, "potential"], sentence):
            if text.says(words.FAIR_VALUE, sentence) or text.says(["will be adjusted"], sentence):
                return None
            if text.says(
                ["changed?", "moved?", "switch(?:ed)?", "serve", "umgestellt", "re-?designated"], sentence
            ) and (cue := text.find(any_of(words.TENDERED), sentence)):
                return cue
            is_a_switch = text.says(words.AS_UNDERLYING, sentence) and not text.find(r"%|percent|prozent", sentence)
            if is_a_switch and (cue := text.says(words.TENDERED_SHARES, sentence)):
                return None if text.says(["not", "nicht"], sentence) else cue
    return None


def _end_of_the_share(signs: Signs) -> re.Match[str] | None:
    """A delisting that follows an offer, or is only mentioned beside another action, is not the action itself."""
    text = signs.text
    if cue := text.says(words.CAPITAL_TO_ZERO):
        return cue
    others = signs.everywhere.keys() - {"reference_change"}
    if others or text.says(words.R_FACTOR):
        return None
    if text.says(words.SETTLED_EARLY) or not signs.everywhere:
        return text.says(words.DELISTING)
    return None


def _combines_two(choice: Choice, signs: Signs, ratios: list[Ratio]) -> bool:
    others = {name for name in signs.cues if name in _SHARE_CHANGES and name != choice.kind}
    if choice.kind != "rights_issue":
        others.discard("split")
    has_two_ratios = len({frozenset((ratio.old / ratio.new, ratio.new / ratio.old)) for ratio in ratios}) > 1
    is_paid = any(amount.role in _PAYOUTS for amount in signs.amounts)
    return (choice.kind in ("split", "bonus_issue", "rights_issue") and is_paid) or (
        choice.kind in _SHARE_CHANGES and bool(others) and has_two_ratios
    )


def _signs(text: Text, parts: Parts, amounts: list[Amount], ratios: list[Ratio], formula: Formula) -> Signs:
    """Sentences with figures say what happens; others may only mention a past or a related action."""
    spans = [amount.span for amount in amounts] + [ratio.span for ratio in ratios]
    figured = sorted({text.sentence_at(span.start, parts.paragraph) for span in spans})
    beside_figures = {name: cue for sentence in figured for name, cue in _cues(text, sentence).items()}
    in_paragraph = _cues(text, parts.paragraph)
    in_header = _cues(text, parts.header)
    has_ratio = bool(ratios or formula.counts or formula.fraction)
    everywhere = in_header | in_paragraph
    # A ratio belongs to something other than a payout, even if that is named elsewhere.
    passed_over = {
        "reference_change",
        *(_PAYOUTS if has_ratio and everywhere.keys() - {*_PAYOUTS, "reference_change"} else ()),
    }
    cues = next((named for named in (beside_figures, in_paragraph, in_header) if named.keys() - passed_over), {})
    return Signs(text, cues, everywhere, amounts, has_ratio, formula)


def read_kind(
    found: Facts, parts: Parts, amounts: list[Amount], ratios: list[Ratio], formula: Formula, states_r: bool
) -> None:
    signs = _signs(found.text, parts, amounts, ratios, formula)
    if not states_r and (switch := _switch_to_tendered_line(found.text, parts.paragraph)):
        return found.put("terms.kind", "reference_change", switch.span())
    if not states_r and (ending := _end_of_the_share(signs)):
        return found.put("terms.kind", "close_out", ending.span())
    if not signs.cues and (special := next((amount for amount in amounts if amount.role == "special"), None)):
        return found.put("terms.kind", "special_dividend", special.span)
    choice = next(filter(None, (rule(signs) for rule in _RULES)), None) if signs.cues else None
    if not choice or not (choice.kind or choice.doubt):
        return _without_a_known_action(found, parts, signs, states_r)
    if _combines_two(choice, signs, ratios):
        remedy = supplying("Supply Eurex's factor", "terms.kind=stated_factor", "terms.r_factor=R")
        return found.refuse(
            "terms.kind",
            choice.cue.start(),
            "the notice combines two actions for which there is no one formula",
            remedy,
        )
    if choice.kind:
        return found.put("terms.kind", choice.kind, choice.cue.span())
    return found.leave_open("terms.kind", choice.cue.start(), f"the notice does not say {choice.doubt}")


def _without_a_known_action(found: Facts, parts: Parts, signs: Signs, states_r: bool) -> None:
    factor = found.text.says(words.R_FACTOR)
    change = signs.everywhere.get("reference_change")
    if states_r and factor:
        found.put("terms.kind", "stated_factor", factor.span())
    elif change and not (signs.amounts or signs.has_ratio or factor):
        found.put("terms.kind", "reference_change", change.span())
    elif change or factor or signs.cues:
        found.leave_open(
            "terms.kind",
            parts.paragraph.start,
            "the notice has terms, but the kind of action is not one that was recognised",
        )
    else:
        remedy = supplying("Check that it is a Eurex notice; if it is, supply the kind", "terms.kind")
        found.refuse("terms.kind", 0, "no corporate action was found in this text", remedy)
