"""Who may read and write: bearer tokens for programs, and sessions for the console."""

import hmac
import ipaddress
import re
from dataclasses import dataclass
from hashlib import sha256
from secrets import token_urlsafe
from threading import Lock
from time import time
from typing import NamedTuple, Self

from domain.errors import refusal
from infra.settings import setting

MIN_TOKEN = 16
SESSION_SECONDS = 12 * 3600
LOOPBACK_NAMES = ("localhost", "127.0.0.1", "[::1]")


class Token(NamedTuple):
    name: str
    secret: str
    writes: bool

    def sign(self, text: str) -> str:
        return hmac.new(self.secret.encode(), text.encode(errors="replace"), sha256).hexdigest()


def same(given: str, expected: str) -> bool:
    """In constant time, whatever the lengths."""
    return hmac.compare_digest(*(sha256(text.encode(errors="replace")).digest() for text in (given, expected)))


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _fault(entry: str) -> str | None:
    """Says nothing that could give a secret away."""
    name, colon, secret = entry.partition(":")
    if not colon:
        return "has no colon between NAME and SECRET"
    if not re.fullmatch(r"[\w.@-]{1,100}", name):
        return (
            "has a space in its name" if " " in name else "has a name that is not 1 to 100 letters, digits or . _ @ -"
        )
    if not re.fullmatch(r"[!-~]*", secret):
        return "has a space or a character outside ASCII in its secret. Entries are separated by commas"
    return f"has a secret of fewer than {MIN_TOKEN} characters" if len(secret) < MIN_TOKEN else None


def _tokens(name: str, writes: bool) -> list[Token]:
    entries = list(filter(None, re.split(r"\s*[,\n]\s*", (setting(name) or "").strip())))
    for number, entry in enumerate(entries, 1):
        if fault := _fault(entry):
            remedy = "Write it like evening-desk:SECRET, with a secret from `openssl rand -hex 24`"
            raise refusal(f"entry {number} {fault}", remedy, f"EXDATE_{name}", code="bad_token")
    return [Token(entry.partition(":")[0], entry.partition(":")[2], writes) for entry in entries]


@dataclass(frozen=True)
class Access:
    tokens: tuple[Token, ...] = ()
    reads_need_token: bool = False
    hosts: tuple[str, ...] = LOOPBACK_NAMES
    account_readers: tuple[str, ...] = ()

    @classmethod
    def from_settings(cls, host: str) -> Self:
        readers = _tokens("READ_TOKENS", writes=False)
        tokens = (*_tokens("TOKENS", writes=True), *readers)
        wanted = (setting("READS_NEED_TOKEN") or "false").lower()
        if wanted not in ("true", "false"):
            raise refusal(
                "this value is not understood", "Write true or false", "EXDATE_READS_NEED_TOKEN", code="bad_setting"
            )
        guarded = bool(readers) or wanted == "true"
        if guarded and not tokens:
            raise refusal(
                "reads need a token, and there is none", "Set EXDATE_TOKENS or EXDATE_READ_TOKENS", code="no_token"
            )
        if not guarded and not is_loopback(host):
            remedy = "Set EXDATE_READ_TOKENS, or EXDATE_TOKENS with EXDATE_READS_NEED_TOKEN=true"
            raise refusal(
                f"on {host} anyone who can reach this machine could read the book",
                remedy,
                "--host",
                code="unguarded_host",
            )
        if len({token.secret for token in tokens}) < len(tokens):
            raise refusal(
                "two tokens have the same secret, so the actor would be a guess",
                "Give each its own",
                code="shared_secret",
            )
        named = (setting("ALLOWED_HOSTS") or "").lower().replace(",", " ").split()
        hosts = (*LOOPBACK_NAMES, f"[{host}]" if ":" in host else host.lower(), *named)
        return cls(tokens, guarded, hosts, tuple((setting("ACCOUNT_READERS") or "").replace(",", " ").split()))

    def shows_accounts_to(self, token: Token | None) -> bool:
        return token is not None and (token.writes or token.name in self.account_readers)

    @property
    def is_read_only(self) -> bool:
        return not any(token.writes for token in self.tokens)

    def knows_host(self, header: str) -> bool:
        return re.sub(r":\d{1,5}$", "", header.lower()) in self.hosts

    def holder_of(self, secret: str) -> Token | None:
        # Every token is compared, so that the time taken does not say which one is close.
        return next(iter([token for token in self.tokens if same(secret, token.secret)]), None)


def why_not_write(access: Access, token: Token | None) -> tuple[int, str, dict[str, str]] | None:
    """A status, a message and headers."""
    if token:
        return None if token.writes else (403, f"The token of {token.name} may only read.", {})
    why = "This service is read-only: EXDATE_TOKENS is not set." if access.is_read_only else None
    return 401, why or "Send a token that may write as Authorization: Bearer SECRET.", {"www-authenticate": "Bearer"}


class Sessions:
    """Who is signed in. A cookie is only a random name for its session, so it is worthless once that has ended."""

    def __init__(self) -> None:
        self._open: dict[str, tuple[Token, float]] = {}
        self._lock = Lock()

    def begin(self, token: Token) -> str:
        """Returns the cookie."""
        cookie = token_urlsafe(32)
        with self._lock:
            self._open = {name: session for name, session in self._open.items() if session[1] > time()}
            self._open[_name_of(cookie)] = token, time() + SESSION_SECONDS
        return cookie

    def token_of(self, cookie: str) -> Token | None:
        token, until = self._open.get(_name_of(cookie), (None, 0))
        return token if until > time() else None

    def end(self, cookie: str) -> None:
        with self._lock:
            self._open.pop(_name_of(cookie), None)


def _name_of(cookie: str) -> str:
    """A hash, so that the time of a lookup says nothing about any cookie."""
    return sha256(cookie.encode(errors="replace")).hexdigest()
