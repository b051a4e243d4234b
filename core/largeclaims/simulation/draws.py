"""Many claims from a law, in the quickest way that it has."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import AccuracyError
from largeclaims.numerics.interpolation import PiecewisePolynomial
from largeclaims.numerics.powers import PowerTable
from largeclaims.numerics.processor import has_quick_exponentials
from largeclaims.severity.base import Severity, log_uniforms
from largeclaims.severity.cost import inversion_cost, sampling_cost
from largeclaims.severity.pareto import Pareto
from largeclaims.severity.pareto_type import ParetoType
from largeclaims.severity.truncated import Truncated

_TABLE_COST = 20  # The work of reading a quantile from the table, in the unit of `severity.cost`.
_SLOW_SAMPLING = 100  # From here on, the table repays its making even in a small simulation.
_MOST_KNOTS = 2000  # A law with more would take longer to tabulate than to simulate.
# The table leaves out rare claims, whose quantiles are computed one by one: those with -log S
# outside the first range, and those outside the second, in medians.
_HAZARDS = (1e-4, 40.0)
_SIZES = (1e-10, 1e15)
# A shift of up to so many times the smallest claim costs under one digit when it is taken off.
_LARGEST_SHIFT = 4
_LIGHTEST_XI = 1e-3  # Well inside the range of a Pareto law's alpha.


@dataclass(frozen=True)
class Draws:
    """The severity's own methods, or quicker ones. A slow law gets a table to ten digits."""

    severity: Severity

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        """Independent claims."""
        if self._shifted_pareto:
            pareto, shift = self._shifted_pareto
            claims = pareto.sample(rng, size)
            claims -= shift
            return claims
        if self._pareto_quantiles:
            u = rng.random(size)
            return self._pareto_quantiles(np.subtract(1.0, u, out=u))
        if self._is_quick_to_sample:
            return self.severity.sample(rng, size)
        return self.inverse_logsf(log_uniforms(rng, size))

    @cached_property
    def _is_quick_to_sample(self) -> bool:
        return sampling_cost(self.severity) < _SLOW_SAMPLING

    @cached_property
    def _pareto_quantiles(self) -> PowerTable | None:
        """threshold u^(-1/alpha) from a table, on a processor where that is quicker."""
        law = self.severity
        if not isinstance(law, Pareto) or law.alpha < 1 or has_quick_exponentials():
            return None
        return PowerTable(exponent=-1 / law.alpha, factor=law.threshold)

    @cached_property
    def _shifted_pareto(self) -> "tuple[Draws, float] | None":
        """For a heavy-tailed GPD or Lomax above some amount d, the Pareto law of X + c, and c.

        With c = scale / xi - start, that is the Pareto law with alpha = 1 / xi above d + c. Its
        claims come from the same random numbers, in about two thirds of the time.
        """
        law, lowest = self.severity, self.severity.support[0]
        if isinstance(law, Truncated) and law.upper is None:
            law = law.severity
        if isinstance(law, Pareto) or not isinstance(law, ParetoType):
            return None
        xi, scale, start = law.as_gpd
        if not _LIGHTEST_XI <= xi <= 1:
            return None
        shift = scale / xi - start
        if not 0 <= shift <= _LARGEST_SHIFT * lowest or lowest + shift > checks.LARGEST:
            return None
        return Draws(Pareto(alpha=1 / xi, threshold=lowest + shift)), shift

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
