"""Figures by simulation. The treaties of one call share their simulated years."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError, Notice, notices_if
from largeclaims.extremes.ranked_sum import RankedSum, ranks_that_matter
from largeclaims.frequency import Frequency
from largeclaims.loss import Risk
from largeclaims.pricing.outcome import Giants, Law, Outcome
from largeclaims.severity.base import Severity
from largeclaims.severity.cost import slowness
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.losses import SimulatedLoss, default_runs
from largeclaims.simulation.summaries import Histogram, SampleMoments
from largeclaims.simulation.years import Exceedances, LargestClaims, whole_years
from largeclaims.treaties.programme import ROUNDING, Programme
from largeclaims.treaties.terms import XL, RankedTreaty, Treaty

GROSS = XL(priority=0)
_LONGEST_YEAR = 5e6


class TreatyYears:
    """Simulates the claims above the lowest priority and the k largest, and nothing else."""

    def __init__(
        self, severity: Severity, frequency: Frequency, treaties: Sequence[Treaty]
    ) -> None:
        self._covers = [treaty.cover for treaty in treaties]
        self._layers = [cover for cover in self._covers if isinstance(cover, XL)]
        self._ranked = [cover for cover in self._covers if isinstance(cover, RankedTreaty)]
        lowest = min((layer.priority for layer in self._layers), default=math.inf)
        self._exceedances = Exceedances(severity, frequency, lowest)
        k = max((ranks_that_matter(frequency, t.rank_weights) for t in self._ranked), default=0)
        self.leading_ranks = sorted({t.first_paying for t in self._ranked if t.first_paying < k})
        self._largest = LargestClaims(severity, frequency, k)

    @property
    def draws(self) -> float:
        """The cost of a year, in claims drawn."""
        claims = self._exceedances.expected_count * (3 if self._ranked else 1) + self._largest.k
        return (claims + 2) * (1 + (len(self._covers) - 1) / 4)

    def ceded(self, rng: np.random.Generator, runs: int) -> tuple[list[Floats], Floats]:
        """What each cover pays in each year, and each year's claims of the `leading_ranks`."""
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
        elif self._exceedances.share:
            in_layers = self._exceedances.sums(rng, runs, parts)
        else:
            in_layers = np.zeros((len(parts), runs))
        layers, ranks = iter(in_layers), iter(by_rank)
        paid = [t.ceded(next(layers)) if isinstance(t, XL) else next(ranks) for t in self._covers]
        return paid, leading


class ProgrammeYears:
    """The same for treaties in inuring order, by settling each year claim by claim."""

    leading_ranks: Sequence[int] = ()

    def __init__(
        self, severity: Severity, frequency: Frequency, programme: Programme, gross: bool
    ) -> None:
        self._programme, self._gross = programme, gross
        self._above = Exceedances(severity, frequency, 0.0 if gross else programme.lowest_priority)
        if frequency.sf(_LONGEST_YEAR, self._above.share) > 1e-12:
            detail = (
                f"A programme can settle {_LONGEST_YEAR:,.0f} claims a year, but there are more."
            )
            raise InputError("too_much_work", detail, "frequency")
        self.draws = (self._above.expected_count + 2) * (1 + 3 * (len(programme.treaties) + gross))

    def ceded(self, rng: np.random.Generator, runs: int) -> tuple[list[Floats], Floats]:
        """What each cover pays in each year, and then the gross total if it is wanted."""
        parts = [
            self._programme.settle(claims) + [claims.sum(axis=1)] * self._gross
            for claims in whole_years(self._above, rng, runs)
        ]
        return list(np.hstack(parts)), np.empty((0, runs))


@dataclass(frozen=True)
class Amount:
    """A yearly amount: `gross` times the gross total, plus `sign` times what some treaties pay."""

    subject: str
    treaties: tuple[int, ...]
    sign: int = 1
    gross: bool = False

    def giants(self, programme: Programme, severity: Severity, frequency: Frequency) -> Giants:
        """The fewest giant claims in a year that make it giant too."""

        def share(count: int) -> float:
            # No round share of one of these sizes equals another, so no claims cancel by chance.
            claims = np.arange(count, 0, -1) ** (1 / math.pi)
            paid, gross = programme.on_giants(claims), self.gross * float(claims.sum())
            amount = gross + self.sign * sum(paid[index] for index in self.treaties)
            return amount if amount > ROUNDING * gross else 0.0

        most = int(min(programme.ranks, frequency.most)) if severity.support[1] == math.inf else 0
        rank = 1 + bisect_left(range(1, most + 1), True, key=lambda count: share(count) > 0)
        return Giants(severity, rank, share(rank)) if rank <= most else Giants(severity, 0, 0.0)


@dataclass(frozen=True)
class Simulator:
    """Simulates amounts of one programme. With `corrected`, exact tails improve the TVaR."""

    severity: Severity
    frequency: Frequency
    programme: Programme
    corrected: bool = False

    def years(
        self, amounts: Sequence[Amount]
    ) -> tuple[TreatyYears | ProgrammeYears, Sequence[int]]:
        """The cheapest sampler of these amounts, and the treaties that it settles."""
        treaties, gross = self.programme.treaties, any(amount.gross for amount in amounts)
        needed = sorted({index for amount in amounts for index in amount.treaties})
        if self.programme.inures:
            years = ProgrammeYears(self.severity, self.frequency, self.programme, gross)
            return years, range(len(treaties))
        covers = [treaties[index] for index in needed] + [GROSS] * gross
        return TreatyYears(self.severity, self.frequency, covers), needed

    def outcomes(
        self, amounts: Sequence[Amount], levels: Sequence[float], monte_carlo: MonteCarlo
    ) -> list[Outcome]:
        """Each amount's figures, from the same years."""
        years, needed = self.years(amounts)

        def block(
            rng: np.random.Generator, runs: int
        ) -> tuple[list[tuple[SimulatedLoss, SampleMoments | None]], list[Histogram]]:
            paid, leading = years.ceded(rng, runs)
            by_treaty = dict(zip(needed, paid, strict=False))
            summaries = [self._summary(amount, by_treaty, paid[-1]) for amount in amounts]
            return summaries, [Histogram.of(claims) for claims in leading if self.corrected]

        slow = slowness(self.severity, by_inversion=bool(years.leading_ranks))
        runs = monte_carlo.runs or default_runs(years.draws * slow)
        summaries, histograms = monte_carlo.run(block, draws=years.draws, runs=runs, slowness=slow)
        leading = dict(zip(years.leading_ranks, histograms, strict=False))
        return [
            self._outcome(amount, *summary, leading, levels)
            for amount, summary in zip(amounts, summaries, strict=True)
        ]

    def _treaty_of(self, amount: Amount) -> Treaty | None:
        is_one = len(amount.treaties) == 1 and not amount.gross
        return self.programme.treaties[amount.treaties[0]] if is_one else None

    def _summary(
        self, amount: Amount, paid: dict[int, Floats], gross: Floats
    ) -> tuple[SimulatedLoss, SampleMoments | None]:
        """One treaty is summarised at 100%, with how often it uses up its cap."""
        if treaty := self._treaty_of(amount):
            cover, ceded = treaty.cover, paid[amount.treaties[0]]
            charged = isinstance(cover, XL) and cover.paid_reinstatements
            shares = [cover.reinstatement_share(ceded)] if isinstance(cover, XL) and charged else []
            exhausted = np.count_nonzero(ceded >= cover.cap * (1 - 1e-12)) / ceded.size
            return SimulatedLoss.of(ceded, *shares), SampleMoments(
                ceded.size, floats([exhausted]), np.zeros((1, 1))
            )
        parts = (
            self.programme.treaties[index].paid_share * paid[index] for index in amount.treaties
        )
        total = sum(parts, np.zeros(gross.size))
        if amount.gross:
            total = np.where(gross - total < ROUNDING * gross, 0.0, gross - total)
        return SimulatedLoss.of(total), None

    def _rounding_notices(self, amount: Amount) -> list[Notice]:
        """Warn if the amount is what is left of claims so large that it is lost beside them."""
        is_net = bool(amount.treaties) and (
            amount.gross or (self.programme.inures and amount.treaties[-1] > 0)
        )
        giant = 1e12 * float(self.severity.isf(0.5))
        return notices_if(
            rounding=is_net
            and self.frequency.mean * float(self.severity.sf(giant)) > 1e-4
            and f"Some simulated claims are so large that {amount.subject} is lost in rounding"
            " beside them. Its simulated figures may be too low."
        )

    def _outcome(
        self,
        amount: Amount,
        years: SimulatedLoss,
        exhausted: SampleMoments | None,
        leading: dict[int, Histogram],
        levels: Sequence[float],
    ) -> Outcome:
        giants, treaty = (
            amount.giants(self.programme, self.severity, self.frequency),
            self._treaty_of(amount),
        )
        loss, moments, histogram = (
            years.loss(levels, giants.finite_moments),
            years.moments,
            years.histogram,
        )
        notices, share, error = years.notices(amount.subject, levels), 0.0, loss.standard_error
        notices += self._rounding_notices(amount)
        if moments.means.size == 2:
            # The delta method for a ratio of means: the error is that of ceded - P share.
            share = float(moments.means[1])
            gradient = floats([1.0, -moments.means[0] / (1 + share)]) / (1 + share)
            variance = float(np.sum(np.outer(gradient, gradient) * moments.covariance))
            error = math.sqrt(max(variance, 0.0) / moments.count)
        if (
            isinstance(treaty, RankedTreaty)
            and treaty.cap == math.inf
            and treaty.first_paying in leading
        ):
            claims = leading[treaty.first_paying]
            loss = replace(
                loss, risk=[self._with_exact_tail(treaty, claims, row) for row in loss.risk]
            )
        elif self.corrected and levels and giants.finite_moments == 1:
            message = (
                f"The TVaR of {amount.subject} is simulated from so heavy a tail that it is"
                " usually too low."
            )
            notices.append(Notice("low_tvar", message))
        paid_share = treaty.paid_share if treaty else 1.0
        is_capped = treaty and 0 < treaty.cover.cap < math.inf
        return Outcome(
            loss=loss.scaled(paid_share),
            reinstatement_share=share,
            pure_premium_standard_error=None if error is None else paid_share * error,
            attachment_probability=histogram.positive_count / moments.count,
            exhaustion_probability=float(exhausted.means[0]) if is_capped and exhausted else None,
            law=Law(
                histogram.quantile,
                lambda power, low, high: (
                    histogram.distorted(power, high) - histogram.distorted(power, low)
                ),
                min(30 / moments.count, 0.01),
            ),
            warnings=notices,
        )

    def _with_exact_tail(self, treaty: RankedTreaty, claims: Histogram, risk: Risk) -> Risk:
        """Correct a ranked treaty's TVaR by the known tail of the largest claim that it pays.

        A sample of a heavy tail usually lacks its rare giants, so its TVaR is too low. The largest
        claim of the same years lacks the same giants, and its stop-loss mean is known exactly.
        """
        rank = treaty.first_paying
        weight = float(treaty.rank_weights[rank])
        if weight <= 0 or risk.var is None or risk.tvar is None or risk.tvar == math.inf:
            return risk
        # An ECOMOR's VaR can lie below most largest claims. Those ordinary years must stay out of
        # the correction, which would magnify their sampling error by 1 / (1 - level).
        amount = max(risk.var / weight, claims.quantile(risk.level))
        one_rank = RankedSum(self.severity, self.frequency, np.append(np.zeros(rank), 1.0))
        missing = weight * (one_rank.mean_above(amount) - claims.stop_loss(amount))
        return replace(risk, tvar=max(risk.tvar + missing / (1 - risk.level), risk.var))
