"""The demo: Tesco 2021, from the notice to a reconciled book."""

import io
import os
import shlex
from contextlib import chdir, redirect_stdout
from typing import Annotated

from typer import Context, Option, Typer

from adapters.cli import options as o
from domain.errors import refusal

app = Typer()
_STEPS = (
    ("The book on the last cum day", "import products.csv series.csv --date 2021-02-12"),
    ("The notice", "announce notice.txt"),
    (
        "After the close: Eurex's result gives the price, and every figure must agree",
        "apply CA-0001 --result result.txt",
    ),
    ("Is anything wrong?", "check"),
    ("Years later", "history TCO-C-360"),
)


@app.command(epilog="Example: exdate demo --keep tesco")
def demo(
    context: Context,
    keep: Annotated[
        str | None, Option(metavar="FOLDER", help="Leave the files and the book in this new folder.")
    ] = None,
    db: Annotated[str | None, Option("--db", hidden=True)] = None,
    output: o.Output = o.Format.table,
) -> None:
    """Run Tesco 2021 from notice to adjusted book, showing each command. Your own book is not touched."""
    import shutil
    from pathlib import Path
    from tempfile import TemporaryDirectory

    if keep and os.path.lexists(keep):
        raise refusal(f"{keep} exists already", "Name a new folder", "--keep", code="folder_exists")
    with TemporaryDirectory() as scratch:
        folder = shutil.copytree(
            Path(__file__).parent.parent / "demo" / "tesco", keep or f"{scratch}/tesco", copy_function=shutil.copyfile
        )
        with chdir(folder):
            for title, line in _STEPS:
                # As JSON or CSV, the demo's one answer is the adjustment.
                is_shown = output == "table" or line.startswith("apply")
                if output == "table":
                    print(f"# {title}\n$ exdate {line}", flush=True)
                words = [*shlex.split(line), "--db", "exdate.db", "--format", output.value]
                with redirect_stdout(io.StringIO()) as printed:
                    failure = context.find_root().command.main(words, "exdate", standalone_mode=False)
                if is_shown:
                    print(printed.getvalue(), end="\n" * (output == "table"), flush=True)
                if failure:
                    raise SystemExit(failure)
    if output == "table":
        print(
            f"The files and the book are in {keep}."
            if keep
            else "To try more on this book: exdate demo --keep tesco; cd tesco"
        )
