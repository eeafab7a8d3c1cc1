"""Decides the fate of each of a day's position files, and records the positions of those that are taken.

Positions have no second witness, so a file is taken only if there is one way to fit it in among the day's others:

- london.csv beside frankfurt.csv adds its positions.
- A second frankfurt.csv, with some of the first one's accounts, takes that one's place.
- A second frankfurt.csv with other accounts may do either, and is held.
- pos_2100.csv, in a folder that pos_1900.csv has left, may do either, and is held.
- A file that repeats another's positions is held. So is the other, unless it was taken before.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import chain, count
from typing import Any, Literal

from domain.errors import MAX_PROBLEMS, Problem, Refused, some_of
from domain.events.bookings import Position
from domain.events.files import FileHeld, FileTaken
from domain.files.fates import DaysFiles, Fate, takings_of
from domain.files.log import FileRecorder, Seen
from domain.files.words import problems_in_words, stored_words
from domain.ledger import PositionFile, PositionSheet
from domain.lookup.books import Books
from domain.positions.given import GivenFile, as_written, with_our_codes
from domain.positions.holdings import Holdings, codes_that_matter, repeated_position, replacing
from domain.positions.repeats import repeats_among, summaries_among
from domain.positions.rows import CheckedRows, RowCheck
from domain.remedies import Advice, Step

Mode = Literal["ask", "replace", "add"]
_MOST_ACCOUNTS = 200
_SAMPLED_ROWS = 50
_PROBLEMS_KEPT = 20


@dataclass
class Candidate:
    """A file that could be read. `slot` is the name under which it would be filed."""

    given: GivenFile
    rows: CheckedRows
    slot: str = ""
    objections: list[Problem] = field(default_factory=list)
    rivals: list[str] = field(default_factory=list)


@dataclass
class Intake:
    """What became of the given files. `passed_over` has, by path, why an evening left one alone."""

    problems: list[Problem] = field(default_factory=list)
    passed_over: dict[str, str] = field(default_factory=dict)


class PositionImport:
    def __init__(self, books: Books, recorder: FileRecorder, mode: Mode) -> None:
        self.books = books
        self.recorder = recorder
        self.day = recorder.day
        self.mode = mode
        self.fates = DaysFiles(books, self.day)
        self.sheet = books.open(PositionSheet, PositionSheet.stream_of(self.day))
        self.intake = Intake()
        # What mattered once stays covered, in case a revocation or a correction is taken back.
        codes = codes_that_matter(books, self.day).union(*(file.products for file in self.sheet.files.values()))
        self.holdings = Holdings(books, self.day, codes)
        self._slot_by_hash = {file.sha256: slot for slot, file in self.sheet.files.items()}
        self._slots_by_name: dict[str, list[str]] = defaultdict(list)
        for slot in self.sheet.files:
            self._slots_by_name[self._known(slot).name].append(slot)

    def run(self, files: list[GivenFile]) -> Intake:
        candidates = self._candidates(files)
        self._find_slots(candidates)
        self._find_repeats([candidate for candidate in candidates if not candidate.objections])
        if self.mode == "replace":
            self._clear_for(candidates)
        for candidate in candidates:
            if candidate.objections:
                self._hold(candidate)
            else:
                self._take(candidate)
        self.intake.problems.sort(key=lambda problem: (problem.file or "", problem.line or 0))
        return self.intake

    def _candidates(self, files: list[GivenFile]) -> list[Candidate]:
        check = RowCheck(self.holdings)
        candidates: dict[str, Candidate] = {}
        for given in files:
            if given.seen.sha256 in candidates:
                continue
            if why := self._why_passed_over(given):
                self.intake.passed_over[given.seen.path] = why
                continue
            given = with_our_codes(self.books, given, self.day)
            rows = CheckedRows() if given.objections else check.run(given)
            candidates[given.seen.sha256] = Candidate(given, rows, objections=given.objections)
        return list(candidates.values())

    def _why_passed_over(self, given: GivenFile) -> str | None:
        """A person who names a file means it. An evening is only given whatever lies in the folder."""
        seen = given.seen
        if not self.recorder.in_evening or (seen.sha256 in self._slot_by_hash and not given.objections):
            return None
        if fate := self.fates.passed_over(seen.place, seen.name, seen.sha256, "positions"):
            return fate.why
        if any(problem.code == "file_of_another_day" for problem in given.objections):
            for _, taken in takings_of(self.books, seen.sha256, "positions"):
                if taken.business_day < self.day:
                    return f"It was taken for {taken.business_day}."
        return None

    def _known(self, slot: str) -> FileTaken | FileHeld:
        """What was last recorded about the file that is filed under this name."""
        fate = self.fates.get(self.sheet.files[slot].sha256, "positions")
        assert fate is not None
        return fate.event

    def _find_slots(self, candidates: list[Candidate]) -> None:
        used: set[str] = set()
        for candidate in candidates:  # A renamed copy is the file that it was copied from.
            if slot := self._slot_by_hash.get(candidate.given.seen.sha256):
                candidate.slot = slot
                used.add(slot)
        for candidate in candidates:
            if not candidate.slot and not candidate.objections:
                candidate.slot = self._slot_for(candidate, used)
                used.add(candidate.slot)
        for candidate in candidates:
            if not candidate.objections and self.mode != "replace":
                self._check_adds_or_replaces(candidate, used)

    def _slot_for(self, candidate: Candidate, used: set[str]) -> str:
        name = candidate.given.seen.name
        namesakes = [slot for slot in self._slots_by_name[name] if slot not in used]
        if namesakes and self.mode != "add":
            accounts = {_hashed(account) for account in _accounts_in(candidate.given)}
            for slot in namesakes:
                known = self._known(slot).accounts or [
                    _hashed(position.account) for position in self.sheet.files[slot].positions
                ]
                if not known or not accounts or not accounts.isdisjoint(known) or self.mode == "replace":
                    return slot
            self._ask(candidate, f"an earlier {name} gave positions for {self.day}, and they have no account in common")
        numbered = (f"{name} ({number})" for number in count(2))
        return next(slot for slot in chain([name], numbered) if slot not in used and slot not in self.sheet.files)

    def _check_adds_or_replaces(self, candidate: Candidate, used: set[str]) -> None:
        seen = candidate.given.seen
        earlier = self.sheet.files.get(candidate.slot)
        is_empty = not candidate.given.rows and not candidate.given.bad_rows
        if earlier and earlier.positions and not candidate.rows.positions and not candidate.rows.unread:
            cause = f"it would take back all {len(earlier.positions)} positions that its forerunner gave for {self.day}"
            remedy = Advice("If that is right, give all of the day's files", replacing(self.day))
            candidate.objections = [Problem(cause, remedy, file=seen.path, code="positions_emptied")]
        elif is_empty and self.holdings.codes and not self._was_confirmed_empty(seen, earlier):
            cause = f"it has no rows, and lines may be due for {some_of(sorted(self.holdings.codes))}"
            advice = "Export it again. If nothing was held, accept this finding"
            candidate.objections = [Problem(cause, advice, file=seen.path, code="no_positions")]
        elif not earlier and self.mode == "ask" and (gone := self._gone_from_its_folder(seen, used)):
            self._ask(candidate, f"it has come into a folder that {gone} has left, whose positions are in the book")
        elif self.mode == "ask" and self._has_lost_its_accounts(candidate.given):
            cause = "it names no account, and every file of the last day with positions did"
            posting = Step.POST.on(seen.path, date=str(self.day), add=True)
            remedy = Advice("Export it again. If its positions have no account, say so", posting)
            candidate.objections = [Problem(cause, remedy, "account", seen.path, code="accounts_lost")]

    def _has_lost_its_accounts(self, given: GivenFile) -> bool:
        if given.seen.sha256 in self._slot_by_hash or _accounts_in(given) != {None}:
            return False
        before = self.books.day_with_positions_before(self.day)
        files = DaysFiles(self.books, before).taken("positions") if before else []
        return bool(files) and all(file.accounts and _hashed(None) not in file.accounts for file in files)

    def _was_confirmed_empty(self, seen: Seen, earlier: PositionFile | None) -> bool:
        return bool(earlier and earlier.sha256 == seen.sha256 and earlier.products)

    def _gone_from_its_folder(self, seen: Seen, used: set[str]) -> str | None:
        if seen.neighbours is None:
            return None
        for slot in self.sheet.files.keys() - used:
            known = self._known(slot)
            if known.place == seen.place and known.name not in seen.neighbours:
                return known.name
        return None

    def _ask(self, candidate: Candidate, cause: str) -> None:
        path = candidate.given.seen.path
        remedy = Advice(
            "If it adds to the day's positions, say so",
            Step.POST.on(path, date=str(self.day), add=True),
            ". If it replaces that file, give all of the day's right files",
            Step.POST.on(path, date=str(self.day), replace=True),
        )
        candidate.objections = [Problem(cause, remedy, file=path, code="replaces_or_adds")]

    def _find_repeats(self, candidates: list[Candidate]) -> None:
        """Holds each new file that has an account and series in common with another, or that sums the others up."""
        by_slot = {candidate.slot: candidate for candidate in candidates}
        lines: dict[str, dict[Any, int]] = {}
        positions = {candidate.slot: candidate.rows.positions for candidate in candidates}
        if self.mode != "replace":
            for slot in sorted(self.sheet.files.keys() - by_slot.keys()):
                lines[slot] = {key: position.line for position, key in self._held_in(self.sheet.files[slot])}
                positions[slot] = self.sheet.files[slot].positions
        # Yesterday's file may differ from today's just where it matters, and show itself only elsewhere.
        is_whole_compared = len(candidates) > 1 and any(candidate.rows.held for candidate in candidates)
        for candidate in candidates:
            rows = candidate.given.rows if is_whole_compared else []
            lines[candidate.slot] = {as_written(row): row.line for row in rows if row.expiry or row.ref}
            lines[candidate.slot].update(candidate.rows.held)
        if len(lines) > 1:
            for repeat in [*repeats_among(lines), *summaries_among(positions)]:
                self._dispute(by_slot.get(repeat.file), repeat.line, repeat.other, repeat.others_line)
                self._dispute(by_slot.get(repeat.other), repeat.others_line, repeat.file, repeat.line)

    def _dispute(self, candidate: Candidate | None, line: int, other: str, their_line: int) -> None:
        if not candidate or (candidate.given.seen.sha256 in self._slot_by_hash and self.mode != "replace"):
            return  # What is in the book stays there.
        path = candidate.given.seen.path
        candidate.objections.append(repeated_position(path, line, f"{other}, line {their_line},", self.day))
        candidate.rivals.append(self._known(other).name if other in self.sheet.files else other)

    def _held_in(self, file: PositionFile) -> Iterator[tuple[Position, tuple[str | None, str]]]:
        for position in file.positions:
            with suppress(Refused):
                if series := self.holdings.series_of(file.name, position):
                    yield position, (position.account, series)

    def _clear_for(self, candidates: list[Candidate]) -> None:
        """These are to be the day's only files."""
        if objections := [problem for candidate in candidates for problem in candidate.objections]:
            raise Refused(*objections[:MAX_PROBLEMS])
        by = candidates[0].given.seen.name if candidates else "A day without files"
        given = {candidate.given.seen.sha256 for candidate in candidates}
        for slot in sorted(self.sheet.files.keys() - {candidate.slot for candidate in candidates}):
            self._supersede(self.sheet.files[slot].sha256, by)
            self.sheet.withdraw(slot)
        for fate in self.fates.held():
            if fate.event.role == "positions" and fate.event.sha256 not in given:
                self.recorder.supersede(fate, by)

    def _supersede(self, sha256: str, by: str) -> None:
        if fate := self.fates.get(sha256, "positions"):
            self.recorder.supersede(fate, by)

    def _hold(self, candidate: Candidate) -> None:
        given = candidate.given
        first = candidate.objections[0]
        self.intake.problems += candidate.objections
        step = max(len(given.rows) // _SAMPLED_ROWS, 1)
        self.recorder.hold(
            given.seen,
            self.fates.get(given.seen.sha256, "positions"),
            first.code,
            problems_in_words(candidate.objections, most=_PROBLEMS_KEPT),
            may_leave=bool(candidate.rivals),
            rivals=tuple(candidate.rivals),
            accounts=_some_accounts(given),
            sample=() if candidate.rivals else tuple(_hashed(as_written(row)) for row in given.rows[::step]),
            headers=() if self.holdings.codes else tuple(given.headers),
        )

    def _take(self, candidate: Candidate) -> None:
        seen = candidate.given.seen
        rows = candidate.rows
        fate = self.fates.get(seen.sha256, "positions")
        earlier = self.sheet.files.get(candidate.slot)
        file = rows.as_file(candidate.slot, seen.sha256, self.holdings.codes)
        if earlier and file.unread and self.mode != "replace":
            # A typo must not reverse a line that is right, so a file with unread rows drops nothing that it had.
            gone = [position for position, key in self._held_in(earlier) if key not in rows.held]
            file = file._replace(positions=file.positions + gone)
        if earlier and earlier.sha256 != seen.sha256:
            self._supersede(earlier.sha256, seen.name)
        self.sheet.take(file)
        was_put_aside = bool(fate and fate.status == "dismissed" and file == earlier)
        other_problems = [] if was_put_aside else rows.other_problems
        self.intake.problems += rows.problems + other_problems
        if file != earlier or self._is_news(seen, fate, bool(other_problems)):
            self._record_taken(candidate)
            fate = None
        if other_problems:
            words = problems_in_words(other_problems, "The other rows are taken.", _PROBLEMS_KEPT)
            self.recorder.hold(seen, fate, "unread_rows", words, accounts=_some_accounts(candidate.given))

    def _is_news(self, seen: Seen, fate: Fate | None, has_problems: bool) -> bool:
        """For a file whose positions the book has already."""
        if not fate or (fate.held and not has_problems):
            return True
        if self.mode == "replace" and not (fate.taken and fate.taken.is_all):
            return True
        was_renamed = fate.event.place == seen.place and fate.event.name not in (seen.neighbours or {fate.event.name})
        return was_renamed or self.fates.has_changed_in(seen.place, seen.name, seen.sha256)

    def _record_taken(self, candidate: Candidate) -> None:
        given = candidate.given
        problems = candidate.rows.problems
        self.recorder.take(
            given.seen,
            filed_as=candidate.slot,
            accounts=_some_accounts(given),
            is_all=self.mode == "replace",
            words=stored_words(problems_in_words(problems, most=_PROBLEMS_KEPT)),
        )
        held = [fate for fate in self.fates.held() if fate.held and fate.held.sample]
        rows = {_hashed(as_written(row)) for row in given.rows} if held else set()
        for fate in held:
            sample = fate.held.sample if fate.held else ()
            if fate.event.sha256 != given.seen.sha256 and 2 * len(rows.intersection(sample)) > len(set(sample)):
                self.recorder.supersede(fate, given.seen.name)


def confirm_empty(books: Books, recorder: FileRecorder, held: FileHeld) -> None:
    """A person has said that the file has no rows because nothing was held."""
    sheet = books.open(PositionSheet, PositionSheet.stream_of(held.business_day))
    codes = codes_that_matter(books, held.business_day).union(*(file.products for file in sheet.files.values()))
    is_free = held.name not in sheet.files or not sheet.files[held.name].positions
    slot = held.name if is_free else held.sha256
    sheet.take(PositionFile(slot, held.sha256, tuple(sorted(codes)), (), []))
    recorder.take(Seen(held.name, held.sha256, "positions", place=held.place), filed_as=slot)


def _accounts_in(given: GivenFile) -> set[str | None]:
    return {row.account for row in given.rows}


def _some_accounts(given: GivenFile) -> tuple[str, ...]:
    """Enough to know the file again. They are hashed, since the book keeps no account that no action touches."""
    accounts = sorted(_accounts_in(given), key=str)
    return tuple(map(_hashed, accounts[:: len(accounts) // _MOST_ACCOUNTS + 1]))


def _hashed(value: object) -> str:
    return sha256(str(value).encode(errors="replace")).hexdigest()[:10]
