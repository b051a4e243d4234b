"""P(S > x) by the conditional Monte Carlo of Asmussen and Kroese (2006).

Some claim is the year's largest. Given the sum T and the maximum M of the other claims, a claim is
the largest and carries the total past x with probability S(max(M, x - T)). So

    P(S > x) = E[N] E[S(max(M, x - T))],

and for a heavy tail the relative error stays bounded however large x is. Where claims are rare,
most runs would have no other claim and all give S(x), so those years are added in exactly.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from largeclaims.arrays import Floats, Integers
from largeclaims.frequency import Frequency
from largeclaims.severity import Severity
from largeclaims.simulation.draws import Draws
from largeclaims.simulation.summaries import SampleMoments
from largeclaims.simulation.years import ragged_chunks

# Where most years have no other claim, the count of the rest is drawn from a table. It is at most
# this long, and leaves out less than a uniform number of 53 bits can resolve.
_LONGEST_TABLE = 10_000
_MASS_BEYOND_TABLE = 1e-17
_DRAWS_AN_AMOUNT = 3  # The work of one S(x), in the unit of `severity.cost`.


@dataclass(frozen=True)
class ConditionalTail:
    """The estimator for each amount x, in units of `scales` so that its square cannot underflow."""

    severity: Severity
    frequency: Frequency
    amounts: Floats
    scales: Floats

    @property
    def draws(self) -> float:
        """The work of one run."""
        others = self.frequency.others()
        other_claims = 0.0 if others is None else others.mean / self._drawn_share
        return other_claims + _DRAWS_AN_AMOUNT * self.amounts.size

    @cached_property
    def _claims(self) -> Draws:
        return Draws(self.severity)

    @cached_property
    def _rare_counts(self) -> Floats | None:
        """P(more than n other claims) for n = 0, 1, ..., if few years have any."""
        others = self.frequency.others()
        if others is None:
            return None
        any_other = float(others.sf(0))
        negligible = _MASS_BEYOND_TABLE * any_other
        if not 0 < any_other < 0.5 or others.sf(_LONGEST_TABLE) > negligible:
            return None
        return others.sf(np.arange(others.isf(negligible) + 1))

    @property
    def _drawn_share(self) -> float:
        """The probability of the years that are drawn."""
        return 1.0 if self._rare_counts is None else float(self._rare_counts[0])

    def _counts(self, others: Frequency, rng: np.random.Generator, runs: int) -> Integers:
        if self._rare_counts is None:
            return others.sample(rng, runs)
        return np.searchsorted(-self._rare_counts, -self._drawn_share * rng.random(runs))

    def block(self, rng: np.random.Generator, runs: int) -> list[SampleMoments]:
        """The estimates of some runs."""
        total, largest, tie_chance = self._other_claims(rng, runs)
        estimates = (
            self.severity.sf(np.maximum(largest, x - total)) + tie_chance * (total + largest > x)
            for x in self.amounts
        )
        share = self._drawn_share
        alone = (1 - share) * self.severity.sf(self.amounts)
        return [
            SampleMoments.of(self.frequency.mean * (known + share * values) / scale)
            for known, values, scale in zip(alone, estimates, self.scales, strict=True)
        ]

    def _other_claims(self, rng: np.random.Generator, runs: int) -> tuple[Floats, Floats, Floats]:
        """T, M, and the chance that a claim equals M and is picked at random among its equals."""
        others = self.frequency.others()
        atoms, masses = self.severity.atoms
        total, largest, ties = np.zeros((3, runs))
        if others is None:
            return total, largest, ties
        for years, starts, sizes in ragged_chunks(self._counts(others, rng, runs)):
            claims = self._claims.sample(rng, int(sizes.sum()))
            highest = np.maximum(largest[years], np.maximum.reduceat(claims, starts))
            if atoms.size:
                equal = np.add.reduceat(claims == np.repeat(highest, sizes), starts, dtype=np.int64)
                ties[years] = ties[years] * (largest[years] == highest) + equal
            total[years] += np.add.reduceat(claims, starts)
            largest[years] = highest
        if not atoms.size:
            return total, largest, ties
        nearest = np.minimum(np.searchsorted(atoms, largest), atoms.size - 1)
        return total, largest, masses[nearest] * (atoms[nearest] == largest) / (ties + 1)
