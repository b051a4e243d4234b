"""From observed claims to prices: count the claims, fit the tail, splice it on, and price."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from largeclaims.claims import Claims
from largeclaims.estimation.counts import CountFamily, FrequencyFit, FrequencyTrend
from largeclaims.estimation.estimators import Estimator
from largeclaims.estimation.fit import Fit
from largeclaims.experience.past_claims import Experience, Exposures, experience
from largeclaims.experience.size_trend import size_trend_notices
from largeclaims.frequency import Frequency
from largeclaims.loss import DEFAULT_LEVELS, Interval, Method
from largeclaims.pricing.loadings import PremiumRule
from largeclaims.pricing.prices import Prices, TotalPrice, TreatyPrice, price_treaties
from largeclaims.quoting.burning_cost import BurningCost, burning_costs
from largeclaims.quoting.count import fit_count
from largeclaims.quoting.coverage import coverage_notices
from largeclaims.quoting.extrapolation import extrapolated_shares, extrapolation_notices
from largeclaims.quoting.model import ClaimsModel
from largeclaims.quoting.tail import fit_tail
from largeclaims.quoting.uncertainty import (
    Uncertainty,
    check_resamples,
    default_resamples,
    premium_intervals,
)
from largeclaims.quoting.what_if import Alternative, alternatives, sensitivity_notices
from largeclaims.severity import Severity
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties import Treaty
from largeclaims.treaties.programme import Programme, Structure


@dataclass(frozen=True, kw_only=True)
class QuotedTreaty(TreatyPrice):
    """A price beside the experience, with the interval that the fit's uncertainty gives it.

    `extrapolated_share` is the share of the pure premium for amounts beyond the largest claim.
    """

    interval: Interval | None
    burning_cost: BurningCost | None
    extrapolated_share: float | None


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
    frequency_trend: FrequencyTrend | None = None,
    price_year: int | None = None,
    threshold: float | None = None,
    family: str | None = None,
    estimator: Estimator | None = None,
    upper: float | None = None,
    fixed: Mapping[str, float] | None = None,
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

    Without a threshold, a family and an estimator, the tail is a GPD by `Bayes`. With any of them,
    the defaults of the others are Guillou and Hall's threshold, the GPD and `MLE`.

    `frequency_trend` projects the count to `price_year`: by default the year of the claims' money,
    or else the year after the last. The default `resamples` is 400, or as few as 100 if they are
    slow. With 0 there are no intervals.
    """
    check_resamples(resamples, confidence)
    monte_carlo = monte_carlo or MonteCarlo()
    programme = Programme(treaties, structure)

    past = (experience(claims) if isinstance(claims, Claims) else claims).complete()
    count = fit_count(
        past, period_years, exposures, exposure, frequency_family, frequency_trend, price_year
    )
    tail = fit_tail(
        past,
        threshold=threshold,
        family=family,
        estimator=estimator,
        upper=upper,
        fixed=fixed,
        monte_carlo=monte_carlo,
    )
    model = ClaimsModel.splice(past.claims, tail.fit, count.fit.frequency)
    prices = price_treaties(
        model.severity,
        model.frequency,
        treaties,
        structure=structure,
        retained=retained,
        premium=premium,
        method=method,
        levels=levels,
        monte_carlo=monte_carlo,
    )
    if resamples is None:
        resamples = default_resamples(tail.fit, confidence)
    intervals = premium_intervals(
        model,
        tail.fit,
        count.fit,
        programme,
        [row.pure_premium for row in prices.treaties],
        confidence=confidence,
        resamples=resamples,
        monte_carlo=monte_carlo,
    )
    costs, cost_notices = burning_costs(past, programme, count)
    largest = float(past.claims.amounts.max())
    shares = extrapolated_shares(model, largest, programme, prices.treaties, monte_carlo.seed)
    others = []
    if what_if:
        others = alternatives(past.claims, tail, model.frequency, programme, monte_carlo.seed)

    warnings = past.warnings_with(count.fit) + size_trend_notices(past.claims)
    warnings += tail.fit.warnings + prices.warnings + intervals.warnings + cost_notices
    rows = []
    for index, price in enumerate(prices.treaties):
        notices = coverage_notices(programme, index, past.claims, model, upper)
        notices += extrapolation_notices(
            shares[index], price.treaty.subject(index), past.claims, upper
        )
        warnings += notices
        fields = vars(replace(price, warnings=price.warnings + notices))
        rows.append(
            QuotedTreaty(
                **fields,
                interval=intervals.treaties[index],
                burning_cost=costs[index],
                extrapolated_share=shares[index],
            )
        )
    warnings += sensitivity_notices(others, intervals.treaties)
    return Quote(
        treaties=rows,
        total=QuotedTotal(**vars(prices.total), interval=intervals.total) if prices.total else None,
        gross=prices.gross,
        runs=prices.runs,
        fit=tail.fit,
        frequency_fit=count.fit,
        threshold=model.threshold,
        threshold_method=tail.threshold_method,
        period_years=count.period_years,
        price_year=past.price_year,
        reporting_threshold=past.reporting_threshold,
        severity=model.severity,
        frequency=model.frequency,
        resamples=resamples,
        uncertainty=intervals.uncertainty,
        what_if=others,
        experience=past,
        warnings=warnings,
    )
