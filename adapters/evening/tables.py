"""The evening's imports: first the products, and later the day's series."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from adapters.desk import requests as r
from adapters.evening.desk import EveningDesk
from adapters.evening.sorting import RECENT, Sorted
from adapters.evening.steps import EveningStep, told, with_remedies
from domain.errors import Refused, some_of
from domain.remedies import Advice, Remedy, Step
from projections.agenda import has_series_of
from projections.answers import FindingRow
from projections.controls import commits_with_files
from projections.views import Commit

# After these commands, the same file would be imported the same way again.
_CHANGE_NO_ROWS = ("announce", "end-of-day", "propose", "reconcile", "verify")


def counted(counts: dict[str, int]) -> str:
    return ", ".join(f"{name.replace('_', ' ')}: {count:,}" for name, count in counts.items()).capitalize() + "."


def _confirmed(desk: EveningDesk) -> set[str]:
    views = desk.books().views
    recent = views.actions(date.max, views.decided_between(max(desk.day, date.min + RECENT) - RECENT, desk.day))
    return {row["id"] for row in recent if row["confirmed_on"]}


def _imported(desk: EveningDesk, files: list[Sorted], **how: Any) -> EveningStep:
    given = [each.file for each in files]
    confirmed = _confirmed(desk)
    flags = {name: value for name, value in how.items() if value}
    try:
        answer = desk.run(r.Import(files=given, date=str(desk.day), **desk.table_fields, **flags))
    except Refused as refused:
        again = Step.IMPORT.on(*(each.name for each in given), date=str(desk.day), **flags)
        return EveningStep("import", "needs_person", told(refused.problems), given, remedy=again)
    if answer["stored"]:
        words = counted(answer["counts"]) if answer["counts"] else "Compared with the book."
        confirms = some_of(sorted(_confirmed(desk) - confirmed), 8)
        return EveningStep("import", "done", f"{words} It confirms {confirms}." if confirms else words, given)
    return EveningStep("import", "unchanged", "Nothing in it is new.", given)


def import_products(desk: EveningDesk) -> Iterator[EveningStep]:
    """A table that was taken on an earlier evening is not held against what actions have changed since."""
    for each in desk.files("products"):
        if earlier := commits_with_files(desk.books(), "import", {each.sha256}):
            yield EveningStep("import", "unchanged", f"It was imported in commit {earlier[0].number}.", [each.file])
        else:
            yield _imported(desk, [each])


def _still_stands(desk: EveningDesk, commit: Commit, complete: bool) -> bool:
    """Whether importing its files again could only repeat it."""
    books, series = desk.books(), {each.sha256 for each in desk.files("series")}
    ours = {each.number for digest in series for each in commits_with_files(books, "import", {digest})}
    waits = any(stream.startswith("witness:") for stream in books.watch().streams)
    harmless = _CHANGE_NO_ROWS + ("apply",) * (not waits)
    later = books.views.commits_where("AND commit_no > ?", commit.number)
    is_the_same = commit.latest == str(desk.day) and complete <= ("--complete" in commit.command)
    return is_the_same and all(each.command in harmless or each.number in ours for each in later)


def _left_from(desk: EveningDesk, each: Sorted) -> date | None:
    """The earlier day for which this very file was imported, unless it has been imported for this day too."""
    commits = commits_with_files(desk.books(), "import", {each.sha256})
    days = {date.fromisoformat(commit.latest) for commit in commits if commit.latest}
    return None if desk.day in days else max((day for day in days if day < desk.day), default=None)


def _series(desk: EveningDesk, files: list[Sorted], complete: bool) -> EveningStep:
    for commit in commits_with_files(desk.books(), "import", {each.sha256 for each in files})[:1]:
        if _still_stands(desk, commit, complete):
            return EveningStep(
                "import", "unchanged", f"It was imported in commit {commit.number}.", [e.file for e in files]
            )
    for each in files:
        if day := _left_from(desk, each):
            desk.warnings.append(f"{each.file.name} is the very file of {day}. Check that it is today's.")
    return _imported(desk, files, set_aside=True, complete=complete, only_known=desk.given.only_known)


def _of_another_day(desk: EveningDesk, each: Sorted, day: date) -> EveningStep:
    if earlier := commits_with_files(desk.books(), "import", {each.sha256}):
        return EveningStep(
            "import", "unchanged", f"It is for {day}, and was imported in commit {earlier[0].number}.", [each.file]
        )
    words = (
        f"{each.file.name} is for {day}, not for {desk.day}. Import it for its own day, or take it out of the folder."
    )
    again = Step.IMPORT.on(each.file.name, date=str(day), complete=each.is_whole, set_aside=True)
    return EveningStep("import", "needs_person", words, [each.file], remedy=again)


def _date_repeated_tables(desk: EveningDesk, files: list[Sorted]) -> list[Sorted]:
    """Terms may stay the same for weeks, but prices do not. Returns the tables that were left over, the latest last."""
    undated = [each for each in files if each.has_prices and not each.day]
    for each in undated:
        each.day = _left_from(desk, each)
    return sorted((each for each in undated if each.day), key=lambda each: str(each.day))


def _not_come(desk: EveningDesk, repeated: list[Sorted]) -> EveningStep:
    words = f"No file has the series of {desk.day}. Run this again when it has come."
    if repeated:
        name, given = repeated[-1].file.name, desk.given
        flags = {"complete": given.complete, "only_known": given.only_known, "set_aside": True}
        words = Advice(
            f"{words} {name} is the very file of {repeated[-1].day}. Only if no price has moved since, import it again",
            Step.IMPORT.on(name, date=str(desk.day), **flags),
            ".",
        )
    return EveningStep("import", "needs_person", words)


def import_series(desk: EveningDesk) -> tuple[list[EveningStep], bool]:
    """Also returns whether the book now has the day's series. The desk's own files go first, to give their refs."""
    readable = [each for each in desk.files("series") if not each.problems]
    repeated = _date_repeated_tables(desk, readable)
    others = [_of_another_day(desk, each, each.day) for each in readable if each.day and each.day != desk.day]
    today = [each for each in readable if each.day in (None, desk.day)]
    own, whole = [each for each in today if not each.is_whole], [each for each in today if each.is_whole]
    steps = [
        EveningStep("import", "needs_person", told(e.problems), [e.file]) for e in desk.files("series") if e.problems
    ]
    steps += [_series(desk, own, desk.given.complete)] if own else []
    steps += [_series(desk, [each], complete=True) for each in whole]
    if not steps and not has_series_of(desk.books(), desk.day):
        steps.append(_not_come(desk, repeated))
    return others + steps, all(each.status != "needs_person" for each in steps)


def with_the_days_file(desk: EveningDesk, finding: FindingRow) -> FindingRow:
    """A finding knows no file by name. The evening does, if only one has the day's series."""
    todays = [each for each in desk.files("series") if not each.problems and each.day in (None, desk.day)]

    def named(part: Remedy) -> Remedy:
        if part.step != Step.IMPORT or part.arguments.get("date") != str(desk.day):
            return part
        flags = {"complete": todays[0].is_whole or desk.given.complete, "only_known": desk.given.only_known}
        more = {name: True for name, is_set in flags.items() if is_set} | {"set_aside": True}
        return part._replace(subjects=(todays[0].file.name,)).adding(**more)

    return {**finding, "message": with_remedies(finding["message"], named)} if len(todays) == 1 else finding
