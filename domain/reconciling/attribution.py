"""Tells which product each figure of a result is about. It never looks at whether the figure would agree."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from domain.adjusting.affected import AffectedProduct
from domain.notice import Notice
from domain.reconciling.published import Claim, Equalisation, Figure, LeftAlone, Pair, Price, Size


class Attributed(NamedTuple):
    """A claim with the products that it is about. `lacking` are codes that the action does not reach.

    If `is_named` is false the products were inferred, and nothing may be decided or mended from this line alone.
    """

    claim: Claim
    products: list[AffectedProduct]
    lacking: list[str]
    is_named: bool


def codes_of(affected: AffectedProduct, notice: Notice) -> set[str]:
    return {
        affected.code,
        *(change.new_code for change in notice.changes if change.product == affected.code and change.new_code),
    }


def _suits(affected: AffectedProduct, claim: Claim) -> bool:
    says = claim.says
    is_option = affected.specification.is_option
    if isinstance(says, Price):
        return not is_option
    if isinstance(says, Size):
        return is_option or not says.lepo
    return is_option or isinstance(says, LeftAlone) or (isinstance(says, Pair) and says.under_sizes)


def _has_old_figure(affected: AffectedProduct, says: object) -> bool:
    if isinstance(says, Size):
        return any(state.contract_size == says.old for state in affected.states)
    return (
        isinstance(says, Price)
        and says.old is not None
        and any(affected.price(*pair) == says.old for pair in affected.live)
    )


class Attribution:
    def __init__(self, products: list[AffectedProduct], notice: Notice, claims: list[Claim]) -> None:
        self.products = products
        self.claims = claims
        self.by_code = {code: affected for affected in products for code in codes_of(affected, notice)}
        self.left_alone = {
            affected.code
            for claim in claims
            if type(claim.says) is LeftAlone
            for affected in self._products_named(claim.codes)
        }
        self.named_options: dict[str, AffectedProduct] = {}
        self.with_own_strikes = {
            affected.code
            for claim in claims
            if type(claim.says) is Pair and not (claim.is_carried or claim.says.under_sizes)
            for affected in self._products_named(claim.codes)
        }

    def _products_named(self, codes: Iterable[str]) -> list[AffectedProduct]:
        return list({affected.code: affected for code in codes if (affected := self.by_code.get(code))}.values())

    def __iter__(self) -> Iterator[Attributed]:
        for claim in self.claims:
            if isinstance(claim.says, Figure | LeftAlone):
                known = self._products_named(claim.codes)
                lacking = [code for code in claim.codes if code not in self.by_code]
                suitable = [affected for affected in known if _suits(affected, claim)]
                if not isinstance(claim.says, LeftAlone):
                    self.named_options |= {
                        affected.code: affected for affected in suitable if affected.specification.is_option
                    }
                is_strike = isinstance(claim.says, Pair) and not claim.says.under_sizes
                if is_strike and (claim.is_carried or not (suitable or lacking)):
                    yield self._strike_table(claim, suitable)
                elif suitable or (lacking and not known):
                    yield Attributed(claim, suitable, lacking, True)
                else:
                    yield Attributed(claim, self._only_candidate(claim), [], False)

    def _candidates(self, claim: Claim) -> list[AffectedProduct]:
        found = [affected for affected in self.products if _suits(affected, claim) and affected.live]
        return [affected for affected in found if affected.code not in self.left_alone] or found

    def _strike_table(self, claim: Claim, carried: list[AffectedProduct]) -> Attributed:
        """A table without a code of its own may serve every option that the page has named."""
        named = [
            affected for code, affected in self.named_options.items() if code not in self.with_own_strikes
        ] or carried
        candidates = self._candidates(claim)
        held = [affected for affected in candidates if affected.open_interest != "none"] or candidates
        return Attributed(claim, named or held, [] if named or held else ["an option"], bool(named))

    def _only_candidate(self, claim: Claim) -> list[AffectedProduct]:
        says = claim.says
        found = self._candidates(claim)
        is_option = (
            claim.kind == "option" or isinstance(says, Equalisation) or (isinstance(says, Size) and says.new_version)
        )
        if is_option or claim.kind:
            found = [affected for affected in found if affected.specification.is_option == bool(is_option)]
        found = [affected for affected in found if _has_old_figure(affected, says)] or found
        found = [affected for affected in found if affected.open_interest != "none"] or found
        return found if len(found) == 1 else []
