"""How much the total depends on the model of a claim (Stehlík and others 2008, section 5)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from largeclaims import checks
from largeclaims.aggregate.total import (
    CURVE_POINTS,
    Curve,
    TotalClaims,
    curve_levels,
    simulated_total,
    total_claims,
)
from largeclaims.arrays import Floats, floats
from largeclaims.claims import Claims
from largeclaims.errors import InputError, LargeClaimsError, Notice
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.intervals import Fitted, failure_notices
from largeclaims.estimation.sample import fully_reported
from largeclaims.estimation.screening import screen, without_repeats
from largeclaims.frequency import Frequency
from largeclaims.loss import DEFAULT_LEVELS, Loss, Method, check_levels
from largeclaims.severity import Component, Empirical, Mixture, Severity
from largeclaims.severity.spliced import with_observed_body
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.studies.candidates import Candidate, NoLimitError, Refitted

_DEFAULT_COUNT = 100  # The size of a sample from a true severity.
# By default there are 20,000 refits, or as few as 200 to keep them within their work.
_MOST_DEFAULT_RUNS = 20_000
_FEWEST_DEFAULT_RUNS = 200
_DEFAULT_WORK = 5e8  # In claims drawn.


@dataclass(frozen=True)
class QQPoints:
    """The quantiles of the reference's total and of a candidate's, at the same levels."""

    level: Floats
    reference: Floats
    candidate: Floats


@dataclass(frozen=True, kw_only=True)
class ModelTotal:
    """The total under one model. Without a fit, `reason` says why."""

    name: str
    reason: str | None = None
    parameters: Parameters | None = None
    severity: Severity | None = None
    loss: Loss | None = None
    curve: Curve | None = None
    quantile_ratios: Floats | None = None
    qq: QQPoints | None = None
    warnings: list[Notice] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """The reference is the true severity, or else the first candidate with a fit."""

    reference: ModelTotal
    candidates: list[ModelTotal]
    warnings: list[Notice]


@dataclass(frozen=True)
class _Source:
    """What the candidates are fitted to."""

    claims: Claims | None
    truth: Severity | None
    monte_carlo: MonteCarlo

    def fit(self, candidate: Candidate) -> tuple[Fitted, Severity, list[Notice]]:
        """The fit, and its law of all claims: below a threshold, the source itself."""
        if self.claims is not None:
            fit = candidate.fit(self.claims, self.monte_carlo)
            amounts, threshold = self.claims.amounts, fit.threshold or 0.0
            observed = amounts[amounts <= threshold]
            share_above = (amounts.size - observed.size) / amounts.size
            law = with_observed_body(observed, fit.severity, threshold, share_above)
            return fit.fitted, law, fit.warnings + _censored_body_notices(self.claims, threshold)
        assert self.truth is not None
        fitted = candidate.fit_to_law(self.truth, self.monte_carlo)
        threshold = candidate.threshold or 0.0
        law = fitted.model.observed(fitted.estimates, fitted.sample)
        if (share_below := float(self.truth.cdf(threshold))) > checks.SMALLEST:
            body = Component(weight=share_below, severity=self.truth.between(upper=threshold))
            law = Mixture(components=[body, Component(weight=1 - share_below, severity=law)])
        return fitted, law, []

    def refitted(self, fitted: Fitted, count: int | None, frequency: Frequency) -> Refitted:
        """Samples come from the true severity, or are resamples of the claims."""
        source = self.truth or Empirical(amounts=fitted.sample.amounts)
        threshold = fitted.sample.threshold or 0.0
        left_out = source.cdf(threshold) > 0 or (
            self.claims is not None and len(self.claims) > len(fitted.sample)
        )
        if (
            left_out
            or not fitted.sample.is_plain
            or threshold > fitted.model.known.get("threshold", 0.0)
        ):
            detail = "refit takes whole samples: no censoring, and no threshold that cuts the law."
            raise InputError("not_applicable", detail, "refit")
        if count is None:
            count = _DEFAULT_COUNT if self.truth else len(fitted.sample)
        return Refitted(source, count, fitted, frequency)


def _censored_body_notices(claims: Claims, threshold: float) -> list[Notice]:
    """Warn of censored claims below the threshold, where the observed amounts are the model."""
    if claims.censored is None:
        return []
    count = np.count_nonzero(claims.censored & (claims.amounts <= threshold))
    if count == 0:
        return []
    message = (
        f"{count:,} censored claims up to the threshold count at their amounts, so the total is too"
        " low. Give their full amounts, or a threshold below most of them."
    )
    return [Notice("censored_claims", message)]


def sensitivity(
    candidates: Sequence[Candidate],
    frequency: Frequency,
    *,
    claims: Claims | None = None,
    severity: Severity | None = None,
    refit: bool = False,
    count: int | None = None,
    method: Method = "auto",
    levels: Sequence[float] = DEFAULT_LEVELS,
    curve_points: int = CURVE_POINTS,
    monte_carlo: MonteCarlo | None = None,
) -> Sensitivity:
    """Each candidate's total. With `refit`, every run fits a fresh sample of `count` claims."""
    if (claims is None) == (severity is None):
        raise InputError("invalid_request", "Give either claims or a true severity.", "claims")
    checks.require(len(candidates) > 0, "candidates", "a list of one model or more", "empty")
    checks.whole(3, 100_000, count=count)
    checks.require(refit or count is None, "count", "left out without refit", count)
    checks.require(
        not refit or method != "exact", "method", "auto or simulation with refit", method
    )
    check_levels(levels)
    monte_carlo = monte_carlo or MonteCarlo()
    curve = curve_levels(curve_points)
    notices: list[Notice] = []
    if claims is not None:
        claims, notices = fully_reported(claims)
    source = _Source(claims, severity, monte_carlo)
    total = partial(
        total_claims,
        frequency=frequency,
        method=method,
        levels=levels,
        curve_points=curve_points,
        monte_carlo=monte_carlo,
    )

    def refitted_total(fitted: Fitted, subject: str) -> TotalClaims:
        return _refitted_total(
            source.refitted(fitted, count, frequency), levels, curve, monte_carlo, subject
        )

    rows = [_row(one, source, total, refitted_total if refit else None) for one in candidates]
    true_rows = []
    if severity is not None:
        true_rows.append(_row(Candidate(name="truth", severity=severity), source, total, None))
    eligible = true_rows or rows
    reference = next((row for row in eligible if row.loss), None)
    if reference is None:
        first = eligible[0]
        detail = f"There is no total to compare with. For {first.name}: {first.reason}"
        raise InputError("no_solution", detail, "severity" if severity else "candidates")
    rows = [_against(row, reference) for row in rows]
    if claims is not None:
        notices += _screened(claims, candidates, rows)
    notices += [notice for row in (*true_rows, *rows) for notice in row.warnings]
    return Sensitivity(reference=reference, candidates=rows, warnings=notices)


def _screened(
    claims: Claims, candidates: Sequence[Candidate], rows: Sequence[ModelTotal]
) -> list[Notice]:
    """What screening finds for any candidate that is fitted, said once."""
    notices = []
    for candidate, row in zip(candidates, rows, strict=True):
        if candidate.family is not None:
            # With claims below the threshold, the row's law is not that of the fit alone.
            is_fit_alone = claims.amounts.min() > (candidate.threshold or 0.0)
            notices += screen(
                claims,
                candidate.threshold,
                law=row.severity if is_fit_alone else None,
                spreads_ties=candidate.estimator.name == "bayes",
            )
    return without_repeats(notices)


def _row(
    candidate: Candidate,
    source: _Source,
    total: Callable[..., TotalClaims],
    refitted_total: Callable[[Fitted, str], TotalClaims] | None,
) -> ModelTotal:
    name = candidate.label
    subject = f"the total of {name}"
    law = candidate.severity
    fitted = parameters = None
    notices: list[Notice] = []
    try:
        if law is None:
            try:
                fitted, law, notices = source.fit(candidate)
                parameters = fitted.estimates
            except NoLimitError as error:
                if not (refitted_total and source.truth):
                    raise
                fitted = candidate.fit_to_quantiles(source.truth, source.monte_carlo)
                notices = [Notice("no_parameters", f"{error.detail} So parameters is null.")]
        if fitted and refitted_total:
            found = refitted_total(fitted, subject)
        else:
            found = total(law, subject=subject)
    except LargeClaimsError as error:
        if error.path[:1] in (("runs",), ("refit",)):
            raise
        notice = Notice("no_total", f"{name} has no total: {error}")
        return ModelTotal(name=name, reason=error.detail, warnings=[notice])
    notices = [Notice(notice.code, f"{name}: {notice.message}") for notice in notices]
    return ModelTotal(
        name=name,
        parameters=parameters,
        severity=law,
        loss=found.loss,
        curve=found.curve,
        warnings=notices + found.warnings,
    )


def _refitted_total(
    plan: Refitted, levels: Sequence[float], curve: Floats, monte_carlo: MonteCarlo, subject: str
) -> TotalClaims:
    affordable = _DEFAULT_WORK // plan.draws // 100 * 100
    runs = monte_carlo.runs or int(min(_MOST_DEFAULT_RUNS, max(affordable, _FEWEST_DEFAULT_RUNS)))
    years, lacking = monte_carlo.run(plan.block, draws=plan.draws, runs=runs)
    notices = failure_notices(runs - lacking.count, runs)
    assert years is not None
    no_mean, no_variance = lacking.means.tolist()
    if no_variance:
        message = f"Of the fits behind {subject}, {no_variance:.2%} have an infinite variance"
        notices.append(Notice("heavy_refits", f"{message} and {no_mean:.2%} an infinite mean."))
    # A moment of the total is finite only if no fit lacks it.
    finite_moments = [no_mean, no_variance].count(0)
    found = simulated_total(years, finite_moments, levels, curve, subject)
    return replace(found, warnings=notices + found.warnings)


@np.errstate(all="ignore")
def _against(row: ModelTotal, reference: ModelTotal) -> ModelTotal:
    """The row with its VaR over the reference's, and with the QQ points of the two."""
    if not (row.loss and row.curve and reference.loss and reference.curve):
        return row
    ours, theirs = (
        floats([at.var or 0.0 for at in loss.risk]) for loss in (row.loss, reference.loss)
    )
    ratios = ours / theirs
    notices = list(row.warnings)
    if not np.isfinite(ratios).all():
        message = f"A ratio of {row.name} is null, as the reference's VaR is 0."
        notices.append(Notice("no_ratio", message))
    return replace(
        row,
        quantile_ratios=ratios,
        qq=QQPoints(row.curve.level, reference.curve.amount, row.curve.amount),
        warnings=notices,
    )
