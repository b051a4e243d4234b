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


class InversionRejection:
    """Draws from a law whose density falls from its start."""

    def __init__(self, law: Severity) -> None:
        self._law = law
        if law.atoms[0].size:
            raise _refusal(f"the law has an atom at {law.atoms[0][-1]:g}")
        self._check_falling()
        edges = [law.support[0]]
        while (log_s := float(law.logsf(edges[-1]))) > _LOG_RAREST:
            edges.append(edges[-1] + math.exp(min(log_s - float(law.logpdf(edges[-1])), 700)))
            if not edges[-2] < edges[-1] < 1e300 or len(edges) > 5000:
                raise _refusal(f"Newton's steps get nowhere from {edges[-2]:g}")
        self._edges = floats(edges)
        self._log_survival, self._log_steps = law.logsf(edges[:-1]), law.logpdf(edges[:-1])

    def _check_falling(self) -> None:
        start, knots = self._law.support[0], self._law.knots
        edges = edges_within(start, float(knots[-1]), knots)
        x = np.append(start, gauss_nodes(edges[:-1], edges[1:], 16))
        density = self._law.logpdf(x)
        rising = np.flatnonzero(density[1:] > density[:-1] + 1e-11)
        if rising.size:
            raise _refusal(f"the density rises up to about {x[rising[-1] + 1]:.4g}")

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
