"""From observed claims to prices: count the claims, fit the tail, splice it on, and price."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from largeclaims.claims import Claims
from largeclaims.errors import Notice
from largeclaims.estimation.counts import CountFamily, FrequencyFit, FrequencyTrend
from largeclaims.estimation.estimators import Estimator
from largeclaims.estimation.fit import Fit
from largeclaims.experience.past_claims import Experience, Exposures
from largeclaims.experience.size_trend import size_trend_notices
from largeclaims.experience.subject_premium import Exposure
from largeclaims.exposure.profile import RiskProfile
from largeclaims.exposure.rating import price_exposure
from largeclaims.frequency import Frequency
from largeclaims.loss import DEFAULT_LEVELS, Interval, Method
from largeclaims.pricing.loadings import PremiumRule
from largeclaims.pricing.payments import Payments
from largeclaims.pricing.price_list import Prices, TotalPrice, TreatyPrice
from largeclaims.pricing.prices import price_treaties
from largeclaims.quoting.burning_cost import BurningCost, burning_costs
from largeclaims.quoting.count import fit_count
from largeclaims.quoting.coverage import coverage_notices
from largeclaims.quoting.credibility import (
    Blend,
    Credibility,
    blends,
    check_credibility,
    total_blend,
    unlisted_shares,
)
from largeclaims.quoting.development import (
    AppliedDevelopment,
    Development,
    as_listed,
    by_history,
    checked_development,
)
from largeclaims.quoting.extrapolation import extrapolated_shares, extrapolation_notices
from largeclaims.quoting.model import ClaimsModel
from largeclaims.quoting.own_patterns import by_own_patterns
from largeclaims.quoting.tail import fit_tail, refit_tail
from largeclaims.quoting.timing import PaidProgramme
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
class QuotedTreaty(TreatyPrice, Blend):
    """A price beside the experience, with the interval that the fit's uncertainty gives it.

    `extrapolated_share` is the share of the pure premium for amounts beyond the largest claim.
    `rate` is the pure premium over the subject premium, and `technical_rate` the technical one
    that is paid up front.
    """

    interval: Interval | None
    burning_cost: BurningCost | None
    extrapolated_share: float | None
    rate: float | None
    technical_rate: float | None
    blended_rate: float | None


@dataclass(frozen=True, kw_only=True)
class QuotedTotal(TotalPrice, Blend):
    """The same for a tower or a programme."""

    interval: Interval | None
    rate: float | None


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
    subject_premium: float | None
    development: AppliedDevelopment | None
    payments: Payments | None


def quote(
    claims: Claims | Experience,
    treaties: Sequence[Treaty],
    *,
    period_years: float | None = None,
    exposures: Exposures | None = None,
    exposure: float | None = None,
    subject_premiums: Exposures | None = None,
    rate_changes: Mapping[int, float] | None = None,
    subject_premium: float | None = None,
    development: Development | Literal["auto"] | None = None,
    profile: RiskProfile | None = None,
    credibility: Credibility | None = None,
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
    payments: Payments | None = None,
    discount_rate: float | None = None,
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

    `development` allows for late claims and for the growth of open ones. `subject_premiums`, at
    today's rates, serve as the exposure, and `subject_premium` gives each premium as a rate.
    With a `profile`, each premium is also blended with that of exposure rating.
    """
    check_resamples(resamples, confidence)
    check_credibility(profile, credibility)
    monte_carlo = monte_carlo or MonteCarlo()
    programme = Programme(treaties, structure)

    development = checked_development(development)
    listed = Experience.of(claims) if isinstance(claims, Claims) else claims
    sizes = Exposure.of(
        listed, exposures, exposure, subject_premiums, rate_changes, subject_premium, price_year
    )
    tail_of = partial(
        fit_tail,
        threshold=threshold,
        family=family,
        estimator=estimator,
        upper=upper,
        fixed=fixed,
        monte_carlo=monte_carlo,
    )

    if development is None:
        developed = as_listed(listed)
    elif development.is_measured:
        if threshold is None:  # The rule for a threshold looks at the claims as they stand.
            chosen = tail_of(listed.complete())
            tail_of = partial(refit_tail, tail=chosen, monte_carlo=monte_carlo)
            threshold = chosen.choice.threshold
        developed = by_history(listed, development, threshold, programme, payments)
    else:
        developed = by_own_patterns(listed, development)
    past = developed.to_fit
    paid = PaidProgramme.of(
        programme,
        payments,
        developed.payments,
        discount_rate,
        price_year or past.price_year,
        past.years,
    )
    count = fit_count(past, period_years, sizes, frequency_family, frequency_trend, price_year)
    if sizes.is_premium:
        subject_premium = count.fit.exposure
    tail = tail_of(past)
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
        payments=paid.payments,
        discount_rate=discount_rate,
        monte_carlo=monte_carlo,
    )
    if resamples is None:
        resamples = default_resamples(tail.fit, confidence)
    premiums = [_over(row.pure_premium, paid.money) for row in prices.treaties]
    intervals = premium_intervals(
        model,
        tail.fit,
        count.fit,
        paid.programme,
        premiums,
        confidence=confidence,
        resamples=resamples,
        monte_carlo=monte_carlo,
        variance_of_development=developed.variance,
    ).times(paid.money)
    costs, cost_notices = burning_costs(developed, paid.programme, count, paid.money)
    shares = extrapolated_shares(model, past.claims, paid, prices.treaties, monte_carlo.seed)
    others = []
    if what_if:
        others = alternatives(past.claims, tail, model.frequency, paid, monte_carlo.seed)

    blended, blend_notices = [Blend()] * len(treaties), list[Notice]()
    if profile is not None:
        by_exposure = price_exposure(
            profile,
            treaties,
            structure=structure,
            levels=(),
            payments=paid.payments,
            monte_carlo=replace(monte_carlo, drawn=[]),
        )
        blended, blend_notices = blends(
            prices.treaties,
            intervals,
            by_exposure,
            credibility,
            float(count.year_sizes.sum()),
            subject_premium,
            unlisted_shares(by_exposure, paid.programme, past.claims),
        )

    warnings = past.warnings_with(count.fit) + size_trend_notices(developed.mature_claims)
    warnings += sizes.notices(count.fit.exposure) + paid.warnings
    warnings += tail.fit.warnings + prices.warnings + intervals.warnings + cost_notices
    rows = []
    for index, price in enumerate(prices.treaties):
        notices = coverage_notices(paid.programme, index, past.claims, model, upper)
        notices += extrapolation_notices(
            shares[index], price.treaty.subject(index), past.claims, upper
        )
        warnings += notices
        rows.append(
            _quoted_treaty(
                replace(price, warnings=price.warnings + notices),
                blended[index],
                intervals.treaties[index],
                costs[index],
                shares[index],
                subject_premium,
            )
        )
    warnings += sensitivity_notices(others, intervals.treaties) + blend_notices
    total = None
    if prices.total:
        rate = _over(prices.total.pure_premium, subject_premium)
        total = QuotedTotal(
            **vars(prices.total), **vars(total_blend(blended)), interval=intervals.total, rate=rate
        )
    return Quote(
        treaties=rows,
        total=total,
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
        subject_premium=subject_premium,
        development=developed.applied,
        payments=paid.payments,
        warnings=warnings,
    )


def _quoted_treaty(
    price: TreatyPrice,
    blend: Blend,
    interval: Interval | None,
    cost: BurningCost | None,
    extrapolated_share: float | None,
    subject_premium: float | None,
) -> QuotedTreaty:
    """One treaty's figures together, with each premium also as a rate."""
    if cost:
        cost = replace(cost, rate=_over(cost.pure_premium, subject_premium))
    upfront = price.technical_premium.upfront if price.technical_premium else None
    return QuotedTreaty(
        **vars(price),
        **vars(blend),
        interval=interval,
        burning_cost=cost,
        extrapolated_share=extrapolated_share,
        rate=_over(price.pure_premium, subject_premium),
        technical_rate=_over(upfront, subject_premium),
        blended_rate=_over(blend.blended_premium, subject_premium),
    )


def _over(amount: float | None, divisor: float | None) -> float | None:
    return None if amount is None or divisor is None else amount / divisor
