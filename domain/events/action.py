"""Events of a corporate action's stream."""

from datetime import date
from typing import Literal

from domain.events.base import DatedEvent, Event
from domain.frozen import Frozen, added, frozen
from domain.money import Amount, Exact, ExchangeRate
from domain.notice import Notice

OpenInterest = Literal["some", "none", "unknown"]


class Source(Frozen):
    """The text that a notice was read from, and what the operator supplied beside it."""

    file: str
    text: str
    supplied: tuple[str, ...] = ()


@frozen
class NoticeRecorded(Event):
    """A notice entered the book. Among the actions of one ex-date it goes `after` another, or `first`."""

    action: str
    notice: Notice
    source: Source
    after: str | None = added(None)
    first: bool = added(False)


@frozen
class NoticeCorrected(NoticeRecorded):
    """This notice replaces the action's earlier one."""


class TakenFigure(Frozen):
    """Eurex's figure stands for ours, wherever the rules make `ours` of `old` in such a series.

    A price has its month.
    """

    code: str
    item: Literal["strike", "contract_size", "settlement_price"]
    version: int
    lepo: bool
    expiry: date | None
    old: Exact
    ours: Exact
    theirs: Exact


class StatedFigures(Frozen):
    """What Eurex's result gave where the book had no price, by contract, such as "EXD 2026-12-18 C 40 0".

    `prices` are futures' of the last cum day. `equalisations` are for one contract, and hold only with this `r_factor`.
    """

    r_factor: Exact | None = None
    prices: dict[str, Exact] = {}
    equalisations: dict[str, Exact] = {}


class Inputs(Frozen):
    """What the operator gave for the adjustment. A file is named by a digest of its rows."""

    close: Amount | None = None
    other_close: Amount | None = None
    rates: tuple[ExchangeRate, ...] = ()
    adjust: tuple[str, ...] = ()
    skip: tuple[str, ...] = ()
    new_series: str | None = None
    fair_values: str | None = None
    factors: dict[str, Exact] = added({})
    taken: tuple[TakenFigure, ...] = added(())
    stated: StatedFigures | None = added(None)


@frozen
class FactorDetermined(DatedEvent):
    """R was fixed from the last cum day's close."""

    action: str
    r_factor: Exact
    formula: str
    figures: str
    close: Amount | None
    other_close: Amount | None


class Decision(Frozen):
    """Whether one product was adjusted, and why.

    A `published` decision is from Eurex's result. A `provisional` one was made in a redo without the open interest.
    `last_cum_day` is given where a holiday puts the product's before the action's.
    """

    product: str
    code: str
    adjusted: bool
    reason: str
    open_interest: OpenInterest
    overruled: bool = False
    r_factor: Exact | None = None
    published: bool = added(False)
    provisional: bool = added(False)
    last_cum_day: date | None = added(None)


@frozen
class ActionApplied(DatedEvent):
    """Every product was decided. A later one for the same action is a correction, and voids a revocation before it.

    `turn` is its number in the order of that day. `replaces` is the id of the event that it corrects.
    """

    action: str
    notice: Notice
    last_cum_day: date
    inputs: Inputs
    forced: bool
    r_factor: Exact | None
    decisions: tuple[Decision, ...]
    turn: int = added(0)
    replaces: str | None = added(None)


@frozen
class ActionCancelled(Event):
    """The action was dropped before it was applied."""

    action: str
    reason: str


@frozen
class ActionRevoked(DatedEvent):
    """The old terms hold again from `effective`. `also` are the products listed since, whose ISIN goes back too."""

    action: str
    reason: str
    also: tuple[str, ...] = added(())


@frozen
class ActionConfirmed(Event):
    """The first day on which a file showed the action's terms. It is null again after a correction or a retraction."""

    action: str
    confirmed_on: date | None

    @property
    def day(self) -> date | None:
        return self.confirmed_on


class FileHash(Frozen):
    name: str
    sha256: str


@frozen
class ResultKept(Event):
    """Eurex's result came before the action was due. The book keeps its `pages` under their hashes."""

    action: str
    pages: tuple[FileHash, ...]


class Disagreement(Frozen):
    """One figure of Eurex's result beside ours. Without `ours`, the line was not understood."""

    what: str
    file: str
    line: int
    theirs: str
    ours: str | None


@frozen
class ActionReconciled(Event):
    """The adjustment in force was compared with Eurex's result.

    `pages` are the files as they were given, and `texts` the hashes under which their text is kept.
    `differences` holds the first hundred, `rejected` what the operator took for Eurex's typos, and `mend` the arguments
    of a correction that would follow Eurex.
    """

    action: str
    agrees: bool
    checked: int
    pages: tuple[FileHash, ...]
    texts: tuple[str, ...]
    differences: tuple[Disagreement, ...]
    rejected: tuple[Disagreement, ...]
    mend: dict[str, tuple[str, ...]]
