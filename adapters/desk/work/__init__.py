"""What each write decides, and how its commit is labelled. Files and arguments are read before the book is locked.

`base` has what they share. Each other module registers the writes of one job with `work_of`.
"""

from adapters.desk.work import actions, booking, importing, upkeep
from adapters.desk.work.base import Answer, Context, Work, work_of

__all__ = ["Answer", "Context", "Work", "actions", "booking", "importing", "upkeep", "work_of"]
