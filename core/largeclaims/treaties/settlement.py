"""Treaties applied to actual claims, year by year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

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
        if years is None or len(years) == 0:
            years = claims.years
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
    labels, groups = _years_by_count(claims, years)
    totals = np.zeros(len(labels))
    paid, shares_by_time = np.zeros((2, len(treaties), len(labels)))
    for places, amounts, unexpired in groups:
        totals[places] = [math.fsum(year) for year in amounts.tolist()]
        for index, (by_claim, by_year) in enumerate(programme.recoveries(amounts)):
            paid[index, places] = by_year
            if treaties[index].reinstates_by_time:
                shares = treaties[index].reinstatement_share_by_time(by_claim, unexpired)
                shares_by_time[index, places] = shares
    rows = []
    for index, treaty in enumerate(treaties):
        at_100_percent = treaty.after_corridor(paid[index])
        shares, by_valuation = treaty.reinstatement_share(at_100_percent), None
        if treaty.reinstates_by_time:
            shares = shares_by_time[index]
        if history and isinstance(treaty, XL) and treaty.index_clause:
            with within("treaties", index):
                indexed = settle_with_index_clause(history, treaty)
            at_100_percent = floats([indexed.ceded.get(year or 0, 0.0) for year in labels])
            reinstated = floats([indexed.in_base_money.get(year or 0, 0.0) for year in labels])
            shares, by_valuation = treaty.reinstatement_share(reinstated), indexed.by_valuation
        yearly = settled_years(treaty, labels, totals, treaty.paid_share * at_100_percent, shares)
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


class PremiumTerms(NamedTuple):
    """Those of `SettledYear`, with one entry a year. Each is None without such a term."""

    premium: Floats | None
    commission: Floats | None
    no_claims_bonus_share: Floats | None

    @classmethod
    def of(cls, treaty: Treaty, ceded: Floats, reinstatement_shares: Floats) -> "PremiumTerms":
        """What the treaty charges and gives back in years with these ceded losses."""
        premium = commission = None
        bonus = np.where(ceded == 0, treaty.no_claims_bonus or 0.0, 0.0)
        if treaty.premium:
            premium = treaty.premium(ceded) * (1 + (reinstatement_shares - bonus))
        if treaty.commission:
            commission = np.maximum(treaty.commission(ceded), 0.0)
        return cls(premium, commission, None if treaty.no_claims_bonus is None else bonus)


def settled_years(
    treaty: Treaty,
    years: Sequence[int | None],
    gross: Floats,
    ceded: Floats,
    reinstatement_shares: Floats,
) -> list[SettledYear]:
    """A row for each year, with the premium, the commission and the bonus that its loss gives."""
    terms = PremiumTerms.of(treaty, ceded, reinstatement_shares)
    columns: list[list[Any]] = [
        [None] * len(years) if column is None else column.tolist()
        for column in (gross, ceded, reinstatement_shares, *terms)
    ]
    return [SettledYear(*row) for row in zip(years, *columns, strict=True)]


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


class _EqualYears(NamedTuple):
    """Years with the same number of claims, which are settled at once. Each has a row.

    `places` are their positions among all years. `amounts` are in order of occurrence, and
    `unexpired` is the part of the year that each claim leaves.
    """

    places: Integers
    amounts: Floats
    unexpired: Floats


def _years_by_count(
    claims: Claims, years: Sequence[int] | None
) -> tuple[Sequence[int | None], list[_EqualYears]]:
    """The years in order, and their claims. Undated claims are those of the one year None."""
    labels: Sequence[int | None] = [None]
    order, starts = np.arange(len(claims)), np.zeros(1, np.int64)
    if claims.years is not None:
        labels = calendar_years = _checked_years(claims.years, years)
        order = np.argsort(claims.years if claims.dates is None else claims.dates, kind="stable")
        starts = np.searchsorted(claims.years[order], calendar_years)
    counts = np.append(starts[1:], len(claims)) - starts
    by_date = None if claims.dates is None else _unexpired(claims.dates)
    groups = []
    for count in set(counts.tolist()):
        places = np.flatnonzero(counts == count)
        positions = order[starts[places, None] + np.arange(count)]
        # A last claim of 0 lets a year without claims be settled like any other.
        amounts, unexpired = np.zeros((2, places.size, count + 1))
        amounts[:, :-1] = claims.amounts[positions]
        if by_date is None:
            unexpired[:, :-1] = 1 - np.arange(1, count + 1) / (count + 1)
        else:
            unexpired[:, :-1] = by_date[positions]
        groups.append(_EqualYears(places, amounts, unexpired))
    return labels, groups


def _checked_years(of_claims: Integers, given: Sequence[int] | None) -> list[int]:
    """By default, those from the first claim to the last."""
    if given is None or len(given) == 0:
        return list(range(of_claims.min(), of_claims.max() + 1))
    years = sorted(set(map(int, given)))
    if missing := np.setdiff1d(of_claims, years).tolist():
        detail = f"years must list every year that has a claim, but lacks {missing[0]}."
        raise InputError("invalid_parameter", detail, "years")
    return years


def _unexpired(dates: NDArray[np.datetime64]) -> Floats:
    """The part of its year that each date leaves. The day of the loss counts as unexpired."""
    years = dates.astype("datetime64[Y]")
    start, end = (year.astype(dates.dtype) for year in (years, years + 1))
    return floats((end - dates) / (end - start))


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
