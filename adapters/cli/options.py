"""The flags that several commands share. A command takes a group of them as one parameter."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import wraps
from typing import Annotated, Any

from typer import Argument, Option

from adapters.files import MAX_DOCUMENT_BYTES, MAX_TABLE_BYTES, File, load


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


class LogFormat(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"
    jsonl = "jsonl"
    stored = "stored"


class DecimalStyle(StrEnum):
    point = "point"
    comma = "comma"


class Approval(StrEnum):
    required = "required"
    off = "off"


class DateStyle(StrEnum):
    dmy = "dmy"
    mdy = "mdy"


Db = Annotated[
    str | None,
    Option("--db", metavar="BOOK", help="A file or a postgresql:// URL. Default: EXDATE_DB, or ./exdate.db."),
]
Output = Annotated[Format, Option("--format", case_sensitive=False, help="How to print the answer.")]
Actor = Annotated[
    str | None, Option(metavar="NAME", help="Who gives the command. Default: EXDATE_ACTOR, or the login name.")
]
AsOf = Annotated[str | None, Option(metavar="DAY", help="What was in force at the end of this business day.")]
KnownAt = Annotated[str | None, Option(metavar="COMMIT|TIME", help="Use only what had been recorded by then.")]
Day = Annotated[str, Option("--date", metavar="DAY", help="The business day.")]
Reason = Annotated[str | None, Option(metavar="TEXT", help="Why, for the audit trail.")]
NeededReason = Annotated[str, Option("--reason", metavar="TEXT", help="Why, for the audit trail.")]
ForceDate = Annotated[bool, Option("--force", help="Accept a date more than a week ahead.")]
Complete = Annotated[
    bool, Option("--complete", help="The files hold every live series of their products; the others end.")
]
OnlyKnown = Annotated[
    bool, Option("--only-known", help="Leave out rows of products that the book lacks, and count them.")
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The file's encoding, if it is not Unicode, such as cp1252.")
]
DecimalMark = Annotated[
    DecimalStyle | None, Option("--decimal", help="The tables' decimal mark, if they do not show it.")
]
DateOrder = Annotated[DateStyle | None, Option(help="Whether 03/04/2026 has the day or the month first.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Supply or replace a value. KEY= removes one.")
]

Codes = Annotated[
    list[str] | None,
    Option("--code", metavar="THEIRS=OURS", help="Name a product code in positions. THEIRS= says that it is not ours."),
]
Action = Annotated[str, Argument(metavar="ACTION", help="The id that announce printed.")]
SeriesName = Annotated[str, Argument(metavar="SERIES", help="Its id, or your ref.")]
OptionalProduct = Annotated[str | None, Argument(metavar="[PRODUCT]", help="A product's code or id.")]
KeepOurs = Annotated[list[str] | None, Option(metavar="LINE", help="Reject this line of the result as Eurex's typo.")]


@dataclass
class Group:
    def fields(self) -> dict[str, Any]:
        """What was given, under the names of a request."""
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass
class Where(Group):
    db: Db = None
    output: Output = Format.table


@dataclass
class Moment(Group):
    as_of: AsOf = None
    known_at: KnownAt = None


@dataclass
class Controls(Group):
    key: Annotated[
        str | None, Option(metavar="TEXT", help="Names this request. The same key again stores nothing.")
    ] = None
    propose: Annotated[bool, Option("--propose", help="Record it for a second person's approval.")] = False
    actor: Actor = None


@dataclass
class Tables(Group):
    decimal: DecimalMark = None
    date_order: DateOrder = None
    encoding: Encoding = None
    column: Annotated[list[str] | None, Option(metavar="THEIRS=OURS", help="Name a column. THEIRS= leaves it out.")] = (
        None
    )
    columns: Annotated[str | None, Option(metavar="FILE", help="The same pairs as TOML.")] = None

    def fields(self) -> dict[str, Any]:
        return super().fields() | {"columns": self.columns and load(self.columns, MAX_DOCUMENT_BYTES)}


@dataclass
class Adjusting(Group):
    result: Annotated[
        list[str] | None, Option(metavar="FILE", help="Eurex's result: it gives close and decisions, and must agree.")
    ] = None
    close: Annotated[
        str | None,
        Option(
            metavar="PRICE",
            help="The share's close on the last cum day, in the product's currency unless it names one.",
        ),
    ] = None
    other_close: Annotated[
        str | None, Option(metavar="PRICE", help="The bidder's or the distributed share's close.")
    ] = None
    fx: Annotated[list[str] | None, Option(metavar="EUR/USD=RATE", help="An exchange rate that Eurex uses.")] = None
    adjust: Annotated[
        list[str] | None, Option(metavar="CODE", help="Adjust this product, whatever its open interest.")
    ] = None
    skip: Annotated[list[str] | None, Option(metavar="CODE", help="Leave this product alone.")] = None
    factor: Annotated[
        list[str] | None, Option(metavar="CODE=R", help="The factor that Eurex published for one product.")
    ] = None
    new_series: Annotated[
        str | None, Option(metavar="FILE|none", help="Eurex's new standard series. Default: generate them.")
    ] = None
    fair_values: Annotated[
        list[str] | None, Option(metavar="FILE", help="For a cash takeover: a series table of fair values.")
    ] = None
    take_published: Annotated[
        bool, Option("--take-published", help="Store Eurex's strike, size or price where ours differs.")
    ] = False
    keep_ours: KeepOurs = None
    correct: Annotated[
        bool, Option("--correct", help="Replace the adjustment back to its ex-date, and redo later ones.")
    ] = False
    underneath: Annotated[
        bool, Option("--underneath", help="Apply a missed action below later ones, and redo those.")
    ] = False
    force: Annotated[bool, Option("--force", help="Accept an implausible close, or a right without value.")] = False

    def fields(self) -> dict[str, Any]:
        def table(path: str) -> File:
            return File(path, b"none") if path == "none" else load(path, MAX_TABLE_BYTES)

        files: dict[str, Any] = {"result": [load(path, MAX_DOCUMENT_BYTES) for path in self.result or ()]}
        if self.new_series:
            files["new_series"] = table(self.new_series)
        if self.fair_values:
            files["fair_values"], *files["more_fair_values"] = map(table, self.fair_values)
        return super().fields() | files


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer the flags of each group, and hands the command the group."""
    parameters = inspect.signature(command).parameters
    groups = {
        name: parameter.annotation
        for name, parameter in parameters.items()
        if parameter.annotation in Group.__subclasses__()
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def with_groups(**given: Any) -> None:
        made = {name: group(**{flag: given.pop(flag) for flag in members[name]}) for name, group in groups.items()}
        command(**given, **made)

    own = [parameter for name, parameter in parameters.items() if name not in groups]
    flat = [
        parameter.replace(kind=parameter.KEYWORD_ONLY)
        for parameter in (*own, *(p for group in members.values() for p in group.values()))
    ]
    with_groups.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    with_groups.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return with_groups
