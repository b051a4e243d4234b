"""The exact law of an XL, a stop loss or a quota share, by the fast Fourier transform."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from scipy import integrate

from largeclaims.aggregate.compound import Compound
from largeclaims.aggregate.refinement import MOMENT_TOLERANCE, Approximation
from largeclaims.frequency import Frequency
from largeclaims.numerics.payoff import Payoff
from largeclaims.pricing.engines.law import QUICK_TOLERANCE, ExactEngine, YearlyLaw
from largeclaims.pricing.engines.sliced import SlicedDistribution
from largeclaims.severity import Severity
from largeclaims.treaties import XL, Treaty


@dataclass(frozen=True)
class LayerEngine(ExactEngine):
    """A treaty, whose terms at 100% are the `cover`, on a model of the claims."""

    severity: Severity
    frequency: Frequency
    treaty: Treaty
    cover: XL

    @cached_property
    def _payoff(self) -> Payoff:
        """The amount ceded at 100%, by the year's total in the layer."""
        return self.treaty.after_corridor.of(self.cover.yearly_terms)

    def _total(self, frequency: Frequency, tolerance: float = MOMENT_TOLERANCE) -> Compound:
        priority = self.cover.aligned_with(self.severity).priority
        return Compound(self.severity, frequency, priority, self.cover.limit, tolerance)

    def var(self, level: float) -> float:
        distribution = SlicedDistribution(self._total(self.frequency), self._payoff)
        return self.treaty.paid_share * distribution.var(level).value

    def law(self, levels: Sequence[float]) -> YearlyLaw:
        deductible, cap = self.cover.aggregate_deductible, self.cover.cap
        total = self._total(self.frequency)
        distribution = SlicedDistribution(total, self._payoff)
        if self.treaty.corridor:
            loss = distribution.loss(levels)
        else:
            loss = total.loss(levels, deductible, cap)
        exhaustion = None
        if cap < math.inf:
            exhaustion = min(total.survival(deductible + cap, inclusive=True).value, 1.0)
        return YearlyLaw(
            loss=loss,
            distribution=distribution,
            attachment_probability=distribution.above_zero,
            exhaustion_probability=exhaustion,
            reinstatement_share=self._share_by_time(MOMENT_TOLERANCE),
        ).at_share(self.treaty.paid_share)

    def law_of_mean(self, is_quick: bool = False) -> YearlyLaw:
        tolerance = QUICK_TOLERANCE if is_quick else MOMENT_TOLERANCE
        distribution = SlicedDistribution(self._total(self.frequency, tolerance), self._payoff)
        mean = self.treaty.paid_share * distribution.layer_mean(0.0, math.inf).value
        return replace(
            YearlyLaw.of_mean(mean),
            distribution=distribution,
            attachment_probability=distribution.above_zero if self.treaty.no_claims_bonus else None,
            reinstatement_share=self._share_by_time(tolerance),
        )

    def _share_by_time(self, tolerance: float) -> Approximation | None:
        """The expected reinstatement share, if it is charged pro rata to time too.

        With claims spread evenly over the year, that is the share by amount alone on the claims up
        to the time t, averaged over t. Those claims are the year's, thinned by t.
        """
        if not self.treaty.reinstates_by_time:
            return None
        share = Payoff(self.treaty.premium_slices)

        def up_to(root_of_time: float) -> float:
            total = self._total(self.frequency.thinned(root_of_time**2), tolerance)
            mean = SlicedDistribution(total, self._payoff).mean_of(share)
            return 2 * root_of_time * mean.value

        # Over the root of the time, the early days of a busy layer get more points.
        value, error, *_ = integrate.quad(up_to, 0, 1, epsabs=0, epsrel=tolerance, full_output=True)
        return Approximation(value, error + tolerance * value)
