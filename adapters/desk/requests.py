"""What each write is given. The command line, the API, the console and a proposal all use these same fields."""

from collections.abc import Callable, Iterator, Mapping
from hashlib import sha256
from typing import Annotated, Any, ClassVar, Protocol, Self, TypeVar, get_origin

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator, WithJsonSchema

from adapters.files import File
from adapters.tables.conventions import Conventions
from adapters.text.spelling import DateOrder, DecimalMark
from domain.events.action import FileHash
from domain.events.controls import Approval
from domain.events.ledger import TableReading
from domain.file_log import TableAnswers
from domain.identifiers import base_name
from domain.lookup.books import Books
from domain.remedies import ASKED, Remedy, Step
from projections import answers

A_co = TypeVar("A_co", covariant=True)
NO_FILE = File("none", b"none")
WRITES: dict[Step, type["Write"]] = {}


def _file(given: object) -> File:
    if isinstance(given, str):
        return File("pasted text", given.encode(errors="replace"))
    if isinstance(given, File):
        return given
    raise ValueError("it is neither an upload nor text")


def hash_of(file: File) -> FileHash:
    return FileHash(name=base_name(file.name), sha256=sha256(file.data).hexdigest())


Upload = Annotated[
    File,
    PlainValidator(_file),
    PlainSerializer(lambda file: {"name": file.name, "sha256": hash_of(file).sha256}),
    WithJsonSchema({"type": "string", "contentMediaType": "application/octet-stream"}),
]
Day = Annotated[str, Field(examples=["2021-02-12"])]
Action = Annotated[str, Field(title="Action", description="The action's id")]
Reason = Annotated[str, Field(title="Reason", description="Why, for the audit trail")]
OptionalReason = Annotated[str | None, Field(title="Reason", description="Why, for the audit trail")]
FarAhead = Annotated[bool, Field(title="A day far ahead", description="Accept a day more than a week ahead")]
Encoding = Annotated[str | None, Field(title="Encoding", description="If it is not Unicode, such as cp1252")]
Key = Annotated[
    str | None, Field(title="Key", description="Any text that names this request. The same key again stores nothing")
]
Expect = Annotated[
    str | None, Field(title="Expected outcome", description="A preview's digest. Any other outcome is refused")
]
Complete = Annotated[
    bool, Field(title="Complete", description="The files hold every live series of their products; the others end")
]
OnlyKnown = Annotated[
    bool,
    Field(
        title="Only the book's products", description="Leave out rows of products that the book lacks, and count them"
    ),
]

Codes = Annotated[
    list[str],
    Field(title="Your product codes", description="THEIRS=OURS names a product, and THEIRS= says that it is not ours"),
]
KeptLines = Annotated[list[str], Field(title="Lines with a typo", description="Lines of the result to reject")]


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, defer_build=True)

    def uploads(self) -> Iterator[File]:
        values = (item for _, value in self for item in (value if type(value) is list else [value]))
        return (value for value in values if isinstance(value, File) and value.data.strip() != NO_FILE.data)


class Write(Request):
    """`subjects` are the fields that a command takes by position, and a route perhaps from its path.

    Each kind of write names the type of its `answer`.
    """

    step: ClassVar[Step]
    answer: ClassVar[Any]
    subjects: ClassVar[tuple[str, ...]] = ()
    is_offered: ClassVar[bool] = True  # as a command, a route and a form

    key: Key = None
    expect: Expect = None
    propose: bool = Field(
        default=False, title="Propose", description="Record it for a second person's approval, and change nothing else"
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if "step" in vars(cls) and cls.is_offered:
            WRITES[cls.step] = cls

    def arguments(self) -> dict[str, Any]:
        """As JSON, with each file as its name and hash."""
        return self.model_dump(exclude_defaults=True, exclude={"key", "expect", "propose"})

    @property
    def needs_approval(self) -> bool:
        """Whether a second person must approve it, under that policy."""
        return False

    def renamed(self, names: Mapping[str, str]) -> Self:
        """With other names for some of its files."""

        def value(given: Any) -> Any:
            if isinstance(given, File):
                return given._replace(name=names.get(given.name, given.name))
            return list(map(value, given)) if isinstance(given, list) else given

        return self.model_copy(update={name: value(given) for name, given in self})

    @classmethod
    def restored(cls, arguments: dict[str, Any], kept: Callable[[str], bytes]) -> Self:
        def value(given: Any) -> Any:
            if isinstance(given, dict):
                return File(given["name"], kept(given["sha256"]) or NO_FILE.data)
            return list(map(value, given)) if isinstance(given, list) else given

        return cls.model_validate({name: value(given) for name, given in arguments.items()})


class Answering(Protocol[A_co]):
    """A write whose answer is of this type."""

    @property
    def answer(self) -> type[A_co]: ...


class Mending(Write):
    """A write that changes contracts or mends the book."""

    @property
    def needs_approval(self) -> bool:
        return True


def fields_of(remedy: Remedy) -> dict[str, Any]:
    """A remedy as the fields of its request."""
    names = WRITES[remedy.step].subjects if remedy.step in WRITES and remedy.step else ()
    fields = {"names": remedy.subjects} if names == ("names",) else dict(zip(names, remedy.subjects, strict=False))
    known = WRITES[remedy.step].model_fields if remedy.step in WRITES and remedy.step else {}

    def shaped(name: str, value: Any) -> Any:
        values = list(value) if isinstance(value, tuple) else [value]
        is_list = get_origin(known[name].annotation) is list if name in known else isinstance(value, tuple)
        return values if is_list and value is not ASKED else values[0]

    return {name: shaped(name, value) for name, value in (fields | dict(remedy.arguments)).items() if value != ()}


class WithTables(Request):
    decimal: DecimalMark | None = Field(
        default=None, title="Decimal mark", description="The tables' decimal mark, if they do not show it"
    )
    date_order: DateOrder | None = Field(
        default=None, title="Order of dates", description="Whether 03/04/2026 has the day or the month first"
    )
    encoding: Encoding = None
    column: list[str] = Field(
        default=[], title="Your columns", description="THEIRS=OURS names a column, and THEIRS= leaves it out"
    )
    columns: Upload | None = Field(default=None, title="File of columns", description="The same pairs as TOML")

    def reading(self, **how: bool) -> TableReading:
        decimal, date_order, encoding, columns, _, _ = self.conventions()
        return TableReading(decimal=decimal, date_order=date_order, encoding=encoding, columns=columns, **how)

    def conventions(self, books: Books | None = None) -> Conventions:
        """With the answers that the book remembers."""
        from adapters.tables.header import column_names, product_codes

        return Conventions(
            decimal=self.decimal,
            date_order=self.date_order,
            encoding=self.encoding,
            columns=column_names(self.column, self.columns),
            codes=product_codes(getattr(self, "code", ())),
            answers=dict(books.register(TableAnswers).by_header) if books else {},
        )


class Import(WithTables, Write):
    """List new products and series, and record a day's open interest and settlement prices."""

    step = Step.IMPORT
    answer: ClassVar[type[answers.Written]] = answers.Written

    files: list[Upload] = Field(
        title="Tables", description="Tables of products and series, told apart by their headers", min_length=1
    )
    date: Day = Field(title="Business day", description="The day that the files are for")
    complete: Complete = False
    only_known: OnlyKnown = False
    correct: bool = Field(
        default=False, title="Correct", description="Replace terms that were imported wrongly, back to their listing"
    )
    amend: bool = Field(default=False, title="Amend", description="A product's reference data changes from this day on")
    set_aside: bool = Field(
        default=False,
        title="Set aside",
        description="Leave out each product whose rows contradict the book, record that, and store the rest",
    )
    keep_marks: bool = Field(
        default=False,
        title="Keep other files' marks",
        description="Replace no figure that another file gave for this day, except that Eurex's stands over yours",
    )
    new_shares_only: bool = Field(
        default=False,
        title="Only holidays and new shares",
        description="From Eurex's reference data, take only the holidays and the products on shares new to the book",
    )
    catch_up: bool = Field(
        default=False, title="Catch up", description="Record each missed adjustment as an action without a notice"
    )
    ex_date: Day | None = Field(
        default=None, title="Ex-date", description="Of what is caught up, if the day before has no file"
    )
    reason: str | None = Field(default=None, title="Reason", description="Why. Needed to correct, amend or catch up")
    force: bool = Field(
        default=False,
        title="Confirm",
        description="Accept a day far ahead, end series that have open interest, or correct what looks adjusted",
    )

    @property
    def is_mending(self) -> bool:
        return self.correct or self.amend or self.catch_up

    @property
    def needs_approval(self) -> bool:
        return self.is_mending or (self.complete and self.force)


class Evening(WithTables):
    """Take whatever files arrived to a checked book, and say what is left for a person."""

    files: list[Upload] = Field(default=[], title="Files", description="Tables, notices and results, in any order")
    date: Day | None = Field(default=None, title="Business day", description="Left out, the day that the files name")
    complete: Complete = False
    only_known: OnlyKnown = False
    code: Codes = []
    adds: bool = Field(
        default=False, title="Adds", description="The files add to those of the day's earlier runs, and none has left"
    )
    preview: bool = Field(default=False, title="Preview", description="Show the whole evening, and store nothing")
    key: Key = None
    expect: Expect = None
    propose: bool = Field(default=False, title="Propose", description="Propose each apply, as the policy would")


class Post(WithTables, Write):
    """Record a day's positions, and issue the booking lines that are due."""

    step = Step.POST
    answer: ClassVar[type[answers.Posted]] = answers.Posted
    files: list[Upload] = Field(
        default=[], title="Positions", description="Tables of refs or terms, with an account and a quantity"
    )
    date: Day = Field(title="Business day", description="The day at whose close the positions were held")
    replace: bool = Field(default=False, title="Replace", description="Make these the day's only files of positions")
    add: bool = Field(default=False, title="Add", description="Add these to the day's positions, whatever their names")
    code: Codes = []
    set_aside: bool = Field(
        default=False, title="Set aside", description="Name the rows and files that cannot be taken, and book the rest"
    )


class Recover(Mending):
    """Tell a restored book the back office's last line, and record the lines that it has lost."""

    step = Step.RECOVER
    answer: ClassVar[type[answers.Recovered]] = answers.Recovered
    files: list[Upload] = Field(
        default=[], title="Bookings", description="The files of bookings that were written since the backup"
    )
    last: str = Field(title="Last line", description="The highest id that the back office has, or none")
    reason: Reason


class Withdraw(Mending):
    """Take out what should never have been listed."""

    step = Step.WITHDRAW
    subjects = ("names",)
    answer: ClassVar[type[answers.Written]] = answers.Written

    names: list[str] = Field(title="Series or product", description="Ids, refs or a product's code", min_length=1)
    reason: Reason
    generated: bool = Field(
        default=False, title="Only generated", description="Only series that are still marked as generated"
    )
    duplicates: bool = Field(
        default=False, title="Only duplicates", description="Only copies of another series, which gets their marks"
    )
    force: bool = Field(default=False, title="Confirm", description="Also those with open interest")


class Delist(Mending):
    """End series that Eurex has deleted before their expiry. Their past stays."""

    step = Step.DELIST
    subjects = ("names",)
    answer: ClassVar[type[answers.Written]] = answers.Written

    names: list[str] = Field(title="Series", description="Ids or refs", min_length=1)
    date: Day | None = Field(default=None, title="From", description="The first day without them")
    reason: Reason
    undo: bool = Field(default=False, title="Take back", description="Take back a delisting that was a mistake")
    force: bool = Field(default=False, title="Confirm", description="Also those with open interest, or a day far ahead")


class Retract(Mending):
    """Take back what an import or an end of day recorded."""

    step = Step.RETRACT
    subjects = ("commit",)
    answer: ClassVar[type[answers.Written]] = answers.Written

    commit: int = Field(title="Commit", description="The commit's number", ge=0, le=10**9)
    reason: Reason


class Read(Request):
    file: Upload = Field(title="Notice", description="A notice as text, PDF or web page, or an action document")
    set: list[str] = Field(
        default=[], title="Supplied values", description="KEY=VALUE supplies or replaces a value, and KEY= removes one"
    )
    encoding: Encoding = None


class Announce(Read, Write):
    """Announce an action from its notice, whose text is kept."""

    step = Step.ANNOUNCE
    answer: ClassVar[type[answers.ActionWritten]] = answers.ActionWritten

    correct: str | None = Field(
        default=None, title="Replaces the notice of", description="The action whose notice this replaces"
    )
    after: str | None = Field(
        default=None, title="Goes on top of", description="An action of the same share and ex-date that goes first"
    )
    first: bool = Field(
        default=False, title="Goes first", description="It goes before the share's other actions of that day"
    )
    reason: OptionalReason = None


class Adjust(WithTables):
    action: Action
    result: list[Upload] = Field(
        default=[], title="Eurex's result", description="The published result, or its parts in order"
    )
    close: str | None = Field(
        default=None,
        title="Close",
        description="The share's close on the last cum day, in the product's currency unless it names one",
        examples=["240.60"],
    )
    other_close: str | None = Field(
        default=None, title="Other close", description="The bidder's or the distributed share's close"
    )
    fx: list[str] = Field(default=[], title="Exchange rate", description="A rate that Eurex uses, like EUR/USD=1.0748")
    adjust: list[str] = Field(
        default=[], title="Adjust", description="Products to adjust, whatever their open interest"
    )
    skip: list[str] = Field(default=[], title="Leave alone", description="Products to leave alone")
    factor: list[str] = Field(default=[], title="A product's own factor", description="CODE=R, as Eurex published it")
    new_series: Upload | None = Field(
        default=None,
        title="New standard series",
        description="A series table, or the word none. Left out, they are generated",
    )
    fair_values: Upload | None = Field(
        default=None, title="Fair values", description="For a cash takeover: a series table of fair values"
    )
    more_fair_values: list[Upload] = Field(
        default=[], title="More fair values", description="Further tables, if the fair values come in several"
    )
    take_published: bool = Field(
        default=False,
        title="Take Eurex's figures",
        description="Store Eurex's strike, size or price where ours differs",
    )
    keep_ours: KeptLines = []
    force: bool = Field(
        default=False, title="Confirm the close", description="Accept an implausible close, or a right without value"
    )
    correct: bool = Field(
        default=False, title="Correct", description="Replace the adjustment back to its ex-date, and redo later ones"
    )
    underneath: bool = Field(
        default=False, title="Below later actions", description="Apply a missed action below later ones, and redo those"
    )


class Apply(Adjust, Mending):
    """Adjust every product on the share, in one commit."""

    step = Step.APPLY
    subjects = ("action",)
    answer: ClassVar[type[answers.AdjustmentReport]] = answers.AdjustmentReport

    reason: str | None = Field(
        default=None,
        title="Reason",
        description="Why. Needed to correct, to go below later actions, or to overrule a figure",
    )


class Impact(Adjust):
    reason: OptionalReason = None  # so that an apply's fields can be sent as they are
    code: Codes = []
    positions: Upload = Field(
        title="Positions", description="A table of refs or terms, with a signed quantity, a side, or long and short"
    )


class Reconcile(Write):
    """Compare our figures with Eurex's published result."""

    step = Step.RECONCILE
    subjects = ("action",)
    answer: ClassVar[type[answers.Reconciliation]] = answers.Reconciliation

    action: Action
    files: list[Upload] = Field(
        title="Eurex's result", description="The published result, or its parts in order", min_length=1
    )
    record: bool = Field(
        default=False, title="Record", description="Also store the outcome, the page's text and its hash"
    )
    keep_ours: KeptLines = []
    reason: str | None = Field(default=None, title="Reason", description="Why. Needed to reject a line on the record")
    encoding: Encoding = None

    @property
    def needs_approval(self) -> bool:
        return bool(self.keep_ours)


class KeepResult(Write):
    """Keep a result that came early, for the evening in which its action is due. Only the evening asks for this."""

    step = Step.RECONCILE
    is_offered = False
    answer: ClassVar[type[answers.Written]] = answers.Written
    action: Action
    files: list[Upload]


class AboutAnAction(Mending):
    subjects = ("action",)
    answer: ClassVar[type[answers.ActionWritten]] = answers.ActionWritten

    action: Action
    reason: Reason


class Cancel(AboutAnAction):
    """Drop an action that is not yet applied."""

    step = Step.CANCEL


class Revoke(AboutAnAction):
    """Restore the old terms from a given day."""

    step = Step.REVOKE

    date: Day | None = Field(default=None, title="From", description="The first day on which the old terms hold again")
    undo: bool = Field(default=False, title="Take back", description="Take back a revocation that was a mistake")
    underneath: bool = Field(
        default=False, title="Below later actions", description="Redo later actions on the old terms"
    )
    force: FarAhead = False


class EndOfDay(Write):
    """Expire series, halt and discontinue futures, and warn of what is open."""

    step = Step.END_OF_DAY
    answer: ClassVar[type[answers.Written]] = answers.Written

    date: Day = Field(title="Business day", description="The day that ends")
    record: bool = Field(
        default=False, title="Record", description="Tick it on the day's checklist even if nothing ends"
    )
    force: FarAhead = False


class Introduce(Write):
    """Introduce the successor of an adjusted future."""

    step = Step.INTRODUCE
    subjects = ("old", "new")
    answer: ClassVar[type[answers.ProductWritten]] = answers.ProductWritten

    old: str = Field(title="Adjusted future", description="The adjusted future's code")
    new: str = Field(title="Successor", description="The successor's code")
    date: Day = Field(title="From", description="The successor's first trading day")
    isin: str | None = Field(default=None, title="Product ISIN", description="The successor's product ISIN")
    force: FarAhead = False


class ChangeCalendar(Write):
    """Record a day on which Eurex or some products are closed, or remove one."""

    step = Step.CALENDAR
    answer: ClassVar[type[answers.CalendarAnswer]] = answers.CalendarAnswer

    close: Day | None = Field(default=None, title="Close", description="One more closing day")
    open: Day | None = Field(default=None, title="Open again", description="One that was recorded by mistake")
    product: list[str] = Field(default=[], title="Products", description="Only for these. Left out, for all of Eurex")
    reason: OptionalReason = None


class Accept(Mending):
    """Record that a person has looked at a finding. It returns if its facts change."""

    step = Step.ACCEPT
    subjects = ("finding",)
    answer: ClassVar[type[answers.Written]] = answers.Written

    finding: str = Field(title="Finding", description="The finding's id")
    reason: Reason


class SetPolicy(Mending):
    """Say whether a second person must approve what changes contracts or mends the book."""

    step = Step.POLICY
    answer: ClassVar[type[answers.PolicyAnswer]] = answers.PolicyAnswer

    approval: Approval = Field(title="Approval", description="Whether a second person's approval is required")
    reason: Reason


class AboutAProposal(Write):
    subjects = ("proposal",)

    proposal: str = Field(title="Proposal", description="The proposal's id")


class Approve(AboutAProposal):
    """Carry out another person's proposal, if its outcome is unchanged."""

    step = Step.APPROVE
    answer: ClassVar[Any] = answers.AnyWritten  # that of the write which was proposed


class Reject(AboutAProposal):
    """Close a proposal without carrying it out."""

    step = Step.REJECT
    answer: ClassVar[type[answers.Written]] = answers.Written

    reason: Reason


class RecordVerification(Write):
    """Verify the book, and tick that on a day's checklist."""

    step = Step.VERIFY
    answer: ClassVar[type[answers.Verification]] = answers.Verification

    date: Day = Field(title="Business day", description="The day whose checklist is ticked")
    since: str | None = Field(default=None, title="Since the head", description="Check only what came after this head")
