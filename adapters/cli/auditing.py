"""Commands that show why the book is as it is, and prove it."""

import json
from hashlib import sha256
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from adapters.cli import options as o
from adapters.cli import texts
from adapters.cli.output import aligned, show, write_bytes
from adapters.cli.session import asking, opened, write
from adapters.desk.columns import columns
from adapters.files import save_zip
from domain.errors import refusal
from domain.remedies import Step

app = Typer()
After = Annotated[int, Option(metavar="COMMIT", max=10**9, help="Start after this commit.")]


@app.command(epilog="Example: exdate history GB0008847096")
@o.grouped
def history(
    name: Annotated[str, Argument(metavar="SERIES|PRODUCT|ISIN|ACTION")],
    marks: Annotated[bool, Option("--marks", help="Add the commits that set or changed its marks.")] = False,
    *,
    moment: o.Moment,
    where: o.Where,
) -> None:
    """Show the audit trail: what, when, who and why."""
    with asking(where, moment) as queries:
        answer = queries.history(name, marks)
    show(where.output, answer, texts.history(answer), "history", answer["events"])


@app.command(epilog="Example: exdate explain TCO.1-3")
@o.grouped
def explain(
    series: Annotated[str, Argument(metavar="SERIES|LINE", help="A series' id or ref, or a booking line's id.")],
    *,
    moment: o.Moment,
    where: o.Where,
) -> None:
    """Derive a series' terms or a booking line step by step, back to each file, notice and close."""
    with asking(where, moment) as queries:
        if queries.names_a_line(series):
            line = queries.explain_line(series)
            show(where.output, line, texts.line_explanation(line), "bookings", [line["booking"]])
            return
        answer = queries.explain(series)
    show(where.output, answer, texts.explanation(answer), "steps", answer["steps"])


@app.command(epilog="Example: exdate diff TCO --from 2021-02-12 --to 2021-02-15")
@o.grouped
def diff(
    since: Annotated[str, Option("--from", metavar="DAY|COMMIT|TIME", help="Where to start.")],
    product: o.OptionalProduct = None,
    until: Annotated[str | None, Option("--to", metavar="DAY|COMMIT|TIME", help="Where to end. Default: now.")] = None,
    marks: Annotated[bool, Option(help="Include open interest and settlement prices.")] = True,
    *,
    moment: o.Moment,
    where: o.Where,
) -> None:
    """Show what changed between two days or two commits."""
    with asking(where, moment) as queries:
        answer = queries.diff(product, since, until, marks)
        show(
            where.output,
            answer,
            aligned(columns("diff"), answer["changes"], "Nothing changed."),
            "diff",
            answer["changes"],
        )


@app.command(epilog="Example: exdate commits --by evening-desk --from 2021-02-12")
@o.grouped
def commits(
    moment: o.Moment,
    where: o.Where,
    by: Annotated[str | None, Option(metavar="ACTOR", help="Only those that this actor gave or proposed.")] = None,
    after: After = 0,
    since: Annotated[str | None, Option("--from", metavar="TIME", help="Only those recorded from then on.")] = None,
    until: Annotated[str | None, Option("--to", metavar="TIME", help="Only those recorded by then.")] = None,
) -> None:
    """List who did what, when, and with which files."""
    with asking(where, moment) as queries:
        answer = queries.commits(by, after, since, until)
        show(where.output, answer, texts.commits(answer), "commits", answer["commits"])


@app.command(epilog="Example: exdate events --after 2 --format jsonl")
@o.grouped
def events(
    moment: o.Moment,
    after: After = 0,
    db: o.Db = None,
    output: Annotated[
        o.LogFormat, Option("--format", case_sensitive=False, help="How to print the log. stored is the sealed bytes.")
    ] = o.LogFormat.table,
) -> None:
    """Print the log of events."""
    with asking(o.Where(db), moment) as queries:
        if output == "stored":
            return write_bytes(queries.stored(after))
        answer = queries.events(after)
        rows = (
            ({**row, "data": json.dumps(row["data"])} for row in answer["events"])
            if output == "csv"
            else answer["events"]
        )
        text = aligned(["commit", "place", "type", "stream", "version"], rows, "No events.")
        return show(output, answer, text, "events", rows)


@app.command(epilog="Example: exdate evidence CA-0001 --out tesco.zip")
@o.grouped
def evidence(
    action: o.Action,
    out: Annotated[str, Option(metavar="FILE.zip", help="Where to write it.")],
    moment: o.Moment,
    where: o.Where,
) -> None:
    """Write an action's report, texts and sealed commits, with a script that checks them without exdate."""
    with asking(where, moment) as queries:
        pack = queries.evidence(action)
        commit = queries.records.number
    save_zip(out, pack.data)
    answer = {
        "commit": commit,
        "action": pack.action,
        "file": out,
        "sha256": sha256(pack.data).hexdigest(),
        "commits": pack.commits,
    }
    show(
        where.output,
        answer,
        [f"{out} holds the evidence for {pack.action}: {len(pack.commits)} commits. Start with report.html."],
    )


@app.command(epilog="Example: exdate verify --head $(cat head.txt)")
@o.grouped
def verify(
    moment: o.Moment,
    where: o.Where,
    head: Annotated[
        str | None, Option(metavar="HASH", help="A head that an earlier verify printed, kept elsewhere.")
    ] = None,
    since: Annotated[str | None, Option(metavar="HASH", help="The same, and check only what came after it.")] = None,
    record: Annotated[str | None, Option(metavar="DAY", help="Tick it on that day's checklist in the console.")] = None,
    actor: o.Actor = None,
) -> None:
    """Check the hash chain, and the views against a fresh replay. Exits 1 if either is wrong."""
    if record and not head and not moment.known_at:
        answer = write(Step.VERIFY, where, o.Controls(actor=actor), date=record, since=since)
    elif record:
        raise refusal(
            "only a check of today's book is recorded", "Give --since alone beside it", "record", code="only_now"
        )
    else:
        with asking(where, moment) as queries:
            answer = queries.verify(head, since)
    show(where.output, answer, texts.verification(answer, bool(since)))
    raise Exit(0 if answer["ok"] else 1)


@app.command(epilog="Example: exdate rebuild")
def rebuild(db: o.Db = None, output: o.Output = o.Format.table) -> None:
    """Build the views anew from the log. Other commands can run meanwhile."""
    from adapters.desk.commands import rebuild_views

    with opened(db) as book:
        answer = rebuild_views(book)
    show(output, answer, [f"The views were built from {answer['events']:,} events, up to commit {answer['commit']}."])
