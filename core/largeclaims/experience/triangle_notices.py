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
_NOTABLE_REOPENING = 0.02  # Of the total incurred.
_NOTABLY_FEWER = 0.25  # The claims in the last valuation, over those in the one before.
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
    """The reporting threshold if it is known, and else just below the lowest peak of any claim.

    A claim's peak is its highest valuation. Peaks are compared as listed, and then indexed.
    """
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
    tail_factor: float | None,
    count_tail_factor: float | None,
) -> list[Notice]:
    notices = _gap_notices(history) + _last_valuation_notices(history)
    notices += _reopening_notices(claims)
    if len(claims) < _FEW_CLAIMS or counts.has_empty_link:
        message = f"The patterns rest on {len(claims)} claims."
        if counts.has_empty_link:
            message += " A link that starts from no claim is taken to start from half of one."
        message += " Lower threshold, or use market patterns."
        notices.append(Notice("thin_triangle", message))
    signs = {}
    if tail_factor is None and (sign := _sign_of_more_growth(claims, growth)):
        signs["tail_factor"] = sign
    if count_tail_factor is None and (sign := _sign_of_more_claims(counts)):
        signs["count_tail_factor"] = sign
    if signs:
        message = (
            f"Nothing is taken to develop after the age {claims.latest_ages[0]}, but"
            f" {' and '.join(signs.values())}. Give {' and '.join(signs)}, which may be 1."
        )
        notices.append(Notice("no_tail_factor", message))
    return notices + _idle_tail_notices(claims, growth, tail_factor)


def _sign_of_more_growth(claims: ClaimTriangle, growth: Growth) -> str | None:
    if claims.paid is not None:
        oldest = claims.year_of_claim == claims.year_of_claim.min()
        incurred, paid = claims.incurred[oldest, -1].sum(), claims.paid[oldest, -1].sum()
        if incurred - paid > _NOTABLE_RESERVES * incurred > 0:
            return f"{1 - paid / incurred:.0%} of the oldest year's claims is still outstanding"
    if growth.link_ratios[-1:].max(initial=1.0) > _NOTABLE_LINK:
        return f"the last link ratio of the amounts is {growth.link_ratios[-1]:.3g}"
    return None


def _sign_of_more_claims(counts: CountPattern) -> str | None:
    if counts.link_ratios[-1:].max(initial=1.0) > _NOTABLE_LINK:
        return f"the last link ratio of the counts is {counts.link_ratios[-1]:.3g}"
    return None


def _idle_tail_notices(
    claims: ClaimTriangle, growth: Growth, tail_factor: float | None
) -> list[Notice]:
    """Warn if a tail factor does not reach the claims, because they all close before it starts."""
    if tail_factor is None or tail_factor == 1:
        return []
    ages = claims.ages_of_claims[claims.is_open[:, -1]]
    if np.any(growth.mean_factors[ages] != Growth.of(claims, 1.0).mean_factors[ages]):
        return []
    message = (
        f"tail_factor is for claims that are still open at the age {claims.latest_ages[0]}, and by"
        " this history none will be. So it changes no premium, though it is in to_ultimate and a"
        " burning cost. To load the claims all the same, quote with your own amount_factors."
    )
    return [Notice("no_tail_factor", message)]


def _reopening_notices(claims: ClaimTriangle) -> list[Notice]:
    """Warn if claims have moved notably after a valuation at which they had no reserve."""
    was_closed = claims.ever_above[:, :-1] & ~claims.is_open[:, :-1]
    moved = float((np.diff(claims.incurred, axis=1) * was_closed).sum())
    total = float(claims.incurred[:, -1].sum())
    if not abs(moved) > _NOTABLE_REOPENING * total > 0:
        return []
    message = (
        "Claims without a reserve are taken as final, but such claims have later moved by"
        f" {moved / total:+.0%} of the total incurred. The growth leaves that out. To develop every"
        " claim, upload the incurred amounts alone, without paid and outstanding."
    )
    return [Notice("open_claims", message)]


def _gap_notices(history: PeriodHistory) -> list[Notice]:
    valued = history.valuation_years
    first = max(int(valued[0]), history.years[0])
    if missing := np.setdiff1d(np.arange(first, valued[-1]), valued).tolist():
        message = (
            f"No claim is valued in {', '.join(map(str, missing[:5]))}, so the links to and from"
            " those years are left out. An age without any link gets the ratio 1."
        )
    elif valued[0] > history.years[-1]:
        message = (
            f"The valuations start in {valued[0]}, so no year is seen before the age"
            f" {valued[0] - history.years[-1]}. The links up to that age get the ratio 1, and the"
            " payments up to it are spread evenly."
        )
    else:
        return []
    return [Notice("valuation_gaps", message)]


def _last_valuation_notices(history: PeriodHistory) -> list[Notice]:
    notices = []
    valued, entries = history.valuation_years, history.entries
    earlier, latest = history.claims_valued[-2:]
    if earlier >= _FEW_CLAIMS and latest < _NOTABLY_FEWER * earlier:
        message = (
            f"Only {latest:,} of the claims are valued in {valued[-1]}, against {earlier:,} in"
            f" {valued[-2]}. The ages of all claims count up to {valued[-1]}, so the development is"
            " too low if that valuation is incomplete or misdated. Then leave it out."
        )
        notices.append(Notice("part_year_valuation", message))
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
