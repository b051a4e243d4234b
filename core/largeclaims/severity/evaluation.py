"""The moments, probabilities, quantiles and layers of one claim."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import Notice, within
from largeclaims.severity.base import Severity

_SMALLEST_ACCURATE_STD = 1e-150  # The square of a smaller amount is close to underflow.


@dataclass(frozen=True, kw_only=True)
class Layer:
    """min((X - priority)+, limit)."""

    priority: float
    limit: float | None = None

    def __post_init__(self) -> None:
        checks.non_negative(priority=self.priority)
        checks.positive(limit=self.limit)


@dataclass(frozen=True, kw_only=True)
class LayerMoments(Layer):
    """A layer with the moments of its loss from one claim."""

    mean: float
    std: float


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """The lists follow the order of the amounts, probabilities and layers asked for."""

    mean: float
    std: float
    survival: Floats
    density: Floats
    quantiles: Floats
    layers: list[LayerMoments]
    warnings: list[Notice]
    severity: Severity = field(repr=False, compare=False)


@np.errstate(over="ignore")
def evaluate(
    severity: Severity,
    *,
    amounts: ArrayLike = (),
    tail_probabilities: ArrayLike = (),
    layers: Sequence[Layer] = (),
) -> Evaluation:
    """Moments, survival and density at the amounts, quantiles, and layer moments."""
    x = floats(amounts)
    p = floats(tail_probabilities)
    checks.each(x >= 0, "amounts", "0 or more", x)
    checks.each((p > 0) & (p <= 1), "tail_probabilities", "above 0 and at most 1", p)
    with within("severity"):
        mean, std = severity.mean, severity.std
    density = severity.pdf(x)
    quantiles = severity.isf(p)
    warnings = []
    if mean == math.inf:
        message = "The mean of a claim is infinite, and so is that of every unlimited layer."
        warnings.append(Notice("infinite_mean", message))
    elif std == math.inf:
        message = "The variance of a claim is infinite, and so is that of every unlimited layer."
        warnings.append(Notice("infinite_variance", message))
    if not (np.isfinite(density).all() and np.isfinite(quantiles).all()):
        warnings.append(Notice("overflow", "A density or a quantile is beyond 1e308."))
    moments = []
    for index, layer in enumerate(layers):
        with within("layers", index):
            moments.append(_moments(severity, layer))
    sizes = [max(mean, std), *(max(layer.mean, layer.std) for layer in moments)]
    if any(0 < size < _SMALLEST_ACCURATE_STD for size in sizes):
        message = "A variance is below 1e-300, so its standard deviation has lost digits or is 0."
        warnings.append(Notice("underflow", message))
    return Evaluation(
        mean=mean,
        std=std,
        survival=severity.sf(x),
        density=density,
        quantiles=quantiles,
        layers=moments,
        warnings=warnings,
        severity=severity,
    )


def _moments(severity: Severity, layer: Layer) -> LayerMoments:
    return LayerMoments(
        priority=layer.priority,
        limit=layer.limit,
        mean=severity.layer_moment(layer.priority, layer.limit),
        std=math.sqrt(severity.layer_variance(layer.priority, layer.limit)),
    )
