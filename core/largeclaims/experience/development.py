"""The development of large claims: those still to come, the growth of open ones, and payments."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.claims import Claims
from largeclaims.errors import Notice
from largeclaims.estimation.counts import FrequencyFit, FrequencyTrend
from largeclaims.experience.late_claims import CountPattern
from largeclaims.experience.open_claims import Growth
from largeclaims.experience.past_claims import Experience, Exposures
from largeclaims.experience.payment_pattern import PaymentPattern, payment_pattern
from largeclaims.experience.period_history import PeriodHistory
from largeclaims.experience.subject_premium import Exposure
from largeclaims.experience.triangle_notices import listing_threshold, triangle_notices
from largeclaims.experience.triangles import ClaimTriangle
from largeclaims.frequency import Frequency

NO_HISTORY = (
    "The claims have no history to measure development on. Upload a listing with each claim at"
    " each valuation. Or, in a quote, give your own patterns: development.reported and"
    " development.amount_factors."
)
LOWEST_FACTOR = 0.1
HIGHEST_FACTOR = 20.0  # It refuses 105 typed for 1.05.
Triangle = list[list[float | None]]


@dataclass(frozen=True)
class Patterns:
    """All that is measured on a triangle. The tails are the factors beyond its oldest age."""

    claims: ClaimTriangle
    amount_tail: float
    count_tail: float

    @classmethod
    def of(
        cls,
        history: PeriodHistory,
        threshold: float,
        tail_factor: float | None,
        count_tail_factor: float | None,
    ) -> "Patterns":
        check_tail_factors(tail_factor, count_tail_factor)
        return cls(
            ClaimTriangle.of(history, threshold), tail_factor or 1.0, count_tail_factor or 1.0
        )

    @cached_property
    def counts(self) -> CountPattern:
        return CountPattern.of(self.claims, self.claims.ever_above, self.count_tail)

    @cached_property
    def growth(self) -> Growth:
        return Growth.of(self.claims, self.amount_tail)

    @property
    def payments(self) -> PaymentPattern | None:
        return payment_pattern(self.claims, self.developed(self.growth.mean_factors))

    def developed(self, factors: Floats) -> Floats:
        """The latest amounts, with each open one multiplied by the factor of its age."""
        claims = self.claims
        of_claims = np.where(claims.is_open[:, -1], factors[claims.ages_of_claims], 1.0)
        return floats(claims.incurred[:, -1] * of_claims)


def check_tail_factors(tail_factor: float | None, count_tail_factor: float | None) -> None:
    checks.between(LOWEST_FACTOR, HIGHEST_FACTOR, tail_factor=tail_factor)
    checks.between(1, HIGHEST_FACTOR, count_tail_factor=count_tail_factor)


@dataclass(frozen=True, kw_only=True)
class CountDevelopment:
    """`latest` is by year, and `link_ratios` and `reported` are by age from 0."""

    latest: list[int]
    link_ratios: Floats
    reported: Floats
    triangle: Triangle
    claims_per_exposure: float


@dataclass(frozen=True, kw_only=True)
class AmountDevelopment(Growth):
    """The growth of open claims, with the totals of the claims ever above the threshold."""

    incurred: Triangle
    paid: Triangle | None


@dataclass(frozen=True, kw_only=True)
class DevelopmentFit:
    """`frequency` is that of the claims ever above the threshold, in a year with `exposure`."""

    threshold: float
    years: list[int]
    valuation_year: int
    price_year: int | None
    counts: CountDevelopment
    counts_now_above: CountDevelopment
    amounts: AmountDevelopment
    payments: PaymentPattern | None
    exposures: Floats
    exposure: float
    frequency: Frequency
    warnings: list[Notice]


def estimate_development(
    claims: Claims | Experience,
    *,
    threshold: float | None = None,
    exposures: Exposures | None = None,
    exposure: float | None = None,
    subject_premiums: Exposures | None = None,
    rate_changes: Mapping[int, float] | None = None,
    subject_premium: float | None = None,
    frequency_trend: FrequencyTrend | None = None,
    price_year: int | None = None,
    tail_factor: float | None = None,
    count_tail_factor: float | None = None,
) -> DevelopmentFit:
    """Measure how the claims that have ever been above the threshold develop, on their history.

    The frequency is Cape Cod's: the sum of the latest counts, over the sum of each year's exposure
    times its share reported (Bühlmann 1983). By default the threshold is that of the listing.
    """
    past = Experience.of(claims) if isinstance(claims, Claims) else claims
    checks.non_negative(threshold=threshold)
    if subject_premiums is None:
        rule = "given with subject_premiums"
        checks.require(subject_premium is None, "subject_premium", rule, "alone")
    sizes = Exposure.of(
        past, exposures, exposure, subject_premiums, rate_changes, subject_premium, price_year
    )
    history = PeriodHistory.of(past, NO_HISTORY)
    listing = listing_threshold(past, history)
    if threshold is None:
        threshold = listing.amount
    patterns = Patterns.of(history, threshold, tail_factor, count_tail_factor)
    triangle, counts = patterns.claims, patterns.counts

    # Only the years of these claims matter to the count.
    counted = Claims(np.ones(len(triangle)), years=triangle.years[0] + triangle.year_of_claim)
    known = replace(past, claims=counted, reported=counts.reported[triangle.latest_ages])
    with sizes.naming_fields():
        fit = known.frequency(
            sizes.by_year,
            sizes.priced,
            "poisson",
            frequency_trend=frequency_trend,
            price_year=price_year,
        )
    now_above = CountPattern.of(triangle, triangle.incurred > threshold, patterns.count_tail)
    paid = None
    if triangle.paid is not None:
        paid = triangle.shown(triangle.by_year(triangle.paid * triangle.ever_above))

    warnings = [one for one in past.warnings_with(fit) if one.code not in listing.REPLACES]
    warnings += listing.notices(threshold) + sizes.notices(fit.exposure)
    warnings += triangle_notices(
        history, triangle, counts, patterns.growth, tail_factor, count_tail_factor
    )
    payments = patterns.payments
    if payments is None:
        cause = "does not tell paid from outstanding" if paid is None else "shows nothing paid"
        message = f"The listing {cause}, so payments is null."
        warnings.append(Notice("no_payment_pattern", message))
    return DevelopmentFit(
        threshold=threshold,
        years=list(triangle.years),
        valuation_year=triangle.valuation_year,
        price_year=past.price_year,
        counts=_count_development(triangle, counts, fit),
        counts_now_above=_count_development(triangle, now_above, fit),
        amounts=AmountDevelopment(
            **vars(patterns.growth),
            incurred=triangle.shown(triangle.by_year(triangle.incurred * triangle.ever_above)),
            paid=paid,
        ),
        payments=payments,
        exposures=fit.exposures,
        exposure=fit.exposure,
        frequency=fit.frequency,
        warnings=warnings,
    )


def _count_development(
    claims: ClaimTriangle, pattern: CountPattern, fit: FrequencyFit
) -> CountDevelopment:
    used_up = fit.exposures * pattern.reported[claims.latest_ages]
    return CountDevelopment(
        latest=pattern.latest.astype(np.int64).tolist(),
        link_ratios=pattern.link_ratios,
        reported=pattern.reported,
        triangle=claims.shown(pattern.triangle),
        claims_per_exposure=float(pattern.latest.sum() / used_up.sum()),
    )
