"""Treaty terms, and what the reinsurer pays under them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError

MOST_RANKS = 10_000


@dataclass(frozen=True, kw_only=True)
class Treaty(ABC):
    """What all treaties share. Terms are for 100%, of which `placed_share` is paid."""

    type: ClassVar[str]
    name: str | None = None
    placed_share: float = 1.0

    def __post_init__(self) -> None:
        checks.between(1e-9, 1, placed_share=self.placed_share)

    @property
    def paid_share(self) -> float:
        """The share of the cover's payments that the reinsurer makes."""
        return self.placed_share

    @property
    @abstractmethod
    def cover(self) -> "XL | RankedTreaty":
        """The same terms as one of the two kinds that are priced."""

    def subject(self, index: int) -> str:
        """How a warning names the treaty at this position."""
        return (
            f'treaty {index + 1} ("{self.name}")'
            if self.name
            else f"treaty {index + 1} ({self.type})"
        )


@dataclass(frozen=True, kw_only=True)
class XL(Treaty):
    """Excess of loss: each claim's part in the layer; then the deductible, then the cap.

    `reinstatements` lists each one's price as a share of the premium. It is charged pro rata to
    the amount reinstated, not to time (Sundt 1991). None means unlimited and free.
    """

    type = "xl"
    priority: float
    limit: float | None = None
    aggregate_deductible: float = 0.0
    aggregate_limit: float | None = None
    reinstatements: Sequence[float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.non_negative(priority=self.priority, aggregate_deductible=self.aggregate_deductible)
        checks.positive(limit=self.limit, aggregate_limit=self.aggregate_limit)
        if self.reinstatements is None:
            return
        prices = floats(self.reinstatements)
        checks.each((prices >= 0) & (prices <= 1000), "reinstatements", "from 0 to 1000", prices)
        if self.limit is None:
            detail = "reinstatements restore a limit, but the layer has none. Give limit."
            raise InputError("contradictory_terms", detail, "reinstatements")
        cover = self.limit * (prices.size + 1)
        if (self.aggregate_limit or 0.0) > cover * (1 + 1e-12):
            detail = (
                f"aggregate_limit is {self.aggregate_limit:,.8g}, but the limit with"
                f" {prices.size} reinstatements gives only {cover:,.8g} a year. Drop one of"
                " the two."
            )
            raise InputError("contradictory_terms", detail, "aggregate_limit")

    @property
    def cover(self) -> "XL":
        return self

    @property
    def is_per_claim(self) -> bool:
        """Whether each claim's recovery is free of the year's other claims."""
        return self.aggregate_deductible == 0 and self.cap == math.inf

    @property
    def cap(self) -> float:
        """The most that is paid in a year."""
        if self.aggregate_limit is not None:
            return self.aggregate_limit
        if self.limit is None or self.reinstatements is None:
            return math.inf
        return self.limit * (len(self.reinstatements) + 1)

    @property
    def paid_reinstatements(self) -> list[tuple[float, float, float]]:
        """For each one with a price: the slice of the ceded total, and its price per unit ceded.

        Cover that the yearly cap would never let be used is not reinstated.
        """
        limit = self.limit or math.inf
        slices = (
            (index * limit, min(limit, self.cap - (index + 1) * limit), price / limit)
            for index, price in enumerate(self.reinstatements or ())
        )
        return [(start, width, rate) for start, width, rate in slices if width > 0 and rate > 0]

    def in_layer(self, claims: Floats) -> Floats:
        """min((X - priority)+, limit) for each claim."""
        excess = claims - self.priority
        return floats(excess.clip(0.0, self.limit or math.inf, out=excess))

    def ceded(self, in_layer: Floats) -> Floats:
        """min((S - deductible)+, cap) for each year's total S in the layer."""
        return floats(np.clip(in_layer - self.aggregate_deductible, 0.0, self.cap))

    def recoveries(self, claims: Floats) -> Floats:
        """The payment on each claim of each row. Earlier claims use up the deductible and cap."""
        in_layer = self.in_layer(claims)
        if self.is_per_claim:
            return in_layer
        paid = np.diff(self.ceded(np.cumsum(in_layer, axis=-1)), prepend=0.0)
        return floats(np.minimum(paid, in_layer))

    def on_giants(self, claims: Floats) -> Floats:
        """The payment on each of some claims so large that all finite terms vanish beside them."""
        return claims * (self.limit is None and self.cap == math.inf)

    def reinstatement_share(self, ceded: Floats) -> Floats:
        """Each year's reinstatement premium, as a share of the premium."""
        share = np.zeros_like(ceded)
        for start, width, rate in self.paid_reinstatements:
            share += rate * np.clip(ceded - start, 0.0, width)
        return share


@dataclass(frozen=True, kw_only=True)
class StopLoss(Treaty):
    """min((S - priority)+, limit) of the year's total S."""

    type = "stop_loss"
    priority: float
    limit: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.non_negative(priority=self.priority)
        checks.positive(limit=self.limit)

    @cached_property
    def cover(self) -> XL:
        return XL(priority=0, aggregate_deductible=self.priority, aggregate_limit=self.limit)


@dataclass(frozen=True, kw_only=True)
class QuotaShare(Treaty):
    """A share of every claim."""

    type = "quota_share"
    share: float

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.between(1e-9, 1, share=self.share)

    @property
    def paid_share(self) -> float:
        return self.share * self.placed_share

    @cached_property
    def cover(self) -> XL:
        return XL(priority=0)


@dataclass(frozen=True, kw_only=True)
class RankedTreaty(Treaty):
    """The reinsurer pays the sum of w_j min(X_(j), limit), up to the aggregate limit.

    A rank that a year does not reach counts as 0.
    """

    limit: float | None = None
    aggregate_limit: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.positive(limit=self.limit, aggregate_limit=self.aggregate_limit)

    @property
    def cover(self) -> "RankedTreaty":
        return self

    @property
    def cap(self) -> float:
        """The most that is paid in a year."""
        by_claims = self.limit * float(self._payouts.max()) if self.limit else math.inf
        return min(self.aggregate_limit or math.inf, by_claims)

    def on_giants(self, claims: Floats) -> Floats:
        """The payment on each of some claims so large that all finite terms vanish beside them."""
        return self.recoveries(claims) if self.cap == math.inf else 0 * claims

    def _by_rank(self, largest: Floats) -> Floats:
        """The payment on each ranked claim of each row, before the aggregate limit."""
        weights = self.rank_weights[: largest.shape[-1]]
        return weights * np.minimum(largest, self.limit or math.inf)

    @np.errstate(invalid="ignore", divide="ignore")
    def recoveries(self, claims: Floats) -> Floats:
        """The payment on each claim of each row. The aggregate limit cuts all in proportion."""
        order = np.argsort(-claims, axis=-1, kind="stable")[..., : self._payouts.size]
        paid = self._by_rank(np.take_along_axis(claims, order, axis=-1))
        if self.aggregate_limit is not None:
            paid *= np.minimum(self.aggregate_limit / np.abs(paid.sum(axis=-1, keepdims=True)), 1.0)
        result = np.zeros_like(claims)
        np.put_along_axis(result, order, paid, axis=-1)
        return result

    @property
    @abstractmethod
    def rank_weights(self) -> Floats:
        """w_1, ..., w_k."""

    @cached_property
    def _payouts(self) -> Floats:
        return np.maximum(np.cumsum(self.rank_weights), 0.0)

    @cached_property
    def first_paying(self) -> int:
        """The index of the first positive weight, or 0 if there is none."""
        return int(np.argmax(self._payouts > 0))

    def ceded(self, largest: Floats) -> Floats:
        """The payment for each column of claims, largest first. Missing ranks count as 0."""
        if self.limit is None:
            paid = self._weighted_sum(largest)
        else:
            paid = np.maximum(self._by_rank(largest[: self._payouts.size].T).sum(axis=-1), 0.0)
        return paid if self.aggregate_limit is None else np.minimum(paid, self.aggregate_limit)

    def _weighted_sum(self, largest: Floats) -> Floats:
        # Ranks that pay nothing are left out, because 0 times a claim that overflowed is NaN.
        ranks = slice(self.first_paying, min(self._payouts.size, len(largest)))
        largest, weights, payouts = largest[ranks], self.rank_weights[ranks], self._payouts[ranks]
        if np.all(weights >= 0):
            return floats(np.einsum("j,j...->...", weights, largest))
        # Summed over the gaps between claims, no term is negative and equal claims pay exactly 0.
        gaps = np.einsum("j,j...->...", payouts[:-1], largest[:-1] - largest[1:])
        return floats(gaps + payouts[-1] * largest[-1])


@dataclass(frozen=True, kw_only=True)
class LCR(RankedTreaty):
    """Largest claims reinsurance: X_(1) + ... + X_(k) (Keller and Klüppelberg 1991, section 4)."""

    type = "lcr"
    k: int

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.whole(1, MOST_RANKS, k=self.k)

    @property
    def rank_weights(self) -> Floats:
        return np.ones(self.k)


@dataclass(frozen=True, kw_only=True)
class ECOMOR(RankedTreaty):
    """The sum of X_(j) - X_(k) over j <= k (Keller and Klüppelberg 1991, section 4).

    So k - 1 claims pay. Authors who measure from the (k+1)-th claim call this ECOMOR(k - 1).
    """

    type = "ecomor"
    k: int

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.whole(1, MOST_RANKS, k=self.k)

    @property
    def rank_weights(self) -> Floats:
        return np.append(np.ones(self.k - 1), 1.0 - self.k)

    def _by_rank(self, largest: Floats) -> Floats:
        """The limit applies to each excess."""
        retention = largest[..., -1:] if largest.shape[-1] == self.k else 0.0
        return floats(np.minimum(largest - retention, self.limit or math.inf))


@dataclass(frozen=True, kw_only=True)
class WeightedLCR(RankedTreaty):
    """The sum of weights[j] X_(j+1). A weight may be negative if the payment never is."""

    type = "weighted_lcr"
    weights: Sequence[float]

    def __post_init__(self) -> None:
        super().__post_init__()
        weights = self.rank_weights
        rule = f"1 to {MOST_RANKS:,} long"
        checks.require(1 <= weights.size <= MOST_RANKS, "weights", rule, f"{weights.size} long")
        sizes = np.abs(weights)
        workable = (sizes == 0) | ((sizes >= 1e-12) & (sizes <= 1e6))
        checks.each(workable, "weights", "0, or from 1e-12 to 1e6 in size", weights)
        rule = "such that no running total is negative, or the reinsurer could be paid"
        checks.each(np.cumsum(weights) >= -1e-12 * sizes.max(), "weights", rule, weights)

    @property
    def rank_weights(self) -> Floats:
        return floats(self.weights)
