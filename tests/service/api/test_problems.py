import pytest

SEVERITY = {"family": "pareto", "alpha": 2.5, "threshold": 1}
PRICING = {
    "severity": SEVERITY,
    "frequency": {"family": "poisson", "mean": 2},
    "treaties": [{"type": "lcr", "k": 2}],
}
FIT = {"claims": [2, 3, 5, 9, 30], "family": "pareto", "threshold": 1}
NESTED = {"family": "mixture", "components": [{"weight": 1, "severity": SEVERITY | {"alpha": 0}}]}


@pytest.mark.parametrize(
    ("change", "pointer", "cause"),
    [
        ({"levls": [0.9]}, "/levls", "no such field"),
        ({"severity": SEVERITY | {"alpha": -1}}, "/severity/alpha", "above 0"),
        ({"severity": SEVERITY | {"alpha": True}}, "/severity/alpha", "number"),
        (
            {"severity": {"family": "gamma", "shape": 1, "rate": 1, "gamma": 1}},
            "/severity/gamma",
            "no such",
        ),
        ({"severity": {"family": "paretto"}}, "/severity/family", "'pareto'"),
        ({"severity": NESTED}, "/severity/components/0/severity/alpha", "above 0"),
        ({"frequency": {"family": "fixed", "count": 2.5}}, "/frequency/count", "integer"),
        (
            {"frequency": {"family": "negative_binomial", "mean": 2, "variance": 2}},
            "/frequency/variance",
            "poisson",
        ),
        ({"treaties": []}, "/treaties", "at least 1"),
        ({"treaties": [{"type": "lcr", "k": 0}]}, "/treaties/0/k", "from 1"),
        ({"treaties": [{"type": "xl"}]}, "/treaties/0/priority", "required"),
        (
            {"treaties": [{"type": "xl", "priority": 1, "reinstatements": [1]}]},
            "/treaties/0/reinstatements",
            "limit",
        ),
        ({"levels": [0.5, 99.5]}, "/levels/1", "99.5"),
        ({"seed": 2**53}, "/seed", "whole number"),
        ({"runs": 10**11, "method": "simulation"}, "/runs", "/v1/jobs"),
    ],
)
def test_a_bad_pricing_request_points_to_its_field(api, change, pointer, cause):
    problem = api.refusal("pricing/treaties", **PRICING | change)
    assert problem["pointer"] == pointer
    assert cause in problem["detail"]


@pytest.mark.parametrize(
    ("change", "pointer", "cause"),
    [
        ({"claims": [2, -3, 5]}, "/claims/1", "above 0"),
        ({"claims": {"amounts": [2, 0, 5]}}, "/claims/amounts/1", "above 0"),
        ({"claims": {"amounts": [2, 3, 5], "years": [2020]}}, "/claims/years", "3 amounts"),
        ({"claims": {"amounts": [2], "dates": [20200101]}}, "/claims/dates/0", "YYYY-MM-DD"),
        ({"claims": {"dataset": "wind-1977", "amounts": [1]}}, "/claims/amounts", "no such field"),
        ({"claims": "wind-1977"}, "/claims", "list of amounts"),
        ({"claims": []}, "/claims", "one amount or more"),
        ({"claims": [2], "threshold": None}, "/claims", "there is 1"),
        ({"threshold": 30}, "/threshold", "largest claim"),
    ],
)
def test_a_bad_fit_request_points_to_its_field(api, change, pointer, cause):
    problem = api.refusal("estimation/fit", **FIT | change)
    assert problem["pointer"] == pointer
    assert cause in problem["detail"]


@pytest.mark.parametrize("word", ["NaN", "Infinity", "1e999"])
def test_a_claim_that_is_not_finite_is_refused(api, word):
    body = f'{{"claims": [2, {word}, 4], "family": "gpd", "threshold": 1}}'
    response = api.http.post(
        "/v1/estimation/fit", content=body, headers={"content-type": "application/json"}
    )
    assert api.problem(response)["pointer"] == "/claims/1"


def test_faults_of_http_itself_are_problems_too(api):
    route, json = "/v1/estimation/fit", {"content-type": "application/json"}
    assert api.problem(api.http.post(route, content="{", headers=json))["code"] == "malformed_json"
    assert "Content-Type" in api.problem(api.http.post(route, content="{}"), 415)["detail"]
    assert api.problem(api.http.get(route), 405)["code"] == "method_not_allowed"
    assert api.problem(api.http.get("/v1/nothing"), 404)["code"] == "not_found"


def test_probes(api):
    assert (
        api.http.get("/health").json()["status"] == api.http.get("/ready").json()["status"] == "ok"
    )
