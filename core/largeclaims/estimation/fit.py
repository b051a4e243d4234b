"""Fit a severity to claims, with its quantiles and intervals."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from largeclaims import checks
from largeclaims.arrays import floats
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims.estimation.estimators import MLE, Estimator
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.intervals import (
    Fitted,
    IntervalMethod,
    Profile,
    bootstrap,
    percentile_interval,
)
from largeclaims.estimation.johnson import johnson_mean
from largeclaims.estimation.likelihood import Estimate
from largeclaims.estimation.model import Model
from largeclaims.estimation.sample import Sample, share_above
from largeclaims.loss import Interval
from largeclaims.severity import Severity
from largeclaims.simulation.blocks import MonteCarlo

FEW_EXCEEDANCES = 30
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
    """`severity` is the law of a claim above the threshold."""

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


def fit_severity(
    claims: Claims,
    family: str,
    *,
    threshold: float | None = None,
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
    truncated there.
    """
    checks.confidence(confidence)
    monte_carlo = monte_carlo or MonteCarlo()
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
    fit = fit_sample(sample, family, fixed or {}, estimator or MLE(), own)
    share = share_above(claims, sample.threshold or 0.0)
    p = floats(tail_probabilities)
    if p.size and share == 0:
        detail = (
            "The reporting thresholds leave a gap below the threshold, so the share of all claims"
            " above it is unknown. Lower the threshold."
        )
        raise InputError("not_applicable", detail, "tail_probabilities")
    rule = f"above 0 and below {share:.6g}, the share of the claims above the threshold"
    checks.each((p >= 1e-100) & (p < share), "tail_probabilities", rule, p)
    amounts = fit.severity.isf(p / share).tolist()
    quantiles = [
        Quantile(tail_probability=p, amount=x, tail_mean=_tail_mean(fit.severity, x, p / share))
        for p, x in zip(tail_probabilities, amounts, strict=True)
    ]
    if quantiles and not fit.severity.decay.has_moment(1):
        notices.append(Notice("infinite_mean", "The fitted tail has no finite mean."))
    fit = replace(fit, quantiles=quantiles, warnings=notices + fit.warnings)
    if intervals:
        fit = _with_intervals(fit, share, intervals, confidence, monte_carlo)
    reached = [(row.amount, row.interval and row.interval.upper) for row in fit.quantiles]
    if any((amount or 0.0) > checks.LARGEST for pair in reached for amount in pair):
        fit.warnings.append(_OVERFLOW)
    if None in fit.standard_errors.values() and fit.estimator.name != "mle":
        message = f"{fit.estimator.name} has standard errors only with intervals: bootstrap."
        fit.warnings.append(Notice("no_standard_errors", message))
    return fit


def _tail_mean(severity: Severity, amount: float, probability: float) -> float:
    if amount > checks.LARGEST:
        return math.inf
    return amount + severity.layer_moment(amount * (amount >= checks.SMALLEST)) / probability


def fit_sample(
    sample: Sample,
    family: str,
    fixed: Mapping[str, float],
    estimator: Estimator,
    monte_carlo: MonteCarlo,
) -> Fit:
    """The point estimate."""
    model = Model.of(family, sample, fixed)
    estimator.check(model, sample)
    sample.require_count(max(len(model.free) + 1, 2), f"A fit of {family}")
    if len(model.free) > 1 and np.ptp(sample.exact) <= 1e-12 * sample.exact[0]:
        detail = f"All {sample.exact.size} claims are equal, which cannot fix two parameters."
        raise InputError("identical_claims", detail, "claims")
    estimate = estimator.estimate(model, sample, monte_carlo) if model.free else Estimate({})
    try:
        severity = model.observed(estimate.parameters, sample)
    except InputError as error:
        detail = f"The estimate is no {family} law that gives these claims: {error}"
        raise InputError("no_solution", detail, "claims") from error
    log_likelihood = model.log_likelihood(estimate.parameters, sample)
    notices = estimate.warnings + model.unit_notices(sample, fixed)
    if sample.exact.size < FEW_EXCEEDANCES:
        notices.append(
            Notice("few_exceedances", f"The fit rests on only {sample.exact.size} claims.")
        )
    if log_likelihood == -math.inf:
        notices.append(_support_notice(severity, sample))
    order = 2.5 if len(model.free) > 1 else 1.5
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
        fitted=Fitted(model, sample, estimator, estimate.parameters),
    )


def _support_notice(severity: Severity, sample: Sample) -> Notice:
    (low, high), smallest = severity.support, float(sample.amounts.min())
    if low > smallest:
        message = f"The estimated threshold, {low:g}, is above the smallest claim, {smallest:,.8g}."
        code = "threshold_above_claims"
    else:
        message = (
            f"The fitted law ends at {high:g}; the largest claim is {sample.amounts.max():,.8g}."
        )
        code = "endpoint_below_claims"
    return Notice(code, f"{message} It cannot have given these claims, and has no likelihood.")


def _with_intervals(
    fit: Fit, share: float, method: IntervalMethod, confidence: float, monte_carlo: MonteCarlo
) -> Fit:
    fitted, model = fit.fitted, fit.fitted.model
    notices, errors = list(fit.warnings), dict(fit.standard_errors)
    tails = [row.tail_probability / share for row in fit.quantiles]
    regular = [name for name in model.free if name in model.family.kinds]
    checks.require(bool(regular), "intervals", "left out when no shape or scale is free", method)
    if method == "profile":
        if not isinstance(fit.estimator, MLE):
            detail = f"A profile interval belongs to mle. Use bootstrap with {fit.estimator.name}."
            raise InputError("not_applicable", detail, "intervals")
        profile = Profile(fitted, confidence)
        intervals = profile.of_parameters()
        bands = [profile.of_quantile(tail) for tail in tails]
        if any(None in (band.lower, band.upper) for band in (*intervals.values(), *bands)):
            message = (
                "Where a bound is null, the likelihood stays high up to an edge of the family."
                " A bootstrap may give one."
            )
            notices.append(Notice("unbounded_interval", message))
    else:
        # No resample has a claim below the smallest, so an estimated threshold needs fresh draws.
        parametric = method == "parametric_bootstrap" or (
            regular != model.free and fitted.sample.censored is None
        )
        rows, failures = bootstrap(fitted, parametric, monte_carlo, tails)
        notices = [n for n in notices if n.code != "no_standard_errors"] + failures
        columns = dict(zip(model.free, rows.T, strict=False))
        intervals = {name: percentile_interval(columns[name], confidence) for name in regular}
        errors = {name: errors[name] or float(columns[name].std(ddof=1)) for name in errors}
        bands = [percentile_interval(column, confidence) for column in rows.T[len(columns) :]]
    quantiles = [
        replace(row, interval=band) for row, band in zip(fit.quantiles, bands, strict=True)
    ]
    return replace(
        fit, intervals=intervals, quantiles=quantiles, standard_errors=errors, warnings=notices
    )
