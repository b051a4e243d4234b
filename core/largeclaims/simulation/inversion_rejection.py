"""The inversion-rejection sampler of Keller and Klüppelberg (1991), section 2, after Devroye.

Newton's iteration for S(x) = 0, x_(n+1) = x_n + S(x_n) / f(x_n), cuts the tail into intervals.
Inversion picks an interval, and rejection under the step f(x_n) picks a point in it.
"""

import math

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError
from largeclaims.numerics.quadrature import edges_within, gauss_nodes
from largeclaims.severity.base import Severity, log_uniforms

_LOG_RAREST = -37.5  # No uniform of 53 bits is smaller.
_LEAST_ACCEPTANCE = 0.01  # Below this, a claim takes over 100 proposals on average.
_DRAWS_A_PROPOSAL = 30  # The work of one proposal, in the unit of `severity.cost`.
_MOST_INTERVALS = 5000  # Newton's steps that need more have stalled.
# Bounds that keep a step and an edge from overflow.
_LARGEST_LOG_STEP = 700
_LARGEST_EDGE = 1e300

# The density is checked at some points between each two knots. A small jump at a knot shows only
# between points close on either side of it, so those are checked too.
_POINTS_BETWEEN_KNOTS = 16
_BESIDE_KNOT = 1e-9
_RISE_TOLERANCE = 1e-9  # A smaller rise of the log density may be rounding, and is allowed.
_PEAK_TOLERANCE = 1e-12  # Once a rise is refused, smaller ones still show where it ends.


class InversionRejection:
    """Draws from a law whose density falls from its start."""

    def __init__(self, law: Severity) -> None:
        self._law = law
        if law.atoms[0].size:
            raise _refusal(f"the law has an atom at {law.atoms[0][-1]:,.8g}")
        # The density at the start itself may be that of the part below, as at a splice.
        start = math.nextafter(law.support[0], math.inf)
        self._check_falling(start)
        if law.logpdf(law.support[0]) == math.inf:
            raise _refusal(f"the density is infinite at {law.support[0]:,.8g}")
        edges = _newton_edges(law, start)
        self._edges = floats(edges)
        self._log_survival = law.logsf(edges[:-1])
        self._log_steps = law.logpdf(edges[:-1])
        # The area under step n is S(x_n), so it keeps 1 - S(x_(n+1)) / S(x_n) of its proposals.
        steep = np.flatnonzero(-np.expm1(np.diff(law.logsf(edges))) < _LEAST_ACCEPTANCE)
        if steep.size:
            raise _refusal(
                f"it drops so steeply after {edges[steep[0]]:.4g} that over 99% of the proposals"
                " there would be rejected"
            )

    @property
    def cost(self) -> float:
        """The work of one claim, in draws: it takes the sum of S(x_n) proposals on average."""
        return _DRAWS_A_PROPOSAL * float(np.exp(self._log_survival).sum())

    def _check_falling(self, start: float) -> None:
        knots = self._law.knots
        edges = edges_within(start, float(knots[-1]), knots)
        sides = np.outer(edges[1:-1], [1 - _BESIDE_KNOT, 1 + _BESIDE_KNOT]).ravel()
        nodes = gauss_nodes(edges[:-1], edges[1:], _POINTS_BETWEEN_KNOTS).ravel()
        x = np.setdiff1d(edges_within(start, edges[-1], nodes, sides), edges[1:])
        log_density = self._law.logpdf(x)
        lowest_so_far = np.minimum.accumulate(log_density)[:-1]
        rising = np.flatnonzero(log_density[1:] > lowest_so_far + _RISE_TOLERANCE)
        if rising.size:
            steps_up = np.flatnonzero(log_density[1:] > log_density[:-1] + _PEAK_TOLERANCE)
            peak = steps_up.max(initial=rising[0]) + 1
            raise _refusal(f"the density rises up to about {x[peak]:.4g}")

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Floats, int]:
        """Independent claims, and the number of proposals that they took."""
        log_u = log_uniforms(rng, size)
        interval = np.maximum(np.searchsorted(-self._log_survival, -log_u, side="right") - 1, 0)
        claims = np.empty(size)
        waiting = np.arange(size)
        proposals = 0
        while waiting.size:
            low, high = self._edges[interval], self._edges[interval + 1]
            claims[waiting] = x = high - (high - low) * rng.random(waiting.size)
            rejected = log_uniforms(rng, x.size) + self._log_steps[interval] > self._law.logpdf(x)
            proposals += waiting.size
            waiting, interval = waiting[rejected], interval[rejected]
        return claims, proposals


def _newton_edges(law: Severity, start: float) -> list[float]:
    """x_(n+1) = x_n + S(x_n) / f(x_n), until no uniform number can pick a later interval."""
    edges = [start]
    while (log_s := float(law.logsf(edges[-1]))) > _LOG_RAREST:
        x = edges[-1]
        log_step = min(log_s - float(law.logpdf(x)), _LARGEST_LOG_STEP)
        edges.append(x + math.exp(log_step))
        if not x < edges[-1] < _LARGEST_EDGE or len(edges) > _MOST_INTERVALS:
            raise _refusal(f"Newton's steps stall or overflow at {x:.4g}")
    return edges


def _refusal(cause: str) -> InputError:
    detail = (
        f"inversion_rejection needs a finite density that falls above the threshold, but {cause}."
        " Raise the threshold, or use inversion."
    )
    return InputError("not_applicable", detail, "sampler")
