"""Christoph's second-order term (Stehlík and others 2008, section 3).

Delta(x) = P(S > x) / P(X > x) - E[N] tends to 0 like a coefficient over x.
"""

import math

from largeclaims.arrays import floats
from largeclaims.errors import Notice
from largeclaims.frequency import Frequency
from largeclaims.severity import Levy, Severity

_LOG_FAR = 1e4  # At this log x, the product sqrt(x) S(x) has reached its limit.
# The pseudomoment is summed up to these multiples of the claims' scale, and then extrapolated. The
# scale must be in a range that keeps each of them a valid limit of a layer.
_LIMITS = (1e6, 1e9, 1e12)
_SMALLEST_SCALE = 1e-90
_LARGEST_SCALE = 1e80
_SETTLED = 1e-6  # A last step below this share of the scale needs no extrapolation.
_LARGEST_STEP_RATIO = 0.7  # Steps that shrink more slowly are taken as a divergent integral.


def delta_coefficient(severity: Severity, frequency: Frequency) -> tuple[float, list[Notice]]:
    """The limit of x Delta(x), NaN if there is no such term, and where its conditions fail."""
    alpha = severity.decay.alpha
    beta = severity.decay.beta
    pairs, triples = _factorial_moments(frequency)
    if 1 < alpha < math.inf:
        coefficient = alpha * severity.mean * pairs  # Equation (11).
        if alpha < 2 and beta == 0:
            return coefficient, []
        message = (
            "Christoph proves the second-order term for a pure power tail with 1 < alpha < 2."
            f" Here alpha is {alpha:g}{', with a logarithmic factor' if beta else ''}."
        )
        return coefficient, [Notice("conditions_fail", message)]
    if alpha == 0.5 and beta == 0:
        # The paper's Lévy law has S ~ (pi x)^(-1/2). Ours is that law times `levy_factor`.
        levy_factor = math.pi * math.exp(2 * float(severity.logsf_far(floats([_LOG_FAR]), 0.5)[0]))
        pseudomoment = _pseudomoment(severity, levy_factor)
        if math.isfinite(pseudomoment):
            return (pseudomoment * pairs - levy_factor * (triples + 3 * pairs) / 6) / 2, []
    message = (
        "There is no second-order term: it takes a power tail with alpha above 1, or alpha = 1/2"
        " and a finite pseudomoment."
    )
    return math.nan, [Notice("no_second_order", message)]


def _factorial_moments(frequency: Frequency) -> tuple[float, float]:
    """E N(N - 1) and E N(N - 1)(N - 2)."""
    others = frequency.others()
    if others is None:
        return 0.0, 0.0
    pairs = frequency.mean * others.mean
    further_others = others.others()
    if further_others is None:
        return pairs, 0.0
    return pairs, pairs * further_others.mean


def _pseudomoment(severity: Severity, levy_factor: float) -> float:
    """The integral of S less that of the Lévy law with the same tail, or NaN if it diverges."""
    unit = max(levy_factor, float(severity.isf(0.5)))
    if not _SMALLEST_SCALE < levy_factor <= unit < _LARGEST_SCALE:
        return math.nan
    stable = Levy(scale=levy_factor / 2)
    near, middle, far = (
        severity.layer_moment(0, unit * multiple) - stable.layer_moment(0, unit * multiple)
        for multiple in _LIMITS
    )
    first, second = middle - near, far - middle
    if abs(second) <= _SETTLED * unit:
        return far
    # What is left falls like a power of the limit, so the steps form a geometric series.
    if abs(second) < _LARGEST_STEP_RATIO * abs(first):
        return far + second * second / (first - second)
    return math.nan
