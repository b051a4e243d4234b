"""Settlement, and every way of pricing, against whole years settled claim by claim."""

import math
import random
from functools import cache
from itertools import zip_longest

import numpy as np
import pytest

from largeclaims.claims import Claims
from largeclaims.errors import InputError
from largeclaims.experience import Experience
from largeclaims.frequency import Poisson
from largeclaims.pricing.prices import price_treaties
from largeclaims.severity import Lomax
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties import ECOMOR, LCR, XL, QuotaShare, StopLoss, WeightedLCR
from largeclaims.treaties.settlement import settle

LAYER = XL(priority=2, limit=3, aggregate_deductible=1, reinstatements=[1.5], placed_share=0.8)
PROGRAMMES = {
    "alternatives": (
        "separate",
        [
            LAYER,
            StopLoss(priority=6, limit=5),
            QuotaShare(share=0.3, placed_share=0.5),
            LCR(k=2, limit=3),
            LCR(k=3, aggregate_limit=7),
            ECOMOR(k=3),
            ECOMOR(k=3, limit=2, aggregate_limit=3),
            WeightedLCR(weights=[0.5, 0, 1], limit=4),
        ],
    ),
    "xl tower": ("tower", [XL(priority=1, limit=1, placed_share=0.5), XL(priority=2, limit=6)]),
    "stop loss tower": ("tower", [StopLoss(priority=4, limit=4), StopLoss(priority=8)]),
    "claim by claim": (
        "programme",
        [QuotaShare(share=0.25), XL(priority=1, limit=2), StopLoss(priority=3, limit=2)],
    ),
    "back-up layer": ("programme", [XL(priority=0.7, aggregate_limit=4.1), XL(priority=0.7)]),
    "ranks first": ("programme", [ECOMOR(k=2), LCR(k=2, placed_share=0.6), XL(priority=0.5)]),
    "ranks last": ("programme", [LAYER, ECOMOR(k=3, aggregate_limit=4), QuotaShare(share=0.5)]),
}


def naive_recoveries(treaty, claims):
    """What the treaty pays at 100% on each claim, straight from its wording.

    Each column is a year, with its claims in order and then zeros.
    """
    if isinstance(treaty, QuotaShare):
        return treaty.share * claims
    limit, paid = treaty.limit or math.inf, np.zeros_like(claims)
    if isinstance(treaty, XL | StopLoss):
        if isinstance(treaty, StopLoss):
            parts, deductible, cover = claims, treaty.priority, limit
        else:
            parts = np.minimum(np.maximum(claims - treaty.priority, 0), limit)
            deductible, cover = treaty.aggregate_deductible, treaty.aggregate_limit or math.inf
            if treaty.reinstatements is not None:
                cover = min(cover, limit * (1 + len(treaty.reinstatements)))
        for at, part in enumerate(parts):
            kept = np.minimum(part, deductible)
            paid[at] = np.minimum(part - kept, cover)
            deductible, cover = deductible - kept, cover - paid[at]
        return paid
    weights = treaty.weights if isinstance(treaty, WeightedLCR) else [1] * treaty.k
    ranked = np.argsort(-claims, axis=0, kind="stable")[: len(weights)]
    years = np.arange(claims.shape[1])
    retention = claims[ranked[-1], years] if isinstance(treaty, ECOMOR) else 0
    for weight, at in zip(weights, ranked, strict=True):
        paid[at, years] = weight * np.minimum(claims[at, years] - retention, limit)
    total = np.where(paid.any(axis=0), paid.sum(axis=0), 1)
    return paid * np.minimum((treaty.aggregate_limit or math.inf) / total, 1)


@cache
def whole_years():
    counts, draw = np.random.default_rng(1).poisson(4, 8000), random.Random(1)
    return [[6 * (draw.paretovariate(5) - 1) for _ in range(count)] for count in counts]


@cache
def naive_table(name):
    """What each treaty pays in each year."""
    structure, treaties = PROGRAMMES[name]
    claims, ceded = np.array(list(zip_longest(*whole_years(), fillvalue=0.0))), []
    for treaty in treaties:
        paid = treaty.placed_share * naive_recoveries(treaty, claims)
        ceded.append(paid.sum(axis=0))
        if structure == "programme":
            claims = claims - paid
    return np.array(ceded)


@pytest.mark.parametrize("name", PROGRAMMES)
@pytest.mark.slow
def test_settlement_follows_the_wording(name):
    (structure, treaties), years = PROGRAMMES[name], whole_years()[:300]
    labels = [number for number, year in enumerate(years, 1) for _ in year]
    claims = Claims(np.concatenate(years), years=labels)
    found = settle(claims, treaties, structure=structure, years=range(1, 301))
    by_year = [[year.ceded for year in row.by_year] for row in found.treaties]
    np.testing.assert_allclose(by_year, naive_table(name)[:, :300], atol=1e-12)
    if structure != "separate":
        kept = sum(map(sum, years)) - naive_table(name)[:, :300].sum()
        assert found.retained == pytest.approx(kept)
        assert found.ceded + found.retained == pytest.approx(found.gross)


@pytest.mark.parametrize("method", ["auto", "simulation"])
@pytest.mark.parametrize("name", PROGRAMMES)
@pytest.mark.slow
def test_prices_agree_with_whole_years(name, method):
    (structure, treaties), table = PROGRAMMES[name], naive_table(name)
    prices = price_treaties(
        Lomax(alpha=5, scale=6),
        Poisson(mean=4),
        treaties,
        structure=structure,
        method=method,
        retained=True,
        levels=[0.9],
        monte_carlo=MonteCarlo(seed=1, runs=40_000),
    )
    gross = np.array([sum(year) for year in whole_years()])

    def agrees(figure, sample):
        """Within four standard errors of the two samples together."""
        error = np.std(sample) * math.sqrt(1 / sample.size + 1 / 40_000)
        assert figure == pytest.approx(np.mean(sample), abs=4 * error + 1e-12)

    rows = list(zip(prices.treaties, table, strict=True))
    for row, ceded in rows + ([(prices.total, table.sum(axis=0))] if prices.total else []):
        agrees(row.attachment_probability, ceded > 1e-9)
        for loss, sample in ((row.ceded, ceded), (row.retained, gross - ceded)):
            if loss:
                agrees(loss.mean, sample)
                agrees(loss.std**2, (sample - sample.mean()) ** 2)
                var = loss.risk[0].var
                agrees(loss.risk[0].tvar, var + np.maximum(sample - var, 0) / 0.1)
    for row, ceded in rows:
        cap = row.treaty.cover.cap * row.treaty.placed_share
        if cap < math.inf:
            agrees(row.exhaustion_probability, ceded > cap - 1e-9)
        if row.treaty == LAYER:
            agrees(row.reinstatement_premium / row.pure_premium, np.minimum(ceded / 0.8, 3) / 2)


def test_dates_set_the_order_in_which_cover_is_used():
    treaties = [XL(priority=0, aggregate_limit=10), XL(priority=5)]
    for dates, second in ((["2020-01-01", "2020-06-01"], 3), (["2020-06-01", "2020-01-01"], 5)):
        found = settle(Claims([12, 8], dates=dates), treaties, structure="programme")
        assert found.treaties[1].ceded == second


def test_claims_outside_the_years_are_refused():
    with pytest.raises(InputError, match="lacks 2019"):
        settle(Claims([1, 2], years=[2019, 2020]), [LAYER], years=[2020, 2021])


def test_an_experience_takes_its_years_as_an_array_too():
    past = Experience.of(Claims([6, 7], years=[2020, 2021]))
    (row,) = settle(past, [XL(priority=5)], years=np.arange(2019, 2022)).treaties
    assert [(year.year, year.ceded) for year in row.by_year] == [(2019, 0), (2020, 1), (2021, 2)]


def test_a_layer_below_the_reporting_threshold_is_warned_of():
    claims = Claims([5, 6], thresholds=[3, 3])
    assert [n.code for n in settle(claims, [LAYER]).warnings] == ["priority_below_data"]
    assert settle(claims, [XL(priority=3)]).warnings == []


def test_the_share_charged_for_reinstatements_does_not_depend_on_the_placed_share():
    layer = XL(priority=5, limit=10, reinstatements=[1, 0.5], placed_share=0.4)
    (row,) = settle(Claims([12, 30, 9], years=[2020, 2021, 2021]), [layer]).treaties
    # At 100%, the years cede 7 and 14. The first 10 of a year are reinstated at the full price.
    assert [year.ceded for year in row.by_year] == pytest.approx([0.4 * 7, 0.4 * 14])
    shares = [7 / 10, 1 + 0.5 * 4 / 10]
    assert [year.reinstatement_premium_share for year in row.by_year] == pytest.approx(shares)
    assert row.reinstatement_premium_share == pytest.approx(sum(shares))
