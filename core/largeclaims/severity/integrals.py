"""Integrals of a survival function, for any severity."""

import math
from typing import TYPE_CHECKING

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.numerics.quadrature import edges_within, gauss, geometric_edges, integrate

if TYPE_CHECKING:
    from largeclaims.severity.base import Severity

_LOG_FAR = 400.0  # Beyond exp(400) every priority is negligible, and amounts soon overflow.
_LARGEST_AMOUNT = 1e300  # An edge of a panel stays below this, clear of overflow.
_LOG_RANGE = 700.0  # exp(t) is an ordinary double for |t| up to this.
_LOG_CLEAR_OF_UNDERFLOW = -100  # Above this log S, a layer's moment can be divided by S.
_SMALL_EXCESS = 1e-3  # Adding a smaller share of the priority to it loses three digits or more.

# The panels of a layer's moment, in t = log y.
_LOG_LEAD_IN = 45  # They start this far below the first knot, which leaves out a share of 3e-20.
_LOG_LEAD_OUT = 8  # They keep an even width up to this far beyond the last knot.
_LOG_PANEL_WIDTH = 4.0
_DOUBLINGS = 2.0 ** np.arange(66)  # Then they double, until a moment that barely exists is whole.

# The panels of the cells' means. Powers of x bend sharply near 0, so cells are also cut at amounts
# in a constant ratio, from a negligible share of the first cell upwards.
_CUT_RATIO = 1.2
_FIRST_CUT = 1e-24
# The knots end too soon for a priority with log S below this, so more are added at these falls of
# log S beyond it.
_LOG_REMOTE_PRIORITY = -10
_FURTHER_KNOT_LEVELS = np.arange(2.0, 51, 2)
# A short Gauss rule is exact enough on a panel that spans little of the way between two cuts. Each
# order serves up to the matching share of that way, and the last order serves the rest.
_SHARES_OF_SPACING = (1 / 100, 1 / 16, 1 / 4)
_ORDERS = (2, 3, 6, 14)
_PANELS_AT_ONCE = 8192  # This keeps the temporary arrays small.


@np.errstate(all="ignore")
def _logsf_above(severity: "Severity", priority: float, excess: Floats) -> Floats:
    """log S(priority + excess), with the digits of a small excess that the sum rounds away."""
    x = priority + excess
    small = excess < _SMALL_EXCESS * priority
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
    """E[Y^k] = integral of k y^(k-1) S(priority + y) dy over (0, limit), where k is the order.

    Y is min((X - priority)+, limit). For the tail of a ranked claim, S is raised to the power
    `rank` and the result is multiplied by exp(log_factor).

    The variable of integration is t = log y, in which a power tail falls exponentially. The caller
    has checked that the integral is finite.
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
    marks = np.log(np.append(excesses, [priority or 1.0, min(width, _LARGEST_AMOUNT)]))
    last_knot = marks[:-1].max()
    start = max(marks.min(), -_LOG_RANGE) - _LOG_LEAD_IN
    steps = np.arange(start, min(last_knot + _LOG_LEAD_OUT, _LOG_RANGE), _LOG_PANEL_WIDTH)
    end = math.log(width) if width < math.inf else float(_DOUBLINGS[-1])
    total = integrate(integrand, edges_within(start, end, marks, steps, steps[-1] + _DOUBLINGS))
    if width == math.inf and rank * severity.decay.alpha == order:
        # Only the factor (log x)^beta makes this finite, and its integral has a closed form.
        total += float(integrand(_DOUBLINGS[-1:])[0]) * end / -(rank * severity.decay.beta + 1)
    return total


def excess_moment(severity: "Severity", amount: float, order: int, rank: int = 1) -> float:
    """E[(Y - amount)^order | Y > amount], for a Y whose survival function is S^rank."""
    log_survival = float(severity.logsf(amount))
    is_in_range = checks.SMALLEST <= amount <= checks.LARGEST
    if rank == 1 and log_survival > _LOG_CLEAR_OF_UNDERFLOW and is_in_range:
        # The severity's own moment may have a closed form.
        return severity.layer_moment(amount, order=order) / math.exp(log_survival)
    return layer_moment(severity, amount, math.inf, order, rank, -rank * log_survival)


def shortfall(severity: "Severity", priority: float, width: float, order: int) -> float:
    """E[(width - Y)^order] of Y = min((X - priority)+, width).

    This is the integral of order (width - y)^(order-1) P(X <= priority + y) over the layer.
    """

    def integrand(y: Floats) -> Floats:
        cdf = -np.expm1(_logsf_above(severity, priority, y))
        return floats(order * (width - y) ** (order - 1) * cdf)

    return integrate(integrand, edges_within(0.0, width, severity.knots - priority))


def _smooth_pieces(severity: "Severity", priority: float, edges: Floats) -> Floats:
    """Excesses from the first edge to the last, between which S(priority + y) is smooth."""
    first_cut = max(priority, _FIRST_CUT * min(edges[1], float(severity.knots[-1])))
    cuts = geometric_edges(first_cut, priority + edges[-1], _CUT_RATIO)
    log_s = float(severity.logsf(priority))
    if -math.inf < log_s < _LOG_REMOTE_PRIORITY:
        cuts = np.append(cuts, severity.inverse_logsf(log_s - _FURTHER_KNOT_LEVELS))
    return edges_within(edges[0], edges[-1], severity.knots - priority, cuts - priority)


def cell_means(severity: "Severity", priority: float, edges: Floats) -> Floats:
    """The integral of S(priority + y) between neighbouring edges: each thin layer's mean loss."""
    marks = _smooth_pieces(severity, priority, edges)
    panels = np.union1d(edges, marks)
    low, high = panels[:-1], panels[1:]
    spacing = np.repeat(np.diff(marks), np.diff(np.searchsorted(panels, marks)))
    tiers = np.searchsorted(_SHARES_OF_SPACING, (high - low) / spacing)

    def survival(y: Floats) -> Floats:
        return np.exp(_logsf_above(severity, priority, y))

    means = np.empty(low.size)
    for tier, order in enumerate(_ORDERS):
        chosen = np.flatnonzero(tiers == tier)
        for start in range(0, chosen.size, _PANELS_AT_ONCE):
            part = chosen[start : start + _PANELS_AT_ONCE]
            means[part] = gauss(survival, low[part], high[part], order)
    return floats(np.add.reduceat(means, np.searchsorted(panels, edges[:-1])))
