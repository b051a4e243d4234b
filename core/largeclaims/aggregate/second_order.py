"""Christoph's second-order term (Stehlík and others 2008, section 3).

Delta(x) = P(S > x) / P(X > x) - E[N] tends to 0 like a coefficient over x.
"""

import math

from largeclaims.arrays import floats
from largeclaims.errors import Notice
from largeclaims.frequency import Frequency
from largeclaims.severity import Levy, Severity


def delta_coefficient(severity: Severity, frequency: Frequency) -> tuple[float, list[Notice]]:
    """The limit of x Delta(x), NaN if there is no such term, and where its conditions fail."""
    alpha, beta = severity.decay.alpha, severity.decay.beta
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
        # The paper's Lévy law has S ~ (pi x)^(-1/2). Ours is that law times `stretch`.
        stretch = math.pi * math.exp(2 * float(severity.logsf_far(floats([1e4]), 0.5)[0]))
        pseudomoment = _pseudomoment(severity, stretch)
        if math.isfinite(pseudomoment):
            return (pseudomoment * pairs - stretch * (triples + 3 * pairs) / 6) / 2, []
    message = (
        "There is no second-order term: it takes a power tail with alpha above 1, or alpha = 1/2"
        " and a finite pseudomoment."
    )
    return math.nan, [Notice("no_second_order", message)]


def _factorial_moments(frequency: Frequency) -> tuple[float, float]:
    """E N(N - 1) and E N(N - 1)(N - 2)."""
    second = frequency.others()
    third = second.others() if second else None
    pairs = frequency.mean * second.mean if second else 0.0
    return pairs, pairs * third.mean if third else 0.0


def _pseudomoment(severity: Severity, stretch: float) -> float:
    """The integral of S less that of the Lévy law with the same tail, or NaN if it diverges."""
    unit = max(stretch, float(severity.isf(0.5)))
    if not 1e-90 < stretch <= unit < 1e80:
        return math.nan
    stable = Levy(scale=stretch / 2)
    near, middle, far = (
        severity.layer_moment(0, unit * reach) - stable.layer_moment(0, unit * reach)
        for reach in (1e6, 1e9, 1e12)
    )
    first, second = middle - near, far - middle
    if abs(second) <= 1e-6 * unit:
        return far
    # What is left falls like a power of the reach, so the steps form a geometric series.
    return far + second * second / (first - second) if abs(second) < 0.7 * abs(first) else math.nan
