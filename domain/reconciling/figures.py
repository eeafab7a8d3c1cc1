"""Compares one product's adjusted series with the figures that Eurex published for it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from domain.adjusting.affected import AffectedProduct
from domain.events.action import TakenFigure
from domain.events.series import Listing, SeriesAdjusted
from domain.money import plain
from domain.positions.amounts import per_position
from domain.reconciling.published import Equalisation, Figure, Pair, Price, Size
from domain.rounding import FLEX_STRIKE_DECIMALS, SIZE_DECIMALS, half_up, padded, times
from domain.terms.basket import quantity


class Compared(NamedTuple):
    """`taken` is set where Eurex's figure could stand for ours."""

    what: str
    agrees: bool
    theirs: str
    ours: str
    taken: TakenFigure | None = None


class _Adjusted(NamedTuple):
    event: SeriesAdjusted
    listing: Listing


class _Size(NamedTuple):
    """The series that share one size before the adjustment."""

    version: int
    size: Decimal
    lepo: bool


class Ours:
    """One product's adjusted series. `compare` holds a published figure against them, or says what the book lacks."""

    def __init__(self, affected: AffectedProduct, action: str) -> None:
        self.code = affected.code
        self.specification = affected.specification
        self.by_strike: dict[Decimal | None, list[_Adjusted]] = defaultdict(list)
        self.by_new_strike: dict[Decimal | None, list[_Adjusted]] = defaultdict(list)
        self.by_size: dict[_Size, _Adjusted] = {}
        for series, _ in affected.live:
            if (step := series.step_of(action)) and isinstance(step.event, SeriesAdjusted):
                each = _Adjusted(step.event, series.listing)
                before = step.event.before
                self.by_strike[before.strike].append(each)
                self.by_new_strike[step.event.after.strike].append(each)
                self.by_size[_Size(before.version, before.contract_size, series.listing.lepo)] = each
        self.checked: set[object] = set()

    def compare(self, says: Figure) -> Compared | str:
        match says:
            case Pair():
                return self._pair(says)
            case Size() if self.by_size and all(
                adjusted.event.after.basket and not adjusted.event.r_factor for adjusted in self.by_size.values()
            ):
                return self._in_basket(says)
            case Size():
                return self._size(says)
            case Price():
                return self._price(says)
        return self._equalisation(says)

    def _figure_to_take(
        self, adjusted: _Adjusted, item: Literal["strike", "contract_size", "settlement_price"], theirs: Decimal
    ) -> TakenFigure | None:
        event = adjusted.event
        is_price = item == "settlement_price"
        old, ours = (
            (event.cum_price, event.settlement_price)
            if is_price
            else (getattr(event.before, item), getattr(event.after, item))
        )
        if old is None or ours is None or not event.r_factor or theirs <= 0:
            return None
        return TakenFigure(
            code=self.code,
            item=item,
            version=event.before.version,
            lepo=adjusted.listing.lepo,
            expiry=event.expiry if is_price else None,
            old=old,
            ours=ours,
            theirs=padded(theirs, SIZE_DECIMALS if item == "contract_size" else -int(ours.as_tuple().exponent)),
        )

    def _striking(
        self, index: dict[Decimal | None, list[_Adjusted]], says: Pair, figure: Decimal
    ) -> Iterator[tuple[_Adjusted, int]]:
        """The series with this strike, each with the decimals that the page must have left out."""
        decimals = self.specification.strike_decimals
        has_mark = any(figure.as_tuple().exponent for figure in (says.old, says.new))
        for scale in [0] if has_mark else dict.fromkeys([decimals, FLEX_STRIKE_DECIMALS, 2]):
            for adjusted in index.get(figure.scaleb(-scale), []):
                if (
                    has_mark
                    or adjusted.listing.lepo
                    or scale == (FLEX_STRIKE_DECIMALS if adjusted.listing.flex else decimals)
                ):
                    yield adjusted, scale

    def _pair(self, says: Pair) -> Compared | str:
        striking = self._striking(self.by_strike, says, says.old)
        found = [(adjusted, scale) for adjusted, scale in striking if adjusted.event.before.version == says.old_version]
        agreeing = [
            (adjusted, scale) for adjusted, scale in found if adjusted.event.after.strike == says.new.scaleb(-scale)
        ]
        if not agreeing and self._is_a_size(says, bool(found)):
            return self._size(Size(says.old, says.old_version, says.new, says.new_version, lepo=False))
        if not found:
            return self._by_new_strike(says)
        each, scale = (agreeing or found)[0]
        before = each.event.before
        after = each.event.after
        theirs = says.new.scaleb(-scale)
        self.checked.add((before.strike, before.version))
        same_version = after.version == says.new_version
        return Compared(
            f"{self.code} strike {before.strike}, version {before.version}",
            bool(agreeing) and same_version,
            f"{theirs:f}, version {says.new_version}",
            f"{after.strike}, version {after.version}",
            self._figure_to_take(each, "strike", theirs) if same_version else None,
        )

    def _is_a_size(self, says: Pair, fits_a_strike: bool) -> bool:
        sized = next(
            filter(None, (self.by_size.get(_Size(says.old_version, says.old, lepo)) for lepo in (False, True))), None
        )
        if not self.specification.is_option or (says.under_sizes and not fits_a_strike and says.new % 1):
            return True
        return bool(sized and (says.under_sizes or not fits_a_strike or sized.event.after.contract_size == says.new))

    def _by_new_strike(self, says: Pair) -> Compared | str:
        """A row that contradicts itself, and whose new terms are a series of ours, has a typo in the old ones."""
        for adjusted, scale in self._striking(self.by_new_strike, says, says.new):
            before = adjusted.event.before
            after = adjusted.event.after
            r_factor = adjusted.event.r_factor
            old = says.old.scaleb(-scale)
            follows = (
                r_factor and times(old, r_factor, -int(says.new.scaleb(-scale).as_tuple().exponent)) == after.strike
            )
            if after.version == says.new_version and not (follows and says.old_version + 1 == says.new_version):
                what = f"{self.code} old terms of strike {after.strike}, version {after.version}"
                return Compared(
                    what, False, f"{old:f}, version {says.old_version}", f"{before.strike}, version {before.version}"
                )
        return f"{self.code} has no strike or size {says.old} in version {says.old_version}"

    def _sizes_meant_by(self, says: Size) -> dict[_Size, _Adjusted]:
        """A LEPO's size is often not labelled as such."""
        alike = {
            key: adjusted
            for key, adjusted in self.by_size.items()
            if key.lepo == says.lepo or (key.lepo and adjusted.event.after.contract_size == says.new)
        }
        if says.old_version is None and says.new_version is None:
            return alike
        by_old = {key: adjusted for key, adjusted in alike.items() if key.version == says.old_version}
        return by_old or {
            key: adjusted for key, adjusted in alike.items() if adjusted.event.after.version == says.new_version
        }

    def _size(self, says: Size) -> Compared | str:
        is_option = self.specification.is_option
        says = says if is_option else says._replace(old_version=None, new_version=None)  # Pages label those too.
        candidates = self._sizes_meant_by(says)
        same_old = {key: adjusted for key, adjusted in candidates.items() if says.old in (None, key.size)}
        has_version = says.old_version is not None or says.new_version is not None
        if not same_old and (not candidates or (is_option and not has_version and not self._gives(says.new))):
            return f"{self.code} has no {'LEPO ' if says.lepo else ''}series of this size and version"
        key = min(same_old or candidates, key=lambda key: (candidates[key].event.after.contract_size != says.new, key))
        each = candidates[key]
        self.checked.add(key)
        before, after = each.event.before, each.event.after
        is_same = (
            bool(same_old) and says.old_version in (None, before.version) and says.new_version in (None, after.version)
        )
        theirs, ours = plain(says.new), plain(after.contract_size)
        if not is_same:
            theirs = _side(says.old, says.old_version) + " → " + _side(says.new, says.new_version)
            ours = " → ".join(
                _side(terms.contract_size, terms.version if has_version else None) for terms in (before, after)
            )
        what = self._name_of_size(key)
        taken = self._figure_to_take(each, "contract_size", says.new) if is_same and len(same_old) == 1 else None
        return Compared(what, is_same and after.contract_size == says.new, theirs, ours, taken)

    def _name_of_size(self, key: _Size) -> str:
        name = f"{self.code} LEPO size" if key.lepo else f"{self.code} size"
        return f"{name}, version {key.version}" if self.specification.is_option else name

    def _in_basket(self, says: Size) -> Compared:
        """A basket keeps its size, and the page gives the quantity of the share in it."""
        baskets = [adjusted.event.after for adjusted in self.by_size.values()]
        ours = [
            half_up(quantity(part, terms.contract_size), SIZE_DECIMALS)
            for terms in baskets
            for part in (terms.first_share, *terms.basket)
        ]
        self.checked |= self.by_size.keys()
        return Compared(
            f"{self.code} shares in the basket", says.new in ours, plain(says.new), " and ".join(map(plain, ours))
        )

    def _gives(self, size: Decimal) -> bool:
        return any(adjusted.event.after.contract_size == size for adjusted in self.by_size.values())

    def _price(self, says: Price) -> Compared | str:
        priced = [
            adjusted
            for adjusted in _in_month(self.by_strike[None], says.month)
            if adjusted.event.settlement_price is not None
        ]
        month = f" {says.month:%b %Y}" if says.month else ""
        if not priced:
            return f"{self.code} has no settlement price{month}"
        each = min(
            priced,
            key=lambda adjusted: (
                says.old not in (None, adjusted.event.cum_price),
                adjusted.event.settlement_price != says.new,
            ),
        )
        event = each.event
        self.checked.add(event.series)
        is_taken = event.computed is not None and event.computed.settlement_price is not None
        same_old = says.old in (None, event.cum_price) or is_taken
        theirs = f"{says.new}"
        ours = f"{event.settlement_price}"
        if not same_old:
            theirs = f"{says.old} → {theirs}"
            ours = f"{event.cum_price} → {ours}"
        is_sure = len(priced) == 1 or says.old == event.cum_price
        taken = (
            self._figure_to_take(each, "settlement_price", says.new)
            if is_sure and event.settlement_price != says.new
            else None
        )
        return Compared(
            f"{self.code} settlement price{month}", same_old and event.settlement_price == says.new, theirs, ours, taken
        )

    def _equalisation(self, says: Equalisation) -> Compared | str:
        # The page does not say whether it names the old strike or the new.
        found = [
            per_position(1, adjusted.event.equalisation)
            for index in (self.by_strike, self.by_new_strike)
            for adjusted in _in_month(index.get(says.strike, []), says.month)
            if adjusted.event.call_put == says.call_put
            and None not in (adjusted.event.equalisation, adjusted.event.cum_price)
        ]
        what = f"{self.code} equalisation {says.month:%b %Y} {says.strike} {says.call_put}"
        return (
            Compared(what, says.amount in found, plain(says.amount), str(found[0]))
            if found
            else f"the book has no price from which to check the {what}"
        )

    def not_on_the_page(self) -> Iterator[str]:
        events = [adjusted.event for group in self.by_strike.values() for adjusted in group]
        for strike, version in sorted(
            {(event.before.strike, event.before.version) for event in events if event.before.strike} - self.checked
        ):
            yield f"{self.code} strike {strike}, version {version}"
        for version, size, lepo in sorted(self.by_size.keys() - self.checked):
            what = f"{self.code} {'LEPO ' if lepo else ''}size {size}"
            yield f"{what}, version {version}" if self.specification.is_option else what
        for event in events:
            if event.settlement_price is not None and event.series not in self.checked:
                yield f"{self.code} settlement price {event.expiry}"


def _side(size: Decimal | None, version: int | None) -> str:
    parts = (plain(size) if size else "", "" if version is None else f"version {version}")
    return ", ".join(filter(None, parts))


def _in_month(candidates: list[_Adjusted], month: date | None) -> list[_Adjusted]:
    found = [candidate for candidate in candidates if month in (None, candidate.event.expiry.replace(day=1))]
    return [adjusted for adjusted in found if not adjusted.listing.flex] or found
