"""Findings about actions: stale, overdue, or at odds with Eurex's result."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from domain.action import CorporateAction
from domain.adjusting.apply import apply
from domain.adjusting.basis import Instruction
from domain.adjusting.restore import listed_under_the_new_isin
from domain.calendar import DAY
from domain.contracts import ENDED
from domain.errors import Refused, some_of
from domain.findings.finding import Finding, Mending
from domain.findings.outcome import Effect, Outcome, as_decided, as_known
from domain.lookup.books import Books
from domain.lookup.cum_days import cum_days_of
from domain.lookup.names import require_action, require_product, require_series
from domain.lookup.share import products_reached_by
from domain.money import plain_or_none
from domain.reconciling.supplying import prices_that_differ
from domain.remedies import ASKED, Advice, Remedy, Step

_Difference = tuple[str, object]  # in words, and as facts
_NAMES = {
    "standard_size": "standard size",
    "review": "review of quoting parameters",
    "halt_needs_successor": "rule for its halt",
    "held": "set of standard series that outlast the revocation",
    "ends": "end",
}


def about_action(books: Books, action: CorporateAction, today: date) -> Iterator[Finding]:
    if action.status == "announced" and action.notice.ex_date <= today:
        yield _overdue(books, action)
    if action.was_in_force and (stale := _stale(books, action)):
        yield stale
    if action.status == "applied" and action.reconciled and not action.reconciled.agrees:
        yield _differs(books, action)
    if action.status == "applied" and (prices := prices_that_differ(books, action)):
        yield _prices_differ(books, action, prices)
    if action.was_in_force and action.notice.terms.is_estimate:
        yield _notice_missing(action)


def products_reached(books: Books, action: CorporateAction) -> frozenset[str]:
    reached = products_reached_by(books, action)
    decided = action.applied.decisions if action.applied else ()
    return frozenset({*(product.key for product in reached), *(decision.product for decision in decided)})


def _mending_after_trial(books: Books, action: str, instruction: Instruction, remedy: Remedy) -> Mending:
    """The remedy if it goes through on a copy of the book, else what stands in its way."""
    trial = books.at(books.number)
    try:
        apply(trial, require_action(trial, action), instruction)
    except Refused as refused:
        first = refused.problems[0]
        if first.code == "later_action_applied" and not instruction.underneath and not instruction.correct:
            below = remedy.adding(underneath=True, reason="missed before later actions")
            return _mending_after_trial(books, action, replace(instruction, underneath=True), below)
        if first.code in ("close_needed", "other_close_needed") and first.field:
            day = cum_days_of(books, require_action(books, action)).first
            needs = f"A person must supply the {first.field.replace('_', ' ')} of {day}"
            return Mending(None, Advice(needs, remedy.adding(**{first.field: ASKED}), "."))
        return Mending(None, Advice(f"A person must decide, because {first.cause}. ", first.remedy, "."))
    return Mending(remedy)


def _overdue(books: Books, action: CorporateAction) -> Finding:
    notice = action.notice
    return Finding(
        "overdue_action",
        action.key,
        f"{action.key} ({notice.company}) has the ex-date {notice.ex_date} and is not applied",
        (notice.ex_date, notice.terms.describe()),
        notice.ex_date,
        action.id,
        products_reached(books, action),
        lambda: _mending_after_trial(books, action.key, Instruction(), Step.APPLY.on(action.key)),
    )


def _notice_missing(action: CorporateAction) -> Finding:
    applied = action.adjustment
    codes = some_of([decision.code for decision in applied.decisions if decision.adjusted])
    needs = Advice(
        "When you have the notice, put it in this one's place", Step.ANNOUNCE.on("FILE", correct=action.key), "."
    )
    return Finding(
        "notice_missing",
        action.key,
        f"{action.key} adjusted {codes} from {applied.effective} without a notice, so its R of "
        f"{plain_or_none(applied.r_factor)} is an estimate and its cause is unknown",
        (applied.effective, applied.r_factor),
        applied.effective,
        action.id,
        frozenset(decision.product for decision in applied.decisions),
        lambda: Mending(None, needs),
        facts={"r_factor": plain_or_none(applied.r_factor), "ex_date": str(applied.effective)},
    )


def _differs(books: Books, action: CorporateAction) -> Finding:
    reconciled = action.reconciled
    assert reconciled is not None
    listed = [
        f"{difference.what} is {difference.theirs} there and {difference.ours} here"
        if difference.ours
        else f"line {difference.line} was not understood"
        for difference in reconciled.differences
    ]

    def mend() -> Mending:
        given = reconciled.mend
        if not given:
            return Mending(
                None, "A person must decide: correct what is wrong, take Eurex's figures, or reject its typo."
            )
        close, other_close = (given.get(name, (None,))[0] for name in ("close", "other_close"))
        instruction = Instruction(
            close,
            other_close,
            given.get("fx", ()),
            given.get("adjust", ()),
            given.get("skip", ()),
            factors=given.get("factor", ()),
            correct=True,
        )
        return _mending_after_trial(
            books,
            action.key,
            instruction,
            Step.APPLY.on(action.key, correct=True, **given, reason="as Eurex published"),
        )

    cause = f"{action.key} does not agree with Eurex's result: {some_of(listed, 3) or 'nothing could be compared'}"
    day = action.adjustment.effective
    products = products_reached(books, action)
    return Finding(
        "differs_from_published", action.key, cause, (listed, action.applied_as), day, action.id, products, mend
    )


def _prices_differ(books: Books, action: CorporateAction, differences: list[str]) -> Finding:
    needs = "Its lines rest on Eurex's figures, and stay. Correct the prices, or ask Eurex and accept this."
    return Finding(
        code="differs_from_published",
        subject=action.key,
        cause=f"Prices that came after {action.key} do not agree with Eurex's result: {some_of(differences, 3)}",
        difference=differences,
        day=action.adjustment.effective,
        stream=action.id,
        products=products_reached(books, action),
        mend=lambda: Mending(None, needs),
    )


def _stale(books: Books, action: CorporateAction) -> Finding | None:
    then, now = _then_and_now(books, action)
    differences = _differences(books, action, then, now)
    if not differences:
        return None
    remedy = Step.APPLY.on(action.key, correct=True, reason=f"stale: {next(iter(differences))}"[:200])
    return Finding(
        "stale_action",
        action.key,
        f"{action.key} ({action.notice.company}) no longer fits what the book "
        f"knows: {'; '.join(list(differences)[:6])}",
        list(differences.items()),
        min(then.ex_date, now.ex_date),
        action.id,
        products_reached(books, action),
        lambda: _mending_after_trial(books, action.key, Instruction(correct=True), remedy),
    )


def _then_and_now(books: Books, action: CorporateAction) -> tuple[Outcome, Outcome]:
    then_known = books.at(books.decided_at(action))
    return as_decided(then_known, require_action(then_known, action.key)), as_known(books, action)


def _differences(books: Books, action: CorporateAction, then: Outcome, now: Outcome) -> dict[str, object]:
    return dict([*_whole(action, then, now), *_by_product(books, then, now), *_of_record(books, action, now)])


def is_only_incomplete(books: Books, action: CorporateAction) -> bool:
    """Whether all that makes it stale is prices that were unknown. To apply it again then corrects no figure."""
    then, now = _then_and_now(books, action)
    without_new_prices = {}
    for key, effect in now.effects.items():
        old = then.effects[key].series if key in then.effects else {}
        series = {name: old[name] if _fills_in(old.get(name), new) else new for name, new in effect.series.items()}
        without_new_prices[key] = effect._replace(series=series)
    return not _differences(books, action, then, now._replace(effects=without_new_prices))


def _fills_in(old: tuple[object, ...] | None, new: tuple[object, ...]) -> bool:
    return old is not None and len(old) > 1 and all(was in (None, now) for was, now in zip(old, new, strict=True))


def _whole(action: CorporateAction, then: Outcome, now: Outcome) -> Iterator[_Difference]:
    notice = action.notice
    if action.notice_in_force.terms.is_estimate and not notice.terms.is_estimate:
        yield "its notice has come, and its R is still the estimate", None
    if then.ex_date != now.ex_date:
        yield f"its ex-date is now {now.ex_date}", None
    if then.obstacles != now.obstacles and now.obstacles:
        yield (
            f"it cannot be decided as it stands, because {now.obstacles[0]}",
            (notice.isin, notice.terms.describe(), now.obstacles),
        )
    elif then.r_factor != now.r_factor and not then.obstacles:
        yield f"R would be {'none' if now.r_factor is None else format(now.r_factor, 'f')}", None


def _by_product(books: Books, then: Outcome, now: Outcome) -> Iterator[_Difference]:
    if then.obstacles or now.obstacles:
        return
    for key in sorted(then.effects.keys() | now.effects.keys()):
        old, new = then.effects.get(key), now.effects.get(key)
        if old and new:
            yield from _in_product(books, old, new)
        elif new and not new.is_nothing:
            yield f"it now reaches {new.code}", new.on_product
        elif old and not old.is_nothing and not _is_gone(books, key, now.ex_date, "adjusted" in old.on_product):
            yield f"it no longer reaches {old.code}", None


def _is_gone(books: Books, key: str, ex_date: date, was_adjusted: bool) -> bool:
    """A new ISIN does no harm to a future that the end of the last cum day then discontinued."""
    product = require_product(books, key)
    return product.latest.status == "withdrawn" or (not was_adjusted and product.on(ex_date - DAY).status in ENDED)


def _in_product(books: Books, old: Effect, new: Effect) -> Iterator[_Difference]:
    code = new.code
    changed = {
        n for n in old.on_product.keys() | new.on_product.keys() if old.on_product.get(n) != new.on_product.get(n)
    }
    if new.is_undecided and not old.is_undecided:
        yield f"{code} would be {new.reason}", None
    if "adjusted" in changed:
        yield f"{code} would be {'adjusted' if 'adjusted' in new.on_product else 'left alone'} ({new.reason})", None
        return
    for name in sorted(changed):
        yield (
            f"{code} would get another {_NAMES.get(name, name.replace('_', ' ').replace('isin', 'ISIN'))}",
            new.on_product.get(name),
        )
    other = {key: figures for key, figures in new.series.items() if old.series.get(key) != figures}
    # A withdrawn series has no terms that could be wrong.
    gone = sorted(old.series.keys() - new.series.keys() - old.placeholders)
    other |= {key: () for key in gone if not require_series(books, key).is_withdrawn}
    if other:
        yield f"{some_of(list(other), 3)} of {code} would get other terms or prices", other
    if orphans := sorted(new.orphans - old.orphans):
        yield f"{code} would get no generated series for {orphans[0]}", orphans


def _of_record(books: Books, action: CorporateAction, now: Outcome) -> Iterator[_Difference]:
    """What was stored against today's facts: a redo that could not ask, and a reach that release 1.0.0 got wrong."""
    decisions = {decision.product: decision for decision in action.adjustment.decisions}
    for key, effect in now.effects.items():
        if key not in decisions and not effect.is_nothing:
            yield f"it now reaches {effect.code}", effect.on_product
        elif key in decisions and decisions[key].provisional and effect.is_undecided:
            yield f"{effect.code} is {effect.reason}", None
    if action.revoked:
        for product, isin in listed_under_the_new_isin(books, action, action.revoked.effective):
            if product.latest.status != "withdrawn":
                yield f"its revocation would give {product.specification.code} the ISIN {isin} again", None
    if not now.obstacles:
        for product in books.products_among(sorted(decisions.keys() - now.effects.keys())):
            was_changed = action.key in product.changed_by_since(action.adjustment.effective)
            is_gone = _is_gone(books, product.key, now.ex_date, decisions[product.key].adjusted)
            if was_changed and product.listed_on < now.ex_date and not is_gone:
                yield f"it no longer reaches {decisions[product.key].code}", None
