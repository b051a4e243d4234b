"""Each estimator solves its defining equations, and gives one answer in any currency."""

from functools import cache
from itertools import combinations

import mpmath as mp
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from largeclaims.claims import Claims
from largeclaims.errors import InputError
from largeclaims.estimation import explicit, generalized_median
from largeclaims.estimation.estimators import MDPDE, MLE
from largeclaims.estimation.fit import fit_severity
from largeclaims.experience.degrouping import Degrouping
from largeclaims.inference.comparison import compare
from largeclaims.simulation.blocks import MonteCarlo

X = 1 + np.sort(stats.lomax.rvs(2.5, scale=9, size=60, random_state=5))
ESTIMATORS = [
    MLE(),
    explicit.Unbiased(),
    explicit.Moments(),
    explicit.QQ(),
    explicit.Johnson(),
    explicit.TrimmedMean(lower=0.1, upper=0.1),
    explicit.GeneralizedMedian(k=3),
    explicit.GeneralizedMedian(k=3, origin="subset_minimum"),
    explicit.PWM(),
    MDPDE(),
]
# Each density with the start of its support, for claims above 1.
DENSITIES = {
    "pareto": (lambda x, alpha: alpha * x ** (-alpha - 1), 1),
    "gpd": (lambda x, xi, scale: (1 + xi * (x - 1) / scale) ** (-1 / xi - 1) / scale, 1),
    "lomax": (lambda x, alpha, scale: alpha / scale * (1 + x / scale) ** (-alpha - 1), 0),
    "gamma": (lambda x, shape, rate: rate * gamma_density(rate * x, shape), 0),
    "lognormal": (lambda x, mu, sigma: mp.npdf(mp.log(x), mu, sigma) / x, 0),
    "loggamma": (lambda x, shape, alpha: alpha / x * gamma_density(alpha * mp.log(x), shape), 1),
}


def gamma_density(x, shape):
    return x ** (shape - 1) * mp.exp(-x) / mp.gamma(shape)


def estimate(estimator, x=X, family="pareto", **options):
    return fit_severity(Claims(x), family, estimator=estimator, **options).parameters


def fitted_density(estimator, family):
    density, start = DENSITIES[family]
    fit = fit_severity(Claims(X), family, threshold=start, estimator=estimator)
    return fit, (lambda x: density(x, **fit.parameters)), start


def expectation(function, density, start):
    """Over log(x - start), where a power tail falls quickly."""

    def integrand(z):
        return float(function(start + mp.exp(z)) * density(start + mp.exp(z)) * mp.exp(z))

    return integrate.quad(integrand, -22, 500, points=[-3, 0, 3, 8, 30], epsrel=1e-7)[0]


@cache
def quantiles_in_unit(unit, family, estimator, threshold):
    x, fixed = X, {}
    if family.startswith("gamma_"):
        x = np.append(X, 60 + 5 * stats.norm.ppf(np.arange(1, 40) / 40))
    if family.startswith("extended"):
        fixed = {"scale": unit / 2}
    elif family.endswith("loggamma"):
        fixed = {"threshold": unit}
    fit = fit_severity(
        Claims(x * unit), family, threshold=threshold * unit, fixed=fixed, estimator=estimator
    )
    return fit.severity.isf([0.9, 0.5, 0.01]) / unit


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        (family, estimator, threshold)
        for estimator in ESTIMATORS
        for family in estimator.families
        for threshold in ([0, 1] if family in ("pareto", "gpd") else [0])
    ],
    ids=lambda case: f"{case[0]}-{case[1].name}-{case[2]}",
)
@settings(max_examples=1)
@given(power=st.floats(-3, 9).map(lambda power: power or 4.321))
@example(power=-3)
@example(power=9)
def test_the_currency_does_not_matter(case, power):
    found = quantiles_in_unit(10.0**power, *case)
    assert found == pytest.approx(quantiles_in_unit(1.0, *case), rel=1e-6)


@pytest.mark.parametrize("family", explicit.Moments.families)
def test_moments_match(family):
    fit, density, start = fitted_density(explicit.Moments(), family)
    for order in range(1, len(fit.parameters) + 1):
        found = expectation(lambda x, order=order: x**order, density, start)
        assert found == pytest.approx(np.mean(X**order), rel=1e-6)


def test_moments_with_an_unknown_threshold_or_a_known_scale():
    p = estimate(explicit.Moments())
    assert stats.pareto.stats(p["alpha"], scale=p["threshold"]) == pytest.approx(
        (X.mean(), X.var())
    )
    p = estimate(explicit.Moments(), family="lomax", fixed={"scale": 7})
    assert stats.lomax.mean(p["alpha"], scale=7) == pytest.approx(X.mean())


@pytest.mark.parametrize("family", explicit.Johnson.families)
def test_moments_of_the_johnson_score_match(family):
    fit, density, start = fitted_density(explicit.Johnson(), family)

    def score(x):
        return -mp.diff(lambda z: mp.log(density(start + mp.exp(z))) + z, mp.log(x - start))

    scores = np.array([float(score(mp.mpf(x))) for x in X])
    assert (scores.mean(), float(score(fit.johnson_mean))) == pytest.approx((0, 0), abs=1e-9)
    if len(fit.parameters) == 2:
        spread = expectation(lambda x: score(x) ** 2 if x < 1e15 else 0, density, start)
        assert np.mean(scores**2) == pytest.approx(spread, rel=1e-6)


@pytest.mark.parametrize("family", ["gpd", "burr", "weibull", "frechet", "levy", "exponential"])
def test_the_johnson_mean_is_the_mode_of_the_log_claims(family):
    fit = fit_severity(Claims(X), family)
    z = np.log(fit.johnson_mean) + np.array([-1e-4, 0, 1e-4])
    assert np.argmax(fit.severity.logpdf(np.exp(z)) + z) == 1


def test_unbiased_and_qq():
    p, n = estimate(explicit.Unbiased()), X.size
    assert p["alpha"] == pytest.approx((n - 1) / np.log(X / p["threshold"]).sum())
    assert p["threshold"] == pytest.approx(X[0] * (1 - 1 / (n * p["alpha"])))
    slope = np.polyfit(stats.expon.ppf(np.arange(1, n + 1) / (n + 1)), np.log(X), 1)[0]
    assert estimate(explicit.QQ())["alpha"] == pytest.approx(1 / slope)


@pytest.mark.parametrize("threshold", [1, None])
def test_the_trimmed_mean_is_unbiased_for_xi(threshold):
    estimator, rng = explicit.TrimmedMean(lower=0.2, upper=0.3), np.random.default_rng(1)
    fit = fit_severity(Claims(X[:10]), "pareto", threshold=threshold, estimator=estimator)
    xi = 1 / fit.fitted.refit(1 + rng.pareto(2, (50_000, 10)), rng)[:, 0]
    assert xi.mean() == pytest.approx(0.5, abs=3 * stats.sem(xi))


def test_a_share_of_many_claims_is_rounded_down():
    x = 1 + np.sort(np.random.default_rng(1).pareto(2, 200_000))
    kept = np.cumsum(1 / np.arange(x.size, 0, -1))[:100_000].sum() / np.log(x[:100_000]).sum()
    found = estimate(explicit.TrimmedMean(upper=0.5), x, threshold=1)
    assert found["alpha"] == pytest.approx(kept, rel=1e-10)


@pytest.mark.parametrize("k", [2, 3, 6, 9, 11])
@pytest.mark.parametrize("origin", ["threshold", "subset_minimum", "unbiased"])
def test_the_generalized_median_against_every_subset(origin, k):
    x, threshold = X[2::5][:11], 1 if origin == "threshold" else None
    low = threshold or estimate(explicit.Unbiased(), x)["threshold"]
    short = {"threshold": 0, "subset_minimum": 1, "unbiased": k / x.size}[origin]
    constant = optimize.brentq(
        lambda c: stats.gamma.cdf(c, [k, k - 1]) @ [1 - short, short] - 0.5, 0, 20
    )
    subsets = np.array(list(combinations(x, k)))
    sums = np.log(subsets / (subsets[:, :1] if origin == "subset_minimum" else low)).sum(axis=1)
    found = estimate(explicit.GeneralizedMedian(k=k, origin=origin), x, threshold=threshold)
    assert found["alpha"] == pytest.approx(np.median(constant / sums))


@pytest.mark.parametrize(("k", "origin"), [(4, None), (4, "subset_minimum"), (56, None)])
@pytest.mark.slow
def test_sampled_subsets_miss_by_their_stated_error(monkeypatch, k, origin):
    options = {"threshold": 1, "estimator": explicit.GeneralizedMedian(k=k, origin=origin)}
    exact = fit_severity(Claims(X), "pareto", **options)
    assert exact.sampling_error is None
    monkeypatch.setattr(generalized_median, "MOST_ENUMERATED", 0)
    fits = [
        fit_severity(Claims(X), "pareto", **options, monte_carlo=MonteCarlo(runs=2000, seed=seed))
        for seed in range(100)
    ]
    z = [(f.parameters["alpha"] - exact.parameters["alpha"]) / f.sampling_error for f in fits]
    assert (np.mean(z), np.std(z)) == pytest.approx((0, 1), abs=0.3)


def test_mdpde_minimises_the_divergence():
    def divergence(p, a=0.5):
        def density(y):
            return (1 + p[0] * y / p[1]) ** (-1 / p[0] - 1) / p[1]

        whole = integrate.quad(lambda y: density(y) ** (1 + a), 0, np.inf, epsabs=1e-12)[0]
        return whole - (1 + 1 / a) * np.mean(density(X - 1) ** a)

    best = optimize.fmin(divergence, [0.4, 4], xtol=1e-7, ftol=1e-12, disp=False)
    found = estimate(MDPDE(tuning=0.5), family="gpd", threshold=1)
    assert list(found.values()) == pytest.approx(best, rel=1e-4)


def test_mdpde_nears_ml_and_resists_an_outlier():
    def xi(estimator, x):
        return estimate(estimator, x, "gpd", threshold=1)["xi"]

    assert xi(MDPDE(tuning=1e-4), X) == pytest.approx(xi(MLE(), X), abs=1e-3)
    spoilt, robust = np.append(X, 1e9), MDPDE(tuning=0.3)
    assert abs(xi(robust, spoilt) - xi(robust, X)) < (xi(MLE(), spoilt) - xi(MLE(), X)) / 5


@pytest.mark.parametrize("estimator", ESTIMATORS[1:], ids=repr)
def test_only_ml_takes_censoring_and_truncation(estimator):
    family = estimator.families[0]
    for claims, upper, cause in (
        (Claims(X, censored=X > 20), None, "censored"),
        (Claims(X, thresholds=X / 2), None, "reporting thresholds"),
        (Claims(X), 1e4, "upper truncation"),
    ):
        with pytest.raises(InputError, match=cause):
            fit_severity(claims, family, upper=upper, estimator=estimator)


def test_even_degrouping_keeps_order_limits_and_thresholds():
    claims = Claims([2, 5, 2, 2, 5, 3], censored=[0, 0, 0, 0, 1, 0], thresholds=[0, 0, 0, 0, 0, 3])
    spread = Degrouping(width=1).apply(claims, MonteCarlo()).amounts
    assert spread == pytest.approx([1.75, 5, 2, 2.25, 5, 3.25])
    with pytest.raises(InputError, match="gap of 1 between"):
        Degrouping(width=2).apply(claims, MonteCarlo())


def test_random_degrouping_is_uniform_and_seeded():
    random, claims = Degrouping(width=10, method="random"), Claims([20] * 2000)
    first, again, other = (random.apply(claims, MonteCarlo(seed=s)).amounts for s in (1, 1, 2))
    assert stats.kstest(first, "uniform", (15, 10)).pvalue > 0.01
    assert first.tolist() == again.tolist() != other.tolist()


@pytest.mark.parametrize("families", [["gpd", "lomax"], ["lomax", "gpd"]])
def test_compare_keeps_two_forms_of_one_law_in_the_order_asked_for(families):
    claims = Claims(stats.lomax(2, scale=1000).ppf((np.arange(80) + 0.5) / 80))
    first, second = compare(claims, families=families, estimators=[]).families
    assert first.aic == pytest.approx(second.aic, abs=1e-8)
    assert [first.family, second.family] == families


def test_compare_ranks_families_and_explains_each_gap():
    families, estimators = ["pareto", "lomax", "lognormal"], [MLE(), explicit.Moments(), MDPDE()]
    found = compare(Claims(X), families=families, estimators=estimators)
    aic = {family: fit_severity(Claims(X), family).aic for family in families}
    ranked = [(row.aic_rank, row.family) for row in found.families]
    assert ranked == list(enumerate(sorted(aic, key=aic.get), 1))
    assert [r.ad_rank for r in found.families] == list(
        stats.rankdata([r.ad for r in found.families])
    )
    rows = {(row.family, row.estimator.name): row for row in found.estimators}
    assert rows["pareto", "moments"].warnings[0].code == "threshold_above_claims"
    assert rows["pareto", "moments"].p_value is None
    assert "applies to gpd" in rows["pareto", "mdpde"].reason
    assert rows["lognormal", "mle"].ks == pytest.approx(
        stats.kstest(np.log(X), "norm", (np.log(X).mean(), np.log(X).std())).statistic
    )


def test_compare_with_reporting_thresholds_below_the_estimated_one():
    claims = Claims(X, thresholds=np.where(X > 10, 5, 0))
    (row,) = compare(claims, families=["pareto"], estimators=[MLE()]).estimators
    assert row.p_value == pytest.approx(1)


@pytest.mark.parametrize("family", ["gamma", "loggamma"])
def test_gamma_refits_agree_with_the_searched_fit(family):
    rows = 1 + np.random.default_rng(1).gamma(3, 2, (4, 50))
    fits = [fit_severity(Claims(row), family) for row in rows]
    expected = [list(fit.parameters.values()) for fit in fits]
    np.testing.assert_allclose(fits[0].fitted.refit(rows, None), expected, rtol=1e-6)
