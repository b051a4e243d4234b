"""Each path against its definition, one k at a time, and the coverage of its bounds."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from largeclaims.claims import Claims
from largeclaims.errors import InputError
from largeclaims.estimation import tail_estimators as tail
from largeclaims.estimation.tail_index import tail_index
from largeclaims.simulation.blocks import MonteCarlo

X = np.sort(100 * stats.burr12.rvs(2, 0.8, size=120, random_state=4))[::-1]
N = X.size


def hill(k):
    return np.log(X[:k] / X[k]).mean()


def truncated_hill(k):
    r = X[k] / X[0]

    def gap(xi):
        return xi + r ** (1 / xi) * np.log(r) / (1 - r ** (1 / xi)) - hill(k)

    return optimize.brentq(gap, 1e-3, 1e4) if gap(1e4) > 0 else np.nan


def bias_reduced_hill(k):
    high = int(N**0.999)
    m1, m2, m3 = (np.mean(np.log(X[:high] / X[high]) ** j) for j in (1, 2, 3))
    t = (np.log(m1) - np.log(m2 / 2) / 2) / (np.log(m2 / 2) / 2 - np.log(m3 / 6) / 3)
    rho, i = -abs(3 * (t - 1) / (t - 3)), np.arange(1, high + 1)
    u, w = i * np.log(X[i - 1] / X[i]), (i / high) ** -rho
    slope = (w.mean() * u.mean() - np.mean(w * u)) / (
        w.mean() * np.mean(w * u) - np.mean(w * w * u)
    )
    return hill(k) * (1 - (high / N) ** rho * slope / (1 - rho) * (N / k) ** rho)


def generalized_hill(k):
    scores = np.log([X[j] * hill(j) for j in range(1, k + 2)])
    return scores[:-1].mean() - scores[-1]


def amle_weibull(k):
    level = np.log(np.log(N))
    return level / (np.log(X[:k].mean() - X[k - 1]) + level if k > 1 else np.log(X[0]))


DEFINITIONS = {
    tail.Hill(): hill,
    tail.BiasReducedHill(): bias_reduced_hill,
    tail.TruncatedHill(): truncated_hill,
    tail.QQSlope(): lambda k: np.polyfit(-np.log(np.arange(1, k + 1)), np.log(X[:k]), 1)[0],
    tail.Pickands(): lambda k: np.log2((X[k - 1] - X[2 * k - 1]) / (X[2 * k - 1] - X[4 * k - 1])),
    tail.Moment(): lambda k: (
        hill(k) + 1 - 0.5 / (1 - hill(k) ** 2 / np.mean(np.log(X[:k] / X[k]) ** 2))
    ),
    tail.GeneralizedHill(): generalized_hill,
    tail.AMLEPareto(): lambda k: (
        np.log(X[:k] / X[k - 1]).mean() if k > 1 else np.log(X[0]) / np.log(N)
    ),
    tail.AMLEWeibull(): amle_weibull,
}
each_estimator = pytest.mark.parametrize("estimator", DEFINITIONS, ids=lambda one: one.name)


@each_estimator
def test_the_path_is_the_definition_at_each_k(estimator):
    path = tail_index(Claims(X[::-1]), estimator)
    expected = [DEFINITIONS[estimator](k) for k in path.k]
    np.testing.assert_allclose(path.estimates, expected, rtol=1e-8)
    assert N - 4 < estimator.claims_needed(path.k[-1]) <= N


@each_estimator
@settings(max_examples=5)
@given(power=st.floats(-3, 9))
@example(power=-3)
@example(power=9)
def test_the_currency_does_not_matter_once_amle_has_its_unit(estimator, power):
    unit = 10.0**power
    rescaled = type(estimator)(unit=unit) if isinstance(estimator, tail.AMLE) else estimator
    path, base = tail_index(Claims(X * unit), rescaled), tail_index(Claims(X), estimator)
    np.testing.assert_allclose([path.estimates, *path.bounds], [base.estimates, *base.bounds], 1e-7)


def test_amle_warns_of_the_unit_and_refuses_a_negative_logarithm():
    def codes(estimator, k):
        return {notice.code for notice in tail_index(Claims(X), estimator, k=[k]).warnings}

    assert codes(tail.AMLEPareto(unit=1e9), 10) == set()
    assert "unit_dependent" in codes(tail.AMLEPareto(), 1) & codes(tail.AMLEWeibull(), 10)
    for estimator, k in (tail.AMLEPareto, 1), (tail.AMLEWeibull, 1), (tail.AMLEWeibull, 10):
        with pytest.raises(InputError, match="unit is too large"):
            tail_index(Claims(X), estimator(unit=1e9), k=[k])


PARETO, BOUNDED = stats.pareto(2), stats.genpareto(-0.3, loc=30)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("estimator", "law", "truth", "count", "k"),
    [
        (tail.Hill(), PARETO, 0.5, 20, 3),
        (tail.AMLEPareto(), PARETO, 0.5, 20, 1),
        (tail.AMLEPareto(), PARETO, 0.5, 20, 4),
        (tail.AMLEWeibull(), stats.weibull_min(0.5), 0.5, 100, 1),
        (tail.AMLEWeibull(), stats.expon(), 1, 100, 20),
        (tail.BiasReducedHill(), stats.invweibull(2), 0.5, 1000, 60),
        (tail.TruncatedHill(), stats.truncpareto(2, 10), 0.5, 500, 400),
        (tail.QQSlope(), PARETO, 0.5, 1000, 900),
        (tail.Pickands(), PARETO, 0.5, 500, 100),
        (tail.Pickands(), BOUNDED, -0.3, 500, 100),
        (tail.Moment(), PARETO, 0.5, 500, 400),
        (tail.Moment(), BOUNDED, -0.3, 500, 400),
        (tail.GeneralizedHill(), PARETO, 0.5, 1000, 900),
        (tail.GeneralizedHill(), BOUNDED, -0.3, 1000, 900),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_bounds_cover_the_truth(estimator, law, truth, count, k):
    samples = law.rvs((600, count), random_state=1)
    paths = (tail_index(Claims(x), estimator, k=[k], confidence=0.9) for x in samples)
    covered = np.mean([path.bounds[0][0] < truth < path.bounds[1][0] for path in paths])
    assert covered == pytest.approx(0.9, abs=0.04)


def test_hills_bounds_are_gamma_quantiles_at_any_k():
    k = np.array([1, 4999, 5000, 19_000])
    path = tail_index(Claims(PARETO.rvs(20_000, random_state=1)), tail.Hill(), k=k.tolist())
    expected = stats.gamma.ppf([[0.025], [0.975]], k) / (k * path.xi)
    np.testing.assert_allclose([path.alpha_lower, path.alpha_upper], expected, rtol=1e-6)


def test_weissman_allows_for_censored_claims_below_the_threshold():
    x, limits = PARETO.rvs(20_000, random_state=1), 1 + np.random.default_rng(2).pareto(1, 20_000)
    claims = Claims(np.minimum(x, limits), censored=x > limits)
    path = tail_index(claims, tail.Hill(), k=[2000], tail_probabilities=[0.01], amounts=[10])
    assert path.quantiles[0].lower[0] < 10 < path.quantiles[0].upper[0]
    survival = stats.ecdf(stats.CensoredData.right_censored(claims.amounts, claims.censored)).sf
    expected = survival.evaluate(path.threshold) * (path.threshold / 10) ** path.alpha
    assert path.exceedances[0].tail_probability == pytest.approx(expected, rel=1e-3)


def test_weissmans_asymptotic_bounds_cover_the_truth():
    paths = (
        tail_index(Claims(x), tail.Hill(), k=[50], tail_probabilities=[1e-4], confidence=0.9)
        for x in PARETO.rvs((600, 500), random_state=2)
    )
    covered = [path.quantiles[0].lower[0] < 100 < path.quantiles[0].upper[0] for path in paths]
    assert np.mean(covered) == pytest.approx(0.9, abs=0.04)


def test_weissmans_profile_bounds_against_a_grid():
    k, p = 30, 1e-3
    path = tail_index(Claims(X), tail.Hill(), k=[k], tail_probabilities=[p], intervals="profile")
    xi, rate = np.meshgrid(hill(k) * np.geomspace(0.6, 1.6, 800), np.geomspace(0.6, 1.6, 800))
    height = -k * (np.log(xi) + hill(k) / xi) + k * (np.log(rate) - rate)
    inside = 2 * (height.max() - height) < stats.chi2.ppf(0.95, 1)
    amounts = (X[k] * (rate * (k + 1) / (N + 1) / p) ** xi)[inside]
    found = [path.xi_lower, path.xi_upper, path.quantiles[0].lower, path.quantiles[0].upper]
    expected = [xi[inside].min(), xi[inside].max(), amounts.min(), amounts.max()]
    assert np.ravel(found) == pytest.approx(expected, rel=2e-3)


def test_the_bootstrap_of_the_largest_claims_equals_resampling_all():
    k, p, runs = 30, 1e-3, 20_000
    options = {"intervals": "bootstrap", "monte_carlo": MonteCarlo(runs=runs, seed=1)}
    path = tail_index(Claims(X), tail.Hill(), k=[k], tail_probabilities=[p], **options)
    rows = -np.sort(-np.random.default_rng(1).choice(X, (runs, N)))
    xi = np.log(rows[:, :k] / rows[:, k, None]).mean(axis=1)
    amounts = rows[:, k] * ((k + 1) / (N + 1) / p) ** xi
    found = [path.xi_lower, path.xi_upper, path.quantiles[0].lower, path.quantiles[0].upper]
    expected = np.quantile([xi, amounts], [0.025, 0.975], axis=1).T.ravel()
    assert np.ravel(found) == pytest.approx(expected, rel=0.03)


def test_ties_and_censoring_at_the_top_are_named():
    path = tail_index(Claims([9, 9, 9, 3, 2]), tail.Hill())
    assert np.isnan(path.xi).tolist() == [True, True, False, False]
    assert "k = 1 and 1 more" in path.warnings[0].message
    claims = Claims([9, 8, 7, 3, 2], censored=[1, 1, 0, 0, 0])
    with pytest.raises(InputError, match="all censored"):
        tail_index(claims, tail.Hill(), k=[2])
    with pytest.raises(InputError, match="cannot handle censored"):
        tail_index(claims, tail.Moment())
