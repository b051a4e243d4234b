"""log f and log S of each family, for many sets of parameters at once.

A `Severity` is one law, and building it costs more than a likelihood of a hundred claims. Here each
parameter is a column with a row for each law, and the amounts have a row for each law or just one.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Flags, Floats, dot, floats
from largeclaims.numerics.special import LOG_ROOT_TWO_PI, log1mexp, log_gamma_tail, log_poisson
from largeclaims.severity.extended import LARGEST_BETA, SMALLEST_BETA
from largeclaims.severity.frechet import LOG_NEGLIGIBLE
from largeclaims.severity.gpd import LARGEST_XI, NEGLIGIBLE_XI, SMALLEST_EXCESS
from largeclaims.severity.lognormal import LARGEST_MU

Columns = Mapping[str, Any]  # A known parameter is a number.
Formula = Callable[[Floats, Floats, Columns], Any]  # Of x, log x and the parameters.

_SHAPES = (checks.SMALLEST_SHAPE, checks.LARGEST_SHAPE)
_AMOUNTS = (checks.SMALLEST, checks.LARGEST)
# The ranges that the laws themselves allow.
_RANGES = dict.fromkeys(("alpha", "gamma", "shape", "sigma", "gamma_shape"), _SHAPES)
_RANGES |= dict.fromkeys(("scale", "rate", "gamma_rate", "threshold"), _AMOUNTS)
_RANGES |= {
    "mu": (-LARGEST_MU, LARGEST_MU),
    "xi": (-LARGEST_XI, LARGEST_XI),
    "beta": (-LARGEST_BETA, LARGEST_BETA),
    "gamma_weight": (checks.SMALLEST, math.nextafter(1, 0)),
}

_LOG_NEAR_UNDERFLOW = -575  # A smaller gamma tail needs its continued fraction.
_QUICK_HEAD_UP_TO = 1.0  # Up to here, SciPy's 1 - S of the gamma law is far quicker than its S.
_LEAST_LOG_TAIL_BY_HEAD = -4  # A smaller S would lose two digits or more in that way.


@dataclass(frozen=True)
class Formulas:
    """`stand_ins` gives two amounts whose mean log f is that of the claims, under every law.

    It takes rows of claims, and the share of each claim in the mean.
    """

    logpdf: Formula
    logsf: Formula
    stand_ins: Callable[[Floats, Floats], Floats] | None = None


def gives_a_law(names: list[str], rows: Floats, p: Columns) -> Flags:
    """Whether each row of the named parameters lies in the family. `p` holds the known ones too."""
    lowest, highest = floats([_RANGES[name] for name in names]).T
    valid = (rows >= lowest) & (rows <= highest)
    if "beta" in p:
        valid &= (p["beta"] == 0) | (np.abs(p["beta"]) >= SMALLEST_BETA)
    if "xi" in p:
        valid &= p["scale"] >= SMALLEST_EXCESS * p["threshold"] * np.maximum(-p["xi"], 1)
    return np.asarray(valid.all(axis=1))


def _pareto_logsf(x: Floats, log_x: Floats, p: Columns) -> Any:
    return -p["alpha"] * np.maximum(np.log(x / p["threshold"]), 0.0)


def _pareto_logpdf(x: Floats, log_x: Floats, p: Columns) -> Any:
    return np.log(p["alpha"]) - log_x + _pareto_logsf(x, log_x, p)


def _gpd_logsf(x: Floats, log_x: Floats, p: Columns) -> Any:
    xi = np.where(np.abs(p["xi"]) > NEGLIGIBLE_XI, p["xi"], NEGLIGIBLE_XI)
    growth = np.maximum(x - p["threshold"], 0.0) * (xi / p["scale"])
    return np.log1p(np.maximum(growth, -1.0)) * (-1 / xi)


def _gpd_logpdf(x: Floats, log_x: Floats, p: Columns) -> Any:
    return (1 + p["xi"]) * _gpd_logsf(x, log_x, p) - np.log(p["scale"])


def _lomax_logsf(x: Floats, log_x: Floats, p: Columns) -> Any:
    return -p["alpha"] * np.log1p(x / p["scale"])


def _lomax_logpdf(x: Floats, log_x: Floats, p: Columns) -> Any:
    return np.log(p["alpha"] / p["scale"]) - (p["alpha"] + 1) * np.log1p(x / p["scale"])


def _burr_logsf(x: Floats, log_x: Floats, p: Columns) -> Any:
    return -p["alpha"] * np.logaddexp(0, p["gamma"] * (log_x - np.log(p["scale"])))


def _burr_logpdf(x: Floats, log_x: Floats, p: Columns) -> Any:
    """With w = gamma log(x / scale), log(1 + exp(w)) = max(w, 0) + log(1 + exp(-|w|))."""
    w = p["gamma"] * (log_x - np.log(p["scale"]))
    rest = (p["alpha"] + 1) * np.log1p(np.exp(-np.abs(w)))
    return np.log(p["alpha"] * p["gamma"]) - log_x + np.minimum(w, -p["alpha"] * w) - rest


def _lognormal_logsf(x: Floats, log_x: Floats, p: Columns) -> Any:
    return special.log_ndtr((p["mu"] - log_x) / p["sigma"])


def _lognormal_logpdf(x: Floats, log_x: Floats, p: Columns) -> Any:
    z = (log_x - p["mu"]) / p["sigma"]
    return -0.5 * z * z - (np.log(p["sigma"]) + LOG_ROOT_TWO_PI) - log_x


def _gamma_logsf(x: Floats, log_x: Floats, p: Columns) -> Any:
    shape, scaled = np.broadcast_arrays(p["shape"], p["rate"] * x)
    near = scaled <= _QUICK_HEAD_UP_TO
    log_s = np.full(scaled.shape, -np.inf)
    log_s[near] = np.log1p(-special.gammainc(shape[near], scaled[near]))
    far = ~(log_s >= _LEAST_LOG_TAIL_BY_HEAD)
    log_s[far] = np.log(special.gammaincc(shape[far], scaled[far]))
    for row in np.flatnonzero((log_s < _LOG_NEAR_UNDERFLOW).any(axis=1)):
        log_s[row] = log_gamma_tail(float(shape[row, 0]), scaled[row])
    return log_s


def _gamma_logpdf(x: Floats, log_x: Floats, p: Columns) -> Any:
    """Measured from the mean, so that a large shape loses no digits."""
    shape = p["shape"]
    ratio = x * (p["rate"] / shape)
    at_mean = log_poisson(shape, shape) + np.log(p["rate"])
    return at_mean + (shape - 1) * np.log(ratio) - shape * (ratio - 1)


def _loggamma_logsf(x: Floats, log_x: Floats, p: Columns) -> Any:
    y = np.maximum(np.log(x / p["threshold"]), 0.0)
    return _gamma_logsf(y, y, {"shape": p["shape"], "rate": p["alpha"]})


def _loggamma_logpdf(x: Floats, log_x: Floats, p: Columns) -> Any:
    y = np.log1p((x - p["threshold"]) / p["threshold"])
    of_y = _gamma_logpdf(y, y, {"shape": p["shape"], "rate": p["alpha"]})
    return np.where(y < 0, -np.inf, of_y - log_x)


def _weibull_logsf(x: Floats, log_x: Floats, p: Columns) -> Any:
    return -np.exp(p["shape"] * (log_x - np.log(p["scale"])))


def _weibull_logpdf(x: Floats, log_x: Floats, p: Columns) -> Any:
    w = p["shape"] * (log_x - np.log(p["scale"]))
    return np.log(p["shape"]) - log_x + w - np.exp(w)


def _frechet_logsf(x: Floats, log_x: Floats, p: Columns) -> Any:
    w = p["alpha"] * (np.log(p["scale"]) - log_x)
    return np.where(w < LOG_NEGLIGIBLE, w, log1mexp(-np.exp(w)))


def _frechet_logpdf(x: Floats, log_x: Floats, p: Columns) -> Any:
    w = p["alpha"] * (np.log(p["scale"]) - log_x)
    return np.log(p["alpha"]) - log_x + w - np.exp(w)


def _levy_logsf(x: Floats, log_x: Floats, p: Columns) -> Any:
    return np.log(special.erf(np.sqrt(p["scale"] / (2 * x))))


def _levy_logpdf(x: Floats, log_x: Floats, p: Columns) -> Any:
    return np.log(p["scale"]) / 2 - LOG_ROOT_TWO_PI - 1.5 * log_x - p["scale"] / (2 * x)


def _extended(log_tail_and_hazard: Callable[[Floats, Columns], tuple[Any, Any]]) -> Formulas:
    """The law starts where its expression for S falls and is at most 1. z is log(x / scale)."""

    def logsf(x: Floats, log_x: Floats, p: Columns) -> Any:
        log_s, hazard = log_tail_and_hazard(np.log(x / p["scale"]), p)
        return np.where((log_s <= 0) & (hazard >= 0), log_s, 0.0)

    def logpdf(x: Floats, log_x: Floats, p: Columns) -> Any:
        log_s, hazard = log_tail_and_hazard(np.log(x / p["scale"]), p)
        return np.where((log_s <= 0) & (hazard >= 0), log_s + np.log(hazard) - log_x, -np.inf)

    return Formulas(logpdf, logsf)


def _extended_pareto(z: Floats, p: Columns) -> tuple[Any, Any]:
    z = z + checks.SMALLEST  # 0 log(0) must be 0.
    return p["beta"] * np.log(z) - p["alpha"] * z, p["alpha"] - p["beta"] / z


def _extended_weibull(z: Floats, p: Columns) -> tuple[Any, Any]:
    power = np.exp(p["alpha"] * z)
    return p["beta"] * z - power, p["alpha"] * power - p["beta"]


def weighted_parts(
    of_gamma: Formula, of_other: Formula, x: Floats, log_x: Floats, p: Columns
) -> tuple[Floats, Floats]:
    """log(weight f), or log(weight S), for the two parts of a mixture."""
    gamma = {"shape": p["gamma_shape"], "rate": p["gamma_rate"]}
    first = np.log(p["gamma_weight"]) + of_gamma(x, log_x, gamma)
    return first, np.log1p(-p["gamma_weight"]) + of_other(x, log_x, p)


def _mixed(of_gamma: Formula, of_other: Formula) -> Formula:
    def formula(x: Floats, log_x: Floats, p: Columns) -> Any:
        first, second = weighted_parts(of_gamma, of_other, x, log_x, p)
        # This is np.logaddexp, which is several times slower.
        gap = np.fmin(np.abs(first - second), -_LOG_NEAR_UNDERFLOW)
        return np.maximum(first, second) + np.log1p(np.exp(-gap))

    return formula


def _same_moments_of_logs(x: Floats, shares: Floats) -> Floats:
    """Two amounts with the claims' mean and variance of log x."""
    logs = np.log(x)
    mean = (logs * shares).sum(axis=1, keepdims=True)
    std = np.sqrt(dot((logs - mean) ** 2, shares))[:, None]
    return floats(np.exp(np.hstack([mean - std, mean + std])))


def _same_means(x: Floats, shares: Floats) -> Floats:
    """Two amounts with the claims' means of x and of log x."""
    mean = (x * shares).sum(axis=1, keepdims=True)
    log_product = 2 * np.minimum(dot(np.log(x / mean), shares), 0.0)[:, None]
    larger = 1 + np.sqrt(-np.expm1(log_product))
    return floats(np.hstack([np.exp(log_product + np.log(mean)) / larger, mean * larger]))


FORMULAS = {
    "pareto": Formulas(_pareto_logpdf, _pareto_logsf),
    "gpd": Formulas(_gpd_logpdf, _gpd_logsf),
    "lomax": Formulas(_lomax_logpdf, _lomax_logsf),
    "burr": Formulas(_burr_logpdf, _burr_logsf),
    "lognormal": Formulas(_lognormal_logpdf, _lognormal_logsf, _same_moments_of_logs),
    "gamma": Formulas(_gamma_logpdf, _gamma_logsf, _same_means),
    "exponential": Formulas(
        lambda x, _, p: np.log(p["rate"]) - p["rate"] * x,
        lambda x, _, p: -p["rate"] * x,
        _same_means,
    ),
    "loggamma": Formulas(_loggamma_logpdf, _loggamma_logsf),
    "weibull": Formulas(_weibull_logpdf, _weibull_logsf),
    "frechet": Formulas(_frechet_logpdf, _frechet_logsf),
    "levy": Formulas(_levy_logpdf, _levy_logsf, lambda x, shares: 1 / _same_means(1 / x, shares)),
    "extended_pareto": _extended(_extended_pareto),
    "extended_weibull": _extended(_extended_weibull),
    "gamma_loggamma": Formulas(
        _mixed(_gamma_logpdf, _loggamma_logpdf), _mixed(_gamma_logsf, _loggamma_logsf)
    ),
    "gamma_lognormal": Formulas(
        _mixed(_gamma_logpdf, _lognormal_logpdf), _mixed(_gamma_logsf, _lognormal_logsf)
    ),
}
