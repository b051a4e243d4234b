"""Tails that could have given the claims, drawn so that their quantiles are confidence bounds."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import special

from largeclaims.arrays import Floats, floats
from largeclaims.errors import LargeClaimsError, Notice
from largeclaims.estimation.bayes import Bayes
from largeclaims.estimation.estimators import MLE
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.intervals import Fitted, bootstrap, failure_notices
from largeclaims.estimation.likelihood import has_gpd_shortcut
from largeclaims.estimation.signed_root import EVALUATIONS_A_DRAW, SignedRootSampler
from largeclaims.numerics.spread import even_levels, levels_beside
from largeclaims.severity import Severity
from largeclaims.simulation.blocks import MonteCarlo

_STREAM = 2  # Of random numbers, apart from those of the counts and of the simulated years.
# The GPD's posterior is tabulated in phi = log(1 + theta), at points that crowd about its mode and
# reach some 20 standard errors out. Beyond the bounds, 1 + theta has no digits left, or overflows.
_STANDARD_ERRORS = np.sinh(np.linspace(-3.5, 4, 200))
_LOWEST_PHI = -30
_HIGHEST_PHI = 100


def plausible_tails(
    fitted: Fitted, size: int, monte_carlo: MonteCarlo
) -> tuple[list[Severity], list[Notice]]:
    """So many laws above the threshold, less any that cannot be made."""
    tails = []
    for estimates in _plausible_parameters(fitted, size, monte_carlo):
        with suppress(LargeClaimsError):
            tails.append(fitted.model.observed(estimates, fitted.sample))
    return tails, failure_notices(size - len(tails), size)


def cost_of_a_tail(fitted: Fitted) -> float:
    """The work of drawing one, in claims drawn."""
    if isinstance(fitted.estimator, Bayes) or _has_closed_form(fitted):
        return 1.0
    if isinstance(fitted.estimator, MLE):
        return EVALUATIONS_A_DRAW * fitted.model.cost(fitted.sample)
    return fitted.cost


def _plausible_parameters(fitted: Fitted, size: int, monte_carlo: MonteCarlo) -> list[Parameters]:
    model, estimator = fitted.model, fitted.estimator
    if not model.free:
        return [{}] * size
    if fitted.posterior:
        return fitted.posterior.draw(monte_carlo.generator(_STREAM), size)
    if _has_closed_form(fitted):
        posterior = _pareto_posterior if model.name == "pareto" else _gpd_posterior
        return posterior(fitted, monte_carlo.generator(_STREAM), size)
    if isinstance(estimator, MLE) and (sampler := SignedRootSampler.of(fitted)):
        draws = cost_of_a_tail(fitted)
        points = monte_carlo.run(sampler.draw, draws=draws, runs=size, stream=_STREAM)
        return list(map(model.estimates, points.T))
    return _shifted_bootstrap(fitted, replace(monte_carlo, runs=size))


def _has_closed_form(fitted: Fitted) -> bool:
    model, sample = fitted.model, fitted.sample
    is_pareto = model.name == "pareto" and model.free == ["alpha"] and sample.upper is None
    return isinstance(fitted.estimator, MLE) and (is_pareto or has_gpd_shortcut(model, sample))


def _pareto_posterior(fitted: Fitted, rng: np.random.Generator, size: int) -> list[Parameters]:
    """With k uncensored claims, k alpha / (its estimate) is Gamma(k)."""
    k = fitted.sample.exact.size
    alphas = fitted.estimates["alpha"] * special.gammaincinv(k, even_levels(rng, size)) / k
    return [{"alpha": alpha} for alpha in alphas.tolist()]


def _gpd_posterior(fitted: Fitted, rng: np.random.Generator, size: int) -> list[Parameters]:
    """Draws from the likelihood, under a prior that is flat in log scale and in xi above -1.

    With theta = xi / scale, m = mean log(1 + theta y) and s = m / theta, theta has a density in
    proportion to exp(-n m) s^(1 - n). Given theta, G = n s / scale is Gamma(n - 1), and
    xi = n m / G. So xi > -1 asks for G > -n m. Below -1 the likelihood has no bound, and the
    posterior would collapse onto laws that end at the largest claim.
    """
    excesses = fitted.sample.amounts - fitted.model.known["threshold"]
    n, largest, xi = excesses.size, float(excesses.max()), fitted.estimates["xi"]
    y = excesses / largest
    mode = math.log1p(xi / fitted.estimates["scale"] * largest)
    standard_error = (1 + abs(xi)) * math.log(n) / math.sqrt(n)
    phi = np.unique(np.clip(mode + standard_error * _STANDARD_ERRORS, _LOWEST_PHI, _HIGHEST_PHI))
    phi = phi[phi != 0]
    m = floats([np.log1p(theta * y).mean() for theta in np.expm1(phi)])
    log_s = np.log(m / np.expm1(phi))

    def share_allowed(m: Floats) -> Floats:
        return floats(special.gammaincc(n - 1, np.maximum(-n * m, 0.0)))

    log_density = -n * m + (1 - n) * log_s + phi
    with np.errstate(divide="ignore"):
        log_density += np.log(share_allowed(m))
    density = np.exp(log_density - log_density.max())
    cdf = np.append(0, np.cumsum((density[1:] + density[:-1]) * np.diff(phi)))
    drawn = np.interp(even_levels(rng, size) * cdf[-1], cdf, phi)
    thetas, s = np.expm1(drawn), np.exp(np.interp(drawn, phi, log_s))
    gammas = special.gammainccinv(n - 1, levels_beside(rng, size) * share_allowed(s * thetas))
    scales = n * s / gammas
    pairs = zip((scales * thetas).tolist(), (scales * largest).tolist(), strict=True)
    return [{"xi": xi, "scale": scale} for xi, scale in pairs]


def _shifted_bootstrap(fitted: Fitted, monte_carlo: MonteCarlo) -> list[Parameters]:
    """For an estimator that has no likelihood: its refits, moved against their bias.

    Plain refits repeat the estimator's bias, and so make the upper bound of a high layer too low.
    Their median is off by that bias, and the estimate by as much again.
    """
    model = fitted.model
    rows, _ = bootstrap(fitted, fitted.sample.censored is None, monte_carlo)
    points = floats([model.coordinates(fitted.named(row)) for row in rows])
    points -= 2 * (np.median(points, axis=0) - model.coordinates(fitted.estimates))
    return list(map(model.estimates, points))
