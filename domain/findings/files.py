"""Findings about what the day's files have shown: a missed adjustment, a contradicted action, rows set aside."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import islice

from domain.action import CorporateAction
from domain.adjusting.apply import apply
from domain.adjusting.basis import Instruction
from domain.comparing.past_files import open_verdicts
from domain.comparing.verdict import Verdict, difference_of, verdicts_on, with_the_shares_factors
from domain.errors import Refused, some_of
from domain.findings.finding import Finding, Mending
from domain.listing.absent import delisting
from domain.listing.eurex_list import differences_from
from domain.listing.record_marks import KEEP_THE_RIGHT_FILE, TWO_FILES
from domain.lookup.books import Books
from domain.lookup.names import require_action, require_product, require_series
from domain.lookup.share import products_reached_by
from domain.money import plain_or_none
from domain.product import Product
from domain.remedies import ASKED, Advice, Step
from domain.witness import Witness


def _needs(verdict: Verdict) -> str:
    """What a person has to do, since only they can tell which of the causes it is."""
    action = verdict.action or ""
    day = str(verdict.file.effective)
    new_notice = Step.ANNOUNCE.on("FILE", correct=action)
    redo = Step.APPLY.on(action, correct=True, result=ASKED, reason=ASKED)
    match verdict.shows:
        case "missed" if verdict.factors:
            catch_up = Step.IMPORT.on("FILE", date=day, catch_up=True, reason=ASKED)
            return Advice("Announce and apply its notice, or take the new terms from that file", catch_up, ".")
        case "missed":
            return "Find its notices, then announce and apply each."
        case "early":
            return Advice(f"Check the ex-date of {action}. If it is wrong, replace the notice", new_notice, ".")
        case "old_terms" | "still_trading":
            revoke = Step.REVOKE.on(action, date=ASKED, reason=ASKED)
            return Advice(
                "If its ex-date is later, replace its notice", new_notice, ". If it was called off, end it", revoke, "."
            )
        case "not_revoked":
            return Advice(
                "If the revocation or its day is wrong, take it back",
                Step.REVOKE.on(action, undo=True, reason=ASKED),
                ".",
            )
        case "left_alone":
            return Advice(
                "If this was another action, announce it. If not, redo this one from Eurex's result", redo, "."
            )
    return Advice("Check its notice and its close, and redo it from Eurex's result", redo, ".")


@dataclass
class Witnessed:
    """`streams` are where the next check has to look again, even if an overdue action says all for now."""

    findings: list[Finding] = field(default_factory=list)
    streams: list[str] = field(default_factory=list)


def about_files(books: Books, products: list[Product]) -> Witnessed:
    """Of a product's files only the earliest that the book does not explain counts. The later ones follow from it."""
    found = Witnessed()
    first: dict[str, Verdict] = {}
    for product in products:
        if product.latest.status != "withdrawn":
            if verdicts := open_verdicts(books, product):
                first[product.key] = verdicts[0]
            else:
                found.findings += _set_aside(books, product)
            found.findings += _product_differs(books, product, found.streams)
    found.streams += [Witness.stream_of(key) for key in first]
    verdicts = with_the_shares_factors(books, list(first.values()))
    found.findings += [
        _missed_adjustment(books, verdict) for verdict in verdicts if verdict.shows in ("missed", "early")
    ]
    for key in sorted({verdict.action for verdict in verdicts if verdict.contradicts_action and verdict.action}):
        against = [verdict for verdict in verdicts if verdict.contradicts_action and verdict.action == key]
        found.findings.append(_contradicted_action(books, require_action(books, key), against))
    return found


def _product_differs(books: Books, product: Product, watched: list[str]) -> Iterator[Finding]:
    """Adds its stream to `watched` while there is a difference, even one that an action may explain."""
    shown = books.witness(product.key).latest_list()
    stream = Witness.stream_of(product.key)
    if not shown or not (differences := differences_from(books, product, shown)):
        return
    watched.append(stream)
    due = (action for action in books.actions() if action.notice.ex_date <= shown.effective)
    if any(product.key == reached.key for action in due for reached in products_reached_by(books, action)):
        return  # That action is overdue, and may explain it.
    needs = Advice("If a corporate action did this, announce and apply its notice", Step.ANNOUNCE.on("FILE"))
    if shown.is_listed:
        amending = Step.IMPORT.on("FILE", date=str(shown.effective), amend=True, reason=ASKED)
        needs = Advice(needs, ". If not, take the list's data", amending, ".")
    else:
        needs = Advice(needs, ". If Eurex has ended the product, delist its series and accept this.")
    yield Finding(
        "product_differs",
        product.key,
        f"Eurex's list of products for {shown.effective} differs for {shown.code}: {', and '.join(differences)}",
        differences,
        shown.effective,
        stream,
        frozenset({product.key}),
        lambda: Mending(None, needs),
        facts={"day": str(shown.effective), "share_isin": shown.share_isin, "product_isin": shown.product_isin},
    )


def _facts(verdict: Verdict) -> dict[str, str | None]:
    dated = {"ex_date": str(verdict.file.adjusted_on)} if verdict.file.adjusted_on else {}
    after = None if verdict.after == date.min else str(verdict.after)
    return {"r_factor": plain_or_none(verdict.r_factor), "after": after, "by": str(verdict.file.effective), **dated}


def _sentence(words: str) -> str:
    return words[:1].upper() + words[1:]


def _missed_adjustment(books: Books, verdict: Verdict) -> Finding:
    file = verdict.file
    seen = f". Its old terms were last seen on {verdict.after}" if verdict.after > date.min else ""
    return Finding(
        "missed_adjustment",
        file.product,
        _sentence(verdict.in_words()) + seen,
        difference_of(books, verdict),
        file.effective,
        Witness.stream_of(file.product),
        frozenset({file.product}),
        lambda: Mending(None, _needs(verdict)),
        facts=_facts(verdict),
    )


def _contradicted_action(books: Books, action: CorporateAction, against: list[Verdict]) -> Finding:
    first = min(against, key=lambda verdict: (verdict.file.effective, verdict.file.product))
    others = some_of([verdict.file.code for verdict in against if verdict is not first])
    return Finding(
        "contradicted_action",
        action.key,
        f"{action.key} ({action.notice.company}) is contradicted: {first.in_words()}"
        + (f". So it is for {others}" if others else ""),
        difference_of(books, first),
        min(first.file.effective, action.adjustment.effective),
        Witness.stream_of(first.file.product),
        frozenset(verdict.file.product for verdict in against),
        lambda: _adjusting_too(books, action, against) or Mending(None, _needs(first)),
        facts=_facts(first),
    )


def _adjusting_too(books: Books, action: CorporateAction, against: list[Verdict]) -> Mending | None:
    """Offered only if, on a copy of the book, it gives exactly the terms that the files show."""
    if any(verdict.shows != "left_alone" for verdict in against) or action.notice != action.notice_in_force:
        return None
    products = {verdict.file.product for verdict in against}
    codes = tuple(decision.code for decision in action.adjustment.decisions if decision.product in products)
    trial = books.at(books.number)
    try:
        apply(trial, require_action(trial, action.key), Instruction(adjust=codes, correct=True))
    except Refused:
        return None
    if any(
        verdict.action == action.key
        for key in products
        for verdict in open_verdicts(trial, require_product(trial, key))
    ):
        return None
    return Mending(Step.APPLY.on(action.key, correct=True, adjust=codes, reason="as the day's file shows"))


def _set_aside(books: Books, product: Product) -> Iterator[Finding]:
    waiting = books.witness(product.key).set_aside()
    if not waiting:
        return
    file = max(reversed(waiting), key=lambda comparison: comparison.effective)
    live = [state.number for state in books.states(product.key, file.effective, file.effective)]
    if any(sighting.day > file.effective for sighting in islice(books.marked(product.key, date.max, live), 1)):
        return
    explained = next(verdicts_on(books, product, [file])).shows == "agrees" and not file.agreed
    held = (require_series(books, series_id) for series_id in file.absent)
    needs = f"The cause was: {file.set_aside}. Mend the rows or the book, and import the file again."
    if absent := [listed.key for listed in held if listed.on(file.effective).status == "live"]:
        cause = f"The cause was: {file.set_aside}. If Eurex has deleted it, say so"
        needs = Advice(cause, delisting(absent, file.effective), ", and import the file again.")
    elif explained or file.absent:
        needs = "The book agrees with it now, so import that file again."
    elif file.set_aside and TWO_FILES in file.set_aside:
        needs = f"The cause was: {file.set_aside}. {KEEP_THE_RIGHT_FILE}."
    yield Finding(
        "rows_set_aside",
        product.key,
        f"The rows of {file.code} for {file.effective} were set aside, so the book lacks that day's figures",
        (file.effective, file.set_aside),
        file.effective,
        Witness.stream_of(product.key),
        frozenset({product.key}),
        lambda: Mending(None, needs),
        facts={"day": str(file.effective), "cause": file.set_aside},
    )
