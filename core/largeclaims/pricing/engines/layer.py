"""The exact law of an XL, a stop loss or a quota share, by the fast Fourier transform."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from largeclaims.aggregate.compound import Compound
from largeclaims.aggregate.refinement import Approximation
from largeclaims.frequency import Frequency
from largeclaims.pricing.engines.law import Distribution, ExactEngine, YearlyLaw
from largeclaims.severity import Severity
from largeclaims.treaties import XL

_QUICK_TOLERANCE = 3e-4  # Far below the uncertainty of any fit.
_QUANTILE_ACCURACY = 1e-3  # These quantiles only cut an integral into parts.
# Rounding in the transform blurs tail probabilities below this share of P(S > 0),
_RESOLVED_SHARE = 1e-7
_SMALLEST_TAIL = 1e-13  # and below this one, the level 1 - p has too few digits left.


@dataclass(frozen=True)
class LayerDistribution(Distribution):
    """R = min((S - deductible)+, cap), where S is the year's total in the layer."""

    total: Compound
    deductible: float
    cap: float

    @property
    def smallest_tail(self) -> float:
        return max(_RESOLVED_SHARE * self.total.survival(0).value, _SMALLEST_TAIL)

    def quantile(self, level: float) -> float:
        total = self.total.quantile(level, accuracy=_QUANTILE_ACCURACY).value
        return min(max(total - self.deductible, 0), self.cap)

    def layer_mean(self, start: float, width: float, negligible: float = 0.0) -> Approximation:
        inside_cap = min(width, self.cap - start)
        return self.total.layer_mean(self.deductible + start, inside_cap, negligible)

    def distorted(self, power: float, low: float, high: float) -> float:
        return self.total.distorted(power, self.deductible + low, self.deductible + high)


@dataclass(frozen=True)
class LayerEngine(ExactEngine):
    """A cover on a model of the claims, of whose payments the reinsurer makes `share`."""

    severity: Severity
    frequency: Frequency
    cover: XL
    share: float

    def law(self, levels: Sequence[float]) -> YearlyLaw:
        deductible, cap = self.cover.aggregate_deductible, self.cover.cap
        priority = self.cover.aligned_with(self.severity).priority
        total = Compound(self.severity, self.frequency, priority, self.cover.limit)
        loss = total.loss(levels, deductible, cap)
        exhaustion = None
        if cap < math.inf:
            exhaustion = min(total.survival(deductible + cap, inclusive=True).value, 1.0)
        return YearlyLaw(
            loss=loss,
            distribution=LayerDistribution(total, deductible, cap),
            attachment_probability=min(total.survival(deductible).value, 1.0),
            exhaustion_probability=exhaustion,
        ).at_share(self.share)

    def law_of_mean(self) -> YearlyLaw:
        return self._law_of_mean()

    def quick_law(self) -> YearlyLaw:
        return self._law_of_mean(tolerance=_QUICK_TOLERANCE)

    def _law_of_mean(self, **accuracy: float) -> YearlyLaw:
        cover = self.cover.aligned_with(self.severity)
        total = Compound(self.severity, self.frequency, cover.priority, cover.limit, **accuracy)
        distribution = LayerDistribution(total, cover.aggregate_deductible, cover.cap)
        mean = self.share * distribution.layer_mean(0.0, math.inf).value
        return replace(YearlyLaw.of_mean(mean), distribution=distribution)
