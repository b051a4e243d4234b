"""Piecewise linear functions of a yearly amount, written as sums of its layers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from largeclaims.arrays import Floats, floats


class Slice(NamedTuple):
    """Each unit of the amount from `start` to `start + width` adds `rate`."""

    start: float
    width: float
    rate: float

    @property
    def top(self) -> float:
        return self.start + self.width


@dataclass(frozen=True)
class Payoff:
    """f(x) = at_zero + the sum of rate min((x - start)+, width) over the slices.

    The slices ascend and do not overlap. So the mean of f needs only the means of layers.
    """

    slices: Sequence[Slice] = ()
    at_zero: float = 0.0

    @classmethod
    def layer(cls, start: float = 0.0, width: float = math.inf, rate: float = 1.0) -> "Payoff":
        """rate min((x - start)+, width). By default this is x itself."""
        return cls([Slice(start, width, rate)] if width > 0 and rate != 0 else [])

    @classmethod
    def through(cls, points: Sequence[tuple[float, float]]) -> "Payoff":
        """Straight lines between ascending points (x, f), and flat outside them."""
        slices = [
            Slice(x, next_x - x, (next_value - value) / (next_x - x))
            for (x, value), (next_x, next_value) in pairwise(points)
            if next_x > x and next_value != value
        ]
        return cls(slices, at_zero=points[0][1])

    def __call__(self, amounts: ArrayLike) -> Floats:
        amounts = floats(amounts)
        values = np.full_like(amounts, self.at_zero)
        for start, width, rate in self.slices:
            values += rate * np.clip(amounts - start, 0.0, width)
        return values

    def __mul__(self, factor: float) -> "Payoff":
        slices = [one._replace(rate=factor * one.rate) for one in self.slices if factor != 0]
        return Payoff(slices, factor * self.at_zero)

    def __add__(self, other: "Payoff") -> "Payoff":
        both = [*self.slices, *other.slices]
        edges = sorted({edge for one in both for edge in (one.start, one.top)})
        slices = []
        for start, top in pairwise(edges):
            if rate := sum(one.rate for one in both if one.start <= start < one.top):
                slices.append(Slice(start, top - start, rate))
        return Payoff(slices, self.at_zero + other.at_zero)

    def __sub__(self, other: "Payoff") -> "Payoff":
        return self + other * -1.0

    def of(self, inner: "Payoff") -> "Payoff":
        """f(inner(x)), for an inner function that starts at 0 and never falls."""
        slices = []
        reached = 0.0
        for start, width, rate in inner.slices:
            for outer in self.slices:
                low = max(reached, outer.start)
                overlap = min(outer.width - (low - outer.start), rate * width - (low - reached))
                if overlap > 0:
                    offset = (low - reached) / rate
                    slices.append(Slice(start + offset, overlap / rate, rate * outer.rate))
            reached += rate * width
        return Payoff(slices, self.at_zero)

    def joined(self) -> "Payoff":
        """The same function, with neighbouring slices of one rate as a single slice."""
        slices: list[Slice] = []
        for one in self.slices:
            if slices and (slices[-1].top, slices[-1].rate) == (one.start, one.rate):
                slices[-1] = slices[-1]._replace(width=slices[-1].width + one.width)
            else:
                slices.append(one)
        return Payoff(slices, self.at_zero)

    @property
    def highest(self) -> float:
        """The value beyond the last slice, which may be infinite."""
        return self.at_zero + sum(one.rate * one.width for one in self.slices)

    @property
    def flat_values(self) -> list[float]:
        """The values that f keeps over a stretch of amounts."""
        ends = [0.0, *(one.top for one in self.slices)]
        starts = [*(one.start for one in self.slices), math.inf]
        return [float(self(end)) for end, start in zip(ends, starts, strict=True) if end < start]

    @property
    def last_bend(self) -> float:
        """The amount beyond which f is a straight line."""
        if not self.slices:
            return 0.0
        last = self.slices[-1]
        return last.start if last.width == math.inf else last.top

    @property
    def last_rate(self) -> float:
        """The slope of that line."""
        if self.slices and self.slices[-1].width == math.inf:
            return self.slices[-1].rate
        return 0.0
