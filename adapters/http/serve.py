"""Runs the service until it is told to stop."""

import re
import secrets
import signal
import socket
import sys
from contextlib import ExitStack
from tempfile import TemporaryDirectory

import uvicorn

from adapters.demo import book as demo_book
from adapters.http.access import Access, Token, is_loopback
from adapters.http.app import create_app
from adapters.http.pool import BookPool
from domain.errors import quoted, refusal
from infra.book import Book
from infra.logs import log_as_json


def serve(address: str, host: str, port: int, demo: bool, root_path: str = "") -> None:
    root = f"/{root_path.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(?:/[A-Za-z0-9_~-][\w.~-]*)*", root, re.ASCII):
        raise refusal(
            f"{quoted(root_path)} is not a path", "Write it like /exdate", "--root-path", code="bad_root_path"
        )
    with ExitStack() as stack:
        secret = secrets.token_hex(16) if demo else None
        if secret:
            if not is_loopback(host):
                raise refusal(
                    "the demo shows its own token, so it stays on this machine",
                    "Leave out --host",
                    "--host",
                    code="demo_on_loopback",
                )
            access = Access((Token("demo", secret, writes=True),))
            pool = BookPool(demo_book.build(f"{stack.enter_context(TemporaryDirectory())}/demo.db"))
        else:
            access = Access.from_settings(host)
            # A book that is not there yet comes into being with its first write, or with a replay.
            pool = BookPool(lambda: Book.open(address, create=not access.is_read_only))
            with pool.lent():
                pass
        try:
            listener = socket.create_server(
                (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=1024
            )
        except OSError as error:
            raise refusal(
                f"cannot listen on {host}:{port} ({error.strerror})",
                "Choose another --port or --host",
                "--port",
                code="cannot_listen",
            ) from None
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        log_as_json()
        shown = f"[{host}]" if ":" in host else host
        print(
            "The console is at "
            f"http://{shown}:{listener.getsockname()[1]}{root}/{' (read-only)' if access.is_read_only else ''}",
            flush=True,
        )
        # Once it has finished its requests, uvicorn raises the signal again. A requested stop is no failure.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: sys.exit(0))
        config = uvicorn.Config(
            create_app(pool, access, secret, root),
            log_config=None,
            access_log=False,
            server_header=False,
            ws="none",
            timeout_graceful_shutdown=60,
        )
        uvicorn.Server(config).run([listener])
