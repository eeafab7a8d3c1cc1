"""Lends each request a connection to the book."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from starlette.requests import Request

from adapters.desk.commands import Commands
from adapters.desk.queries import Queries, When
from infra.book import Book
from infra.errors import Unavailable

_KEPT_IDLE = 16


class BookPool:
    def __init__(self, open_book: Callable[[], Book]) -> None:
        self._open = open_book
        self._idle: list[Book] = []

    @contextmanager
    def lent(self) -> Iterator[Book]:
        try:
            book = self._idle.pop()
        except IndexError:
            book = self._open()
        keep = True
        try:
            yield book
        except Unavailable:
            keep = False
            self.close()  # After a restart of the database, the idle connections are dead too.
            raise
        finally:
            if keep and len(self._idle) < _KEPT_IDLE:
                self._idle.append(book)
            else:
                book.close()

    def close(self) -> None:
        idle, self._idle = self._idle, []
        for book in idle:
            book.close()


def pool_of(request: Request) -> BookPool:
    pool: BookPool = request.app.state.pool
    return pool


@contextmanager
def asking(request: Request, as_of: str | None = None, known_at: str | None = None) -> Iterator[Queries]:
    with pool_of(request).lent() as book:
        yield Queries(book, When(as_of, known_at))


@contextmanager
def writing(request: Request) -> Iterator[Commands]:
    """The token's name is the recorded actor."""
    with pool_of(request).lent() as book:
        yield Commands(book, request.state.token.name)
