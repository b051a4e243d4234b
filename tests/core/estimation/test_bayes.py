"""The GPD under a prior, against adaptive quadrature of SciPy's densities."""

import math
from collections import Counter
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from largeclaims import MLE, Bayes, Claims, InputError, fit_severity

U = 100
AMOUNTS = U + stats.genpareto.rvs(0.45, scale=70, size=40, random_state=3)


def weak_prior(xi):
    usual, heavy = (stats.beta.pdf(xi, a, b, -0.5, 1.5) for a, b in [(6, 4), (10, 1)])
    return 0.7 * usual + 0.25 * stats.uniform.pdf(xi, -0.5, 1.5) + 0.05 * heavy


def grid(top):
    """A column of xi, and a row of log scales."""
    return np.linspace(-0.5, top, 301)[:, None], np.linspace(1, 8, 351)


@cache  # Several cases have the same uncensored amounts.
def density_of_all(amounts, top):
    xi, log_scale = grid(top)
    densities = (100 * stats.genpareto.pdf(x, xi, U, np.exp(log_scale)) for x in amounts)
    return math.prod(densities)


def by_quadrature(claims, prior=weak_prior, top=1.0, upper=np.inf):
    """xi and the scale at the posterior means, and the posterior standard deviation of xi."""
    xi, log_scale = grid(top)
    law = stats.genpareto(xi, U, np.exp(log_scale))
    x = claims.amounts
    censored = np.zeros(x.size, bool) if claims.censored is None else claims.censored
    lows = np.full(x.size, U) if claims.thresholds is None else claims.thresholds

    def chance_of_all_above(amounts):
        return math.prod((law.sf(one) - law.sf(upper)) ** n for one, n in Counter(amounts).items())

    with np.errstate(all="ignore"):
        untruncated = density_of_all(tuple(x[~censored]), top) * chance_of_all_above(x[censored])
        posterior = np.nan_to_num(untruncated / chance_of_all_above(lows)) * prior(xi)

    def integral(values):
        return integrate.simpson(integrate.simpson(values * posterior, x=log_scale), x=xi[:, 0])

    mean, nu = (integral(values) / integral(1) for values in (xi, log_scale + np.log1p(xi)))
    return mean, np.exp(nu) / (1 + mean), np.sqrt(integral((xi - mean) ** 2) / integral(1))


def fitted(claims, estimator=None, **options):
    return fit_severity(claims, "gpd", estimator=estimator or Bayes(), **{"threshold": U} | options)


def figures(fit):
    return fit.parameters["xi"], fit.parameters["scale"], fit.standard_errors["xi"]


def codes(fit):
    return {notice.code for notice in fit.warnings}


def quantiles(xi, count):
    return Claims(stats.genpareto.isf((np.arange(count) + 0.5) / count, xi, U, 70))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("claims", "options"),
    [
        (Claims(AMOUNTS), {}),
        (quantiles(-0.3, 30), {}),
        (Claims(np.minimum(AMOUNTS, 250), censored=AMOUNTS > 250), {}),
        (Claims(AMOUNTS, thresholds=np.where(AMOUNTS > 150, [100, 150] * 20, 100)), {}),
        (Claims(AMOUNTS), {"upper": 1.5 * AMOUNTS.max()}),
        (Claims(np.minimum(AMOUNTS, 250), censored=AMOUNTS > 250), {"upper": 5000}),
    ],
    ids=["plain", "bounded", "censored", "thresholds", "upper", "censored and upper"],
)
def test_the_posterior_means_under_the_weak_prior(claims, options):
    expected = by_quadrature(claims, **options)
    assert figures(fitted(claims, **options)) == pytest.approx(expected, rel=1e-3, abs=2e-4)


@pytest.mark.slow
def test_a_prior_of_ones_own():
    expected = by_quadrature(Claims(AMOUNTS), stats.norm(0.9, 0.15).pdf, top=2)
    fit = fitted(Claims(AMOUNTS), Bayes(xi_mean=0.9, xi_std=0.15))
    assert figures(fit) == pytest.approx(expected, rel=1e-3)
    assert f"{stats.norm.sf(1, 0.9, 0.15):.0%}" in fit.prior


def test_a_sure_prior_is_a_fixed_xi():
    sure = fitted(Claims(AMOUNTS), Bayes(xi_mean=1.3, xi_std=1e-6))
    fixed = fitted(Claims(AMOUNTS), fixed={"xi": 1.3})
    assert sure.parameters == pytest.approx(fixed.parameters, rel=1e-5)
    assert fixed.prior is None


def test_an_exponential_tail_has_a_closed_form():
    """With xi = 0, the sum of the excesses over the scale is Gamma(n)."""
    expected = np.sum(AMOUNTS - U) / np.exp(stats.loggamma.mean(AMOUNTS.size))
    assert fitted(Claims(AMOUNTS), fixed={"xi": 0}).parameters["scale"] == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("xi", [-0.3, 0, 0.8])
def test_many_claims_overrule_the_prior(xi):
    claims = Claims(stats.genpareto.rvs(xi, U, 70, size=200_000, random_state=1))
    ours, likeliest = fitted(claims), fitted(claims, MLE())
    for name, error in likeliest.standard_errors.items():
        assert ours.parameters[name] == pytest.approx(likeliest.parameters[name], abs=0.3 * error)
        assert ours.standard_errors[name] == pytest.approx(error, rel=0.05)


@pytest.mark.slow
@given(
    xi=st.floats(-1.5, 3),
    count=st.integers(4, 300),
    unit=st.sampled_from([1e-6, 1e9]),
    seed=st.integers(0, 99),
)
def test_any_claims_get_a_finite_mean_in_any_currency(xi, count, unit, seed):
    amounts = stats.genpareto.rvs(xi, U, 70, size=count, random_state=seed)
    fit, scaled = (fitted(Claims(amounts * one), threshold=None) for one in (1, unit))
    assert -0.5 < fit.parameters["xi"] < 1
    assert scaled.parameters["xi"] == pytest.approx(fit.parameters["xi"], abs=1e-7)
    assert scaled.parameters["scale"] == pytest.approx(fit.parameters["scale"] * unit)


@pytest.mark.parametrize(("count", "k"), [(5, 4), (100, 30), (2000, 134)])
def test_the_threshold_keeps_three_times_the_square_root(count, k):
    claims = quantiles(0.5, count)
    fit = fitted(claims, threshold=None)
    assert (fit.count, fit.threshold) == (k, claims.amounts[k])


def test_censored_claims_come_on_top_of_that():
    amounts = quantiles(0.5, 100).amounts
    fit = fitted(
        Claims(np.minimum(amounts, amounts[39]), censored=np.arange(100) < 40), threshold=None
    )
    assert (fit.count, fit.censored_count) == (70, 40)


def test_rounding_hardly_moves_the_fit():
    amounts = quantiles(0.3, 400).amounts
    rounded = fitted(Claims(100 * np.round(amounts / 100)), threshold=None)
    assert rounded.threshold % 100 == 50
    exact = fitted(Claims(amounts), threshold=rounded.threshold)
    assert rounded.count == exact.count
    assert rounded.severity.isf([0.5, 0.01]) == pytest.approx(
        exact.severity.isf([0.5, 0.01]), rel=0.03
    )


@pytest.mark.parametrize(
    ("xi", "estimator", "word"),
    [
        (1.4, Bayes(), "heavier"),
        (-0.7, Bayes(), "lighter"),
        (0.7, Bayes(), None),
        (0.0, Bayes(), None),
        (1.4, Bayes(xi_mean=1.2), None),
        (0.7, Bayes(xi_mean=0.2, xi_std=0.05), "heavier"),
        (0.2, Bayes(xi_mean=0.7, xi_std=0.05), "lighter"),
    ],
)
def test_a_conflict_with_the_prior(xi, estimator, word):
    fit = fitted(quantiles(xi, 100), estimator)
    messages = [notice.message for notice in fit.warnings if notice.code == "prior_conflict"]
    assert [word in message for message in messages] == ([True] if word else [])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Bayes(xi_std=0), "xi_std must be"),
        (lambda: Bayes(xi_mean=-2), "xi_mean must be"),
        (lambda: fit_severity(Claims(AMOUNTS), "pareto", estimator=Bayes()), "applies to gpd"),
        (lambda: fitted(Claims(AMOUNTS), Bayes(xi_mean=1), fixed={"xi": 1}), "cannot have a prior"),
        (lambda: fitted(Claims([5] * 50), threshold=None), "All claims are equal"),
        (lambda: fitted(Claims([5, 6, 7]), threshold=None), "takes 3 claims"),
    ],
)
def test_refusals_name_their_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_the_threshold_is_raised_to_a_pile_of_total_losses_just_above_it():
    amounts = 100 * ((np.arange(300) + 0.5) / 300) ** -0.5
    pile = float(amounts[34] + amounts[35]) / 2
    fit = fit_severity(Claims(np.append(amounts, [pile] * 18)), "gpd", estimator=Bayes())
    assert (fit.threshold, fit.count) == (pile, 35)
    assert fit.parameters["scale"] == pytest.approx(pile / 2, rel=0.1)
