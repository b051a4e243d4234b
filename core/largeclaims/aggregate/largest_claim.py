"""The law of min(X_(1), limit), which an LCR of one claim pays: P(X_(1) > x) = P(N(x) > 0)."""

import math
from dataclasses import dataclass

import numpy as np

from largeclaims import checks
from largeclaims.aggregate.refinement import Approximation
from largeclaims.extremes.ranked_sum import RankedSum
from largeclaims.extremes.ranks import rank_quantiles
from largeclaims.frequency import Frequency
from largeclaims.numerics.quadrature import edges_within, integrate
from largeclaims.severity import Severity
from largeclaims.severity.net import Net


@dataclass(frozen=True)
class LargestClaim:
    """A `YearlyTotal` that needs no grid."""

    severity: Severity
    frequency: Frequency
    limit: float

    def survival(self, amount: float, inclusive: bool = False) -> Approximation:
        if inclusive:
            amount = math.nextafter(amount, 0)
        share = self.severity.sf(amount) if amount < self.limit else 0.0
        return Approximation(float(self.frequency.sf(0, share)))

    def quantile(
        self, level: float, low: float = 0.0, high: float = math.inf, accuracy: float = 0.0
    ) -> Approximation:
        claim = float(rank_quantiles(self.severity, self.frequency, 1, [level])[0, 0])
        return Approximation(min(claim, self.limit))

    def _layer(self, low: float, width: float) -> RankedSum:
        """The layer of the largest claim is the largest of the claims' layers."""
        top = min(low + width, self.limit)
        claims = Net(self.severity, top) if top < math.inf else self.severity
        if low > 0:
            claims = Net(claims, 0.0, low)
        return RankedSum(claims, self.frequency, [1.0])

    def _is_empty(self, low: float, width: float) -> bool:
        return width <= 0 or self.survival(low).value == 0 or low > checks.LARGEST

    def layer_mean(self, low: float, width: float, slack: float = 0.0) -> Approximation:
        if self._is_empty(low, width):
            return Approximation(0.0)
        return Approximation(self._layer(0.0, low + width).mean_above(low))

    def layer_variance(self, low: float, width: float) -> Approximation:
        if self._is_empty(low, width):
            return Approximation(0.0)
        return Approximation(self._layer(low, width).moments()[1] or 0.0)

    def distorted(self, power: float, low: float, high: float) -> float:
        edges = edges_within(low, min(high, self.limit), self.severity.knots)
        return integrate(
            lambda x: np.power(self.frequency.sf(0, self.severity.sf(x)), power), edges
        )
