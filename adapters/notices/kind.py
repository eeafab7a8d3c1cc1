"""Decides which kind of action a notice describes: by its formula, then its paragraph, and only then its header."""

import re

from adapters.notices import vocabulary as words
from adapters.notices.facts import Facts
from adapters.notices.figures import Amount, Ratio
from adapters.notices.form import Parts
from adapters.notices.formula import Formula
from adapters.notices.text import Span, Text, by_name

_PAYOUTS = {"special": "special_dividend", "repayment": "capital_repayment"}
_SHARE_CHANGES = ("consolidation", "split", "rights_issue", "bonus_issue")


def _cues(text: Text, within: Span) -> dict[str, re.Match[str]]:
    cues: dict[str, re.Match[str]] = {}
    for cue in text.all(by_name(words.ACTIONS | {role: words.ROLES[role] for role in _PAYOUTS}), within):
        cues.setdefault(cue.lastgroup or "", cue)
    return cues


def read_kind(
    found: Facts, parts: Parts, amounts: list[Amount], ratios: list[Ratio], formula: Formula, states_r: bool
) -> None:
    text = found.text
    # Sentences with figures say what happens; others may only mention a past or a related action.
    spans = [each.span for each in amounts] + [each.span for each in ratios]
    figured = {text.sentence_at(span.start, parts.paragraph) for span in spans}
    beside_figures = {name: cue for sentence in sorted(figured) for name, cue in _cues(text, sentence).items()}
    in_paragraph, in_header = _cues(text, parts.paragraph), _cues(text, parts.header)
    has_ratio = bool(ratios or formula.counts or formula.fraction)
    everywhere = in_header | in_paragraph
    paid = {each.role: each for each in amounts if each.role in _PAYOUTS}

    for cues in (beside_figures, in_paragraph, in_header):
        names = [name for name in cues if name != "reference_change"]
        if has_ratio and not set(names) - set(_PAYOUTS) and set(everywhere) - {*_PAYOUTS, "reference_change"}:
            continue  # The ratio belongs to something that is named elsewhere.
        if not names:
            continue
        kind, cue = _choose(found, cues, everywhere, amounts, has_ratio, formula)
        others = {name for name in names if name in _SHARE_CHANGES} - {kind, "split" if kind != "rights_issue" else ""}
        distinct_ratios = len({frozenset((each.old / each.new, each.new / each.old)) for each in ratios}) > 1
        if (kind in ("split", "bonus_issue", "rights_issue") and paid) or (
            kind in _SHARE_CHANGES and others and distinct_ratios
        ):
            remedy = "Supply Eurex's factor with --set terms.kind=stated_factor --set terms.r_factor=R"
            found.refuse(
                "terms.kind", cue.start(), "the notice combines two actions for which there is no one formula", remedy
            )
        elif kind:
            found.put("terms.kind", kind, cue.span())
        return
    _without_a_known_action(found, parts, everywhere.get("reference_change"), bool(amounts or has_ratio), states_r)


def _choose(
    found: Facts,
    cues: dict[str, re.Match[str]],
    everywhere: dict[str, re.Match[str]],
    amounts: list[Amount],
    has_ratio: bool,
    formula: Formula,
) -> tuple[str | None, re.Match[str]]:
    text = found.text
    pays = formula.subtracts_cash or any(each.role in (*_PAYOUTS, "cash", "dividend") for each in amounts)
    if cue := cues.get("rights_issue"):
        return "rights_issue", cue
    if (
        (cue := cues.get("spin_off") or cues.get("distribution"))
        and "bonus_issue" not in cues
        and (has_ratio or not pays)
    ):
        if text.says(words.BASKET):
            return "basket_spin_off", cue
        if "spin_off" not in everywhere or text.says(words.R_FACTOR):
            return "distribution", cue
        found.leave_open(
            "terms.kind",
            cue.start(),
            "the notice does not say whether the spin-off goes into a basket (basket_spin_off) or by a factor "
            "(distribution)",
        )
        return None, cue
    if cue := cues.get("consolidation"):
        return "consolidation_with_cash" if pays or set(_PAYOUTS) & set(everywhere) - {
            "repayment"
        } else "consolidation", cue
    if (
        (cue := cues.get("offer"))
        and not set(cues) & {"split", "bonus_issue"}
        and (has_ratio or not set(cues) & set(_PAYOUTS))
    ):
        if has_ratio and not text.says(words.FAIR_VALUE):
            return "share_offer", cue
        if not has_ratio and (amounts or text.says(words.FAIR_VALUE)):
            return "cash_takeover", cue
        found.leave_open(
            "terms.kind", cue.start(), "the notice does not make clear whether this is a share_offer or a cash_takeover"
        )
        return None, cue
    for name in ("split", "bonus_issue"):
        if cue := cues.get(name):
            return name, cue
    roles = [each.role for each in amounts if each.role in _PAYOUTS]
    role = roles[0] if roles else next((role for role in _PAYOUTS if role in cues), None)
    # The formula names what it takes off.
    named = [name for name in _PAYOUTS if formula.span and text.says(words.ROLES[name], formula.span)]
    role = named[0] if len(named) == 1 and not roles else role
    cue = (role and (cues.get(role) or everywhere.get(role))) or next(iter(cues.values()))
    return _PAYOUTS.get(role or ""), cue


def _without_a_known_action(
    found: Facts, parts: Parts, change: re.Match[str] | None, has_figures: bool, states_r: bool
) -> None:
    text = found.text
    factor = text.says(words.R_FACTOR)
    if states_r and factor:
        found.put("terms.kind", "stated_factor", factor.span())
    elif change and not has_figures and not factor:
        found.put("terms.kind", "reference_change", change.span())
    elif change or factor:
        found.leave_open(
            "terms.kind",
            parts.paragraph.start,
            "the notice has terms, but the kind of action is not one that was recognised",
        )
    else:
        remedy = "Check that it is a Eurex notice; if it is, supply the kind with --set terms.kind=KIND"
        found.refuse("terms.kind", 0, "no corporate action was found in this text", remedy)
