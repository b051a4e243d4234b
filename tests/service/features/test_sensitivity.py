import numpy as np
import pytest

from largeclaims_service.features.sensitivity import sensitivity
from tests.shared import reference

POISSON = {"family": "poisson", "mean": 96}
PAYMENTS = {"claims": {"dataset": "payments-96"}, "frequency": POISSON, "curve_points": 3}


def example(api, number, **changes):
    request = next(
        body for name, body in sensitivity.examples.items() if f"Example {number}" in name
    )
    return api.post("aggregate/sensitivity", **request | {"curve_points": 3} | changes)


@pytest.mark.parametrize(("number", "mu", "square"), [(1, 2.16933, 5.87787), (3, 1.56309, 0.76246)])
@pytest.mark.slow
def test_the_papers_moment_matched_lognormals(api, number, mu, square):
    found = example(api, number)
    row, truth = found["candidates"][0], found["reference"]
    assert (row["parameters"]["mu"], row["parameters"]["sigma"] ** 2) == pytest.approx(
        (mu, square), abs=1e-5
    )
    for moment in "mean", "std":
        assert row["loss"][moment] == pytest.approx(truth["loss"][moment], rel=1e-10)
    assert (
        row["quantile_ratios"][1] == row["loss"]["risk"][1]["var"] / truth["loss"]["risk"][1]["var"]
    )
    assert (row["qq"]["reference"], row["qq"]["candidate"]) == (
        truth["curve"]["amount"],
        row["curve"]["amount"],
    )


def test_refitting_a_gamma_doubles_the_variance_of_the_total(api):
    # Both estimators match the sample mean, which adds the variance of 100 claims once more.
    for row in example(api, 4, runs=4000)["candidates"]:
        assert row["loss"]["mean"] == pytest.approx(1200, abs=4 * row["loss"]["standard_error"])
        assert row["loss"]["std"] ** 2 == pytest.approx(2 * 100 * 48, rel=0.08)


def test_ml_settles_on_the_moments_of_the_logarithms(api):
    found = example(api, 2, refit=None, count=None)["candidates"][0]["parameters"]
    assert found == pytest.approx({"mu": 4, "sigma": np.sqrt(10) / 2.5}, rel=1e-4)


def test_refits_without_a_variance_make_it_null(api):
    row = example(api, 5, runs=300)["candidates"][0]
    assert row["loss"]["std"] is None
    assert "heavy_refits" in api.codes(row)


def test_a_candidate_on_claims_equals_its_fit_and_its_total(api):
    candidates = [
        {"family": "gpd", "threshold": 1000},
        {"family": "lomax", "estimator": {"name": "pwm"}},
    ]
    tail, failed = api.post("aggregate/sensitivity", **PAYMENTS, candidates=candidates)[
        "candidates"
    ]
    fit = api.post("estimation/fit", claims=PAYMENTS["claims"], family="gpd", threshold=1000)
    assert tail["severity"]["tail"] == fit["severity"]
    assert (
        tail["severity"]["body"]["amounts"] == reference("papers")["stehlik_2008"]["payments"][:43]
    )
    assert (
        tail["loss"] == api.post("aggregate", severity=tail["severity"], frequency=POISSON)["loss"]
    )
    assert (failed["loss"], "gpd" in failed["reason"]) == (None, True)


def test_a_threshold_cannot_be_refitted(api):
    problem = api.refusal(
        "aggregate/sensitivity",
        **PAYMENTS,
        candidates=[{"family": "gpd", "threshold": 1000}],
        refit=True,
    )
    assert problem["pointer"] == "/refit"


@pytest.mark.parametrize("alpha", [0.8, 1.5])
def test_samples_have_moments_where_the_truth_has_none(api, alpha):
    request = {
        "severity": {"family": "pareto", "alpha": alpha, "threshold": 1},
        "frequency": {"family": "fixed", "count": 1},
        "candidates": [{"family": "gamma", "estimator": {"name": "moments"}}],
        "levels": [0.9],
        "curve_points": 0,
    }
    assert "moments" in api.post("aggregate/sensitivity", **request)["candidates"][0]["reason"]
    found = api.post("aggregate/sensitivity", **request, refit=True, count=5, runs=4000, seed=1)
    rng = np.random.default_rng(0)
    samples = 1 + rng.pareto(alpha, (100_000, 5))
    mean, variance = samples.mean(axis=1), samples.var(axis=1)
    totals, row = rng.gamma(mean**2 / variance, variance / mean), found["candidates"][0]
    assert np.mean(totals <= row["loss"]["risk"][0]["var"]) == pytest.approx(0.9, abs=0.02)
    assert row["parameters"] is None
    assert "no_parameters" in api.codes(found)
