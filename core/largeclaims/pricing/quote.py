"""From observed claims to prices: fit the tail, splice it on, count the claims, and price."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from largeclaims import checks
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims.estimation.estimators import Estimator
from largeclaims.estimation.fit import Fit, fit_severity
from largeclaims.estimation.sample import fully_reported
from largeclaims.frequency import Frequency, Poisson
from largeclaims.inference.threshold import choose_threshold
from largeclaims.loss import DEFAULT_LEVELS, Method
from largeclaims.pricing.prices import Prices, price_treaties, subject_of
from largeclaims.pricing.treaties import XL, RankedTreaty, Treaty
from largeclaims.severity import Severity
from largeclaims.severity.spliced import with_observed_body
from largeclaims.simulation.blocks import MonteCarlo


@dataclass(frozen=True, kw_only=True)
class Quote(Prices):
    """The prices, with the model behind them."""

    fit: Fit
    threshold: float
    threshold_method: str
    period_years: float
    severity: Severity
    frequency: Frequency


def quote(
    claims: Claims,
    treaties: Sequence[Treaty],
    *,
    period_years: float | None = None,
    threshold: float | None = None,
    family: str = "gpd",
    estimator: Estimator | None = None,
    method: Method = "auto",
    levels: Sequence[float] = DEFAULT_LEVELS,
    monte_carlo: MonteCarlo | None = None,
) -> Quote:
    """Price treaties on the observed claims up to the threshold and a fitted tail above it."""
    period, warnings = _period(claims, period_years)
    claims, incomplete = fully_reported(claims)
    monte_carlo, warnings = monte_carlo or MonteCarlo(), warnings + incomplete
    threshold_method = "Given in the request."
    if threshold is None:
        choice = choose_threshold(claims)
        threshold, threshold_method = choice.threshold, choice.method
        warnings += choice.warnings
    subsets = replace(monte_carlo, runs=None)  # `runs` counts years.
    fit = fit_severity(
        claims, family, threshold=threshold, estimator=estimator, monte_carlo=subsets
    )
    threshold = fit.threshold or threshold
    if claims.censored is not None and claims.censored[claims.amounts <= threshold].any():
        message = "Censored claims up to the threshold count at their amounts, which is too low."
        warnings.append(Notice("censored_claims", message))
    severity = with_observed_body(claims.amounts, fit.severity, threshold)
    frequency = Poisson(mean=len(claims) / period)
    prices = price_treaties(
        severity, frequency, treaties, method=method, levels=levels, monte_carlo=monte_carlo
    )
    for index, row in enumerate(prices.treaties):
        row.warnings.extend(
            _coverage_notices(
                row.treaty, subject_of(row.treaty, index), claims, severity, frequency
            )
        )
    return Quote(
        fit=fit,
        threshold=threshold,
        threshold_method=threshold_method,
        period_years=period,
        severity=severity,
        frequency=frequency,
        treaties=prices.treaties,
        warnings=warnings + fit.warnings + [n for row in prices.treaties for n in row.warnings],
    )


def _period(claims: Claims, given: float | None) -> tuple[float, list[Notice]]:
    """The years observed: as given, or every calendar year from the first claim's to the last's."""
    checks.between(1e-3, 1e6, period_years=given)
    if claims.years is None:
        if given is None:
            detail = "The claims have no years or dates. Give period_years, the time they cover."
            raise InputError("period_unknown", detail, "period_years")
        return given, []
    calendar = int(np.ptp(claims.years)) + 1
    if given is not None and given <= calendar - 2:
        message = f"period_years is {given:g}, but the claims touch {calendar} calendar years."
        return given, [Notice("period_too_short", message)]
    return given or float(calendar), []


def _coverage_notices(
    treaty: Treaty, subject: str, claims: Claims, severity: Severity, frequency: Frequency
) -> list[Notice]:
    """Warn where a treaty reaches amounts of which the claims say nothing."""
    smallest, largest = float(claims.amounts.min()), float(claims.amounts.max())
    notices = []
    if isinstance(treaty, XL):
        if treaty.priority < smallest:
            message = (
                f"The priority of {subject} is below the smallest reported claim, {smallest:g}."
                " If smaller claims went unreported, the price is too low."
            )
            notices.append(Notice("priority_below_data", message))
        top = treaty.priority + (treaty.limit or 0.0)
        if treaty.priority > largest or top > 5 * largest:
            message = (
                f"The layer of {subject} reaches {top / largest:.3g} times the largest claim,"
                f" {largest:g}. The price there rests on the fitted tail alone."
            )
            notices.append(Notice("extrapolation", message))
        if treaty.priority + (treaty.limit or np.inf) > severity.support[1]:
            message = (
                f"The fitted tail ends at {severity.support[1]:g}, so cover of {subject} above"
                " that is priced at 0. Compare the family pareto, which has no end."
            )
            notices.append(Notice("bounded_tail", message))
    elif isinstance(treaty, RankedTreaty):
        k = treaty.rank_weights.size
        short = 1 - float(frequency.sf(k - 1))
        if short > 0.01:
            message = (
                f"{short:.0%} of years have fewer than the {k} claims that {subject} ranks. Missing"
                " ranks count as 0, though unreported smaller claims may fill them."
            )
            notices.append(Notice("ranks_beyond_data", message))
    return notices
