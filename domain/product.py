"""One option or futures product, with its whole history."""

from bisect import insort
from collections.abc import Iterable
from datetime import date
from typing import Any, Literal, Self

from domain.aggregate import Aggregate
from domain.contracts import Cutoff, ProductState, Specification
from domain.events.base import Event, Undoing
from domain.events.product import (
    ActionAnnounced,
    AdjustmentSkipped,
    AnnouncementWithdrawn,
    ContractDiscontinued,
    ContractHalted,
    ContractIntroduced,
    HaltWithdrawn,
    IntroductionWithdrawn,
    IsinChanged,
    Isins,
    OrdersDeleted,
    ProductAdjusted,
    ProductAmended,
    ProductCorrected,
    ProductEvent,
    ProductListed,
    ProductRenamed,
    ProductRestored,
    ProductWithdrawn,
)


def action_of(step: Event) -> str | None:
    return getattr(step, "action", None)


def is_winding_down(step: ProductEvent) -> bool:
    """Whether the end of a day took this step."""
    return isinstance(step, ContractHalted | ContractDiscontinued | HaltWithdrawn) and not action_of(step)


class Product(Aggregate):
    """A listing and the dated events since. `on(day)` folds them into the state of that day."""

    specification: Specification
    listed_on: date
    predecessor: str | None = None
    steps: tuple[ProductEvent, ...] = ()
    days: frozenset[date] = frozenset()
    actions: tuple[str, ...] = ()
    announced: frozenset[str] = frozenset()  # the actions that subscribers were told of, and not told otherwise
    deletions: tuple[OrdersDeleted, ...] = ()
    listed_as: Literal["active", "phasing_out"] = "active"
    own_fields: frozenset[str] = frozenset()  # corrected by a user, so a successor no longer inherits them

    @classmethod
    def listed(
        cls,
        product: str,
        day: date,
        specification: Specification,
        predecessor: str | None = None,
        status: Literal["active", "phasing_out"] = "active",
    ) -> Self:
        listed = cls.blank(f"product:{product}")
        listed.record(
            ProductListed(
                product=product,
                code=specification.code,
                effective=day,
                specification=specification,
                predecessor=predecessor,
                status=status,
            )
        )
        return listed

    def evolve(self, event: Event) -> None:
        if (action := action_of(event)) and action not in self.actions:
            self.actions += (action,)
        match event:
            case ActionAnnounced():
                self.announced |= {event.action}
            case AnnouncementWithdrawn():
                self.announced -= {event.action}
            case OrdersDeleted():
                self.deletions += (event,)
            case ProductEvent():
                self._take_dated(event)

    def _take_dated(self, event: ProductEvent) -> None:
        self.days |= {event.effective}
        if isinstance(event, ProductListed | ProductCorrected):
            self._take_listing(event)
            return
        steps = list(self.steps)
        if isinstance(event, ProductRestored | IntroductionWithdrawn | HaltWithdrawn):
            steps = [step for step in steps if not _voids(event, step)]
        if _is_a_step(event):
            insort(steps, event, key=lambda step: step.effective)
        self.steps = tuple(steps)

    def _take_listing(self, event: ProductListed | ProductCorrected) -> None:
        if isinstance(event, ProductListed):
            self.predecessor = event.predecessor
            self.listed_as = event.status
        elif not event.inherited:
            self.own_fields |= set(event.before.changes_to(event.specification))
        self.specification = event.specification
        self.listed_on = event.effective

    def on(self, day: date, without: str | None = None) -> ProductState:
        """The product at the end of `day`, leaving out one action if asked; before its listing, as it was listed."""
        until = max(day, self.listed_on)
        return self._after_steps([step for step in self.steps if step.effective <= until], without)

    def before(self, turn: Cutoff) -> ProductState:
        """The product just before an action changes it."""
        return self._after_steps([step for step in self.steps if turn.follows(step.effective, action_of(step))])

    def _after_steps(self, steps: list[ProductEvent], without: str | None = None) -> ProductState:
        size = self.specification.standard_size if self.listed_as == "phasing_out" else None
        state = ProductState(self.key, self.specification, self.listed_as, self.listed_on, successor_size=size)
        void = {step.action for step in steps if isinstance(step, ProductRestored)} | {without or ""}
        # An action takes effect in the morning, before what the day itself brings.
        for step in sorted(steps, key=lambda step: (step.effective, action_of(step) is None)):
            if action_of(step) not in void and state.status != "withdrawn":
                state = _in_life_cycle(_with_reference_data(state, step), step)
        return state

    @property
    def latest(self) -> ProductState:
        return self.on(date.max)

    def changed_by_since(self, day: date) -> list[str]:
        """The actions that rest on how the product stood on the eve of `day`, the latest first."""
        changes = [step for step in self.steps if _changes_contracts(step)]
        changed = {action_of(step) for step in changes}
        since = [step for step in changes if step.effective >= day]
        since += [step for step in self.steps if isinstance(step, ProductRestored) and step.effective > day]
        actions = [action_of(step) for step in sorted(since, key=lambda step: step.effective, reverse=True)]
        return [action for action in dict.fromkeys(actions) if action and action in changed]

    def introductions(self) -> Iterable[ContractIntroduced]:
        return (step for step in self.steps if isinstance(step, ContractIntroduced))

    def share_isins(self) -> set[str]:
        return {self.on(day).specification.share_isin for day in self.days}

    def names(self) -> set[str]:
        """Every code and ISIN that the product has on some day."""
        specifications = [self.on(day).specification for day in self.days]
        fields = ("code", "share_isin", "underlying_isin", "product_isin")
        return {name for specification in specifications for field in fields if (name := getattr(specification, field))}

    def about(self, day: date) -> dict[str, Any]:
        """The fields that each of its events starts with."""
        return {"product": self.key, "code": self.on(day).specification.code, "effective": day}

    def correct(self, listed_on: date, **changes: Any) -> None:
        specification = self.specification.model_copy(update=changes)
        self.record(ProductCorrected(**self.about(listed_on), before=self.specification, specification=specification))

    def inherit(self, changes: dict[str, Any]) -> None:
        new = self.specification.model_copy(update=changes)
        self.record(
            ProductCorrected(**self.about(self.listed_on), before=self.specification, specification=new, inherited=True)
        )

    def amend(self, day: date, **changes: Any) -> None:
        before = self.on(day).specification
        self.record(ProductAmended(**self.about(day), before=before, specification=before.model_copy(update=changes)))

    def change_reference_data(self, action: str, day: date, new: Specification) -> None:
        old = self.on(day).specification
        about = self.about(day)
        before, after = (
            Isins(**{name: getattr(specification, name) for name in Isins.model_fields}) for specification in (old, new)
        )
        if before != after:
            self.record(IsinChanged(**about, action=action, before=before, after=after))
        if (old.code, old.name) != (new.code, new.name):
            self.record(ProductRenamed(**about, action=action, new_code=new.code, name=new.name))

    def delete_orders(self, action: str, last_cum_day: date) -> None:
        """Once for an action and a day. A subscriber would otherwise delete the orders entered since."""
        if not any(deletion.action == action and deletion.effective >= last_cum_day for deletion in self.deletions):
            self.record(OrdersDeleted(**self.about(last_cum_day), action=action))

    def withdraw_announcement(self, action: str, cause: Literal["cancellation", "correction"]) -> None:
        if action in self.announced:
            code = self.latest.specification.code
            self.record(AnnouncementWithdrawn(product=self.key, code=code, action=action, cause=cause))

    def restore(self, action: str, day: date, cause: Undoing) -> None:
        after = self.on(day, without=action)
        self.record(
            ProductRestored(
                **self.about(day), action=action, cause=cause, specification=after.specification, status=after.status
            )
        )


def _voids(event: ProductEvent, step: ProductEvent) -> bool:
    match event:
        case ProductRestored(cause="correction"):
            return action_of(step) == event.action
        case IntroductionWithdrawn():
            return isinstance(step, ContractIntroduced) and step.successor == event.successor
        case HaltWithdrawn():
            return is_winding_down(step) and step.effective >= event.effective
    return False


def _is_a_step(event: ProductEvent) -> bool:
    """The others only take steps away."""
    match event:
        case ProductRestored(cause="correction") | IntroductionWithdrawn() | HaltWithdrawn(resumes=False):
            return False
    return True


def _changes_contracts(step: ProductEvent) -> bool:
    return step.basket_renamed if isinstance(step, AdjustmentSkipped) else not isinstance(step, ProductRestored)


def _has_another_size(state: ProductState, step: ProductAdjusted) -> bool:
    """To the last digit, since 100 and 100.0 are shown differently."""
    return step.standard_size.compare_total(state.specification.standard_size) != 0


def _with_reference_data(state: ProductState, step: ProductEvent) -> ProductState:
    changes: dict[str, Any]
    match step:
        case IsinChanged():
            changes = {name: isin for name, isin in step.after if isin != getattr(step.before, name)}
        case ProductRenamed():
            changes = {"code": step.new_code, "name": step.name}
        case ProductAmended():
            changes = step.before.changes_to(step.specification)
            if state.successor_size and "standard_size" in changes:
                state = state._replace(successor_size=changes["standard_size"])
        case ProductAdjusted() if step.status != "phasing_out" and _has_another_size(state, step):
            changes = {"standard_size": step.standard_size}
        case _:
            return state
    return state._replace(specification=state.specification.model_copy(update=changes))


def _in_life_cycle(state: ProductState, step: ProductEvent) -> ProductState:
    """A halt or a successor counts only while the adjustment that led to it does."""
    match step:
        case ProductAdjusted(status="phasing_out"):
            return state._replace(
                status="phasing_out",
                since=step.effective,
                successor_size=step.standard_size,
                halt_needs_successor=step.halt_needs_successor,
            )
        case ContractIntroduced() if state.status != "active":
            return state._replace(successor=step.successor_code)
        case ContractHalted() if state.status == "phasing_out":
            return state._replace(status="halted", since=step.effective)
        case HaltWithdrawn() if state.status == "halted":
            return state._replace(status="phasing_out", since=step.effective)
        case ContractDiscontinued() if state.status == "halted" or step.action:
            return state._replace(status="discontinued", since=step.effective)
        case ProductWithdrawn():
            return state._replace(status="withdrawn")
    return state
