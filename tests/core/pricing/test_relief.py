"""Reliefs that are very small beside the gross VaR, whose error could swamp them."""

import pytest

import largeclaims as lc

HEAVY = lc.Pareto(alpha=1.2, threshold=1), lc.Poisson(mean=1000)
USED_UP = lc.XL(priority=5, limit=5, aggregate_limit=10)


def codes(result):
    return [notice.code for notice in result.warnings]


@pytest.mark.parametrize(
    ("model", "treaty", "paid"),
    [
        (HEAVY, USED_UP, 10),
        (HEAVY, lc.XL(priority=5, limit=5, aggregate_limit=10, placed_share=0.5), 5),
        ((lc.Lognormal(mu=0, sigma=2.5), lc.Poisson(mean=60)), lc.LCR(k=1, limit=2), 2),
    ],
)
@pytest.mark.slow
def test_a_treaty_that_is_used_up_every_year_frees_no_capital(model, treaty, paid):
    price = lc.price_treaties(*model, [treaty], retained=True, levels=()).treaties[0]
    assert price.var_relief == pytest.approx(paid, rel=1e-9)
    assert price.capital_relief == pytest.approx(0, abs=1e-9)
    assert "grid_accuracy" in codes(price)


@pytest.mark.parametrize("priority", [1e5, 1e6, 1e7])
def test_the_stated_error_covers_a_layer_above_the_var(priority):
    """A year in which this layer pays stays above the VaR, so the VaR does not fall."""
    price = lc.price_treaties(*HEAVY, [lc.XL(priority=priority, limit=100)], retained=True)
    row = price.treaties[0]
    message = next(one.message for one in row.warnings if one.code == "grid_accuracy")
    assert price.gross.risk[-1].var < priority
    assert 0 <= row.var_relief <= float(message.split("up to ")[1].split(", ")[0])


def test_a_relief_far_above_the_error_gets_no_warning():
    price = lc.price_treaties(*HEAVY, [lc.XL(priority=1000, limit=5000)], retained=True)
    assert "grid_accuracy" not in codes(price)


def test_a_relief_warns_if_its_simulated_premiums_make_it_rough():
    """Both VaRs are exact, but from seed to seed the first relief of about 60 scatters by 10."""
    model = lc.GPD(xi=0.3, scale=60, threshold=30), lc.Poisson(mean=3)
    lost_or_not = lc.XL(priority=400, limit=400, agreed_premium=600, no_claims_bonus=0.5)
    always_paid = lc.XL(priority=50, no_claims_bonus=0.5)
    years = lc.MonteCarlo(runs=20_000, seed=1)
    prices = lc.price_treaties(*model, [lost_or_not, always_paid], retained=True, monte_carlo=years)
    assert list(map(codes, prices.treaties)) == [["rough_relief"], []]


@pytest.mark.slow
def test_a_search_finds_no_relief_in_the_error_of_the_vars():
    search = lc.TreatySearch(lc.LCR, k=lc.Range(min=1, max=3), limit=2)
    found = lc.optimise(*HEAVY, [search])
    assert found.best.var_relief <= 2 * found.best.treaty.k
    assert found.best.capital_relief <= 1e-9
    assert "no_capital_relief" in codes(found)


def test_a_search_warns_if_its_best_relief_is_close_to_that_error():
    search = lc.TreatySearch(lc.XL, priority=lc.Range(min=1000, max=2000), limit=20)
    assert codes(lc.optimise(*HEAVY, [search])) == ["grid_accuracy"]


def test_a_retained_amount_beyond_every_grid_is_refused():
    model = lc.Pareto(alpha=0.05, threshold=1), lc.Poisson(mean=1e9)
    with pytest.raises(lc.AccuracyError) as refusal:
        lc.price_treaties(*model, [lc.LCR(k=10)], retained=True, method="exact")
    assert refusal.value.code == "overflow"
