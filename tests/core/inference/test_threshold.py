"""The choice of a threshold, and its diagnostics."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

from largeclaims.claims import Claims
from largeclaims.errors import InputError
from largeclaims.estimation.fit import fit_severity
from largeclaims.inference.diagnostics import study_thresholds
from largeclaims.inference.threshold import choose_threshold, drift

X = np.sort(stats.burr12.rvs(2, 1, size=400, random_state=1))[::-1]


def test_the_choice_is_guillou_and_halls():
    def trend(k):
        i = np.arange(1, k + 1)
        u = i * np.log(X[i - 1] / X[i])
        return np.sqrt(3 / k**3) * np.sum((k - 2 * i + 1) * u) / u.mean()

    squares = np.array([trend(k) ** 2 for k in range(1, X.size)])
    q = [np.sqrt(squares[k - k // 2 - 1 : k + k // 2].mean()) for k in range(1, 267)]
    np.testing.assert_allclose(drift(X), q, atol=1e-9)
    k = max(k for k, value in enumerate(q, 1) if value < 1.25)
    choice = choose_threshold(Claims(X))
    assert (choice.k, choice.threshold, choice.warnings) == (k, X[k], [])


@given(power=st.floats(-3, 9), digits=st.sampled_from([1, 12]))
@example(power=-3, digits=1)
@example(power=9, digits=12)
@pytest.mark.slow
def test_the_currency_does_not_matter(power, digits):
    x = np.round(X, digits) + 0.1
    base, choice = choose_threshold(Claims(x)), choose_threshold(Claims(x * 10.0**power))
    assert choice.k == base.k == np.sum(x > base.threshold)
    assert choice.threshold == pytest.approx(base.threshold * 10.0**power)


def test_the_choice_finds_where_a_pareto_tail_starts():
    rng = np.random.default_rng(1)
    samples = (np.append(rng.uniform(0, 1, 1700), 1 + rng.pareto(4, 300)) for _ in range(30))
    assert 200 < np.median([choose_threshold(Claims(x)).k for x in samples]) < 500


def test_the_diagnostics_describe_the_claims_above_each_threshold():
    found = study_thresholds(Claims(X), confidence=0.9).diagnostics
    for at in 20, 35:
        threshold, z = found.threshold[at], stats.norm.ppf(0.95)
        above, fit = X[threshold < X], fit_severity(Claims(X), "gpd", threshold=threshold)
        xi, scale = fit.parameters.values()
        expected = {
            "k": above.size,
            "mean_excess_upper": above.mean() - threshold + z * stats.sem(above),
            "xi_lower": xi - z * fit.standard_errors["xi"],
            "modified_scale": scale - xi * threshold,
            "hill_xi": np.log(above / threshold).mean(),
            "drift": drift(X)[above.size - 1],
        }
        assert {name: getattr(found, name)[at] for name in expected} == pytest.approx(expected)


def test_ties_that_leave_few_claims_are_reported():
    choice = study_thresholds(Claims([1] * 30 + [2, 3]))
    assert choice.k == 2
    assert "ties" in {notice.code for notice in choice.warnings}


@pytest.mark.parametrize(("amounts", "cause"), [(X[:19], "takes 20"), ([7] * 30, "are equal")])
def test_claims_without_a_choice(amounts, cause):
    with pytest.raises(InputError, match=cause):
        choose_threshold(Claims(amounts))
