"""Commands that show why the book is as it is, and prove it."""

import json
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from adapters.cli import options as o
from adapters.cli import texts
from adapters.cli.output import aligned, show
from adapters.cli.session import asking, opened
from adapters.desk.columns import columns

app = Typer()


@app.command(epilog="Example: exdate history GB0008847096")
def history(
    name: Annotated[str, Argument(metavar="SERIES|PRODUCT|ISIN|ACTION")],
    as_of: o.AsOf = None,
    known_at: o.KnownAt = None,
    db: o.Db = None,
    output: o.Output = o.Format.table,
) -> None:
    """Show the audit trail: what, when, who and why."""
    with asking(db, as_of, known_at) as queries:
        answer = queries.history(name)
    show(output, answer, texts.history(answer), "history", answer["events"])


@app.command(epilog="Example: exdate explain TCO.1-3")
def explain(
    series: o.SeriesName,
    as_of: o.AsOf = None,
    known_at: o.KnownAt = None,
    db: o.Db = None,
    output: o.Output = o.Format.table,
) -> None:
    """Derive a series' terms step by step, back to each notice and close."""
    with asking(db, as_of, known_at) as queries:
        answer = queries.explain(series)
    show(output, answer, texts.explanation(answer), "steps", answer["steps"])


@app.command(epilog="Example: exdate diff TCO --from 2021-02-12 --to 2021-02-15")
def diff(
    since: Annotated[str, Option("--from", metavar="DAY|COMMIT|TIME", help="Where to start.")],
    product: o.OptionalProduct = None,
    until: Annotated[str | None, Option("--to", metavar="DAY|COMMIT|TIME", help="Where to end. Default: now.")] = None,
    marks: Annotated[bool, Option(help="Include open interest and settlement prices.")] = True,
    as_of: o.AsOf = None,
    known_at: o.KnownAt = None,
    db: o.Db = None,
    output: o.Output = o.Format.table,
) -> None:
    """Show what changed between two days or two commits."""
    with asking(db, as_of, known_at) as queries:
        answer = queries.diff(product, since, until, marks)
        show(output, answer, aligned(columns("diff"), answer["changes"], "Nothing changed."), "diff", answer["changes"])


@app.command(epilog="Example: exdate events --after 2 --format jsonl")
def events(
    after: Annotated[int, Option(metavar="COMMIT", help="Start after this commit.")] = 0,
    as_of: o.AsOf = None,
    known_at: o.KnownAt = None,
    db: o.Db = None,
    output: Annotated[
        o.LogFormat, Option("--format", case_sensitive=False, help="How to print the log.")
    ] = o.LogFormat.table,
) -> None:
    """Print the log of events."""

    with asking(db, as_of, known_at) as queries:
        answer = queries.events(after)
        rows = (
            ({**row, "data": json.dumps(row["data"])} for row in answer["events"])
            if output == "csv"
            else answer["events"]
        )
        show(
            output,
            answer,
            aligned(["commit", "place", "type", "stream", "version"], rows, "No events."),
            "events",
            rows,
        )


@app.command(epilog="Example: exdate verify --head $(cat head.txt)")
def verify(
    head: Annotated[
        str | None, Option(metavar="HASH", help="A head that an earlier verify printed, kept elsewhere.")
    ] = None,
    as_of: Annotated[str | None, Option(hidden=True)] = None,
    known_at: o.KnownAt = None,
    db: o.Db = None,
    output: o.Output = o.Format.table,
) -> None:
    """Check the hash chain, and the views against a fresh replay. Exits 1 if either is wrong."""
    with asking(db, as_of, known_at) as queries:
        answer = queries.verify(head)
    show(output, answer, texts.verification(answer))
    raise Exit(0 if answer["ok"] else 1)


@app.command(epilog="Example: exdate rebuild")
def rebuild(db: o.Db = None, output: o.Output = o.Format.table) -> None:
    """Build the views anew from the log. Other commands can run meanwhile."""
    from adapters.desk.commands import rebuild_views

    with opened(db) as book:
        answer = rebuild_views(book)
    show(output, answer, [f"The views were built from {answer['events']:,} events, up to commit {answer['commit']}."])
