"""Estimators from the Johnson score (Stehlík and others 2008, section 2.1).

On a support (a, infinity) the score is T(x) = -((x - a) f(x))' / f(x). The estimators match the
sample moments of T to the model's, and the Johnson mean is the root of T. Samples are rows.
"""

import math

import numpy as np
from scipy import special

from largeclaims.arrays import Floats, dot, floats
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.moments import Columns
from largeclaims.numerics.roots import bisect, secant_root

# Brackets that reach far beyond any plausible root: for the Lomax log scale, past the logarithms
# of the smallest and the largest claim; for the loggamma shape, as a factor on a moment estimate.
_LOG_SCALE_BELOW = 10
_LOG_SCALE_ABOVE = 15
_SHAPE_FACTOR = 30
_SHAPE_MARGIN = 0.05  # Keeps the bracket off the shape at which alpha is 0.
# Nodes for E T^2. The trapezoidal rule converges geometrically on them, and the normal law has
# about 1e-12 beyond each end.
_NORMAL_SCORES = np.linspace(-7, 7, 43)


def lomax(x: Floats, known: Parameters) -> Columns:
    """T = (alpha + 1) u - 1 with u = x / (x + scale), which is Beta(1, alpha)."""

    def shares(scale: Floats) -> Floats:
        return x / (x + scale[:, None])

    def excess(log_scale: Floats) -> Floats:
        u = shares(np.exp(log_scale))
        mean = u.mean(axis=1)
        return floats((u**2).mean(axis=1) * (1 + mean) / (2 * mean**2) - 1)

    if "scale" in known:
        return {"alpha": 1 / shares(floats([known["scale"]])).mean(axis=1) - 1}
    low, high = np.log(x[:, 0]) - _LOG_SCALE_BELOW, np.log(x[:, -1]) + _LOG_SCALE_ABOVE
    scale = np.exp(secant_root(excess, low, high))
    return {"alpha": 1 / shares(scale).mean(axis=1) - 1, "scale": scale}


def lognormal(x: Floats, known: Parameters) -> Columns:
    """T = (log x - mu) / sigma^2, which gives the ML estimate."""
    return {"mu": np.log(x).mean(axis=1), "sigma": np.log(x).std(axis=1)}


def _loggamma_score(z: Floats, shape: Floats, alpha: Floats) -> Floats:
    """T = (alpha + 1) v - (shape - 1) v / z - 1, with z = log(x / threshold), v = 1 - exp(-z)."""
    return floats(special.exprel(-z) * ((alpha + 1) * z - shape + 1) - 1)


def loggamma(x: Floats, known: Parameters) -> Columns:
    """mean T = 0 gives alpha for each shape, and mean T^2 = E T^2 then gives the shape."""
    z = np.log(x / known["threshold"])
    v = -np.expm1(-z)
    ratio = np.where(z == 0, 1.0, v / z)
    mean_v, mean_ratio = v.mean(axis=1), ratio.mean(axis=1)
    v, ratio = v - mean_v[:, None], ratio - mean_ratio[:, None]
    v_squares, products, ratio_squares = dot(v, v), dot(v, ratio), dot(ratio, ratio)
    weights = np.exp(-(_NORMAL_SCORES**2) / 2)
    tails = special.ndtr(-_NORMAL_SCORES)

    def alpha_of(shape: Floats) -> Floats:
        return floats((1 + (shape - 1) * mean_ratio) / mean_v - 1)

    def excess(log_shape: Floats) -> Floats:
        shape, alpha = np.exp(log_shape)[:, None], alpha_of(np.exp(log_shape))[:, None]
        model = _loggamma_score(special.gammainccinv(shape, tails) / alpha, shape, alpha)
        # As mean T = 0, mean T^2 is the variance of a v - b v / z.
        a, b = alpha[:, 0] + 1, shape[:, 0] - 1
        found = (a * a * v_squares - 2 * a * b * products + b * b * ratio_squares) / z.shape[1]
        return floats(found - dot(model**2, weights) / weights.sum())

    # Below this shape alpha would be negative.
    least = np.maximum(1 - (1 - mean_v) / mean_ratio, 0.0)
    guess = z.mean(axis=1) ** 2 / z.var(axis=1)
    low = np.maximum(guess / _SHAPE_FACTOR, least + _SHAPE_MARGIN * (1 - least))
    shape = np.exp(secant_root(excess, np.log(low), np.log(np.maximum(guess, 1) * _SHAPE_FACTOR)))
    return {"shape": shape, "alpha": alpha_of(shape)}


@np.errstate(all="ignore")
def johnson_mean(family: str, p: Parameters) -> float | None:
    """The root of T for the family before truncation, or None for mixtures and extended laws."""
    match family:
        case "pareto":
            return p["threshold"] * (1 + 1 / p["alpha"])
        case "gpd":
            return p["threshold"] + p["scale"] if p["xi"] >= 0 else None
        case "lomax":
            return p["scale"] / p["alpha"]
        case "burr":
            return float(p["scale"] * np.power(p["alpha"], -1 / p["gamma"]))
        case "gamma" | "exponential":
            return p.get("shape", 1.0) / p["rate"]
        case "lognormal":
            return math.exp(p["mu"])
        case "weibull" | "frechet" | "levy":
            return p["scale"]
        case "loggamma":
            shape, alpha = floats(p["shape"]), floats(p["alpha"])
            z = bisect(lambda z: _loggamma_score(z, shape, alpha), 0 * shape, (shape + 1) / alpha)
            return float(p["threshold"] * np.exp(z))
    return None
