"""Quadrature, roots and special functions, against closed forms and mpmath."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from largeclaims.errors import AccuracyError
from largeclaims.numerics import exponentials, quadrature, roots, special
from largeclaims.numerics.interpolation import cubic_between
from largeclaims.numerics.payoff import Payoff, Slice
from tests.core.oracles import mp


def test_gauss_rules_are_exact_for_polynomials():
    found = quadrature.gauss(lambda x: x**9, np.array([0.0, 1]), np.array([1.0, 3]), order=5)
    assert_allclose(found, [0.1, (3**10 - 1) / 10], rtol=1e-14)
    nodes, _ = quadrature.gauss_rule(8)
    assert_allclose(quadrature.remainder_rule(8) @ nodes**7, (1 - nodes**8) / 8, rtol=1e-12)


@pytest.mark.parametrize(
    ("integrand", "expected"),
    [(np.sqrt, 2 / 3), (np.log, -1), (lambda x: np.cos(200 * x), math.sin(200) / 200)],
)
def test_integration_refines_where_it_must(integrand, expected):
    assert_allclose(quadrature.integrate(integrand, np.array([0.0, 1])), expected, rtol=1e-11)


@pytest.mark.parametrize(
    ("integrand", "code"), [(lambda x: 1 / x, "inaccurate"), (lambda x: x * np.inf, "overflow")]
)
def test_integration_refuses_what_it_cannot_do(integrand, code):
    with pytest.raises(AccuracyError) as caught:
        quadrature.integrate(integrand, np.array([0.0, 1]))
    assert caught.value.code == code


def test_edges():
    assert_allclose(quadrature.geometric_edges(1, 10, 2), [1, 2, 4, 8, 10])
    assert quadrature.geometric_edges(3, 3, 2).size == 0
    assert quadrature.edges_within(1, 4, np.array([5, 2, 2]), np.array([0])).tolist() == [1, 2, 4]


@pytest.mark.parametrize("slope_error", [1, 0.1, 0], ids=["true", "wrong", "no slope"])
def test_roots_are_found_whatever_the_slope(slope_error):
    expected = np.array([1e-200, 0.3, 1e250])
    found = roots.solve_falling(
        lambda x: (-np.sqrt(x), -0.5 * slope_error / np.sqrt(x)),
        -np.sqrt(expected),
        np.array([0.9, 0, 0.9]) * expected,
        np.array([1e-190, 1, np.inf]),
    )
    assert_allclose(found, expected, rtol=1e-12)


def test_log_of_a_complement():
    x = [-1e-40, -1e-9, -0.69, -0.7, -50]
    expected = [float(mp.log(-mp.expm1(value))) for value in x]
    assert_allclose(special.log1mexp(np.array(x)), expected, rtol=1e-14)


@pytest.mark.parametrize("count", [0.5, 1, 30, 31, 1e3, 1e12, 1e15])
def test_log_poisson(count):
    near = [count + deviations * math.sqrt(count) for deviations in (-0.5, 0, 1.2, 8)]
    for mean in [*near, 1e-9, 0.962 * count, 1.05 * count, 3 * count]:
        expected = count * mp.log(mean) - mean - mp.loggamma(mp.mpf(count) + 1)
        assert_allclose(special.log_poisson(count, mean), float(expected), rtol=1e-13)


@pytest.mark.parametrize("shape", [0.1, 1, 7.5, 300.5])
def test_gamma_tail_and_its_inverse(shape):
    log_p = np.array([-1e-20, -0.05, -1, -35, -570, -580, -1e4, -1e9])
    x = special.inverse_log_gamma_tail(shape, log_p)
    expected = [mp.log(mp.gammainc(shape, value, regularized=True)) for value in x]
    assert_allclose(log_p, np.array(expected, float), rtol=1e-11)
    assert_allclose(special.log_gamma_tail(shape, x), np.array(expected, float), rtol=1e-11)
    scaled = np.array(expected + x, float)
    assert_allclose(special.log_gamma_tail_scaled(shape, x), scaled, rtol=1e-11, atol=1e-13)


@pytest.mark.parametrize("shape", [1.1e4, 1e6, 1e8])
def test_lower_tail_of_a_large_gamma_shape(shape):
    for p in (1e-3, 2e-5, 1e-15):
        x = special.inverse_log_gamma_tail(shape, np.log1p([-p]))
        series = np.cumprod(x / (shape + np.arange(1, 8 * math.sqrt(shape)))).sum() + 1
        expected = float(mp.exp(shape * mp.log(x[0]) - x[0] - mp.loggamma(shape + 1)) * series)
        assert_allclose([p, *special.gamma_head(shape, x)], expected, rtol=1e-10)


@pytest.mark.parametrize("b", [-50, -1e-6, 0, 1e-6, 0.5, 50])
def test_solve_linear_log(b):
    v = max(b, 0) * 1.01 + np.array([1e-3, 1, 40, 1e6, 1e200])
    assert_allclose(special.solve_linear_log(b, v - b * np.log(v)), v, rtol=1e-11)
    if b > 0:
        assert special.solve_linear_log(b, np.array([-1e3])) == b


@pytest.mark.parametrize("drop", [1e-30, 1e-9, 0.01, 0.3, 1, 2.5, 8, 40, 600])
def test_lambert_roots(drop):
    expected = [float(-mp.lambertw(-mp.exp(-1 - mp.mpf(drop)), k).real) for k in (0, -1)]
    assert_allclose(special.lambert_roots(drop), expected, rtol=1e-15 * (1 + drop))


def test_interpolation_by_cubics_is_exact_for_a_cubic_up_to_both_ends():
    cubic, places = np.polynomial.Polynomial([3, -2, 0.5, 0.25]), np.linspace(0, 7, 50)
    assert_allclose(cubic_between(cubic(np.arange(8.0)), places), cubic(places), rtol=1e-13)


def test_only_slices_that_touch_and_share_a_rate_are_joined():
    slices = [Slice(0, 1, 2), Slice(1, 2, 2), Slice(3, 1, 0.5), Slice(5, 1, 0.5)]
    joined = Payoff(slices, 7).joined()
    assert (joined.at_zero, list(joined.slices)) == (7, [(0, 3, 2), (3, 1, 0.5), (5, 1, 0.5)])


@pytest.mark.parametrize(
    ("function", "truth"),
    [(exponentials.complex_exp, mp.exp), (exponentials.complex_expm1, mp.expm1)],
)
def test_complex_exponentials_keep_their_digits(function, truth):
    reals = [-600, -40, -1, -1e-12, 0, 1e-12, 3]
    # The tangent of half of these is 0, 1, at its pole, or needs a long reduction.
    angles = [0, 1e-12, 0.3, math.pi / 2, math.pi, -3 * math.pi, 2 * math.pi, 1e7, 1e90]
    points = np.array([complex(real, angle) for real in reals for angle in angles])
    assert_allclose(function(points), [complex(truth(mp.mpc(z))) for z in points], rtol=2e-15)


def test_secants_find_a_root_beside_infinite_values():
    places = np.random.default_rng(1).uniform(0.1, 0.9, 200)

    def infinite_just_above(x):
        return np.where(x > places + 1e-4, np.inf, x - places)

    found = roots.secant_root(infinite_just_above, np.zeros(200), np.ones(200))
    assert_allclose(found, places, rtol=1e-12)
