"""Integrals of a survival function, for any severity."""

import math
from typing import TYPE_CHECKING

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.numerics.quadrature import edges_within, gauss, geometric_edges, integrate

if TYPE_CHECKING:
    from largeclaims.severity.base import Severity

_LOG_FAR = 400.0  # Beyond exp(400) every priority is negligible, and amounts soon overflow.
_DOUBLINGS = 2.0 ** np.arange(66)


@np.errstate(all="ignore")
def layer_moment(
    severity: "Severity",
    priority: float,
    limit: float,
    order: int,
    rank: int = 1,
    log_factor: float = 0.0,
) -> float:
    """exp(log_factor) times the integral of order y^(order-1) S(priority + y)^rank over the layer.

    The variable is t = log y, in which a power tail falls exponentially. The caller has checked
    that the integral is finite.
    """
    width = min(limit, severity.support[1] - priority)
    if width <= 0:
        return 0.0

    def integrand(t: Floats) -> Floats:
        log_value = order * t + rank * severity.logsf(priority + np.exp(t))
        far = t > _LOG_FAR
        if far.any():
            log_value[far] = rank * severity.logsf_far(t[far], order / rank)
        return order * np.exp(log_value + log_factor)

    excesses = severity.knots[severity.knots > priority] - priority
    marks = np.log(np.append(excesses, [priority or 1.0, min(width, 1e300)]))
    start = max(marks.min(), -700.0) - 45
    steps = np.arange(start, min(marks[:-1].max() + 8, 700.0), 4.0)
    end = math.log(width) if width < math.inf else float(_DOUBLINGS[-1])
    total = integrate(integrand, edges_within(start, end, marks, steps, steps[-1] + _DOUBLINGS))
    if width == math.inf and rank * severity.decay.alpha == order:
        # Only the factor (log x)^beta makes this finite, and its integral has a closed form.
        total += float(integrand(_DOUBLINGS[-1:])[0]) * end / -(rank * severity.decay.beta + 1)
    return total


def square_shortfall(severity: "Severity", low: float, high: float) -> float:
    """E[(high - max(X, low))+^2], the integral of 2 (high - x) P(X <= x) from low to high."""
    edges = edges_within(low, high, severity.knots)
    return integrate(lambda x: 2 * (high - x) * severity.cdf(x), edges)


def cell_means(severity: "Severity", priority: float, edges: Floats) -> Floats:
    """The mean loss to each thin layer between neighbouring edges, measured from the priority."""
    finest = max(priority, 1e-24 * min(edges[1], float(severity.knots[-1])))
    # Powers of x bend sharply near 0, so cells are also cut at amounts in a constant ratio.
    cuts = geometric_edges(finest, priority + edges[-1], 1.2)
    panels = edges_within(edges[0], edges[-1], edges, severity.knots - priority, cuts - priority)
    means = np.empty(panels.size - 1)
    for start in range(0, means.size, 8192):
        part = panels[start : start + 8193]
        means[start : start + 8192] = gauss(
            lambda y: severity.sf(priority + y), part[:-1], part[1:], order=5
        )
    return floats(np.add.reduceat(means, np.searchsorted(panels, edges[:-1])))
