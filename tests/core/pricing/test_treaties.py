"""Treaty terms, and how `price_treaties` chooses and reports its methods."""

import math

import numpy as np
import pytest

from largeclaims.errors import AccuracyError, InputError
from largeclaims.frequency import Fixed, Poisson
from largeclaims.loss import Methods
from largeclaims.pricing.prices import price_treaties
from largeclaims.severity import Lomax, Pareto
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties import ECOMOR, LCR, XL, WeightedLCR
from tests.core.yearly_totals import figures_of

MODEL = Lomax(alpha=2.5, scale=10), Poisson(mean=6)
SEEDED = MonteCarlo(runs=10_000, seed=1)


def codes(result):
    return [notice.code for notice in result.warnings]


def test_the_layer_comes_first_then_the_deductible_then_the_cap():
    treaty = XL(priority=10, limit=20, aggregate_deductible=5, reinstatements=[1, 0.5])
    assert treaty.in_layer(np.array([4.0, 17, 99])).tolist() == [0, 7, 20]
    ceded = treaty.ceded(np.array([3.0, 15, 35, 200]))
    assert ceded.tolist() == [0, 10, 30, 60]
    np.testing.assert_allclose(treaty.reinstatement_share(ceded), [0, 0.5, 1.25, 1.5])


def test_cover_beyond_the_aggregate_limit_is_not_charged():
    treaty = XL(priority=10, limit=20, aggregate_limit=30, reinstatements=[1, 1])
    assert treaty.reinstatement_share(np.array([30.0])) == pytest.approx(0.5)
    assert codes(price_treaties(*MODEL, [treaty])) == ["aggregate_limit_binds"]


@pytest.mark.parametrize(
    ("treaty", "claims", "paid"),
    [
        (LCR(k=2), [9, 5, 2], 14),
        (ECOMOR(k=3), [9, 5, 2], 10),
        (ECOMOR(k=4), [9, 5, 2], 16),
        (ECOMOR(k=4), [0.1] * 4, 0),
        (WeightedLCR(weights=[1, -1, 2]), [9, 5, 2], 8),
        (WeightedLCR(weights=[0, 1]), [math.inf, 5], 5),
        (WeightedLCR(weights=[0, 0, 1, -1]), [9, 5], 0),
    ],
)
def test_ranked_payments(treaty, claims, paid):
    assert treaty.ceded(np.array(claims, dtype=float)[:, None]).tolist() == [paid]


@pytest.mark.parametrize(
    ("terms", "field"),
    [
        ({"reinstatements": [1]}, "reinstatements"),
        ({"limit": 10, "reinstatements": [1], "aggregate_limit": 21}, "aggregate_limit"),
    ],
)
def test_contradictory_terms(terms, field):
    with pytest.raises(InputError) as caught:
        XL(priority=1, **terms)
    assert (caught.value.code, caught.value.path) == ("contradictory_terms", (field,))


@pytest.mark.parametrize(
    ("kind", "terms", "path"),
    [
        (XL, {"priority": -1}, ("priority",)),
        (XL, {"priority": math.nan}, ("priority",)),
        (XL, {"priority": 1, "limit": 0}, ("limit",)),
        (XL, {"priority": 1, "limit": 1, "reinstatements": [1, -1]}, ("reinstatements", 1)),
        (LCR, {"k": 0}, ("k",)),
        (ECOMOR, {"k": 2.5}, ("k",)),
        (WeightedLCR, {"weights": []}, ("weights",)),
        (WeightedLCR, {"weights": [1, -2, 5]}, ("weights", 1)),
        (WeightedLCR, {"weights": [1, math.nan]}, ("weights", 1)),
    ],
)
def test_bad_terms_name_their_field(kind, terms, path):
    with pytest.raises(InputError) as caught:
        kind(**terms)
    assert caught.value.path == path


@pytest.mark.parametrize("method", ["auto", "simulation"])
@pytest.mark.parametrize("unit", [1e-6, 7.46e9])
def test_prices_scale_with_the_currency(unit, method):
    def figures(unit):
        terms = {"limit": 30 * unit, "aggregate_deductible": 5 * unit, "reinstatements": [1, 0.5]}
        treaties = [XL(priority=20 * unit, **terms), LCR(k=3), WeightedLCR(weights=[1, 0.3, 0.6])]
        model = Lomax(alpha=2.5, scale=10 * unit), Poisson(mean=6)
        prices = price_treaties(*model, treaties, method=method, monte_carlo=SEEDED).treaties
        return np.array([[price.pure_premium, *figures_of(price.ceded)] for price in prices]) / unit

    found, expected = figures(unit), figures(1)
    np.testing.assert_allclose(found[:, :3], expected[:, :3], rtol=1e-8)
    np.testing.assert_allclose(found, expected, rtol=1e-3)  # The bins of a simulated VaR move.


@pytest.mark.slow
def test_each_figure_says_where_it_comes_from():
    treaties = [LCR(k=2), WeightedLCR(weights=[1, 0.5])]
    monte_carlo = MonteCarlo(runs=10_000, seed=1)
    auto = price_treaties(*MODEL, treaties, monte_carlo=monte_carlo)
    assert [price.ceded.methods for price in auto.treaties] == [
        Methods("exact", "exact", "exact"),
        Methods("exact", "exact", "simulated"),
    ]
    assert (auto.runs, auto.warnings) == (10_000, [])
    exact = price_treaties(*MODEL, treaties, method="exact", monte_carlo=monte_carlo)
    assert (exact.runs, codes(exact)) == (None, ["no_exact_method"])
    assert exact.treaties[1].ceded.risk[0].var is None


@pytest.mark.parametrize(
    ("treaty", "warnings"), [(ECOMOR(k=1), ["pays_nothing"]), (WeightedLCR(weights=[0, 0, 1]), [])]
)
def test_a_treaty_that_never_pays_needs_no_simulation(treaty, warnings):
    monte_carlo = MonteCarlo()
    prices = price_treaties(MODEL[0], Fixed(count=2), [treaty], monte_carlo=monte_carlo)
    assert figures_of(prices.treaties[0].ceded) == [0] * 8
    assert (prices.runs, codes(prices)) == (None, warnings)


def test_a_figure_out_of_range_is_refused_with_its_treaty():
    treaties = [XL(priority=1, limit=1), XL(priority=1)]
    with pytest.raises(AccuracyError) as caught:
        price_treaties(Pareto(alpha=0.01, threshold=1), Poisson(mean=1), treaties, method="exact")
    assert caught.value.path == ("treaties", 1)


def test_the_released_log_of_runs_is_still_kept():
    log = []
    monte_carlo = MonteCarlo(runs=1000, seed=1, drawn=log)
    price_treaties(*MODEL, [LCR(k=2)], method="simulation", monte_carlo=monte_carlo)
    assert log == monte_carlo.drawn == [1000]
    assert monte_carlo == MonteCarlo(runs=1000, seed=1)
