"""The quote's step that takes the claims from today's amounts and counts to their ultimate ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice, within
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
from largeclaims.pricing.payments import Payments
from largeclaims.treaties.programme import Programme

_LEAST_REPORTED = 1e-3
_NEARLY_ALL_REPORTED = 0.9
# Own factors have no spread. To say what that may cost, open claims get this coefficient of
# variation, and the tail the alpha 2, which multiplies high layers by 1 + spread^2.
_USUAL_SPREAD = 0.5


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


def checked(development: Development | Literal["auto"] | None) -> Development | None:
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
        lowest_priority = payments.indexed(programme, money=payments.paid_by()).lowest_priority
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


def by_own_patterns(past: Experience, development: Development) -> DevelopedClaims:
    """Multiply each open claim by its factor, and each exposure by its share reported."""
    if past.years is None:
        detail = "development needs claims with years or dates."
        raise InputError("period_unknown", detail, "development")
    valuation_year = _valuation_year(past, past.years[-1], development.valuation_year)
    ages = valuation_year - np.array(past.years)

    def by_year(pattern: Sequence[float] | None) -> Floats:
        by_age = np.append([] if pattern is None else pattern, 1.0)
        return floats(by_age[np.minimum(ages, by_age.size - 1)])

    reported, factors = by_year(development.reported), by_year(development.amount_factors)
    if np.any(factors != 1):
        past = _grown(past, factors)
    past = replace(past.complete(), reported=reported)
    applied = AppliedDevelopment(
        source="given",
        valuation_year=valuation_year,
        threshold=None,
        years=list(past.years or ()),
        reported=reported,
        amount_factors=factors,
        spreads=None,
    )
    return DevelopedClaims(to_fit=past, to_settle=past, applied=applied)


def _valuation_year(past: Experience, last_year: int, given: int | None) -> int:
    """The year that has the age 0. It must agree with what the listing shows."""
    last_listed = past.last_listed_year or last_year
    if given is None:
        if past.history is not None and last_year > last_listed:
            detail = (
                f"last_year is {last_year}, but the last valuation is of {last_listed}. If the"
                " amounts still hold at a later year end, give development.valuation_year."
            )
            raise InputError("bad_history", detail, "last_year")
        return max(last_listed, last_year)
    # A valuation early in a year may stand for the end of the year before.
    earliest = last_listed if past.history is None else last_listed - 1
    with within("development"):
        rule = f"the last year of the period, {last_year}, or later"
        checks.require(given >= last_year, "valuation_year", rule, given)
        rule = f"{earliest} or later, as the listing has amounts of {last_listed}"
        checks.require(given >= earliest, "valuation_year", rule, given)
    return given


def _grown(past: Experience, factors: Floats) -> Experience:
    """A claim that was just too small to be listed grows too, so the threshold grows with it."""
    claims, notices = past.claims, list(past.warnings)
    assert claims.years is not None
    assert past.years is not None
    of_years = factors[claims.years - past.years[0]]
    of_claims = of_years if claims.open is None else np.where(claims.open, of_years, 1.0)
    amounts, thresholds = claims.amounts * of_claims, claims.thresholds
    if thresholds is None:
        thresholds = np.full(len(claims), claims.amounts.min())
        message = (
            f"The smallest claim, {thresholds[0]:g}, is taken as the reporting threshold, which"
            " amount_factors raise. Set reporting_threshold if it is not."
        )
        notices.append(Notice("threshold_assumed", message))
    # A year without claims had a threshold too: at least the lowest of the others, as listed.
    to_today = np.ones(factors.size) if past.index_factors is None else past.index_factors
    lowest = np.min(thresholds / to_today[claims.years - past.years[0]])
    of_empty_years = np.delete(lowest * to_today * factors, claims.years - past.years[0])
    complete_from = max(
        float(np.max(thresholds * np.maximum(of_years, 1))),
        float(np.nanmax(of_empty_years, initial=past.quiet_threshold)),
    )
    kept = amounts >= complete_from
    if not kept.any():
        detail = (
            f"Once developed, the listing is complete from {complete_from:,.8g} up. No claim is."
        )
        raise InputError("too_few_claims", detail, "development", "amount_factors")
    if not kept.all():
        message = (
            f"Once developed, the listing is complete only from {complete_from:,.8g} up. The"
            f" {np.count_nonzero(~kept)} smaller claims are left out."
        )
        notices.append(Notice("reporting_thresholds", message))
    share = float(np.mean(of_claims[kept] != 1))
    message = (
        f"{share:.0%} of the claims are developed by one factor for each age, which understates"
        f" high layers. If those claims scatter by {_USUAL_SPREAD:.0%} about their factors, a tail"
        f" with an alpha of 2 costs {share * _USUAL_SPREAD**2:.0%} more. With histories,"
        ' "auto" allows for that.'
    )
    notices.append(Notice("no_spread", message))
    grown = {"amounts": amounts[kept], "thresholds": np.full(kept.sum(), complete_from)}
    return replace(
        past, claims=Claims(history=None, **claims.select(kept).columns | grown), warnings=notices
    )
