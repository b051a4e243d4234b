"""Integrals of a survival function, for any severity."""

import math
from typing import TYPE_CHECKING

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.numerics.quadrature import edges_within, gauss, geometric_edges, integrate

if TYPE_CHECKING:
    from largeclaims.severity.base import Severity

_LOG_FAR = 400.0  # Beyond exp(400) every priority is negligible, and amounts soon overflow.
_SHARES_OF_SPACING, _ORDERS = (1 / 100, 1 / 16, 1 / 4), (2, 3, 6, 14)
_DOUBLINGS = 2.0 ** np.arange(66)


@np.errstate(all="ignore")
def _logsf_above(severity: "Severity", priority: float, excess: Floats) -> Floats:
    """log S(priority + excess), with the digits of a small excess that the sum rounds away."""
    x = priority + excess
    small = excess < 1e-3 * priority
    if not small.any():
        return severity.logsf(x)
    # Round down, so as not to step onto an atom, and follow the density for the rest of the way.
    x = np.where(small & (x - priority > excess), np.nextafter(x, 0), x)
    log_s = severity.logsf(x)
    rest = excess[small] - (x[small] - priority)
    lost = rest * np.exp(severity.logpdf(x[small]) - log_s[small])
    log_s[small] += np.log1p(-np.where(np.isfinite(lost), np.minimum(lost, 1.0), 0.0))
    return log_s


@np.errstate(all="ignore")
def layer_moment(
    severity: "Severity",
    priority: float,
    limit: float,
    order: int,
    rank: float = 1,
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
        log_value = order * t + rank * _logsf_above(severity, priority, np.exp(t))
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


def shortfall(severity: "Severity", priority: float, width: float, order: int) -> float:
    """E[(width - Y)^order] of Y = min((X - priority)+, width).

    This is the integral of order (width - y)^(order-1) P(X <= priority + y) over the layer.
    """

    def integrand(y: Floats) -> Floats:
        cdf = -np.expm1(_logsf_above(severity, priority, y))
        return floats(order * (width - y) ** (order - 1) * cdf)

    return integrate(integrand, edges_within(0.0, width, severity.knots - priority))


def cell_means(severity: "Severity", priority: float, edges: Floats) -> Floats:
    """The mean loss to each thin layer between neighbouring edges, measured from the priority."""
    finest = max(priority, 1e-24 * min(edges[1], float(severity.knots[-1])))
    # Powers of x bend sharply near 0, so cells are also cut at amounts in a constant ratio.
    cuts = geometric_edges(finest, priority + edges[-1], 1.2)
    log_reach = float(severity.logsf(priority))
    if -math.inf < log_reach < -10:
        # The knots end too soon for a priority this far out.
        cuts = np.append(cuts, severity.inverse_logsf(log_reach - np.arange(2.0, 51, 2)))
    marks = edges_within(edges[0], edges[-1], severity.knots - priority, cuts - priority)
    panels = np.union1d(edges, marks)
    low, high = panels[:-1], panels[1:]
    # A short rule is exact enough on a panel that spans little of the way between two marks.
    spacing = np.repeat(np.diff(marks), np.diff(np.searchsorted(panels, marks)))
    tiers = np.searchsorted(_SHARES_OF_SPACING, (high - low) / spacing)

    def survival(y: Floats) -> Floats:
        return np.exp(_logsf_above(severity, priority, y))

    means = np.empty(low.size)
    for tier, order in enumerate(_ORDERS):
        chosen = np.flatnonzero(tiers == tier)
        for start in range(0, chosen.size, 8192):
            part = chosen[start : start + 8192]
            means[part] = gauss(survival, low[part], high[part], order)
    return floats(np.add.reduceat(means, np.searchsorted(panels, edges[:-1])))
