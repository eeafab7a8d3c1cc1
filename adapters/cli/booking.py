"""Commands of the ledger."""

from typing import Annotated

from typer import Argument, Exit, Option, Typer

from adapters.cli import options as o
from adapters.cli import texts
from adapters.cli.output import show
from adapters.cli.session import asking, write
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
        list[str] | None, Argument(metavar="[POSITIONS...]", help="The positions at the close of that day.")
    ] = None,
    replace: Annotated[bool, Option("--replace", help="Make these the day's only files of positions.")] = False,
    set_aside: Annotated[
        bool, Option("--set-aside", help="Name the rows and files that cannot be taken, and book the rest.")
    ] = False,
) -> None:
    """Record a day's positions, and issue the booking lines that are due. Exits 1 while a line has to wait."""
    loaded = [load(file, MAX_TABLE_BYTES) for file in files or ()]
    answer = write(
        Step.POST, where, controls, files=loaded, date=day, replace=replace, set_aside=set_aside, **tables.fields()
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
) -> None:
    """List the booking lines. Book each once, by its id."""
    with asking(where, moment) as queries:
        answer = queries.bookings(action, account, posted_on)
        show(where.output, answer, texts.bookings(answer["bookings"], "No lines."), "bookings", answer["bookings"])
