"""Ranks, exceedances, the estimator study, block maxima and the large claim index over HTTP."""

import pytest

PARETO = {"family": "pareto", "alpha": 3, "threshold": 1}
MODEL = {"severity": PARETO, "frequency": {"family": "fixed", "count": 1000}}
POISSON = {"family": "poisson", "mean": 5}
STUDY = {"severity": PARETO, "count": 100, "estimators": [{"name": "hill"}], "runs": 100}
MAXIMA = {"maxima": [41, 58, 37, 96, 52, 44, 71, 133], "family": "gev"}
EXACT, LARGEST = "distributions/largest-claims", "simulation/largest-claims"
ABOVE, STUDIED, BLOCKS = "simulation/exceedances", "simulation/estimator-study", "estimation/maxima"


def test_the_median_of_the_largest_claim(api):
    exact, simulated = (
        api.post(route, **MODEL, k=2, **options)["ranks"][0]["loss"]["risk"][1]
        for route, options in ((EXACT, {}), (LARGEST, {"seed": 1}))
    )
    assert exact["var"] == pytest.approx((1 - 0.5**0.001) ** (-1 / 3))
    assert abs(simulated["var"] - exact["var"]) < 4 * simulated["var_standard_error"]


def test_a_replay_draws_nothing(api):
    found = api.post(LARGEST, **MODEL, k=1, uniforms=[0.3])
    assert found["samples"] == [[pytest.approx((1 - 0.3**0.001) ** (-1 / 3))]]
    assert (found["seed"], api.codes(found)) == (None, {"single_run"})


@pytest.mark.parametrize(
    ("route", "body"),
    [
        (LARGEST, MODEL | {"k": 3}),
        (ABOVE, MODEL | {"threshold": 5, "sampler": "inversion_rejection"}),
        (STUDIED, STUDY | {"grid": {"k": [10, 20]}}),
        ("lci", {"claims": {"dataset": "payments-96"}, "sizes": [10]}),
    ],
)
def test_the_returned_seed_repeats_a_result(api, route, body):
    first = api.post(route, **body | {"runs": 200})
    assert api.post(route, **body | {"runs": 200, "seed": first["seed"]}) == first


@pytest.mark.parametrize(
    ("route", "body", "cap"),
    [
        (LARGEST, {"k": 2}, 10_000),
        (LARGEST, {"k": 50}, 2000),
        (ABOVE, {"threshold": 0}, 100),
    ],
)
@pytest.mark.slow
def test_samples_are_capped_and_the_cap_is_stated(api, route, body, cap):
    body = MODEL | body | {"runs": cap + 50}
    for asked, returned in (None, 100), (0, 0), (cap, cap):
        assert len(api.post(route, **body, samples=asked)["samples"]) == returned
    problem = api.refusal(route, **body, samples=cap + 1)
    assert problem["pointer"] == "/samples"
    assert f"0 to {cap:,} here" in problem["detail"]
    assert "10,000 runs and 100,000 claims" in problem["detail"]


def test_infinite_figures_are_null_with_a_warning(api):
    heavy = {"severity": PARETO | {"alpha": 0.9}, "frequency": POISSON}
    exact, above = api.post(EXACT, **heavy, k=1), api.post(ABOVE, **heavy, threshold=2, runs=500)
    assert exact["ranks"][0]["loss"]["mean"] is above["total"]["mean"] is None
    assert "infinite_mean" in api.codes(exact) & api.codes(above)


def test_securas_yearly_maxima_in_euros(api):
    found = api.post(BLOCKS, claims=api.real("data/secura.csv"), family="gev")
    assert round(found["parameters"]["xi"], 4) == 0.1103
    assert (found["count"], found["gumbel_test"]["form"]) == (14, "gumbel")


def test_an_empty_block_is_reported_and_left_out(api):
    years = [2000, 2001, 2002, 2004, 2005, 2006, 2007, 2008]
    found = api.post(BLOCKS, claims={"amounts": MAXIMA["maxima"], "years": years}, family="gev")
    assert found["blocks"][3] == {"label": "2003", "count": 0, "size": 1, "values": []}
    assert found["parameters"] == api.post(BLOCKS, **MAXIMA)["parameters"]
    assert "empty_blocks" in api.codes(found)


def test_the_20_80_rule(api):
    [alpha] = api.post("lci", top_shares=[0.2], target_index=0.8)["implied_alpha"]["lomax"]
    lomax = {"family": "lomax", "alpha": alpha, "scale": 5}
    assert round(alpha, 5) == 1.41356
    assert api.post("lci", severity=lomax, top_shares=[0.2])["index"] == [pytest.approx(0.8)]


@pytest.mark.parametrize(
    ("route", "body", "pointer", "words"),
    [
        (EXACT, MODEL | {"k": 1001}, "/k", "at most 1000 claims"),
        (LARGEST, MODEL | {"k": 1001}, "/k", "at most 1000 claims"),
        (EXACT, MODEL | {"k": 0}, "/k", "from 1 to 1,000"),
        (LARGEST, MODEL | {"k": 1000, "levels": [0.5] * 6}, "/levels", "5,000"),
        (LARGEST, MODEL | {"k": 2, "uniforms": [0.5]}, "/uniforms", "each of the 2 ranks"),
        (LARGEST, MODEL | {"k": 2, "uniforms": [0.5, 1]}, "/uniforms/1", "below 1"),
        (LARGEST, MODEL | {"k": 1, "uniforms": [0.5], "frequency": POISSON}, "/frequency", "fixed"),
        (ABOVE, MODEL | {"threshold": -1}, "/threshold", "0 or more"),
        (ABOVE, MODEL | {"threshold": 0, "runs": 1e9}, "/runs", "budget"),
        (STUDIED, STUDY | {"k": 101}, "/k", "from 1 to 100"),
        (STUDIED, STUDY | {"k": 100}, "/estimators/0", "above the count"),
        (STUDIED, STUDY | {"grid": {"k": [10, 101]}}, "/grid/k", "from 1 to 100"),
        (STUDIED, STUDY | {"grid": {"sigma": [1]}}, "/grid/sigma", "alpha"),
        (STUDIED, STUDY | {"k": 5, "threshold": 2}, "/k", "one of"),
        (
            STUDIED,
            STUDY | {"contamination": {"share": 1, "severity": PARETO}},
            "/contamination/share",
            "below 1",
        ),
        (BLOCKS, MAXIMA | {"maxima": [1, 2, 4, 9]}, "/maxima", "takes 5 blocks"),
        (BLOCKS, {"maxima": [1, 2], "family": "gumbel"}, "/maxima", "takes 3 blocks"),
        (BLOCKS, MAXIMA | {"maxima": [3] * 5}, "/maxima", "same value"),
        (BLOCKS, {"claims": [1, 2, 3], "family": "gev"}, "/claims", "years or dates"),
        (BLOCKS, MAXIMA | {"largest": 2}, "/maxima/0", "a list"),
        (BLOCKS, MAXIMA | {"rank": 2, "largest": 2}, "/largest", "rank"),
        (BLOCKS, MAXIMA | {"sizes": [1, 2]}, "/sizes", "each of the 8 blocks"),
        (BLOCKS, MAXIMA | {"estimator": {"name": "downton"}}, "/estimator", "gumbel"),
        ("lci", {"severity": PARETO, "top_shares": [0.2, 1]}, "/top_shares/1", "below 1"),
        ("lci", {"severity": PARETO, "top_shares": [0]}, "/top_shares/0", "above 0"),
        ("lci", {"target_index": 80}, "/target_index", "below 1"),
        ("lci", {}, "/severity", "severity or claims"),
        ("lci", {"claims": {"amounts": [1, 2], "censored": [False, True]}}, "/claims", "Censored"),
    ],
)
def test_a_refusal_says_why(api, route, body, pointer, words):
    problem = api.refusal(route, **body)
    assert problem["pointer"] == pointer
    assert words in problem["detail"]
