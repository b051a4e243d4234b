"""Laws of a yearly total by routes that share nothing with the FFT, for the tests of XL layers."""

import math
from collections import Counter
from itertools import combinations_with_replacement

import numpy as np
from scipy import optimize, special, stats

from largeclaims.frequency import Binomial, NegativeBinomial, Poisson


def count_law(frequency, share=1.0):
    """The count of the claims that are kept with this probability, as a law of scipy.stats."""
    if isinstance(frequency, Poisson):
        return stats.poisson(frequency.mean * share)
    if isinstance(frequency, NegativeBinomial):
        shape = frequency.mean**2 / (frequency.variance - frequency.mean)
        return stats.nbinom(shape, shape / (shape + frequency.mean * share))
    chance = frequency.probability if isinstance(frequency, Binomial) else 1.0
    return stats.binom(frequency.count, chance * share)


def likely_counts(law):
    """The counts that hold all but a negligible part of the law, and their probabilities."""
    mean, std = law.mean(), law.std()
    last = mean + 9 * std + 30 + 60 * std**2 / mean
    counts = np.arange(max(int(mean - 9 * std) - 30, 0), int(last))
    masses = law.pmf(counts)
    return counts[masses > 0], masses[masses > 0] / masses.sum()


class Total:
    """The figures of min((S - deductible)+, cap), from `layer` and `quantile` of a subclass."""

    def figures(self, levels, deductible=0.0, cap=math.inf):
        """Mean and standard deviation, then the VaR and TVaR of each level."""
        mean, variance = self.layer(deductible, cap)
        figures = [mean, math.sqrt(max(variance, 0.0))]
        for level in levels:
            var = min(max(self.quantile(level) - deductible, 0.0), cap)
            figures += [var, var + self.layer(deductible + var, cap - var)[0] / (1 - level)]
        return figures


def figures_of(loss):
    """A loss in the order of `Total.figures`."""
    return [loss.mean, loss.std, *(x for row in loss.risk for x in (row.var, row.tvar))]


class DiscreteTotal(Total):
    """A total with a list of possible amounts."""

    def __init__(self, amounts, masses):
        order = np.argsort(amounts)
        self.amounts, self.masses = np.array(amounts, float)[order], np.array(masses)[order]

    def layer(self, low, width):
        paid = np.clip(self.amounts - low, 0, width)
        mean = self.masses @ paid
        return mean, self.masses @ (paid - mean) ** 2

    def quantile(self, level):
        return self.amounts[np.searchsorted(np.cumsum(self.masses), level - 1e-13)]


def enumerated(amounts, frequency, payment):
    """The law of `payment(claims, largest first)`, from every possible year."""
    paid, masses = [], []
    for count in range(frequency.count + 1):
        chance = count_law(frequency).pmf(count) / len(amounts) ** count
        for picks in combinations_with_replacement(range(len(amounts)), count):
            repeats = math.prod(map(math.factorial, Counter(picks).values()))
            paid.append(payment(sorted((amounts[pick] for pick in picks), reverse=True)))
            masses.append(chance * math.factorial(count) / repeats)
    return DiscreteTotal(paid, masses)


def panjer(claim_masses, frequency, step, points):
    """The total of claims on the multiples of `step`, by Panjer's recursion."""
    law, masses = count_law(frequency), np.zeros(points)
    a = 1 - law.mean() / law.var()
    b = law.mean() * (1 - a) - a
    counts, chances = likely_counts(law)
    masses[0] = chances @ claim_masses[0] ** counts
    sizes = np.flatnonzero(claim_masses[1:]) + 1
    of_a, of_b = a * claim_masses[sizes], b * sizes * claim_masses[sizes]
    for total in range(1, points):
        n = sizes.searchsorted(total, "right")
        before = masses[total - sizes[:n]]
        masses[total] = (of_a[:n] @ before + of_b[:n] @ before / total) / (1 - a * claim_masses[0])
    return DiscreteTotal(step * np.arange(points), masses)


class GammaTotal(Total):
    """A sum of n gamma claims is gamma, with n times the shape."""

    def __init__(self, shape, rate, law):
        counts, masses = likely_counts(law)
        self.shapes, self.masses, self.rate = shape * counts[counts > 0], masses[counts > 0], rate
        self.no_claim = law.pmf(0)

    def sf(self, amount):
        return self.masses @ special.gammaincc(self.shapes, self.rate * amount)

    def _moments_beyond(self, amount, side):
        """The first two moments of (S - amount)+ for side 1, and of (amount - S)+ for side -1."""
        if amount == math.inf:
            return 0.0, 0.0
        a, x = self.shapes, self.rate * amount
        tail = special.gammaincc(a, x) if side > 0 else special.gammainc(a, x)
        density = a * stats.gamma.pdf(x, a + 1)
        first = self.masses @ (side * (a - x) * tail + density) / self.rate
        second = self.masses @ (((a - x) ** 2 + a) * tail + side * (a - x + 1) * density)
        no_claim = self.no_claim if side < 0 else 0.0
        return first + no_claim * amount, second / self.rate**2 + no_claim * amount**2

    def layer(self, low, width):
        """Measure each side of the layer's median, so that nothing cancels."""
        centre = min(max(self.quantile(0.5), low), low + width)
        shift = square = 0.0
        for side, end in ((1, low + width), (-1, low)):
            near, far = self._moments_beyond(centre, side), self._moments_beyond(end, side)
            shift += side * (near[0] - far[0])
            square += near[1] - far[1] - (2 * abs(end - centre) * far[0] if far[0] else 0.0)
        return centre - low + shift, square - shift**2

    def quantile(self, level):
        if self.sf(0.0) <= 1 - level:
            return 0.0
        top = (2 * self.shapes[-1] + 100) / self.rate
        return optimize.brentq(lambda x: self.sf(x) - (1 - level), 0, top, xtol=1e-300, rtol=1e-13)
