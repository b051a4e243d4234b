"""The estimator study, against exact laws and against whole samples."""

import math
import statistics

import numpy as np
import pytest
from scipy import stats

from largeclaims import severity as laws
from largeclaims.estimation import tail_estimators as tail
from largeclaims.estimation.estimators import MLE
from largeclaims.estimation.explicit import TrimmedMean, Unbiased
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.studies.estimator_study import estimator_study
from largeclaims.studies.study_design import Contamination, Design

PARETO = laws.Pareto(alpha=4, threshold=1)
OUTLIERS = Contamination(share=0.1, severity=laws.Pareto(alpha=5, threshold=2))


def study(runs=10_000, grid=None, **design):
    design = {"severity": PARETO, "count": 1000, "estimators": [tail.Hill()]} | design
    return estimator_study(**design, grid=grid, monte_carlo=MonteCarlo(runs=runs, seed=1))


def assert_mean(found, expected):
    assert abs(found.mean - expected) < 4 * found.standard_error


def codes(result):
    return {notice.code for notice in result.warnings}


@pytest.mark.parametrize("count", [21, 10**12])
def test_pareto_estimates_at_a_fixed_k_are_inverse_gamma(count):
    result = study(count=count, k=20, estimators=[tail.Hill(), tail.AMLEPareto(), Unbiased()])
    exact = [stats.invgamma(shape, scale=4 * top) for shape, top in ((20, 20), (19, 20), (20, 19))]
    for found, law in zip(result.cells[0].estimators, exact, strict=True):
        assert_mean(found, law.mean())
        error = law.var() * math.sqrt((law.stats("k") + 2) / 10_000)
        assert abs(found.variance - law.var()) < 4 * error
        assert (found.true_value, found.bias, found.failures) == (4, found.mean - 4, 0)
        assert found.mse == pytest.approx(found.bias**2 + found.variance * 0.9999)
    assert result.warnings == []


def test_above_a_threshold_hill_is_unbiased_for_xi_and_fails_without_claims():
    result = study(count=20, tail_probability=0.1, target="xi")
    [cell] = result.cells
    assert cell.threshold == pytest.approx(10**0.25)
    assert_mean(cell.estimators[0], 0.25)
    assert stats.binomtest(cell.estimators[0].failures, 10_000, 0.9**20).pvalue > 1e-3
    assert codes(result) == {"failed_runs"}


def test_without_a_threshold_the_whole_sample_is_read():
    hill, mle = study(1000, count=30, estimators=[tail.Hill(), MLE()]).cells[0].estimators
    assert mle.mean == pytest.approx(hill.mean)
    assert_mean(mle, 4 * 30 / 29)


def test_pickands_above_a_threshold_reads_as_many_claims_as_there_are():
    [found] = study(4000, count=41, estimators=[tail.Pickands()], target="xi").cells[0].estimators
    x = np.sort(stats.pareto(4).rvs((40_000, 41), random_state=1))
    whole = np.log2((x[:, -10] - x[:, -20]) / (x[:, -20] - x[:, -40]))
    assert_mean(found, whole.mean())
    assert found.variance == pytest.approx(whole.var(), rel=0.1)


def test_per_claim_treaties_of_exponential_claims():
    found = study(severity=laws.Exponential(rate=0.5), count=100, threshold=4).cells[0].per_claim
    k = np.arange(1, 101)
    assert_mean(found.lcr, 6)
    assert_mean(found.xlr, 2)
    assert_mean(
        found.ecomor, np.average(2 * (1 - 1 / k), weights=stats.binom.pmf(k, 100, np.e**-2))
    )


@pytest.mark.slow
@pytest.mark.parametrize("reading", [{"k": 8}, {"k": 29}, {"threshold": 1.3}])
def test_contaminated_samples_against_sorting_whole_samples(reading):
    runs, rng = 4000, np.random.default_rng(3)
    clean, other = (law.rvs((runs, 30), rng) for law in (stats.pareto(4), stats.pareto(5, scale=2)))
    whole = -np.sort(-np.where(rng.random((runs, 30)) < 0.1, other, clean))
    design = Design(
        severity=PARETO, count=30, estimators=[tail.Hill()], contamination=OUTLIERS, **reading
    )
    ours = [row[:k] for k, rows in design._samples(rng, runs) for row in rows.tolist()]
    read = (row[: design.k] if design.k else row[row > design.threshold] for row in whole)
    theirs = [row.tolist() for row in read]
    for view in max, min, statistics.median, sum:
        found = stats.ks_2samp(list(map(view, ours)), list(map(view, theirs)), method="asymp")
        assert found.pvalue > 1e-3


def test_trimming_resists_contamination():
    far = Contamination(share=0.02, severity=laws.Pareto(alpha=4, threshold=1000))
    estimators = [tail.Hill(), TrimmedMean(upper=0.1)]
    [cell] = study(2000, count=100, estimators=estimators, contamination=far, target="xi").cells
    hill, trimmed = cell.estimators
    assert_mean(hill, 0.25 + 0.02 * math.log(1000))
    assert trimmed.mse < hill.mse / 10


def test_a_grid_is_the_product_of_its_values():
    cells = study(2000, {"alpha": [3, 6], "k": [10, 40]}).cells
    assert [(cell.severity.alpha, cell.k) for cell in cells] == [(3, 10), (3, 40), (6, 10), (6, 40)]
    for cell in cells:
        assert_mean(cell.estimators[0], cell.grid["alpha"] * cell.k / (cell.k - 1))


@pytest.mark.parametrize(
    ("severity", "estimator", "target", "truth"),
    [
        (laws.Burr(alpha=2, gamma=1.5, scale=1), tail.Hill(), "alpha", 3),
        (laws.Lognormal(mu=0, sigma=1), tail.Hill(), "alpha", None),
        (laws.Lognormal(mu=0, sigma=1), tail.Moment(), "xi", 0),
        (laws.GPD(xi=-0.3, scale=1), tail.Moment(), "xi", -0.3),
        (laws.Weibull(shape=0.5, scale=1), tail.AMLEWeibull(), "alpha", 0.5),
        (laws.Weibull(shape=0.5, scale=1).between(1), tail.AMLEWeibull(), "alpha", 0.5),
        (PARETO.between(upper=5), tail.TruncatedHill(), "alpha", 4),
        (PARETO.between(upper=5), tail.Hill(), "alpha", None),
    ],
)
def test_what_an_estimator_aims_at(severity, estimator, target, truth):
    result = study(10, severity=severity, estimators=[estimator], target=target, k=50)
    assert result.cells[0].estimators[0].true_value == truth
    assert ("no_true_value" in codes(result)) == (truth is None)
    assert ("unit_dependent" in codes(result)) == (estimator.name == "amle_weibull")


def test_an_infinite_mean_is_not_averaged_away():
    result = study(100, severity=laws.Pareto(alpha=0.9, threshold=1), k=1)
    treaties = result.cells[0].per_claim
    assert (treaties.lcr.mean, treaties.xlr, treaties.ecomor.mean) == (math.inf, None, 0)
    assert codes(result) == {"infinite_variance", "unsteady_moments"}
