"""Maximum likelihood for an extended law whose start meets the claims.

The start moves with the parameters. As with a Pareto threshold, the likelihood often rises until
the start meets the claims, and then drops abruptly. Along such an edge, alpha determines beta.
"""

import math
from collections.abc import Callable

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.model import Model
from largeclaims.estimation.sample import Sample
from largeclaims.numerics.maximise import LocalMaximum, Objective, maximise

Edge = Callable[[Floats], Floats]  # beta as a function of alpha.

_LOG_ALPHAS = np.arange(-4.0, 4, 0.3)  # Where to look for a start: alpha from 0.02 to 45.
_STEPS_ALONG_AN_EDGE = 30  # From the best of those, Newton's method needs few.
_EDGE_MARGIN = 1e-9  # Puts the start just below the claim, so that rounding cannot exclude it.
_SIDE_STEP = 1e-5  # In beta, to check that the likelihood falls on both sides of the edge.
# A search off the edges need not converge, as it only has to find a clearly higher likelihood.
_INTERIOR_STEPS = 20
_INTERIOR_STEPS_OF_A_REFIT = 6
_CLEAR_GAIN = 1e-6


@np.errstate(all="ignore")
def best_on_edge(
    model: Model, sample: Sample, likelihood: Objective, near: Parameters | None
) -> Floats | None:
    """The coordinates of the maximum, if it lies on an edge. A refit `near` searches less."""
    along_edges = [_maximum_along(edge, likelihood) for edge in _edges(model, sample)]
    maxima = [found for found in along_edges if found is not None]
    if not maxima:
        return None
    best = max(maxima, key=lambda found: found.value)
    starts = model.starts(sample)[:1] if near else model.starts(sample)
    steps = _INTERIOR_STEPS_OF_A_REFIT if near else _INTERIOR_STEPS
    for start in starts:
        interior = maximise(likelihood, model.coordinates(start), steps=steps)
        if interior.value > best.value + _CLEAR_GAIN:
            return None
    return best.point


def _edges(model: Model, sample: Sample) -> list[Edge]:
    """S is 1 at the smallest claim, or the expression for S peaks at the threshold."""
    amounts = floats([sample.amounts.min(), sample.threshold or math.nan])
    z, peak = np.log(amounts * (1 - _EDGE_MARGIN) / model.known["scale"])
    if model.name == "extended_pareto":
        return [lambda alpha: alpha * z / np.log(z), lambda alpha: alpha * peak]
    return [lambda alpha: np.exp(alpha * z) / z, lambda alpha: alpha * np.exp(alpha * peak)]


def _maximum_along(edge: Edge, likelihood: Objective) -> LocalMaximum | None:
    """The maximum along an edge, if the likelihood also falls to both sides of it."""

    def on_edge(log_alpha: Floats) -> float:
        return likelihood(np.append(log_alpha, edge(np.exp(log_alpha))))

    start = max(_LOG_ALPHAS[:, None], key=on_edge)
    found = maximise(on_edge, start, steps=_STEPS_ALONG_AN_EDGE)
    point = np.append(found.point, edge(np.exp(found.point)))
    beside = (likelihood(point + floats([0, step])) for step in (-_SIDE_STEP, _SIDE_STEP))
    regular = found.inverse_curvature is not None and max(beside) < likelihood(point)
    return LocalMaximum(point, found.value) if regular else None
