"""The quantiles of a law that has no formula for them."""

from functools import cached_property

import numpy as np

from largeclaims.arrays import Floats
from largeclaims.numerics.roots import solve_falling
from largeclaims.severity.base import Severity

_ROUNDING = 1e-14  # More than the relative error of log S.


class InvertedAtKnots(Severity):
    """A quantile is a knot, or else is found by Newton's method between two of them."""

    @cached_property
    def _table(self) -> tuple[Floats, Floats, Floats]:
        """The knots and infinity, with log S at each and just below each."""
        knots = np.append(self.knots, np.inf)
        return knots, self.logsf(knots), self.logsf(np.nextafter(knots, 0))

    def _inverse_logsf(self, log_p: Floats) -> Floats:
        knots, at_knot, below_knot = self._table
        target = log_p.ravel()
        # Where S is flat at the target, rounding must not carry the quantile across the gap.
        index = np.searchsorted(-at_knot, -target * (1 - _ROUNDING))
        x = knots[index]
        smooth = (index > 0) & (below_knot[index] < target)
        if smooth.any():
            low, high = knots[index[smooth] - 1], x[smooth]
            x[smooth] = solve_falling(self._logsf_and_slope, target[smooth], low, high)
        return x.reshape(log_p.shape)

    def _logsf_and_slope(self, x: Floats) -> tuple[Floats, Floats]:
        log_s = self.logsf(x)
        return log_s, -np.exp(self.logpdf(x) - log_s)
