"""Prices by simulation. The treaties of one call share their simulated years."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.extremes.ranked_sum import RankedSum, ranks_that_matter
from largeclaims.frequency import Frequency
from largeclaims.loss import Risk
from largeclaims.pricing.price import TreatyPrice
from largeclaims.pricing.treaties import XL, RankedTreaty, Treaty
from largeclaims.severity.base import Severity
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.losses import SimulatedLoss
from largeclaims.simulation.summaries import Histogram
from largeclaims.simulation.years import Exceedances, LargestClaims


class TreatyYears:
    """Simulates the claims above the lowest priority and the k largest, and nothing else."""

    def __init__(
        self, severity: Severity, frequency: Frequency, treaties: Sequence[Treaty]
    ) -> None:
        self._treaties = treaties
        self._layers = [treaty for treaty in treaties if isinstance(treaty, XL)]
        self._ranked = [treaty for treaty in treaties if isinstance(treaty, RankedTreaty)]
        lowest = min((layer.priority for layer in self._layers), default=math.inf)
        self._exceedances = Exceedances(severity, frequency, lowest)
        k = max((ranks_that_matter(frequency, t.rank_weights) for t in self._ranked), default=0)
        self.leading_ranks = sorted({t.first_paying for t in self._ranked if t.first_paying < k})
        self._largest = LargestClaims(severity, frequency, k)

    @property
    def draws(self) -> float:
        """The cost of a year, in claims drawn."""
        claims = self._exceedances.expected_count + self._largest.k
        return (claims + 2) * (1 + (len(self._treaties) - 1) / 4)

    def ceded(self, rng: np.random.Generator, runs: int) -> tuple[list[Floats], Floats]:
        """What each treaty pays in each year, and each year's claims of the `leading_ranks`."""
        parts = [layer.in_layer for layer in self._layers]
        by_rank = np.empty((len(self._ranked), runs))
        leading = np.empty((len(self.leading_ranks), runs))
        in_layers: Floats
        if self._ranked:
            in_layers = np.empty((len(parts), runs))
            threshold = self._exceedances.threshold
            for years, claims, tail, counts in self._largest.chunks(rng, runs):
                leading[:, years] = claims[self.leading_ranks]
                by_rank[:, years] = [treaty.ceded(claims) for treaty in self._ranked]
                if parts:
                    rest = self._largest.sums_of_the_rest(rng, tail, counts, threshold, parts)
                    in_layers[:, years] = rest + [part(claims).sum(axis=0) for part in parts]
        else:
            in_layers = self._exceedances.sums(rng, runs, parts)
        layers, ranks = iter(in_layers), iter(by_rank)
        paid = [t.ceded(next(layers)) if isinstance(t, XL) else next(ranks) for t in self._treaties]
        return paid, leading


@dataclass(frozen=True)
class SimulatedTreaties:
    """The summaries of the simulated years. `leading` holds claims by the index of their rank."""

    severity: Severity
    frequency: Frequency
    treaties: Sequence[Treaty]
    losses: list[SimulatedLoss]
    leading: dict[int, Histogram]

    def price(self, index: int, levels: Sequence[float]) -> TreatyPrice:
        """The price of one treaty, every figure simulated."""
        treaty, simulated = self.treaties[index], self.losses[index]
        ceded = simulated.loss(levels, self._finite_moments(treaty))
        premium, error, moments = ceded.mean, ceded.standard_error, simulated.moments
        if moments.means.size == 2:
            # The delta method for a ratio of means: the error is that of ceded - P share.
            premium = float(moments.means[0] / (1 + moments.means[1]))
            gradient = floats([1.0, -premium]) / (1 + moments.means[1])
            variance = float(np.sum(np.outer(gradient, gradient) * moments.covariance))
            error = math.sqrt(max(variance, 0.0) / moments.count)
        return TreatyPrice(
            treaty=treaty, ceded=ceded, pure_premium=premium, pure_premium_standard_error=error
        )

    def _finite_moments(self, treaty: Treaty) -> int:
        if isinstance(treaty, RankedTreaty):
            return RankedSum(self.severity, self.frequency, treaty.rank_weights).finite_moments
        assert isinstance(treaty, XL)
        if treaty.limit is not None or treaty.cap < math.inf:
            return 2
        return self.severity.decay.finite_moments()

    def with_exact_largest_claim(self, treaty: Treaty, risk: Risk) -> Risk:
        """Correct a ranked treaty's TVaR by the known tail of the largest claim that it pays.

        A sample of a heavy tail usually lacks its rare giants, so its TVaR is too low. The largest
        claim of the same years lacks the same giants, and its stop-loss mean is known exactly.
        """
        if not isinstance(treaty, RankedTreaty) or risk.var is None or risk.tvar is None:
            return risk
        rank = treaty.first_paying
        weight, claims = float(treaty.rank_weights[rank]), self.leading.get(rank)
        if weight <= 0 or claims is None or risk.tvar == math.inf:
            return risk
        # An ECOMOR's VaR can lie below most largest claims. Those ordinary years must stay out of
        # the correction, which would magnify their sampling error by 1 / (1 - level).
        amount = max(risk.var / weight, claims.quantile(risk.level))
        one_rank = RankedSum(self.severity, self.frequency, np.append(np.zeros(rank), 1.0))
        missing = weight * (one_rank.mean_above(amount) - claims.stop_loss(amount))
        return replace(risk, tvar=max(risk.tvar + missing / (1 - risk.level), risk.var))


def simulate_treaties(
    severity: Severity,
    frequency: Frequency,
    treaties: Sequence[Treaty],
    monte_carlo: MonteCarlo,
    runs: int,
    keep_largest: bool,
) -> SimulatedTreaties:
    """Simulate the years. `keep_largest` also summarises the largest claim each treaty pays."""
    years = TreatyYears(severity, frequency, treaties)

    def block(rng: np.random.Generator, runs: int) -> tuple[list[SimulatedLoss], list[Histogram]]:
        paid, leading = years.ceded(rng, runs)
        losses = [
            SimulatedLoss.of(ceded, treaty.reinstatement_share(ceded))
            if isinstance(treaty, XL) and treaty.paid_reinstatements
            else SimulatedLoss.of(ceded)
            for treaty, ceded in zip(treaties, paid, strict=True)
        ]
        return losses, [Histogram.of(claims) for claims in leading if keep_largest]

    losses, histograms = monte_carlo.run(block, draws=years.draws, runs=runs)
    leading = dict(zip(years.leading_ranks, histograms, strict=False))
    return SimulatedTreaties(severity, frequency, treaties, losses, leading)
