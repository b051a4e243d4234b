"""Maximum likelihood for an extended law whose start meets the claims.

The start moves with the parameters. As with a Pareto threshold, the likelihood often rises until
the start meets the claims, and then drops abruptly. Along such an edge, alpha determines beta.
"""

import math
from collections.abc import Callable

import numpy as np

from largeclaims.arrays import Floats, Integers, floats
from largeclaims.estimation.model import Model
from largeclaims.estimation.objectives import mean_log_likelihood
from largeclaims.estimation.sample import Batch
from largeclaims.estimation.search import starting_points
from largeclaims.numerics.maximise import Objectives, maximise_each

Edge = Callable[[Floats, Integers], Floats]  # beta as a function of alpha and of the sample.

_LOG_ALPHAS = np.arange(-4.0, 4, 0.3)  # Where to look for a start: alpha from 0.02 to 45.
_STEPS_ALONG_AN_EDGE = 30  # From the best of those, Newton's method needs few.
_EDGE_MARGIN = 1e-9  # Puts the start just below the claim, so that rounding cannot exclude it.
_SIDE_STEP = 1e-5  # In beta, to check that the likelihood falls on both sides of the edge.
# A search off the edges need not converge, as it only has to find a clearly higher likelihood.
_INTERIOR_STEPS = 20
_INTERIOR_STEPS_OF_A_REFIT = 6
_CLEAR_GAIN = 1e-6


def has_edges(model: Model) -> bool:
    """Whether the model is an extended family with both of its parameters free."""
    return model.name.startswith("extended") and len(model.free) == 2


@np.errstate(all="ignore")
def best_on_edge(model: Model, batch: Batch, is_refit: bool) -> Floats:
    """The coordinates of each maximum that lies on an edge, or NaN. A refit searches less."""
    likelihood = mean_log_likelihood(model, batch)
    first, second = (_maxima_along(edge, likelihood, len(batch)) for edge in _edges(model, batch))
    points = np.where((first[1] >= second[1])[:, None], first[0], second[0])
    values = np.maximum(first[1], second[1])
    points[values == -np.inf] = np.nan
    rows = np.flatnonzero(values > -np.inf)
    if rows.size:
        starts = starting_points(model, batch.take(rows))[:, : 1 if is_refit else None]
        steps = _INTERIOR_STEPS_OF_A_REFIT if is_refit else _INTERIOR_STEPS
        rows = rows.repeat(starts.shape[1])
        interior = maximise_each(likelihood, starts.reshape(-1, 2), rows, steps=steps)
        points[rows[interior.values > values[rows] + _CLEAR_GAIN]] = np.nan
    return points


def _edges(model: Model, batch: Batch) -> list[Edge]:
    """S is 1 at the smallest claim, or the expression for S peaks at the threshold."""
    z, peak = (
        np.log(amount * (1 - _EDGE_MARGIN) / model.known["scale"])
        for amount in (batch.amounts.min(axis=1), batch.like.threshold or math.nan)
    )
    if model.name == "extended_pareto":
        return [lambda alpha, at: alpha * z[at] / np.log(z[at]), lambda alpha, _: alpha * peak]
    return [
        lambda alpha, at: np.exp(alpha * z[at]) / z[at],
        lambda alpha, _: alpha * np.exp(alpha * peak),
    ]


def _maxima_along(edge: Edge, likelihood: Objectives, count: int) -> tuple[Floats, Floats]:
    """Each maximum along an edge, and its value: -inf unless the likelihood falls to both sides."""

    def with_beta(log_alphas: Floats, rows: Integers) -> Floats:
        return np.column_stack([log_alphas, edge(np.exp(log_alphas[:, 0]), rows)])

    def on_edge(log_alphas: Floats, rows: Integers) -> Floats:
        return likelihood(with_beta(log_alphas, rows), rows)

    rows = np.arange(count)
    grid = on_edge(np.tile(_LOG_ALPHAS, count)[:, None], rows.repeat(_LOG_ALPHAS.size))
    starts = _LOG_ALPHAS[grid.reshape(count, -1).argmax(axis=1), None]
    found = maximise_each(on_edge, starts, steps=_STEPS_ALONG_AN_EDGE)
    points = with_beta(found.points, rows)
    below, on, above = (
        likelihood(points + floats([0, step]), rows) for step in (-_SIDE_STEP, 0, _SIDE_STEP)
    )
    regular = found.regular & (np.maximum(below, above) < on)
    return points, np.where(regular, found.values, -np.inf)
