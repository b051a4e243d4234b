"""Tails that could have given the claims, drawn so that their quantiles are confidence bounds.

Plain bootstrap refits will not do. They repeat the estimator's bias, and so make the upper bound
of a high layer's premium too low.
"""

import math
from contextlib import suppress

import numpy as np

from largeclaims.arrays import floats
from largeclaims.errors import LargeClaimsError, Notice
from largeclaims.estimation.estimators import MLE
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.intervals import Fitted, bootstrap
from largeclaims.estimation.likelihood import has_gpd_shortcut
from largeclaims.severity import Severity
from largeclaims.simulation.blocks import MonteCarlo


def plausible_tails(fitted: Fitted, monte_carlo: MonteCarlo) -> tuple[list[Severity], list[Notice]]:
    """One law above the threshold for each of the runs."""
    model, sample, notices = fitted.model, fitted.sample, list[Notice]()
    if isinstance(fitted.estimator, MLE) and has_gpd_shortcut(model, sample):
        draws = _gpd_posterior(fitted, monte_carlo.generator(2), monte_carlo.runs or 1)
    else:
        rows, notices = bootstrap(fitted, sample.censored is None, monte_carlo)
        points = floats([model.coordinates(fitted.named(row)) for row in rows])
        # The refits' median is off by the estimator's bias, and the estimate by as much again.
        points -= 2 * (np.median(points, axis=0) - model.coordinates(fitted.estimates))
        draws = list(map(model.estimates, points))
    tails = []
    for estimates in draws:
        with suppress(LargeClaimsError):
            tails.append(model.observed(estimates, sample))
    return tails, notices


def _gpd_posterior(fitted: Fitted, rng: np.random.Generator, size: int) -> list[Parameters]:
    """Draws from the likelihood, under a prior that is flat in xi and in log scale.

    With theta = xi / scale, k = mean log(1 + theta y) and s = k / theta, theta has a density in
    proportion to exp(-n k) s^(1 - n). Given theta, n s / scale is Gamma(n - 1).
    """
    excesses = fitted.sample.amounts - fitted.model.known["threshold"]
    n, largest, xi = excesses.size, float(excesses.max()), fitted.estimates["xi"]
    y, mode = excesses / largest, math.log1p(xi / fitted.estimates["scale"] * largest)
    spread = (1 + abs(xi)) * math.log(n) / math.sqrt(n)
    phi = np.unique(np.clip(mode + spread * np.sinh(np.linspace(-3.5, 4, 200)), -30, 100))
    thetas = np.expm1(phi[phi != 0])
    k = floats([np.log1p(theta * y).mean() for theta in thetas])
    phi, log_s = phi[phi != 0], np.log(k / thetas)
    log_density = -n * k + (1 - n) * log_s + phi
    density = np.exp(log_density - log_density.max())
    cdf = np.append(0, np.cumsum((density[1:] + density[:-1]) * np.diff(phi)))
    # One draw from each equal slice of probability steadies the bounds.
    drawn = np.interp((np.arange(size) + rng.random(size)) / size * cdf[-1], cdf, phi)
    scales = n * np.exp(np.interp(drawn, phi, log_s)) / rng.gamma(n - 1, size=size)
    pairs = zip((scales * np.expm1(drawn)).tolist(), (scales * largest).tolist(), strict=True)
    return [{"xi": xi, "scale": scale} for xi, scale in pairs]
