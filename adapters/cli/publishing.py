"""The relay and replay commands."""

from threading import Event
from typing import Annotated

from typer import Option, Typer

from adapters.cli import options as o
from adapters.cli.output import show
from adapters.cli.session import opened

app = Typer()
Brokers = Annotated[
    str,
    Option("--brokers", metavar="HOST:PORT", envvar="EXDATE_KAFKA_BROKERS", help="One or more, separated by commas."),
]
Prefix = Annotated[str, Option("--topic-prefix", metavar="PREFIX", help="What the topics' names start with.")]


@app.command(epilog="Example: exdate relay --brokers 127.0.0.1:9092 --once")
def relay(
    brokers: Brokers,
    once: Annotated[bool, Option("--once", help="Publish what there is, then stop.")] = False,
    current: Annotated[bool, Option("--current", help="Also keep the compacted topic of current terms.")] = False,
    prefix: Prefix = "exdate",
    accept_partitions: Annotated[
        bool, Option("--accept-partitions", help="Go on although partitions were added.")
    ] = False,
    metrics: Annotated[
        str | None, Option(metavar="[HOST:]PORT", help="Serve the relay's lag to Prometheus. Default host: 127.0.0.1.")
    ] = None,
    wait_for_book: Annotated[
        bool, Option("--wait-for-book", help="If there is no book yet, wait for its first commit.")
    ] = False,
    db: o.Db = None,
    output: o.Output = o.Format.table,
) -> None:
    """Publish the log to Kafka, and follow the book until stopped."""
    from adapters.kafka import running
    from infra.logs import log_as_json

    log_as_json()
    lag = running.Lag()
    if metrics:
        from adapters.kafka.metrics import serve_lag

        serve_lag(metrics, lag)
    stop = None if once else running.stop_on_signals()
    if wait_for_book and not running.wait_for_book(lambda: opened(db), stop or Event()):
        return
    answer = running.relay(lambda: opened(db, quiet=not once), brokers, prefix, accept_partitions, stop, lag, current)
    show(output, answer, [f"Published {answer['events']:,} events. The topics are at commit {answer['commit']}."])


@app.command(epilog="Example: exdate replay --brokers 127.0.0.1:9092 --db copy.db")
def replay(
    brokers: Brokers,
    prefix: Prefix = "exdate",
    until: Annotated[int | None, Option(metavar="COMMIT", min=1, help="Stop after this commit.")] = None,
    follow: Annotated[bool, Option("--follow", help="Keep a read-only copy current until stopped.")] = False,
    ignore: Annotated[
        list[str] | None,
        Option(metavar="TOPIC:PARTITION:OFFSET", help="Pass over a foreign message. The seals are still checked."),
    ] = None,
    db: o.Db = None,
    output: o.Output = o.Format.table,
) -> None:
    """Build a book from Kafka alone. Exits 1 at a missing, altered or unknown message."""
    from adapters.kafka import running
    from infra.logs import log_as_json

    log_as_json()
    stop = running.stop_on_signals() if follow else None
    answer = running.replay(lambda: opened(db, create=True, quiet=follow), brokers, prefix, until, ignore or (), stop)
    show(
        output,
        answer,
        [f"Replayed {answer['events']:,} events. The book is at commit {answer['commit']}.", f"Head: {answer['head']}"],
    )
