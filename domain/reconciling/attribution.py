"""Tells which product each figure of a result is about. It never looks at whether the figure would agree."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from domain.notice import Notice
from domain.procedures.cum import CumProduct
from domain.published import Claim, Equalisation, Figure, LeftAlone, Pair, Price, Size


class Attributed(NamedTuple):
    """`lacking` are its codes that the action does not reach. Without either, the figure has no sure product.

    With `is_named` false the products were inferred, and nothing may be decided or mended from this line alone.
    """

    claim: Claim
    products: list[CumProduct]
    lacking: list[str]
    is_named: bool


def codes_of(cum: CumProduct, notice: Notice) -> set[str]:
    return {cum.code, *(change.new_code for change in notice.changes if change.product == cum.code and change.new_code)}


def _suits(cum: CumProduct, claim: Claim) -> bool:
    says, is_option = claim.says, cum.specification.is_option
    if isinstance(says, Price):
        return not is_option
    if isinstance(says, Size):
        return is_option or not says.lepo
    return is_option or isinstance(says, LeftAlone) or (isinstance(says, Pair) and says.under_sizes)


def _has_old_figure(cum: CumProduct, says: object) -> bool:
    if isinstance(says, Size):
        return any(state.contract_size == says.old for state in cum.states)
    return isinstance(says, Price) and says.old is not None and any(cum.price(*each) == says.old for each in cum.live)


class Attribution:
    def __init__(self, products: list[CumProduct], notice: Notice, claims: list[Claim]) -> None:
        self.products, self.claims = products, claims
        self.by_code = {code: cum for cum in products for code in codes_of(cum, notice)}
        self.left_alone = {
            cum.code for each in claims if type(each.says) is LeftAlone for cum in self._known(each.codes)
        }
        self.named_options: dict[str, CumProduct] = {}
        self.with_own_strikes = {
            cum.code
            for each in claims
            if type(each.says) is Pair and not (each.is_carried or each.says.under_sizes)
            for cum in self._known(each.codes)
        }

    def _known(self, codes: Iterable[str]) -> list[CumProduct]:
        return list({cum.code: cum for code in codes if (cum := self.by_code.get(code))}.values())

    def __iter__(self) -> Iterator[Attributed]:
        for claim in (each for each in self.claims if isinstance(each.says, Figure | LeftAlone)):
            known, lacking = self._known(claim.codes), [code for code in claim.codes if code not in self.by_code]
            suitable = [cum for cum in known if _suits(cum, claim)]
            if not isinstance(claim.says, LeftAlone):
                self.named_options |= {cum.code: cum for cum in suitable if cum.specification.is_option}
            is_strike = isinstance(claim.says, Pair) and not claim.says.under_sizes
            if is_strike and (claim.is_carried or not (suitable or lacking)):
                yield self._strike_table(claim, suitable)
            elif suitable or (lacking and not known):
                yield Attributed(claim, suitable, lacking, True)
            else:
                yield Attributed(claim, self._only_candidate(claim), [], False)

    def _candidates(self, claim: Claim) -> list[CumProduct]:
        found = [cum for cum in self.products if _suits(cum, claim) and cum.live]
        return [cum for cum in found if cum.code not in self.left_alone] or found

    def _strike_table(self, claim: Claim, carried: list[CumProduct]) -> Attributed:
        """A table without a code of its own may serve every option that the page has named."""
        named = [cum for code, cum in self.named_options.items() if code not in self.with_own_strikes] or carried
        candidates = self._candidates(claim)
        held = [cum for cum in candidates if cum.open_interest != "none"] or candidates
        return Attributed(claim, named or held, [] if named or held else ["an option"], bool(named))

    def _only_candidate(self, claim: Claim) -> list[CumProduct]:
        says, found = claim.says, self._candidates(claim)
        is_option = (
            claim.kind == "option" or isinstance(says, Equalisation) or (isinstance(says, Size) and says.new_version)
        )
        if is_option or claim.kind:
            found = [cum for cum in found if cum.specification.is_option == bool(is_option)]
        found = [cum for cum in found if _has_old_figure(cum, says)] or found
        found = [cum for cum in found if cum.open_interest != "none"] or found
        return found if len(found) == 1 else []
