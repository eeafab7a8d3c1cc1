"""The demo: Tesco 2021, from the evening's files to a checked book."""

import io
import os
import shlex
from contextlib import chdir, redirect_stdout
from typing import Annotated

from typer import Context, Option, Typer

from adapters.cli import options as o
from domain.errors import refusal

app = Typer()
# Each has its title, its command, and the exit code that it should have.
_STORY = (
    (
        "The last cum day. The folder has our tables, the notice and Eurex's result",
        "evening tesco --date 2021-02-12",
        0,
    ),
    ("What became of one series?", "history TCO-C-360", 0),
    ("The next day's file shows the new terms", "evening next-day.csv --date 2021-02-15", 0),
    ("That confirms the action", "actions", 0),
    (
        "Now a second desk, whose copy of the notice never came",
        "evening tesco/products.csv tesco/series.csv --date 2021-02-12 --db missed.db",
        0,
    ),
    ("The same file tells that desk what it has missed", "evening next-day.csv --date 2021-02-15 --db missed.db", 1),
    ("Back at the first desk: its evening also booked its positions", "bookings", 0),
    (
        "The fund held 12 calls, not 10. The corrected file reverses that line, and issues the right one",
        "post corrected/positions.csv --date 2021-02-12",
        0,
    ),
)
# Scripts rely on the commits of the kept book, and on the adjustment as the demo's answer.
_KEPT = ("import products.csv series.csv --date 2021-02-12", "announce notice.txt", "apply CA-0001 --result result.txt")


def _run(context: Context, line: str, output: str = "table", exits: int = 0) -> str:
    words = [*shlex.split(line), "--format", output]
    if "--db" not in line:
        words += ["--db", "exdate.db"]
    with redirect_stdout(io.StringIO()) as printed:
        code = context.find_root().command.main(words, "exdate", standalone_mode=False) or 0
    if code != exits:
        print(printed.getvalue())
        raise SystemExit(code or 1)
    return printed.getvalue()


@app.command(epilog="Example: exdate demo --keep tesco")
def demo(
    context: Context,
    keep: Annotated[
        str | None, Option(metavar="FOLDER", help="Leave Tesco's files and the adjusted book in this new folder.")
    ] = None,
    db: Annotated[str | None, Option("--db", hidden=True)] = None,
    output: o.Output = o.Format.table,
) -> None:
    """Run Tesco's evening of 2021 and the day after, showing each command. Your own book is not touched."""
    import shutil
    from pathlib import Path
    from tempfile import TemporaryDirectory

    if keep and os.path.lexists(keep):
        raise refusal(f"{keep} exists already", "Name a new folder", "--keep", code="folder_exists")
    samples = Path(__file__).parent.parent / "demo"
    with TemporaryDirectory() as scratch:
        if keep or output != "table":
            with chdir(shutil.copytree(samples / "tesco", keep or f"{scratch}/kept", copy_function=shutil.copyfile)):
                answers = [_run(context, line, output.value) for line in _KEPT]
        if output != "table":
            print(answers[-1], end="")
            return
        shutil.copytree(samples / "tesco", f"{scratch}/tesco", copy_function=shutil.copyfile)
        shutil.copytree(samples / "corrected", f"{scratch}/corrected", copy_function=shutil.copyfile)
        shutil.copyfile(samples / "next-day.csv", f"{scratch}/next-day.csv")
        with chdir(scratch):
            for title, line, exits in _STORY:
                print(f"# {title}\n$ exdate {line}", flush=True)
                print(_run(context, line, exits=exits), flush=True)
    print(f"Tesco's files and book are in {keep}." if keep else "To try more: exdate demo --keep tesco; cd tesco")
