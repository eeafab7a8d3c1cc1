"""Asks Eurex's reference data service one query at a time, with patience and within limits."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from time import monotonic, sleep
from typing import Any, NamedTuple

import httpx

from adapters.files import MB, printable
from domain.errors import refusal
from infra.errors import Unavailable
from infra.settings import setting, whole_number

ADDRESS = "https://api.developer.deutsche-boerse.com/eurex-prod-graphql/"
MAX_REPLY_BYTES = 20 * MB  # A full page is under 1 MB.
PAUSES = (1, 2, 4, 8)  # seconds before each new try, after a failure
MOST_WAITS, LONGEST_WAIT = 20, 900  # for a rate limit, in a row and in seconds
_MOST_REDIRECTS = 3


class Response(NamedTuple):
    """A reply as it came, and its `data`."""

    content: bytes
    data: Any


class _TryAgain(Exception):
    """`wait` is what a rate limit asks for."""

    def __init__(self, cause: str, wait: float | None = None) -> None:
        super().__init__(cause)
        self.wait = wait


def _key() -> str:
    key = (setting("EUREX_KEY") or "").strip()
    if not re.fullmatch(r"[!-~]{1,500}", key):
        cause = "this holds a space or a character that no key has" if key else "this is not set"
        remedy = "Set it to the free key that Eurex gives for its reference data service"
        raise refusal(cause, remedy, "EXDATE_EUREX_KEY", code="bad_key")
    return key


def _address() -> httpx.URL:
    with suppress(httpx.InvalidURL):
        if (url := httpx.URL(setting("EUREX_URL") or ADDRESS)).scheme in ("http", "https") and url.host:
            return url
    raise refusal("this is no address", "Write it like https://HOST/PATH", "EXDATE_EUREX_URL", code="bad_setting")


def _seconds_until(retry_after: str) -> float | None:
    """Reads Retry-After, which is a number of seconds or a time."""
    if retry_after.strip().isdecimal():
        return int(retry_after.strip()[:9])
    with suppress(TypeError, ValueError):
        return max((parsedate_to_datetime(retry_after) - datetime.now(UTC)).total_seconds(), 0)
    return None


class EurexClient:
    def __init__(self) -> None:
        self._key, self._url, self._timeout = _key(), _address(), whole_number("EUREX_TIMEOUT", 60)
        self.requests = 0
        try:
            self._http = httpx.Client(headers={"X-DBP-APIKEY": self._key}, timeout=self._timeout)
        except (OSError, ValueError, ImportError, httpx.InvalidURL) as error:
            cause = f"the settings for a proxy or for certificates cannot be used ({type(error).__name__})"
            raise refusal(cause, "Check HTTPS_PROXY, ALL_PROXY and SSL_CERT_FILE", code="bad_setting") from None

    def close(self) -> None:
        self._http.close()

    def unavailable(self, cause: str) -> Unavailable:
        """Whatever the service says may repeat the key."""
        said = printable(cause.replace(self._key, "***")[:500]).rstrip(".")
        return Unavailable(f"Eurex's service at {self._url.host} {said}. Nothing was saved.")

    def ask(self, query: str, variables: Mapping[str, object]) -> Response:
        pauses, waits = iter(PAUSES), 0
        while True:
            try:
                return self._answer(self._post({"query": query, "variables": variables}))
            except _TryAgain as failure:
                if failure.wait is not None:
                    waits += 1
                pause = next(pauses, None) if failure.wait is None else failure.wait
                if pause is None or pause > LONGEST_WAIT or waits > MOST_WAITS:
                    raise self.unavailable(str(failure)) from None
                sleep(pause)

    def _post(self, body: object) -> bytes:
        url = self._url
        for _ in range(_MOST_REDIRECTS + 1):
            self.requests += 1
            try:
                with self._http.stream("POST", url, json=body) as response:
                    if not response.has_redirect_location:
                        return self._checked_body(response, self._read(response))
                    url = url.join(response.headers["location"])
            except (httpx.HTTPError, httpx.InvalidURL) as error:
                raise _TryAgain(f"cannot be reached ({type(error).__name__}: {error})") from None
            if (url.scheme, url.host, url.port) != (self._url.scheme, self._url.host, self._url.port):
                where = f"{url.scheme}://{url.netloc.decode()}"
                raise self.unavailable(
                    f"redirects to {where}, where the key is not sent. If that is right, set EXDATE_EUREX_URL"
                )
        raise self.unavailable("redirects in a circle")

    def _read(self, response: httpx.Response) -> bytes:
        """The client's own time-out is for each read, so a reply that trickles needs a deadline too."""
        content, deadline = bytearray(), monotonic() + 2 * self._timeout
        for chunk in response.iter_bytes():
            content += chunk
            if len(content) > MAX_REPLY_BYTES:
                raise self.unavailable(f"sent a reply that is larger than the limit of {MAX_REPLY_BYTES // MB} MB")
            if monotonic() > deadline:
                raise _TryAgain(f"took more than {2 * self._timeout} seconds over one reply")
        return bytes(content)

    def _checked_body(self, response: httpx.Response, content: bytes) -> bytes:
        status = response.status_code
        if status in (401, 403):
            cause = f"Eurex's service refuses this key, with status {status}"
            raise refusal(cause, "Check it, or get a new one from Eurex", "EXDATE_EUREX_KEY", code="bad_key")
        wait = _seconds_until(response.headers.get("retry-after", "")) if status >= 429 else None
        if status == 429:
            raise _TryAgain(
                "keeps to its rate limit" + (f", and asks to wait {wait:.0f} seconds" if wait else ""), wait
            )
        if status >= 500 or status == 408:
            raise _TryAgain(f"answers with status {status}", wait)
        if status != 200 and b'"errors"' not in content:
            raise self.unavailable(f"answers with status {status}: {content[:2000].decode(errors='replace')}")
        return content

    def _answer(self, content: bytes) -> Response:
        try:
            reply = json.loads(content)
            errors = [str(each.get("message")) for each in reply.get("errors") or ()]
        except (ValueError, AttributeError, TypeError, RecursionError):
            raise _TryAgain("answers with something other than a reply") from None
        if errors:
            raise self.unavailable(f"refuses the query, so its schema may have changed: {'; '.join(errors[:3])}")
        # Only a key of some length can be told from the data itself.
        if len(self._key) >= 8 and self._key.encode() in content:
            content = content.replace(self._key.encode(), b"***")
        return Response(content, reply.get("data"))
