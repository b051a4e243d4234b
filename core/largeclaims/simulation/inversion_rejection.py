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
_LEAST_ACCEPTANCE = 0.01


class InversionRejection:
    """Draws from a law whose density falls from its start."""

    def __init__(self, law: Severity) -> None:
        self._law = law
        if law.atoms[0].size:
            raise _refusal(f"the law has an atom at {law.atoms[0][-1]:,.8g}")
        # The density at the start itself may be that of the part below, as at a splice.
        edges = [math.nextafter(law.support[0], math.inf)]
        self._check_falling(edges[0])
        if law.logpdf(law.support[0]) == math.inf:
            raise _refusal(f"the density is infinite at {law.support[0]:,.8g}")
        while (log_s := float(law.logsf(edges[-1]))) > _LOG_RAREST:
            edges.append(edges[-1] + math.exp(min(log_s - float(law.logpdf(edges[-1])), 700)))
            if not edges[-2] < edges[-1] < 1e300 or len(edges) > 5000:
                raise _refusal(f"Newton's steps stall or overflow at {edges[-2]:.4g}")
        self._edges = floats(edges)
        self._log_survival, self._log_steps = law.logsf(edges[:-1]), law.logpdf(edges[:-1])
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
        return 30 * float(np.exp(self._log_survival).sum())

    def _check_falling(self, start: float) -> None:
        knots = self._law.knots
        edges = edges_within(start, float(knots[-1]), knots)
        # A small jump at a knot shows only between points close on either side of it.
        sides = np.outer(edges[1:-1], [1 - 1e-9, 1 + 1e-9]).ravel()
        nodes = gauss_nodes(edges[:-1], edges[1:], 16).ravel()
        x = np.setdiff1d(edges_within(start, edges[-1], nodes, sides), edges[1:])
        density = self._law.logpdf(x)
        rising = np.flatnonzero(density[1:] > np.minimum.accumulate(density)[:-1] + 1e-9)
        if rising.size:
            peak = np.flatnonzero(density[1:] > density[:-1] + 1e-12).max(initial=rising[0]) + 1
            raise _refusal(f"the density rises up to about {x[peak]:.4g}")

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Floats, int]:
        """Independent claims, and the number of proposals that they took."""
        log_u = log_uniforms(rng, size)
        interval = np.maximum(np.searchsorted(-self._log_survival, -log_u, side="right") - 1, 0)
        claims, waiting, proposals = np.empty(size), np.arange(size), 0
        while waiting.size:
            low, high = self._edges[interval], self._edges[interval + 1]
            claims[waiting] = x = high - (high - low) * rng.random(waiting.size)
            rejected = log_uniforms(rng, x.size) + self._log_steps[interval] > self._law.logpdf(x)
            proposals += waiting.size
            waiting, interval = waiting[rejected], interval[rejected]
        return claims, proposals


def _refusal(cause: str) -> InputError:
    detail = (
        f"inversion_rejection needs a finite density that falls above the threshold, but {cause}."
        " Raise the threshold, or use inversion."
    )
    return InputError("not_applicable", detail, "sampler")
