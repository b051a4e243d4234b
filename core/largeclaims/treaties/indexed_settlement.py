"""An XL with an index clause, settled payment by payment on the claims' history."""

from dataclasses import dataclass

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.errors import Notice, within
from largeclaims.experience import Experience
from largeclaims.experience.period_history import PeriodHistory
from largeclaims.treaties.xl import XL


@dataclass(frozen=True)
class CededByValuation:
    """All that the reinsurer has paid by the end of a year, and that plus its share of reserves."""

    year: int
    paid: float
    incurred: float


@dataclass(frozen=True)
class IndexedRecoveries:
    """For each year of loss, what the cover pays at 100%: as it is paid, and in base money."""

    ceded: dict[int, float]
    in_base_money: dict[int, float]
    by_valuation: list[CededByValuation]


def settle_with_index_clause(history: PeriodHistory, treaty: XL) -> IndexedRecoveries:
    """A claim cedes min((X - F priority)+, F limit), where F = X / (X in base money).

    That is F times the layer of the claim in base money. The yearly terms are applied in base money
    too, and so are indexed by the mean F of the year's losses to the layer. A reserve takes the
    index of its valuation.

    F is a mean of the claim's adjustments, so it is kept between the lowest and the highest. A
    refund at a later index could carry it outside, and make a claim below the priority cede.
    """
    assert treaty.index_clause is not None
    entries, first_year, years = history.entries, history.years[0], len(history.years)
    claims = np.unique(entries.claims, return_inverse=True)[1]
    loss_years, valuation_years = entries.loss_years, entries.valuation_years
    cumulative, reserves = entries.paid, entries.incurred - entries.paid

    year_of_claim = np.zeros(claims.max() + 1, np.int64)
    year_of_claim[claims] = loss_years - first_year
    paid, paid_in_base_money, outstanding = np.zeros((3, year_of_claim.size))
    lowest, highest = np.full((2, year_of_claim.size), np.nan)

    def ceded(amounts: Floats, deflated: Floats) -> tuple[Floats, Floats]:
        in_base_money = np.fmin(np.fmax(deflated, amounts / highest), amounts / lowest)
        in_layer = treaty.in_layer(in_base_money)
        hits = np.flatnonzero(in_layer > 0)
        indexed = in_layer[hits] * amounts[hits] / in_base_money[hits]
        totals = floats(np.bincount(year_of_claim[hits], in_layer[hits], years))
        indexed_totals = np.bincount(year_of_claim[hits], indexed, years)
        mean_factors = np.divide(indexed_totals, totals, out=np.ones(years), where=totals > 0)
        return treaty.ceded(totals) * mean_factors, treaty.ceded(totals)

    by_valuation = []
    valued = history.valuation_years
    for year in valued[valued >= valuation_years.min()].tolist():
        now = valuation_years == year
        changed = claims[now]
        payments = np.zeros(paid.size)
        payments[changed] = cumulative[now] - paid[changed]
        paid[changed], outstanding[changed] = cumulative[now], reserves[now]
        moving = np.flatnonzero((payments != 0) | (outstanding != 0))
        adjustments = np.ones(paid.size)
        with within("index_clause"):
            adjustments[moving] = treaty.index_clause.adjustments_in(
                np.full(moving.size, year), first_year + year_of_claim[moving]
            )
        lowest[moving] = np.fmin(lowest[moving], adjustments[moving])
        highest[moving] = np.fmax(highest[moving], adjustments[moving])
        paid_in_base_money += payments / adjustments
        on_paid, _ = ceded(paid, paid_in_base_money)
        on_incurred, in_base_money = ceded(
            paid + outstanding, paid_in_base_money + outstanding / adjustments
        )
        share = treaty.paid_share
        by_valuation.append(
            CededByValuation(year, share * float(on_paid.sum()), share * float(on_incurred.sum()))
        )
    return IndexedRecoveries(
        ceded=dict(zip(history.years, on_incurred.tolist(), strict=True)),
        in_base_money=dict(zip(history.years, in_base_money.tolist(), strict=True)),
        by_valuation=by_valuation,
    )


def history_of(past: Experience) -> PeriodHistory:
    """The history that an index clause needs."""
    if_missing = (
        "An index clause is settled on the dates of the payments, but the claims have no history."
        " Upload a listing with each claim's paid amount at each valuation."
    )
    return PeriodHistory.of(past, if_missing, smallest=past.given_threshold)


def history_notices(period: PeriodHistory) -> list[Notice]:
    """Warn where the history does not show when the claims were paid."""
    history, messages = period.entries, []
    if history.outstanding is None:
        messages.append(
            "The history has no reserves, so every change in an amount is taken as a payment. If"
            " the amounts include reserves, the index clause is too weak."
        )
    start = int(period.valuation_years[0])
    is_old = (history.valuation_years == start) & (history.loss_years < start) & (history.paid > 0)
    if is_old.any():
        messages.append(
            f"The valuations start in {start}. All that was paid by then on {is_old.sum()} older"
            " claims takes that year's index, so the index clause may be too strong."
        )
    return [Notice("payment_dates_assumed", message) for message in messages]
