"""Fit a severity to claims, with its quantiles and intervals."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from largeclaims import checks
from largeclaims.arrays import floats
from largeclaims.checks import SAME_AMOUNT
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims.estimation import piecewise_pareto
from largeclaims.estimation.estimators import MLE, Estimator
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.intervals import (
    Fitted,
    IntervalMethod,
    bootstrap,
    percentile_interval,
)
from largeclaims.estimation.johnson import johnson_mean
from largeclaims.estimation.likelihood import Estimate
from largeclaims.estimation.model import Model
from largeclaims.estimation.profile_likelihood import Profile
from largeclaims.estimation.sample import Sample, share_above
from largeclaims.estimation.screening import explaining_refusals, screen
from largeclaims.loss import Interval
from largeclaims.severity import Severity
from largeclaims.simulation.blocks import MonteCarlo

FEW_EXCEEDANCES = 30  # With fewer, the normal approximation behind standard errors is rough.
# A moment barely exists unless the moment of an order this much higher exists too.
_MOMENT_MARGIN = 0.5
_OVERFLOW = Notice("overflow", "The tail is so heavy that amounts pass 1e100, and may be null.")


@dataclass(frozen=True, kw_only=True)
class Quantile:
    """The amount that a share of all claims exceeds, and the mean of those claims."""

    tail_probability: float
    amount: float
    tail_mean: float
    interval: Interval | None = None


@dataclass(frozen=True, kw_only=True)
class Fit:
    """`severity` is the law of a claim above the threshold. `prior` describes the prior, if any."""

    family: str
    estimator: Estimator
    threshold: float | None
    parameters: Parameters
    standard_errors: dict[str, float | None]
    sampling_error: float | None
    severity: Severity
    count: int
    on_threshold: int
    censored_count: int
    log_likelihood: float
    aic: float
    johnson_mean: float | None
    warnings: list[Notice]
    fitted: Fitted = field(repr=False)
    intervals: dict[str, Interval] | None = None
    quantiles: Sequence[Quantile] = ()
    prior: str | None = None


def fit_severity(
    claims: Claims,
    family: str,
    *,
    threshold: float | None = None,
    thresholds: Sequence[float] | None = None,
    upper: float | None = None,
    fixed: Mapping[str, float] | None = None,
    estimator: Estimator | None = None,
    tail_probabilities: Sequence[float] = (),
    intervals: IntervalMethod | None = None,
    confidence: float = 0.95,
    monte_carlo: MonteCarlo | None = None,
) -> Fit:
    """Fit the claims strictly above the threshold.

    The threshold is where `pareto`, `gpd` and `loggamma` start. Any other family is
    truncated there. Without one, `Bayes` fits the largest 3 sqrt(n) of the n claims.
    `piecewise_pareto` has an alpha from each of its `thresholds` on.
    """
    checks.confidence(confidence)
    checks.instance(Claims, "Claims(...), or the claims of an Experience", claims=claims)
    checks.instance(Estimator, "MLE()", estimator=estimator)
    checks.one_of(IntervalMethod, intervals=intervals)
    monte_carlo = monte_carlo or MonteCarlo()
    estimator = estimator or MLE()
    if family == piecewise_pareto.NAME or thresholds is not None:
        threshold, fixed = piecewise_pareto.start_and_fixed(family, threshold, thresholds, fixed)
    if threshold is None:
        threshold = estimator.own_threshold(claims)
    notices = []
    if family.startswith("extended") and not threshold and claims.thresholds is None:
        threshold = float(claims.amounts.min())
        message = (
            f"The start of {family} moves with its parameters,"
            f" so the fit takes the claims above the smallest, {threshold:,.8g}."
        )
        notices.append(Notice("threshold_assumed", message))
    sample = Sample.of(claims, threshold, upper)
    # `runs` counts the resamples of a bootstrap, if there is one, and not the estimator's subsets.
    own = replace(monte_carlo, runs=None) if intervals else monte_carlo
    with explaining_refusals(claims, threshold):
        fit = fit_sample(sample, family, fixed or {}, estimator, own)
    spreads_ties = estimator.name == "bayes"
    notices += screen(claims, threshold, law=fit.severity, spreads_ties=spreads_ties)
    share = share_above(claims, sample.threshold or 0.0)
    quantiles = _quantiles(fit.severity, tail_probabilities, share)
    if quantiles and not fit.severity.decay.has_moment(1):
        notices.append(Notice("infinite_mean", "The fitted tail has no finite mean."))
    fit = replace(fit, quantiles=quantiles, warnings=notices + fit.warnings)
    if intervals:
        fit = _with_intervals(fit, share, intervals, confidence, monte_carlo)
    if any(_overflows(row) for row in fit.quantiles):
        fit.warnings.append(_OVERFLOW)
    if None in fit.standard_errors.values() and fit.estimator.name != "mle":
        message = f"{fit.estimator.name} has standard errors only with intervals: bootstrap."
        fit.warnings.append(Notice("no_standard_errors", message))
    return fit


def _quantiles(
    severity: Severity, tail_probabilities: Sequence[float], share: float
) -> list[Quantile]:
    """The amounts x with share * S(x) = p, if `share` of all claims lie above the threshold."""
    p = floats(tail_probabilities)
    if p.size and share == 0:
        detail = (
            "The reporting thresholds leave a gap below the threshold, so the share of all claims"
            " above it is unknown. Lower the threshold."
        )
        raise InputError("not_applicable", detail, "tail_probabilities")
    rule = f"above 0 and below {share:.6g}, the share of the claims above the threshold"
    checks.each((p >= checks.SMALLEST) & (p < share), "tail_probabilities", rule, p)
    amounts = severity.isf(p / share).tolist()
    return [
        Quantile(tail_probability=one, amount=x, tail_mean=_tail_mean(severity, x, one / share))
        for one, x in zip(tail_probabilities, amounts, strict=True)
    ]


def _tail_mean(severity: Severity, amount: float, probability: float) -> float:
    """E[X | X > x] = x + E(X - x)+ / S(x)."""
    if amount > checks.LARGEST:
        return math.inf
    priority = 0.0 if amount < checks.SMALLEST else amount
    return amount + severity.layer_moment(priority) / probability


def _overflows(quantile: Quantile) -> bool:
    upper = None if quantile.interval is None else quantile.interval.upper
    return quantile.amount > checks.LARGEST or (upper is not None and upper > checks.LARGEST)


def fit_sample(
    sample: Sample,
    family: str,
    fixed: Mapping[str, float],
    estimator: Estimator,
    monte_carlo: MonteCarlo,
    with_doubts: bool = True,
) -> Fit:
    """The fit without quantiles or intervals."""
    model = Model.of(family, sample, fixed)
    estimator.check(model, sample)
    sample.require_count(max(len(model.free) + 1, 2), f"A fit of {family}")
    if len(model.free) > 1 and np.ptp(sample.exact) <= SAME_AMOUNT * sample.exact[0]:
        detail = f"All {sample.exact.size} claims are equal, which cannot fix two parameters."
        raise InputError("identical_claims", detail, "claims")
    estimate = estimator.estimate(model, sample, monte_carlo) if model.free else Estimate({})
    try:
        severity = model.observed(estimate.parameters, sample)
    except InputError as error:
        detail = f"The estimate is no {family} law that gives these claims: {error}"
        raise InputError("no_solution", detail, "claims") from error
    log_likelihood = model.log_likelihood(estimate.parameters, sample)
    notices = estimate.warnings + (estimator.doubts(model, sample) if with_doubts else [])
    notices += model.unit_notices(sample, fixed)
    if sample.exact.size < FEW_EXCEEDANCES:
        notices.append(
            Notice("few_exceedances", f"The fit rests on only {sample.exact.size} claims.")
        )
    if log_likelihood == -math.inf:
        notices.append(_support_notice(severity, sample))
    order = (2 if len(model.free) > 1 else 1) + _MOMENT_MARGIN
    if estimator.name in ("moments", "pwm") and not severity.decay.has_moment(order):
        message = f"The tail is so heavy that the moments behind {estimator.name} barely exist."
        notices.append(Notice("heavy_for_moments", f"{message} It then understates the tail."))
    typical = johnson_mean(family, model.known | estimate.parameters)
    if typical == math.inf:
        notices.append(_OVERFLOW)
    return Fit(
        family=family,
        estimator=estimator,
        threshold=sample.threshold,
        parameters=estimate.parameters | dict(fixed),
        standard_errors={name: estimate.standard_errors.get(name) for name in model.free},
        sampling_error=estimate.sampling_error,
        severity=severity,
        count=len(sample),
        on_threshold=sample.on_threshold,
        censored_count=len(sample) - sample.exact.size,
        log_likelihood=log_likelihood,
        aic=2 * len(model.free) - 2 * log_likelihood,
        johnson_mean=typical,
        warnings=notices,
        fitted=Fitted(model, sample, estimator, estimate.parameters, estimate.posterior),
        prior=estimate.prior,
    )


def _support_notice(severity: Severity, sample: Sample) -> Notice:
    """Why the fitted law cannot have given the claims."""
    low, high = severity.support
    smallest = float(sample.amounts.min())
    effect = "It cannot have given these claims, and has no likelihood."
    if low > smallest:
        cause = f"The estimated threshold, {low:g}, is above the smallest claim, {smallest:,.8g}."
        return Notice("threshold_above_claims", f"{cause} {effect}")
    cause = f"The fitted law ends at {high:g}; the largest claim is {sample.amounts.max():,.8g}."
    return Notice("endpoint_below_claims", f"{cause} {effect}")


def _with_intervals(
    fit: Fit, share: float, method: IntervalMethod, confidence: float, monte_carlo: MonteCarlo
) -> Fit:
    model = fit.fitted.model
    tails = [row.tail_probability / share for row in fit.quantiles]
    regular = [name for name in model.free if name in model.family.kinds]
    checks.require(bool(regular), "intervals", "left out when no shape or scale is free", method)
    if method == "profile":
        return _with_profile_intervals(fit, tails, confidence)
    # No resample has a claim below the smallest, so an estimated threshold needs fresh draws.
    parametric = method == "parametric_bootstrap" or (
        regular != model.free and fit.fitted.sample.censored is None
    )
    rows, failures = bootstrap(fit.fitted, parametric, monte_carlo, tails)
    columns = dict(zip(model.free, rows.T, strict=False))
    bands = [percentile_interval(column, confidence) for column in rows.T[len(columns) :]]
    return replace(
        fit,
        intervals={name: percentile_interval(columns[name], confidence) for name in regular},
        quantiles=_with_bands(fit.quantiles, bands),
        standard_errors={
            name: error if error else float(columns[name].std(ddof=1))
            for name, error in fit.standard_errors.items()
        },
        warnings=[one for one in fit.warnings if one.code != "no_standard_errors"] + failures,
    )


def _with_profile_intervals(fit: Fit, tails: Sequence[float], confidence: float) -> Fit:
    if not isinstance(fit.estimator, MLE):
        detail = f"A profile interval belongs to mle. Use bootstrap with {fit.estimator.name}."
        raise InputError("not_applicable", detail, "intervals")
    profile = Profile(fit.fitted, confidence)
    intervals = profile.of_parameters()
    bands = [profile.of_quantile(tail) for tail in tails]
    notices = list(fit.warnings)
    if any(None in (band.lower, band.upper) for band in (*intervals.values(), *bands)):
        message = (
            "Where a bound is null, the likelihood stays high up to an edge of the family."
            " A bootstrap may give one."
        )
        notices.append(Notice("unbounded_interval", message))
    quantiles = _with_bands(fit.quantiles, bands)
    return replace(fit, intervals=intervals, quantiles=quantiles, warnings=notices)


def _with_bands(quantiles: Sequence[Quantile], bands: Sequence[Interval]) -> list[Quantile]:
    return [replace(row, interval=band) for row, band in zip(quantiles, bands, strict=True)]
