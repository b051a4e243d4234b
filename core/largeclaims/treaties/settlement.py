"""Treaties applied to actual claims, year by year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, Integers, floats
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
    """`year` is None for undated claims. The last three are None without such a term.

    `premium` is the swing premium, or the agreed one with its reinstatement premiums and less its
    no-claims bonus.
    """

    year: int | None
    gross: float
    ceded: float
    reinstatement_premium_share: float
    premium: float | None = None
    commission: float | None = None
    no_claims_bonus_share: float | None = None


@dataclass(frozen=True)
class SettledTreaty:
    """The sums over all years. A treaty with an index clause has `by_valuation` too."""

    treaty: Treaty
    ceded: float
    reinstatement_premium_share: float
    by_year: list[SettledYear]
    by_valuation: list[CededByValuation] | None = None
    premium: float | None = None
    commission: float | None = None
    no_claims_bonus_share: float | None = None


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
        _check_index_clauses(programme)
        history = history_of(past or Experience.of(claims))
        notices += history_notices(history)
    if claims.dates is None and any(treaty.reinstates_by_time for treaty in treaties):
        message = (
            "Reinstatements are charged pro rata to time, but the claims have no dates. Each year's"
            " claims are taken in the order listed, evenly spread over the year."
        )
        notices.append(Notice("loss_dates_assumed", message))
    by_year = _claims_by_year(claims, years)
    totals = [math.fsum(one.amounts) for one in by_year.values()]
    covers = [list(programme.recoveries(one.amounts)) for one in by_year.values()]
    rows = []
    for index, treaty in enumerate(treaties):
        at_100_percent = treaty.after_corridor([year[index][1] for year in covers])
        shares, by_valuation = treaty.reinstatement_share(at_100_percent), None
        if treaty.reinstates_by_time:
            shares = floats(
                [
                    treaty.reinstatement_share_by_time(year[index][0], one.unexpired)
                    for year, one in zip(covers, by_year.values(), strict=True)
                ]
            )
        if history and isinstance(treaty, XL) and treaty.index_clause:
            with within("treaties", index):
                indexed = settle_with_index_clause(history, treaty)
            at_100_percent = floats([indexed.ceded.get(year or 0, 0.0) for year in by_year])
            reinstated = floats([indexed.in_base_money.get(year or 0, 0.0) for year in by_year])
            shares, by_valuation = treaty.reinstatement_share(reinstated), indexed.by_valuation
        ceded = treaty.paid_share * at_100_percent
        yearly = [
            with_premium_terms(treaty, SettledYear(*figures))
            for figures in zip(by_year, totals, ceded.tolist(), shares.tolist(), strict=True)
        ]
        rows.append(_summed(treaty, yearly, by_valuation))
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


def with_premium_terms(treaty: Treaty, year: SettledYear) -> SettledYear:
    """The year with the premium, the commission and the bonus that its ceded loss gives."""
    bonus = premium = commission = None
    if treaty.no_claims_bonus is not None:
        bonus = treaty.no_claims_bonus if year.ceded == 0 else 0.0
    if treaty.premium:
        adjustment = year.reinstatement_premium_share - (bonus or 0.0)
        premium = float(treaty.premium(year.ceded)) * (1 + adjustment)
    if treaty.commission:
        commission = max(float(treaty.commission(year.ceded)), 0.0)
    return replace(year, premium=premium, commission=commission, no_claims_bonus_share=bonus)


def _summed(
    treaty: Treaty, years: list[SettledYear], by_valuation: list[CededByValuation] | None
) -> SettledTreaty:
    def total(figures: list[float | None]) -> float | None:
        return None if None in figures else math.fsum(figure or 0.0 for figure in figures)

    return SettledTreaty(
        treaty,
        ceded=math.fsum(year.ceded for year in years),
        reinstatement_premium_share=math.fsum(year.reinstatement_premium_share for year in years),
        by_year=years,
        by_valuation=by_valuation,
        premium=total([year.premium for year in years]),
        commission=total([year.commission for year in years]),
        no_claims_bonus_share=total([year.no_claims_bonus_share for year in years]),
    )


def _check_index_clauses(programme: Programme) -> None:
    if programme.inures:
        detail = (
            "An index clause is settled in a tower or as a separate treaty, not in a programme."
        )
        raise InputError("unsupported_combination", detail, "structure")
    for index, treaty in enumerate(programme.treaties):
        if treaty.cover.indexation and (treaty.corridor or treaty.reinstates_by_time):
            detail = (
                "An index clause cannot be settled together with a corridor, or with"
                " reinstatements pro rata to time."
            )
            raise InputError("unsupported_combination", detail, "treaties", index, "index_clause")


class _YearOfClaims(NamedTuple):
    """The amounts in order of occurrence, and the part of the year that each leaves."""

    amounts: Floats
    unexpired: Floats

    @classmethod
    def of(cls, claims: Claims, positions: Integers) -> "_YearOfClaims":
        """The day of the loss counts as unexpired."""
        if claims.dates is None:
            unexpired = 1 - np.arange(1, positions.size + 1) / (positions.size + 1)
        else:
            dates = claims.dates[positions]
            years = dates.astype("datetime64[Y]")
            start, end = (year.astype(dates.dtype) for year in (years, years + 1))
            unexpired = (end - dates) / (end - start)
        # A claim of 0 lets a year without claims be settled like any other.
        return cls(np.append(claims.amounts[positions], 0.0), np.append(unexpired, 0.0))


def _claims_by_year(claims: Claims, years: Sequence[int] | None) -> dict[int | None, _YearOfClaims]:
    """Undated claims are those of one year."""
    if claims.years is None:
        return {None: _YearOfClaims.of(claims, np.arange(len(claims)))}
    if years is None or len(years) == 0:
        years = range(claims.years.min(), claims.years.max() + 1)
    years = sorted(set(map(int, years)))
    if missing := np.setdiff1d(claims.years, years).tolist():
        detail = f"years must list every year that has a claim, but lacks {missing[0]}."
        raise InputError("invalid_parameter", detail, "years")
    order = np.argsort(claims.years if claims.dates is None else claims.dates, kind="stable")
    parts = np.split(order, np.searchsorted(claims.years[order], years[1:]))
    return {year: _YearOfClaims.of(claims, part) for year, part in zip(years, parts, strict=True)}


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
