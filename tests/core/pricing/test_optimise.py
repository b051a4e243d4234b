"""The best treaty, against closed forms and grids of treaties that are priced one by one."""

import math
from itertools import product

import numpy as np
import pytest

import largeclaims as lc

ONE_CLAIM = lc.Exponential(rate=1), lc.Fixed(count=1)
MODEL = lc.Lomax(alpha=2.2, scale=10), lc.Poisson(mean=15)
LOADED = lc.PremiumRule(loadings=[lc.StandardDeviation(factor=0.2)], expense_share=0.1)


def span(low, high):
    return lc.Range(min=low, max=high)


def figures(treaties, premium=None):
    prices = lc.price_treaties(*MODEL, treaties, retained=True, premium=premium, levels=()).treaties
    return np.array(
        [
            [row.technical_premium.total if premium else row.ceded.mean, row.capital_relief]
            for row in prices
        ]
    )


@pytest.mark.slow
def test_on_one_claim_the_best_layer_ends_at_the_var():
    """Cover above the VaR costs premium and frees nothing (Cai and Tan 2007)."""
    search = [lc.TreatySearch(lc.XL, priority=span(0.1, 5), limit=span(0.1, 20))]
    best = lc.optimise(*ONE_CLAIM, search, budget=0.1).best
    priority = -math.log(0.1 + 0.005)
    assert best.cost <= 0.1
    assert best.capital_relief == pytest.approx(math.log(200) - priority - 0.1, rel=0.005)


@pytest.mark.slow
def test_no_treaty_of_a_grid_beats_the_best_or_the_frontier():
    search = [
        lc.TreatySearch(lc.XL, priority=span(10, 300), limit=span(20, 2000)),
        lc.TreatySearch(lc.ECOMOR, k=span(2, 4)),
        lc.TreatySearch(lc.QuotaShare, share=span(0, 1)),
    ]
    found = lc.optimise(*MODEL, search, premium=LOADED, budget=30)
    layers = product(np.geomspace(10, 300, 16), np.geomspace(20, 2000, 9))
    grid = [lc.XL(priority=priority, limit=limit) for priority, limit in layers]
    grid += [lc.ECOMOR(k=k) for k in (2, 3, 4)] + [lc.QuotaShare(share=s / 9) for s in range(1, 10)]
    costs, reliefs = figures(grid, LOADED).T
    assert reliefs[costs <= 30].max() <= 1.01 * found.best.capital_relief
    assert found.best in found.frontier
    for choice in found.frontier:
        assert reliefs[costs <= choice.cost].max(initial=0) <= 1.01 * choice.capital_relief
    own = [[choice.cost, choice.capital_relief] for choice in found.frontier]
    assert (np.diff(own, axis=0) > 0).all()
    assert [one.type for one in found.by_type] == ["xl", "ecomor", "quota_share"]


def test_each_choice_has_the_figures_of_its_price():
    search = [
        lc.TreatySearch(lc.XL, priority=40, limit=100, reinstatements=[1]),
        lc.TreatySearch(lc.LCR, k=span(2, 2), placed_share=0.5),
    ]
    choices = [one.best for one in lc.optimise(*MODEL, search, premium=LOADED).by_type]
    found = [[choice.cost, choice.capital_relief] for choice in choices]
    np.testing.assert_allclose(found, figures([one.treaty for one in choices], LOADED), rtol=1e-3)


def test_another_level():
    found = lc.optimise(*ONE_CLAIM, [lc.TreatySearch(lc.XL, priority=1)], level=0.9)
    assert found.best.var_relief == pytest.approx(math.log(10) - 1, rel=1e-4)


def test_a_budget_that_nothing_fits_gives_the_cheapest():
    found = lc.optimise(*ONE_CLAIM, [lc.TreatySearch(lc.XL, priority=span(0, 2))], budget=0.1)
    assert (found.best, found.cheapest.treaty.priority) == (None, 2)
    [warning] = found.warnings
    assert warning.code == "over_budget"
    assert f"{math.exp(-2):.8g}" in warning.message


@pytest.mark.parametrize("terms", [("priority",), ("priority", "limit")])
@pytest.mark.slow
def test_a_range_may_end_far_above_every_claim(terms):
    search = [lc.TreatySearch(lc.XL, **dict.fromkeys(terms, span(0, 1e12)))]
    best = lc.optimise(*ONE_CLAIM, search, budget=0.1).best
    priority = -math.log(0.105 if "limit" in terms else 0.1)
    assert best.capital_relief == pytest.approx(math.log(200) - priority - 0.1, rel=0.005)


@pytest.mark.slow
def test_the_best_layer_is_found_on_a_sharp_ridge():
    """The layer ends at the VaR of one claim, and S(x) = x^-1.2 gives its priority."""
    model = lc.Pareto(alpha=1.2, threshold=1), lc.Fixed(count=1)
    search = [lc.TreatySearch(lc.XL, priority=span(1, 150), limit=span(0.01, 150))]
    var = 200 ** (1 / 1.2)
    priority = (0.2 * 0.5 + var**-0.2) ** -5
    best = lc.optimise(*model, search, budget=0.5).best
    assert best.capital_relief == pytest.approx(var - priority - 0.5, rel=0.003)
