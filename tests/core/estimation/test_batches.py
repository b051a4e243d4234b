"""Fits of many samples at once, against the laws themselves and against SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from largeclaims.claims import Claims
from largeclaims.errors import InputError
from largeclaims.estimation.estimators import MDPDE, MLE
from largeclaims.estimation.explicit import PWM, GeneralizedMedian
from largeclaims.estimation.families import FAMILIES
from largeclaims.estimation.fit import fit_severity
from largeclaims.estimation.formulas import FORMULAS, gives_a_law
from largeclaims.estimation.model import Model
from largeclaims.estimation.objectives import columns, mean_log_likelihood
from largeclaims.estimation.sample import Batch, Sample
from largeclaims.inference.goodness_of_fit import _refitted_log_survival, fitted_log_survival
from largeclaims.numerics.roots import secant_root

X = np.random.default_rng(3).lognormal(5.3, 0.8, 120)
LOWS = np.where((X > 150) & (np.arange(X.size) % 3 == 0), 150.0, 0.0)
SAMPLES = {
    "complete": Sample.of(Claims(X)),
    "above a threshold": Sample.of(Claims(X), 100),
    "censored": Sample.of(Claims(np.minimum(X, 600), censored=X > 600, thresholds=LOWS), 100),
    "own thresholds": Sample.of(Claims(X, thresholds=LOWS)),
}


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize("family", FAMILIES)
def test_the_likelihood_of_a_batch_is_that_of_each_law(family, kind):
    rng = np.random.default_rng(1)
    sample = SAMPLES[kind]
    model = Model.of(family, sample, {"threshold": 10} if family == "pareto" else {})
    picks = rng.integers(len(sample), size=(3, len(sample)))
    batch = Batch.of(sample).take(np.zeros((3, 1), int), picks)
    points = model.coordinates(model.starts(sample)[0]) + rng.normal(size=(12, len(model.free)))
    rows = np.arange(12) % 3
    expected = []
    for point, row in zip(points, rows, strict=True):
        one, estimates = sample.take(picks[row]), model.estimates(point)
        total = model.log_likelihood(estimates, one) + one.exact.size * np.log(model.unit)
        expected.append(total / len(one) if estimates.get("xi", 0) > -1 else -np.inf)
    found = mean_log_likelihood(model, batch)(points, rows)
    np.testing.assert_allclose(found, expected, rtol=1e-11, atol=1e-12)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_batch_allows_the_parameters_that_the_law_allows(family):
    sample = SAMPLES["above a threshold"]
    model = Model.of(family, sample)
    start = model.starts(sample)[0]
    sizes = [np.nan, -2e6, -601, 1e-101, 1e-99, 9e-7, 2e-6, 0.9, 599, 601, 9e8, 2e9, 1e99, 1e101]
    for name in model.free:
        for size in sizes:
            row = np.array([list((start | {name: size}).values())])
            try:
                allowed = bool(model.severity(start | {name: size}))
            except InputError:
                allowed = False
            assert gives_a_law(model.free, row, columns(model, row))[0] == allowed, (name, size)


@pytest.mark.parametrize(
    ("family", "estimator", "kind"),
    [
        ("lomax", MLE(), "above a threshold"),
        ("frechet", MLE(), "censored"),
        ("gamma", MLE(), "above a threshold"),
        ("gpd", MDPDE(), "above a threshold"),
        ("extended_pareto", MLE(), "above a threshold"),
    ],
)
@pytest.mark.slow
def test_resamples_are_fitted_as_each_would_be_alone(family, estimator, kind):
    sample = SAMPLES[kind]

    def fit(one):
        claims = Claims(one.amounts, censored=one.censored, thresholds=one.lows)
        return fit_severity(claims, family, threshold=100, estimator=estimator)

    found = fit(sample).fitted.resample(np.random.default_rng(1), 6)
    picks = np.random.default_rng(1).integers(len(sample), size=(6, len(sample)))
    for row, positions in zip(found, picks, strict=True):
        if np.isnan(row).any():
            with pytest.raises(InputError, match="no regular maximum"):
                fit(sample.take(positions))
        else:
            assert row == pytest.approx(list(fit(sample.take(positions)).parameters.values()))


def test_a_lognormal_refit_fails_where_the_log_excesses_vary_as_much_as_a_paretos():
    rng = np.random.default_rng(1)
    y = rng.exponential(0.5, (400, 40))
    found = fit_severity(Claims(X), "lognormal", threshold=100).fitted.refit(100 * np.exp(y), rng)
    variation = y.std(axis=1) / y.mean(axis=1)
    assert np.isnan(found[variation >= 1]).all()
    # In between there is a maximum, but it may be too flat to count as regular.
    assert np.isfinite(found[variation < 0.98]).all()
    for (mu, sigma), row in zip(found[variation < 0.9][:3], y[variation < 0.9], strict=False):

        def loss(p, row=row):
            return stats.norm.logsf(0, *p) - stats.norm.logpdf(row, *p).mean()

        best = optimize.minimize(loss, [0, 1], method="Nelder-Mead", tol=1e-8).x
        assert [mu - np.log(100), sigma] == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("pareto", {}),
        ("gpd", {"threshold": 100, "estimator": PWM()}),
        ("loggamma", {"threshold": 100}),
        ("lognormal", {"threshold": 100}),
        ("weibull", {}),
        ("extended_weibull", {"threshold": 100}),
    ],
)
def test_simulated_claims_are_measured_as_under_their_own_law(family, options):
    rng = np.random.default_rng(1)
    claims = Claims(X, thresholds=LOWS if family == "weibull" else None)
    fitted = fit_severity(claims, family, **options).fitted
    rows = fitted.simulate(rng, 4)
    estimates = fitted.refit(rows, rng)
    estimates[0] = np.nan
    with np.errstate(all="ignore"):
        found = _refitted_log_survival(fitted, rows, estimates)
    assert np.isnan(found[0]).all()
    for logs, row, own in list(zip(found, rows, estimates, strict=True))[1:]:
        sample = replace(fitted.sample, amounts=row)
        expected = fitted_log_survival(replace(fitted, sample=sample, estimates=fitted.named(own)))
        np.testing.assert_allclose(logs, expected, rtol=1e-9, atol=1e-13)


def test_every_family_has_the_formulas_that_a_test_of_fit_needs():
    assert FORMULAS.keys() == FAMILIES.keys()


def test_generalized_medians_that_share_positions_scatter_about_the_exact_one():
    rng = np.random.default_rng(1)
    x = 1 + rng.pareto(2, 40)
    fit = fit_severity(Claims(x), "pareto", threshold=1, estimator=GeneralizedMedian(k=4))
    alphas = fit.fitted.refit(np.tile(x, (200, 1)), rng)[:, 0]
    assert 0 < alphas.std() < 0.015 * alphas.mean()
    assert abs(alphas.mean() - fit.parameters["alpha"]) < 3 * alphas.std() / np.sqrt(200)


def test_secants_find_each_root_that_is_bracketed():
    levels = np.array([0.01, 1.0, 7.0, 50.0, 1e3])
    roots = secant_root(lambda x: np.exp(x) - levels, np.full(5, -5.0), np.full(5, 5.0))
    np.testing.assert_allclose(roots, [*np.log(levels[:4]), np.nan], atol=1e-13)
