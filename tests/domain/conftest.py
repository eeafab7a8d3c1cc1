import pytest

from tests.terminal import CUM, call, product


@pytest.fixture
def listed(book):
    """A book in memory with one call, a, whose strike is 50."""
    book.load(CUM, product(), call("a", 50))
    return book
