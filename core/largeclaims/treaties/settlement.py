"""Treaties applied to actual claims, year by year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from largeclaims import checks
from largeclaims.arrays import floats
from largeclaims.claims import Claims
from largeclaims.errors import Notice, notices_if
from largeclaims.pricing.figures import term_notices
from largeclaims.treaties.programme import Programme, Structure
from largeclaims.treaties.terms import XL, Treaty


@dataclass(frozen=True)
class SettledYear:
    """`year` is None for undated claims."""

    year: int | None
    gross: float
    ceded: float
    reinstatement_premium_share: float


@dataclass(frozen=True)
class SettledTreaty:
    """The sums over all years."""

    treaty: Treaty
    ceded: float
    reinstatement_premium_share: float
    by_year: list[SettledYear]


@dataclass(frozen=True, kw_only=True)
class Settlement:
    """`ceded` and `retained` are None for separate treaties, which are alternatives."""

    treaties: list[SettledTreaty]
    gross: float
    ceded: float | None
    retained: float | None
    warnings: list[Notice]


def settle(
    claims: Claims,
    treaties: Sequence[Treaty],
    *,
    structure: Structure = "separate",
    years: Sequence[int] | None = None,
) -> Settlement:
    """Settle each calendar year, empty ones too. Claims occur in order of date, or as listed."""
    programme = Programme(treaties, structure)
    labels: Sequence[int | None] = [None]
    amounts = [claims.amounts]
    if claims.years is not None:
        labels = years = years or range(claims.years.min(), claims.years.max() + 1)
        inside = (claims.years >= years[0]) & (claims.years <= years[-1])
        checks.each(inside, "years", f"from {years[0]} to {years[-1]}", claims.years)
        order = np.argsort(claims.years if claims.dates is None else claims.dates, kind="stable")
        amounts = np.split(claims.amounts[order], np.searchsorted(claims.years[order], years[1:]))
    paid = floats([programme.settle(np.append(year, 0.0)) for year in amounts]).T
    totals = [math.fsum(year) for year in amounts]
    rows = []
    for treaty, whole in zip(treaties, paid, strict=True):
        shares = treaty.reinstatement_share(whole) if isinstance(treaty, XL) else 0 * whole
        ceded = treaty.paid_share * whole
        by_year = list(map(SettledYear, labels, totals, ceded.tolist(), shares.tolist()))
        rows.append(SettledTreaty(treaty, math.fsum(ceded), math.fsum(shares), by_year))
    gross, together = math.fsum(totals), math.fsum(row.ceded for row in rows)
    start = 0.0 if claims.thresholds is None else float(claims.thresholds.max())
    low = [
        t.subject(index)
        for index, t in enumerate(treaties)
        if isinstance(t.cover, XL) and t.cover.priority < start
    ]
    notices = notices_if(
        priority_below_data=bool(low)
        and f"The listing is complete only from {start:,.8g} up, so {', '.join(low)} may have had"
        " smaller claims to pay.",
        censored_claims=claims.censored is not None
        and bool(claims.censored.any())
        and "Censored claims are settled at their listed amounts.",
    )
    return Settlement(
        treaties=rows,
        gross=gross,
        ceded=together if programme.has_total else None,
        retained=gross - together if programme.has_total else None,
        warnings=notices
        + [n for i, t in enumerate(treaties) for n in term_notices(t, t.subject(i))],
    )
