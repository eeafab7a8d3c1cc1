"""The console's words for steps, fields and remedies. It names no flag and no key."""

import re
from collections.abc import Callable, Mapping
from types import MappingProxyType

from markupsafe import Markup, escape
from pydantic import BaseModel

from adapters.desk.requests import WRITES, fields_of
from domain.errors import Problem
from domain.remedies import ASKED, Remedy, Step, parts_of

Link = Callable[..., str]
Labels = Mapping[str, str]
_NONE: Labels = MappingProxyType({})
STEPS = {
    Step.ACCEPT: "Accept a finding",
    Step.ANNOUNCE: "Record a notice",
    Step.APPLY: "Apply",
    Step.APPROVE: "Approve",
    Step.CALENDAR: "Change the calendar",
    Step.CANCEL: "Cancel",
    Step.DELIST: "Delist series",
    Step.END_OF_DAY: "End the day",
    Step.IMPORT: "Import",
    Step.INTRODUCE: "Introduce a successor",
    Step.POLICY: "Set the policy",
    Step.POST: "Book positions",
    Step.RECONCILE: "Reconcile",
    Step.RECOVER: "Recover after a restore",
    Step.REJECT: "Reject",
    Step.RETRACT: "Take back a commit",
    Step.REVOKE: "Revoke",
    Step.VERIFY: "Verify the head",
    Step.WITHDRAW: "Withdraw",
}
_PAGES = {Step.CHECK: ("the Desk", ""), Step.SERIES: ("Search", "search")}
_KEYS = {
    "isin": "Share's ISIN",
    "issue_date": "Day of the notice",
    "ex_date": "Ex-date",
    "correction": "Calls itself a correction",
    "new_share_isin": "New ISIN of the share",
    "halt_needs_successor": "Halt waits for a successor",
    "review_quoting_parameters": "Quoting is reviewed",
    "kind": "Kind of action",
    "cash_per": "Cash is paid per",
    "r_factor": "Stated R",
    "new_isin": "ISIN of the spun-off share",
    "as_of": "As of",
    "known_at": "Known at",
    "expect": "The preview",
}
_A_KEY = re.compile(
    r"\b(?:(?:terms|changes|standard_sizes)\.[\w.]*\w|new_share_isin|cash_per|strike_decimals|[a-z]+_share\b)"
)


def label(key: str, shown: Labels = _NONE) -> str:
    """For a request's field, or a notice's value such as changes.TCO.new_code. `shown` are those of the page's form."""
    if key in shown:
        return shown[key]
    group, *middle, name = key.split(".") if "." in key else ("", key)
    titles = (field.title for model in WRITES.values() if (field := model.model_fields.get(key)))
    words = _KEYS.get(name) or next(titles, None) or name.replace("_", " ").capitalize().replace("isin", "ISIN")
    return f"Standard size, {words.lower()}" if group == "standard_sizes" else ": ".join([*middle, words])


def labels_of(model: type[BaseModel]) -> dict[str, str]:
    return {name: field.title for name, field in model.model_fields.items() if field.title}


def _remedy(remedy: Remedy, link: Link, shown: Labels) -> Markup:
    if remedy.step is None:
        names = [name for name in remedy.arguments if name != "set"]
        settings = remedy.arguments.get("set", ())
        names += [
            setting.partition("=")[0] for setting in (settings if isinstance(settings, tuple) else [str(settings)])
        ]
        return escape(" and ".join(f"“{label(name, shown)}”" for name in names))
    if remedy.step == Step.EVENING:
        day = remedy.arguments.get("date")
        target = link("evenings", day) if day else link("evening")
        return Markup('<a href="{}">{}</a>').format(target, f"the evening of {day}" if day else "the evening")
    if remedy.step in WRITES:
        given = fields_of(remedy).items()
        fields = {name: value for name, value in given if value is not ASKED and value not in ("FILE", ["FILE"])}
        return Markup('<a href="{}">{}</a>').format(link("do", remedy.step, **fields), STEPS[remedy.step])
    title, path = _PAGES.get(remedy.step, (remedy.step.capitalize(), remedy.step))
    return Markup('<a href="{}">{}</a>').format(link(path), title)


def said(text: str, link: Link, shown: Labels = _NONE) -> Markup:
    def plain(words: str) -> str:
        words = words.replace("With cash_per = ", "With the cash paid per ")
        return _A_KEY.sub(lambda key: label(key[0])[0].lower() + label(key[0])[1:], words)

    return Markup().join(
        plain(part) if isinstance(part, str) else " with " + _remedy(part, link, shown) for part in parts_of(text)
    )


def said_problem(problem: Problem, link: Link, shown: Labels, is_placed: bool = False) -> Markup:
    """`is_placed` if it stands beside its line. A table's columns keep their names."""
    field = problem.field
    if field and not (problem.line and "." not in field):
        field = label(field, _NONE if problem.file and field in _KEYS else shown)
    where = [] if is_placed else [problem.file, f"line {problem.line}" if problem.line else None]
    place = ", ".join(filter(None, [*where, field]))
    cause = problem.cause if place else problem.cause[0].upper() + problem.cause[1:]
    words = said(cause, link, shown), said(problem.remedy, link, shown)
    return Markup("{}{}. {}.").format(f"{place}: " if place else "", *words)
