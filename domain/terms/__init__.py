"""The kinds of corporate action, each with its formula for R, and what R does to a series or a basket.

Start with `kind`. A subclass with a `kind` of its own is registered by itself, and no other code has to name it.
"""

from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from domain.terms.capital import BonusIssue, Consolidation, ConsolidationWithCash, RightsIssue, ShareCountChange, Split
from domain.terms.exchange import ReferenceChange, StatedFactor
from domain.terms.kind import KINDS, Entitlement, Kind, Working, work
from domain.terms.mergers import BasketSpinOff, CashTakeover, CloseOut, ShareOffer
from domain.terms.payouts import CapitalRepayment, Distribution, Payout, SpecialDividend

if TYPE_CHECKING:
    AnyKind = Kind
else:
    AnyKind = reduce(or_, KINDS.values())
ActionTerms = Annotated[AnyKind, Field(discriminator="kind")]

__all__ = [
    "KINDS",
    "ActionTerms",
    "AnyKind",
    "BasketSpinOff",
    "BonusIssue",
    "CapitalRepayment",
    "CashTakeover",
    "CloseOut",
    "Consolidation",
    "ConsolidationWithCash",
    "Distribution",
    "Entitlement",
    "Kind",
    "Payout",
    "ReferenceChange",
    "RightsIssue",
    "ShareCountChange",
    "ShareOffer",
    "SpecialDividend",
    "Split",
    "StatedFactor",
    "Working",
    "work",
]
