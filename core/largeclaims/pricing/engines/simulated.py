"""The law of any yearly amount, by simulation. The amounts of one call share their years."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from largeclaims.aggregate.refinement import Approximation
from largeclaims.arrays import Floats, dot, floats
from largeclaims.errors import Notice
from largeclaims.extremes.ranked_sum import RankedSum
from largeclaims.frequency import Frequency
from largeclaims.loss import Risk
from largeclaims.pricing.engines.amount import Amount
from largeclaims.pricing.engines.law import Distribution, YearlyLaw
from largeclaims.pricing.engines.samplers import InuringSampler, SeparateSampler, SimulatedYears
from largeclaims.severity import Severity
from largeclaims.severity.cost import slowness
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.losses import SimulatedLoss, default_runs
from largeclaims.simulation.summaries import Histogram
from largeclaims.treaties.base import LeadingClaim
from largeclaims.treaties.programme import ROUNDING, Programme

# A quantile is trusted with so many simulated years beyond it, and the one at 99% in any case.
_FEWEST_YEARS_BEYOND = 30
_ALWAYS_TRUSTED_TAIL = 0.01
# Beside a claim of so many medians, an ordinary one keeps only four digits.
_SWAMPING_SIZE = 1e12
_HARMLESS_FREQUENCY = 1e-4  # Such claims are too rare to move a figure.

# The years of one amount. Then, with one entry a block, in how many of them the cap was used up,
# and the sum of their reinstatement shares by time.
_Summary = tuple[SimulatedLoss, Floats, Floats]


@dataclass(frozen=True)
class SampleDistribution(Distribution):
    """The empirical distribution of simulated years."""

    histogram: Histogram

    @property
    def smallest_tail(self) -> float:
        return min(_FEWEST_YEARS_BEYOND / self.histogram.count, _ALWAYS_TRUSTED_TAIL)

    def quantile(self, level: float) -> float:
        return self.histogram.quantile(level)

    def layer_mean(self, start: float, width: float, negligible: float = 0.0) -> Approximation:
        amounts, shares = self._points()
        return Approximation(float(dot(np.clip(amounts - start, 0.0, width), shares)))

    def distorted(self, power: float, low: float, high: float) -> float:
        return self.histogram.distorted(power, high) - self.histogram.distorted(power, low)

    def standard_error(self, payoff: Callable[[Floats], Floats]) -> float:
        amounts, shares = self._points()
        values = payoff(amounts)
        variance = float(dot((values - dot(values, shares)) ** 2, shares))
        return math.sqrt(variance / (self.histogram.count - 1))

    def _points(self) -> tuple[Floats, Floats]:
        """Each bin as its atom and the mean of its other years, with their shares of all years.

        The mean of a function is then exact wherever the function is linear over a bin.
        """
        bins = self.histogram
        others = bins.counts - bins.atom_counts
        means = (bins.sums - bins.atoms * bins.atom_counts) / np.maximum(others, 1)
        amounts = np.append(bins.atoms, np.clip(means, bins.lows, bins.highs))
        return amounts, np.append(bins.atom_counts, others) / bins.count


@dataclass(frozen=True)
class SimulationEngine:
    """Simulates amounts of one programme. With `corrects_tvar`, exact tails improve the TVaR."""

    severity: Severity
    frequency: Frequency
    programme: Programme
    corrects_tvar: bool = False

    def sampler(self, amounts: Sequence[Amount]) -> SeparateSampler | InuringSampler:
        """The cheapest sampler of these amounts."""
        gross = any(amount.gross for amount in amounts)
        by_time = any(treaty.reinstates_by_time for treaty in self.programme.treaties)
        if self.programme.inures or by_time:
            return InuringSampler(self.severity, self.frequency, self.programme, gross)
        needed = sorted({index for amount in amounts for index in amount.treaties})
        treaties = {index: self.programme.treaties[index] for index in needed}
        return SeparateSampler(self.severity, self.frequency, treaties, gross)

    def laws(
        self, amounts: Sequence[Amount], levels: Sequence[float], monte_carlo: MonteCarlo
    ) -> list[YearlyLaw]:
        """The law of each amount."""
        sampler = self.sampler(amounts)

        def block(rng: np.random.Generator, runs: int) -> tuple[list[_Summary], list[Histogram]]:
            payments = sampler.payments(rng, runs)
            summaries = [self._summary(amount, payments, runs) for amount in amounts]
            if not self.corrects_tvar:
                return summaries, []
            return summaries, [Histogram.of(claims) for claims in payments.leading_claims]

        slow = slowness(self.severity, by_inversion=bool(sampler.leading_ranks))
        draws = sampler.draws
        runs = monte_carlo.runs or default_runs(draws * slow)
        summaries, histograms = monte_carlo.run(block, draws=draws, runs=runs, slowness=slow)
        leading_claims = dict(zip(sampler.leading_ranks, histograms, strict=False))
        return [
            self._law(amount, summary, leading_claims, levels)
            for amount, summary in zip(amounts, summaries, strict=True)
        ]

    def _summary(self, amount: Amount, payments: SimulatedYears, runs: int) -> _Summary:
        """What a single treaty pays is summarised at 100%."""
        if treaty := amount.only_treaty(self.programme):
            [index] = amount.treaties
            used_up = np.count_nonzero(treaty.cover.is_used_up(payments.by_treaty[index]))
            by_time = np.sum(payments.shares_by_time.get(index, 0.0))
            ceded = self._ceded(index, payments)
            return SimulatedLoss.of(ceded, runs), floats([used_up]), floats([by_time])
        total: Floats = np.zeros(1)
        for index in amount.treaties:
            total = total + self.programme.treaties[index].paid_share * self._ceded(index, payments)
        if amount.gross:
            assert payments.gross is not None
            retained = payments.gross - total
            total = np.where(retained < ROUNDING * payments.gross, 0.0, retained)
        for index, premium in zip(amount.treaties, amount.premiums, strict=False):
            total += self._further_premiums(index, premium, payments)
        return SimulatedLoss.of(total, runs), np.zeros(0), np.zeros(0)

    def _ceded(self, index: int, payments: SimulatedYears) -> Floats:
        treaty, paid = self.programme.treaties[index], payments.by_treaty[index]
        return treaty.after_corridor(paid) if treaty.corridor else paid

    def _further_premiums(self, index: int, premium: float, payments: SimulatedYears) -> Floats:
        """What each year costs beyond one without a loss."""
        treaty, ceded = self.programme.treaties[index], self._ceded(index, payments)
        lost_bonus = np.where(ceded > 0, premium * (treaty.no_claims_bonus or 0.0), 0.0)
        if treaty.reinstates_by_time:
            reinstatements = premium * payments.shares_by_time[index]
            return floats(lost_bonus + reinstatements + treaty.further_premium(0.0)(ceded))
        return lost_bonus + treaty.further_premium(premium)(ceded)

    def _law(
        self,
        amount: Amount,
        summary: _Summary,
        leading_claims: dict[int, Histogram],
        levels: Sequence[float],
    ) -> YearlyLaw:
        years, used_up, by_time = summary
        runs = years.moments.count
        dominant = amount.dominant_claim(self.programme, self.severity, self.frequency)
        finite_moments = self.severity.decay.finite_moments(dominant.rank) if dominant else 2
        loss = years.loss(levels, finite_moments)
        notices = years.notices(amount.subject, levels) + self._rounding_notices(amount)

        treaty = amount.only_treaty(self.programme)
        leading = None
        if treaty and treaty.ranks and treaty.cover.is_unlimited:
            leading = treaty.cover.leading_claim
        if leading and (claims := leading_claims.get(leading.rank - 1)):
            risk = [self._with_exact_tail(row, leading, claims) for row in loss.risk]
            loss = replace(loss, risk=risk)
        elif self.corrects_tvar and levels and finite_moments == 1:
            message = (
                f"The TVaR of {amount.subject} is simulated from so heavy a tail that it is"
                " usually too low."
            )
            notices.append(Notice("low_tvar", message))

        share_by_time = None
        if treaty and treaty.reinstates_by_time:
            share_by_time = Approximation(float(by_time.sum()) / runs)
        is_capped = treaty is not None and 0 < treaty.cover.cap < math.inf
        return YearlyLaw(
            loss=loss,
            distribution=SampleDistribution(years.histogram),
            attachment_probability=years.histogram.positive_count / runs,
            exhaustion_probability=float(used_up.sum()) / runs if is_capped else None,
            reinstatement_share=share_by_time,
            runs=runs,
            warnings=notices,
        ).at_share(treaty.paid_share if treaty else 1.0)

    def _rounding_notices(self, amount: Amount) -> list[Notice]:
        """Warn if the amount is what is left of claims so large that it is lost beside them."""
        if not amount.treaties:
            return []
        if not amount.gross and not self.programme.inuring_to(amount.treaties[-1]):
            return []
        swamping = _SWAMPING_SIZE * float(self.severity.isf(0.5))
        if self.frequency.mean * float(self.severity.sf(swamping)) <= _HARMLESS_FREQUENCY:
            return []
        message = (
            f"Some simulated claims are so large that {amount.subject} is lost in rounding"
            " beside them. Its simulated figures may be too low."
        )
        return [Notice("rounding", message)]

    def _with_exact_tail(self, risk: Risk, leading: LeadingClaim, claims: Histogram) -> Risk:
        """Correct a ranked treaty's TVaR, with the largest claim that it pays as control variate.

        A sample of a heavy tail usually lacks its rarest years, so its TVaR is too low. The leading
        claim X of the same years lacks them too, and its stop-loss mean is known:

            TVaR = sample TVaR + weight (E(X - d)+ - sample mean of (X - d)+) / (1 - level).
        """
        if leading.weight <= 0 or risk.var is None or risk.tvar is None or risk.tvar == math.inf:
            return risk
        # An ECOMOR's VaR can lie below most largest claims. Those ordinary years must stay out of
        # the correction, which would magnify their sampling error by 1 / (1 - level).
        d = max(risk.var / leading.weight, claims.quantile(risk.level))
        only_that_rank = np.append(np.zeros(leading.rank - 1), 1.0)
        exact = RankedSum(self.severity, self.frequency, only_that_rank).mean_above(d)
        missing = leading.weight * (exact - claims.stop_loss(d))
        return replace(risk, tvar=max(risk.tvar + missing / (1 - risk.level), risk.var))
