"""Tests of a given or fitted severity against claims."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, Integers, floats
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims.estimation.estimators import Estimator
from largeclaims.estimation.fit import Fit, fit_severity
from largeclaims.estimation.formulas import FORMULAS, gives_a_law
from largeclaims.estimation.intervals import MOST_RESAMPLES, Fitted, failure_notices
from largeclaims.estimation.objectives import columns
from largeclaims.estimation.sample import Sample
from largeclaims.estimation.screening import screen, without_repeats
from largeclaims.inference.distances import distances, p_values
from largeclaims.severity import Severity
from largeclaims.simulation.blocks import MonteCarlo

_FEWEST_RUNS = 19  # With fewer, no p-value could be as low as 5%.
_FEWEST_EXPECTED = 5  # The usual rule for the claims in a class of a chi-square test.
_EMPTY_CLASS = 1e-250  # The statistic divides by what a class expects, and could overflow on less.


@dataclass(frozen=True)
class FitStatistic:
    """A statistic, and the probability of one as large under the model."""

    statistic: float
    p_value: float | None


@dataclass(frozen=True)
class ChiSquare(FitStatistic):
    """Pearson's statistic. Class j holds the claims above boundary j - 1 and up to boundary j."""

    degrees_of_freedom: int
    boundaries: Floats
    observed: Integers
    expected: Floats


@dataclass(frozen=True)
class FitStatistics:
    """The four tests."""

    ks: FitStatistic
    cvm: FitStatistic
    ad: FitStatistic
    chi_square: ChiSquare


@dataclass(frozen=True, kw_only=True)
class GoodnessOfFit:
    """`fit` is None if the severity was given."""

    tests: FitStatistics
    severity: Severity
    fit: Fit | None
    sample: Sample = field(repr=False)
    count: int
    on_threshold: int
    warnings: list[Notice]


def log_survival(law: Severity, sample: Sample) -> Floats:
    """log S of each claim, given its own threshold: minus a standard exponential under the law."""
    if sample.lows is None:
        return law.logsf(sample.amounts)
    return law.logsf(sample.amounts) - law.logsf(sample.lows)


def fitted_log_survival(fitted: Fitted) -> Floats:
    """The same under a fit. A claim that the fit took as its threshold tests nothing."""
    values = log_survival(fitted.model.observed(fitted.estimates, fitted.sample), fitted.sample)
    return np.sort(values)[:-1] if "threshold" in fitted.model.free else values


def goodness_of_fit(
    claims: Claims,
    *,
    severity: Severity | None = None,
    family: str | None = None,
    threshold: float | None = None,
    fixed: Mapping[str, float] | None = None,
    estimator: Estimator | None = None,
    classes: int | Sequence[float] | None = None,
    monte_carlo: MonteCarlo | None = None,
) -> GoodnessOfFit:
    """Test a severity as given, or a family with its fitting allowed for."""
    if (severity is None) == (family is None) or (severity and (fixed or estimator)):
        detail = "Give either a severity to test, or a family to fit with its fixed and estimator."
        raise InputError("invalid_request", detail, "severity")
    monte_carlo = monte_carlo or MonteCarlo()
    sample = Sample.of(claims, threshold)
    fit = None
    if sample.censored is not None:
        detail = "These tests cannot handle censored claims. Compare fits by their AIC instead."
        raise InputError("not_applicable", detail, "claims")
    sample.require_count(3, "A test of fit")
    if family is not None:
        subsets = replace(monte_carlo, runs=None)  # `runs` counts refits, not subsets.
        fit = fit_severity(
            claims,
            family,
            threshold=threshold,
            fixed=fixed,
            estimator=estimator,
            monte_carlo=subsets,
        )
        law = fit.severity
        sample = fit.fitted.sample
        notices = list(fit.warnings)
        logs = fitted_log_survival(fit.fitted)
    else:
        assert severity is not None
        law = _continuous_above(severity, sample)
        notices = screen(claims, threshold, law=law)
        logs = log_survival(law, sample)
    statistics = distances(logs)
    if fit is not None and fit.fitted.model.free:
        probabilities, failures = _refitted_p_values(fit.fitted, statistics, monte_carlo)
        notices += failures
    else:
        probabilities = p_values(logs)
    if math.isinf(statistics[2]):
        message = "A claim lies at or beyond an end of the law, so Anderson-Darling is infinite."
        notices.append(Notice("outside_support", f"{message} Does the request need a threshold?"))
    chi_square, thin = _chi_square(law, sample, classes, len(fit.fitted.model.free) if fit else 0)
    ks, cvm, ad = map(FitStatistic, statistics.tolist(), probabilities)
    return GoodnessOfFit(
        tests=FitStatistics(ks, cvm, ad, chi_square),
        severity=law,
        fit=fit,
        sample=sample,
        count=len(sample),
        on_threshold=sample.on_threshold,
        warnings=without_repeats(notices + thin + sample.tie_notices()),
    )


def _continuous_above(severity: Severity, sample: Sample) -> Severity:
    highest = float(np.max(sample.truncation_points))
    if severity.logsf(highest) == -math.inf:
        detail = f"The severity has no claims above {highest:,.8g}."
        raise InputError("empty_range", detail, "severity")
    law = severity.between(sample.threshold or 0.0)
    if law.atoms[0].size:
        detail = (
            f"The tests need a continuous law, but this has an atom at {law.atoms[0][-1]:,.8g}."
        )
        raise InputError("not_applicable", f"{detail} Give a threshold there or above.", "severity")
    return law


def _refitted_p_values(
    fitted: Fitted, statistics: Floats, monte_carlo: MonteCarlo
) -> tuple[list[float], list[Notice]]:
    """(1 + simulated samples as far from their own fit) / (1 + simulated samples)."""
    runs = monte_carlo.runs or fitted.default_runs()
    checks.whole(_FEWEST_RUNS, MOST_RESAMPLES, runs=runs)

    def block(rng: np.random.Generator, runs: int) -> Floats:
        rows = fitted.simulate(rng, runs)
        return distances(_refitted_log_survival(fitted, rows, fitted.refit(rows, rng)))

    work = 15 * len(fitted.sample)  # Drawing claims and measuring their distances, in claims drawn.
    simulated = fitted.run(block, monte_carlo, runs=runs, other_work=work, stream=3)
    usable = int(np.count_nonzero(~np.isnan(simulated[0])))
    notices = failure_notices(runs - usable, runs)
    return ((1 + (simulated >= statistics[:, None]).sum(axis=1)) / (1 + usable)).tolist(), notices


def _refitted_log_survival(fitted: Fitted, rows: Floats, estimates: Floats) -> Floats:
    """`fitted_log_survival` of each row of claims under its own estimates, NaN without a law."""
    model, sample = fitted.model, fitted.sample
    logs = np.full(rows.shape, np.nan)
    valid = gives_a_law(model.free, estimates, columns(model, estimates))
    logsf, p = FORMULAS[model.name].logsf, columns(model, estimates[valid])
    logs[valid] = logsf(rows[valid], np.log(rows[valid]), p)
    if sample.lows is not None or sample.threshold:
        lows = np.atleast_2d(sample.truncation_points)
        logs[valid] -= np.where(lows > 0, logsf(lows, np.log(lows), p), 0.0)
    logs = np.minimum(logs, 0.0)
    return np.sort(logs)[:, :-1] if "threshold" in model.free else logs


def _chi_square(
    law: Severity, sample: Sample, classes: int | Sequence[float] | None, estimated: int
) -> tuple[ChiSquare, list[Notice]]:
    """The sum of (observed - expected)^2 / expected, for a law with `estimated` parameters."""
    n = len(sample)
    if classes is None or isinstance(classes, int):
        checks.whole(2, min(n, 1000), classes=classes)
        number = classes or max(min(round(2 * n**0.4), n // _FEWEST_EXPECTED), 2)
        shares: Floats = 1 - np.arange(1, number) / number
        boundaries = law.isf(shares)
        expected = floats(np.full(number, n / number))
        places = np.searchsorted(-np.log(shares), -log_survival(law, sample))
    else:
        sample.require_plain("Chi-square on given boundaries", "classes")
        boundaries = checks.amounts(classes, "classes")
        expected = n * np.diff(-law.sf(boundaries), prepend=-1.0, append=0.0)
        rule = "ascending inner boundaries, with some probability on each side"
        checks.each(
            np.minimum(expected[:-1], expected[1:]) > _EMPTY_CLASS, "classes", rule, boundaries
        )
        places = np.searchsorted(boundaries, sample.amounts)
    observed = np.bincount(places, minlength=expected.size)
    statistic = float(np.sum((observed - expected) ** 2 / expected))
    freedom = expected.size - 1 - estimated
    notices = []
    if freedom < 1:
        notices.append(Notice("few_classes", "Chi-square has no degrees of freedom left."))
    elif expected.min() < _FEWEST_EXPECTED:
        message = "A class expects fewer than 5 claims, so the chi-square p-value is rough."
        notices.append(Notice("thin_classes", message))
    p_value = float(special.chdtrc(freedom, statistic)) if freedom >= 1 else None
    return ChiSquare(statistic, p_value, max(freedom, 0), boundaries, observed, expected), notices
