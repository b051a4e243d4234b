"""The generalized median of Brazauskas and Serfling (Stehlík and others 2008, section 2.2).

alpha is the median, over all subsets of k claims, of c / sum of log(x / origin). The constant c
is the median of that sum when alpha = 1.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import optimize, special

from largeclaims import checks
from largeclaims.arrays import Floats, Integers, floats
from largeclaims.simulation.blocks import MOST_RUNS, MonteCarlo
from largeclaims.simulation.summaries import Histogram

MOST_ENUMERATED = 4_000_000  # Their sums take 32 MB. More subsets than this are sampled.
_SUBSETS_IN_A_RESAMPLE = 5_000  # Their error is small beside the scatter of the resamples.
_HUGE_SUBSET_SIZE = 64  # From here on there are over 2^64 subsets, which is not worth counting.
# By default a million subsets are sampled, or as few as 2,000 if each has many claims.
_MOST_DEFAULT_SUBSETS = 10**6
_FEWEST_DEFAULT_SUBSETS = 2000
_DEFAULT_CLAIMS_DRAWN = 5 * 10**6
_FEWEST_SUBSETS = 100  # Fewer would not show the sampling error.
_MEDIAN_TOLERANCE = 1e-14  # Nearly full precision, as alpha is in proportion to this median.


@lru_cache(maxsize=1)  # Every resample asks for the same one.
def median_sum(k: int, count: int, origin: str) -> float:
    """The median of Gamma(k), of Gamma(k - 1), or of their mixture by k / n."""
    if origin != "unbiased":
        shape = k - 1 if origin == "subset_minimum" else k
        return float(special.gammaincinv(shape, 0.5))

    def excess(x: float) -> float:
        short = special.gammainc(k - 1, x) if k > 1 else 1.0
        return float((1 - k / count) * special.gammainc(k, x) + k / count * short - 0.5)

    return float(optimize.brentq(excess, 0, k + 1, xtol=_MEDIAN_TOLERANCE))


@dataclass(frozen=True)
class Subsets:
    """The subsets of k of the ascending `logs`, summed as they are or from their own minimum."""

    logs: Floats
    k: int
    from_minimum: bool

    def number_at_most(self, most: int) -> bool:
        """Whether the number of subsets is at most `most`."""
        smaller = min(self.k, self.logs.size - self.k)
        return smaller < _HUGE_SUBSET_SIZE and math.comb(self.logs.size, smaller) <= most

    def all_sums(self) -> Floats:
        """The sum of every subset."""
        if not self.from_minimum:
            return _subset_sums(self.logs, self.k)
        return np.concatenate(
            [
                _subset_sums(self.logs[least + 1 :] - self.logs[least], self.k - 1)
                for least in range(self.logs.size - self.k + 1)
            ]
        )

    def random_picks(self, rng: np.random.Generator, runs: int) -> Integers:
        """Ascending positions of random subsets. A large one is drawn as the claims left out."""
        count = self.logs.size
        size = min(self.k, count - self.k)
        picks = np.sort(rng.integers(count, size=(runs, size), dtype=np.int32), axis=1)
        # Draw repeats again; by symmetry every subset stays equally likely.
        rows, unsettled = np.arange(runs), picks
        while (repeats := _repeats_within_rows(unsettled)).size:
            unsettled.put(repeats, rng.integers(count, size=repeats.size))
            changed = np.flatnonzero(np.bincount(repeats // size))
            rows, unsettled = rows[changed], np.sort(unsettled.take(changed, axis=0), axis=1)
            picks[rows] = unsettled
        return picks

    def random_sums(self, rng: np.random.Generator, runs: int) -> Floats:
        """The sums of random subsets."""
        picks = self.random_picks(rng, runs)
        size = picks.shape[1]
        sums = self.logs.take(picks).sum(axis=1)
        least = picks[:, 0]
        if size < self.k:
            sums = self.logs.sum() - sums
            least = (picks == np.arange(size)).sum(axis=1)  # The first claim not left out.
        if self.from_minimum:
            sums = sums - self.k * self.logs[least]
        return floats(np.maximum(sums, 0.0))

    def reciprocal_median(self, monte_carlo: MonteCarlo) -> tuple[float, float | None]:
        """The median of 1 / sum, and its standard error if the subsets had to be sampled."""
        if self.number_at_most(MOST_ENUMERATED):
            return _reciprocal_median(self.all_sums()), None
        size = min(self.k, self.logs.size - self.k)
        affordable = min(_MOST_DEFAULT_SUBSETS, _DEFAULT_CLAIMS_DRAWN // size)
        runs = monte_carlo.runs or max(affordable, _FEWEST_DEFAULT_SUBSETS)
        checks.whole(_FEWEST_SUBSETS, MOST_RUNS, runs=runs)
        found = monte_carlo.run(
            lambda rng, runs: Histogram.of(self.random_sums(rng, runs)),
            draws=4 * size,
            runs=runs,
            stream=1,
        )
        # The level of a sample median has the standard error 1 / (2 sqrt(runs)), so these
        # quantiles span four standard errors.
        low, middle, high = (found.quantile(0.5 + side / math.sqrt(runs)) for side in (-1, 0, 1))
        if middle == 0:
            return math.inf, None
        return 1 / middle, (high - low) / 4 / middle**2


def rough_reciprocal_medians(samples: Sequence[Subsets], rng: np.random.Generator) -> Floats:
    """The median of 1 / sum for samples of one size, each from a few thousand subsets.

    That is close enough within a resample. Drawing subsets is dearer than adding them up, so the
    samples share their positions, and each shuffles its claims to get subsets of its own.
    """
    first = samples[0]
    sums: Iterable[Floats]
    if first.number_at_most(_SUBSETS_IN_A_RESAMPLE):
        sums = (one.all_sums() for one in samples)
    elif first.from_minimum or 2 * first.k > first.logs.size:  # These need the claims in order.
        sums = (one.random_sums(rng, _SUBSETS_IN_A_RESAMPLE) for one in samples)
    else:
        picks = np.array(first.random_picks(rng, _SUBSETS_IN_A_RESAMPLE).T, np.intp, order="C")
        sums = (rng.permutation(one.logs).take(picks).sum(axis=0).clip(0) for one in samples)
    return floats([_reciprocal_median(one) for one in sums])


def _repeats_within_rows(rows: Integers) -> Integers:
    """The flat positions of the entries that equal the one before them in their row."""
    flat, width = rows.ravel(), rows.shape[1]
    is_repeat = np.append(False, flat[1:] == flat[:-1])
    is_repeat[::width] = False
    return np.flatnonzero(is_repeat)


def _reciprocal_median(sums: Floats) -> float:
    """The median of 1 / sum. One partition finds it several times faster than np.median does."""
    if np.isnan(sums).any():
        return math.nan
    middle = sums.size // 2
    values = 1 / sums
    values.partition(middle)
    if sums.size % 2 == 1:
        return float(values[middle])
    return float((values[:middle].max() + values[middle]) / 2)


def _subset_sums(values: Floats, k: int) -> Floats:
    """The sum of every subset of k values.

    Ordered by their last member, the subsets of the first i values come first. So the sums of one
    size are leading runs of the sums of the size before, each plus a last member.
    """
    if k > values.size / 2:
        return floats(np.maximum(values.sum() - _subset_sums(values, values.size - k), 0.0))
    sums = values if k else np.zeros(1)
    for size in range(2, k + 1):
        lasts = range(size - 1, values.size)
        sums = np.concatenate([sums[: math.comb(last, size - 1)] + values[last] for last in lasts])
    return sums
