"""Each public function gives the figures of its route, with nothing but `import largeclaims`."""

import math
from pathlib import Path

import numpy as np
import pytest

import largeclaims as lc
from largeclaims_service.features import OPERATIONS
from largeclaims_service.storage import built_in
from tests.histories import claims_of

AMOUNTS = (100 * np.random.default_rng(1).pareto(2, 120) + 101).round().tolist()
YEARS = [2010 + number % 12 for number in range(120)]
CLAIMS = lc.Claims(AMOUNTS, years=YEARS)
SPREAD = lc.Degrouping(width=1).apply(CLAIMS)
PAST = lc.Experience.of(CLAIMS, first_year=2009, inflation=0.02, price_year=2023)
PARETO = lc.Pareto(alpha=2.5, threshold=100)
POISSON = lc.Poisson(mean=5)
LAYER = lc.XL(priority=200, limit=300)

MOTOR = Path(built_in.__file__).with_name("motor_history.csv")

# The same as JSON.
LISTED = {"claims": {"amounts": AMOUNTS, "years": YEARS}}
DEGROUPED = LISTED | {"degroup": {"width": 1}}
INDEXED = LISTED | {"first_year": 2009, "inflation": 0.02, "price_year": 2023}
SEVERITY = {"severity": {"family": "pareto", "alpha": 2.5, "threshold": 100}}
MODEL = SEVERITY | {"frequency": {"family": "poisson", "mean": 5}}
TREATIES = {"treaties": [{"type": "xl", "priority": 200, "limit": 300}]}

# For each operation: the library's own objects, their JSON, and the options that both share.
CALLS = {
    "quote": (
        {"claims": PAST, "treaties": [LAYER], "estimator": lc.PWM()},
        INDEXED | TREATIES | {"estimator": {"name": "pwm"}},
        {"threshold": 150, "resamples": 0, "what_if": False},
    ),
    "price_treaties": (
        {
            "severity": PARETO,
            "frequency": POISSON,
            "treaties": [LAYER],
            "premium": lc.PremiumRule(loadings=[lc.CostOfCapital(rate=0.06)]),
        },
        MODEL
        | TREATIES
        | {"premium": {"loadings": [{"principle": "cost_of_capital", "rate": 0.06}]}},
        {},
    ),
    "price_exposure": (
        {
            "profile": lc.RiskProfile(
                bands=[lc.ProfileBand(sum_insured=900, premium=50)],
                loss_ratio=1,
                curve=lc.SwissReCurve(c=3),
            ),
            "treaties": [LAYER],
        },
        TREATIES
        | {
            "profile": {
                "bands": [{"sum_insured": 900, "premium": 50}],
                "loss_ratio": 1,
                "curve": {"type": "swiss_re", "c": 3},
            }
        },
        {},
    ),
    "optimise": (
        {
            "severity": PARETO,
            "frequency": lc.Poisson(mean=3),
            "search": [lc.TreatySearch(lc.XL, priority=lc.Range(min=200, max=900))],
        },
        SEVERITY
        | {
            "frequency": {"family": "poisson", "mean": 3},
            "search": [{"type": "xl", "priority": {"min": 200, "max": 900}}],
        },
        {"budget": 50},
    ),
    "price_layers": (
        {"layers": [lc.KnownLayer(priority=100, expected_loss=9)], "treaties": [LAYER]},
        TREATIES | {"layers": [{"priority": 100, "expected_loss": 9}]},
        {"alpha": 2},
    ),
    "fit_exposure_curve": ({}, {}, {"losses": AMOUNTS, "sums_insured": [900] * 120}),
    "estimate_development": (
        {"claims": claims_of(np.loadtxt(MOTOR, delimiter=",", skiprows=1))},
        {"claims": {"dataset": "motor-history"}},
        {"threshold": 600_000, "tail_factor": 1.05},
    ),
    "settle": (
        {"claims": PAST, "treaties": [LAYER]},
        INDEXED | TREATIES,
        {},
    ),
    "fit_severity": (
        {"claims": SPREAD, "estimator": lc.TrimmedMean(upper=0.05)},
        DEGROUPED | {"estimator": {"name": "trimmed_mean", "upper": 0.05}},
        {"family": "pareto", "threshold": 100, "intervals": "bootstrap"},
    ),
    "compare": (
        {"claims": CLAIMS, "estimators": [lc.MLE(), lc.MDPDE()]},
        LISTED | {"estimators": [{"name": "mle"}, {"name": "mdpde"}]},
        {"threshold": 100, "families": ["pareto", "gpd"]},
    ),
    "tail_index": (
        {"claims": CLAIMS, "estimator": lc.Hill()},
        LISTED | {"estimator": {"name": "hill"}},
        {"k": [20, 40], "tail_probabilities": [0.001], "amounts": [5000]},
    ),
    "study_thresholds": ({"claims": SPREAD}, DEGROUPED, {"confidence": 0.9}),
    "fit_maxima": (
        {"claims": CLAIMS, "estimator": "downton"},
        LISTED | {"estimator": {"name": "downton"}},
        {"family": "gumbel", "block": "year", "horizons": [5]},
    ),
    "fit_frequency": ({"claims": PAST}, INDEXED, {"exposures": list(range(10, 23))}),
    "pareto_index_test": ({"claims": CLAIMS}, LISTED, {"threshold": 100, "alpha": 2}),
    "homogeneity_test": ({"claims": SPREAD}, DEGROUPED, {"threshold": 100}),
    "goodness_of_fit": ({"claims": SPREAD}, DEGROUPED, {"family": "pareto", "threshold": 100}),
    "evaluate": (
        {"severity": PARETO, "layers": [lc.Layer(priority=200)]},
        SEVERITY | {"layers": [{"priority": 200}]},
        {"amounts": [150], "tail_probabilities": [0.01]},
    ),
    "largest_claims": ({"severity": PARETO, "frequency": POISSON}, MODEL, {"k": 2}),
    "simulate_largest_claims": ({"severity": PARETO, "frequency": POISSON}, MODEL, {"k": 2}),
    "simulate_exceedances": ({"severity": PARETO, "frequency": POISSON}, MODEL, {"threshold": 150}),
    "estimator_study": (
        {
            "severity": PARETO,
            "estimators": [lc.Hill(), lc.Unbiased()],
            "contamination": lc.Contamination(share=0.1, severity=lc.Exponential(rate=0.01)),
        },
        SEVERITY
        | {
            "estimators": [{"name": "hill"}, {"name": "unbiased"}],
            "contamination": {"share": 0.1, "severity": {"family": "exponential", "rate": 0.01}},
        },
        {"count": 50, "target": "xi", "grid": {"k": [5, 10]}},
    ),
    "large_claim_index": ({"claims": CLAIMS, "severity": PARETO}, LISTED | SEVERITY, {}),
    "total_claims": ({"severity": PARETO, "frequency": POISSON}, MODEL, {"curve_points": 3}),
    "far_tail": ({"severity": PARETO, "frequency": POISSON}, MODEL, {"amounts": [5000]}),
    "sensitivity": (
        {"severity": PARETO, "frequency": POISSON, "candidates": [lc.Candidate(family="gamma")]},
        MODEL | {"candidates": [{"family": "gamma"}]},
        {"curve_points": 3},
    ),
}
DRAW_NOTHING = {"optimise",
    "settle", "study_thresholds", "fit_maxima", "fit_frequency", "pareto_index_test",
    "homogeneity_test", "evaluate", "largest_claims", "estimate_development",
    "fit_exposure_curve",
}  # fmt: skip


def assert_same(found, answer, path):
    """Every figure of the JSON answer is in the library's result, under the same name."""
    if isinstance(answer, dict):
        for name, value in answer.items():
            inner = found[name] if isinstance(found, dict) else getattr(found, name)
            assert_same(inner, value, f"{path}.{name}")
    elif isinstance(answer, list):
        for inner, value in zip(found, answer, strict=True):
            assert_same(inner, value, f"{path}[]")
    elif answer is None:
        assert found is None or not math.isfinite(found), path
    else:
        assert found == answer, path


@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda one: one.compute.__name__)
@pytest.mark.slow
def test_a_function_gives_the_figures_of_its_route(api, operation):
    name = operation.compute.__name__
    objects, request, options = CALLS[name]
    if name not in DRAW_NOTHING:
        objects = objects | {"monte_carlo": lc.MonteCarlo(runs=200, seed=1)}
        request = request | {"runs": 200, "seed": 1}
    answer = api.post(operation.path, **request, **options)
    for only_over_http in ("runs", "seed", "record"):
        answer.pop(only_over_http, None)
    assert_same(getattr(lc, name)(**objects, **options), answer, name)
