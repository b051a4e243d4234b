"""The conformance suite: every severity against its oracle in mpmath."""

import math
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from largeclaims import severity as laws
from largeclaims.severity import (
    GPD,
    MBBEFD,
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
    PiecewisePareto,
    Spliced,
    Truncated,
    Weibull,
    integrals,
)
from tests.core.oracles import mp, oracle, truncated

TOLERANCE = 1e-10
TAIL_PROBABILITIES = [1 - 1e-9, 0.9993, 0.913, 0.517, 0.113, 1.1e-3, 1.1e-6, 1e-9, 1e-12, 1e-15]
CRITICAL_ALPHAS = [alpha + step for alpha in (1, 2) for step in (-1e-9, 0, 1e-9)]


def mix(*pairs):
    return Mixture(components=[Component(weight=w, severity=law) for w, law in pairs])


OBSERVED = Empirical(amounts=[3, 1, 2, 2, 7.5, 40, 2, 11])
BODY = Lognormal(mu=1, sigma=0.8)
WITH_ATOM = ExtendedPareto(alpha=4, beta=0.5)
QUOTED = Spliced(
    body=OBSERVED, tail=GPD(xi=0.4, scale=7, threshold=10), threshold=10, tail_probability=0.25
)
WITH_GAPS = mix((0.5, OBSERVED), (0.3, GPD(xi=-0.5, scale=2, threshold=20)), (0.2, WITH_ATOM))
LAWS = [
    *(Pareto(alpha=alpha, threshold=2e6) for alpha in [0.3, *CRITICAL_ALPHAS, 3.5, 200]),
    *(Lomax(alpha=alpha, scale=0.03) for alpha in [0.8, *CRITICAL_ALPHAS, 1e5]),
    *(GPD(xi=1 / alpha, scale=7, threshold=10) for alpha in CRITICAL_ALPHAS),
    *(GPD(xi=xi, scale=3) for xi in (-1, -0.7, -0.3, -1e-9, 0, 1e-9, 0.2, 3)),
    GPD(xi=-0.45, scale=0.7, threshold=10.1),
    *(Burr(alpha=alpha / 3, gamma=3, scale=5) for alpha in (1 + 1e-9, 2 + 1e-9)),
    Burr(alpha=0.5, gamma=2, scale=5),
    Burr(alpha=7.3, gamma=0.4, scale=1e5),
    *(Lognormal(mu=mu, sigma=sigma) for mu, sigma in [(0, 1), (14, 3), (-3, 0.01)]),
    *(Gamma(shape=shape, rate=0.02) for shape in (0.1, 2.5, 400)),
    Exponential(rate=1e-6),
    *(Loggamma(shape=2.5, alpha=alpha, threshold=3) for alpha in CRITICAL_ALPHAS),
    Loggamma(shape=0.6, alpha=4),
    *(Weibull(shape=shape, scale=900) for shape in (0.2, 1, 25)),
    *(Frechet(alpha=alpha, scale=4) for alpha in [0.6, 1, 1 + 1e-9, 2, 2 + 1e-9, 9.5]),
    Levy(scale=0.5),
    WITH_ATOM,
    *(ExtendedPareto(alpha=2.5, beta=beta, scale=30) for beta in (-1.5, 0, 9.5)),
    *(ExtendedPareto(alpha=alpha, beta=-2.5) for alpha in CRITICAL_ALPHAS),
    ExtendedPareto(alpha=1 + 1e-9, beta=0.5),
    ExtendedPareto(alpha=2, beta=-1),
    *(ExtendedWeibull(alpha=0.6, beta=beta, scale=30) for beta in (-1.5, 0, 0.5, 4)),
    OBSERVED,
    Empirical(amounts=[0.3]),
    mix((0.9, Gamma(shape=2.5, rate=1)), (0.1, Pareto(alpha=2.2, threshold=5))),
    mix((1 - 1e-10, Exponential(rate=1)), (1e-10, Lomax(alpha=1 + 1e-9, scale=3))),
    WITH_GAPS,
    QUOTED,
    Spliced(body=BODY, tail=Pareto(alpha=1, threshold=2), threshold=9, tail_probability=0.07),
    Spliced(body=Levy(scale=1), tail=BODY, threshold=4, tail_probability=0.6),
    Spliced(body=Exponential(rate=1), tail=BODY, threshold=40, tail_probability=1e-13),
    Truncated(severity=BODY, lower=2, upper=30),
    Truncated(severity=BODY, upper=0.01),
    Truncated(severity=BODY, lower=5000),
    Truncated(severity=BODY, lower=3, upper=3.00001),
    Truncated(severity=Exponential(rate=1), upper=1 + 1e-12),
    Truncated(severity=Pareto(alpha=0.5, threshold=1), upper=1e9),
    Truncated(severity=GPD(xi=1 - 1e-9, scale=2), lower=50),
    Truncated(severity=OBSERVED, lower=2, upper=11),
    Truncated(severity=WITH_GAPS, lower=2.5, upper=22),
    Truncated(severity=Truncated(severity=QUOTED, upper=500), lower=2),
    mix((0.4, QUOTED), (0.6, Truncated(severity=Levy(scale=3), lower=1, upper=60))),
    *(MBBEFD(b=b, g=10, scale=250) for b in (1, 1 - 1e-9, 0.1, 0.1 + 1e-10, 12.6, 1e-6)),
    MBBEFD(b=math.exp(3.1 - 0.15 * 4.0735 * 5.0735), g=math.exp(4.0735 * (0.78 + 0.12 * 4.0735))),
    MBBEFD(b=0.25, g=1e8),
    MBBEFD(b=3, g=1, scale=7),
    *(PiecewisePareto(thresholds=[1, 3, 8], alphas=[2, 1, last]) for last in CRITICAL_ALPHAS),
    PiecewisePareto(thresholds=[500, 1000, 2000, 3000, 4000], alphas=[0, 0.7, 0, 3, 20]),
    Spliced(
        body=WITH_GAPS, tail=mix((0.5, QUOTED), (0.5, BODY)), threshold=3, tail_probability=0.3
    ),
]
every_law = pytest.mark.parametrize(
    "law", LAWS, ids=[f"{law.family}-{index}" for index, law in enumerate(LAWS)]
)


def assert_close(found, expected, note=""):
    expected = np.array(expected, dtype=float)
    np.testing.assert_allclose(found, expected, rtol=TOLERANCE, atol=0, err_msg=str(note))


def landmarks(law, *tail_probabilities):
    """Quantiles, moved off an atom whose true place no double can hit."""
    inexact = {x for x in law.atoms[0].tolist() if mp.mpf(x) not in oracle(law).atoms}
    return [0.999 * x if x in inexact else x for x in law.isf(tail_probabilities).tolist()]


def assert_follows(claims, truth):
    """Kolmogorov's distance, on both sides of 12 of the claims, is within its 1e-6 bound."""
    claims = np.sort(claims)
    points = np.outer(np.unique(claims[:: claims.size // 12]), [1 - 1e-14, 1 + 1e-14]).ravel()
    observed = 1 - np.searchsorted(claims, points, side="right") / claims.size
    distance = np.abs(observed - [float(truth.sf(x)) for x in points]).max()
    assert distance * math.sqrt(claims.size) < stats.kstwobign.isf(1e-6)


def test_every_family_is_covered():
    exported = {getattr(getattr(laws, name), "family", None) for name in laws.__all__}
    assert {law.family for law in LAWS} == exported - {None}


@every_law
@pytest.mark.slow
def test_survival_and_density(law):
    truth, quantiles = oracle(law), law.isf(TAIL_PROBABILITIES)
    # A point just off each quantile, so that none sits on a jump of the density.
    x = np.append(quantiles * (1 - 1e-15), [quantiles[0] / 1.01, quantiles[3] * 1.01])
    assert_close(law.sf(x), [truth.sf(amount) for amount in x])
    assert_close(law.pdf(x), [truth.pdf(amount) for amount in x])
    assert_close(law.cdf(x[1:]), [1 - truth.sf(amount) for amount in x[1:]])


@every_law
def test_ends(law):
    assert law.sf([-1, 0, math.inf]).tolist() == [1, 1, 0]
    assert law.pdf([-1, math.inf]).tolist() == [0, 0]
    assert law.isf(1.0) == pytest.approx(law.support[0], rel=1e-14, abs=0)
    assert oracle(law).sf(law.support[0] * (1 - 1e-14)) == 1
    assert oracle(law).sf(law.support[1]) == 0


@every_law
@pytest.mark.slow
def test_quantiles(law):
    truth = oracle(law)
    for p, x in zip(TAIL_PROBABILITIES, law.isf(TAIL_PROBABILITIES), strict=True):
        assert truth.sf(x * (1 + TOLERANCE)) <= p < truth.sf(x * (1 - TOLERANCE))
        assert law.isf(p) == pytest.approx(x, rel=1e-14, abs=0)


@every_law
def test_atoms(law):
    expected = sorted(oracle(law).atoms.items())
    assert_close(np.column_stack(law.atoms), np.reshape(expected, (-1, 2)))


@every_law
@pytest.mark.slow
def test_mean_and_std(law):
    mean, _, variance = oracle(law).layer()
    assert_close([law.mean, law.std], [mean, mp.sqrt(variance)])


@pytest.mark.slow
@every_law
def test_layer_moments(law, monkeypatch):
    # The variance asks for the same two integrals as the moments.
    monkeypatch.setattr(integrals, "layer_moment", cache(integrals.layer_moment))
    low, middle, high, far = landmarks(law, 0.9993, 0.517, 1.1e-6, 1e-15)
    layers = [(0, low / 2), (0, middle), (low / 2, far), (low, low * 1e-3), (middle, 3 * middle)]
    for priority in (middle, high, far):
        layers += [(priority, None), (priority, priority * 1e-9)]
    for layer in [*layers, (far, far)]:
        found = [law.layer_moment(*layer, order) for order in (1, 2)]
        assert_close([*found, law.layer_variance(*layer)], oracle(law).layer(*layer), layer)


@pytest.mark.slow
@every_law
def test_cell_means(law):
    middle, high, far = landmarks(law, 0.517, 1.1e-3, 1e-15)
    for priority, width in [(0, high), (middle, 2 * middle), (far, far / 3)]:
        edges = np.linspace(0, width, 4)
        ends = [mp.mpf(priority) + edge for edge in edges]
        expected = [oracle(law).area(1, a, b) for a, b in pairwise(ends)]
        # The relative error holds down to cells of 1e-15 times the first.
        found, floor = law.cell_means(priority, edges), 1e-25 * float(expected[0])
        np.testing.assert_allclose(found, np.array(expected, float), rtol=TOLERANCE, atol=floor)


@pytest.mark.slow
@every_law
def test_sampling(law):
    assert_follows(law.sample(np.random.default_rng(1), 20_000), oracle(law))


@pytest.mark.slow
@every_law
def test_sampling_above_a_threshold(law):
    # Close to an endpoint there are too few doubles for a test of the distribution.
    thresholds = [x for x in landmarks(law, 0.517, 1e-15, 1e-28) if law.sf(x * (1 + 1e-9)) > 0]
    for threshold in thresholds or [0.0]:
        claims = law.between(threshold).sample(np.random.default_rng(2), 5000)
        assert claims.min() > threshold
        assert_follows(claims, truncated(oracle(law), lower=threshold))


@every_law
def test_survival_beyond_the_largest_double(law):
    expected = mp.exp(800) * oracle(law).sf(mp.exp(800))
    assert_close(np.exp(law.logsf_far(np.array([800.0]), 1.0)), [expected])


@every_law
def test_a_missing_value_stays_missing_and_disturbs_no_other(law):
    amount = float(law.isf(0.4))
    for method, value in (law.sf, amount), (law.cdf, amount), (law.pdf, amount), (law.isf, 0.4):
        assert np.isnan(method(np.nan))
        np.testing.assert_allclose(method([np.nan, value]), [np.nan, method(value)], rtol=1e-12)
