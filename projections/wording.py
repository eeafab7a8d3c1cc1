"""Says what an event means, in the trade's words."""

from domain.contracts import Specification, Terms
from domain.errors import some_of
from domain.events import action, bookings, controls, files, ledger, product, series, witness
from domain.events.base import Event
from domain.frozen import Frozen
from domain.rounding import readable
from domain.terms.basket import quantity


def changed(before: Frozen, after: Frozen) -> list[str]:
    return [
        f"{name.replace('_', ' ').replace('isin', 'ISIN')} {old or 'none'} → {getattr(after, name) or 'none'}"
        for name, old in before
        if old != getattr(after, name)
    ]


def delivered(terms: Terms) -> str:
    """What one contract on a basket delivers."""
    parts = [(terms.first_share, "of the share"), *((part, part.isin) for part in terms.basket)]
    return " and ".join(f"{readable(quantity(part, terms.contract_size))} {name}" for part, name in parts)


def _described(specification: Specification) -> str:
    kind = specification.kind.replace("_", " ")
    return (
        f"{kind} on {specification.share_isin} in {specification.currency}, "
        f"standard size {specification.standard_size:f}"
    )


def _contract(event: series.Listing) -> str:
    side = {"C": "call", "P": "put", None: "future"}[event.call_put]
    kind = " ".join(word for word, applies in (("flexible", event.flex), ("LEPO", event.lepo), (side, True)) if applies)
    return f"{kind} expiring {event.expiry}, {event.terms}"


def _of_listing(event: Event) -> str | None:
    match event:
        case series.SeriesListed():
            origin = f", {'generated' if event.generated else 'listed'} for {event.action}" if event.action else ""
            return f"Listed: {_contract(event)}{origin}"
        case series.SeriesCorrected(former_expiries=(*_, (moved_on, former))) if event.before == event.terms:
            return f"Its expiry is {event.expiry} from {moved_on}, and was {former} until then"
        case series.SeriesCorrected():
            was = f" (was {event.before})" if event.before != event.terms else ""
            return f"Listing corrected: {_contract(event)}{was}"
        case series.SeriesAdopted():
            return "Matched by an imported row" + (f", with the ref {event.ref}" if event.ref else "")
        case series.CashPartRecorded():
            return f"{event.cash_part:f} of the size is paid in cash at exercise"
        case series.SeriesWithdrawn(cause="delisting"):
            return "Delisted"
        case series.SeriesWithdrawn():
            return "Withdrawn" + (f" on the revocation of {event.action}" if event.action else "")
        case series.SeriesExpired():
            return "Expired"
    return None


def _of_adjustment(event: Event) -> str | None:
    match event:
        case series.SeriesAdjusted():
            by = f" with {'an estimated ' if event.estimated else ''}R {event.r_factor:f}" if event.r_factor else ""
            price = (
                ""
                if event.settlement_price is None
                else f"; settlement price {event.cum_price:f} → {event.settlement_price:f}"
            )
            taken = "".join(
                f"; as Eurex published, where our {n.replace('_', ' ')} is {x:f}" for n, x in event.computed or () if x
            )
            again = ", replacing the earlier adjustment" if event.supersedes else ""
            return f"Adjusted for {event.action}{by}{again}: {event.before} → {event.after}{price}{taken}"
        case series.VersionIncremented():
            return f"Version raised to {event.version}"
        case series.SeriesClosedOut():
            value = "without a fair value" if event.fair_value is None else f"at the fair value {event.fair_value:f}"
            return f"Closed out for {event.action} {value}"
        case series.SeriesRestored(cause="retraction"):
            return f"What was recorded for {event.effective} is taken back, and the series is {event.status} again"
        case series.SeriesRestored(cause="correction"):  # also for an action that is revoked before it ever held
            return f"The adjustment for {event.action} is undone: {event.before} → {event.after}"
        case series.SeriesRestored():
            return f"Restored on the {event.cause} of {event.action}: {event.before} → {event.after}"
    return None


def _of_a_file(event: Event) -> str | None:
    match event:
        case witness.FileCompared():
            outcome = (
                f"was set aside: {event.set_aside}" if event.set_aside else "agreed" if event.agreed else "differed"
            )
            return f"The file for {event.effective} was compared with {event.code}, and {outcome}"
        case witness.ProductCompared():
            outcome = f"gives {event.code} the share {event.share_isin}" if event.is_listed else f"lacks {event.code}"
            return f"Eurex's list of products for {event.effective} {outcome}"
        case witness.ComparisonRetracted():
            return f"A file's comparison with {event.product} is taken back"
        case series.MarksRetracted():
            return f"The marks of {event.product} from commit {event.commit} are taken back"
        case series.MarksRecorded(marks=[(name, _, interest, price)]):
            marks = {"open interest": interest, "settlement price": price}
            figures = [f"{what} {figure}" for what, figure in marks.items() if figure is not None]
            return f"Marks recorded for {name}: {', '.join(figures)}"
        case series.MarksRecorded():
            return f"Marks recorded for {len(event.marks)} series of {event.product}"
    return None


def _of_product(event: Event) -> str | None:
    match event:
        case product.ProductListed():
            return f"{event.code} listed: {_described(event.specification)}"
        case product.ProductCorrected():
            changes = ", ".join(changed(event.before, event.specification))
            return f"{event.code} corrected: {changes or f'listed since {event.effective}'}"
        case product.ProductWithdrawn():
            return f"{event.code} withdrawn"
        case product.ProductAmended():
            return f"{event.code} amended: {', '.join(changed(event.before, event.specification))}"
        case product.ActionAnnounced():
            return f"{event.action} announced for {event.code}: {event.terms.describe()}, ex {event.ex_date}"
        case product.AnnouncementWithdrawn():
            return f"{event.action} no longer concerns {event.code}, after its {event.cause}"
        case product.ProductAdjusted():
            by = f" with {'an estimated ' if event.estimated else ''}R {event.r_factor:f}" if event.r_factor else ""
            review = (
                f"; quoting parameters are reviewed on {event.quoting_review_on}" if event.quoting_review_on else ""
            )
            status = event.status.replace("_", " ")
            return (
                f"{event.code} adjusted for {event.action}{by}: {event.series_count} series, "
                f"now {status} ({event.reason}){review}"
            )
        case product.AdjustmentSkipped():
            return f"{event.code} not adjusted for {event.action}: {event.reason}"
        case product.IsinChanged():
            return f"{event.code} has a new ISIN: {', '.join(changed(event.before, event.after))}"
        case product.ProductRenamed():
            return f"{event.code} is now {event.new_code}" + (f", named {event.name}" if event.name else "")
        case product.OrdersDeleted():
            return f"Orders and quotes in {event.code} deleted after the close"
        case product.ProductRestored(cause="correction"):
            return f"What {event.action} did to {event.code} is undone, and it is {event.status.replace('_', ' ')}"
        case product.ProductRestored():
            return f"{event.code} restored on the {event.cause} of {event.action}, now {event.status.replace('_', ' ')}"
    return None


def _of_life_cycle(event: Event) -> str | None:
    match event:
        case product.ContractIntroduced():
            return f"{event.successor_code} succeeds {event.code}, with standard size {event.standard_size:f}"
        case product.IntroductionWithdrawn():
            return f"{event.successor} withdrawn as the successor of {event.code}"
        case product.ContractHalted():
            return f"{event.code} halted: no month has open interest"
        case product.ContractDiscontinued():
            return f"{event.code} discontinued"
        case product.HaltWithdrawn(resumes=True):
            return f"{event.code} has open interest again, and phases out"
        case product.HaltWithdrawn():
            return f"The halt of {event.code} withdrawn: its conditions were not met"
    return None


def _reconciliation(event: action.ActionReconciled) -> str:
    outcome = "agrees" if event.agrees else f"{len(event.differences)} do not agree"
    rejected = "".join(f"; line {typo.line} ({typo.what}) rejected as a typo" for typo in event.rejected)
    return (
        f"Reconciled with {', '.join(page.name for page in event.pages)}: {event.checked} figures, {outcome}{rejected}"
    )


def _of_action(event: Event) -> str | None:
    match event:
        case action.NoticeRecorded(notice=notice):
            verb = "corrected" if isinstance(event, action.NoticeCorrected) else "recorded"
            return (
                f"Notice {verb} from {event.source.file}: {notice.company}, {notice.terms.describe()}, "
                f"ex {notice.ex_date}" + "".join(f"; {setting} supplied" for setting in event.source.supplied)
            )
        case action.FactorDetermined():
            close = f", from the close {event.close}" if event.close else ""
            return f"R = {event.figures} = {event.r_factor:f}{close}"
        case action.ActionApplied():
            adjusted = ", ".join(decision.code for decision in event.decisions if decision.adjusted)
            return (
                f"{event.action} applied{', past a guard' if event.forced else ''}: {adjusted or 'no product'} adjusted"
            )
        case action.ActionConfirmed(confirmed_on=day):
            return f"The file for {day} shows the new terms" if day else "No file shows the new terms any more"
        case action.ResultKept():
            return f"The result in {', '.join(page.name for page in event.pages)} is kept until {event.action} is due"
        case action.ActionCancelled():
            return f"{event.action} cancelled"
        case action.ActionRevoked():
            return f"{event.action} revoked"
        case action.ActionReconciled():
            return _reconciliation(event)
    return None


def _of_the_book(event: Event) -> str | None:
    match event:
        case controls.PolicySet():
            return (
                f"A second person's approval is {'required' if event.approval == 'required' else 'no longer required'}"
            )
        case controls.ProposalMade():
            return (
                f"{event.proposal} proposed by {event.proposed_by}: {event.step.replace('_', ' ')} {event.action or ''}"
            ).strip()
        case controls.ProposalApproved():
            return f"{event.proposal} of {event.proposed_by} approved by {event.approved_by}"
        case controls.ProposalRejected():
            return f"{event.proposal} rejected by {event.rejected_by}"
        case controls.FileKept():
            return f"A file is kept under its hash {event.sha256[:16]}"
        case ledger.CommitRetracted():
            return f"Commit {event.commit} is taken back"
        case ledger.FindingAccepted():
            return f"Finding {event.finding} accepted: {event.message}"
        case ledger.StepTicked():
            return f"The head {event.head[:16]} verified" if event.head else f"The day {event.business_day} ended"
        case ledger.ClosingDayAdded():
            return f"Eurex is closed on {event.closing_day}"
        case ledger.ClosingDayRemoved():
            return f"Eurex is open on {event.closing_day} after all"
        case ledger.HolidaysAdded() | ledger.HolidaysRemoved():
            state = "Closed" if isinstance(event, ledger.HolidaysAdded) else "Open after all"
            return f"{state} on {some_of(list(map(str, event.days)))}: {some_of(list(event.products))}"
        case ledger.CommitSealed():
            return f"Commit sealed: {event.command} by {event.actor}"
    return None


def _of_the_ledger(event: Event) -> str | None:
    match event:
        case bookings.PositionsAmended():
            return f"The positions of {event.business_day} in {event.file} amended, with {len(event.positions)} new"
        case bookings.PositionsRecorded():
            return f"{len(event.positions)} positions of {event.business_day} recorded from {event.file}"
        case bookings.PositionsDisputed():
            return f"The positions of {event.business_day} in {event.file} wait for a person"
        case bookings.PositionsWithdrawn():
            return f"The positions of {event.business_day} in {event.file} withdrawn"
        case bookings.BookingIssued():
            how = "recovered" if event.recovered else "issued"
            return f"A line {how} for {event.action}: {event.kind.replace('_', '-')}"
        case bookings.RecoveredLinesConfirmed():
            return f"The book's facts give the recovered lines of {event.action} again"
        case bookings.LinesHandedOver():
            return f"Lines handed over in the file of {event.business_day}"
        case bookings.BookRecovered():
            return f"Recovered: the back office's last line is {event.last or 'none'}"
        case bookings.StatementRecorded():
            return f"What the clearer paid for {event.action} recorded from {event.file}"
    return None


def _of_users_files(event: Event) -> str | None:
    match event:
        case files.FileTaken():
            return f"{event.name} taken as {event.role} for {event.business_day}"
        case files.FileHeld():
            return f"{event.name} held for a person"
        case files.FileSuperseded():
            return f"{event.name} superseded"
        case files.FileDismissed():
            return f"{event.name} dismissed"
        case files.WarningLeft():
            return f"A warning left for a person: {event.code.replace('_', ' ')}"
        case files.TableExplained():
            return "An answer remembered for tables with this header"
    return None


_SUBJECTS = (
    _of_listing, _of_adjustment, _of_a_file, _of_product, _of_life_cycle, _of_action, _of_the_book, _of_the_ledger,
    _of_users_files,
)  # fmt: skip


def in_words(event: Event) -> str:
    words = next(filter(None, (subject_of(event) for subject_of in _SUBJECTS)), None)
    assert words, f"{type(event).__name__} has no wording"
    return words


def as_taking_back(event: Event) -> str:
    """For an event of a commit that takes another back. Nothing happened in the market: the book was wrong."""
    match event:
        case series.SeriesWithdrawn():
            return "Its listing is taken back"
        case series.SeriesRestored(cause="correction") | product.ProductRestored(cause="correction"):
            return f"A revocation is taken back, so {event.action} is undone here and applied anew"
        case product.ProductWithdrawn():
            return f"The listing of {event.code} is taken back"
        case product.HaltWithdrawn(resumes=False):
            return f"The halt of {event.code} is taken back"
        case product.ProductAmended() | product.ProductCorrected():
            return f"A change of {event.code} is taken back: {', '.join(changed(event.before, event.specification))}"
        case series.SeriesCorrected():
            return f"A correction is taken back, so it is again a {_contract(event)}"
    return in_words(event)
