"""Treaties applied to actual claims, year by year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice, within
from largeclaims.experience import Experience
from largeclaims.treaties.base import Treaty
from largeclaims.treaties.indexed_settlement import (
    CededByValuation,
    history_notices,
    history_of,
    settle_with_index_clause,
)
from largeclaims.treaties.programme import ROUNDING, Programme, Structure
from largeclaims.treaties.xl import XL


@dataclass(frozen=True)
class SettledYear:
    """`year` is None for undated claims."""

    year: int | None
    gross: float
    ceded: float
    reinstatement_premium_share: float


@dataclass(frozen=True)
class SettledTreaty:
    """The sums over all years. A treaty with an index clause has `by_valuation` too."""

    treaty: Treaty
    ceded: float
    reinstatement_premium_share: float
    by_year: list[SettledYear]
    by_valuation: list[CededByValuation] | None = None


@dataclass(frozen=True, kw_only=True)
class Settlement:
    """`ceded` and `retained` are None for separate treaties, which are alternatives."""

    treaties: list[SettledTreaty]
    gross: float
    ceded: float | None
    retained: float | None
    warnings: list[Notice]


def settle(
    claims: Claims | Experience,
    treaties: Sequence[Treaty],
    *,
    structure: Structure = "separate",
    years: Sequence[int] | None = None,
) -> Settlement:
    """Settle each calendar year, empty ones too. Claims occur in order of date, or as listed.

    An `Experience` brings its own years and warnings. An index clause needs the claims' history.
    """
    checks.instance(Claims | Experience, "Claims(...), or an Experience", claims=claims)
    programme = Programme(treaties, structure)
    notices = []
    past = history = None
    if isinstance(claims, Experience):
        past, notices = claims, list(claims.warnings)
        years = years or claims.years
        claims = claims.claims
    if programme.has_index_clause:
        _refuse_inuring(programme)
        history = history_of(past or Experience.of(claims))
        notices += history_notices(history)
    by_year = _amounts_by_year(claims, years)
    totals = [math.fsum(amounts) for amounts in by_year.values()]
    # A claim of 0 lets a year without claims be settled like any other.
    paid = floats([programme.settle(np.append(amounts, 0.0)) for amounts in by_year.values()]).T
    rows = []
    for index, (treaty, at_100_percent) in enumerate(zip(treaties, paid, strict=True)):
        reinstated, by_valuation = at_100_percent, None
        if history and isinstance(treaty, XL) and treaty.index_clause:
            with within("treaties", index):
                indexed = settle_with_index_clause(history, treaty)
            at_100_percent = floats([indexed.ceded.get(year or 0, 0.0) for year in by_year])
            reinstated = floats([indexed.in_base_money.get(year or 0, 0.0) for year in by_year])
            by_valuation = indexed.by_valuation
        ceded = treaty.paid_share * at_100_percent
        shares = treaty.reinstatement_share(reinstated)
        yearly = list(map(SettledYear, by_year, totals, ceded.tolist(), shares.tolist()))
        rows.append(
            SettledTreaty(treaty, math.fsum(ceded), math.fsum(shares), yearly, by_valuation)
        )
    gross = math.fsum(totals)
    together = math.fsum(row.ceded for row in rows)
    retained = gross - together
    if abs(retained) < ROUNDING * gross:
        retained = 0.0
    return Settlement(
        treaties=rows,
        gross=gross,
        ceded=together if programme.has_total else None,
        retained=retained if programme.has_total else None,
        warnings=notices + _notices(claims, treaties),
    )


def _refuse_inuring(programme: Programme) -> None:
    if programme.inures:
        detail = (
            "An index clause is settled in a tower or as a separate treaty, not in a programme."
        )
        raise InputError("unsupported_combination", detail, "structure")


def _amounts_by_year(claims: Claims, years: Sequence[int] | None) -> dict[int | None, Floats]:
    """Each year's amounts in order of occurrence. Undated claims are those of one year."""
    if claims.years is None:
        return {None: claims.amounts}
    if years is None or len(years) == 0:
        years = range(claims.years.min(), claims.years.max() + 1)
    years = sorted(set(map(int, years)))
    if missing := np.setdiff1d(claims.years, years).tolist():
        detail = f"years must list every year that has a claim, but lacks {missing[0]}."
        raise InputError("invalid_parameter", detail, "years")
    order = np.argsort(claims.years if claims.dates is None else claims.dates, kind="stable")
    amounts = np.split(claims.amounts[order], np.searchsorted(claims.years[order], years[1:]))
    return dict(zip(years, amounts, strict=True))


def _notices(claims: Claims, treaties: Sequence[Treaty]) -> list[Notice]:
    notices = []
    complete_from = 0.0 if claims.thresholds is None else float(claims.thresholds.max())
    too_low = []
    for index, treaty in enumerate(treaties):
        layer = treaty.cover.claim_layer
        if layer and layer.priority < complete_from:
            too_low.append(treaty.subject(index))
    if too_low:
        message = (
            f"The listing is complete only from {complete_from:,.8g} up, so {', '.join(too_low)}"
            " may have had smaller claims to pay."
        )
        notices.append(Notice("priority_below_data", message))
    if claims.censored is not None and claims.censored.any():
        message = "Censored claims are settled at their listed amounts."
        notices.append(Notice("censored_claims", message))
    for index, treaty in enumerate(treaties):
        notices += treaty.notices(treaty.subject(index))
    return notices
