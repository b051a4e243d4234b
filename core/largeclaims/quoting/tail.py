"""The quote's step that fits the tail."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from largeclaims import checks
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims.estimation.bayes import Bayes
from largeclaims.estimation.estimators import MLE, Estimator
from largeclaims.estimation.families import FAMILIES
from largeclaims.estimation.fit import Fit, fit_sample, fit_severity
from largeclaims.estimation.sample import Sample
from largeclaims.estimation.screening import explaining_refusals, without_repeats
from largeclaims.experience import Experience
from largeclaims.inference.threshold import ThresholdChoice, choose_threshold
from largeclaims.simulation.blocks import MonteCarlo


@dataclass(frozen=True, kw_only=True)
class TailChoice:
    """Where the tail starts, and how it is fitted."""

    threshold: float
    family: str
    estimator: Estimator
    upper: float | None = None
    fixed: Mapping[str, float] | None = None

    def fit(self, claims: Claims, monte_carlo: MonteCarlo) -> Fit:
        """The fit to the claims above the threshold."""
        return fit_severity(
            claims,
            self.family,
            threshold=self.threshold,
            upper=self.upper,
            fixed=self.fixed,
            estimator=self.estimator,
            monte_carlo=monte_carlo,
        )

    def fit_without_warnings(self, claims: Claims, monte_carlo: MonteCarlo) -> Fit:
        """The same, but the claims are not screened and the prior is not checked."""
        if not self.threshold or self.family not in FAMILIES:  # Its start is not the threshold.
            return self.fit(claims, monte_carlo)
        sample = Sample.of(claims, self.threshold, self.upper)
        with explaining_refusals(claims, self.threshold):
            fixed = self.fixed or {}
            return fit_sample(
                sample, self.family, fixed, self.estimator, monte_carlo, with_doubts=False
            )


@dataclass(frozen=True)
class FittedTail:
    """The fit, the choices that repeat it, and in words how its threshold was chosen."""

    fit: Fit
    choice: TailChoice
    threshold_method: str


def fit_tail(
    past: Experience,
    *,
    threshold: float | None,
    family: str | None,
    estimator: Estimator | None,
    upper: float | None,
    fixed: Mapping[str, float] | None,
    monte_carlo: MonteCarlo,
) -> FittedTail:
    """Choose what the caller left open, and fit.

    A caller who names no threshold, family or estimator gets `Bayes`, and any other gets `MLE`.
    """
    checks.instance(Estimator, "MLE()", estimator=estimator)
    claims = past.claims
    if estimator is None:
        estimator = Bayes() if threshold is None and family is None else MLE()
    choose = partial(
        TailChoice, family=family or "gpd", estimator=estimator, upper=upper, fixed=fixed
    )
    if threshold is not None:
        return _fit(past, choose(threshold=threshold), "Given in the request.", [], monte_carlo)
    threshold = estimator.own_threshold(claims)
    if threshold is not None:
        method = (
            f"The {np.count_nonzero(claims.amounts > threshold):,} largest of {len(claims):,}"
            " claims, by the rule of three times the square root of their number."
        )
        return _fit(past, choose(threshold=threshold), method, [], monte_carlo)

    def above(chosen: ThresholdChoice) -> FittedTail:
        choice = choose(threshold=chosen.threshold)
        return _fit(past, choice, chosen.method, chosen.warnings, monte_carlo)

    try:
        return above(choose_threshold(claims, count_censored=True))
    except InputError:
        if claims.censored is None:
            raise
        # Nearly all the claims above that threshold are at a limit, so go low enough to fit.
        return above(choose_threshold(claims))


def refit_tail(past: Experience, tail: FittedTail, monte_carlo: MonteCarlo) -> FittedTail:
    """The same choices on the developed claims."""
    method = f"{tail.threshold_method} It was chosen before the claims were developed."
    return _fit(past, tail.choice, method, [], monte_carlo)


def _fit(
    past: Experience,
    choice: TailChoice,
    method: str,
    notices: list[Notice],
    monte_carlo: MonteCarlo,
) -> FittedTail:
    if choice.family == "pareto" and past.reporting_threshold is None:
        checks.positive(threshold=choice.threshold)
    largest = float(past.claims.amounts.max())
    if past.reported is not None and choice.upper is not None and choice.upper < largest:
        detail = (
            f"Once developed, the largest claim is {largest:,.8g}, which is above upper. Raise"
            " upper. If it is a policy limit, leave it out and end the layers there."
        )
        raise InputError("invalid_parameter", detail, "upper")
    # The caller's runs are simulated years, and not the subsets of an estimator.
    fit = choice.fit(past.claims, replace(monte_carlo, runs=None, drawn=[]))
    used = fit.threshold or 0.0
    notices = notices + _threshold_notices(past.claims, choice.threshold, used)
    warnings = without_repeats([*past.limit_warnings, *fit.warnings, *notices])
    return FittedTail(replace(fit, warnings=warnings), replace(choice, threshold=used), method)


def _threshold_notices(claims: Claims, asked: float, used: float) -> list[Notice]:
    notices = []
    if used > asked:
        message = f"The claims are complete only from {used:,.8g} up, so that is the threshold."
        notices.append(Notice("threshold_raised", message))
    if claims.censored is not None:
        in_body = np.count_nonzero(claims.censored & (claims.amounts <= used))
        if in_body:
            message = (
                f"{in_body:,} censored claims up to the threshold count at their amounts, which is"
                " too low. Give their full amounts, or a threshold below most of them."
            )
            notices.append(Notice("censored_claims", message))
    return notices
