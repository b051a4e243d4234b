import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from largeclaims.claims import Claims
from largeclaims.estimation.fit import fit_severity
from largeclaims.estimation.gpd_likelihood import fit_gpd
from tests.shared import assert_peer, column, peer_cases


@peer_cases("gpd_mle")
@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_r_packages_in_any_currency(case, unit):
    claims = Claims(column(case["input"]["data"]) * unit)
    fit = fit_severity(claims, "gpd", threshold=case["input"]["threshold"] * unit)
    assert_peer(
        case,
        n_exceed=fit.count,
        shape=fit.parameters["xi"],
        scale=fit.parameters["scale"] / unit,
        se_shape=fit.standard_errors["xi"],
        se_scale=fit.standard_errors["scale"] / unit,
        loglik=fit.log_likelihood + fit.count * np.log(unit),
    )


@pytest.mark.parametrize(("xi", "count"), [(-0.6, 300), (0, 50), (0.5, 20), (4, 100), (0.3, 700)])
@pytest.mark.slow
def test_the_fit_solves_the_score_equations_and_inverts_the_information(xi, count):
    y = stats.genpareto.rvs(xi, size=count, random_state=3)
    found = fit_gpd(y[None])

    def log_likelihood(xi, scale):
        return -count * mp.log(scale) - (1 + 1 / xi) * mp.fsum(mp.log1p(xi * v / scale) for v in y)

    with mp.workdps(25):
        at = (mp.mpf(found.xi[0]), mp.mpf(found.scale[0]))
        a, b, c, *score = (
            float(mp.diff(log_likelihood, at, n)) for n in [(2, 0), (1, 1), (0, 2), (1, 0), (0, 1)]
        )
    covariance = np.linalg.inv(-np.array([[a, b], [b, c]]))
    np.testing.assert_allclose(covariance @ score, 0, atol=1e-9)
    reported = [found.xi_variance[0], found.covariance[0], found.scale_variance[0]]
    np.testing.assert_allclose(reported, covariance.ravel()[[0, 1, 3]], rtol=1e-6)


def test_a_sample_whose_best_xi_is_zero():
    # The score in xi vanishes at 0 when the mean square is twice the squared mean.
    found = fit_gpd(np.array([[1.0] * 9 + [6.0]]))
    assert (found.xi[0], found.scale[0]) == pytest.approx((0, 1.5), abs=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("count", [4, 8, 30])
def test_small_samples_get_the_highest_peak_or_none(count):
    y = stats.genpareto.rvs(0.3, size=(300, count), random_state=count)
    y /= y.max(axis=1, keepdims=True)
    theta = np.expm1(np.linspace(-14, 18, 4000))
    found = fit_gpd(y)
    for row, xi, scale in zip(y, found.xi, found.scale, strict=True):
        xis = np.log1p(theta[:, None] * row).mean(axis=1)
        profile = -np.log(xis / theta) - xis
        peaks = profile[1:-1][(profile[1:-1] > profile[:-2]) & (profile[1:-1] > profile[2:])]
        assert np.isnan(xi) == (peaks.size == 0)
        assert peaks.size == 0 or -np.log(scale) - xi >= peaks.max() - 1e-12
