import math

import pytest

from tests.shared import reference

LEVY = {"family": "levy", "scale": 1}
POISSON = {"family": "poisson", "mean": 3}


@pytest.mark.slow
def test_the_reference_treaties_hold_over_http(api):
    for case in reference("treaties")["ranked_treaties"]["cases"]:
        model = {name: case[name] for name in ("severity", "frequency")}
        result = api.post("pricing/treaties", **model, treaties=[case["treaty"]], method="exact")
        ceded = result["treaties"][0]["ceded"]
        assert ceded["mean"] == pytest.approx(case["mean"], rel=1e-7)
        if "std" in case:
            assert ceded["std"] == (case["std"] and pytest.approx(case["std"], rel=1e-7))
        has_even_weights = case["treaty"]["type"] != "weighted_lcr"
        assert (ceded["risk"][0]["var"] is not None) == has_even_weights
        assert result["seed"] is None


@pytest.mark.parametrize("method", ["auto", "exact", "simulation"])
@pytest.mark.slow
def test_an_infinite_mean_is_null_and_a_limited_layer_is_priced(api, method):
    treaties = [
        {"type": "xl", "priority": 1},
        {"type": "lcr", "k": 2},
        {"type": "xl", "priority": 1, "limit": 3},
    ]
    severity = {"family": "pareto", "alpha": 0.5, "threshold": 1}
    result = api.post(
        "pricing/treaties",
        severity=severity,
        frequency=POISSON,
        treaties=treaties,
        method=method,
        seed=1,
    )
    *unlimited, limited = result["treaties"]
    for row in unlimited:
        assert (
            row["ceded"]["mean"] is row["pure_premium"] is row["ceded"]["risk"][0]["tvar"] is None
        )
        assert "infinite_mean" in api.codes(row) & api.codes(result)
    error = limited["ceded"]["standard_error"] or 1e-12
    assert limited["pure_premium"] == pytest.approx(3 * 2 * (math.sqrt(4) - 1), abs=4 * error)


def test_the_returned_seed_repeats_a_simulation(api):
    request = {
        "severity": LEVY,
        "frequency": POISSON,
        "treaties": [{"type": "weighted_lcr", "weights": [1, 0.5]}],
        "runs": 1e4,
    }
    first = api.post("pricing/treaties", **request)
    assert api.post("pricing/treaties", **request, seed=first["seed"]) == first
    assert api.post("pricing/treaties", **request)["treaties"] != first["treaties"]


def test_evaluate_gives_the_closed_forms(api):
    result = api.post(
        "distributions/evaluate",
        severity={"family": "pareto", "alpha": 2, "threshold": 1000},
        amounts=[500, 2000],
        tail_probabilities=[1e-14],
        layers=[{"priority": 2000, "limit": 8000}, {"priority": 2000}],
    )
    assert (result["mean"], result["std"], api.codes(result)) == (2000, None, {"infinite_variance"})
    assert result["survival"] + result["density"] == pytest.approx([1, 0.25, 0, 0.00025], rel=1e-13)
    assert result["quantiles"] == pytest.approx([1e10], rel=1e-13)
    assert [layer["mean"] for layer in result["layers"]] == pytest.approx([400, 500], rel=1e-13)


@pytest.mark.parametrize("deductible", [0, 5])
def test_settlement_of_two_layers(api, deductible):
    layers = [
        {"type": "xl", "priority": size, "limit": size, "reinstatements": [1]} for size in (10, 20)
    ]
    layers[0]["aggregate_deductible"] = deductible
    found = api.post(
        "pricing/settlement", claims=[25, 18, 16, 27], treaties=layers, structure="tower"
    )
    assert [row["ceded"] for row in found["treaties"]] == [20, 12]
    shares = [row["reinstatement_premium_share"] for row in found["treaties"]]
    assert shares == pytest.approx([1, 0.6])
    assert (found["gross"], found["ceded"], found["retained"]) == (86, 32, 54)


@pytest.mark.parametrize(
    ("terms", "field"),
    [
        ({"reinstatements": [1]}, "reinstatements"),
        ({"limit": 5, "reinstatements": [1], "aggregate_limit": 11}, "aggregate_limit"),
    ],
)
def test_contradictory_terms_are_named(api, terms, field):
    treaties = [{"type": "xl", "priority": 1} | terms]
    problem = api.refusal("pricing/treaties", severity=LEVY, frequency=POISSON, treaties=treaties)
    assert (problem["code"], problem["pointer"]) == ("contradictory_terms", f"/treaties/0/{field}")


def test_a_fitted_frequency_is_valid_in_a_request(api):
    fit = api.post("estimation/frequency", counts=[2, 30, 7, 21])
    assert fit["frequency"]["family"] == "negative_binomial"
    prices = api.post(
        "pricing/treaties",
        severity={"family": "exponential", "rate": 1},
        frequency=fit["frequency"],
        treaties=[{"type": "quota_share", "share": 0.5}],
        premium={"loadings": [{"principle": "expected_value", "factor": 0.2}]},
    )
    assert prices["treaties"][0]["technical_premium"]["total"] == pytest.approx(15 * 0.5 * 1.2)


@pytest.mark.parametrize("exposures", [{}, [], {"2020": 1}])
def test_every_count_needs_an_exposure(api, exposures):
    problem = api.refusal("estimation/frequency", counts=[5, 6], exposures=exposures)
    assert problem["pointer"] == "/exposures"


def test_loss_sensitive_terms_come_back_as_a_valid_treaty(api):
    treaty = {
        "type": "quota_share",
        "share": 0.5,
        "corridor": {"lower": 2, "upper": 3, "share": 0.5},
        "agreed_premium": 4,
        "sliding_scale": [
            {"loss_ratio": 0.5, "commission": 0.3},
            {"loss_ratio": 1, "commission": 0.1},
        ],
    }
    model = {
        "severity": {"family": "empirical", "amounts": [6]},
        "frequency": {"family": "fixed", "count": 1},
    }
    [price] = api.post("pricing/treaties", **model, treaties=[treaty])["treaties"]
    [settled] = api.post("pricing/settlement", claims=[6], treaties=[price["treaty"]])["treaties"]
    assert (price["pure_premium"], settled["ceded"]) == pytest.approx((2.5, 2.5))
    assert (price["expected_commission"], settled["commission"]) == pytest.approx((1, 1))


@pytest.mark.parametrize(
    ("treaty", "pointer"),
    [
        ({"type": "lcr", "k": {"min": 1.5, "max": 3}}, "/search/0/k/min"),
        ({"type": "lcr", "k": {"min": 3, "max": 1}}, "/search/0/k/max"),
        ({"type": "lcr", "k": {"min": 1}}, "/search/0/k/max"),
        ({"type": "xl", "priority": "1"}, "/search/0/priority"),
        ({"type": "quota_share", "share": {"min": 0, "max": 50}}, "/search/0/share"),
        ({"type": "lcr", "k": 2, "aggregate_limit": 5}, "/search/0"),
    ],
)
def test_a_faulty_search_names_its_field(api, treaty, pointer):
    problem = api.refusal("pricing/optimise", severity=LEVY, frequency=POISSON, search=[treaty])
    assert [error["pointer"] for error in problem["errors"]] == [pointer]
