"""The evening's imports: first the products, and later the day's series."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from adapters.desk import requests as r
from adapters.evening.desk import EveningDesk
from adapters.evening.sorting import Sorted
from adapters.evening.steps import EveningStep, counts_in_words, refused_step
from adapters.tables.positions import read_positions
from domain.errors import Problem, Refused, some_of
from domain.evening.results import RECENT
from domain.evening.tables import commit_that_took, earlier_day_of, plan_series, positions_may_serve
from domain.events.ledger import TableReading
from domain.files.fates import DaysFiles
from domain.files.words import problems_in_words, with_remedies
from domain.listing.record_marks import TWO_FILES, alias_of
from domain.remedies import Advice, Remedy, Step, giving
from domain.warnings import warning
from projections.answers import FindingRow


def _confirmed_actions(desk: EveningDesk) -> set[str]:
    """The recent actions whose terms a file has shown."""
    views = desk.books().views
    recent = views.decided_between(max(desk.day, date.min + RECENT) - RECENT, desk.day)
    return {row["id"] for row in views.actions(date.max, recent) if row["confirmed_on"]}


def _import(desk: EveningDesk, files: list[Sorted], **how: Any) -> EveningStep:
    confirmed = _confirmed_actions(desk)
    flags = {name: value for name, value in how.items() if value}
    given = [file.file for file in files]
    try:
        answer = desk.run(
            r.Import(files=given, date=str(desk.day), keep_marks=True, **desk.table_fields(files), **flags)
        )
    except Refused as refused:
        again = Step.IMPORT.on(*(file.path for file in files), date=str(desk.day), **flags)
        return refused_step("import", refused.problems, files, remedy=again, rivals=_rivals(desk, files, refused))
    if (unclear := answer.get("not_listed")) and how.get("new_shares_only"):
        lead = f"New products that are not listed: {len(unclear):,}."
        causes = problems_in_words([Problem(**row) for row in unclear], lead)
        leaving_out = Advice(" Or hold only the book's products", giving(only_known=True), ".")
        return EveningStep("import", "needs_person", Advice(causes, leaving_out), files, cause="products_not_listed")
    if answer["stored"]:
        words = counts_in_words(answer["counts"]) if answer["counts"] else "Compared with the book."
        confirms = some_of(sorted(_confirmed_actions(desk) - confirmed), 8)
        return EveningStep("import", "done", f"{words} It confirms {confirms}." if confirms else words, files)
    return EveningStep("import", "unchanged", "Nothing in it is new.", files)


def _rivals(desk: EveningDesk, files: list[Sorted], refused: Refused) -> dict[str, list[str]]:
    """For each file that disagrees with another, the names of those that it may lose to."""
    disputes = [problem for problem in refused.problems if problem.cause.startswith(TWO_FILES)]
    names = {
        *(file.name for file in files),
        *(taken.name for taken in DaysFiles(desk.books(), desk.day).taken("series")),
    }
    rivals = {}
    for file in files:
        if any(
            file.name in f"{problem.file} {problem.cause}" or alias_of(file.name) in problem.cause
            for problem in disputes
        ):
            rivals[file.path] = sorted(names - {file.name})
    return rivals


def _reading(desk: EveningDesk, file: Sorted, **how: bool) -> TableReading:
    return r.WithTables(**desk.table_fields([file])).reading(**how)


def import_products(desk: EveningDesk) -> Iterator[EveningStep]:
    for file in desk.files("products"):
        if commit := commit_that_took(desk.books(), file, _reading(desk, file)):
            yield EveningStep("import", "unchanged", f"It was imported in commit {commit}.", [file])
        else:
            yield _import(desk, [file])


def import_reference(desk: EveningDesk) -> Iterator[EveningStep]:
    """What the notices need goes first. The rest of Eurex's list waits for the actions that may explain it."""
    if files := [file for file in desk.sorted if file.has_reference and file.day in (None, desk.day)]:
        yield _import(desk, files, new_shares_only=True, set_aside=True, only_known=desk.given.only_known)


def _lacking_pages(files: list[Sorted]) -> Iterator[EveningStep]:
    """A page does not say which one it follows, so only a last page shows that the rest has come."""
    ended = {page.table for file in files for page in file.pages if not page.has_next_page}
    for file in files:
        if tables := sorted({page.table for page in file.pages} - ended):
            words = f"{file.path} has a page of {', '.join(tables)} that is not the last. Add the other pages."
            yield EveningStep("import", "needs_person", words, [file], cause="more_pages")


def _flags_for(desk: EveningDesk, files: list[Sorted]) -> dict[str, bool]:
    """An account's positions are neither all series of a product, nor only in the book's products."""
    if any(file.kind == "positions" and file.has_accounts for file in files):
        return {"complete": False, "only_known": True}
    return {"complete": files[0].is_whole or desk.given.complete, "only_known": desk.given.only_known}


def _series(desk: EveningDesk, files: list[Sorted]) -> EveningStep:
    for file in files:
        if day := earlier_day_of(desk.books(), file, desk.day):
            words = f"{file.path} is the very file of {day}. Check that it is today's."
            desk.warnings.append(warning("same_file_again", words))
    return _import(desk, files, set_aside=True, **_flags_for(desk, files))


def _of_another_day(desk: EveningDesk, file: Sorted, day: date, commit: int | None) -> EveningStep:
    if commit:
        return EveningStep("import", "unchanged", f"It is for {day}, and was imported in commit {commit}.", [file])
    words = f"{file.path} is for {day}, not for {desk.day}. Import it for its own day. If the book needs nothing"
    again = Step.IMPORT.on(file.path, date=str(day), complete=file.is_whole, set_aside=True)
    return EveningStep(
        "import", "needs_person", f"{words} from it, accept this.", [file], remedy=again, cause="file_of_another_day"
    )


def _not_come(desk: EveningDesk, left_lying: dict[date, Sorted]) -> EveningStep:
    words = f"No file has the series of {desk.day}. Run this again when it has come."
    if left_lying:
        day = max(left_lying)
        file = left_lying[day]
        words = Advice(
            f"{words} {file.path} is the very file of {day}. Only if no price has moved since, import it again",
            Step.IMPORT.on(file.path, date=str(desk.day), **_flags_for(desk, [file]), set_aside=True),
            ".",
        )
    return EveningStep("import", "needs_person", words)


def _positions_as_series(desk: EveningDesk) -> list[Sorted]:
    """Prices from a file of another day's positions would be as stale as those."""
    books = desk.books()
    files = [file for file in desk.files("positions") if file.has_marks and file not in desk.passed_over]
    if not files or not positions_may_serve(books, desk.day, desk.given_files):
        return []
    usable = []
    for file in files:
        conventions = r.WithTables(**desk.table_fields([file])).conventions(books)
        doubts = read_positions(file.file, conventions, desk.day, []).doubts
        if all(doubt.code != "file_of_another_day" for doubt in doubts):
            usable.append(file)
    return usable


def import_series(desk: EveningDesk) -> tuple[list[EveningStep], bool]:
    """Also returns whether the book now has the day's series."""
    files = desk.files("series", "reference") + _positions_as_series(desk)
    plan = plan_series(
        desk.books(), desk.day, files, lambda file: _reading(desk, file, complete=_flags_for(desk, [file])["complete"])
    )
    steps = [refused_step("import", file.problems, [file]) for file in files if file.problems]
    for file, commit in plan.taken:
        steps.append(EveningStep("import", "unchanged", f"It was imported in commit {commit}.", [file]))
    taken_own = [file for file, _ in plan.taken if not file.is_whole]
    for group in plan.groups:
        # The files together are complete, so those that were taken before still count.
        is_complete_together = desk.given.complete and not group[0].is_whole
        steps.append(_series(desk, group + taken_own if is_complete_together else group))
    steps += _lacking_pages([file for file in files if not file.is_whole and file.day in (None, desk.day)])
    if plan.is_awaited:
        steps.append(_not_come(desk, plan.left_lying))
    others = [_of_another_day(desk, *misdated) for misdated in plan.of_other_days if misdated[0].kind != "positions"]
    return others + steps, all(step.status != "needs_person" for step in steps)


def with_the_days_file(desk: EveningDesk, finding: FindingRow) -> FindingRow:
    """A finding knows no file by name. The evening does, if only one has the day's series."""
    todays = [file for file in desk.files("series") if not file.problems and file.day in (None, desk.day)]

    def named(part: Remedy) -> Remedy:
        if part.step != Step.IMPORT or part.arguments.get("date") != str(desk.day):
            return part
        more = {name: True for name, is_set in _flags_for(desk, todays).items() if is_set} | {"set_aside": True}
        return part._replace(subjects=(todays[0].path,)).adding(**more)

    if len(todays) != 1 or finding["code"] in ("price_missing", "file_held"):  # Those are about other files.
        return finding
    return {**finding, "message": with_remedies(finding["message"], named)}
