"""The exact mean and variance of LCR, ECOMOR and weighted LCR."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from largeclaims.extremes.ranked_sum import RankedSum
from largeclaims.frequency import Frequency
from largeclaims.loss import Loss, Methods, Risk
from largeclaims.pricing.engines.law import ExactEngine, YearlyLaw
from largeclaims.severity import Severity
from largeclaims.severity.net import Net
from largeclaims.treaties import RankedTreaty


@dataclass(frozen=True)
class RankedEngine(ExactEngine):
    """A cover that pays the sum of w_j min(X_(j), limit), of which the reinsurer pays `share`."""

    severity: Severity
    frequency: Frequency
    cover: RankedTreaty
    share: float

    def law(self, levels: Sequence[float]) -> YearlyLaw:
        mean, variance = self._payment().moments()
        never_pays = mean == 0
        loss = Loss(
            mean=mean,
            std=None if variance is None else math.sqrt(variance),
            risk=[Risk(level, 0.0, 0.0) if never_pays else Risk(level) for level in levels],
            methods=Methods(
                mean="exact",
                std=None if variance is None else "exact",
                risk="exact" if never_pays else None,
            ),
        )
        return YearlyLaw(
            loss=loss,
            attachment_probability=0.0 if never_pays else self._attachment_probability(),
            exhaustion_probability=self._exhaustion_probability(),
        ).at_share(self.share)

    def quick_law(self) -> YearlyLaw:
        return YearlyLaw.of_mean(self.share * self._payment().mean_above(0.0))

    def _payment(self) -> RankedSum:
        limit = self.cover.limit
        limited = self.severity if limit is None else Net(self.severity, limit)
        return RankedSum(limited, self.frequency, self.cover.rank_weights)

    def _attachment_probability(self) -> float | None:
        """P(N >= j), for the first rank j that has a weight."""
        claims_can_tie = self.cover.limit is not None or self.severity.atoms[0].size > 0
        if claims_can_tie and self.cover.rank_weights.min() < 0:
            return None  # Equal claims can then cancel each other.
        return float(self.frequency.sf(self.cover.first_paying, self.severity.sf(0)))

    def _exhaustion_probability(self) -> float | None:
        """The probability that every claim with a weight reaches the limit."""
        limit, weights = self.cover.limit, self.cover.rank_weights
        if limit is None or self.cover.cap == 0 or weights.min() < 0:
            return None
        reaches_limit = self.severity.sf(math.nextafter(limit, 0))
        return float(self.frequency.sf(weights.nonzero()[0][-1], reaches_limit))
