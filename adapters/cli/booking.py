"""Commands of the ledger."""

from typing import Annotated

from typer import Argument, Exit, Option, Typer

from adapters.cli import options as o
from adapters.cli import texts
from adapters.cli.output import aligned, show
from adapters.cli.session import asking, write
from adapters.desk.phrasing import as_command, in_words_of
from adapters.files import MAX_TABLE_BYTES, load
from domain.remedies import Step

app = Typer()


@app.command(epilog="Example: exdate post positions.csv --date 2021-02-12")
@o.grouped
def post(
    day: o.Day,
    tables: o.Tables,
    controls: o.Controls,
    where: o.Where,
    files: Annotated[
        list[str] | None,
        Argument(metavar="[POSITIONS...]", help="The positions at the close of that day, or a clearer's statement."),
    ] = None,
    replace: Annotated[bool, Option("--replace", help="Make these the day's only files of positions.")] = False,
    add: Annotated[bool, Option("--add", help="Add these to the day's positions, whatever their names.")] = False,
    code: o.Codes = None,
    set_aside: Annotated[
        bool, Option("--set-aside", help="Name the rows and files that cannot be taken, and book the rest.")
    ] = False,
) -> None:
    """Record a day's positions, and issue the booking lines that are due. Exits 1 while a line has to wait."""
    loaded = [load(file, MAX_TABLE_BYTES) for file in files or ()]
    answer = write(
        Step.POST,
        where,
        controls,
        files=loaded,
        date=day,
        replace=replace,
        add=add,
        code=code,
        set_aside=set_aside,
        **tables.fields(),
    )
    show(where.output, answer, texts.posted(answer), "bookings", answer["bookings"])
    raise Exit(0 if answer["complete"] else 1)


@app.command(epilog="Example: exdate bookings --posted-on 2021-02-12 --format csv")
@o.grouped
def bookings(
    moment: o.Moment,
    where: o.Where,
    action: Annotated[str | None, Option("--action", metavar="ACTION", help="Only this action's lines.")] = None,
    account: Annotated[str | None, Option("--account", metavar="ACCOUNT", help="Only this account's lines.")] = None,
    posted_on: Annotated[str | None, Option(metavar="DAY", help="Only the lines issued under this day.")] = None,
    after: Annotated[str | None, Option(metavar="ID", help="Only the lines after this one.")] = None,
) -> None:
    """List the booking lines. Book each once, by its id."""
    with asking(where, moment) as queries:
        answer = queries.bookings(action, account, posted_on, after or 0)
        show(where.output, answer, texts.bookings(answer["bookings"], "No lines."), "bookings", answer["bookings"])


@app.command(epilog='Example: exdate recover outbox/*/bookings.csv --last B-000412 --reason "restored from backup"')
@o.grouped
def recover(
    last: Annotated[str, Option(metavar="ID|none", help="The highest id that the back office has.")],
    reason: o.NeededReason,
    controls: o.Controls,
    where: o.Where,
    files: Annotated[
        list[str] | None, Argument(metavar="[BOOKINGS...]", help="The files that were written since the backup.")
    ] = None,
) -> None:
    """Tell a restored book the back office's last line, and record the lines that it has lost."""
    loaded = [load(file, MAX_TABLE_BYTES) for file in files or ()]
    answer = write(Step.RECOVER, where, controls, files=loaded, last=last, reason=reason)
    show(where.output, answer, texts.recovered(answer), "bookings", answer["bookings"])


@app.command(epilog="Example: exdate files --held")
@o.grouped
def files(
    moment: o.Moment,
    where: o.Where,
    day: Annotated[str | None, Option("--date", metavar="DAY", help="Only the files of this business day.")] = None,
    held: Annotated[bool, Option("--held", help="Only those that wait for a person.")] = False,
) -> None:
    """List the files that the book has taken or holds, and what became of each."""
    with asking(where, moment) as queries:
        answer = in_words_of(queries.files(day, held), as_command)
    text = aligned(["date", "name", "role", "status", "commit", "cause"], answer["files"], "No files.")
    show(where.output, answer, text, "files", answer["files"])
