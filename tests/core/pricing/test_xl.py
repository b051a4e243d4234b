"""Exact XL prices, against peers, Panjer's recursion, closed forms and enumeration."""

import math
from functools import cache

import numpy as np
import pytest
from scipy import stats

from largeclaims.frequency import Binomial, Fixed, NegativeBinomial, Poisson
from largeclaims.pricing.prices import price_treaties
from largeclaims.severity import Empirical, Exponential, Gamma, Lomax, Pareto
from largeclaims.treaties import XL
from tests.core.yearly_totals import GammaTotal, count_law, enumerated, figures_of, panjer
from tests.shared import assert_peer, peer_cases, reference

LEVELS = (0.5, 0.9, 0.995)
WHOLE_CLAIMS = np.array([2, 3, 3, 7, 11, 20])


def exact(severity, frequency, levels=LEVELS, **terms):
    prices = price_treaties(severity, frequency, [XL(**terms)], method="exact", levels=levels)
    return prices.treaties[0]


def assert_matches(price, total):
    """Every figure lies within `grid_error` of the truth, and that is too small for a warning."""
    treaty, levels = price.treaty, [row.level for row in price.ceded.risk]
    expected = total.figures(levels, treaty.aggregate_deductible, treaty.cap)
    found, prices = figures_of(price.ceded), treaty.reinstatements or []
    share = sum(
        rate * total.layer(treaty.aggregate_deductible + index * treaty.limit, treaty.limit)[0]
        for index, rate in enumerate(prices)
    )
    expected.append(expected[0] / (1 + share / (treaty.limit or 1)))
    rounding = 1e-10  # The other route's own.
    np.testing.assert_allclose(
        [*found, price.pure_premium],
        expected,
        rtol=price.ceded.grid_error + rounding,
        atol=1e-14 * expected[0],
    )
    assert price.warnings == []


def test_reference_layer():
    case = reference("treaties")["xl_layer"]
    severity = Lomax(alpha=case["severity"]["alpha"], scale=case["severity"]["scale"])
    terms = {name: value for name, value in case["treaty"].items() if name != "type"}
    ceded = exact(severity, Poisson(mean=case["frequency"]["mean"]), [0.995], **terms).ceded
    for name, found in {
        "mean": ceded.mean,
        "std": ceded.std,
        "var_0.995": ceded.risk[0].var,
    }.items():
        assert found == pytest.approx(case[name], rel=case["relative_tolerance"][name])


@pytest.mark.slow
@peer_cases("xl_reinstatements")
def test_peers(case):
    given, law = case["input"], case["input"]["severity"]
    if law["family"] == "pareto":
        severity = Pareto(alpha=law["alpha"], threshold=law["t"])
    else:
        severity = Lomax(alpha=law["alpha"], scale=law["theta"])

    def premium(reinstatements):
        terms = {"limit": given["limit"], "aggregate_deductible": given["aad"]}
        terms |= {"priority": given["retention"], "reinstatements": reinstatements}
        return exact(severity, Poisson(mean=given["frequency"]["mean"]), [], **terms).pure_premium

    if "reinstatement_rate" in given:
        assert_peer(case, premium=premium([given["reinstatement_rate"]] * given["reinstatements"]))
    else:
        assert_peer(
            case,
            premium_free=[premium([0] * count) for count in given["reinstatements"]],
            premium_paid_100pct=[premium([1] * count) for count in given["reinstatements"]],
            premium_unlimited_free=premium(None),
        )


@cache
def total_of_whole_claims(frequency, priority, limit):
    masses = np.bincount(np.clip(WHOLE_CLAIMS - priority, 0, limit)) / WHOLE_CLAIMS.size
    return panjer(masses, frequency, 1.0, 800)


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"aggregate_deductible": 13},
        {"limit": 8, "aggregate_deductible": 5, "aggregate_limit": 20.5},
        {"limit": 8, "aggregate_deductible": 2.5, "reinstatements": [0, 1, 0.5]},
        {"limit": 8, "reinstatements": []},
    ],
)
@pytest.mark.parametrize("priority", [0, 1, 7])
@pytest.mark.parametrize(
    "frequency",
    [Poisson(mean=2), NegativeBinomial(mean=3, variance=7), Binomial(count=9, probability=0.2)],
)
@pytest.mark.slow
def test_whole_claims_against_panjer(frequency, priority, terms):
    price = exact(Empirical(amounts=WHOLE_CLAIMS), frequency, priority=priority, **terms)
    assert_matches(price, total_of_whole_claims(frequency, priority, terms.get("limit")))


@pytest.mark.parametrize(
    ("amounts", "frequency", "terms"),
    [
        ([math.e, math.pi, 9.87654321], Binomial(count=4, probability=0.5), {"limit": 5}),
        ([0.1, 0.7, 1.9], Fixed(count=3), {"limit": 0.3, "reinstatements": [1, 1]}),
        ([0.1, 0.7, 1.9], Fixed(count=3), {"aggregate_deductible": 0.8}),
        # The largest total is the VaR, and lies between the points of every grid.
        (
            [165984.46865352, 1103702.20560605, 1135867.05008503],
            Binomial(count=1, probability=0.6),
            {"aggregate_deductible": 58800},
        ),
        # Rounding puts the largest claim just above a whole number of steps.
        ([9.700000000000001, 21.9, 22.200000000000003], Fixed(count=6), {}),
        # The payment is certain.
        ([2e5, 3e5], Fixed(count=5), {"limit": 1.3e5, "aggregate_deductible": 599_000}),
        ([75, 139], Fixed(count=6), {"aggregate_deductible": 60.8, "aggregate_limit": 312}),
    ],
)
def test_atoms_against_every_possible_year(amounts, frequency, terms):
    limit = terms.get("limit", math.inf)
    total = enumerated(amounts, frequency, lambda year: sum(min(x, limit) for x in year))
    assert_matches(exact(Empirical(amounts=amounts), frequency, priority=0, **terms), total)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "frequency", "terms"),
    [
        (0.3, Poisson(mean=3), {"aggregate_deductible": 1}),
        (2, NegativeBinomial(mean=5, variance=30), {"aggregate_limit": 25}),
        (300, Binomial(count=9, probability=0.5), {"aggregate_deductible": 610}),
        (2, Fixed(count=40), {"aggregate_deductible": 85, "aggregate_limit": 10}),
        (2, Poisson(mean=0.001), {"aggregate_deductible": 1, "aggregate_limit": 9}),
        (1, Poisson(mean=1e4), {"aggregate_deductible": 10_100, "aggregate_limit": 300}),
        (1, Poisson(mean=1e5), {"aggregate_deductible": 1e4, "aggregate_limit": 2.5e5}),
        (9.5, Poisson(mean=0.4), {"aggregate_deductible": 0.5, "aggregate_limit": 1e10}),
        (1, Poisson(mean=280), {"aggregate_deductible": 310, "aggregate_limit": 1e9}),
        (27.5, Fixed(count=57), {"aggregate_limit": 6e6}),
    ],
)
def test_gamma_claims(shape, frequency, terms):
    price = exact(Gamma(shape=shape, rate=1), frequency, priority=0, **terms)
    assert_matches(price, GammaTotal(shape, 1, count_law(frequency)))


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"aggregate_deductible": 500},
        {"aggregate_deductible": 500, "aggregate_limit": 800},
        {"limit": 1e12, "aggregate_deductible": 500, "reinstatements": [1]},
    ],
)
@pytest.mark.parametrize(
    ("reach", "frequency"),
    [
        (0.2, NegativeBinomial(mean=10, variance=40)),
        (1e-9, Poisson(mean=3)),
        (1e-9, Fixed(count=10**9)),
    ],
)
def test_exponential_claims_forget_the_priority(reach, frequency, terms):
    price = exact(Exponential(rate=1e-3), frequency, priority=-1e3 * math.log(reach), **terms)
    assert_matches(price, GammaTotal(1, 1e-3, count_law(frequency, reach)))


def test_a_layer_below_every_claim_pays_its_limit_for_each():
    frequency, terms = Poisson(mean=2), {"aggregate_deductible": 10, "reinstatements": [1, 0.5]}
    price = exact(Pareto(alpha=0.5, threshold=100), frequency, priority=20, limit=30, **terms)
    assert_matches(price, panjer(np.array([0.0, 1.0]), frequency, 30.0, 60))


def test_a_layer_above_every_claim_pays_nothing():
    price = exact(Empirical(amounts=[1, 2]), Poisson(mean=2), priority=2, aggregate_limit=5)
    assert figures_of(price.ceded) == [0] * 8


def test_a_layer_below_every_total_is_used_up():
    terms = {"limit": 1.3, "aggregate_deductible": 680_000, "reinstatements": [1, 0, 0]}
    price = exact(Empirical(amounts=[5, 10]), Fixed(count=625_001), priority=0, **terms)
    assert figures_of(price.ceded) == [5.2, 0, *[5.2] * 6]
    assert (price.pure_premium, price.warnings) == (pytest.approx(2.6), [])


@pytest.mark.parametrize("deductible", [34_000, 48_500])
def test_many_claims_of_two_sizes_are_binomial(deductible):
    small, large, count = 1.65041714, 3.45748804, 19_201
    severity = Empirical(amounts=[small, large])
    price = exact(severity, Fixed(count=count), [], priority=0, aggregate_deductible=deductible)
    totals = small * count + (large - small) * np.arange(count + 1)
    mean = stats.binom.pmf(np.arange(count + 1), count, 0.5) @ np.maximum(totals - deductible, 0)
    assert price.ceded.mean == pytest.approx(mean, rel=price.ceded.grid_error + 1e-12)


@pytest.mark.parametrize("cap", [1e3, 1e7, 1e12])
@pytest.mark.parametrize("alpha", [0.7, 1.5, 3])
def test_one_heavy_claim_under_a_far_cap(alpha, cap):
    terms = {"priority": 0, "aggregate_deductible": 2, "aggregate_limit": cap}
    ceded = exact(Pareto(alpha=alpha, threshold=1), Fixed(count=1), [], **terms).ceded
    first, second = (((2 + cap) ** (p - alpha) - 2 ** (p - alpha)) / (p - alpha) for p in (1, 2))
    expected = [first, math.sqrt(2 * second - 4 * first - first**2)]
    np.testing.assert_allclose([ceded.mean, ceded.std], expected, rtol=ceded.grid_error + 1e-12)
    assert ceded.grid_error < 1e-5


def test_an_infinite_mean_still_has_a_var():
    terms = {"priority": 3, "aggregate_deductible": 2}
    price = exact(Pareto(alpha=0.8, threshold=1), Fixed(count=1), [0.99], **terms)
    var = pytest.approx(100**1.25 - 5, rel=price.ceded.grid_error)
    assert figures_of(price.ceded) == [math.inf, math.inf, var, math.inf]
    assert [notice.code for notice in price.warnings] == ["infinite_mean"]


def test_a_figure_lost_in_rounding_comes_with_a_warning():
    price = exact(Exponential(rate=1), Poisson(mean=1), priority=0, aggregate_deductible=60)
    assert price.ceded.mean < 1e-10
    assert [notice.code for notice in price.warnings] == ["grid_accuracy"]


def test_no_tvar_exceeds_the_largest_payment():
    amounts, frequency = [485984.46865352, 1423702.20560605, 1455867.05008503], Fixed(count=1)
    terms = {"priority": 320_000, "limit": 1.7e6, "aggregate_deductible": 58_800}
    price = exact(Empirical(amounts=amounts), frequency, [0.9], **terms)
    assert price.ceded.risk[0].tvar == pytest.approx(amounts[-1] - 378_800, rel=1e-12)
