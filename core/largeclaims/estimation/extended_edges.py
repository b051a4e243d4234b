"""Maximum likelihood for an extended law whose start meets the claims.

The start moves with the parameters. As with a Pareto threshold, the likelihood often rises until
the start meets the claims, and then falls off a cliff. Along such an edge alpha fixes beta.
"""

import math
from collections.abc import Callable

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.model import Model
from largeclaims.estimation.sample import Sample
from largeclaims.numerics.maximise import LocalMaximum, Objective, maximise

Edge = Callable[[Floats], Floats]


@np.errstate(all="ignore")
def best_on_edge(
    model: Model, sample: Sample, likelihood: Objective, near: Parameters | None
) -> Floats | None:
    """The coordinates of the maximum, if it lies on an edge. A refit `near` searches less."""
    summits = [_along(edge, likelihood) for edge in _edges(model, sample)]
    best = max(filter(None, summits), key=lambda summit: summit.value, default=None)
    rivals = (
        maximise(likelihood, model.coordinates(start), steps=6 if near else 20)
        for start in model.starts(sample)[: 1 if near else None]
    )
    if best is None or any(rival.value > best.value + 1e-6 for rival in rivals):
        return None
    return best.point


def _edges(model: Model, sample: Sample) -> list[Edge]:
    """S is 1 at the smallest claim, or the expression for S peaks at the threshold."""
    amounts = floats([sample.amounts.min(), sample.threshold or math.nan])
    z, peak = np.log(amounts * (1 - 1e-9) / model.known["scale"])
    if model.name == "extended_pareto":
        return [lambda alpha: alpha * z / np.log(z), lambda alpha: alpha * peak]
    return [lambda alpha: np.exp(alpha * z) / z, lambda alpha: alpha * np.exp(alpha * peak)]


def _along(edge: Edge, likelihood: Objective) -> LocalMaximum | None:
    """The maximum along an edge, if the likelihood also falls to both sides of it."""

    def height(log_alpha: Floats) -> float:
        return likelihood(np.append(log_alpha, edge(np.exp(log_alpha))))

    summit = maximise(height, max(np.arange(-4.0, 4, 0.3)[:, None], key=height), steps=30)
    point = np.append(summit.point, edge(np.exp(summit.point)))
    beside = (likelihood(point + floats([0, step])) for step in (-1e-5, 1e-5))
    regular = summit.inverse_curvature is not None and max(beside) < likelihood(point)
    return LocalMaximum(point, summit.value) if regular else None
