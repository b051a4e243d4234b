"""Wang's (1995) proportional hazard loading: the integral of P(R > x)^(1/rho), less E R.

The root gives weight to years far rarer than a grid or a sample resolves. So the integral runs to
the highest quantile that can be trusted, and the tail beyond it is extrapolated.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise

from largeclaims.errors import AccuracyError
from largeclaims.extremes.ranks import rank_quantiles
from largeclaims.pricing.ceded_risk import CededRisk
from largeclaims.pricing.engines.amount import DominantClaim
from largeclaims.pricing.engines.law import Distribution
from largeclaims.severity import integrals

_DECADES = 13  # No distribution resolves a tail probability below 1e-13.
_LARGEST_TAIL = 0.9  # A level too close to 0 has no quantile worth an edge.


@dataclass(frozen=True)
class HazardIntegral:
    """The loading of one treaty at 100%."""

    risk: CededRisk
    distribution: Distribution
    rho: float
    # The dominant claim's quantiles by tail probability. Both integrals need the same ones.
    _known_claims: dict[float, float] = field(default_factory=dict, init=False)

    def loading(self) -> tuple[float, float]:
        """Its amount, and how far that moves if the extrapolation starts a decade sooner."""
        if self._edges[-2] == 0 and self._edges[-1] < self.risk.treaty.most_ceded:
            raise AccuracyError("inaccurate", "It pays too rarely for its tail to be resolved.")
        # Taking the plain integral off the distorted one cancels most of their common error.
        distorted, plain = self._integrals(1 / self.rho), self._integrals(1.0)
        best, sooner = (max(a - b, 0.0) for a, b in zip(distorted, plain, strict=True))
        return best, abs(best - sooner)

    @cached_property
    def _edges(self) -> list[float]:
        """0, and then a quantile for each decade of tail probability down to the smallest."""
        smallest = self.distribution.smallest_tail
        tails = [smallest * 10**decade for decade in range(_DECADES, -1, -1)]
        quantiles = (self.distribution.quantile(1 - p) for p in tails if p < _LARGEST_TAIL)
        # Quantiles that differ by less than their errors can come out of order.
        return list(accumulate(quantiles, max, initial=0.0))

    def _integrals(self, power: float) -> tuple[float, float]:
        """The integral of P(R > x)^power, extrapolated from the last edge and the one before."""
        edges, smallest = self._edges, self.distribution.smallest_tail
        parts = [
            self.distribution.distorted(power, low, high) if high > low else 0.0
            for low, high in pairwise(edges)
        ]
        return (
            sum(parts) + self._beyond(edges[-2], edges[-1], smallest, power),
            sum(parts[:-1]) + self._beyond(edges[-3], edges[-2], 10 * smallest, power),
        )

    def _beyond(self, before: float, edge: float, tail: float, power: float) -> float:
        """The integral above `edge`, where P(R > edge) = tail.

        P(R > x) is taken to fall exponentially, as over the decade since `before`, or like the
        tail of the dominant claim if that is slower.
        """
        room = max(self.risk.treaty.most_ceded - edge, 0.0)
        scale = (edge - before) / (power * math.log(10))
        length = -scale * math.expm1(-room / scale) if scale else 0.0
        if room > 0:
            length = max(length, self._length_by_dominant_claim(room, tail, power))
        return math.pow(tail, power) * length

    def _length_by_dominant_claim(self, room: float, tail: float, power: float) -> float:
        """The claim's share times the integral of (S(y) / S(x))^(rank power) above quantile x."""
        dominant, top = self._dominant_claim
        if dominant is None:
            return 0.0
        severity, order = dominant.severity, dominant.rank * power
        if tail not in self._known_claims:
            quantiles = rank_quantiles(severity, self.risk.frequency, dominant.rank, [1 - tail])
            self._known_claims[tail] = float(quantiles[-1, 0])
        x = self._known_claims[tail]
        log_s = float(severity.logsf(x))
        if log_s == -math.inf:
            return 0.0
        width = min(top - x, room / dominant.share)
        return dominant.share * integrals.layer_moment(severity, x, width, 1, order, -order * log_s)

    @cached_property
    def _dominant_claim(self) -> tuple[DominantClaim | None, float]:
        """The claim that sets the tail at 100%, and the amount beyond which it adds nothing."""
        treaty, dominant, covered = self.risk.treaty, self.risk.dominant, self.risk.covered
        if dominant:
            return replace(dominant, share=dominant.share / treaty.paid_share), math.inf
        if covered is None:
            return None, math.inf
        rank, weight, top = treaty.cover.leading_claim
        return DominantClaim(covered, rank, weight), top
