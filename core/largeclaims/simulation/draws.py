"""Many claims from a law whose quantiles are slow to compute."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.errors import AccuracyError
from largeclaims.numerics.interpolation import PiecewisePolynomial
from largeclaims.severity.base import Severity, log_uniforms
from largeclaims.severity.cost import inversion_cost, sampling_cost

_TABLE_COST = 20  # The work of reading a quantile from the table, in the unit of `severity.cost`.
_SLOW_SAMPLING = 100  # From here on, the table repays its making even in a small simulation.
_MOST_KNOTS = 2000  # A law with more would take longer to tabulate than to simulate.
# The table leaves out rare claims, whose quantiles are computed one by one: those with -log S
# outside the first range, and those outside the second, in medians.
_HAZARDS = (1e-4, 40.0)
_SIZES = (1e-10, 1e15)


@dataclass(frozen=True)
class Draws:
    """The severity's own methods, or if those are slow, a table of its quantiles to ten digits."""

    severity: Severity

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        """Independent claims."""
        if sampling_cost(self.severity) < _SLOW_SAMPLING:
            return self.severity.sample(rng, size)
        return self.inverse_logsf(log_uniforms(rng, size))

    def inverse_logsf(self, log_p: Floats) -> Floats:
        """The smallest x with log S(x) <= log_p."""
        if self._table is None:
            return self.severity.inverse_logsf(log_p)
        hazards = -log_p
        inside = hazards.clip(self._table.edges[0], self._table.edges[-1])
        claims = floats(self._table(inside).clip(*self.severity.support))
        if (outside := inside != hazards).any():
            claims[outside] = self.severity.inverse_logsf(log_p[outside])
        return claims

    @cached_property
    def _table(self) -> PiecewisePolynomial | None:
        """The claim x by its cumulative hazard, -log S(x). It bends or jumps only at the knots."""
        severity = self.severity
        if inversion_cost(severity) <= _TABLE_COST or severity.knots.size > _MOST_KNOTS:
            return None
        knots, median = severity.knots, float(severity.isf(0.5))
        knots = knots[(knots > _SIZES[0] * median) & (knots < _SIZES[1] * median)]
        edges = np.unique(-severity.logsf(np.append(knots, np.nextafter(knots, 0))))
        edges = edges[(edges >= _HAZARDS[0]) & (edges <= _HAZARDS[1])]
        if median == 0 or edges.size < 2:
            return None
        try:
            return PiecewisePolynomial.of(lambda hazards: severity.inverse_logsf(-hazards), edges)
        except AccuracyError:
            return None
