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
class Treaty:
    """What all treaties share."""

    type: ClassVar[str]
    name: str | None = None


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
                f"aggregate_limit is {self.aggregate_limit:g}, but the limit with"
                f" {prices.size} reinstatements gives only {cover:g} a year. Drop one of the two."
            )
            raise InputError("contradictory_terms", detail, "aggregate_limit")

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

    def reinstatement_share(self, ceded: Floats) -> Floats:
        """Each year's reinstatement premium, as a share of the premium."""
        share = np.zeros_like(ceded)
        for start, width, rate in self.paid_reinstatements:
            share += rate * np.clip(ceded - start, 0.0, width)
        return share


@dataclass(frozen=True, kw_only=True)
class RankedTreaty(Treaty, ABC):
    """The reinsurer pays the sum of w_j X_(j). A rank that a year does not reach counts as 0."""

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
        checks.whole(1, MOST_RANKS, k=self.k)

    @property
    def rank_weights(self) -> Floats:
        return np.append(np.ones(self.k - 1), 1.0 - self.k)


@dataclass(frozen=True, kw_only=True)
class WeightedLCR(RankedTreaty):
    """The sum of weights[j] X_(j+1). A weight may be negative if the payment never is."""

    type = "weighted_lcr"
    weights: Sequence[float]

    def __post_init__(self) -> None:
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
