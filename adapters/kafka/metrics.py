"""The relay's own lag, for Prometheus."""

from datetime import UTC, datetime
from time import monotonic

from prometheus_client import CollectorRegistry, Gauge, start_http_server

from adapters.kafka.running import Lag
from domain.errors import quoted, refusal


def serve_lag(address: str, lag: Lag) -> None:
    registry = CollectorRegistry()
    Gauge("exdate_relay_commit", "The last commit that is whole on the topics", registry=registry).set_function(
        lambda: lag.published
    )
    Gauge("exdate_relay_lag_commits", "Commits not yet published", registry=registry).set_function(lambda: lag.commits)
    Gauge("exdate_relay_lag_seconds", "Age of the oldest commit not yet published", registry=registry).set_function(
        lambda: (datetime.now(UTC) - since).total_seconds() if (since := lag.since) else 0
    )
    Gauge("exdate_relay_up", "1 while it has reached both the book and the broker", registry=registry).set_function(
        lambda: lag.is_up
    )
    meaning = "Since book and topics were last found sound. It grows while the relay is stuck or cut off"
    Gauge("exdate_relay_silent_seconds", meaning, registry=registry).set_function(
        lambda: monotonic() - lag.confirmed_at
    )
    host, _, port = address.rpartition(":")
    try:
        start_http_server(int(port), host or "127.0.0.1", registry)
    except (ValueError, OverflowError, OSError):
        raise refusal(
            f"cannot listen on {quoted(address)}", "Give a free port, or HOST:PORT", "--metrics", code="cannot_listen"
        ) from None
