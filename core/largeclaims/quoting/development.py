"""The quote's step that takes the claims from today's amounts and counts to their ultimate ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims.experience.development import (
    HIGHEST_FACTOR,
    LOWEST_FACTOR,
    NO_HISTORY,
    Patterns,
    check_tail_factors,
)
from largeclaims.experience.past_claims import Experience
from largeclaims.experience.period_history import PeriodHistory
from largeclaims.experience.triangle_notices import listing_threshold, triangle_notices
from largeclaims.experience.ultimate_claims import ultimate_claims
from largeclaims.pricing.payments import Payments, in_money_of_inception
from largeclaims.treaties.programme import Programme

_LEAST_REPORTED = 1e-3
_NEARLY_ALL_REPORTED = 0.9


@dataclass(frozen=True, kw_only=True)
class Development:
    """How the claims develop. Without either list, that is measured on their history.

    Both lists are by age from 0, and are 1 beyond their end. `reported` is the share of a year's
    claims that is known by each age, and `amount_factors` take an open claim to its ultimate.
    """

    reported: Sequence[float] | None = None
    amount_factors: Sequence[float] | None = None
    valuation_year: int | None = None
    tail_factor: float | None = None
    count_tail_factor: float | None = None

    def __post_init__(self) -> None:
        checks.whole(1, checks.LAST_YEAR, valuation_year=self.valuation_year)
        check_tail_factors(self.tail_factor, self.count_tail_factor)
        if self.reported is not None:
            shares = floats(self.reported)
            rule = f"shares from {_LEAST_REPORTED} to 1, which are 1 over the factors to ultimate"
            checks.each((shares >= _LEAST_REPORTED) & (shares <= 1), "reported", rule, shares)
            rule = "cumulative shares, which never fall"
            checks.each(np.diff(shares, prepend=0.0) >= 0, "reported", rule, shares)
        if self.amount_factors is not None:
            factors = floats(self.amount_factors)
            is_usual = (factors >= LOWEST_FACTOR) & (factors <= HIGHEST_FACTOR)
            rule = f"factors to ultimate from {LOWEST_FACTOR:g} to {HIGHEST_FACTOR:g}"
            checks.each(is_usual, "amount_factors", rule, factors)
        if self.is_measured and self.valuation_year is not None:
            detail = (
                "A history has its own years of valuation. valuation_year is for your patterns."
            )
            raise InputError("contradictory_terms", detail, "valuation_year")
        for name in ("tail_factor", "count_tail_factor"):
            if not self.is_measured and getattr(self, name) is not None:
                detail = f"Your own patterns run to the ultimate, so put {name} into them."
                raise InputError("contradictory_terms", detail, name)

    @property
    def is_measured(self) -> bool:
        return self.reported is None and self.amount_factors is None


@dataclass(frozen=True, kw_only=True)
class AppliedDevelopment:
    """What a quote has done. `reported` and `amount_factors` have one entry for each year."""

    source: Literal["history", "given"]
    valuation_year: int
    threshold: float | None
    years: list[int]
    reported: Floats
    amount_factors: Floats
    spreads: Floats | None


@dataclass(frozen=True, kw_only=True)
class DevelopedClaims:
    """The claims to fit, and those of the burning cost, which takes one factor for each age.

    `variance` is what the uncertainty of the patterns adds to that of the log of the count.
    """

    to_fit: Experience
    to_settle: Experience
    applied: AppliedDevelopment | None = None
    variance: float = 0.0
    payments: Payments | None = None

    @property
    def mature_claims(self) -> Claims:
        """Those of years nearly as complete as the oldest. Young years lack smaller claims."""
        past = self.to_fit
        if past.reported is None or past.years is None or past.claims.years is None:
            return past.claims
        reported = past.reported[past.claims.years - past.years[0]]
        is_mature = reported >= _NEARLY_ALL_REPORTED * past.reported.max()
        return past.claims.select(is_mature) if is_mature.any() else past.claims


def checked_development(development: Development | Literal["auto"] | None) -> Development | None:
    """The word "auto" stands for a development that is measured on the history."""
    if isinstance(development, str):
        checks.require(development == "auto", "development", '"auto" or patterns', development)
        return Development()
    checks.instance(Development, 'Development(...), or "auto"', development=development)
    return development


def as_listed(past: Experience) -> DevelopedClaims:
    """The claims taken as final, with a warning if some are not."""
    past = past.complete()
    if sign := _sign_of_open_claims(past):
        message = (
            f"{sign}, but they are taken as final, and none as still to come. On long-tail business"
            ' the price is then too low. Set development to "auto", or give your own patterns.'
        )
        past = replace(past, warnings=[*past.warnings, Notice("open_claims", message)])
    return DevelopedClaims(to_fit=past, to_settle=past)


def _sign_of_open_claims(past: Experience) -> str | None:
    """Reserves show that claims are open. In a history without any, recent changes do."""
    is_open, history = past.claims.open, past.history
    if is_open is not None and is_open.any():
        return f"{is_open.sum():,} of the {is_open.size:,} claims are still open"
    if history is None or history.has_reserves or past.years is None:
        return None
    last = history.valuation_years.max()
    changed = (np.diff(history.claims) == 0) & (np.diff(history.incurred) != 0)
    changed &= (history.valuation_years[1:] == last) & np.isin(history.loss_years[1:], past.years)
    if changed.any():
        return f"{changed.sum():,} of the claims still changed in {last}"
    return None


def by_history(
    past: Experience,
    development: Development,
    threshold: float,
    programme: Programme,
    payments: Payments | None,
) -> DevelopedClaims:
    """Develop the claims that have ever been above the threshold, or above any lower priority."""
    history = PeriodHistory.of(past, NO_HISTORY)
    if past.claims.censored is not None and past.claims.censored.any():
        detail = "Development is not measured on censored claims. Give your own patterns."
        raise InputError("unsupported_combination", detail, "development")
    checks.non_negative(threshold=threshold)
    lowest_priority = programme.lowest_priority
    if isinstance(payments, Payments):
        lowest_priority = in_money_of_inception(programme, payments).lowest_priority
    listing = listing_threshold(past, history)
    notices = [notice for notice in past.warnings if notice.code not in listing.REPLACES]
    lowest = min(threshold, max(lowest_priority, listing.amount))
    if listing.is_known or past.index_factors is not None:
        lowest = max(lowest, listing.amount)
    if not listing.is_known and lowest == listing.amount:
        message = (
            f"The listing is taken as complete from {lowest:,.8g} up, as no listed claim has always"
            " been smaller. Set reporting_threshold if it is not."
        )
        notices.append(Notice("threshold_assumed", message))

    tail_factors = development.tail_factor, development.count_tail_factor
    patterns = Patterns.of(history, lowest, *tail_factors)
    triangle, growth = patterns.claims, patterns.growth
    notices += triangle_notices(history, triangle, patterns.counts, growth, *tail_factors)
    ultimate = ultimate_claims(triangle, growth, patterns.amount_tail, patterns.count_tail)
    ages = triangle.latest_ages
    past = replace(past, warnings=notices, quiet_threshold=0.0)

    amounts = patterns.developed(growth.to_ultimate)
    years = triangle.years[0] + triangle.year_of_claim
    to_settle = Claims(np.maximum(amounts, checks.SMALLEST), years=years)
    measured = None
    if pattern := patterns.payments:
        measured = Payments(times=pattern.times.tolist(), shares=pattern.shares.tolist())
    return DevelopedClaims(
        to_fit=replace(past, claims=ultimate.claims, reported=ultimate.reported[ages]),
        to_settle=replace(past, claims=to_settle, reported=patterns.counts.reported[ages]),
        applied=AppliedDevelopment(
            source="history",
            valuation_year=triangle.valuation_year,
            threshold=lowest,
            years=list(triangle.years),
            reported=ultimate.reported[ages],
            amount_factors=growth.mean_factors[ages],
            spreads=growth.spreads[ages],
        ),
        variance=ultimate.variance,
        payments=measured,
    )
