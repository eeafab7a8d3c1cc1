"""SQLite and PostgreSQL behind one small interface."""

from domain.errors import refusal
from infra.store.database import Database


def connect(address: str, create: bool) -> Database:
    """Only the client that is needed gets imported."""
    if address.startswith(("postgresql://", "postgres://")):
        try:
            from infra.store.postgres import Postgres
        except ImportError:
            raise refusal(
                "the PostgreSQL client is not installed",
                "Install exdate with its postgres extra",
                "db",
                code="no_postgres_client",
            ) from None
        return Postgres(address)
    from infra.store.sqlite import Sqlite

    return Sqlite(address, create)
