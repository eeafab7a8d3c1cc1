"""Compares an adjustment with what Eurex published for it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from domain.action import CorporateAction
from domain.errors import Refused, some_of
from domain.events.series import Listing, SeriesAdjusted
from domain.money import Money, plain
from domain.procedures.lookup import require_product
from domain.published import Claim, Close, Equalisation, Factor, LeftAlone, Pair, Price, Size, Unread
from domain.rounding import FLEX_STRIKE_DECIMALS
from domain.settlement import per_position
from projections.answers import Difference, PageLine, Reconciliation
from projections.records import Records


class _Adjusted(NamedTuple):
    event: SeriesAdjusted
    listing: Listing


class _Ours:
    """One product's side of the comparison."""

    def __init__(self, records: Records, action: CorporateAction, product: str, code: str, adjusted: bool) -> None:
        assert action.applied is not None
        specification = require_product(records, product).on(action.applied.effective).specification
        self.code, self.codes, self.adjusted = code, {code, specification.code}, adjusted
        self.is_option, self.decimals = specification.kind == "option", specification.strike_decimals
        self.by_strike: dict[Decimal | None, list[_Adjusted]] = defaultdict(list)
        self.by_size: dict[tuple[int, Decimal, bool], _Adjusted] = {}
        for series in records.series_of(product):
            step = series.step_of(action.key)
            if step and isinstance(step.event, SeriesAdjusted) and series.on(step.day).status != "withdrawn":
                each, before = _Adjusted(step.event, series.listing), step.event.before
                self.by_strike[before.strike].append(each)
                self.by_size[before.version, before.contract_size, series.listing.lepo] = each
        self.checked: set[object] = set()


def codes_of(records: Records, action: CorporateAction) -> set[str]:
    assert action.applied is not None
    renamed = {change.new_code for change in action.applied.notice.changes if change.new_code}
    return {decision.code for decision in action.applied.decisions} | renamed | set(action.applied.notice.codes())


def reconcile(records: Records, action: CorporateAction, claims: Iterable[Claim]) -> Reconciliation:
    comparison = _Comparison(records, action)
    seen = set()
    for claim in sorted(
        claims, key=lambda claim: (not isinstance(claim.says, Close), not isinstance(claim.says, Factor))
    ):
        # Pages repeat rows, and parts repeat their headings.
        identity = (claim.codes, type(claim.says), claim.says, isinstance(claim.says, Unread) and claim.line)
        if identity not in seen:
            seen.add(identity)
            comparison.take(claim)
    return {
        "commit": records.commit.number,
        "action": action.key,
        "agrees": bool(comparison.checked and not comparison.differences and not comparison.unread),
        "checked": comparison.checked,
        "differences": comparison.differences,
        "unread": comparison.unread,
        "only_on_page": comparison.only_on_page,
        "only_in_book": list(comparison.only_in_book()),
    }


class _Comparison:
    def __init__(self, records: Records, action: CorporateAction) -> None:
        assert action.applied is not None
        self.action, self.applied = action, action.applied
        self.products = [
            _Ours(records, action, each.product, each.code, each.adjusted) for each in self.applied.decisions
        ]
        self.checked = 0
        self.differences: list[Difference] = []
        self.unread: list[PageLine] = []
        self.only_on_page: list[PageLine] = []
        self._closes = {"--close": self.applied.inputs.close, "--other-close": self.applied.inputs.other_close}
        self._unmatched_closes = {flag for flag, close in self._closes.items() if close}

    def take(self, claim: Claim) -> None:
        says = claim.says
        if isinstance(says, Close):
            self._close(claim, says)
        elif isinstance(says, Factor):
            self._factor(claim, says)
        elif isinstance(says, Unread):
            self._note_unread(claim, says)
        else:
            named = {code: next((ours for ours in self.products if code in ours.codes), None) for code in claim.codes}
            for code in (code for code, ours in named.items() if ours is None):
                self._lacking(claim, f"{code} is not in this adjustment")
            suitable = [ours for ours in named.values() if ours and self._suits(ours, says)]
            if not suitable and not (named and not any(named.values())):
                suitable = self._meant(claim, says)
            for ours in suitable:
                self._of_product(claim, ours)

    @staticmethod
    def _suits(ours: _Ours, says: object) -> bool:
        if isinstance(says, Size):
            return ours.is_option or not (says.lepo or says.new_version)
        return (
            not ours.is_option
            if isinstance(says, Price)
            else ours.is_option or not isinstance(says, Pair | Equalisation)
        )

    def _meant(self, claim: Claim, says: object) -> list[_Ours]:
        """Figures under no heading of their own belong to the one product that could have them."""
        suitable = [ours for ours in self.products if self._suits(ours, says)]
        suitable = [ours for ours in suitable if ours.adjusted] or suitable
        if isinstance(says, Size) and says.old:
            return [ours for ours in suitable if any(size == says.old for _, size, _ in ours.by_size)] or suitable[:1]
        if len(suitable) > 1:
            self.unread.append(self._line(claim, "it is unclear which product this is about"))
            return []
        if not suitable:
            self._lacking(claim, "the book has no such product in this adjustment")
        return suitable

    @staticmethod
    def _line(claim: Claim, what: str) -> PageLine:
        return {"what": what, "file": claim.line.file, "line": claim.line.number, "text": claim.line.text}

    def _lacking(self, claim: Claim, what: str) -> None:
        self.only_on_page.append(self._line(claim, what))

    def _compare(self, claim: Claim, what: str, agrees: bool, theirs: str, ours: str, flags: str | None = None) -> None:
        self.checked += 1
        if not agrees:
            remedy = flags and f'exdate apply {self.action.key} --correct --reason "as Eurex published" {flags}'
            self.differences.append({**self._line(claim, what), "theirs": theirs, "ours": ours, "remedy": remedy})

    def _close(self, claim: Claim, says: Close) -> None:
        def distance(close: Money) -> Fraction:
            try:
                theirs = Money(says.price, says.currency or close.currency).convert(
                    close.currency, self.applied.inputs.rates
                )
            except Refused:
                theirs = Fraction(says.price)
            # Pages have labelled pence as GBP.
            return min(abs(figure / Fraction(close.amount) - 1) for figure in (theirs, Fraction(says.price)))

        closes = {flag: close for flag, close in self._closes.items() if close}
        exact = [flag for flag, close in closes.items() if not distance(close)]
        candidates = exact or sorted(self._unmatched_closes, key=lambda flag: distance(closes[flag]))
        # A merger's page may give the bidder's close alone, which an all-share offer did not need.
        if not candidates or (
            not exact and self.applied.notice.terms.kind == "share_offer" and "--other-close" not in closes
        ):
            if closes and not candidates and self.applied.notice.terms.kind not in ("share_offer", "distribution"):
                candidates = ["--close"]
            else:
                return self._lacking(claim, f"the closing price {plain(says.price)} was not used here")
        flag, close = candidates[0], closes[candidates[0]]
        self._unmatched_closes.discard(flag)
        theirs = f"{plain(says.price)} {says.currency or close.currency}"
        return self._compare(
            claim,
            "close" if flag == "--close" else "other close",
            bool(exact),
            theirs,
            str(close),
            f'{flag} "{theirs}"',
        )

    def _factor(self, claim: Claim, says: Factor) -> None:
        factors = [each.r_factor for each in self.applied.decisions if each.r_factor and each.code in claim.codes]
        factors = factors or [
            each for each in (self.applied.r_factor, *(d.r_factor for d in self.applied.decisions)) if each
        ]
        closes = " ".join(
            each["remedy"].partition('published" ')[2]
            for each in self.differences
            if each["remedy"] and "close" in each["what"]
        )
        self._compare(
            claim,
            "R",
            says.r_factor in factors,
            plain(says.r_factor),
            plain(factors[0]) if factors else "none",
            closes or "--close PRICE",
        )

    def _note_unread(self, claim: Claim, says: Unread) -> None:
        """A page often repeats the notice. A sentence with no figures but the action's own is not a result."""
        notice = self.applied.notice
        own = (
            {getattr(value, "amount", value) for _, value in notice.terms}
            | set(notice.standard_sizes.values())
            | {Decimal(0)}
        )
        words = len(re.findall(r"[^\W\d]{2,}", claim.line.text))
        repeats_notice = claim.line.text in " ".join(self.action.source_of(notice).text.split())
        is_sentence = words > 3 and "->" not in claim.line.text
        if not (is_sentence and (set(says.figures) <= own or repeats_notice)):
            self.unread.append(
                self._line(claim, f"not understood: {some_of([plain(figure) for figure in says.figures])}")
            )

    def _of_product(self, claim: Claim, ours: _Ours) -> None:
        says = claim.says
        if isinstance(says, LeftAlone) or not ours.adjusted:
            theirs, flag = ("left alone", "--skip") if isinstance(says, LeftAlone) else ("adjusted", "--adjust")
            if theirs not in ours.checked:
                mine = "adjusted" if ours.adjusted else "left alone"
                self._compare(claim, ours.code, theirs == mine, theirs, mine, f"{flag} {ours.code}")
            ours.checked.add(theirs)
        elif isinstance(says, Pair):
            self._pair(claim, ours, says)
        elif isinstance(says, Size):
            self._size(claim, ours, says)
        elif isinstance(says, Price):
            self._price(claim, ours, says)
        elif isinstance(says, Equalisation):
            self._equalisation(claim, ours, says)

    def _pair(self, claim: Claim, ours: _Ours, says: Pair) -> None:
        has_mark = any(figure.as_tuple().exponent for figure in (says.old, says.new))
        found = [
            (each.event, scale)
            for scale in ([0] if has_mark else dict.fromkeys([ours.decimals, FLEX_STRIKE_DECIMALS, 2]))
            for each in ours.by_strike.get(says.old.scaleb(-scale), [])
            if each.event.before.version == says.old_version
            and (
                has_mark or each.listing.lepo or scale == (FLEX_STRIKE_DECIMALS if each.listing.flex else ours.decimals)
            )
        ]
        as_size = ours.by_size.get((says.old_version, says.old, False)) or ours.by_size.get(
            (says.old_version, says.old, True)
        )
        agreeing = [(event, scale) for event, scale in found if event.after.strike == says.new.scaleb(-scale)]
        is_size = says.under_sizes or (as_size is not None and as_size.event.after.contract_size == says.new)
        if as_size and not agreeing and (is_size or not found):
            return self._size(claim, ours, Size(*says[:4], lepo=False))
        if not found:
            return self._lacking(claim, f"{ours.code} has no strike or size {says.old} in version {says.old_version}")
        event, scale = (agreeing or found)[0]
        ours.checked.add((event.before.strike, event.before.version))
        return self._compare(
            claim,
            f"{ours.code} strike {event.before.strike}, version {says.old_version}",
            bool(agreeing) and event.after.version == says.new_version,
            f"{says.new.scaleb(-scale):f}, version {says.new_version}",
            f"{event.after.strike}, version {event.after.version}",
        )

    def _size(self, claim: Claim, ours: _Ours, says: Size) -> None:
        version = says.old_version if says.old_version is not None else says.new_version and says.new_version - 1
        candidates = {
            key: each.event for key, each in ours.by_size.items() if version in (None, key[0]) or not ours.is_option
        }
        # A LEPO's size is often not labelled as such.
        candidates = {
            key: e
            for key, e in candidates.items()
            if key[2] == says.lepo or (key[2] and e.after.contract_size == says.new)
        }
        same_old = {key: event for key, event in candidates.items() if says.old in (None, key[1])}
        if not same_old and ((version is None and ours.is_option) or not candidates):
            return self._lacking(claim, f"{ours.code} has no {'LEPO ' * says.lepo}series of this size and version")
        key, event = min(
            (same_old or candidates).items(), key=lambda item: (item[1].after.contract_size != says.new, item[0])
        )
        ours.checked.add(key)
        old, new = event.before.contract_size, event.after.contract_size
        agrees = bool(same_old) and new == says.new and says.new_version in (None, event.after.version)
        theirs, mine = (plain(says.new), plain(new)) if same_old else (f"{says.old} → {says.new}", f"{old} → {new}")
        if says.new_version not in (None, event.after.version):
            theirs, mine = f"{theirs}, version {says.new_version}", f"{mine}, version {event.after.version}"
        return self._compare(
            claim, f"{ours.code} {'LEPO ' * key[2]}size" + f", version {key[0]}" * ours.is_option, agrees, theirs, mine
        )

    @staticmethod
    def _in_month(candidates: list[_Adjusted], month: date) -> list[SeriesAdjusted]:
        found = [each for each in candidates if each.event.expiry.replace(day=1) == month]
        return [each.event for each in found if not each.listing.flex] or [each.event for each in found]

    def _price(self, claim: Claim, ours: _Ours, says: Price) -> None:
        events = [
            event for event in self._in_month(ours.by_strike[None], says.month) if event.settlement_price is not None
        ]
        if not events:
            return self._lacking(claim, f"{ours.code} has no settlement price for {says.month:%b %Y}")
        event = min(events, key=lambda each: each.settlement_price != says.new)
        ours.checked.add(event.series)
        same_old = says.old in (None, event.cum_price)
        theirs, mine = (
            (f"{says.new}", f"{event.settlement_price}")
            if same_old
            else (f"{says.old} → {says.new}", f"{event.cum_price} → {event.settlement_price}")
        )
        return self._compare(
            claim,
            f"{ours.code} settlement price {says.month:%b %Y}",
            same_old and event.settlement_price == says.new,
            theirs,
            mine,
        )

    def _equalisation(self, claim: Claim, ours: _Ours, says: Equalisation) -> None:
        def amounts(candidates: list[_Adjusted]) -> list[Decimal | None]:
            events = [each for each in self._in_month(candidates, says.month) if each.call_put == says.call_put]
            return [per_position(1, event.equalisation) for event in events if event.equalisation is not None]

        # The page does not say whether it names the old strike or the new.
        by_new = (
            each
            for group in ours.by_strike.values()
            if group and group[0].event.after.strike == says.strike
            for each in group
        )
        found = amounts(ours.by_strike.get(says.strike, [])) or amounts(list(by_new))
        what = f"{ours.code} equalisation {says.month:%b %Y} {says.strike} {says.call_put}"
        if not found:
            return self._lacking(claim, f"the book has no {what}")
        return self._compare(claim, what, says.amount in found, plain(says.amount), str(found[0]))

    def only_in_book(self) -> Iterable[str]:
        for ours in (each for each in self.products if each.adjusted):
            if not ours.checked:
                yield f"{ours.code}: no figure on the page"
                continue
            events = [each.event for group in ours.by_strike.values() for each in group]
            for strike, version in sorted(
                {(e.before.strike, e.before.version) for e in events if e.before.strike} - ours.checked
            ):
                yield f"{ours.code} strike {strike}, version {version}"
            for version, size, lepo in sorted(ours.by_size.keys() - ours.checked):
                yield f"{ours.code} {'LEPO ' * lepo}size {size}" + f", version {version}" * ours.is_option
            for event in events:
                if event.settlement_price is not None and event.series not in ours.checked:
                    yield f"{ours.code} settlement price {event.expiry}"
