"""Every estimator and family side by side (Stehlík and others 2008, Tables 2 and 3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from largeclaims import checks
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims.estimation import explicit
from largeclaims.estimation.estimators import MDPDE, MLE, Estimator
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.fit import Fit, fit_sample
from largeclaims.estimation.sample import Sample
from largeclaims.estimation.screening import screen
from largeclaims.inference.distances import distances
from largeclaims.inference.exact_tests import index_statistic
from largeclaims.inference.goodness_of_fit import fitted_log_survival
from largeclaims.severity import Severity
from largeclaims.simulation.blocks import MonteCarlo

DEFAULT_FAMILIES = (
    "pareto", "gpd", "lomax", "burr", "lognormal", "gamma", "loggamma", "weibull", "frechet",
    "exponential", "levy",
)  # fmt: skip
_TABLE_ROWS = 10  # Table 2 goes up to so many trimmed claims, and to subsets of this size.
_DEFAULT_SUBSETS = 200_000  # Fewer than a single fit samples, as there are ten generalized medians.
_SAME_AIC = 1e-6  # Two forms of one law, such as a GPD and a Lomax, differ by less than this.


@dataclass(frozen=True, kw_only=True)
class Row:
    """One family by one estimator. If there is no fit, `reason` says why."""

    family: str
    estimator: Estimator
    reason: str | None = None
    parameters: Parameters | None = None
    severity: Severity | None = None
    sampling_error: float | None = None
    p_value: float | None = None
    johnson_mean: float | None = None
    log_likelihood: float | None = None
    aic: float | None = None
    ks: float | None = None
    cvm: float | None = None
    ad: float | None = None
    aic_rank: int | None = None
    ad_rank: int | None = None
    warnings: list[Notice] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """`families` holds the ML fits, lowest AIC first."""

    sample: Sample = field(repr=False)
    count: int
    on_threshold: int
    estimators: list[Row]
    families: list[Row]
    warnings: list[Notice]


def default_estimators(count: int) -> list[Estimator]:
    """The rows of Table 2, up to 10 trimmed claims and subsets of 10, and the GPD's estimators."""
    most_trimmed = min(_TABLE_ROWS, count // 2)
    return [
        MLE(),
        explicit.Unbiased(),
        explicit.Moments(),
        explicit.QQ(),
        explicit.Johnson(),
        *(explicit.TrimmedMean(upper=cut / count) for cut in range(1, most_trimmed + 1)),
        *(explicit.GeneralizedMedian(k=k) for k in range(1, min(_TABLE_ROWS, count) + 1)),
        explicit.PWM(),
        MDPDE(),
    ]


def compare(
    claims: Claims,
    *,
    threshold: float | None = None,
    families: Sequence[str] = DEFAULT_FAMILIES,
    estimators: Sequence[Estimator] | None = None,
    monte_carlo: MonteCarlo | None = None,
) -> Comparison:
    """Fit each family by each estimator that is defined for it, all to the same claims."""
    checks.require(len(families) > 0, "families", "a list of one family or more", "empty")
    sample = Sample.of(claims, threshold)
    monte_carlo = monte_carlo or MonteCarlo()
    sample.require_count(3, "A comparison")
    monte_carlo = replace(monte_carlo, runs=monte_carlo.runs or _DEFAULT_SUBSETS)
    estimators = default_estimators(len(sample)) if estimators is None else estimators
    by_likelihood = {family: _row(sample, family, MLE(), monte_carlo) for family in families}
    rows = []
    for family, ml_row in by_likelihood.items():
        for estimator in estimators:
            if family not in estimator.families:
                continue
            is_ml = estimator == MLE()
            rows.append(ml_row if is_ml else _row(sample, family, estimator, monte_carlo))
    for estimator in estimators:
        if set(estimator.families).isdisjoint(families):  # Its row says where it does apply.
            rows.append(_row(sample, families[0], estimator, monte_carlo))
    notices = screen(claims, threshold)
    if sample.censored is not None:
        message = "Some claims are censored, so only mle applies, and there are no tests of fit."
        notices.append(Notice("censored_claims", message))
    if any(row.reason or row.warnings for row in (*rows, *by_likelihood.values())):
        notices.append(
            Notice("see_rows", "Some rows have warnings, or a reason in place of a fit.")
        )
    return Comparison(
        sample=sample,
        count=len(sample),
        on_threshold=sample.on_threshold,
        estimators=rows,
        families=_ranked(list(by_likelihood.values())),
        warnings=notices,
    )


def _row(sample: Sample, family: str, estimator: Estimator, monte_carlo: MonteCarlo) -> Row:
    try:
        fit = fit_sample(sample, family, {}, estimator, monte_carlo)
    except InputError as error:
        if error.path == ("runs",):
            raise
        return Row(family=family, estimator=estimator, reason=error.detail)
    complete = sample.censored is None
    ks = cvm = ad = None
    if complete:
        ks, cvm, ad = distances(fitted_log_survival(fit.fitted)).tolist()
    if ad == math.inf and fit.log_likelihood > -math.inf:
        fit.warnings.append(Notice("outside_support", "A claim lies at an end of the fitted law."))
    return Row(
        family=family,
        estimator=estimator,
        parameters=fit.parameters,
        severity=fit.severity,
        sampling_error=fit.sampling_error,
        p_value=_p_value(fit, sample) if family == "pareto" and complete else None,
        johnson_mean=fit.johnson_mean,
        log_likelihood=fit.log_likelihood,
        aic=fit.aic,
        ks=ks,
        cvm=cvm,
        ad=ad,
        warnings=fit.warnings,
    )


def _p_value(fit: Fit, sample: Sample) -> float | None:
    """The exact test of this alpha, with the row's threshold taken as known."""
    start = fit.severity.support[0]
    logs = np.log(sample.amounts / (start if sample.lows is None else sample.lows.clip(start)))
    return index_statistic(logs, fit.parameters["alpha"])[1] if logs.min() >= 0 else None


def _ranked(rows: list[Row]) -> list[Row]:
    """The rows with their ranks, lowest AIC first, and then those without a fit.

    Rows with the same AIC keep their order. Rounding would order them differently on each machine.
    """
    aics = [row.aic for row in rows if row.aic is not None]

    def better_fits(row: Row) -> int:
        assert row.aic is not None
        return sum(aic < row.aic - _SAME_AIC for aic in aics)

    by_aic = sorted((row for row in rows if row.aic is not None), key=better_fits)
    by_distance = sorted(row.ad for row in rows if row.ad is not None)
    ranked = []
    for aic_rank, row in enumerate(by_aic, 1):
        ad_rank = None if row.ad is None else by_distance.index(row.ad) + 1
        ranked.append(replace(row, aic_rank=aic_rank, ad_rank=ad_rank))
    return ranked + [row for row in rows if row.aic is None]
