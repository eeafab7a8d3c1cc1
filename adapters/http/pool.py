"""Lends each request a connection to the book."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from threading import BoundedSemaphore, Lock

from anyio import from_thread, to_thread
from starlette.requests import Request

from adapters.desk.asking.moment import When
from adapters.desk.commands import Commands
from adapters.desk.queries import Queries
from adapters.http.access import Access
from infra.book import Book
from infra.errors import NOTHING_STORED, Unavailable, after_commit
from infra.settings import lock_timeout
from infra.store.database import busy

_KEPT_IDLE = 16
_WAITING_WRITES = 200


def _add_threads(count: int) -> None:
    to_thread.current_default_thread_limiter().total_tokens += count


class BookPool:
    def __init__(self, open_book: Callable[[], Book]) -> None:
        self._open = open_book
        self._idle: list[Book] = []
        self._lost: Unavailable | None = None
        self._turn = Lock()
        self._places = BoundedSemaphore(_WAITING_WRITES)

    @contextmanager
    def lent(self, shows_accounts: bool = False) -> Iterator[Book]:
        book = self._idle_one() or self._open()
        keep = True
        book.shows_accounts = shows_accounts
        book.last_stored = 0
        try:
            yield book
        except Unavailable as error:
            keep = False
            self.close()  # After a restart of the database, the idle connections are dead too.
            raise Unavailable(after_commit(str(error), book.last_stored)) from error
        finally:
            if keep and len(self._idle) < _KEPT_IDLE:
                self._idle.append(book)
            else:
                book.close()

    @contextmanager
    def turn_to_write(self) -> Iterator[None]:
        """Writes queue here, where they hold neither a connection nor one of the threads that reads need."""
        with ExitStack() as stack:
            if not self._places.acquire(blocking=False):
                raise Unavailable(f"{_WAITING_WRITES} writes are waiting already. {NOTHING_STORED} Try again.")
            stack.callback(self._places.release)
            from_thread.run_sync(_add_threads, 1)
            stack.callback(from_thread.run_sync, _add_threads, -1)
            if not self._turn.acquire(timeout=lock_timeout()):
                raise busy("the book")
            stack.callback(self._turn.release)
            yield

    def _idle_one(self) -> Book | None:
        with suppress(IndexError):
            while book := self._idle.pop():
                try:
                    if book.database.is_sound():
                        return book
                except Unavailable as error:
                    self._lost = error  # The old file's journal may lie beside the new one, and would damage it.
                book.close()
        if self._lost:
            raise Unavailable(str(self._lost))
        return None

    def close(self) -> None:
        idle = self._idle
        self._idle = []
        for book in idle:
            book.close()


def pool_of(request: Request) -> BookPool:
    pool: BookPool = request.app.state.pool
    return pool


def shows_accounts(request: Request) -> bool:
    access: Access = request.app.state.access
    return access.shows_accounts_to(request.state.token)


@contextmanager
def asking(request: Request, as_of: str | None = None, known_at: str | None = None) -> Iterator[Queries]:
    with pool_of(request).lent(shows_accounts(request)) as book:
        yield Queries(book, When(as_of, known_at))


@contextmanager
def writing(request: Request) -> Iterator[Commands]:
    """The token's name is the recorded actor."""
    pool = pool_of(request)
    with pool.turn_to_write(), pool.lent(shows_accounts(request)) as book:
        yield Commands(book, request.state.token.name, takes_uploads=True)
