"""Asks Eurex's reference data service one query at a time, with patience and within limits."""

import asyncio
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from io import BytesIO
from time import sleep
from typing import Any, NamedTuple

import httpx
from tenacity import RetryCallState, Retrying, retry_if_exception_type

from adapters.files import MB, printable
from domain.errors import refusal
from infra.errors import Unavailable
from infra.settings import setting, whole_number

ADDRESS = "https://api.developer.deutsche-boerse.com/eurex-prod-graphql/"
MAX_REPLY_BYTES = 20 * MB  # A full page is under 1 MB.
MOST_FAILURES = 5  # of one request
MOST_WAITS = 20  # for a rate limit, in a row
LONGEST_WAIT = 900  # seconds
_LONGEST_PAUSE = 60  # seconds, where the service does not say how long to wait
_MOST_REDIRECTS = 3


class Response(NamedTuple):
    """A reply as it came, and its `data`."""

    content: bytes
    data: Any


class _TryAgain(Exception):
    """`wait` is what the service asks for, in seconds."""

    def __init__(self, cause: str, wait: float | None = None, is_rate_limit: bool = False) -> None:
        super().__init__(cause)
        self.wait = wait
        self.is_rate_limit = is_rate_limit


class _Patience:
    """How long to wait after each failure of one request, and when to give up. Pauses double from one second."""

    def __init__(self) -> None:
        self.failures: list[_TryAgain] = []

    def note(self, attempt: RetryCallState) -> None:
        failure = attempt.outcome.exception() if attempt.outcome else None
        assert isinstance(failure, _TryAgain)
        self.failures.append(failure)

    def pause(self, _: RetryCallState) -> float:
        if (asked := self.failures[-1].wait) is not None:
            return asked
        earlier_pauses = sum(failure.wait is None for failure in self.failures) - 1
        return min(2.0**earlier_pauses, _LONGEST_PAUSE)

    def is_spent(self, attempt: RetryCallState) -> bool:
        waits = sum(failure.is_rate_limit or failure.wait is not None for failure in self.failures)
        return waits > MOST_WAITS or len(self.failures) - waits >= MOST_FAILURES or self.pause(attempt) > LONGEST_WAIT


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
        self._key = _key()
        self._url = _address()
        self._timeout = whole_number("EUREX_TIMEOUT", 60)
        self.requests = 0
        self._runner = asyncio.Runner()  # httpx has no deadline for a whole request, and asyncio has.
        try:
            self._http = httpx.AsyncClient(headers={"X-DBP-APIKEY": self._key}, timeout=self._timeout)
        except (OSError, ValueError, ImportError, httpx.InvalidURL) as error:
            cause = f"the settings for a proxy or for certificates cannot be used ({type(error).__name__})"
            raise refusal(cause, "Check HTTPS_PROXY, ALL_PROXY and SSL_CERT_FILE", code="bad_setting") from None

    def close(self) -> None:
        self._runner.run(self._http.aclose())
        self._runner.close()

    def unavailable(self, cause: str) -> Unavailable:
        """Whatever the service says may repeat the key."""
        said = printable(cause.replace(self._key, "***")[:500]).rstrip(".")
        return Unavailable(f"Eurex's service at {self._url.host} {said}. Nothing was saved.")

    def ask(self, query: str, variables: Mapping[str, object]) -> Response:
        patience = _Patience()
        retrying = Retrying(
            retry=retry_if_exception_type(_TryAgain),
            after=patience.note,
            wait=patience.pause,
            stop=patience.is_spent,
            sleep=sleep,
            reraise=True,
        )
        try:
            return retrying(self._try, {"query": query, "variables": variables})
        except _TryAgain as failure:
            raise self.unavailable(str(failure)) from None

    def _try(self, body: object) -> Response:
        try:
            content = self._runner.run(self._post_in_time(body)).getvalue()
        except (TimeoutError, asyncio.CancelledError):  # Only the deadline cancels it, and may not say so.
            raise _TryAgain(f"took more than {2 * self._timeout} seconds over one reply") from None
        return self._answer(content)

    async def _post_in_time(self, body: object) -> BytesIO:
        """The reply is wrapped, because the runner takes the `repr` of each result, which is slow for bytes."""
        return BytesIO(await asyncio.wait_for(self._post(body), 2 * self._timeout))

    async def _post(self, body: object) -> bytes:
        url = self._url
        for _ in range(_MOST_REDIRECTS + 1):
            self.requests += 1
            try:
                async with self._http.stream("POST", url, json=body) as response:
                    if not response.has_redirect_location:
                        return self._checked_body(response, await self._read(response))
                    url = url.join(response.headers["location"])
            except (httpx.HTTPError, httpx.InvalidURL) as error:
                raise _TryAgain(f"cannot be reached ({type(error).__name__}: {error})") from None
            if (url.scheme, url.host, url.port) != (self._url.scheme, self._url.host, self._url.port):
                where = f"{url.scheme}://{url.netloc.decode()}"
                raise self.unavailable(
                    f"redirects to {where}, where the key is not sent. If that is right, set EXDATE_EUREX_URL"
                )
        raise self.unavailable("redirects in a circle")

    async def _read(self, response: httpx.Response) -> bytes:
        content = bytearray()
        async for chunk in response.aiter_bytes():
            content += chunk
            if len(content) > MAX_REPLY_BYTES:
                raise self.unavailable(f"sent a reply that is larger than the limit of {MAX_REPLY_BYTES // MB} MB")
        return bytes(content)

    def _checked_body(self, response: httpx.Response, content: bytes) -> bytes:
        status = response.status_code
        if status in (401, 403):
            cause = f"Eurex's service refuses this key, with status {status}"
            raise refusal(cause, "Check it, or get a new one from Eurex", "EXDATE_EUREX_KEY", code="bad_key")
        wait = _seconds_until(response.headers.get("retry-after", "")) if status >= 429 else None
        if status == 429:
            raise _TryAgain(
                "keeps to its rate limit" + (f", and asks to wait {wait:.0f} seconds" if wait else ""),
                wait,
                is_rate_limit=True,
            )
        if status >= 500 or status == 408:
            raise _TryAgain(f"answers with status {status}", wait)
        if status != 200 and b'"errors"' not in content:
            raise self.unavailable(f"answers with status {status}: {content[:2000].decode(errors='replace')}")
        return content

    def _answer(self, content: bytes) -> Response:
        try:
            reply = json.loads(content)
            errors = [str(error.get("message")) for error in reply.get("errors") or ()]
        except (ValueError, AttributeError, TypeError, RecursionError):
            raise _TryAgain("answers with something other than a reply") from None
        if errors:
            raise self.unavailable(f"refuses the query, so its schema may have changed: {'; '.join(errors[:3])}")
        # Only a key of some length can be told from the data itself.
        if len(self._key) >= 8 and self._key.encode() in content:
            content = content.replace(self._key.encode(), b"***")
        return Response(content, reply.get("data"))
