"""The flags that several commands share."""

from enum import StrEnum
from typing import Annotated

from typer import Argument, Option


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


class LogFormat(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"
    jsonl = "jsonl"


class Mark(StrEnum):
    point = "point"
    comma = "comma"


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
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The file's encoding, if it is not Unicode, such as cp1252.")
]
DecimalMark = Annotated[Mark | None, Option("--decimal", help="The tables' decimal mark, if they do not show it.")]
DateOrder = Annotated[DateStyle | None, Option(help="Whether 03/04/2026 has the day or the month first.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Supply or replace a value. KEY= removes one.")
]
Action = Annotated[str, Argument(metavar="ACTION", help="The id that announce printed.")]
SeriesName = Annotated[str, Argument(metavar="SERIES", help="Its id, or your ref.")]
OptionalProduct = Annotated[str | None, Argument(metavar="[PRODUCT]", help="A product's code or id.")]
