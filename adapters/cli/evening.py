"""The whole evening in one command."""

import os
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Annotated, Any

from typer import Argument, Exit, Option, Typer

from adapters.cli import options as o
from adapters.cli import texts
from adapters.cli.output import show
from adapters.cli.session import actor_of, opened
from adapters.desk.columns import finding_rows
from adapters.desk.phrasing import as_command, command_line, in_words_of

app = Typer()
_TASKS_SHOWN = 8
_LINES_SHOWN = 10


@app.command(epilog="Example: exdate evening inbox --out outbox")
@o.grouped
def evening(
    paths: Annotated[list[str], Argument(metavar="PATH...", help="Files, or folders of them, in any order.")],
    tables: o.Tables,
    controls: o.Controls,
    where: o.Where,
    day: Annotated[
        str | None, Option("--date", metavar="DAY", help="The business day. Default: the one that the files name.")
    ] = None,
    preview: Annotated[bool, Option("--preview", help="Show the whole evening, and store nothing.")] = False,
    out: Annotated[
        str | None, Option(metavar="FOLDER", help="Write the report, each action's evidence and the bookings here.")
    ] = None,
    code: o.Codes = None,
    complete: o.Complete = False,
    only_known: o.OnlyKnown = False,
    expect: Annotated[
        str | None, Option(metavar="DIGEST", help="Refuse if the book or the files are not those of this preview.")
    ] = None,
) -> None:
    """Take whatever files arrived to a checked book. Exits 1 while anything is left for a person."""
    from adapters.desk.commands import Commands
    from adapters.desk.requests import Evening
    from adapters.evening.folder import read_folders
    from adapters.evening.outbox import OutboxFolder, check_is_another_folder
    from adapters.evening.run import run_evening
    from adapters.evening.steps import for_a_person
    from adapters.evening.takeaway import report_and_evidence

    files, unread = read_folders(paths)
    out = None if preview else out
    if out is not None:
        check_is_another_folder(out, paths)
    given = Evening(
        files=files,
        date=day,
        code=code or [],
        complete=complete,
        only_known=only_known,
        preview=preview,
        key=controls.key,
        expect=expect,
        propose=controls.propose,
        **tables.fields(),
    )
    outbox = None if out is None else OutboxFolder(out)
    with opened(where.db, create=True) as book:
        folders = [path for path in paths if os.path.isdir(path)]
        done = run_evening(Commands(book, actor_of(controls)), given, unread, folders, outbox)
        if outbox:
            tasks = for_a_person(done.answer["steps"], done.answer["findings"])
            outbox.write(report_and_evidence(book, date.fromisoformat(done.answer["date"]), tasks))
    answer = in_words_of(done.answer, as_command)
    show(where.output, answer, _text(answer, preview, out), "evening", _rows(answer))
    raise Exit(0 if answer["clean"] else 1)


def _rows(answer: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    findings = [{**row, "step": "check", "status": "needs_person"} for row in answer["findings"]]
    return list(finding_rows(answer["steps"] + findings))


def _text(answer: Mapping[str, Any], is_preview: bool, out: str | None) -> Iterator[str]:
    from adapters.evening.steps import for_a_person, worth_a_line

    yield f"The evening of {answer['date']}"
    for row in worth_a_line(answer["steps"]):
        files = (
            f"{row['files'][0]} and {len(row['files']) - 1} more" if len(row["files"]) > 1 else "".join(row["files"])
        )
        yield f"  {files}: {row['message']}" if row["step"] in ("import", "sort") and files else f"  {row['message']}"
    if cash := answer["cash_by_currency"]:
        yield f"  Cash in the day's file: {', '.join(f'{amount} {currency}' for currency, amount in cash.items())}."
    if is_preview and answer["bookings"]:
        yield from ("", *texts.bookings(answer["bookings"][:_LINES_SHOWN]))
        if len(answer["bookings"]) > _LINES_SHOWN:
            yield f"These are the first of {len(answer['bookings']):,} lines. --format json lists them all."
    tasks = for_a_person(answer["steps"], answer["findings"])
    if tasks:
        yield from ("", "For a person:")
    for number, task in enumerate(tasks[:_TASKS_SHOWN], 1):
        yield f"  {number}. {task['message']}"
        if task["remedy"]:
            yield f"     exdate {command_line(task['remedy'])}"
    if len(tasks) > _TASKS_SHOWN:
        yield f"  There are {len(tasks) - _TASKS_SHOWN} more. --format csv lists them all."
    state = "All is done, and nothing needs attention." if answer["clean"] else "The evening is not finished."
    if is_preview:
        state = "This is a preview, and nothing was stored. " + ("It would end clean." if answer["clean"] else "")
    report = "" if out is None else f", and the report is in {out}"
    yield from ("", f"{state.strip()} The book is at commit {answer['commit']}{report}.")
