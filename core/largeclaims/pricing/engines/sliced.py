"""The exact law of a piecewise linear function of a yearly total.

Yearly deductibles, caps, corridors and the loss net of a stop loss are all such functions.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from largeclaims.aggregate.refinement import (
    RISK_TOLERANCE,
    Approximation,
    YearlyTotal,
    error_of_std,
)
from largeclaims.loss import Loss, Methods, Risk
from largeclaims.numerics.payoff import Payoff
from largeclaims.pricing.engines.law import Distribution

_QUANTILE_ACCURACY = 1e-3  # These quantiles only cut an integral into parts.
# Rounding in the transform blurs tail probabilities below this share of P(S > 0),
_RESOLVED_SHARE = 1e-7
_SMALLEST_TAIL = 1e-13  # and below this one, the level 1 - p has too few digits left.


@dataclass(frozen=True)
class SlicedDistribution(Distribution):
    """R = payoff(S), for a payoff that starts at 0 and never falls."""

    total: YearlyTotal
    payoff: Payoff

    @property
    def smallest_tail(self) -> float:
        return max(_RESOLVED_SHARE * self.total.survival(0).value, _SMALLEST_TAIL)

    @property
    def above_zero(self) -> float:
        """P(R > 0)."""
        if not self.payoff.slices:
            return 0.0
        return min(self.total.survival(self.payoff.slices[0].start).value, 1.0)

    def quantile(self, level: float) -> float:
        return float(self.payoff(self.total.quantile(level, accuracy=_QUANTILE_ACCURACY).value))

    def var(self, level: float) -> Approximation:
        """The payoff at the quantile of S."""
        slices = self.payoff.slices
        if not slices:
            return Approximation(0.0)
        total = self.total.quantile(level, slices[0].start, slices[-1].top, RISK_TOLERANCE)
        low, value, high = self.payoff([total.value + side * total.error for side in (-1, 0, 1)])
        return Approximation(float(value), float(max(high - value, value - low)))

    def layer_mean(self, start: float, width: float, negligible: float = 0.0) -> Approximation:
        value = error = 0.0
        for low, thickness, rate in Payoff.layer(start, width).of(self.payoff).slices:
            mean = self.total.layer_mean(low, thickness, negligible / rate)
            value, error = value + rate * mean.value, error + rate * mean.error
        return Approximation(value, error)

    def distorted(self, power: float, low: float, high: float) -> float:
        slices = Payoff.layer(low, high - low).of(self.payoff).slices
        return sum(one.rate * self.total.distorted(power, one.start, one.top) for one in slices)

    def variance(self) -> Approximation:
        """For a layer L of width w and a higher layer H, Cov(L, H) = E[H] (w - E[L])."""
        value = error = unused = unused_error = 0.0
        for start, width, rate in self.payoff.slices:
            own = self.total.layer_variance(start, width)
            if own.value == math.inf:
                return own
            mean = self.total.layer_mean(start, width)
            value += rate * (rate * own.value + 2 * mean.value * unused)
            error += rate * (rate * own.error + 2 * mean.error * unused)
            error += 2 * rate * mean.value * unused_error
            unused += rate * (width - mean.value)
            unused_error += rate * mean.error
        return Approximation(max(value, 0.0), error)

    def risks(self, levels: Sequence[float]) -> tuple[list[Risk], float]:
        """VaR and TVaR = VaR + E[(R - VaR)+] / (1 - level), and their largest relative error."""
        risks, errors = {}, [0.0]
        for level in sorted(set(levels), reverse=True):  # A wide grid may serve lower levels too.
            var, tail = self.var(level), 1 - level
            beyond = self.layer_mean(var.value, math.inf, RISK_TOLERANCE * var.value * tail)
            tvar = Approximation(var.value + beyond.value / tail, beyond.error / tail)
            risks[level] = Risk(level, var.value, min(tvar.value, self.payoff.highest))
            errors += [var.relative_error, tvar.relative_error]
        return [risks[level] for level in levels], max(errors)

    def loss(self, levels: Sequence[float]) -> Loss:
        """All the figures."""
        mean, variance = self.layer_mean(0.0, math.inf), self.variance()
        risks, error = self.risks(levels)
        return Loss(
            mean=mean.value,
            std=math.sqrt(variance.value),
            risk=risks,
            methods=Methods("exact", "exact", "exact"),
            grid_error=max(error, mean.relative_error, error_of_std(mean, variance)),
        )
