"""What the treaties would have paid a year on the past claims."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from largeclaims.arrays import Floats
from largeclaims.errors import Notice, rounded
from largeclaims.experience.past_claims import Experience
from largeclaims.quoting.count import FittedCount
from largeclaims.quoting.development import DevelopedClaims
from largeclaims.treaties.programme import Programme
from largeclaims.treaties.settlement import PremiumTerms, SettledYear, settle, settled_years

_SAME_EXPOSURE = 0.05  # A year this close to the exposure priced needs no warning.
_NOTABLE_DIFFERENCE = 0.1


@dataclass(frozen=True)
class UltimateYear:
    """What a year will cede in the end, with the claims that are still to come.

    The chain ladder divides by the share `reported`. Cape Cod adds the burning cost on the part of
    the year's exposure that is not yet used up.
    """

    year: int
    reported: float
    chain_ladder: float
    cape_cod: float


@dataclass(frozen=True, kw_only=True)
class BurningCost:
    """The mean a year, at the exposure priced. `rate` is the pure premium over the subject one."""

    ceded: float
    pure_premium: float
    by_year: list[SettledYear]
    rate: float | None = None
    ultimates: list[UltimateYear] | None = None
    expected_premium: float | None = None
    expected_commission: float | None = None


def burning_costs(
    claims: DevelopedClaims, programme: Programme, count: FittedCount, money: float
) -> tuple[list[BurningCost | None], list[Notice]]:
    """The settled total over the years observed, each counted by its exposure and trend.

    A year that is not fully reported counts by its share reported too, as in the Cape Cod method.
    All amounts are multiplied by `money`.
    """
    whole_years = _sizes_of_years(claims.to_fit, count)
    costs, notices = _costs(claims.to_settle, programme, whole_years, count.period_years, money)
    if claims.to_settle is not claims.to_fit:
        others, _ = _costs(claims.to_fit, programme, whole_years, count.period_years, money)
        notices += _development_notices(programme, costs, others)
    return costs, notices


def _sizes_of_years(past: Experience, count: FittedCount) -> Floats:
    """Each year's expected claims, once all are reported, over those of the year priced."""
    if past.years is None:
        return count.year_sizes
    sizes = np.zeros(len(past.years))
    sizes[count.fit.exposures > 0] = count.year_sizes
    return sizes if past.reported is None else sizes / past.reported


def _costs(
    past: Experience, programme: Programme, whole_years: Floats, period_years: float, money: float
) -> tuple[list[BurningCost | None], list[Notice]]:
    settled = settle(
        past.claims, programme.treaties, structure=programme.structure, years=past.years
    )
    each_year = whole_years if past.reported is None else whole_years * past.reported
    is_observed = each_year > 0
    sizes = each_year[is_observed]
    years = float(sizes.sum())
    has_single_years = past.years is not None or period_years == 1
    costs: list[BurningCost | None] = []
    scaled = []
    for index, row in enumerate(settled.treaties):
        earlier = programme.inuring_to(index)
        if row.treaty.reads_the_year or any(one.ties_claims_together for one in earlier):
            if not has_single_years:
                costs.append(None)
                continue
            if not np.allclose(sizes, 1, rtol=_SAME_EXPOSURE):
                scaled.append(row.treaty.subject(index))
        ceded = money * row.ceded / years
        as_written = row.treaty.in_units_of(1 / money)
        gross, ceded_by_year, shares = np.transpose(
            [(money * y.gross, money * y.ceded, y.reinstatement_premium_share) for y in row.by_year]
        )
        labels = [one.year for one in row.by_year]
        by_year = settled_years(as_written, labels, gross, ceded_by_year, shares)
        # The terms read each year as if it had the size of the year priced.
        as_if = PremiumTerms.of(
            as_written, ceded_by_year[is_observed] / sizes, shares[is_observed] / sizes
        )
        premium, commission, bonus = (
            None if term is None else float(np.average(term, weights=sizes)) for term in as_if
        )
        premiums_paid = 1 + row.reinstatement_premium_share / years - (bonus or 0.0)
        costs.append(
            BurningCost(
                ceded=ceded,
                pure_premium=ceded / premiums_paid,
                expected_premium=premium,
                expected_commission=commission,
                by_year=by_year,
                ultimates=_ultimates(past, by_year, ceded * whole_years),
            )
        )
    notices = [notice for notice in settled.warnings if notice.code == "loss_dates_assumed"]
    if None in costs:
        message = "Yearly terms need claims with years, so some treaties have no burning cost."
        notices.append(Notice("no_burning_cost", message))
    if scaled:
        by = "exposure and trend" if past.reported is None else "exposure, trend and late claims"
        message = (
            f"The burning cost of {', '.join(scaled)} is scaled in proportion to {by}."
            " Yearly terms and ranked claims do not scale so: take it as a rough guide."
        )
        notices.append(Notice("burning_cost_scaled", message))
    return costs, notices


def _ultimates(
    past: Experience, by_year: Sequence[SettledYear], expected: Floats
) -> list[UltimateYear] | None:
    if past.reported is None or past.years is None:
        return None
    years = zip(past.years, past.reported.tolist(), by_year, expected.tolist(), strict=True)
    return [
        UltimateYear(year, reported, one.ceded / reported, one.ceded + (1 - reported) * mean)
        for year, reported, one, mean in years
    ]


def _development_notices(
    programme: Programme,
    costs: Sequence[BurningCost | None],
    of_fitted_claims: Sequence[BurningCost | None],
) -> list[Notice]:
    """Warn where the usual development of a burning cost differs from that of the fitted claims."""
    differences = []
    for index, (usual, other) in enumerate(zip(costs, of_fitted_claims, strict=True)):
        if usual and other and abs(other.ceded - usual.ceded) > _NOTABLE_DIFFERENCE * usual.ceded:
            subject = programme.treaties[index].subject(index)
            differences.append(f"{rounded(other.ceded, 4)} for {subject}")
    if not differences:
        return []
    message = (
        "The burning cost takes one factor for each age, and late claims like early ones. The"
        " premium also allows for claims that close, scatter, or come late at another size. On"
        f" those claims, the mean ceded a year is {', and '.join(differences)}."
    )
    return [Notice("burning_cost_development", message)]
