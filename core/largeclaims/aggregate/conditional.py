"""P(S > x) by the conditional Monte Carlo of Asmussen and Kroese (2006).

Some claim is the year's largest. Given the sum T and the maximum M of the other claims, a claim is
the largest and carries the total past x with probability S(max(M, x - T)). So

    P(S > x) = E[N] E[S(max(M, x - T))],

and for a heavy tail the relative error stays bounded however large x is.
"""

from dataclasses import dataclass

import numpy as np

from largeclaims.arrays import Floats
from largeclaims.frequency import Frequency
from largeclaims.severity import Severity
from largeclaims.simulation.summaries import Moments
from largeclaims.simulation.years import ragged_chunks


@dataclass(frozen=True)
class ConditionalTail:
    """The estimator for each amount x, in units of `scales` so that its square cannot underflow."""

    severity: Severity
    frequency: Frequency
    amounts: Floats
    scales: Floats

    @property
    def draws(self) -> float:
        others = self.frequency.others()
        return (others.mean if others else 0.0) + 3 * self.amounts.size

    def block(self, rng: np.random.Generator, runs: int) -> list[Moments]:
        """The estimates of some runs."""
        total, largest, tie_chance = self._other_claims(rng, runs)
        estimates = (
            self.severity.sf(np.maximum(largest, x - total)) + tie_chance * (total + largest > x)
            for x in self.amounts
        )
        return [
            Moments.of(self.frequency.mean * values / scale)
            for values, scale in zip(estimates, self.scales, strict=True)
        ]

    def _other_claims(self, rng: np.random.Generator, runs: int) -> tuple[Floats, Floats, Floats]:
        """T, M, and the chance that a claim equals M and wins the draw among its equals."""
        others, (atoms, masses) = self.frequency.others(), self.severity.atoms
        total, largest, ties = np.zeros((3, runs))
        for years, starts, sizes in ragged_chunks(others.sample(rng, runs)) if others else ():
            claims = self.severity.sample(rng, int(sizes.sum()))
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
