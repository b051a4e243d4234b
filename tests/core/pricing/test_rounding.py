"""Rounding must neither make a cover pay a speck nor keep it from using up its cap."""

import numpy as np
import pytest
from scipy import stats

from largeclaims import severity as laws
from largeclaims.claims import Claims
from largeclaims.frequency import Fixed, Poisson
from largeclaims.pricing.prices import price_treaties
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties import ECOMOR, XL, QuotaShare, StopLoss, WeightedLCR
from largeclaims.treaties.settlement import settle

RUNS = 20_000
COUNT = stats.poisson(3)
TENTHS = {"aggregate_deductible": 0.3, "aggregate_limit": 0.2}
# A claim, treaties, and the numbers of such claims at which the last one attaches and is used up.
EQUAL_CLAIMS = [
    (0.4, [XL(priority=0.1, aggregate_deductible=0.3, aggregate_limit=0.6)], 2, 3),
    (0.1, [StopLoss(priority=0.3, limit=0.2)], 4, 5),
    (5.0, [XL(priority=1, limit=0.1, **TENTHS)], 4, 5),
    (1e6 + 0.1, [XL(priority=1e6, **TENTHS)], 4, 5),
    (1e7 + 0.1, [XL(priority=1e7, **TENTHS)], 4, 5),
    (1e8 + 0.1, [XL(priority=1e8, **TENTHS)], 4, 5),
    (1e9 + 0.1, [XL(priority=1e9, **TENTHS)], 4, 5),
    (100 * 1.1, [XL(priority=110, aggregate_limit=1)], np.inf, np.inf),
    (1.0, [QuotaShare(share=0.7), XL(priority=0.3, aggregate_limit=1)], np.inf, np.inf),
    (1.0, [QuotaShare(share=0.7), StopLoss(priority=0.9, limit=0.6)], 4, 5),
    (1e7 + 0.1, [XL(priority=0.1, limit=1e7), StopLoss(priority=0.3, limit=0.2)], 4, 5),
]


def last_price(severity, frequency, treaties, method, structure="programme"):
    structure = structure if len(treaties) > 1 else "separate"
    monte_carlo = MonteCarlo(runs=RUNS, seed=1)
    options = {"structure": structure, "method": method, "monte_carlo": monte_carlo}
    return price_treaties(severity, frequency, treaties, **options).treaties[-1]


def settled(amounts, treaties):
    return settle(Claims(amounts=np.array(amounts)), treaties, structure="programme")


@pytest.mark.parametrize(("method", "error"), [("simulation", 2 / RUNS**0.5), ("auto", 1e-5)])
@pytest.mark.parametrize(("claim", "treaties", "attaches", "used_up"), EQUAL_CLAIMS)
def test_both_engines_count_whole_claims(claim, treaties, attaches, used_up, method, error):
    found = last_price(laws.Empirical(amounts=[claim]), Poisson(mean=3), treaties, method)
    assert found.attachment_probability == pytest.approx(COUNT.sf(attaches - 1), abs=error)
    assert found.exhaustion_probability == pytest.approx(COUNT.sf(used_up - 1), abs=error)


@pytest.mark.parametrize(("claim", "treaties", "attaches", "used_up"), EQUAL_CLAIMS)
def test_settlement_counts_whole_claims(claim, treaties, attaches, used_up):
    for count in range(1, 7):
        ceded = settled([claim] * count, treaties).treaties[-1].ceded
        assert (ceded > 0) == (count >= attaches)
        assert (ceded == treaties[-1].cover.cap) == (count >= used_up)


@pytest.mark.parametrize("method", ["simulation", "exact"])
def test_a_tower_on_a_certain_total(method):
    tower = [StopLoss(priority=0.1, limit=0.2), StopLoss(priority=0.3, limit=1)]
    found = last_price(laws.Empirical(amounts=[0.1]), Fixed(count=3), tower, method, "tower")
    assert found.attachment_probability == found.pure_premium == 0


@pytest.mark.parametrize("claim", [0.1, 0.3, 0.7])
def test_a_very_long_year(claim):
    amounts, total = [claim] * 300_000, round(claim * 300_000)
    assert settled(amounts, [StopLoss(priority=total)]).ceded == 0
    assert settled(amounts, [StopLoss(priority=total - 1, limit=1)]).ceded == 1


@pytest.mark.parametrize("terms", [{"limit": 0.3}, {"aggregate_limit": 0.3}])
@pytest.mark.parametrize("base", [1e6, 1e7, 1e8])
def test_an_ecomor_reaches_its_limit_beside_large_claims(terms, base):
    amounts, treaties = [base + 0.1, base + 0.4], [ECOMOR(k=2, **terms)]
    assert settled(amounts, treaties).ceded == 0.3
    found = last_price(laws.Empirical(amounts=amounts), Fixed(count=2), treaties, "simulation")
    assert found.exhaustion_probability == found.attachment_probability > 0.45


@pytest.mark.parametrize("limit", [None, 0.7])
def test_weights_that_cancel_pay_nothing_on_equal_claims(limit):
    treaties = [WeightedLCR(weights=[0.1, 0.2, -0.3], limit=limit)]
    found = last_price(laws.Empirical(amounts=[1.0]), Fixed(count=3), treaties, "simulation")
    assert found.attachment_probability == settled([1.0] * 3, treaties).ceded == 0


def test_a_real_cent_is_paid_beside_a_large_priority():
    treaty = XL(priority=1e9, aggregate_deductible=1)
    assert settled([1e9 + 1.01], [treaty]).ceded == pytest.approx(0.01, rel=1e-4)


def test_nothing_is_retained_of_claims_that_are_wholly_ceded():
    assert settled([0.4, 0.7, 1.1], [XL(priority=0.1), QuotaShare(share=1)]).retained == 0
