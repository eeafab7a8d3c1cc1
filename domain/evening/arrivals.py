"""What an evening knows of each file that it is given, and which of them it passes over."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal, TypeVar

from domain.errors import Problem
from domain.events.files import Role
from domain.files.fates import DaysFiles, fate_on_any_day
from domain.files.log import Seen
from domain.identifiers import base_name
from domain.lookup.books import Books

# "reference" is Eurex's list of products, or holidays, without any series.
# A "page" has a notice and its result. A "table" looks like one, but its header or its content could not be read.
Kind = Role | Literal["page", "copy", "output"]


@dataclass(eq=False)
class Arrival:
    """`day` is the one that a series file is known to be for. `problems` say why a file could not be read.

    One that `is_foreign` is plainly nothing of ours, so it may just be taken out of the folder.
    """

    path: str
    sha256: str
    kind: Kind = "unknown"
    place: str | None = None
    is_public: bool = False
    is_foreign: bool = False
    day: date | None = None
    is_whole: bool = False
    has_prices: bool = False
    has_marks: bool = False
    names_products: bool = False
    has_accounts: bool = False
    has_reference: bool = False
    is_reference_data: bool = False
    problems: list[Problem] = field(default_factory=list)

    @property
    def name(self) -> str:
        return base_name(self.path)

    @property
    def roles(self) -> tuple[Role, ...]:
        """Those in which the evening decides its fate. A posting decides that of positions and statements."""
        if self.kind == "page":
            return "notice", "result"
        if self.kind == "copy" or self.kind == "output":
            return ()
        return ("series",) if self.kind in ("positions", "statement") else (self.kind,)

    def seen(self, role: Role) -> Seen:
        return Seen(self.path, self.sha256, role, self.is_public, self.place)


A = TypeVar("A", bound=Arrival)


def why_passed_over(books: Books, day: date, file: Arrival) -> str | None:
    """A file that a person has put aside stays aside, and one that was replaced from elsewhere does not come back."""
    for role in file.roles:
        fate = fate_on_any_day(books, file.sha256, role)
        if not fate or not fate.is_final:
            continue
        # The same table may well be another day's too.
        if role == "series" and fate.status == "superseded" and fate.event.business_day != day:
            continue
        if DaysFiles(books, fate.event.business_day).passed_over(file.place, file.name, file.sha256, role):
            return fate.why
    return None
