"""Profile and bootstrap intervals of a fit, against brute force."""

import numpy as np
import pytest
from scipy import optimize, stats

from largeclaims.claims import Claims
from largeclaims.errors import InputError
from largeclaims.estimation import explicit, profile_likelihood
from largeclaims.estimation.fit import fit_severity
from largeclaims.simulation.blocks import MonteCarlo

CUT = stats.chi2.ppf(0.95, 1)
Y = stats.genpareto.rvs(0.4, scale=3, size=50, random_state=2)


def ends(interval):
    return [interval.lower, interval.upper]


def deviance(fit, height, *bounds):
    """Twice the drop from the fit to the best value of the one other parameter."""
    best = optimize.minimize_scalar(lambda v: -height(v), bounds=bounds, options={"xatol": 1e-9})
    return 2 * (fit.log_likelihood + best.fun)


@pytest.mark.parametrize("limit", [np.inf, 12])
def test_gpd_profiles_of_parameters_and_quantiles(limit):
    y, censored = np.minimum(Y, limit), limit < Y
    claims = Claims(np.append(10 + y, [1] * 50), censored=np.append(censored, [False] * 50))
    fit = fit_severity(claims, "gpd", threshold=10, tail_probabilities=[1e-3], intervals="profile")

    def height(xi, scale):
        logs = np.log(np.maximum(1 + xi * y / scale, 1e-300))
        return -logs.sum() / xi - (logs + np.log(scale))[~censored].sum()

    found = [deviance(fit, lambda s, v=v: height(v, s), 1, 20) for v in ends(fit.intervals["xi"])]
    for scale in ends(fit.intervals["scale"]):
        found.append(deviance(fit, lambda xi, s=scale: height(xi, s), -0.3, 3))
    for amount in ends(fit.quantiles[0].interval):
        through = lambda xi, q=amount: height(xi, (q - 10) * xi / (500**xi - 1))  # noqa: E731
        found.append(deviance(fit, through, -0.3, 3))
    assert found == pytest.approx([CUT] * 6, abs=1e-4)


def test_the_profile_of_a_quantile_under_upper_truncation():
    x = stats.truncpareto.rvs(1.2, 30, size=80, random_state=1)
    fit = fit_severity(
        Claims(x), "pareto", threshold=1, upper=30, tail_probabilities=[0.02], intervals="profile"
    )
    alphas = ends(fit.intervals["alpha"])
    drops = [2 * (fit.log_likelihood - stats.truncpareto.logpdf(x, a, 30).sum()) for a in alphas]
    assert drops == pytest.approx([CUT] * 2, abs=1e-4)
    amounts = stats.truncpareto.isf(0.02, alphas[::-1], 30)
    assert ends(fit.quantiles[0].interval) == pytest.approx(amounts, rel=1e-5)


def test_a_bound_at_which_the_other_parameter_has_left_the_family():
    # As its scale falls to 0, a truncated Lomax law becomes a Pareto law.
    x = 1 + stats.lomax.rvs(1.8, scale=1.3, size=100, random_state=3)
    fit = fit_severity(Claims(x), "lomax", threshold=1, intervals="profile")
    pareto = stats.pareto.logpdf(x, fit.intervals["alpha"].lower).sum()
    assert 2 * (fit.log_likelihood - pareto) == pytest.approx(CUT, abs=1e-3)
    assert fit.intervals["scale"].lower is None
    assert "unbounded_interval" in {notice.code for notice in fit.warnings}


def test_a_profile_is_refused_for_other_estimators_and_beyond_its_budget(monkeypatch):
    with pytest.raises(InputError, match="belongs to mle"):
        fit_severity(Claims(Y), "gpd", estimator=explicit.PWM(), intervals="profile")
    monkeypatch.setattr(profile_likelihood, "_MOST_WORK", 1e6)
    with pytest.raises(InputError, match="takes too long"):
        fit_severity(Claims(Y), "gpd", intervals="profile")


@pytest.mark.parametrize("limit", [np.inf, 8])
def test_the_bootstrap_resamples_claims_with_their_censoring(limit):
    x, censored = np.minimum(1 + Y, limit), limit < 1 + Y
    fit = fit_severity(
        Claims(x, censored=censored),
        "pareto",
        threshold=1,
        tail_probabilities=[0.01],
        intervals="bootstrap",
        confidence=0.8,
        monte_carlo=MonteCarlo(runs=3000, seed=1),
    )
    picks = np.random.default_rng(1).integers(x.size, size=(20_000, x.size))
    alphas = (~censored[picks]).sum(axis=1) / np.log(x[picks]).sum(axis=1)
    found = np.array(ends(fit.intervals["alpha"]))
    assert found == pytest.approx(np.quantile(alphas, [0.1, 0.9]), rel=0.015)
    assert ends(fit.quantiles[0].interval) == pytest.approx(100 ** (1 / found[::-1]), rel=5e-3)


def test_the_parametric_bootstrap_has_the_estimators_exact_law():
    fit = fit_severity(
        Claims(1 + Y),
        "pareto",
        threshold=1,
        estimator=explicit.Unbiased(),
        intervals="parametric_bootstrap",
        monte_carlo=MonteCarlo(runs=40_000, seed=1),
    )
    law = stats.invgamma(50, scale=49 * fit.parameters["alpha"])
    assert ends(fit.intervals["alpha"]) == pytest.approx(law.interval(0.95), rel=0.01)
    assert fit.standard_errors["alpha"] == pytest.approx(law.std(), rel=0.02)


@pytest.mark.parametrize("family", ["gpd", "weibull"])
def test_refits_equal_fresh_fits(family):
    rng = np.random.default_rng(1)
    rows = rng.choice(Y, (5, Y.size))
    fresh = [list(fit_severity(Claims(row), family).parameters.values()) for row in rows]
    np.testing.assert_allclose(fit_severity(Claims(Y), family).fitted.refit(rows, rng), fresh, 1e-6)


def test_a_bootstrap_gives_the_standard_errors_that_a_short_tail_lacks():
    claims = Claims(stats.genpareto.rvs(-0.7, size=200, random_state=1))
    plain = fit_severity(claims, "gpd")
    assert (plain.standard_errors["xi"], plain.warnings[0].code) == (None, "no_standard_errors")
    fit = fit_severity(claims, "gpd", intervals="bootstrap", monte_carlo=MonteCarlo(seed=1))
    assert 0.02 < fit.standard_errors["xi"] < 0.15
    assert "no_standard_errors" not in {notice.code for notice in fit.warnings}
