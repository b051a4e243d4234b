"""Warnings where a history says less about development than its figures suggest."""

import math
from dataclasses import dataclass

import numpy as np

from largeclaims.errors import Notice
from largeclaims.experience.late_claims import CountPattern
from largeclaims.experience.open_claims import Growth
from largeclaims.experience.past_claims import Experience
from largeclaims.experience.period_history import PeriodHistory
from largeclaims.experience.triangles import ClaimTriangle

_FEW_CLAIMS = 20
_NOTABLE_RESERVES = 0.1  # Of the oldest year's incurred.
_NOTABLE_LINK = 1.02
_NOTABLE_MONTHS = 2  # Between the last valuation's month and that of the year before.
# Claims that thin out as a Pareto tail does leave so wide a gap only if there are very few.
_NOTABLY_BELOW = 0.9


@dataclass(frozen=True)
class ListingThreshold:
    """In today's money, the amount that a claim of any year must have passed to be listed."""

    # These warnings are about the latest amounts, and a history goes by the highest.
    REPLACES = ("threshold_assumed", "below_reporting_threshold", "reporting_thresholds")

    amount: float
    is_known: bool

    def notices(self, threshold: float) -> list[Notice]:
        if threshold >= self.amount * (1 if self.is_known else _NOTABLY_BELOW):
            return []
        message = (
            f"The listing {'is' if self.is_known else 'seems'} complete only from"
            f" {self.amount:,.8g} up. Above {threshold:,.8g} the counts may be too low. Raise"
            " threshold."
        )
        return [Notice("threshold_below_listing", message)]


def listing_threshold(past: Experience, history: PeriodHistory) -> ListingThreshold:
    """As given. Or else the least that any listed claim has ever reached, in its own money."""
    if past.has_known_threshold:
        return ListingThreshold(max(past.reporting_threshold or 0.0, past.quiet_threshold), True)
    entries, factors = history.entries, past.index_factors
    amounts, to_today = entries.incurred, 1.0
    if factors is not None:
        amounts = amounts / factors[entries.loss_years - history.years[0]]
        to_today = float(np.nanmax(factors))
    peaks = np.maximum.reduceat(amounts, np.append(0, entries.latest[:-1] + 1))
    return ListingThreshold(math.nextafter(float(peaks[peaks > 0].min()) * to_today, 0), False)


def triangle_notices(
    history: PeriodHistory,
    claims: ClaimTriangle,
    counts: CountPattern,
    growth: Growth,
    has_tail_factor: bool,
) -> list[Notice]:
    notices = _valuation_notices(history)
    if len(claims) < _FEW_CLAIMS or counts.has_empty_link:
        message = f"The patterns rest on {len(claims)} claims."
        if counts.has_empty_link:
            message += " A link that starts from no claim is taken to start from half of one."
        message += " Lower threshold, or use market patterns."
        notices.append(Notice("thin_triangle", message))
    if not has_tail_factor and (sign := _sign_of_a_tail(claims, counts, growth)):
        message = (
            f"Nothing is taken to develop after the age {claims.latest_ages[0]}, but {sign}. If"
            " claims still grow or appear then, give tail_factor and count_tail_factor."
        )
        notices.append(Notice("no_tail_factor", message))
    return notices


def _sign_of_a_tail(claims: ClaimTriangle, counts: CountPattern, growth: Growth) -> str | None:
    if claims.paid is not None:
        oldest = claims.year_of_claim == claims.year_of_claim.min()
        incurred, paid = claims.incurred[oldest, -1].sum(), claims.paid[oldest, -1].sum()
        if incurred - paid > _NOTABLE_RESERVES * incurred > 0:
            return f"{1 - paid / incurred:.0%} of the oldest year's claims is still outstanding"
    last_links = np.append(counts.link_ratios[-1:], growth.link_ratios[-1:])
    if last_links.max(initial=1.0) > _NOTABLE_LINK:
        return f"the last link ratio is {last_links.max():.3g}"
    return None


def _valuation_notices(history: PeriodHistory) -> list[Notice]:
    notices = []
    valued, entries = history.valuation_years, history.entries
    first = max(int(valued[0]), history.years[0])
    if missing := np.setdiff1d(np.arange(first, valued[-1]), valued).tolist():
        message = (
            f"No claim is valued in {', '.join(map(str, missing[:5]))}, so the links to and from"
            " those years are left out. An age without any link gets the ratio 1."
        )
        notices.append(Notice("valuation_gaps", message))
    last, before = (
        int(entries.valuation_months[entries.valuation_years == year].max(initial=0))
        for year in valued[[-1, -2]]
    )
    if 0 < last <= before - _NOTABLE_MONTHS:
        message = (
            f"The last valuation is in month {last} of {valued[-1]}, and the one before in month"
            f" {before}. It counts as a whole year's, so the development is too low. Leave it out"
            " of the listing."
        )
        notices.append(Notice("part_year_valuation", message))
    return notices
