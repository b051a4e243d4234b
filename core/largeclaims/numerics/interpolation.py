"""A costly function, read from polynomials through a few of its values."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from largeclaims.arrays import Floats, floats
from largeclaims.errors import AccuracyError

_NODES = chebyshev.chebpts1(10)  # All lie inside the interval, so a jump at its edge is harmless.
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1))
_TO_POWERS = np.linalg.inv(polynomial.polyvander(_NODES, _NODES.size - 1))
_TOLERANCE = 1e-11  # Of the last two Chebyshev coefficients, over the smallest value.
_NEGLIGIBLE = 1e-30  # Smaller values than this share of the largest need no digits.
_NARROWEST = 1e-11  # As a share of its end. In a narrower interval, rounding blurs the nodes.
_MOST_ROUNDS = 300  # A survival function such as 1 - x^0.1 needs intervals down to 1e-90.
_MOST_INTERVALS = 300_000


@dataclass(frozen=True)
class PiecewisePolynomial:
    """Row k of `coefficients` multiplies t^k, where t runs from -1 to 1 over each interval."""

    edges: Floats
    coefficients: Floats

    @classmethod
    def of(cls, function: Callable[[Floats], Floats], edges: Floats) -> "PiecewisePolynomial":
        """Interpolate at Chebyshev's nodes, and cut each interval in four until that is accurate.

        The function is positive, and gets ascending points. The edges must include its jumps.
        """
        low, high = edges[:-1], edges[1:]
        starts, rows, largest = [], [], 0.0
        for _ in range(_MOST_ROUNDS):
            points = (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * _NODES
            values = function(points.ravel()).reshape(points.shape)
            largest = max(largest, float(values.max()))
            errors = np.abs(np.einsum("kj,ij->ik", _TO_CHEBYSHEV[-2:], values)).sum(axis=1)
            is_done = errors <= _TOLERANCE * np.maximum(values.min(axis=1), _NEGLIGIBLE * largest)
            is_done |= high - low <= _NARROWEST * high
            starts.append(low[is_done])
            rows.append(values[is_done])
            if is_done.all():
                return cls._assembled(np.concatenate(starts), np.concatenate(rows), edges[-1])
            cuts = np.linspace(low[~is_done], high[~is_done], 5, axis=1)
            low, high = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
            if low.size > _MOST_INTERVALS:
                break
        raise AccuracyError("inaccurate", "The law of the claims is too rough to be tabulated.")

    @classmethod
    def _assembled(cls, starts: Floats, values: Floats, end: float) -> "PiecewisePolynomial":
        order = np.argsort(starts)
        # Taking one value off first leaves a constant exactly constant.
        levels = values[order, 0]
        coefficients = np.einsum("kj,ij->ki", _TO_POWERS, values[order] - levels[:, None])
        coefficients[0] += levels
        return cls(np.append(starts[order], end), np.ascontiguousarray(coefficients))

    def __call__(self, x: Floats) -> Floats:
        """At an edge, the interval to its right applies."""
        interval = np.clip(np.searchsorted(self.edges, x, side="right") - 1, 0, self.edges.size - 2)
        low, high = self.edges[interval], self.edges[interval + 1]
        t = 2 * (x - low) / (high - low) - 1
        value = self.coefficients[-1][interval]
        for row in self.coefficients[-2::-1]:
            value = value * t + row[interval]
        return floats(value)

    def derivative(self) -> "PiecewisePolynomial":
        slopes = polynomial.polyder(self.coefficients) * 2 / np.diff(self.edges)
        return PiecewisePolynomial(self.edges, floats(slopes))


def cubic_between(values: Floats, places: Floats) -> Floats:
    """The cubic through the four nearest values, which lie at the places 0, 1, 2 and so on.

    This is Newton's forward formula. SciPy's splines take far longer to set up than to read.
    """
    first = np.clip(places.astype(np.int64) - 1, 0, values.size - 4)
    t = places - first
    step, bend, twist = (np.diff(values, order)[first] for order in (1, 2, 3))
    return floats(values[first] + t * (step + (t - 1) / 2 * (bend + (t - 2) / 3 * twist)))
