"""Where each finding leads in the console: to its subject, and to the form that mends it."""

from typing import Any, NamedTuple

from adapters.http.console.words import STEPS, Link
from domain.identifiers import base_name
from domain.remedies import Step
from projections.answers import FindingRow

# The field that takes the files of an evening, by step.
FILE_FIELDS = {Step.ANNOUNCE: "file", Step.APPLY: "result", Step.IMPORT: "files", Step.RECONCILE: "files"}
_FILES = ("file", "files", "result", "fair_values", "more_fair_values")


class Button(NamedTuple):
    words: str
    address: str


def address_of_subject(finding: FindingRow, link: Link) -> str:
    code, subject = finding["code"], finding["subject"]
    if code in ("file_held", "series_missing", "warning_open"):
        return link("evenings", finding["facts"]["day"])
    if code == "work_lost":  # The book may have lost the action too.
        return link("bookings", action=subject)
    if code == "duplicate_series":
        return link("series", subject)
    if code in ("stale_life_cycle", "missed_adjustment", "rows_set_aside", "product_differs"):
        return link("products", subject)
    return link("actions", subject)


def buttons_for(finding: FindingRow, link: Link, today: str) -> list[Button]:
    """The first is the usual way. `today` is the business day that the user works on."""
    code = finding["code"]
    subject = finding["subject"]
    facts = finding["facts"]
    if code == "file_held":
        return _for_a_held_file(finding, link)
    if finding["step"] == Step.RECOVER:
        return [Button(STEPS[Step.RECOVER], link("do", Step.RECOVER))]
    if finding["step"]:
        return [Button("Mend it", link("do", finding["step"], do="preview", **finding["arguments"] or {}))]
    if facts.get("proposal"):
        return [Button("Review", link("proposals", facts["proposal"]))]
    day = facts.get("day") or today
    add_notice = Button("Add its notice", link("drop"))
    if code == "missed_adjustment" and facts.get("r_factor"):
        catch_up = link("do", "import", date=facts["by"], catch_up=True, set_aside=True)
        return [add_notice, Button("Catch up from the file", catch_up)]
    correct = Button("Correct", link("do", "apply", action=subject, correct=True))
    withdraw = Button("Withdraw", link("do", "withdraw", names=subject))
    by_code = {
        "action_waits": Button("Apply", link("do", "apply", action=subject)),
        "bookings_due": Button("Issue the lines", link("do", "post", date=today, do="preview")),
        "cash_differs": Button("See its lines", link("bookings", action=subject)),
        "contradicted_action": Button("Check the action", link("actions", subject)),
        "differs_from_published": correct,
        "duplicate_series": withdraw,
        "missed_adjustment": add_notice,
        "notice_missing": Button("Add its notice", link("do", "announce", correct=subject)),
        "overdue_action": Button("Apply", link("do", "apply", action=subject)),
        "positions_missing": Button("Give the positions", link("evenings", day)),
        "price_missing": Button("Import the prices", link("do", "import", date=day)),
        "product_differs": add_notice,
        "result_missing": Button("Reconcile", link("do", "reconcile", action=subject)),
        "rows_set_aside": Button("Import the file again", link("do", "import", date=day, set_aside=True)),
        "series_missing": Button("Give the series", link("evenings", day)),
        "stale_action": correct,
        "stale_life_cycle": withdraw,
    }
    return [by_code[code]] if code in by_code else []


def _for_a_held_file(finding: FindingRow, link: Link) -> list[Button]:
    step = finding["step"]
    day = finding["facts"]["day"]
    arguments = finding["arguments"] or {}
    if step == Step.APPROVE:
        return [Button("Review", link("proposals", arguments["proposal"]))]
    if step not in STEPS or step == Step.POST:
        return [Button("Give it again", f"{link('evenings', day)}#again")]
    fields: dict[str, Any] = {}
    files: list[str] = []
    for name, value in arguments.items():
        if name in _FILES:
            files += map(base_name, value if isinstance(value, list) else [value])
        elif name == "set":  # A value that is only a hint of its form is left for the person.
            fields[name] = [setting for setting in value if setting.startswith("ex_date=2")]
        elif name != "propose":
            fields[name] = value
    if files and "FILE" not in files and step in FILE_FIELDS:
        fields |= {"evening": day, "kept": files, "do": "preview"}
    return [Button(STEPS[Step(step)], link("do", step, **fields))]
