"""Made-up long-tail portfolios with a known ultimate law. Run it to write the built-in history."""

import sys
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tests.histories import as_csv

_AGES = 40  # Each claim draws a step for so many ages, whether or not they are used.


@dataclass(frozen=True)
class Portfolio:
    """Claims start as Pareto amounts, are reported late, and grow at random while they are open.

    At the age a, an open claim is multiplied by a lognormal factor of mean 1 + growth decay^a.
    It then closes with the probability `closing`, and at the latest at the age `last_age`.
    """

    claims_a_year: float = 150
    alpha: float = 2.0
    smallest: float = 100_000
    listed_from: float = 400_000
    years: int = 15
    last_year: int = 2025
    mean_delay: float = 1.0
    growth: float = 0.15
    decay: float = 0.75
    sigma: float = 0.2
    closing: float = 0.12
    last_age: int = 12
    inflation: float = 0.0
    exposure_growth: float = 0.0

    def paths(self, rng, count, oldest):
        """Each claim's factor on its first amount, and its share paid, up to the age `oldest`."""
        ages = np.arange(oldest + 1)
        delays = np.minimum(rng.geometric(1 / (1 + self.mean_delay), count) - 1, self.last_age - 2)
        ends = np.minimum(delays + rng.geometric(self.closing, count) + 1, self.last_age)
        normals = rng.standard_normal((count, _AGES))[:, : ages.size]
        sigmas = self.sigma * 0.9**ages
        steps = (1 + self.growth * self.decay**ages) * np.exp(sigmas * normals - sigmas**2 / 2)
        moves = (ages > delays[:, None]) & (ages <= ends[:, None])
        factors = np.cumprod(np.where(moves, steps, 1.0), axis=1) * (ages >= delays[:, None])
        elapsed = (ages + 0.5 - delays[:, None]) / (ends + 0.5 - delays)[:, None]
        return factors, np.clip(elapsed, 0, 1) ** 2

    def rows(self, rng):
        """The listing at the end of the last year, with a row for each claim and valuation."""
        found, listed_before = [], 0
        for age in reversed(range(self.years)):
            count = rng.poisson(self.claims_a_year / (1 + self.exposure_growth) ** age)
            first = self.smallest * rng.random(count) ** (-1 / self.alpha)
            factors, shares_paid = self.paths(rng, count, age)
            incurred = (first / (1 + self.inflation) ** age)[:, None] * factors
            is_listed = incurred.max(axis=1) > self.listed_from
            claims, ages = np.nonzero(is_listed[:, None] & (incurred > 0))
            numbers = listed_before + np.cumsum(is_listed)[claims]
            years = np.full(claims.size, self.last_year - age)
            amounts = np.round(incurred[claims, ages])
            paid = np.round(amounts * shares_paid[claims, ages])
            found.append(np.column_stack([numbers, years, years + ages, paid, amounts - paid]))
            listed_before += np.count_nonzero(is_listed)
        return np.concatenate(found).astype(np.int64)

    @cached_property
    def ultimate_factors(self):
        """Those of 200,000 claims, which stand in for the true law."""
        factors, _ = self.paths(np.random.default_rng(0), 200_000, self.last_age)
        return factors[:, -1].copy()

    def layer_mean(self, priority, limit):
        """The true mean of the last year: the Pareto layer, averaged over the ultimate factors."""
        scales = self.smallest * self.ultimate_factors
        low, high = (np.maximum(end, scales) for end in (priority, priority + limit))
        power = 1 - self.alpha
        above = scales**self.alpha * (high**power - low**power) / power
        return self.claims_a_year * np.mean(above + np.clip(scales - priority, 0, limit))


BUILT_IN = Portfolio(inflation=0.03, exposure_growth=0.02, claims_a_year=200)

if __name__ == "__main__":
    sys.stdout.write(as_csv(BUILT_IN.rows(np.random.default_rng(1)).tolist()))
