"""One option or futures product, over all business days as we now know them."""

from datetime import date
from typing import Any, Self

from domain.aggregate import Aggregate
from domain.contracts import ProductState, Specification
from domain.events.base import Event, Undoing
from domain.events.product import (
    ActionAnnounced,
    AdjustmentSkipped,
    ContractDiscontinued,
    ContractHalted,
    ContractIntroduced,
    HaltWithdrawn,
    IntroductionWithdrawn,
    IsinChanged,
    Isins,
    OrdersDeleted,
    ProductAdjusted,
    ProductCorrected,
    ProductEvent,
    ProductListed,
    ProductRenamed,
    ProductRestored,
    ProductWithdrawn,
)


def action_of(step: Event) -> str | None:
    return getattr(step, "action", None)


class Product(Aggregate):
    specification: Specification
    listed_on: date
    predecessor: str | None = None
    steps: tuple[ProductEvent, ...] = ()
    days: frozenset[date] = frozenset()
    actions: tuple[str, ...] = ()

    @classmethod
    def listed(cls, product: str, day: date, specification: Specification, predecessor: str | None = None) -> Self:
        listed = cls.blank(f"product:{product}")
        listed.record(
            ProductListed(
                product=product,
                code=specification.code,
                effective=day,
                specification=specification,
                predecessor=predecessor,
            )
        )
        return listed

    def evolve(self, event: Event) -> None:
        if (action := action_of(event)) and action not in self.actions:
            self.actions += (action,)
        if isinstance(event, ActionAnnounced | OrdersDeleted):
            return
        assert isinstance(event, ProductEvent)
        self.days |= {event.effective}
        match event:
            case ProductListed():
                self.specification, self.listed_on = event.specification, event.effective
                self.predecessor = event.predecessor
            case ProductCorrected():
                self.specification, self.listed_on = event.specification, event.effective
            case ProductRestored(cause="correction"):
                self.steps = tuple(step for step in self.steps if action_of(step) != event.action)
            case IntroductionWithdrawn():
                self.steps = tuple(step for step in self.steps if getattr(step, "successor", None) != event.successor)
            case HaltWithdrawn():
                void = [step for step in self.steps if isinstance(step, ContractHalted | ContractDiscontinued)]
                void = [step for step in void if step.effective >= event.effective and not action_of(step)]
                self.steps = tuple(step for step in self.steps if step not in void)
            case _:
                self.steps = tuple(sorted((*self.steps, event), key=lambda step: step.effective))

    def on(self, day: date, without: str | None = None) -> ProductState:
        """The product at the end of `day`, leaving out one action if asked; before its listing, as it was listed."""
        steps = [step for step in self.steps if step.effective <= max(day, self.listed_on)]
        void = {step.action for step in steps if isinstance(step, ProductRestored)} | {without or ""}
        state = ProductState(self.key, self.specification, "active", self.listed_on)
        # An action takes effect in the morning, before what the day itself brings.
        for step in sorted(steps, key=lambda step: (step.effective, action_of(step) is None)):
            if action_of(step) not in void and state.status != "withdrawn":
                state = _after(state, step)
        return state

    @property
    def latest(self) -> ProductState:
        return self.on(date.max)

    def changed_by_since(self, day: date) -> list[str]:
        """The actions that rest on how the product stood on the eve of `day`, the latest first."""
        changes = [step for step in self.steps if not isinstance(step, AdjustmentSkipped | ProductRestored)]
        changed = {action_of(step) for step in changes}
        since = [step for step in changes if step.effective >= day]
        since += [step for step in self.steps if isinstance(step, ProductRestored) and step.effective > day]
        actions = [action_of(step) for step in sorted(since, key=lambda step: step.effective, reverse=True)]
        return [action for action in dict.fromkeys(actions) if action and action in changed]

    def share_isins(self) -> set[str]:
        return {self.on(day).specification.share_isin for day in self.days}

    def names(self) -> set[str]:
        """Every code and ISIN that the product has on some day."""
        specifications = [self.on(day).specification for day in self.days]
        fields = ("code", "share_isin", "underlying_isin", "product_isin")
        return {name for each in specifications for field in fields if (name := getattr(each, field))}

    def about(self, day: date) -> dict[str, Any]:
        """The fields that each of its events starts with."""
        return {"product": self.key, "code": self.on(day).specification.code, "effective": day}

    def correct(self, listed_on: date, **changes: Any) -> None:
        specification = self.specification.model_copy(update=changes)
        self.record(ProductCorrected(**self.about(listed_on), before=self.specification, specification=specification))

    def change_reference_data(self, action: str, day: date, new: Specification) -> None:
        old, about = self.on(day).specification, self.about(day)
        before, after = (Isins(**{name: getattr(each, name) for name in Isins.model_fields}) for each in (old, new))
        if before != after:
            self.record(IsinChanged(**about, action=action, before=before, after=after))
        if (old.code, old.name) != (new.code, new.name):
            self.record(ProductRenamed(**about, action=action, new_code=new.code, name=new.name))

    def restore(self, action: str, day: date, cause: Undoing) -> None:
        after = self.on(day, without=action)
        self.record(
            ProductRestored(
                **self.about(day), action=action, cause=cause, specification=after.specification, status=after.status
            )
        )


def _after(state: ProductState, step: ProductEvent) -> ProductState:
    def specified(**changes: Any) -> ProductState:
        return state._replace(specification=state.specification.model_copy(update=changes))

    # A halt or a successor counts only while the adjustment that led to it does.
    match step:
        case IsinChanged():
            return specified(**{name: isin for name, isin in step.after if isin != getattr(step.before, name)})
        case ProductRenamed():
            return specified(code=step.new_code, name=step.name)
        case ProductAdjusted(status="phasing_out"):
            return state._replace(
                status="phasing_out",
                since=step.effective,
                successor_size=step.standard_size,
                halt_needs_successor=step.halt_needs_successor,
            )
        case ProductAdjusted():
            return specified(standard_size=step.standard_size)
        case ContractIntroduced() if state.status != "active":
            return state._replace(successor=step.successor_code)
        case ContractHalted() if state.status == "phasing_out":
            return state._replace(status="halted", since=step.effective)
        case ContractDiscontinued() if state.status == "halted" or step.action:
            return state._replace(status="discontinued", since=step.effective)
        case ProductWithdrawn():
            return state._replace(status="withdrawn")
    return state
