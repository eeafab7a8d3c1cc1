"""Questions to the book. None of them stores anything."""

from adapters.desk.asking.actions import ActionQueries
from adapters.desk.asking.audit import AuditQueries
from adapters.desk.asking.contracts import ContractQueries
from adapters.desk.asking.controls import ControlQueries
from adapters.desk.asking.ledger import LedgerQueries
from adapters.desk.asking.moment import When

__all__ = ["Queries", "When"]


class Queries(ContractQueries, ActionQueries, LedgerQueries, ControlQueries, AuditQueries):
    """The book on one business day, as one commit knew it."""
