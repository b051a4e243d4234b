"""The quote's step that develops the claims by patterns that the caller gives."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.claims import with_columns
from largeclaims.errors import InputError, Notice, within
from largeclaims.experience.past_claims import Experience
from largeclaims.quoting.development import AppliedDevelopment, DevelopedClaims, Development

# Own factors have no spread. To say what that may cost, open claims get this coefficient of
# variation, and the tail the alpha 2, which multiplies high layers by 1 + spread^2.
_USUAL_SPREAD = 0.5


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
    year_of_claim = claims.years - past.years[0]
    of_years = factors[year_of_claim]
    of_claims = of_years if claims.open is None else np.where(claims.open, of_years, 1.0)
    amounts, thresholds = claims.amounts * of_claims, claims.thresholds
    if thresholds is None:
        thresholds = np.full(len(claims), claims.amounts.min())
        message = (
            f"The smallest claim, {thresholds[0]:,.8g}, is taken as the reporting threshold,"
            " which amount_factors raise. Set reporting_threshold if it is not."
        )
        notices.append(Notice("threshold_assumed", message))
    # A year without claims had a threshold too: at least the lowest of the others, as listed.
    to_today = np.ones(factors.size) if past.index_factors is None else past.index_factors
    lowest = np.min(thresholds / to_today[year_of_claim])
    of_empty_years = np.delete(lowest * to_today * factors, year_of_claim)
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
    thresholds = np.full(kept.sum(), complete_from)
    grown = with_columns(claims.select(kept), amounts=amounts[kept], thresholds=thresholds)
    return replace(past, claims=grown, warnings=notices)
