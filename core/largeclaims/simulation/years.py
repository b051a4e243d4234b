"""Samplers that draw only the claims of a year that can matter."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from largeclaims.arrays import Floats, Integers, floats
from largeclaims.frequency import Frequency
from largeclaims.severity.base import Severity, log_uniforms
from largeclaims.simulation.draws import Draws

CHUNK = 2**16  # Claims handled at a time: they and their temporaries stay in the L2 cache.

# Counts are drawn from a table of their probabilities if it is this short, and leaves out less
# than a uniform number of 53 bits can resolve.
_LARGEST_TABLED_COUNT = 1000
_MASS_BEYOND_TABLE = 1e-18
_SMALLEST_TABLED_MASS = 1e-22  # All the entries that this drops add up to less still.
_SHORT_YEAR = 50  # Up to this expected count, many years share a count and are summed together.
_WIDE_ARRAY = 256  # From this many years, adding row by row is several times faster than cumsum.

PerClaim = Callable[[Floats], Floats]
Draw = Callable[[np.random.Generator, int], Floats]


@dataclass(frozen=True)
class Exceedances:
    """The claims above a threshold: a thinned count of draws from the law above it."""

    severity: Severity
    frequency: Frequency
    threshold: float = 0.0

    @cached_property
    def share(self) -> float:
        """S(threshold)."""
        return float(self.severity.sf(self.threshold))

    @property
    def expected_count(self) -> float:
        return self.frequency.mean * self.share

    @cached_property
    def law(self) -> Severity:
        """The law of a claim that exceeds the threshold."""
        return self.severity.between(self.threshold)

    @cached_property
    def draw(self) -> Draw:
        """Draws such claims."""
        return Draws(self.law).sample

    @cached_property
    def _count_table(self) -> Floats | None:
        """P(count = 0), P(count = 1), ..., or None if the table would be long."""
        if self.frequency.sf(_LARGEST_TABLED_COUNT, self.share) > _MASS_BEYOND_TABLE:
            return None
        counts = np.arange(_LARGEST_TABLED_COUNT + 1)
        table = self.frequency.pmf(counts, self.share)
        # NumPy gives what rounding leaves over to the last count, so that must be a possible one.
        table = table[: counts[table > _SMALLEST_TABLED_MASS][-1] + 1]
        return floats(table / table.sum())

    def tally(self, rng: np.random.Generator, runs: int) -> tuple[Integers, Integers]:
        """The counts that occur, and in how many years each does."""
        if self._count_table is None:
            return np.unique(self.frequency.sample(rng, runs, self.share), return_counts=True)
        years = rng.multinomial(runs, self._count_table)
        return np.flatnonzero(years), years[years > 0]

    def sums(
        self,
        rng: np.random.Generator,
        runs: int,
        parts: Sequence[PerClaim],
        draw: Draw | None = None,
    ) -> Floats:
        """For each function of a claim, its sum over each year. Years may come ordered by count.

        Years without a claim may be left out, so that a remote layer costs only its claims.
        """
        draw = draw or self.draw
        if self.expected_count > _SHORT_YEAR or self._count_table is None:
            return self._sums_of_long_years(rng, runs, parts, draw)
        return self._sums_of_short_years(rng, runs, parts, draw)

    def _sums_of_long_years(
        self, rng: np.random.Generator, runs: int, parts: Sequence[PerClaim], draw: Draw
    ) -> Floats:
        """Draw the claims of all years in one row, a chunk at a time."""
        totals = np.zeros((len(parts), runs))
        for years, starts, sizes in ragged_chunks(self.frequency.sample(rng, runs, self.share)):
            claims = draw(rng, int(starts[-1] + sizes[-1]))
            for total, part in zip(totals, parts, strict=True):
                total[years] += np.add.reduceat(part(claims), starts)
        return totals

    def _sums_of_short_years(
        self, rng: np.random.Generator, runs: int, parts: Sequence[PerClaim], draw: Draw
    ) -> Floats:
        """Draw the years with the same count as one matrix of claims, which adds up much faster."""
        counts, numbers_of_years = self.tally(rng, runs)
        counts, numbers_of_years = counts[counts > 0], numbers_of_years[counts > 0]
        totals = np.empty((len(parts), numbers_of_years.sum()))
        end = 0
        for count, number in zip(counts.tolist(), numbers_of_years.tolist(), strict=True):
            begin, end = end, end + number
            for start in range(begin, end, CHUNK // count):
                width = min(CHUNK // count, end - start)
                claims = draw(rng, count * width).reshape(count, width)
                for total, part in zip(totals, parts, strict=True):
                    part(claims).sum(axis=0, out=total[start : start + width])
        return totals


def whole_years(above: Exceedances, rng: np.random.Generator, runs: int) -> Iterator[Floats]:
    """Matrices with the claims of one year in each row, in order of occurrence, padded with 0."""
    counts = np.sort(above.frequency.sample(rng, runs, above.share))[::-1]
    while counts.size:
        width = max(int(counts[0]), 1)
        batch, counts = np.split(counts, [max(CHUNK // width, 1)])
        claims = np.zeros((batch.size, width))
        if batch[0] > 0:
            claims[np.arange(width) < batch[:, None]] = above.draw(rng, int(batch.sum()))
        yield claims


def ragged_chunks(counts: Integers) -> Iterator[tuple[Integers, Integers, Integers]]:
    """Cut all years' claims into chunks: which years each holds, where they start, how many."""
    years = np.flatnonzero(counts)
    ends = np.cumsum(counts[years])
    begins = ends - counts[years]
    for start in range(0, int(counts.sum()), CHUNK):
        inside = slice(ends.searchsorted(start, "right"), begins.searchsorted(start + CHUNK))
        starts = np.maximum(begins[inside] - start, 0)
        yield years[inside], starts, np.minimum(ends[inside] - start, CHUNK) - starts


def largest_tail_probabilities(log_u: Floats, counts: Integers | int) -> Floats:
    """S(X_(1)) <= ... <= S(X_(k)) of the k largest of `counts` claims, one year a column.

    F(X_(j)) = F(X_(j-1)) U_j^(1 / (count - j + 1)) (Pacáková and Linda 2009). Carrying
    log F and returning 1 - F keeps every digit at any count. `log_u` is overwritten. A rank that
    a year does not reach gets 1.
    """
    remaining = np.subtract(counts, np.arange(len(log_u))[:, None], dtype=np.float64)
    if remaining[-1].min() >= 1:
        log_u /= remaining
    else:
        log_u = np.where(remaining >= 1, log_u / np.maximum(remaining, 1), -np.inf)
    if log_u.shape[1] < _WIDE_ARRAY:
        np.cumsum(log_u, axis=0, out=log_u)
    else:
        for rank in range(1, len(log_u)):
            log_u[rank] += log_u[rank - 1]
    return np.negative(np.expm1(log_u, out=log_u), out=log_u)


def ranked_claims(severity: Severity, tail_probabilities: Floats, counts: Integers | int) -> Floats:
    """The claims at these tail probabilities. A rank that a year does not reach counts as 0."""
    claims = severity.inverse_logsf(np.log(tail_probabilities))
    if np.min(counts) < len(claims):
        return np.where(np.arange(len(claims))[:, None] < counts, claims, 0.0)
    return claims


@dataclass(frozen=True)
class LargestClaims:
    """The k largest claims of each year, at a cost that does not depend on the count."""

    severity: Severity
    frequency: Frequency
    k: int

    def chunks(
        self, rng: np.random.Generator, runs: int
    ) -> Iterator[tuple[slice, Floats, Floats, Integers | int]]:
        """For a few years at a time: which years, their k largest claims, S(X_(k)), the counts."""
        width = max(2 * CHUNK // self.k, 1)
        for start in range(0, runs, width):
            size = min(width, runs - start)
            fixed = self.frequency.variance == 0
            counts = int(self.frequency.mean) if fixed else self.frequency.sample(rng, size)
            tails = largest_tail_probabilities(log_uniforms(rng, (self.k, size)), counts)
            claims = ranked_claims(self.severity, tails, counts)
            yield slice(start, start + size), claims, tails[-1], counts

    def sums_of_the_rest(
        self,
        rng: np.random.Generator,
        last_tail: Floats,
        counts: Integers | int,
        threshold: float,
        parts: Sequence[PerClaim],
    ) -> Floats:
        """For each function of a claim, its sum over the claims beyond rank k of each year.

        Given S(X_(k)), their tail probabilities are independent and uniform above it.
        """
        room = np.maximum(self.severity.sf(threshold) - last_tail, 0.0)
        chance = np.divide(room, 1 - last_tail, out=np.zeros_like(room), where=room > 0)
        numbers = rng.binomial(np.maximum(counts - self.k, 0), np.minimum(chance, 1.0))
        totals = np.zeros((len(parts), last_tail.size))
        for years, starts, sizes in ragged_chunks(numbers):
            owners = np.repeat(years, sizes)
            claims = self.severity.isf(last_tail[owners] + room[owners] * rng.random(owners.size))
            for total, part in zip(totals, parts, strict=True):
                total[years] += np.add.reduceat(part(claims), starts)
        return totals
