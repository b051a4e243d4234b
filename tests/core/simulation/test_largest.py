"""The k largest claims without the rest, against whole samples and the exact ranks."""

import mpmath
import numpy as np
import pytest
from scipy import stats

from largeclaims import severity as laws
from largeclaims.extremes.ranks import largest_claims
from largeclaims.frequency import Binomial, Fixed, NegativeBinomial, Poisson
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.largest import simulate_largest_claims

PARETO = laws.Pareto(alpha=3, threshold=1)
GAMMA = laws.Gamma(shape=2, rate=1)
MIXTURE = laws.Mixture(
    components=[
        laws.Component(weight=0.8, severity=laws.Lognormal(mu=0, sigma=1)),
        laws.Component(weight=0.2, severity=PARETO),
    ]
)


@pytest.mark.parametrize(
    ("severity", "frequency", "counts"),
    [
        (laws.Lomax(alpha=1.5, scale=2), Fixed(count=5), stats.randint(5, 6)),
        (GAMMA, Poisson(mean=6), stats.poisson(6)),
        (MIXTURE, NegativeBinomial(mean=10, variance=50), stats.nbinom(2.5, 0.2)),
        (
            laws.Empirical(amounts=range(1, 30)),
            Binomial(count=40, probability=0.5),
            stats.binom(40, 0.5),
        ),
    ],
)
def test_the_sampler_against_sorting_whole_samples(severity, frequency, counts):
    runs, rng = 4000, np.random.default_rng(1)
    claims = severity.sample(rng, runs * 80).reshape(runs, 80)
    claims[np.arange(80) >= counts.rvs((runs, 1), random_state=rng)] = 0
    whole = -np.sort(-claims)[:, :5]
    found = simulate_largest_claims(
        severity, frequency, 5, samples=runs, monte_carlo=MonteCarlo(runs=runs, seed=1)
    )
    # The gaps show whether the ranks depend on each other as they should.
    ours, theirs = (np.hstack([x, np.diff(x)]) for x in (np.array(found.samples), whole))
    assert stats.ks_2samp(ours, theirs, method="asymp").pvalue.min() > 1e-3


@pytest.mark.parametrize("frequency", [Fixed(count=10**12), Poisson(mean=1e12), Poisson(mean=3)])
def test_simulated_ranks_agree_with_exact_ones(frequency):
    law, options = laws.Pareto(alpha=5, threshold=1), {"k": 4, "levels": [0.7, 0.99]}
    exact = largest_claims(law, frequency, **options)
    found = simulate_largest_claims(law, frequency, **options, monte_carlo=MonteCarlo(seed=1))
    for ours, theirs in zip(found.ranks, exact.ranks, strict=True):
        assert abs(ours.loss.mean - theirs.loss.mean) < 4 * ours.loss.standard_error
        for row, expected in zip(ours.loss.risk, theirs.loss.risk, strict=True):
            assert abs(row.var - expected.var) <= 4 * row.var_standard_error


def test_a_replay_keeps_its_digits_at_1e12_claims():
    uniforms, count = [0.999999, 0.3, 1e-9], 10**12
    [run] = simulate_largest_claims(PARETO, Fixed(count=count), 3, uniforms=uniforms).samples
    with mpmath.workdps(50):
        steps = [mpmath.mpf(v) ** (mpmath.mpf(1) / (count - j)) for j, v in enumerate(uniforms)]
        expected = [float(1 / mpmath.cbrt(1 - u)) for u in np.cumprod(steps)]
    np.testing.assert_allclose(run, expected, rtol=1e-13)


def test_a_replayed_claim_that_overflows_has_a_warning():
    law = laws.Pareto(alpha=0.01, threshold=1)
    found = simulate_largest_claims(law, Fixed(count=10**6), 1, uniforms=[0.5])
    assert found.samples[0][0] == np.inf
    assert "overflow" in {notice.code for notice in found.warnings}


def test_a_law_that_is_slow_to_invert_gets_fewer_runs_by_default():
    def default_runs(law):
        def runner(plans):
            raise InterruptedError(plans[0].runs)

        with pytest.raises(InterruptedError) as stop:
            simulate_largest_claims(
                law, Fixed(count=500), 100, monte_carlo=MonteCarlo(runner=runner)
            )
        return stop.value.args[0]

    assert default_runs(PARETO) == 100_000
    assert default_runs(laws.Gamma(shape=0.5, rate=1)) < 5000
