"""Treaties on a year's ranked claims X_(1) >= X_(2) >= ...: LCR, ECOMOR and weighted LCR."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, Integers, floats
from largeclaims.checks import SAME_AMOUNT
from largeclaims.errors import Notice
from largeclaims.severity import Severity
from largeclaims.treaties.base import Cover, LeadingClaim

MOST_RANKS = 10_000  # The work of exact moments grows with the square of the ranks.
# Weights in this range, times any claim, stay within double precision.
_SMALLEST_WEIGHT = 1e-12
_LARGEST_WEIGHT = 1e6
# For few ranks among many claims, picking the largest again and again is quicker than sorting.
_FEW_RANKS = 12
_MANY_CLAIMS = 500
_CLAIM_ROUNDING = 1e-14  # More than the relative error of a claim, even an indexed or a net one.


def _places_of_largest(claims: Floats, k: int) -> Integers:
    """Those of the k largest claims of each row, largest first. Of equal ones, the earlier."""
    if k > _FEW_RANKS or claims.ndim != 2 or claims.size < _MANY_CLAIMS:
        return np.argsort(-claims, axis=-1, kind="stable")[..., :k]
    left, rows = claims.copy(), np.arange(len(claims))
    places = np.empty((min(k, claims.shape[1]), len(claims)), dtype=np.int64)
    for place in places:
        left.argmax(axis=1, out=place)
        left[rows, place] = -math.inf
    return places.T


@dataclass(frozen=True, kw_only=True)
class RankedTreaty(Cover):
    """The reinsurer pays the sum of w_j min(X_(j), limit), up to the aggregate limit.

    A rank that a year does not reach counts as 0.
    """

    _amounts = ("limit", "aggregate_limit")
    over_kth: ClassVar[bool] = False  # Whether the k-th claim is taken off the others.

    limit: float | None = None
    aggregate_limit: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.positive(limit=self.limit, aggregate_limit=self.aggregate_limit)

    @property
    @abstractmethod
    def rank_weights(self) -> Floats:
        """w_1, ..., w_k."""

    @cached_property
    def ranks(self) -> int:
        return self.rank_weights.size

    @cached_property
    def _running_weights(self) -> Floats:
        """W(n) = w_1 + ... + w_n: what is paid on n equal claims of 1."""
        running = np.cumsum(self.rank_weights)
        # Weights such as 0.1, 0.2 and -0.3 cancel, but for rounding.
        cancelled = -SAME_AMOUNT * np.cumsum(np.minimum(self.rank_weights, 0.0))
        return np.where(running > cancelled, running, 0.0)

    @cached_property
    def first_paying(self) -> int:
        """The index of the first positive weight, or 0 if there is none."""
        return int(np.argmax(self._running_weights > 0))

    @property
    def leading_claim(self) -> LeadingClaim:
        weight = float(self.rank_weights[self.first_paying])
        return LeadingClaim(self.first_paying + 1, weight, top=self.limit or checks.LARGEST)

    @property
    def cap(self) -> float:
        return min(self.aggregate_limit or math.inf, self._cap_by_claims)

    @cached_property
    def _cap_by_claims(self) -> float:
        """The most that the limit on each claim lets a year cost."""
        if self.limit is None:
            return math.inf
        return self.limit * float(self._running_weights.max())

    @property
    def is_weighted_sum(self) -> bool:
        """Whether the payment is the plain sum of w_j min(X_(j), limit), with no further term."""
        return not self.has_yearly_limit

    @property
    def has_yearly_limit(self) -> bool:
        """Whether the aggregate limit can bind."""
        return self.cap < self._cap_by_claims

    @cached_property
    def even_weight(self) -> float | None:
        """The weight that all the paying ranks share, if they are the first and share one."""
        weights = np.trim_zeros(self.rank_weights, "b")
        return float(weights[0]) if weights.size and (weights == weights[0]).all() else None

    def asymptotic_recoveries(self, claims: Floats) -> Floats:
        return self.recoveries(claims) if self.is_unlimited else np.zeros_like(claims)

    def _by_rank(self, largest: Floats) -> Floats:
        """The payment on each ranked claim of each row, before the aggregate limit."""
        weights = self.rank_weights[: largest.shape[-1]]
        return weights * np.minimum(largest, self.limit or math.inf)

    @np.errstate(invalid="ignore", divide="ignore")
    def recoveries(self, claims: Floats) -> Floats:
        """The payment on each claim of each row. The aggregate limit cuts all in proportion."""
        order = _places_of_largest(claims, self.ranks)
        paid = self._by_rank(np.take_along_axis(claims, order, axis=-1))
        if self.aggregate_limit is not None:
            paid *= np.minimum(self.aggregate_limit / np.abs(paid.sum(axis=-1, keepdims=True)), 1.0)
        result = np.zeros_like(claims)
        np.put_along_axis(result, order, paid, axis=-1)
        return result

    def ceded(self, largest: Floats) -> Floats:
        """The payment for each column of claims, largest first. Missing ranks count as 0."""
        if self.limit is None:
            paid = self._weighted_sum(largest)
        else:
            paid = np.maximum(self._by_rank(largest[: self.ranks].T).sum(axis=-1), 0.0)
        if self.cap == math.inf:
            return paid
        error = self._cancellation_error(largest)
        if self.limit is not None:
            paid = self.zero_within_rounding(paid, error)
        return self.up_to_cap(paid, error)

    def rounding_error(self, claims: Floats) -> Floats | float:
        if self.rank_weights.min() >= 0:
            return 0.0
        largest = np.take_along_axis(claims, _places_of_largest(claims, self.ranks), axis=-1)
        return self._cancellation_error(np.moveaxis(largest, -1, 0))

    def _cancellation_error(self, largest: Floats) -> Floats | float:
        """The rounding error of each column's payment, on the scale of what is subtracted in it."""
        weights = self.rank_weights[: len(largest)]
        negative = np.flatnonzero(weights < 0)
        if not negative.size:
            return 0.0
        subtracted = np.einsum("j,j...->...", -weights[negative], largest[negative])
        return floats(_CLAIM_ROUNDING * subtracted)

    def _weighted_sum(self, largest: Floats) -> Floats:
        # Ranks that pay nothing are left out, because 0 times a claim that overflowed is NaN.
        ranks = slice(self.first_paying, min(self.ranks, len(largest)))
        largest, weights = largest[ranks], self.rank_weights[ranks]
        if np.all(weights >= 0):
            return floats(np.einsum("j,j...->...", weights, largest))
        # By Abel's summation this is the sum of W(j) (X_(j) - X_(j+1)). No term of that is
        # negative, and equal claims pay exactly 0.
        running = self._running_weights[ranks]
        gaps = np.einsum("j,j...->...", running[:-1], largest[:-1] - largest[1:])
        return floats(gaps + running[-1] * largest[-1])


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
    over_kth = True
    k: int

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.whole(1, MOST_RANKS, k=self.k)

    @property
    def rank_weights(self) -> Floats:
        return np.append(np.ones(self.k - 1), 1.0 - self.k)

    @cached_property
    def even_weight(self) -> float:
        return 1.0

    def _by_rank(self, largest: Floats) -> Floats:
        """min(X_(j) - X_(k), limit): the limit applies to each excess."""
        retention = largest[..., -1:] if largest.shape[-1] == self.k else 0.0
        return floats(np.minimum(largest - retention, self.limit or math.inf))

    @property
    def is_weighted_sum(self) -> bool:
        limits_excesses = self.limit is not None and self.k > 1
        return super().is_weighted_sum and not limits_excesses

    def net_claim(self, severity: Severity) -> Severity | None:
        return severity if self.k == 1 else None

    def notices(self, subject: str) -> list[Notice]:
        if self.k > 1:
            return []
        message = f"ECOMOR measures from the k-th largest claim, so with k = 1 {subject} pays 0."
        return [Notice("pays_nothing", message)]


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
        workable = (sizes == 0) | ((sizes >= _SMALLEST_WEIGHT) & (sizes <= _LARGEST_WEIGHT))
        checks.each(workable, "weights", "0, or from 1e-12 to 1e6 in size", weights)
        rule = "such that no running total is negative, or the reinsurer could be paid"
        checks.each(np.cumsum(weights) >= -SAME_AMOUNT * sizes.max(), "weights", rule, weights)

    @property
    def rank_weights(self) -> Floats:
        return floats(self.weights)

    @property
    def cedes_shares_of_claims(self) -> bool:
        return all(0 <= weight <= 1 for weight in self.weights)

    @property
    def can_exceed_claims(self) -> bool:
        return max(self.weights) > 1
