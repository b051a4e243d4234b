"""The routes under estimation/ and tests/, as a caller uses them."""

import numpy as np
import pytest
from scipy import stats

from tests.shared import reference

PAYMENTS = {"dataset": "payments-96"}
X = np.array(reference("papers")["stehlik_2008"]["payments"], dtype=float)
FIT, PATH, GOODNESS = "estimation/fit", "estimation/tail-index", "tests/goodness-of-fit"


def test_from_the_chosen_threshold_to_a_fit_that_other_routes_accept(api):
    choice = api.post("estimation/threshold", claims=PAYMENTS)
    above = {"claims": PAYMENTS, "threshold": choice["threshold"]}
    fit = api.post(FIT, **above, family="pareto", tail_probabilities=[0.01], intervals="profile")
    alpha = 1 / np.log(X[choice["threshold"] < X] / choice["threshold"]).mean()
    path = api.post(PATH, claims=PAYMENTS, estimator={"name": "hill"}, k=[choice["k"]])
    test = api.post("tests/pareto-index", **above, alpha=alpha)
    found = (fit["parameters"]["alpha"], *path["alpha"], test["estimate"])
    assert found == pytest.approx([alpha] * 3)
    assert test["interval"] == pytest.approx(fit["intervals"]["alpha"], rel=5e-3)
    tail = 0.01 * X.size / fit["count"]
    law = api.post("distributions/evaluate", severity=fit["severity"], tail_probabilities=[tail])
    assert law["quantiles"] == pytest.approx([fit["quantiles"][0]["amount"]])


@pytest.mark.parametrize(
    ("route", "body"),
    [
        (FIT, {"family": "gpd", "intervals": "bootstrap", "runs": 50}),
        (PATH, {"estimator": {"name": "moment"}, "k": [30], "intervals": "bootstrap"}),
        (GOODNESS, {"family": "gpd", "runs": 50}),
        ("tests/homogeneity", {"threshold": 20, "degroup": {"width": 1, "method": "random"}}),
    ],
)
def test_the_returned_seed_repeats_the_result(api, route, body):
    first = api.post(route, claims=PAYMENTS, **body)
    assert api.post(route, claims=PAYMENTS, **body, seed=first["seed"]) == first


def test_a_given_law_is_tested_without_simulation(api):
    law = {"family": "lomax", "alpha": 2, "scale": 3000}
    result = api.post(GOODNESS, claims=PAYMENTS, severity=law)
    expected = stats.kstest(X, "lomax", (2, 0, 3000))
    assert list(result["tests"]["ks"].values()) == pytest.approx(list(expected))
    assert result["seed"] is None


def test_compare_gives_each_row_a_fit_or_a_reason(api):
    claims = {"amounts": X.tolist(), "censored": (X > 20_000).tolist()}
    result = api.post("estimation/compare", claims=claims, threshold=20)
    for row in result["estimators"]:
        assert (row["parameters"] is None) == (row["estimator"]["name"] != "mle")
        assert row["parameters"] or "censored" in row["reason"]
    assert api.codes(result) == {"censored_claims", "see_rows"}


def test_a_real_listing_with_claims_on_its_threshold(api):
    fit = api.post(FIT, claims=api.real("data/danish_fire.csv"), family="gpd", threshold=1)
    assert (fit["count"], fit["on_threshold"]) == (2156, 11)


def test_three_claims_get_a_fit_with_its_nulls_explained(api):
    body = {"family": "pareto", "threshold": 1, "estimator": {"name": "unbiased"}}
    fit = api.post(FIT, claims=[2, 4, 8], **body, tail_probabilities=[0.1])
    assert fit["parameters"] == pytest.approx({"alpha": 2 / np.log(64)})
    assert fit["quantiles"][0]["tail_mean"] is fit["standard_errors"]["alpha"] is None
    assert api.codes(fit) == {"few_exceedances", "infinite_mean", "no_standard_errors"}


GAP = {"amounts": [1, 2, 11, 12, 15], "thresholds": [0, 0, 10, 10, 10]}
SUBSETS = {"family": "pareto", "estimator": {"name": "generalized_median", "k": 9}}


@pytest.mark.parametrize(
    ("route", "body", "code", "pointer"),
    [
        (FIT, {"claims": [1, 2, 3], "family": "gpd"}, "no_maximum", "/claims"),
        (FIT, {"claims": [4, 4, 4], "family": "gamma"}, "identical_claims", "/claims"),
        (FIT, {"family": "gpd", "threshold": 1e9}, "too_few_claims", "/threshold"),
        (FIT, {"family": "gpd", "fixed": {"alpha": 1}}, "invalid_parameter", "/fixed/alpha"),
        (FIT, {"family": "gpd", "upper": 100}, "invalid_parameter", "/upper"),
        (FIT, {"family": "burr", "estimator": {"name": "pwm"}}, "not_applicable", "/estimator"),
        (FIT, SUBSETS | {"runs": 2}, "invalid_parameter", "/runs"),
        (
            FIT,
            {"claims": GAP, "family": "pareto", "threshold": 5, "tail_probabilities": [0.01]},
            "not_applicable",
            "/tail_probabilities",
        ),
        (PATH, {"estimator": {"name": "hill"}, "k": [5, 96]}, "invalid_parameter", "/k/1"),
        (PATH, {"estimator": {"name": "amle_weibull", "unit": 1e9}}, "no_solution", "/claims"),
        ("estimation/threshold", {"claims": [1, 2, 3]}, "too_few_claims", "/claims"),
        ("estimation/compare", {"claims": [1, 2]}, "too_few_claims", "/claims"),
        ("tests/pareto-index", {"threshold": 20, "alpha": 0}, "invalid_parameter", "/alpha"),
        ("tests/homogeneity", {"claims": [1, 5], "threshold": 1}, "too_few_claims", "/threshold"),
        (GOODNESS, {}, "invalid_request", "/severity"),
    ],
)
def test_a_refusal_names_its_cause(api, route, body, code, pointer):
    problem = api.refusal(route, **{"claims": PAYMENTS} | body)
    assert (problem["code"], problem["pointer"]) == (code, pointer)


@pytest.mark.slow
def test_a_path_too_long_to_send_asks_for_a_list_of_k(api):
    body = {"claims": list(range(1, 600_000)), "estimator": {"name": "hill"}}
    body["tail_probabilities"] = [1e-7] * 10
    assert api.refusal("estimation/tail-index", **body)["pointer"] == "/k"
    assert api.post("estimation/tail-index", **body, k=[5])["k"] == [5]
