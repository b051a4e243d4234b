"""Each loading, against closed forms and integrals of known survival functions."""

import math
from functools import cache

import numpy as np
import pytest
from scipy import integrate, special, stats

from largeclaims.frequency import Fixed, Poisson
from largeclaims.pricing import loadings
from largeclaims.pricing.loadings import PremiumRule, ProportionalHazard
from largeclaims.pricing.prices import price_treaties
from largeclaims.severity import Empirical, Exponential, Pareto
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties import ECOMOR, LCR, XL, QuotaShare, StopLoss

LIGHT, HEAVY = Exponential(rate=1), Pareto(alpha=2.5, threshold=1)
ONE, FIVE, ALL = Fixed(count=1), Poisson(mean=5), XL(priority=0)
COUNTS = np.arange(1, 150)


def loaded(severity, frequency, treaty, *principles, method="auto", **expenses):
    row = price_treaties(
        severity,
        frequency,
        [treaty],
        premium=PremiumRule(loadings=principles, **expenses),
        method=method,
        levels=(),
        monte_carlo=MonteCarlo(seed=1),
    ).treaties[0]
    return row.technical_premium, {notice.code for notice in row.warnings}


def test_the_breakdown_for_half_of_an_exponential_claim():
    premium, codes = loaded(
        LIGHT,
        ONE,
        XL(priority=0, placed_share=0.5),
        loadings.ExpectedValue(factor=0.2),
        loadings.StandardDeviation(factor=0.3),
        loadings.Variance(factor=2),
        ProportionalHazard(rho=1.5),
        loadings.CostOfCapital(rate=0.06),
        loadings.CostOfCapital(rate=0.1, level=0.9, measure="tvar"),
        expense_share=0.2,
        fixed_expense=3,
    )
    amounts = [0.1, 0.15, 0.5, 0.25, 0.03 * (math.log(200) - 1), 0.05 * math.log(10)]
    assert [one.amount for one in premium.loadings] == pytest.approx(amounts, rel=1e-4)
    total = (0.5 + sum(amounts) + 3) / 0.8
    assert (premium.total, premium.expenses) == pytest.approx((total, 3 + 0.2 * total), rel=1e-5)
    assert not codes


def test_reinstatement_premiums_lower_the_upfront_premium():
    layer = XL(priority=1, limit=1, reinstatements=[1])
    premium, _ = loaded(Empirical(amounts=[5]), Poisson(mean=1), layer, fixed_expense=1)
    one, two = stats.poisson.sf([0, 1], 1)
    assert premium.upfront == pytest.approx((one + two + 1) / (1 + one))


def pareto(x):
    return np.maximum(x, 1) ** -2.5


def total(x):
    return special.gammaincc(COUNTS, x[:, None]) @ stats.poisson.pmf(COUNTS, 5)


def largest(x):
    return -np.expm1(-5 * pareto(x))


HAZARDS = {
    "light": (LIGHT, FIVE, ALL, total, 200, 1e-4),
    "heavy": (HEAVY, ONE, ALL, pareto, 1e40, 1e-4),
    "bounded": (LIGHT, FIVE, StopLoss(priority=8, limit=5), lambda x: total(x + 8), 5, 1e-4),
    "far limit": (HEAVY, ONE, XL(priority=0, limit=1e5), pareto, 1e5, 1e-4),
    "lcr": (HEAVY, FIVE, LCR(k=1), largest, 1e40, 1e-4),
    "limited lcr": (HEAVY, FIVE, LCR(k=1, limit=1000), largest, 1000, 1e-4),
    "ecomor": (LIGHT, Fixed(count=9), ECOMOR(k=4), stats.gamma(3).sf, 200, 1e-4),
}


@cache
def hazard_loading(survival, top):
    x = np.geomspace(1e-9, top, 8001)
    tail = survival(x)
    return integrate.simpson(x * (np.sqrt(tail) - tail), x=np.log(x))


@pytest.mark.parametrize("method", ["auto", "simulation"])
@pytest.mark.parametrize("name", HAZARDS)
@pytest.mark.slow
def test_proportional_hazard(name, method):
    *model, survival, top, error = HAZARDS[name]
    expected = hazard_loading(survival, top)
    premium, codes = loaded(*model, ProportionalHazard(rho=2), method=method)
    error = 0.05 if method == "simulation" else error
    assert premium.loadings[0].amount == pytest.approx(expected, rel=error)
    assert ("rough_loading" in codes) == (error == 0.05)


def test_a_tail_that_no_grid_resolves_has_no_hazard_loading():
    premium, codes = loaded(HEAVY, ONE, StopLoss(priority=1000), ProportionalHazard(rho=2))
    assert premium.total is None
    assert "no_loading" in codes


@pytest.mark.parametrize(
    ("alpha", "loading"),
    [
        (2, loadings.StandardDeviation(factor=1)),
        (2, loadings.Variance(factor=1)),
        (3, ProportionalHazard(rho=3)),
        (1, loadings.CostOfCapital(rate=0.06)),
    ],
)
@pytest.mark.slow
def test_a_principle_that_needs_an_infinite_moment_says_so(alpha, loading):
    severity = Pareto(alpha=alpha, threshold=1)
    premium, codes = loaded(severity, ONE, ALL, loading)
    assert premium.total == math.inf
    assert "infinite_loading" in codes
    premium, codes = loaded(severity, ONE, XL(priority=0, limit=9), loading)
    assert premium.expected_loss < premium.total < math.inf
    assert not codes


def test_the_hazard_loading_starts_at_the_deductible():
    premium, _ = loaded(LIGHT, ONE, StopLoss(priority=2), ProportionalHazard(rho=1.5))
    expected = 1.5 * math.exp(-2 / 1.5) - math.exp(-2)
    assert premium.loadings[0].amount == pytest.approx(expected, rel=1e-3)


def test_the_far_tail_of_a_hazard_loading_is_at_the_placed_share():
    treaty = XL(priority=1, placed_share=0.4)
    premium, _ = loaded(Pareto(alpha=3, threshold=1), ONE, treaty, ProportionalHazard(rho=2.5))
    expected = 0.4 * (1 / (3 / 2.5 - 1) - 1 / (3 - 1))
    assert premium.loadings[0].amount == pytest.approx(expected, rel=1e-3)


def test_a_var_below_the_mean_earns_no_discount():
    # The layer pays in one year of 1,097, so its VaR at 99.5% is 0.
    premium, _ = loaded(LIGHT, ONE, XL(priority=7), loadings.CostOfCapital(rate=0.1, level=0.995))
    assert premium.loadings[0].amount == 0


def test_the_hazard_loading_of_a_quota_share_is_at_its_share_of_the_claims():
    # An exponential amount has the loading rho - 1 times its mean.
    treaty = QuotaShare(share=0.4, placed_share=0.5)
    premium, _ = loaded(LIGHT, ONE, treaty, ProportionalHazard(rho=1.5))
    assert premium.loadings[0].amount == pytest.approx(0.4 * 0.5 * (1.5 - 1), rel=1e-3)
