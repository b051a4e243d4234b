"""Estimators that match moments. Each takes samples as ascending rows, and gives NaN for no root.

Variances divide by n, as in Stehlík and others (2008).
"""

import numpy as np

from largeclaims.arrays import Floats, dot, floats
from largeclaims.estimation.families import Parameters
from largeclaims.numerics.roots import bisect

Columns = dict[str, Floats]

# The bracket for the loggamma's log(alpha - 2): alpha from 2 + 1e-13 to about 5e8.
_LEAST_LOG_GAP = -30.0
_MOST_LOG_GAP = 20.0


def _mean_and_dispersion(x: Floats) -> tuple[Floats, Floats]:
    """The mean, and the squared coefficient of variation (CV)."""
    mean = x.mean(axis=1)
    return mean, (x / mean[:, None]).var(axis=1)


def lomax(x: Floats, known: Parameters) -> Columns:
    """The mean is scale / (alpha - 1), and the squared CV alpha / (alpha - 2)."""
    mean, dispersion = _mean_and_dispersion(x)
    if "scale" in known:
        return {"alpha": 1 + known["scale"] / mean}
    alpha = np.where(dispersion > 1, 2 * dispersion / (dispersion - 1), np.nan)
    return {"alpha": alpha, "scale": mean * (alpha - 1)}


def gamma(x: Floats, known: Parameters) -> Columns:
    """The mean is shape / rate, and the squared CV 1 / shape."""
    mean, dispersion = _mean_and_dispersion(x)
    return {"shape": 1 / dispersion, "rate": 1 / (dispersion * mean)}


def lognormal(x: Floats, known: Parameters) -> Columns:
    """The mean is exp(mu + sigma^2 / 2), and the squared CV exp(sigma^2) - 1."""
    mean, dispersion = _mean_and_dispersion(x)
    return {"mu": np.log(mean) - np.log1p(dispersion) / 2, "sigma": np.sqrt(np.log1p(dispersion))}


def loggamma(x: Floats, known: Parameters) -> Columns:
    """E (X / threshold)^r = (1 - r / alpha)^-shape for r = 1 and 2, so alpha exceeds 2."""
    mean, dispersion = _mean_and_dispersion(x / known["threshold"])
    target = np.log1p(dispersion) / np.log(mean)

    def excess(log_gap: Floats) -> Floats:
        gap = np.exp(log_gap)  # alpha - 2
        return floats(np.log1p(1 / (gap * (gap + 2))) / np.log1p(1 / (gap + 1)) - target)

    low, high = np.full(len(x), _LEAST_LOG_GAP), np.full(len(x), _MOST_LOG_GAP)
    alpha = 2 + np.exp(bisect(excess, low, high))
    return {"shape": np.log(mean) / -np.log1p(-1 / alpha), "alpha": alpha}


def gpd(x: Floats, known: Parameters) -> Columns:
    """The mean excess is scale / (1 - xi), and its squared CV 1 / (1 - 2 xi)."""
    mean, dispersion = _mean_and_dispersion(x - known["threshold"])
    xi = (1 - 1 / dispersion) / 2
    return {"xi": xi, "scale": mean * (1 - xi)}


def gpd_probability_weighted(x: Floats, known: Parameters) -> Columns:
    """E[Y S(Y)^r] = scale / ((r + 1)(r + 1 - xi)), with F at (i - 0.35) / n.

    Hosking and Wallis (1987).
    """
    y = x - known["threshold"]
    count = x.shape[1]
    plain = y.mean(axis=1)
    weighted = dot(y, 1 - (np.arange(1, count + 1) - 0.35) / count) / count
    gap = np.where(plain > 2 * weighted, plain - 2 * weighted, np.nan)
    return {"xi": 2 - plain / gap, "scale": 2 * plain * weighted / gap}
