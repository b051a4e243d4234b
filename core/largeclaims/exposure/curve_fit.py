"""Fit an MBBEFD exposure curve to losses and their sums insured.

The search runs in beta = -log b and in the log of k = (g - 1) / exprel(beta), for which
1 / S(t) = 1 + k t exprel(beta t). That is smooth through b = 1 and g b = 1, so one search covers
both sides of each.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError, Notice
from largeclaims.exposure.curves import MBBEFDCurve
from largeclaims.severity import MBBEFD

CurveEstimator = Literal["mle", "moments"]
_WIDEST_BETA = 60.0  # b then runs from 1e-26 to 1e26.
_BETAS = np.sinh(np.linspace(-1, 1, 41) * math.asinh(_WIDEST_BETA))
_LOG_K_RANGE = (-100.0, 100.0)
_BETA_TOLERANCE = 1e-9  # The likelihood is flat to rounding over this, near its maximum.
_ROOT_TOLERANCE = 1e-13  # The roots are logarithms of up to 100, which have about these digits.
_FEWEST_LOSSES = 3
_FEW_LOSSES = 30
_FLAT = 1e-6  # A log-likelihood within this of the best is as good.
# The means are far apart if they differ by this share, and by so many standard errors.
_NOTABLE_DIFFERENCE = 0.15
_STANDARD_ERRORS = 2
_CURVE_POINTS = np.append(0, np.geomspace(1e-3, 1, 40))


@dataclass(frozen=True, kw_only=True)
class CurvePoints:
    """G at some shares `x` of the sum insured: of the fitted curve, and of the losses."""

    x: Floats
    fitted: Floats
    sample: Floats


@dataclass(frozen=True, kw_only=True)
class CurveFit:
    """The means are those of a loss over its sum insured."""

    curve: MBBEFDCurve
    estimator: CurveEstimator
    count: int
    total_losses: int
    log_likelihood: float
    fitted_mean: float
    sample_mean: float
    points: CurvePoints
    warnings: list[Notice]


def fit_exposure_curve(
    losses: ArrayLike, sums_insured: ArrayLike, *, estimator: CurveEstimator = "mle"
) -> CurveFit:
    """A loss at or above its sum insured is a total loss.

    `mle` takes the density of each partial loss, and the probability 1 / g of each total one.
    `moments` matches the mean and the share of total losses, or without any, the mean and the
    standard deviation (Bernegger 1997, section 4).
    """
    checks.given(estimator=estimator)
    checks.one_of(CurveEstimator, estimator=estimator)
    amounts, sums = checks.amounts(losses, "losses"), checks.amounts(sums_insured, "sums_insured")
    rule = f"one for each of the {amounts.size} losses"
    checks.require(sums.size == amounts.size, "sums_insured", rule, f"{sums.size} long")
    rates = np.minimum(amounts / sums, 1.0)
    if np.unique(rates[rates < 1]).size < _FEWEST_LOSSES:
        detail = (
            f"A curve needs {_FEWEST_LOSSES} different losses below their sums insured. Check that"
            " both lists are in the same unit."
        )
        raise InputError("too_few_claims", detail, "losses")

    notices: list[Notice] = []
    if estimator == "mle":
        law, notices = _maximum_likelihood(rates)
    else:
        law = _by_moments(rates)
    if excessive := np.count_nonzero(amounts > sums):
        message = (
            f"{excessive} of the losses exceed their sums insured, by a factor of up to"
            f" {np.max(amounts / sums):.3g}. They count as total losses."
        )
        notices.append(Notice("loss_above_sum_insured", message))
    if rates.size < _FEW_LOSSES:
        notices.append(Notice("few_exceedances", f"The fit rests on only {rates.size} losses."))
    return CurveFit(
        curve=MBBEFDCurve(b=law.b, g=law.g),
        estimator=estimator,
        count=rates.size,
        total_losses=int(np.count_nonzero(rates == 1)),
        log_likelihood=_log_likelihood(law, rates),
        fitted_mean=law.mean,
        sample_mean=float(rates.mean()),
        points=CurvePoints(
            x=_CURVE_POINTS,
            fitted=law.layer_shares(floats(0.0), _CURVE_POINTS) / law.mean,
            sample=floats([np.minimum(rates, x).mean() for x in _CURVE_POINTS]) / rates.mean(),
        ),
        warnings=notices + _mean_notices(law, rates),
    )


def _law(beta: float, log_k: float) -> MBBEFD:
    return MBBEFD(b=math.exp(-beta), g=1 + math.exp(log_k) * float(special.exprel(beta)))


def _log_likelihood(law: MBBEFD, rates: Floats) -> float:
    partial = rates[rates < 1]
    return float(law.logpdf(partial).sum()) - (rates.size - partial.size) * math.log(law.g)


def _maximum_likelihood(rates: Floats) -> tuple[MBBEFD, list[Notice]]:
    """The profile likelihood of beta on a grid, refined about its highest point.

    With u = t exprel(beta t), a partial loss adds log k + beta t - 2 log(1 + k u), and a total one
    adds -log(1 + k u). That is concave in log k.
    """
    is_partial = rates < 1
    powers, partials = np.where(is_partial, 2.0, 1.0), int(is_partial.sum())

    def profile(beta: float) -> tuple[float, float]:
        log_u = np.log(rates * special.exprel(beta * rates))

        def score(log_k: float) -> float:
            return partials - float(np.sum(powers * special.expit(log_k + log_u)))

        log_k = _root(score, *_LOG_K_RANGE)
        falls = np.sum(powers * np.logaddexp(0, log_k + log_u))
        return float(partials * log_k + beta * rates[is_partial].sum() - falls), log_k

    heights = [profile(beta)[0] for beta in _BETAS.tolist()]
    best = int(np.argmax(heights))
    near = _BETAS[max(best - 1, 0)], _BETAS[min(best + 1, _BETAS.size - 1)]
    found = optimize.minimize_scalar(
        lambda b: -profile(b)[0], bounds=near, options={"xatol": _BETA_TOLERANCE}
    )
    notices = []
    if max(heights[0], heights[-1]) >= -found.fun - _FLAT:
        message = (
            "The likelihood still rises where the search for b ends, so these losses do not fix the"
            " top of the curve. Compare the estimator moments, and a market curve."
        )
        notices.append(Notice("curve_on_edge", message))
    return _law(found.x, profile(found.x)[1]), notices


def _by_moments(rates: Floats) -> MBBEFD:
    mean, square = float(rates.mean()), float(np.mean(rates**2))
    if total_losses := np.count_nonzero(rates == 1):
        g = rates.size / int(total_losses)

        def law_of(beta: float) -> MBBEFD:
            return MBBEFD(b=math.exp(-beta), g=g)

        return law_of(_root(lambda beta: law_of(beta).mean - mean, -_WIDEST_BETA, _WIDEST_BETA))

    def with_the_mean(beta: float) -> MBBEFD:
        return _law(beta, _root(lambda log_k: _law(beta, log_k).mean - mean, *_LOG_K_RANGE))

    def gap(beta: float) -> float:
        return with_the_mean(beta).layer_moment(order=2) - square

    return with_the_mean(_root(gap, -_WIDEST_BETA / 2, _WIDEST_BETA))


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    if function(low) * function(high) > 0:
        detail = "No MBBEFD curve matches these losses. Try the other estimator, or a market curve."
        raise InputError("no_solution", detail, "losses")
    return float(optimize.brentq(function, low, high, xtol=_ROOT_TOLERANCE))


def _mean_notices(law: MBBEFD, rates: Floats) -> list[Notice]:
    mean, error = float(rates.mean()), float(rates.std(ddof=1)) / math.sqrt(rates.size)
    if abs(law.mean - mean) <= max(_NOTABLE_DIFFERENCE * mean, _STANDARD_ERRORS * error):
        return []
    message = (
        f"The fitted mean loss is {law.mean:.3%} of the sum insured, but the sample's is"
        f" {mean:.3%}. The likelihood follows the many small losses, so the curve may misprice high"
        " layers. Compare the estimator moments, which keeps the mean."
    )
    return [Notice("means_differ", message)]
