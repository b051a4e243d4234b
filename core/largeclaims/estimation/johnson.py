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
from largeclaims.numerics.bisection import bisect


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
    scale = np.exp(bisect(excess, np.log(x[:, 0]) - 10, np.log(x[:, -1]) + 15))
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
    mean_v, mean_ratio = -np.expm1(-z).mean(axis=1), special.exprel(-z).mean(axis=1)
    # E T^2 by the trapezoidal rule over normal scores, which converges geometrically.
    scores = np.linspace(-7, 7, 43)
    weights, tails = np.exp(-(scores**2) / 2), special.ndtr(-scores)

    def alpha_of(shape: Floats) -> Floats:
        return floats((1 + (shape - 1) * mean_ratio) / mean_v - 1)

    def excess(log_shape: Floats) -> Floats:
        shape, alpha = np.exp(log_shape)[:, None], alpha_of(np.exp(log_shape))[:, None]
        model = _loggamma_score(special.gammainccinv(shape, tails) / alpha, shape, alpha)
        found = (_loggamma_score(z, shape, alpha) ** 2).mean(axis=1)
        return floats(found - dot(model**2, weights) / weights.sum())

    # Below this shape alpha would be negative.
    least = np.maximum(1 - (1 - mean_v) / mean_ratio, 0.0)
    guess = z.mean(axis=1) ** 2 / z.var(axis=1)
    low = np.maximum(guess / 30, least + 0.05 * (1 - least))
    shape = np.exp(bisect(excess, np.log(low), np.log(np.maximum(guess, 1) * 30)))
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
