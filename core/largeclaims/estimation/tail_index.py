"""The path of a tail-index estimator over k, with intervals and Weissman's extrapolation."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, Integers, floats
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims.estimation.sample import Sample, fully_reported
from largeclaims.estimation.screening import screen_amounts
from largeclaims.estimation.tail_estimators import (
    AMLE,
    FEWEST_FOR_SECOND_ORDER,
    BiasReducedHill,
    Hill,
    TailEstimator,
    Top,
    estimates_at,
)
from largeclaims.estimation.tail_intervals import (
    asymptotic_bounds,
    bootstrap_bounds,
    profile_bounds,
)
from largeclaims.estimation.tail_path import Bounds, ExceedancePath, QuantilePath, TailPath
from largeclaims.simulation.blocks import MonteCarlo

# The types of the result may be imported from here too.
__all__ = ["Bounds", "ExceedancePath", "PathIntervals", "QuantilePath", "TailPath", "tail_index"]

PathIntervals = Literal["asymptotic", "profile", "bootstrap"]

_MOST_RESAMPLED_K = 1000  # Profile and bootstrap intervals hold hundreds of figures for each k.


def tail_index(
    claims: Claims,
    estimator: TailEstimator,
    *,
    k: Sequence[int] | None = None,
    confidence: float = 0.95,
    intervals: PathIntervals = "asymptotic",
    tail_probabilities: Sequence[float] = (),
    amounts: Sequence[float] = (),
    monte_carlo: MonteCarlo | None = None,
) -> TailPath:
    """Estimate the tail index from the k largest claims, at the given k or at every k.

    `tail_probabilities` and `amounts` ask for Weissman's quantiles and tail probabilities.
    """
    checks.one_of(PathIntervals, intervals=intervals)
    checks.confidence(confidence)
    claims, notices = fully_reported(claims)
    top = _ordered(claims, estimator)
    most = _largest_k(estimator, top.count)
    if k is None:
        ks = np.arange(estimator.first_k, most + 1)
        estimates = estimates_at(estimator, top, slice(estimator.first_k - 1, most))
    else:
        checks.require(len(k) > 0, "k", "a list of one number or more", "empty")
        rule = f"from {estimator.first_k} to {most}, for {estimator.name} on {top.count} claims"
        in_range = [estimator.first_k <= one <= most for one in k]
        checks.each(in_range, "k", rule, np.array(k, dtype=object))
        ks = np.array(k, dtype=np.int64)
        checks.each(ks == floats(k), "k", "whole numbers", k)
        estimates = estimates_at(estimator, top, ks - 1)
    used = estimator.claims_needed(int(ks.max()))
    if (top.amounts[1:] == top.amounts[:-1]).any():  # Without ties, this spares a second sort.
        notices += screen_amounts(claims, top.amounts[used] if used < top.count else 0.0)
    path = TailPath(
        estimator=estimator,
        count=top.count,
        k=ks,
        estimates=estimates,
        top=top,
        confidence=confidence,
        warnings=notices + _path_notices(estimator, top, ks, estimates, asked=k is not None),
    )
    _extrapolate(path, tail_probabilities, amounts, intervals, monte_carlo or MonteCarlo())
    return path


def _ordered(claims: Claims, estimator: TailEstimator) -> Top:
    if claims.censored is None or not claims.censored.any():
        return Top(np.sort(claims.amounts)[::-1], len(claims))
    if not isinstance(estimator, Hill):
        detail = f"{estimator.name} cannot handle censored claims. The estimator hill can."
        raise InputError("not_applicable", detail, "estimator")
    order = np.lexsort((claims.censored, claims.amounts))[::-1]  # Of equal claims, censored first.
    return Top(claims.amounts[order], len(claims), claims.censored[order])


def _largest_k(estimator: TailEstimator, count: int) -> int:
    """The largest k for which there are enough claims. Refuse the claims if there is none."""
    floor = FEWEST_FOR_SECOND_ORDER if estimator.needs_all_claims else 3
    fewest = max(estimator.claims_needed(estimator.first_k), floor)
    if count < fewest:
        Sample(amounts=np.ones(count)).require_count(fewest, f"The estimator {estimator.name}")
    per_k = estimator.claims_needed(2) - estimator.claims_needed(1)
    return 1 + (count - estimator.claims_needed(1)) // per_k


def _path_notices(
    estimator: TailEstimator, top: Top, k: Integers, estimates: Floats, asked: bool
) -> list[Notice]:
    notices = []
    failed = np.flatnonzero(np.isnan(estimates))
    if failed.size:
        cause = "the largest claims are tied, or do not fall like its model"
        if top.censored is not None:
            cause = "the largest claims are tied, or all censored"
        elif isinstance(estimator, AMLE):
            cause = (
                "a logarithm makes it negative or infinite: claims are tied, or unit is too large"
            )
        message = f"{estimator.name} has no estimate at k = {k[failed[0]]}"
        if asked or failed.size == k.size:
            where = ("k", int(failed[0])) if asked else ("claims",)
            raise InputError("no_solution", f"{message}, because {cause}.", *where)
        if failed.size > 1:
            message += f" and {failed.size - 1} more"
        notices.append(Notice("undefined_estimates", f"{message}, because {cause}."))
    if not estimator.heavy_only:
        message = "alpha and its bounds are null wherever xi or its bound is 0 or less."
        notices.append(Notice("no_alpha", message))
    if not estimator.estimates_xi:
        message = (
            "alpha is the power in a Weibull tail, so xi is null. So is alpha_upper, wherever a"
            " logarithm makes it infinite."
        )
        notices.append(Notice("no_xi", message))
    if isinstance(estimator, AMLE) and (not estimator.estimates_xi or k.min() == 1):
        subject = "AMLE(1)" if estimator.estimates_xi else estimator.name
        message = f"{subject} changes with the currency. It took {estimator.unit:g} as the unit."
        notices.append(Notice("unit_dependent", message))
    return notices


@np.errstate(all="ignore")
def _extrapolate(
    path: TailPath,
    tail_probabilities: Sequence[float],
    amounts: Sequence[float],
    intervals: PathIntervals,
    monte_carlo: MonteCarlo,
) -> None:
    """Add Weissman's figures, and replace the bounds if another method is asked for."""
    p = floats(tail_probabilities)
    if not (p.size or len(amounts) or intervals != "asymptotic"):
        return
    checks.each((p > 0) & (p < 1), "tail_probabilities", "above 0 and below 1", p)
    checks.each(floats(amounts) > 0, "amounts", "above 0", amounts)
    if (p.size or len(amounts)) and not isinstance(path.estimator, Hill | BiasReducedHill):
        detail = "Weissman's extrapolation goes with hill or bias_reduced_hill."
        raise InputError("not_applicable", detail, "estimator")
    if intervals != "asymptotic" and path.k.size > _MOST_RESAMPLED_K:
        detail = f"{intervals} intervals take a list k of at most {_MOST_RESAMPLED_K} numbers."
        raise InputError("too_much_work", detail, "k")
    share = _share_above_threshold(path.top, path.k)
    # log(quantile / threshold) = xi log(share / p).
    log_ratio = np.log(share / p[:, None])
    log_ratio[log_ratio < 0] = np.nan
    if intervals == "bootstrap":
        path.bounds, (lower, upper) = bootstrap_bounds(path, log_ratio, monte_carlo)
    elif intervals == "profile":
        path.bounds, (lower, upper) = profile_bounds(path, log_ratio)
    else:
        lower, upper = asymptotic_bounds(path, log_ratio)
    scaled = path.threshold * np.exp([path.estimates * log_ratio, lower, upper])
    path.quantiles = [QuantilePath(one, *scaled[:, i]) for i, one in enumerate(tail_probabilities)]
    for amount in amounts:
        ratio = np.where(amount >= path.threshold, amount / path.threshold, np.nan)
        path.exceedances.append(ExceedancePath(amount, share * ratio ** (-1 / path.estimates)))
    if not np.isfinite(scaled).all() or any(amount < path.threshold.max() for amount in amounts):
        message = "Weissman's figures are null where they fall below the threshold, or overflow."
        path.warnings.append(Notice("below_threshold", message))


def _share_above_threshold(top: Top, k: Integers) -> Floats:
    """(k + 1) / (n + 1), raised by the mass that Kaplan and Meier move up from censored claims."""
    share = floats((k + 1) / (top.count + 1))
    if top.censored is None:
        return share
    factors = np.where(top.censored[1:], top.k[1:] / top.k[:-1], 1.0)
    return floats(share * np.cumprod(factors[::-1])[::-1][k - 1])
