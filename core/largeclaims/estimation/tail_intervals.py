"""Confidence bounds for a tail index at each k, and for Weissman's quantiles.

A quantile with the tail probability p has log(quantile / threshold) = xi log_ratio, where log_ratio
is log(the share of the claims above the threshold / p). It has a row for each p.
"""

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError
from largeclaims.estimation.intervals import DEFAULT_RESAMPLES, FEWEST_RESAMPLES, failure_notices
from largeclaims.estimation.tail_estimators import Hill, Top, estimates_at
from largeclaims.estimation.tail_path import Bounds, TailPath
from largeclaims.numerics.special import lambert_roots
from largeclaims.severity.base import log_uniforms
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.years import largest_tail_probabilities

_MOST_RESAMPLED_FIGURES = 2e7  # They are sorted in memory, where they take 160 MB.
_PROFILE_POINTS = 200  # On the boundary of the likelihood region, over which a bound is sought.


def asymptotic_bounds(path: TailPath, log_ratio: Floats) -> Bounds:
    """Bounds on log(quantile / threshold), from the errors of xi and of the threshold."""
    # log X_(k+1) has the variance xi^2 / k, and is independent of the estimate.
    of_threshold = special.ndtri((1 + path.confidence) / 2) * path.estimates / np.sqrt(path.k)
    below, above = (
        np.hypot((bound - path.estimates) * log_ratio, of_threshold) for bound in path.bounds
    )
    return path.estimates * log_ratio - below, path.estimates * log_ratio + above


def profile_bounds(path: TailPath, log_ratio: Floats) -> tuple[Bounds, Bounds]:
    """Bounds on xi and on log(quantile / threshold), from the likelihood of xi and of the count."""
    if not isinstance(path.estimator, Hill):
        raise InputError("not_applicable", "Only hill has a profile likelihood.", "intervals")
    drop = special.ndtri((1 + path.confidence) / 2) ** 2 / 2
    # The drop in log-likelihood is split in every way between the two.
    split = np.sin(np.linspace(0, np.pi / 2, _PROFILE_POINTS))[:, None] ** 2
    rates = lambert_roots(drop * split / path.estimator.uncensored(floats(path.k), path.top))
    shares = lambert_roots(drop * (1 - split) / path.k)
    lower = (path.estimates / rates[1] * (log_ratio[:, None] + np.log(shares[0]))).min(axis=1)
    upper = (path.estimates / rates[0] * (log_ratio[:, None] + np.log(shares[1]))).max(axis=1)
    return (path.estimates / rates[1][-1], path.estimates / rates[0][-1]), (lower, upper)


def bootstrap_bounds(
    path: TailPath, log_ratio: Floats, monte_carlo: MonteCarlo
) -> tuple[Bounds, Bounds]:
    """Bounds on xi and on log(quantile / threshold), from resamples of the claims.

    Only the largest claims of a resample are drawn. Failed resamples add a warning to the path.
    """
    estimator = path.estimator
    top = path.top
    runs = monte_carlo.runs or DEFAULT_RESAMPLES
    checks.whole(
        FEWEST_RESAMPLES, _MOST_RESAMPLED_FIGURES // (path.k.size * (1 + len(log_ratio))), runs=runs
    )
    needed = top.count if estimator.needs_all_claims else estimator.claims_needed(int(path.k.max()))
    ranks = estimator.threshold_rank(floats(path.k)).astype(np.int64)

    def block(rng: np.random.Generator, runs: int) -> Floats:
        tails = largest_tail_probabilities(log_uniforms(rng, (needed, runs)), top.count)
        picks = np.minimum((tails.T * top.count).astype(np.int64), top.count - 1)
        censored = None if top.censored is None else top.censored[picks]
        resample = Top(top.amounts[picks], top.count, censored)
        xi = estimates_at(estimator, resample, path.k.astype(np.int64) - 1).T
        shift = np.log(resample.amounts[:, ranks - 1] / path.threshold).T
        return np.concatenate([xi[None], shift + xi * log_ratio[..., None]])

    found = np.sort(monte_carlo.run(block, draws=8.0 * needed, runs=runs, stream=2))
    usable = np.count_nonzero(~np.isnan(found[0]), axis=-1)
    path.warnings += failure_notices(runs - int(usable.min()), runs)
    lower, upper = (
        found[:, np.arange(usable.size), np.ceil(level * usable).astype(np.int64) - 1]
        for level in ((1 - path.confidence) / 2, (1 + path.confidence) / 2)
    )
    return (lower[0], upper[0]), (lower[1:], upper[1:])
