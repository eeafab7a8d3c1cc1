"""The JSON that commands print and routes return. Decimals are strings in plain notation, and days are ISO dates."""

from collections.abc import Iterable
from typing import Any, NotRequired

from typing_extensions import TypedDict

from domain.action import ActionStatus
from domain.contracts import CallPut, ProductKind, ProductStatus, SeriesStatus


class Answer(TypedDict):
    """`commit` is the last commit that the answer reflects."""

    commit: int
    warnings: NotRequired[list[str]]


class Dated(Answer):
    as_of: str | None


class Paged(Dated):
    """Over HTTP, `next` is the cursor of the next page."""

    next: NotRequired[str | None]


class ComponentRow(TypedDict):
    isin: str
    shares_held: str
    new_shares: str


class TermsRow(TypedDict):
    strike: str | None
    version: int
    contract_size: str
    basket: list[ComponentRow]


class SeriesRow(TermsRow):
    id: str
    ref: str | None
    product: str
    expiry: str
    call_put: CallPut | None
    flex: bool
    lepo: bool
    generated: bool
    open_interest: int | None
    settlement_price: str | None
    status: SeriesStatus
    cash_part: str | None
    open_interest_day: str | None
    settlement_day: str | None


class ProductRow(TypedDict):
    id: str
    listed_on: str
    code: str
    kind: ProductKind
    name: str | None
    currency: str
    share_isin: str
    underlying_isin: str
    product_isin: str | None
    standard_size: str
    strike_decimals: int
    price_decimals: int
    status: ProductStatus
    successor: str | None


class ActionRow(TypedDict):
    id: str
    company: str
    isin: str
    ex_date: str
    kind: str
    description: str
    status: ActionStatus
    r_factor: str | None
    close: str | None


class EventRow(TypedDict):
    id: str
    commit: int
    place: int
    type: str
    stream: str
    version: int
    data: dict[str, Any]


class HistoryRow(EventRow):
    effective: str | None
    recorded_at: str | None
    actor: str
    command: str
    reason: str | None
    what: str


class SeriesList(Paged):
    series: Iterable[SeriesRow]


class OneSeries(Dated):
    series: SeriesRow


class ProductList(Paged):
    products: list[ProductRow]


class ActionList(Paged):
    actions: list[ActionRow]


class EventList(Paged):
    events: Iterable[EventRow]


class History(Paged):
    events: list[HistoryRow]


class DerivationStep(TypedDict):
    effective: str
    commit: int
    actor: str
    what: str
    terms: TermsRow
    working: list[str]
    action: str | None
    close: str | None
    r_factor: str | None
    notice_file: str | None
    notice_text: str | None


class Explanation(OneSeries):
    steps: list[DerivationStep]


class ChangeRow(TypedDict):
    id: str
    product: str
    ref: str | None
    field: str
    before: str | None
    after: str | None


class Moment(TypedDict):
    as_of: str | None
    commit: int


class Diff(Paged):
    since: Moment
    until: Moment
    changes: Iterable[ChangeRow]


class ClosingDay(TypedDict):
    day: str
    name: str
    added: bool


class CalendarAnswer(Answer):
    closing_days: list[ClosingDay]


class BasketRow(TypedDict):
    isin: str
    shares: str
    fraction: str
    cash: str | None


class Exercise(OneSeries):
    contracts: int
    currency: str
    shares: str
    cash_shares: str
    cash: str
    strike_amount: str
    basket: list[BasketRow]


class PositionRow(TypedDict):
    ref: str | None
    series: str
    product: str
    quantity: int
    currency: str
    adjusted: bool
    old_strike: str | None
    new_strike: str | None
    old_version: int
    new_version: int
    old_contract_size: str
    new_contract_size: str
    old_settlement_price: str | None
    new_settlement_price: str | None
    variation_margin_base: str | None
    equalisation: str | None
    close_out: str | None


class Impact(Answer):
    action: str
    r_factor: str | None
    positions: list[PositionRow]
    rows_not_affected: int


class TermsChange(TypedDict):
    """Options with the same old terms share a row; a future has one for each month."""

    product: str
    expiry: str | None
    note: str | None
    series_count: int
    old_strike: str | None
    new_strike: str | None
    old_version: int
    new_version: int
    old_contract_size: str
    new_contract_size: str
    old_settlement_price: str | None
    new_settlement_price: str | None


class ProductDecision(TypedDict):
    id: str
    code: str
    kind: ProductKind
    adjusted: bool
    reason: str
    r_factor: str | None
    series_adjusted: int
    series_listed: int
    reference_changes: list[str]


class AdjustmentReport(Answer):
    id: str
    company: str
    description: str
    last_cum_day: str
    ex_date: str
    close: str | None
    other_close: str | None
    r_factor: str | None
    formula: str | None
    figures: str | None
    remarks: list[str]
    products: list[ProductDecision]
    changes: list[TermsChange]
    redone: list[str]
    stored: bool


class Written(Answer):
    """`stored` is false when the command changed nothing."""

    stored: bool
    counts: dict[str, int]


class ActionWritten(Answer, ActionRow):
    stored: bool


class ProductWritten(Answer, ProductRow):
    stored: bool


class Difference(TypedDict):
    what: str
    theirs: str
    ours: str
    file: str
    line: int
    text: str
    remedy: str | None


class PageLine(TypedDict):
    what: str
    file: str
    line: int
    text: str


class Reconciliation(Answer):
    action: str
    agrees: bool
    checked: int
    differences: list[Difference]
    unread: list[PageLine]
    only_on_page: list[PageLine]
    only_in_book: list[str]


class Verification(Answer):
    ok: bool
    head: str
    events: int
    first_bad_commit: int | None
    problem: str | None


class Relayed(Answer):
    """`commit` is the last one that is whole on the topics."""

    events: int


class Replayed(Answer):
    head: str
    events: int


class Rebuilt(Answer):
    events: int
