"""The index D(p) of a severity: the share of the total that the largest share p of claims costs.

D(p) is the integral of the quantile function over the top p, divided by the mean. Aebi, Embrechts
and Mikosch (1992) write alpha for 1 - p. Here alpha is always the tail index.
"""

import math

import numpy as np
from scipy import optimize, special

from largeclaims import checks
from largeclaims import severity as laws
from largeclaims.arrays import Floats, floats
from largeclaims.errors import AccuracyError
from largeclaims.severity import Severity, integrals

_LARGE_SHAPE = 1e4  # SciPy's gamma tail is inaccurate beyond this shape.
_NEAR_UNDERFLOW = 1e-300  # A closed form whose argument is smaller has lost its digits.
_LARGEST_QUANTILE = 1e150  # The square of a larger amount is close to overflow.
_XI_TOLERANCE = 1e-15  # xi lies between 0 and 1, so this is close to its rounding.


def model_index(severity: Severity, p: Floats) -> Floats:
    """D at each top share. With an infinite mean it is 1 (Theorem 2)."""
    if not severity.decay.has_moment(1):
        return np.ones_like(p)
    match severity:
        case laws.Pareto(alpha=alpha):
            return p ** (1 - 1 / alpha)
        case laws.Lomax(alpha=alpha):
            return _lomax_index(1 / alpha, p)
        case laws.Exponential():
            return _lomax_index(0.0, p)
        case laws.Lognormal(sigma=sigma):
            return floats(special.ndtr(sigma + special.ndtri(p)))
        case laws.Gamma(shape=shape) if shape < _LARGE_SHAPE:
            return floats(special.gammaincc(shape + 1, special.gammainccinv(shape, p)))
        case laws.Loggamma(shape=shape, alpha=alpha) if shape < _LARGE_SHAPE:
            logs = (1 - 1 / alpha) * special.gammainccinv(shape, p)
            if logs.min() > _NEAR_UNDERFLOW:  # At a tiny shape they underflow.
                return floats(special.gammaincc(shape, logs))
        case laws.Weibull(shape=shape):
            return floats(special.gammaincc(1 + 1 / shape, -np.log(p)))
        case laws.Frechet(alpha=alpha):
            return floats(special.gammainc(1 - 1 / alpha, -np.log1p(-p)))
        case laws.Burr(alpha=alpha, gamma=gamma) if (p ** (1 / alpha)).min() > _NEAR_UNDERFLOW:
            return floats(special.betainc(alpha - 1 / gamma, 1 + 1 / gamma, p ** (1 / alpha)))
    return general_index(severity, p)


def general_index(severity: Severity, p: Floats) -> Floats:
    """(p q + E(X - q)+) / E X with q = S^-1(p), which also holds at an atom."""
    quantiles = severity.isf(p)
    beyond = floats([stop_loss(severity, quantile) for quantile in quantiles.tolist()])
    return np.minimum((p * quantiles + beyond) / severity.mean, 1.0)


def stop_loss(severity: Severity, amount: float) -> float:
    """E(X - amount)+, also at a quantile that is outside the range of a treaty's priority."""
    if amount > _LARGEST_QUANTILE:
        raise AccuracyError("overflow", "A quantile of the severity is beyond 1e150.", "severity")
    if amount == 0 or checks.SMALLEST <= amount <= checks.LARGEST:
        return severity.layer_moment(amount)
    return integrals.layer_moment(severity, amount, math.inf, 1)


def _lomax_index(xi: float, p: Floats) -> Floats:
    """alpha p^(1 - 1/alpha) - (alpha - 1) p. At xi = 0 it is the exponential's p (1 - log p)."""
    return floats(p * (1 - np.log(p) * special.exprel(-xi * np.log(p))))


def pareto_alpha(index: float, share: float) -> float:
    """The Pareto alpha with D(share) = index, or NaN if there is none."""
    return 1 / (1 - math.log(index) / math.log(share)) if index > share else math.nan


def lomax_alpha(index: float, share: float) -> float:
    """The Lomax alpha with D(share) = index, or NaN if even the exponential law gives more."""

    def excess(xi: float) -> float:
        return float(_lomax_index(xi, floats(share))) - index

    if excess(0) < 0 < excess(1):
        return 1 / optimize.brentq(excess, 0, 1, xtol=_XI_TOLERANCE)
    return math.nan
