"""The JSON that commands print and routes return. Decimals are strings in plain notation, and days are ISO dates."""

from collections.abc import Iterable
from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict

from domain.action import ActionStatus
from domain.contracts import CallPut, ExerciseStyle, ProductKind, ProductStatus, SeriesStatus, SettlementType
from domain.controls.proposals import ProposalStatus
from domain.events.bookings import Cause, LineKind
from domain.events.controls import Approval
from domain.events.files import Role
from domain.files.fates import Status
from domain.findings.finding import Code


class Answer(TypedDict):
    """`commit` is the last commit that the answer reflects."""

    commit: int
    warnings: NotRequired[list[str]]


class CashRow(TypedDict):
    """What the lines of one account come to in one currency."""

    account: str | None
    currency: str
    line_count: int
    cash: str


class Controlled(Answer):
    """What any write may add. With `proposal`, the rest says what would happen on its approval."""

    digest: NotRequired[str]
    proposal: NotRequired[str | None]
    cash: NotRequired[list[CashRow]]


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
    first_share: ComponentRow | None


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
    exercise_style: ExerciseStyle | None
    settlement_type: SettlementType | None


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
    reconciliation: Literal["agrees", "differs"] | None
    confirmed_on: str | None
    stale: bool
    contradicted: NotRequired[bool]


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
    proposed_by: str | None
    what: str


class SeriesList(Paged):
    series: Iterable[SeriesRow]


class OneSeries(Dated):
    series: SeriesRow


class OneProduct(Dated):
    product: ProductRow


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
    terms: str | None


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


class CalendarAnswer(Controlled):
    stored: NotRequired[bool]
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


class LineFigures(TypedDict):
    ref: str | None
    series: str
    product: str
    quantity: int
    currency: str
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
    account: str | None
    new_product: str
    new_basket: str | None
    position_id: str | None


class PositionRow(LineFigures):
    adjusted: bool
    cash: str | None


class BookingRow(LineFigures):
    id: str
    kind: LineKind
    reverses: str | None
    action: str
    company: str
    ex_date: str
    effective: str
    posted_on: str
    estimated: bool
    cash: str
    expiry: str | None
    call_put: CallPut | None
    share_isin: str | None
    r_factor: str | None
    cause: Cause | None


class BookingList(Paged):
    bookings: Iterable[BookingRow]


class LineExplanation(Dated):
    """Where a line came from, and what became of it. A reversal has the position and the working of its line."""

    booking: BookingRow
    issued_in: int
    issued_by: str
    recovered: bool
    file: str | None
    line: int | None
    positions_day: str | None
    working: list[str]
    applied_by: str | None
    proposal: str | None
    approved_by: str | None
    reversed_by: str | None
    handed_over_on: str | None


class ProblemRow(TypedDict):
    file: str | None
    line: int | None
    field: str | None
    cause: str
    remedy: str
    code: str


class TotalRow(TypedDict):
    """A sum is null where it does not arise, or where one of its positions lacks a price."""

    account: str | None
    currency: str
    position_count: int
    variation_margin_base: str | None
    equalisation: str | None
    close_out: str | None


class LackingRow(TypedDict):
    file: str
    line: int
    ref: str | None
    product: str | None
    account: str | None
    quantity: int
    cause: str


class Impact(Answer):
    action: str
    r_factor: str | None
    estimated: bool
    positions: list[PositionRow]
    rows_not_affected: int
    status: ActionStatus
    totals: list[TotalRow]
    not_in_book: list[LackingRow]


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
    replaced_strike: str | None
    replaced_contract_size: str | None
    replaced_settlement_price: str | None


class ProductDecision(TypedDict):
    id: str
    code: str
    kind: ProductKind
    adjusted: bool
    reason: str
    last_cum_day: str
    r_factor: str | None
    series_adjusted: int
    series_listed: int
    reference_changes: list[str]


class AdjustmentReport(Controlled):
    id: str
    company: str
    description: str
    last_cum_day: str
    close_day: str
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
    replaced_close: str | None
    replaced_r_factor: str | None
    figures_checked: int | None
    figures_taken: int
    estimated: bool
    stored: bool


class Written(Controlled):
    """`stored` is false when the command changed nothing."""

    stored: bool
    counts: dict[str, int]
    not_listed: NotRequired[list[ProblemRow]]


class Posted(Written):
    """`bookings` are the lines that this command issued."""

    complete: bool
    bookings: list[BookingRow]
    not_booked: list[ProblemRow]
    passed_over: dict[str, str]
    unapproved: int


class Recovered(Written):
    """`bookings` are the lines that the book had lost."""

    bookings: list[BookingRow]


class ActionWritten(Controlled, ActionRow):
    stored: bool


class ProductWritten(Controlled, ProductRow):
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


class Reconciliation(Controlled):
    stored: NotRequired[bool]
    action: str
    agrees: bool
    checked: int
    differences: list[Difference]
    unread: list[PageLine]
    only_on_page: list[PageLine]
    only_in_book: list[str]
    rejected: list[PageLine]


class Verification(Controlled):
    stored: NotRequired[bool]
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


class OneAction(Dated):
    action: ActionRow
    adjustment: AdjustmentReport | None


class FindingRow(TypedDict):
    id: str
    code: Code
    subject: str
    message: str
    remedy: list[str] | None
    step: str | None
    arguments: dict[str, Any] | None
    facts: dict[str, str | None]


class Findings(Dated):
    findings: list[FindingRow]


StepStatus = Literal["done", "unchanged", "proposed", "needs_person"]


class StepRow(TypedDict):
    step: str
    files: list[str]
    subject: str | None
    status: StepStatus
    message: str
    remedy: list[str] | None


class EveningAnswer(Answer):
    date: str
    stored: bool
    clean: bool
    digest: str
    steps: list[StepRow]
    findings: list[FindingRow]
    bookings: list[BookingRow]
    cash_by_currency: dict[str, str]


class FateRow(TypedDict):
    date: str
    name: str
    sha256: str
    role: Role
    status: Status
    cause: str | None
    commit: int


class FateList(Paged):
    files: list[FateRow]


class FileRow(TypedDict):
    name: str
    sha256: str


class CommitRow(TypedDict):
    commit: int
    recorded_at: str | None
    actor: str
    command: str
    reason: str | None
    hash: str
    files: list[FileRow]
    proposal: str | None
    proposed_by: str | None
    retracted: bool


class CommitList(Paged):
    commits: Iterable[CommitRow]


class ProposalRow(TypedDict):
    id: str
    status: ProposalStatus
    step: str
    arguments: dict[str, Any]
    action: str | None
    reason: str | None
    digest: str
    files: list[FileRow]
    proposed_by: str
    proposed_at: str | None
    proposed_in: int
    decided_by: str | None
    decided_in: int | None
    rejected_because: str | None


class ProposalList(Paged):
    proposals: list[ProposalRow]


class PolicyAnswer(Controlled):
    stored: NotRequired[bool]
    approval: Approval


AnyWritten = (
    AdjustmentReport
    | Written
    | ActionWritten
    | ProductWritten
    | Reconciliation
    | CalendarAnswer
    | PolicyAnswer
    | Posted
    | Recovered
)
