"""From observed claims to prices: fit the tail, splice it on, count the claims, and price."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from largeclaims import checks
from largeclaims.claims import Claims
from largeclaims.errors import InputError, LargeClaimsError, Notice, notices_if
from largeclaims.estimation.counts import CountFamily, FrequencyFit, fit_frequency
from largeclaims.estimation.estimators import Estimator
from largeclaims.estimation.fit import Fit, fit_severity
from largeclaims.experience.past_claims import Experience, Exposures, experience
from largeclaims.frequency import Frequency, NegativeBinomial, Poisson
from largeclaims.inference.threshold import choose_threshold
from largeclaims.loss import DEFAULT_LEVELS, Interval, Method
from largeclaims.pricing.loadings import PremiumRule
from largeclaims.pricing.prices import Prices, TotalPrice, TreatyPrice, price_treaties
from largeclaims.pricing.valuation import Valuation
from largeclaims.quoting.burning_cost import BurningCost, burning_costs
from largeclaims.quoting.coverage import coverage_notices
from largeclaims.quoting.plausible_models import PlausibleModels
from largeclaims.quoting.uncertainty import (
    DEFAULT_RESAMPLES,
    Uncertainty,
    fewest_models,
    premium_intervals,
)
from largeclaims.quoting.what_if import Alternative, alternatives, sensitivity_notices
from largeclaims.severity import Severity
from largeclaims.severity.spliced import with_observed_body
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties.programme import Programme, Structure
from largeclaims.treaties.terms import Treaty

_RESAMPLING_WORK = 1e9  # In claims drawn.


@dataclass(frozen=True, kw_only=True)
class QuotedTreaty(TreatyPrice):
    """A price beside the experience, with the interval that the fit's uncertainty gives it."""

    interval: Interval | None
    burning_cost: BurningCost | None


@dataclass(frozen=True, kw_only=True)
class QuotedTotal(TotalPrice):
    """The same for a tower or a programme."""

    interval: Interval | None


@dataclass(frozen=True, kw_only=True)
class Quote(Prices):
    """The prices, with the model behind them."""

    treaties: Sequence[QuotedTreaty]
    total: QuotedTotal | None
    fit: Fit
    frequency_fit: FrequencyFit
    threshold: float
    threshold_method: str
    period_years: float
    price_year: int | None
    reporting_threshold: float | None
    severity: Severity
    frequency: Frequency
    resamples: int
    uncertainty: Uncertainty | None
    what_if: list[Alternative]
    experience: Experience


def quote(
    claims: Claims | Experience,
    treaties: Sequence[Treaty],
    *,
    period_years: float | None = None,
    exposures: Exposures | None = None,
    exposure: float | None = None,
    frequency_family: CountFamily = "poisson",
    threshold: float | None = None,
    family: str = "gpd",
    estimator: Estimator | None = None,
    structure: Structure = "separate",
    retained: bool = False,
    premium: PremiumRule | None = None,
    method: Method = "auto",
    levels: Sequence[float] = DEFAULT_LEVELS,
    confidence: float = 0.9,
    resamples: int | None = None,
    what_if: bool = True,
    monte_carlo: MonteCarlo | None = None,
) -> Quote:
    """Price treaties on the observed claims up to the threshold and a fitted tail above it.

    The default `resamples` is 400, or as few as 100 if refits are slow. With 0 there are no
    intervals.
    """
    checks.confidence(confidence)
    checks.whole(100, 20_000, resamples=resamples or None)
    needed = fewest_models(confidence)
    rule = f"{needed:,} or more for a confidence of {confidence:g}"
    checks.require(not resamples or resamples >= needed, "resamples", rule, resamples)
    monte_carlo, programme = monte_carlo or MonteCarlo(), Programme(treaties, structure)
    listed = experience(claims) if isinstance(claims, Claims) else claims
    past = listed.complete()
    complete, amounts = past.claims, past.claims.amounts
    counts, period = _counts(past, period_years, exposures, exposure, frequency_family)
    fit, threshold_method = _tail(past, threshold, family, estimator, monte_carlo)
    threshold, frequency = fit.threshold or 0.0, counts.frequency
    severity, notices = with_observed_body(amounts, fit.severity, threshold), list[Notice]()
    if resamples is None:
        affordable = int(_RESAMPLING_WORK / fit.fitted.cost) // 100 * 100
        resamples = max(min(affordable, DEFAULT_RESAMPLES), 100, needed)
    models = None
    if resamples:
        body = amounts[amounts <= threshold]
        resampling = replace(monte_carlo, runs=resamples, drawn=[])  # `drawn` counts years.
        try:
            models, notices = PlausibleModels.draw(fit.fitted, body, counts, resampling)
        except InputError as error:
            if error.code == "too_much_work":
                raise
            notices = [Notice("no_intervals", f"The premiums have no intervals. {error}")]
    prices = price_treaties(
        severity,
        frequency,
        treaties,
        structure=structure,
        retained=retained,
        premium=premium,
        method=method,
        levels=levels,
        monte_carlo=monte_carlo,
    )
    intervals: Sequence[Interval | None] = [None] * (len(treaties) + 1)
    uncertainty = None
    if models:
        premiums = [row.pure_premium for row in prices.treaties]
        try:
            intervals, uncertainty, more = premium_intervals(
                models,
                Valuation(severity, frequency, programme),
                premiums,
                confidence,
                monte_carlo.seed,
            )
        except LargeClaimsError as error:
            more = [Notice("no_intervals", f"A resampled model has no price. {error}")]
        notices += more
    costs, more = burning_costs(past, programme, counts, period)
    notices += more
    rows = []
    for index, row in enumerate(prices.treaties):
        reach = coverage_notices(programme, index, complete, severity, frequency)
        row.warnings.extend(reach)
        notices += reach
        rows.append(QuotedTreaty(**vars(row), interval=intervals[index], burning_cost=costs[index]))
    others = alternatives(complete, fit, frequency, programme, monte_carlo.seed) if what_if else []
    notices += sensitivity_notices(others, intervals)
    return Quote(
        treaties=rows,
        total=QuotedTotal(**vars(prices.total), interval=intervals[-1]) if prices.total else None,
        gross=prices.gross,
        fit=fit,
        frequency_fit=counts,
        threshold=threshold,
        threshold_method=threshold_method,
        period_years=period,
        price_year=past.price_year,
        reporting_threshold=past.reporting_threshold,
        severity=severity,
        frequency=frequency,
        resamples=resamples,
        uncertainty=uncertainty,
        what_if=others,
        experience=past,
        warnings=past.warnings + counts.warnings + fit.warnings + prices.warnings + notices,
    )


def _counts(
    past: Experience,
    period: float | None,
    exposures: Exposures | None,
    exposure: float | None,
    family: CountFamily,
) -> tuple[FrequencyFit, float]:
    """The fit of the count, and the years observed: as given, or else the calendar years."""
    checks.between(1e-3, 1e6, period_years=period)
    if period is not None and (exposures is not None or exposure is not None):
        detail = "Give period_years or exposures, not both: each says how much was observed."
        raise InputError("contradictory_terms", detail, "period_years")
    if period is None and past.years is None:
        detail = "The claims have no years or dates. Give period_years, the time they cover."
        raise InputError("period_unknown", detail, "period_years")
    try:
        if past.years is None:
            observed = period or 1.0
            fit = fit_frequency([len(past.claims)], [observed], exposure=1, family=family)
            return replace(fit, warnings=[]), observed
        fit = past.frequency(exposures, exposure, family)
    except LargeClaimsError as error:
        error.path = ("frequency_family",) if error.path == ("family",) else error.path
        raise
    calendar = len(past.years)
    if period is None or period == calendar:
        return fit, float(calendar)
    factor, law = calendar / period, fit.frequency
    mean, extra = law.mean * factor, (law.variance - law.mean) * factor**2
    # A shorter period already allows for incomplete years.
    notices = [n for n in fit.warnings if period > calendar or not n.code.startswith("incomplete")]
    notices += notices_if(
        period_too_short=period <= calendar - 2
        and f"period_years is {period:g}, but the claims touch {calendar} calendar years."
    )
    frequency = NegativeBinomial(mean=mean, variance=mean + extra) if extra else Poisson(mean=mean)
    return replace(
        fit, frequency=frequency, standard_error=fit.standard_error * factor, warnings=notices
    ), period


def _tail(
    past: Experience,
    threshold: float | None,
    family: str,
    estimator: Estimator | None,
    monte_carlo: MonteCarlo,
) -> tuple[Fit, str]:
    """The fit above the threshold, and how that was chosen."""
    claims, method, notices = past.claims, "Given in the request.", list[Notice]()
    if threshold is None:
        choice = choose_threshold(claims)
        threshold, method, notices = choice.threshold, choice.method, choice.warnings
    if family == "pareto" and past.reporting_threshold is None:
        checks.positive(threshold=threshold)
    subsets = replace(monte_carlo, runs=None, drawn=[])  # `runs` counts years.
    fit = fit_severity(
        claims, family, threshold=threshold, estimator=estimator, monte_carlo=subsets
    )
    used = fit.threshold or 0.0
    notices += notices_if(
        threshold_raised=used > threshold
        and f"The claims are complete only from {used:,.8g} up, so that is the threshold.",
        censored_claims=claims.censored is not None
        and bool(claims.censored[claims.amounts <= used].any())
        and "Censored claims up to the threshold count at their amounts, which is too low.",
    )
    return replace(fit, warnings=notices + fit.warnings), method
