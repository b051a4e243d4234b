"""Summaries of simulated values that stay small and can be merged."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeVar, cast

import numpy as np

from largeclaims.arrays import Floats, Integers, dot, floats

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

    Each bin keeps its count, sum and range, and its most repeated value, so that a quantile that
    falls on an atom is exact.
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
        ordered = np.append(values, [0.0] if zeros else [])  # One zero stands for them all.
        ordered.sort()
        bins = _bin(ordered)
        is_edge = np.ones(ordered.size + 1, dtype=bool)
        np.not_equal(bins[1:], bins[:-1], out=is_edge[1:-1])
        edges = np.flatnonzero(is_edge)
        starts, ends = edges[:-1], edges[1:]
        # An atom that fills over half of its bin is the bin's middle value.
        middles = (starts + ends) >> 1
        atoms = ordered[middles]
        counts, repeats = ends - starts, np.ones_like(starts)
        tied = np.flatnonzero(atoms == ordered[middles - 1])
        first_equal = np.searchsorted(ordered, atoms[tied])
        repeats[tied] = np.searchsorted(ordered, atoms[tied], "right") - first_equal
        if zeros:
            at_zero = np.searchsorted(atoms, 0.0)
            counts[at_zero] += zeros - 1
            repeats[at_zero] += zeros - 1
        sums = np.add.reduceat(ordered, starts)
        return cls(counts, sums, ordered[starts], ordered[ends - 1], atoms, repeats)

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


def _bin(values: Floats) -> Integers:
    """The number of each value's bin. The mask drops the sign, so that -0.0 falls with 0."""
    leading_bits = values.view(np.int64) >> (_FRACTION_BITS - _KEPT_BITS)
    leading_bits &= 2 ** (_EXPONENT_BITS + _KEPT_BITS) - 1
    return leading_bits
