"""Excess of loss, and the two treaties that are special cases of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.checks import SAME_AMOUNT
from largeclaims.errors import InputError, Notice
from largeclaims.numerics.payoff import Payoff, Slice
from largeclaims.severity import Severity
from largeclaims.severity.net import Net
from largeclaims.treaties.base import SMALLEST_SHARE, Cover, LayerTerms, LeadingClaim, Treaty
from largeclaims.treaties.index_clause import IndexClause

ReinstatementBasis = Literal["amount", "amount_and_time"]
_HIGHEST_PRICE = 1000  # Of a reinstatement, in premiums: far beyond any that is agreed.


@dataclass(frozen=True, kw_only=True)
class XL(Cover):
    """Excess of loss: each claim's part in the layer; then the deductible, then the cap.

    `reinstatements` lists each one's price as a share of the premium. None means unlimited and
    free. It is charged pro rata to the amount reinstated (Sundt 1991), and with the
    `reinstatement_basis` "amount_and_time" also to the part of the year that is left.
    """

    type = "xl"
    _amounts = ("priority", "limit", "aggregate_deductible", "aggregate_limit")

    priority: float
    limit: float | None = None
    aggregate_deductible: float = 0.0
    aggregate_limit: float | None = None
    reinstatements: Sequence[float] | None = None
    index_clause: IndexClause | None = None
    reinstatement_basis: ReinstatementBasis | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.non_negative(priority=self.priority, aggregate_deductible=self.aggregate_deductible)
        checks.positive(limit=self.limit, aggregate_limit=self.aggregate_limit)
        checks.instance(
            IndexClause, 'IndexClause(type="full", ...)', index_clause=self.index_clause
        )
        checks.one_of(ReinstatementBasis, reinstatement_basis=self.reinstatement_basis)
        if self.reinstatements is None:
            if self.reinstatement_basis == "amount_and_time":
                detail = "reinstatement_basis says how reinstatements are charged. List them."
                raise InputError("contradictory_terms", detail, "reinstatement_basis")
            return
        prices = floats(self.reinstatements)
        allowed = (prices >= 0) & (prices <= _HIGHEST_PRICE)
        checks.each(allowed, "reinstatements", f"from 0 to {_HIGHEST_PRICE}", prices)
        if self.limit is None:
            detail = "reinstatements restore a limit, but the layer has none. Give limit."
            raise InputError("contradictory_terms", detail, "reinstatements")
        cover = self.limit * (prices.size + 1)
        if (self.aggregate_limit or 0.0) > cover * (1 + SAME_AMOUNT):
            detail = (
                f"aggregate_limit is {self.aggregate_limit:,.8g}, but the limit with"
                f" {prices.size} reinstatements gives only {cover:,.8g} a year. Drop one of"
                " the two."
            )
            raise InputError("contradictory_terms", detail, "aggregate_limit")
        if self.swing and self.paid_reinstatements:
            detail = "A swing sets the whole premium, so its reinstatements must be free."
            raise InputError("contradictory_terms", detail, "swing")

    @property
    def claim_layer(self) -> LayerTerms:
        return LayerTerms(self.priority, self.limit or math.inf)

    @property
    def indexation(self) -> IndexClause | None:
        return self.index_clause

    def with_amounts_times(self, factor: float) -> Self:
        return replace(super().with_amounts_times(factor), index_clause=None)

    @property
    def is_per_claim(self) -> bool:
        return self.aggregate_deductible == 0 and self.cap == math.inf

    @property
    def is_unlimited(self) -> bool:
        return self.limit is None and self.cap == math.inf

    @property
    def line(self) -> float:
        return self.limit or self.cap

    @property
    def leading_claim(self) -> LeadingClaim:
        return LeadingClaim(rank=1, weight=1.0, top=self.priority + (self.limit or checks.LARGEST))

    @property
    def cap(self) -> float:
        if self.aggregate_limit is not None:
            return self.aggregate_limit
        if self.limit is None or self.reinstatements is None:
            return math.inf
        return self.limit * (len(self.reinstatements) + 1)

    @property
    def _reinstatement_prices(self) -> list[float]:
        return [] if self.reinstatements is None else list(self.reinstatements)

    @property
    def paid_reinstatements(self) -> list[Slice]:
        """The j-th reinstatement restores what is ceded from (j - 1) limit to j limit.

        Cover that the yearly cap would never let be used is not reinstated.
        """
        limit, slices = self.claim_layer.limit, []
        for earlier, price in enumerate(self._reinstatement_prices):
            usable = min(limit, self.cap - (earlier + 1) * limit)
            rate = price / limit
            if usable > 0 and rate > 0:
                slices.append(Slice(start=earlier * limit, width=usable, rate=rate))
        return slices

    @property
    def premium_slices(self) -> Sequence[Slice]:
        return self.paid_reinstatements

    @property
    def reinstates_by_time(self) -> bool:
        return self.reinstatement_basis == "amount_and_time" and bool(self.paid_reinstatements)

    @property
    def yearly_terms(self) -> Payoff:
        """min((S - deductible)+, cap), of the year's total S in the layer."""
        return Payoff.layer(self.aggregate_deductible, self.cap)

    def in_layer(self, claims: Floats) -> Floats:
        """min((X - priority)+, limit) for each claim."""
        excess = claims - self.priority
        return floats(excess.clip(0.0, self.limit or math.inf, out=excess))

    def ceded(self, in_layer: Floats) -> Floats:
        """min((S - deductible)+, cap) for each year's total S in the layer."""
        # The total is made of differences from the priority, so it is rounded on that scale too.
        error = SAME_AMOUNT * (self.priority + self.aggregate_deductible)
        if self.aggregate_deductible == 0:
            return self.up_to_cap(in_layer, error)
        excess = self.zero_within_rounding(in_layer - self.aggregate_deductible, error)
        return self.up_to_cap(excess, error)

    def rounding_error(self, claims: Floats) -> float:
        # A running total can lose its last digit at each claim.
        share: float = SAME_AMOUNT + claims.shape[-1] * math.ulp(1.0)
        return share * (self.priority + self.aggregate_deductible)

    def aligned_with(self, severity: Severity) -> "XL":
        """The cover with its priority on any atom of the claims that only rounding puts above it.

        A claim of 100 indexed by 10% is 110.00000000000001, but pays nothing in excess of 110.
        """
        amounts = severity.atoms[0]
        same = amounts[(amounts > self.priority) & (amounts <= self.priority * (1 + SAME_AMOUNT))]
        return replace(self, priority=float(same[-1])) if same.size else self

    def recoveries(self, claims: Floats) -> Floats:
        """The payment on each claim of each row. Earlier claims use up the deductible and cap."""
        in_layer = self.in_layer(claims)
        if self.is_per_claim:
            return in_layer
        paid = np.diff(self.ceded(np.cumsum(in_layer, axis=-1)), prepend=0.0)
        return floats(np.minimum(paid, in_layer))

    def asymptotic_recoveries(self, claims: Floats) -> Floats:
        return claims.copy() if self.is_unlimited else np.zeros_like(claims)

    def net_claim(self, severity: Severity) -> Severity | None:
        if not self.is_per_claim:
            return None
        return Net(severity, *self.claim_layer, share=self.paid_share)

    def notices(self, subject: str) -> list[Notice]:
        if not self._reinstatement_prices or self.limit is None:
            return []
        reinstated = self.limit * (len(self._reinstatement_prices) + 1)
        if self.cap >= reinstated * (1 - SAME_AMOUNT):
            return []
        message = (
            f"The aggregate limit of {subject} is below the {reinstated:,.8g} that its"
            " reinstatements give. It is the cap, and cover beyond it is neither reinstated nor"
            " charged."
        )
        return [Notice("aggregate_limit_binds", message)]


@dataclass(frozen=True, kw_only=True)
class StopLoss(Treaty):
    """min((S - priority)+, limit) of the year's total S."""

    type = "stop_loss"
    _amounts = ("priority", "limit")
    needs_single_claims = False
    leaves_single_claims = False

    priority: float
    limit: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.non_negative(priority=self.priority)
        checks.positive(limit=self.limit)

    @cached_property
    def cover(self) -> XL:
        return XL(priority=0, aggregate_deductible=self.priority, aggregate_limit=self.limit)

    @property
    def tower_layer(self) -> LayerTerms:
        return LayerTerms(self.priority, self.limit or math.inf)

    def net_claim(self, severity: Severity) -> Severity | None:
        return replace(self.cover, placed_share=self.placed_share).net_claim(severity)


@dataclass(frozen=True, kw_only=True)
class QuotaShare(Treaty):
    """A share of every claim."""

    type = "quota_share"
    needs_single_claims = False

    share: float

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.between(SMALLEST_SHARE, 1, share=self.share)

    @property
    def paid_share(self) -> float:
        return self.share * self.placed_share

    @cached_property
    def cover(self) -> XL:
        return XL(priority=0)

    def net_claim(self, severity: Severity) -> Severity:
        return Net(severity, priority=0, share=self.paid_share)
