"""Summaries of simulated values that stay small and can be merged."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeVar, cast

import numpy as np

from largeclaims.arrays import Floats, Integers, dot, floats
from largeclaims.numerics.processor import has_slow_sort

Summary = TypeVar("Summary")

# A bin holds the doubles that agree in their exponent and their first 10 binary digits.
_KEPT_BITS = 10
_EXPONENT_BITS = 11
_FRACTION_BITS = 52
_ROUNDING = 1e-14  # A whole level * count must not be rounded up to the next rank.


def merge(parts: Sequence[Summary]) -> Summary:
    """Merge summaries of one shape: those of this module, or lists and tuples of them.

    Plain arrays are joined along their last axis, for work that keeps every run. None is skipped.
    """
    present = [part for part in parts if part is not None]
    if not present:
        return parts[0]
    parts = present
    first: Any = parts[0]
    if isinstance(first, list | tuple):
        columns = zip(*cast(Any, parts), strict=True)
        return cast(Summary, type(first)(merge(column) for column in columns))
    if isinstance(first, np.ndarray):
        # One layout, however the parts were stored, so that later sums round alike.
        return cast(Summary, np.ascontiguousarray(np.concatenate(cast(Any, parts), axis=-1)))
    return cast(Summary, first.merge(parts) if len(parts) > 1 else first)


@dataclass(frozen=True)
class Head:
    """The values of the first runs, one array a run, up to `most` runs."""

    runs: list[Floats]
    most: int

    @classmethod
    def merge(cls, parts: Sequence[Self]) -> Self:
        """Keep the earliest."""
        return cls([run for part in parts for run in part.runs][: parts[0].most], parts[0].most)


@dataclass(frozen=True)
class SampleMoments:
    """The means of a few variables, and the sums of products of their deviations."""

    count: int
    means: Floats
    products: Floats

    @classmethod
    def of(cls, *variables: Floats) -> Self:
        """Summarise one array for each variable."""
        means = floats([values.sum() / max(values.size, 1) for values in variables])
        gaps = [values - mean for values, mean in zip(variables, means, strict=True)]
        return cls(variables[0].size, means, floats([[dot(a, b) for a in gaps] for b in gaps]))

    @classmethod
    @np.errstate(all="ignore")
    def merge(cls, parts: Sequence[Self]) -> Self:
        """Pool by the rule of Chan, Golub and LeVeque, which does not cancel."""
        count = sum(part.count for part in parts)
        counts = floats([part.count for part in parts])
        means = floats([part.means for part in parts]).T
        pooled = dot(means, counts) / max(count, 1)
        gaps = means - pooled[:, None]
        between = dot(gaps[:, None] * gaps[None], counts)
        return cls(count, pooled, sum((part.products for part in parts), between))

    def with_zeros(self, zeros: int) -> Self:
        """The moments after so many further runs in which every variable is 0."""
        nothing = type(self)(zeros, np.zeros_like(self.means), np.zeros_like(self.products))
        return self.merge([self, nothing])

    @property
    def covariance(self) -> Floats:
        return self.products / (self.count - 1)


@dataclass(frozen=True)
class Histogram:
    """Values >= 0 in bins less than 0.1% wide, which bounds the error of any quantile.

    Each bin keeps its count, sum and range, and one atom. If a value fills over half of the bin in
    every block, it is that atom, so that a quantile that falls well inside it is exact.
    """

    counts: Integers
    sums: Floats
    lows: Floats
    highs: Floats
    atoms: Floats
    atom_counts: Integers

    @classmethod
    def of(cls, values: Floats, zeros: int = 0) -> Self:
        """Summarise the values, and so many further zeros."""
        values = np.append(values, [0.0] if zeros else [])  # One zero stands for them all.
        histogram = cls._by_counting(values) if has_slow_sort() else cls._by_sorting(values)
        if zeros:
            at_zero = np.searchsorted(histogram.atoms, 0.0)
            histogram.counts[at_zero] += zeros - 1
            histogram.atom_counts[at_zero] += zeros - 1
        return histogram

    @classmethod
    def _by_counting(cls, values: Floats) -> Self:
        """Sort only the values that could be atoms, and count the others. May reorder the values.

        An atom that fills over half of its bin lies in a quarter that holds over half of the bin.
        """
        quarters = _quarters(values)
        size = int(quarters.max(initial=0)) // 4 + 1
        # Few values do not repay a long table, and a negative value or NaN has no place in it.
        if values.size < 4 * size or not values.min() >= 0:
            return cls._by_sorting(values)
        in_quarter = np.bincount(quarters, minlength=4 * size)
        counts = _by_bin(in_quarter)
        is_crowded = in_quarter > np.repeat(counts // 2, 4)
        crowds = cls._by_sorting(values.compress(is_crowded.take(quarters)))
        sums = floats(np.bincount(quarters, values, minlength=4 * size))
        sums[is_crowded] = crowds.sums  # These are added pairwise, which keeps an atom's digits.

        bins = np.right_shift(quarters, 2, out=quarters)
        lows, highs = np.full(size, np.inf), np.zeros(size)
        # Read as integers, values >= 0 keep their order and compare more quickly.
        np.minimum.at(lows.view(np.int64), bins, values.view(np.int64))
        np.maximum.at(highs.view(np.int64), bins, values.view(np.int64))
        atoms, repeats = lows.copy(), np.ones_like(counts)
        crowded_bins = np.flatnonzero(is_crowded) // 4
        atoms[crowded_bins], repeats[crowded_bins] = crowds.atoms, crowds.atom_counts
        filled = np.flatnonzero(counts)
        columns: list[Any] = [counts, _by_bin(sums), lows, highs, atoms, repeats]
        return cls(*(column[filled] for column in columns))

    @classmethod
    def _by_sorting(cls, values: Floats) -> Self:
        """Read the bins off the values, which are sorted in place."""
        values.sort()
        bins = _bin(values)
        is_edge = np.ones(values.size + 1, dtype=bool)
        np.not_equal(bins[1:], bins[:-1], out=is_edge[1:-1])
        edges = np.flatnonzero(is_edge)
        starts, ends = edges[:-1], edges[1:]
        # An atom that fills over half of its bin is the bin's middle value.
        middles = (starts + ends) >> 1
        atoms = values[middles]
        counts, repeats = ends - starts, np.ones_like(starts)
        before, after = values[middles - 1], values.take(middles + 1, mode="clip")
        tied = np.flatnonzero((atoms == before) | (atoms == after))
        first_equal = np.searchsorted(values, atoms[tied])
        repeats[tied] = np.searchsorted(values, atoms[tied], "right") - first_equal
        sums = np.add.reduceat(values, starts)
        return cls(counts, sums, values[starts], values[ends - 1], atoms, repeats)

    @classmethod
    @np.errstate(all="ignore")
    def merge(cls, parts: Sequence[Self]) -> Self:
        """Pool bin by bin. A bin keeps the atom of the part in which it was repeated most."""
        counts, sums, lows, highs, atoms, repeats = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in cls.__dataclass_fields__
        )
        # Number the bins that occur. Leaving out empty powers of two keeps the table short.
        bins = _bin(lows)
        octaves = np.cumsum(np.bincount(bins >> _KEPT_BITS) > 0) - 1
        slots = (octaves[bins >> _KEPT_BITS] << _KEPT_BITS) | (bins & (2**_KEPT_BITS - 1))
        place = (np.cumsum(np.bincount(slots) > 0) - 1)[slots]
        size = place.max() + 1

        def pooled(combine: np.ufunc, values: Any, start: float = 0) -> Any:
            result = np.full(size, start, dtype=values.dtype)
            combine.at(result, place, values)
            return result

        most_repeated = repeats == pooled(np.maximum, repeats)[place]
        kept = pooled(np.maximum, np.where(most_repeated, atoms, 0))
        return cls(
            pooled(np.add, counts),
            pooled(np.add, sums),
            pooled(np.minimum, lows, np.inf),
            pooled(np.maximum, highs),
            kept,
            pooled(np.add, repeats * (atoms == kept[place])),
        )

    @property
    def count(self) -> int:
        return int(self.counts.sum())

    @property
    def positive_count(self) -> int:
        return int(self.counts[self.highs > 0].sum())

    def quantile(self, level: float) -> float:
        """The smallest x with F(x) >= level. Beside its atom, a bin is taken as evenly filled."""
        cumulative = np.cumsum(self.counts)
        rank = min(max(math.ceil(level * cumulative[-1] * (1 - _ROUNDING)), 1), cumulative[-1])
        at = int(np.searchsorted(cumulative, rank))
        low, high, atom = self.lows[at], self.highs[at], self.atoms[at]
        if low == high:
            return float(low)
        count, repeats = self.counts[at], self.atom_counts[at]
        below = (count - repeats) * (atom - low) / (high - low)
        ranks = [1, 1 + below, below + repeats, count]
        return float(np.interp(rank - cumulative[at] + count, ranks, [low, atom, atom, high]))

    def distorted(self, power: float, high: float) -> float:
        """The integral of the survival function to this power, from 0 to high."""
        steps = np.diff(np.minimum(self.sums / self.counts, high), prepend=0.0)
        return float(dot(steps, (np.cumsum(self.counts[::-1])[::-1] / self.count) ** power))

    @np.errstate(all="ignore")
    def stop_loss(self, amount: float) -> float:
        """The mean of (value - amount)+."""
        above = self.lows >= amount
        total = float(np.sum(self.sums[above] - amount * self.counts[above]))
        for at in np.flatnonzero(~above & (self.highs > amount)):
            low, high, repeats = self.lows[at], self.highs[at], self.atom_counts[at]
            total += repeats * max(self.atoms[at] - amount, 0.0)
            total += (self.counts[at] - repeats) * (high - amount) ** 2 / (2 * (high - low))
        return max(float(total), 0.0) / self.count


def _bin(values: Floats, kept_bits: int = _KEPT_BITS) -> Integers:
    """The number of each value's bin. The mask drops the sign, so that -0.0 falls with 0."""
    leading_bits = values.view(np.int64) >> (_FRACTION_BITS - kept_bits)
    leading_bits &= 2 ** (_EXPONENT_BITS + kept_bits) - 1
    return leading_bits


def _quarters(values: Floats) -> Integers:
    """Number each value's quarter of a bin, skipping the empty bins between 0 and the others."""
    quarters = _bin(values, _KEPT_BITS + 2)
    # Without a sign, the -1 that stands for a value of 0 is the largest number of all.
    below_first = (quarters - 1).view(np.uint64).min(initial=quarters.max(initial=0))
    quarters -= 4 * max(int(below_first) // 4 - 1, 0)
    return np.maximum(quarters, 0, out=quarters)


def _by_bin(by_quarter: Any) -> Any:
    """Add up the four quarters of each bin."""
    return by_quarter[0::4] + by_quarter[1::4] + by_quarter[2::4] + by_quarter[3::4]
