"""The path of a tail-index estimator over k, with intervals and Weissman's extrapolation."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, Integers, floats
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims.estimation.intervals import DEFAULT_RESAMPLES, FEWEST_RESAMPLES, failure_notices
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
from largeclaims.numerics.special import lambert_roots
from largeclaims.severity.base import log_uniforms
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.years import largest_tail_probabilities

PathIntervals = Literal["asymptotic", "profile", "bootstrap"]
Bounds = tuple[Floats, Floats]

_MOST_RESAMPLED_K = 1000  # Profile and bootstrap intervals hold hundreds of figures for each k.
_MOST_RESAMPLED_FIGURES = 2e7  # They are sorted in memory, where they take 160 MB.
_PROFILE_POINTS = 200  # On the boundary of the likelihood region, over which a bound is sought.


@dataclass(frozen=True)
class QuantilePath:
    """Weissman's quantile X_(k+1) ((k + 1) / ((n + 1) p))^xi at each k."""

    tail_probability: float
    amount: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class ExceedancePath:
    """Weissman's (k + 1) / (n + 1) (amount / X_(k+1))^(-1/xi) at each k."""

    amount: float
    tail_probability: Floats


@dataclass(kw_only=True)
class TailPath:
    """One entry for each k; NaN where a figure is undefined. Bounds are computed when read."""

    estimator: TailEstimator
    count: int
    k: Integers
    warnings: list[Notice]
    estimates: Floats = field(repr=False)
    top: Top = field(repr=False)
    confidence: float
    quantiles: list[QuantilePath] = field(default_factory=list)
    exceedances: list[ExceedancePath] = field(default_factory=list)

    @cached_property
    @np.errstate(all="ignore")
    def bounds(self) -> Bounds:
        """The lower and the upper bounds of the estimates."""
        return self.estimator.bounds(
            self.estimates, floats(self.k), self.top, (1 - self.confidence) / 2
        )

    @cached_property
    def threshold(self) -> Floats:
        """The claim from which each estimate measures."""
        return self.top.amounts[self.estimator.threshold_rank(floats(self.k)).astype(np.int64) - 1]

    def _as_xi(self, values: Floats) -> Floats:
        return values if self.estimator.estimates_xi else np.full_like(values, np.nan)

    @np.errstate(all="ignore")
    def _as_alpha(self, own: Floats, opposite: Floats) -> Floats:
        """alpha = 1 / xi, so a bound on alpha comes from the opposite bound on xi."""
        if self.estimator.estimates_xi:
            return np.where(opposite > 0, 1 / opposite, np.nan)
        return own

    @property
    def xi(self) -> Floats:
        return self._as_xi(self.estimates)

    @property
    def xi_lower(self) -> Floats:
        return self._as_xi(self.bounds[0])

    @property
    def xi_upper(self) -> Floats:
        return self._as_xi(self.bounds[1])

    @property
    def alpha(self) -> Floats:
        return self._as_alpha(self.estimates, self.estimates)

    @property
    def alpha_lower(self) -> Floats:
        return self._as_alpha(*self.bounds)

    @property
    def alpha_upper(self) -> Floats:
        return self._as_alpha(*self.bounds[::-1])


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
        path.bounds, (lower, upper) = _bootstrap_bounds(path, log_ratio, monte_carlo)
    elif intervals == "profile":
        path.bounds, (lower, upper) = _profile_bounds(path, log_ratio)
    else:
        lower, upper = _asymptotic_bounds(path, log_ratio)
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


def _asymptotic_bounds(path: TailPath, log_ratio: Floats) -> Bounds:
    """Bounds on log(quantile / threshold), from the errors of xi and of the threshold."""
    # log X_(k+1) has the variance xi^2 / k, and is independent of the estimate.
    of_threshold = special.ndtri((1 + path.confidence) / 2) * path.estimates / np.sqrt(path.k)
    below, above = (
        np.hypot((bound - path.estimates) * log_ratio, of_threshold) for bound in path.bounds
    )
    return path.estimates * log_ratio - below, path.estimates * log_ratio + above


def _profile_bounds(path: TailPath, log_ratio: Floats) -> tuple[Bounds, Bounds]:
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


def _bootstrap_bounds(
    path: TailPath, log_ratio: Floats, monte_carlo: MonteCarlo
) -> tuple[Bounds, Bounds]:
    """The same by resampling the claims, of which only the largest need to be drawn."""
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
