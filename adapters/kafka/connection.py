"""Reaches Kafka through kafka-python: settings, deadlines, and plain messages for its failures."""

import gc
import logging
import re
import ssl
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread
from typing import Any, TypeVar

from kafka import KafkaAdminClient, KafkaConsumer
from kafka import errors as kafka_errors

from adapters.kafka.topics import Fenced
from domain.errors import quoted, refusal
from infra.errors import Unavailable
from infra.settings import setting

T = TypeVar("T")
PATIENCE = 10  # seconds without an answer
_PROTOCOLS = ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL")
_MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")


class _LastComplaint(logging.Handler):
    """The client retries a wrong password or certificate until it times out, and only its log says why."""

    text = ""

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        # The second comes when the address that a broker advertises fails, and the one we were given did not.
        if message.startswith("Bootstrap connection") or "Handshake failed" in message:
            self.text = f"{self.text[-2000:]}\n{message}"

    def cause(self, uses_sasl: bool) -> str | None:
        text = self.text
        self.text = ""
        if re.search(r"(?<!Sasl)Handshake failed|\[SSL", text):
            reasons = re.findall(r"\[SSL[^\]]*\] ([^(\n]+)", text)
            reason = f" ({reasons[-1].strip(' .')})" if reasons else ""
            return f"the TLS handshake failed{reason}; check EXDATE_KAFKA_CA, the protocol and the broker's name"
        # A broker hangs up on a wrong password, and the client often drops the answer that came before.
        if uses_sasl and re.search(r"Sasl|socket disconnected", text):
            return "authentication failed; check the user name, the password, the mechanism and the protocol"
        return None


_complaint = _LastComplaint(logging.WARNING)
logging.getLogger("kafka").addHandler(_complaint)
logging.getLogger("kafka").propagate = False  # Its messages may hold settings.


def _choice(name: str, choices: tuple[str, ...]) -> str:
    value = (setting(name) or choices[0]).upper()
    if value not in choices:
        raise refusal(
            "this value is not understood", f"Use one of {', '.join(choices)}", f"EXDATE_{name}", code="bad_setting"
        )
    return value


def _security() -> dict[str, Any]:
    protocol = _choice("KAFKA_SECURITY_PROTOCOL", _PROTOCOLS)
    options: dict[str, Any] = {"security_protocol": protocol}
    if protocol.endswith("SSL"):
        try:
            options["ssl_context"] = context = ssl.create_default_context(cafile=setting("KAFKA_CA"))
            if certificate := setting("KAFKA_CERTIFICATE"):
                context.load_cert_chain(certificate, setting("KAFKA_KEY"), setting("KAFKA_KEY_PASSWORD") or "")
        except OSError:
            raise refusal(
                "a certificate or key cannot be loaded",
                "Check EXDATE_KAFKA_CA, _CERTIFICATE, _KEY and _KEY_PASSWORD",
                code="bad_certificate",
            ) from None
    username, password = setting("KAFKA_USERNAME"), setting("KAFKA_PASSWORD")
    if protocol.startswith("SASL") != bool(username and password):
        remedy = (
            "Set EXDATE_KAFKA_SECURITY_PROTOCOL=SASL_SSL together with EXDATE_KAFKA_USERNAME and EXDATE_KAFKA_PASSWORD"
        )
        raise refusal("SASL is set up only in part", remedy, code="bad_setting")
    if protocol.startswith("SASL"):
        mechanism = _choice("KAFKA_SASL_MECHANISM", _MECHANISMS)
        options |= {"sasl_mechanism": mechanism, "sasl_plain_username": username, "sasl_plain_password": password}
    return options


class Connection:
    def __init__(self, brokers: str) -> None:
        servers = [broker.strip() for broker in brokers.split(",")]
        for server in servers:
            found = re.fullmatch(r"(?:[\w.-]{1,253}|\[[0-9a-fA-F:]{2,45}\]):([0-9]{1,5})", server)
            if not found or not 0 < int(found[1]) < 65536:
                shown = quoted(server.rpartition("@")[2])
                raise refusal(
                    f"{shown} is not HOST:PORT", "Give one or more, separated by commas", "--brokers", code="bad_broker"
                )
        self.name = ",".join(servers)
        self.options = _security() | {
            "bootstrap_servers": servers,
            "client_id": "exdate",
            "bootstrap_timeout_ms": (PATIENCE - 3) * 1000,
            "reconnect_backoff_max_ms": 1000,
        }

    def unavailable(self, cause: str) -> Unavailable:
        cause = _complaint.cause("sasl_mechanism" in self.options) or cause
        return Unavailable(f"Kafka at {self.name} is unavailable: {cause}. Nothing was lost.")

    def failure(self, error: BaseException) -> Unavailable:
        if isinstance(error, kafka_errors.ProducerFencedError | kafka_errors.InvalidProducerEpochError):
            return Fenced("Another relay has taken over these topics, so this one stops. Nothing was lost.")
        if type(error).__name__.endswith("AuthorizationFailedError"):
            kind = type(error).__name__.removesuffix("AuthorizationFailedError")
            return self.unavailable(f"this user lacks a right ({kind}); the manual's page on operations lists them")
        silent = isinstance(error, kafka_errors.KafkaTimeoutError | kafka_errors.KafkaConnectionError | OSError)
        return self.unavailable("it does not answer" if silent else type(error).__name__)

    def call(self, work: Callable[[], T], seconds: float = PATIENCE) -> T:
        """Several of the client's calls wait for ever, so they run on a thread that can be left behind."""
        outcome: dict[str, Any] = {}

        def run() -> None:
            try:
                outcome["result"] = work()
            except BaseException as error:
                outcome["error"] = error

        thread = Thread(target=run, daemon=True)
        thread.start()
        thread.join(seconds)
        if "result" in outcome:
            return outcome["result"]  # type: ignore[no-any-return]
        error = outcome.get("error", TimeoutError())
        if isinstance(error, kafka_errors.KafkaError | OSError):
            raise self.failure(error) from None
        raise error

    def client(self, kind: Any, **options: Any) -> Any:
        """A client that fails to start leaves its thread and sockets behind, and its own close() does nothing."""
        networks: list[Any] = []
        is_abandoned = Event()

        def network(**settings: Any) -> Any:
            networks.append(kind.DEFAULT_CONFIG["kafka_client"](**settings))
            return networks[-1]

        def start() -> Any:
            try:
                made = kind(**self.options | options, kafka_client=network)
            except BaseException:
                for client in networks:
                    client._net.stop()
                    client.close()
                raise
            return made.close() if is_abandoned.is_set() else made

        try:
            return self.call(start)
        except Unavailable:
            gc.collect()  # Its refused sockets are closed only with the cycles that hold them.
            raise
        finally:
            is_abandoned.set()

    @contextmanager
    def admin(self) -> Iterator[Any]:
        admin = self.client(KafkaAdminClient)
        try:
            yield admin
        finally:
            self.dispose(admin.close)

    def consumer(self, isolation: str = "read_committed") -> Any:
        """Every default that could lose or invent a message is overridden."""
        return self.client(
            KafkaConsumer,
            isolation_level=isolation,
            auto_offset_reset="earliest",
            enable_auto_commit=False,
            allow_auto_create_topics=False,
            metrics_enabled=False,
            fetch_max_wait_ms=50,
            max_poll_records=5000,
        )

    def dispose(self, close: Callable[[], object]) -> None:
        with suppress(Unavailable):
            self.call(close, 1)
