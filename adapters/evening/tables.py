"""The evening's imports: first the products, and later the day's series."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from adapters.desk import requests as r
from adapters.evening.desk import EveningDesk
from adapters.evening.sorting import RECENT, Sorted
from adapters.evening.steps import EveningStep, problems_in_words, with_remedies
from domain.errors import Problem, Refused, some_of
from domain.evening.due import is_holiday_of_every_product
from domain.remedies import Advice, Remedy, Step, giving
from projections.answers import FindingRow
from projections.files_taken import (
    commits_with_file,
    confirmed_between,
    earlier_day_of,
    import_that_stands,
    series_imports_of,
)
from projections.views import Commit


def counts_in_words(counts: dict[str, int]) -> str:
    return ", ".join(f"{name.replace('_', ' ')}: {count:,}" for name, count in counts.items()).capitalize() + "."


def _confirmed_actions(desk: EveningDesk) -> set[str]:
    return confirmed_between(desk.books(), max(desk.day, date.min + RECENT) - RECENT, desk.day)


def _import(desk: EveningDesk, files: list[Sorted], **how: Any) -> EveningStep:
    given = [each.file for each in files]
    confirmed = _confirmed_actions(desk)
    flags = {name: value for name, value in how.items() if value}
    try:
        answer = desk.run(r.Import(files=given, date=str(desk.day), keep_marks=True, **desk.table_fields, **flags))
    except Refused as refused:
        again = Step.IMPORT.on(*(each.name for each in given), date=str(desk.day), **flags)
        return EveningStep("import", "needs_person", problems_in_words(refused.problems), given, remedy=again)
    if (unclear := answer.get("not_listed")) and how.get("new_shares_only"):
        lead = f"New products that are not listed: {len(unclear):,}."
        causes = problems_in_words([Problem(**row) for row in unclear], lead)
        leaving_out = Advice(" Or hold only the book's products", giving(only_known=True), ".")
        return EveningStep("import", "needs_person", Advice(causes, leaving_out), given)
    if answer["stored"]:
        words = counts_in_words(answer["counts"]) if answer["counts"] else "Compared with the book."
        confirms = some_of(sorted(_confirmed_actions(desk) - confirmed), 8)
        return EveningStep("import", "done", f"{words} It confirms {confirms}." if confirms else words, given)
    return EveningStep("import", "unchanged", "Nothing in it is new.", given)


def import_products(desk: EveningDesk) -> Iterator[EveningStep]:
    """A table that was taken on an earlier evening is not held against what actions have changed since."""
    for each in desk.files("products"):
        if earlier := _imports_read_alike(desk, each):
            yield EveningStep("import", "unchanged", f"It was imported in commit {earlier[0].number}.", [each.file])
        else:
            yield _import(desk, [each])


def import_reference(desk: EveningDesk) -> Iterator[EveningStep]:
    """What the notices need goes first. The rest of Eurex's list waits for the actions that may explain it."""
    if files := [each for each in desk.sorted if each.has_reference and each.day in (None, desk.day)]:
        yield _import(desk, files, new_shares_only=True, set_aside=True, only_known=desk.given.only_known)


def _lacking_pages(files: list[Sorted]) -> Iterator[EveningStep]:
    """A page does not say which one it follows, so only a last page shows that the rest has come."""
    ended = {page.table for each in files for page in each.pages if not page.has_next_page}
    for each in files:
        if tables := sorted({page.table for page in each.pages} - ended):
            words = f"{each.file.name} has a page of {', '.join(tables)} that is not the last. Add the other pages."
            yield EveningStep("import", "needs_person", words, [each.file])


def _imports_read_alike(desk: EveningDesk, each: Sorted) -> list[Commit]:
    """Of this file, under the same flags for tables."""
    conventions = desk.given.conventions()._asdict()
    imports = commits_with_file(desk.books(), each.sha256, Step.IMPORT)
    return [
        commit
        for commit in imports
        if not commit.reading or all(getattr(commit.table_reading, name) == conventions[name] for name in conventions)
    ]


def _flags_for(desk: EveningDesk, files: list[Sorted]) -> dict[str, bool]:
    """An account's positions are neither all series of a product, nor only in the book's products."""
    if any(each.kind == "positions" and each.has_accounts for each in files):
        return {"complete": False, "only_known": True}
    return {"complete": files[0].is_whole or desk.given.complete, "only_known": desk.given.only_known}


def _series(desk: EveningDesk, files: list[Sorted], groups: list[list[Sorted]]) -> EveningStep:
    books, flags = desk.books(), _flags_for(desk, files)
    reading = desk.given.reading(**flags, of_positions=files[0].kind == "positions")
    hashes = [{each.sha256 for each in group} for group in (files, *groups)]
    if commit := import_that_stands(books, desk.day, hashes[0], reading, hashes[1:]):
        words = f"It was imported in commit {commit.number}."
        return EveningStep("import", "unchanged", words, [each.file for each in files])
    for each in files:
        if day := earlier_day_of(books, each.sha256, desk.day):
            desk.warnings.append(f"{each.file.name} is the very file of {day}. Check that it is today's.")
    return _import(desk, files, set_aside=True, **flags)


def _of_another_day(desk: EveningDesk, each: Sorted, day: date) -> EveningStep:
    if earlier := commits_with_file(desk.books(), each.sha256, Step.IMPORT):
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
        each.day = earlier_day_of(desk.books(), each.sha256, desk.day)
    return sorted((each for each in undated if each.day), key=lambda each: str(each.day))


def _not_come(desk: EveningDesk, repeated: list[Sorted]) -> EveningStep:
    words = f"No file has the series of {desk.day}. Run this again when it has come."
    if repeated:
        name, flags = repeated[-1].file.name, _flags_for(desk, repeated[-1:]) | {"set_aside": True}
        words = Advice(
            f"{words} {name} is the very file of {repeated[-1].day}. Only if no price has moved since, import it again",
            Step.IMPORT.on(name, date=str(desk.day), **flags),
            ".",
        )
    return EveningStep("import", "needs_person", words)


def _positions_as_series(desk: EveningDesk) -> list[Sorted]:
    """Positions with prices or open interest serve only if no other file, of any run, has the day's series."""
    others = [each for each in desk.files("series") if each.problems or each.day in (None, desk.day)]
    if others or any(not each.table_reading.of_positions for each in series_imports_of(desk.books(), desk.day)):
        return []
    return [each for each in desk.files("positions") if each.has_marks]


def _import_groups(today: list[Sorted]) -> list[list[Sorted]]:
    """The files that are imported together, in order. The desk's own go first, to give their refs."""
    own = [each for each in today if not each.is_whole and not each.is_reference_data]
    replies = [each for each in today if not each.is_whole and each.is_reference_data]
    whole = [[each] for each in sorted(today, key=lambda each: not each.is_reference_data) if each.is_whole]
    return [group for group in (own, replies, *whole) if group]


def _awaits_series(desk: EveningDesk) -> bool:
    books = desk.books()
    return not series_imports_of(books, desk.day) and not is_holiday_of_every_product(books, desk.day)


def import_series(desk: EveningDesk) -> tuple[list[EveningStep], bool]:
    """Also returns whether the book now has the day's series."""
    readable = [each for each in desk.files("series", "reference") if not each.problems]
    repeated = _date_repeated_tables(desk, readable)
    others = [_of_another_day(desk, each, each.day) for each in readable if each.day and each.day != desk.day]
    stand_ins = _positions_as_series(desk)
    repeated += _date_repeated_tables(desk, stand_ins)
    today = [each for each in readable + stand_ins if each.day in (None, desk.day)]
    groups = _import_groups(today)
    replies = [each for each in today if not each.is_whole and each.is_reference_data]
    broken = [each for each in desk.files("series") if each.problems]
    steps = [EveningStep("import", "needs_person", problems_in_words(each.problems), [each.file]) for each in broken]
    steps += [*(_series(desk, group, groups) for group in groups), *_lacking_pages(replies)]
    is_given = broken or any(each.kind != "reference" for each in today)
    if not is_given and _awaits_series(desk):
        steps.append(_not_come(desk, repeated))
    return others + steps, all(each.status != "needs_person" for each in steps)


def with_the_days_file(desk: EveningDesk, finding: FindingRow) -> FindingRow:
    """A finding knows no file by name. The evening does, if only one has the day's series."""
    todays = [each for each in desk.files("series") if not each.problems and each.day in (None, desk.day)]

    def named(part: Remedy) -> Remedy:
        if part.step != Step.IMPORT or part.arguments.get("date") != str(desk.day):
            return part
        more = {name: True for name, is_set in _flags_for(desk, todays).items() if is_set} | {"set_aside": True}
        return part._replace(subjects=(todays[0].file.name,)).adding(**more)

    if len(todays) != 1 or finding["code"] == "price_missing":  # That file has not given the price.
        return finding
    return {**finding, "message": with_remedies(finding["message"], named)}
