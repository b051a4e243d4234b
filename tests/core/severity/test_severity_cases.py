"""Severities against reference figures and each other, and at the edges of their parameters."""

import math
from dataclasses import fields, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from largeclaims.errors import AccuracyError, InputError
from largeclaims.severity import (
    GPD,
    Burr,
    Component,
    Empirical,
    Exponential,
    ExtendedPareto,
    ExtendedWeibull,
    Frechet,
    Gamma,
    Levy,
    Loggamma,
    Lognormal,
    Lomax,
    Mixture,
    Pareto,
    Spliced,
    Truncated,
    Weibull,
)
from largeclaims.severity.evaluation import Layer, evaluate
from tests.core.oracles import mp, oracle
from tests.shared import assert_peer, peer_cases

UNIT = Exponential(rate=1)
PARETO = Pareto(alpha=2.5, threshold=4)
REFUSED_CASES = {"paretopkg/pareto_layer/4": "alpha must be above 0"}


@peer_cases("lev")
def test_limited_moments_agree_with_actuar(case):
    given = case["input"]
    law = {
        "lognormal": lambda: Lognormal(mu=given["meanlog"], sigma=given["sdlog"]),
        "lomax": lambda: Lomax(alpha=given["alpha"], scale=given["theta"]),
        "pareto": lambda: Pareto(alpha=given["alpha"], threshold=given["t"]),
        "burr": lambda: Burr(alpha=given["alpha"], gamma=given["gamma"], scale=given["theta"]),
    }[given["family"]]()
    first, second = ([law.layer_moment(0, top, k) for top in given["limit"]] for k in (1, 2))
    assert_peer(case, order1=first, order2=second)


@peer_cases("pareto_layer", "gpd_layer")
def test_layers_agree_with_the_pareto_package(case):
    given = case["input"]
    if case["id"] in REFUSED_CASES:
        with pytest.raises(InputError, match=REFUSED_CASES[case["id"]]):
            Pareto(alpha=given["alpha"], threshold=given["t"])
        return
    if case["topic"] == "pareto_layer":
        law = Pareto(alpha=given["alpha"], threshold=given["t"])
    else:
        law = GPD(xi=given["shape"], scale=given["scale"], threshold=given["loc"])
    if "upper_truncation" in given:
        law = Truncated(severity=law, upper=given["upper_truncation"])
    layer = given["retention"], given["limit"]
    first, second = (law.layer_moment(*layer, order) for order in (1, 2))
    assert_peer(case, mean=first, second_moment=second, variance=law.layer_variance(*layer))


def figures(law):
    layers = [Layer(priority=1, limit=5), Layer(priority=30)]
    result = evaluate(
        law, amounts=[0, 0.5, 4.5, 90], tail_probabilities=[1, 0.6, 1e-3, 1e-15], layers=layers
    )
    moments = [figure for part in (result, *result.layers) for figure in (part.mean, part.std)]
    higher = [law.layer_moment(2, 7, order=3), law.layer_moment(2, order=3)]
    return [*moments, *higher, *result.survival, *result.density, *result.quantiles]


@pytest.mark.parametrize(
    ("special", "general"),
    [
        (Exponential(rate=0.5), GPD(xi=0, scale=2)),
        (Exponential(rate=0.5), GPD(xi=1e-300, scale=2)),
        (Exponential(rate=0.5), Gamma(shape=1, rate=0.5)),
        (Exponential(rate=0.5), Weibull(shape=1, scale=2)),
        (Weibull(shape=0.7, scale=2), ExtendedWeibull(alpha=0.7, beta=0, scale=2)),
        (Lomax(alpha=4, scale=2), GPD(xi=0.25, scale=0.5)),
        (Lomax(alpha=4, scale=2), Burr(alpha=4, gamma=1, scale=2)),
        (PARETO, GPD(xi=0.4, scale=1.6, threshold=4)),
        (PARETO, Loggamma(shape=1, alpha=2.5, threshold=4)),
        (PARETO, ExtendedPareto(alpha=2.5, beta=0, scale=4)),
        (PARETO, Truncated(severity=Pareto(alpha=2.5, threshold=1), lower=4)),
        (PARETO, Mixture(components=[Component(weight=w, severity=PARETO) for w in (0.3, 0.7)])),
        (UNIT, Spliced(body=UNIT, tail=UNIT, threshold=2, tail_probability=math.exp(-2))),
    ],
    ids=lambda law: law.family,
)
def test_nested_families_agree(special, general):
    assert_allclose(figures(general), figures(special), rtol=1e-11)


@pytest.mark.parametrize(("count", "kept"), [(10, 7), (2167, 2058), (9000, 3), (5000, 2600)])
def test_a_quantile_on_a_step_is_the_smaller_amount(count, kept):
    amounts = np.arange(1.0, count + 1)
    observed, steps = Empirical(amounts=amounts), (count - amounts) / count
    share = (count - kept) / count
    spliced = Spliced(body=observed, tail=PARETO, threshold=kept + 0.5, tail_probability=share)
    mixed = Mixture(components=[Component(weight=0.5, severity=observed)] * 2)
    for law in (observed, spliced, mixed):
        assert_allclose(law.isf(steps[:kept]), amounts[:kept], rtol=0, err_msg=law.family)
    cut = Truncated(severity=observed, upper=kept)
    assert_allclose(cut.isf((kept - amounts[:kept]) / kept), amounts[:kept], rtol=0)


def test_the_atom_of_the_extended_pareto_law_is_the_published_one():
    amounts, masses = ExtendedPareto(alpha=4, beta=0.5).atoms
    assert_allclose([*amounts, *(1 - masses)], [math.exp(1 / 8), 0.214], atol=5e-4)


@pytest.mark.parametrize(
    ("law", "code"),
    [(Levy(scale=1), "infinite_mean"), (Pareto(alpha=2, threshold=1), "infinite_variance")],
)
def test_an_infinite_moment_is_announced_and_spares_a_limited_layer(law, code):
    result = evaluate(law, layers=[Layer(priority=3), Layer(priority=3, limit=5)])
    mean, _, variance = oracle(law).layer(3, 5)
    assert [notice.code for notice in result.warnings] == [code]
    assert result.std == result.layers[0].std == math.inf
    limited = result.layers[1]
    assert_allclose([limited.mean, limited.std**2], [float(mean), float(variance)], rtol=1e-10)


def test_a_rare_heavy_component_still_decides_the_moments():
    parts = [(1, Exponential(rate=1e-3)), (1e-99, Pareto(alpha=0.9, threshold=1e-9))]
    law = Mixture(components=[Component(weight=w, severity=part) for w, part in parts])
    assert law.between(1).mean == math.inf


@pytest.mark.parametrize(
    "law",
    [
        Lomax(alpha=0.01, scale=1e-100),
        Pareto(alpha=0.01, threshold=1e-100),
        Frechet(alpha=0.01, scale=1e-100),
    ],
    ids=lambda law: law.family,
)
def test_an_amount_may_be_more_than_1e308_times_the_scale(law):
    p = float(oracle(law).sf(1e250))
    assert_allclose([law.sf(1e250), law.isf(p)], [p, 1e250], rtol=1e-10)


def test_an_extended_weibull_law_with_a_tiny_alpha_keeps_its_quantiles():
    law = ExtendedWeibull(alpha=1e-6, beta=-1.2)
    assert_allclose(law.isf(float(oracle(law).sf(0.7))), 0.7, rtol=1e-13)


def test_a_narrow_law_keeps_its_standard_deviation():
    for law in (Pareto(alpha=1e8, threshold=3), Lognormal(mu=0, sigma=1e-5)):
        assert_allclose(law.std, float(mp.sqrt(oracle(law).layer()[2])), rtol=1e-10)


def test_figures_out_of_reach_are_refused():
    with pytest.raises(AccuracyError) as caught:
        evaluate(Lognormal(mu=0, sigma=40))
    assert (caught.value.code, caught.value.path) == ("overflow", ("severity",))
    with pytest.raises(AccuracyError, match="too improbable"):
        Truncated(severity=Weibull(shape=5, scale=1), lower=1000)
    with pytest.raises(AccuracyError, match="differ too little"):
        evaluate(Truncated(severity=UNIT, lower=3, upper=math.nextafter(3, 4)))
    assert [notice.code for notice in evaluate(Lognormal(mu=-500, sigma=1)).warnings] == [
        "underflow"
    ]


VALID = [
    PARETO,
    UNIT,
    Lomax(alpha=2, scale=1),
    GPD(xi=0.5, scale=1),
    Burr(alpha=1, gamma=2, scale=1),
    Lognormal(mu=0, sigma=1),
    Gamma(shape=2, rate=1),
    Loggamma(shape=2, alpha=3),
    Weibull(shape=2, scale=1),
    Frechet(alpha=2, scale=1),
    Levy(scale=1),
    ExtendedPareto(alpha=2, beta=1),
    ExtendedWeibull(alpha=2, beta=1),
    Spliced(body=UNIT, tail=PARETO, threshold=5, tail_probability=0.1),
    Truncated(severity=UNIT, lower=1, upper=2),
]


@pytest.mark.parametrize("law", VALID, ids=lambda law: law.family)
def test_each_bad_number_is_refused_by_name(law):
    for name in {field.name for field in fields(law)} - {"body", "tail", "severity"}:
        bad = [math.nan, math.inf, -math.inf, 1e200]
        if name not in ("xi", "mu", "beta"):
            bad += (
                [-1] if name == "lower" or (law.family, name) == ("gpd", "threshold") else [-1, 0]
            )
        for value in bad:
            with pytest.raises(InputError) as caught:
                replace(law, **{name: value})
            assert caught.value.path == (name,)


SPLICE = {"body": UNIT, "tail": UNIT, "threshold": 2, "tail_probability": 0.1}


@pytest.mark.parametrize(
    ("build", "arguments", "path"),
    [
        (Empirical, {"amounts": []}, ("amounts",)),
        (Empirical, {"amounts": [1, math.nan]}, ("amounts", 1)),
        (Empirical, {"amounts": [0]}, ("amounts", 0)),
        (Component, {"weight": -1, "severity": UNIT}, ("weight",)),
        (Mixture, {"components": []}, ("components",)),
        (Mixture, {"components": [Component(weight=0.9, severity=UNIT)]}, ("components",)),
        (Spliced, SPLICE | {"body": PARETO}, ("threshold",)),
        (Spliced, SPLICE | {"tail": GPD(xi=-1, scale=1)}, ("threshold",)),
        (Spliced, SPLICE | {"tail_probability": 1}, ("tail_probability",)),
        (Truncated, {"severity": UNIT, "lower": 2, "upper": 2}, ("upper",)),
        (Truncated, {"severity": PARETO, "upper": 4}, ("upper",)),
        (Truncated, {"severity": Empirical(amounts=[1, 5]), "lower": 5}, ("lower",)),
        (Truncated, {"severity": Empirical(amounts=[1, 5]), "lower": 1, "upper": 4}, ("upper",)),
        (GPD, {"xi": -0.03, "scale": 1e-23, "threshold": 1600}, ("scale",)),
        (ExtendedPareto, {"alpha": 0.01, "beta": 50}, ("beta",)),
        (UNIT.layer_moment, {"priority": -1}, ("priority",)),
        (UNIT.layer_moment, {"limit": 0}, ("limit",)),
        (evaluate, {"severity": UNIT, "amounts": [1, math.nan]}, ("amounts", 1)),
        (evaluate, {"severity": UNIT, "tail_probabilities": [0]}, ("tail_probabilities", 0)),
    ],
)
def test_bad_input_is_refused(build, arguments, path):
    with pytest.raises(InputError) as caught:
        build(**arguments)
    assert caught.value.path == path
