"""Ground-up simulation against its uniforms, and the exact method against simulation."""

from functools import partial

import numpy as np

from benchmarks.measure import duration, report, report_ratio, timed
from largeclaims.aggregate.total import total_claims
from largeclaims.frequency import Poisson
from largeclaims.severity import Loggamma, Pareto
from largeclaims.simulation.blocks import MonteCarlo, run_plans
from largeclaims.simulation.years import CHUNK

COUNT = Poisson(mean=10_000)
RUNS = 26_752  # 128 full blocks.


def simulate(severity, threads, runs=RUNS):
    monte_carlo = MonteCarlo(runs=runs, seed=1, runner=partial(run_plans, threads=threads))
    return total_claims(severity, COUNT, method="simulation", monte_carlo=monte_carlo)


def uniforms_alone():
    rng = np.random.Generator(np.random.SFC64(1))
    for _ in range(int(RUNS * COUNT.mean) // CHUNK):
        rng.random(CHUNK)


def run():
    pareto, loggamma = Pareto(alpha=1.5, threshold=1), Loggamma(shape=10, alpha=2.5)
    one, two = (timed(partial(simulate, pareto, threads), 5)[0] for threads in (1, 2))
    report_ratio(
        "Ground-up Pareto years: time over their uniforms'",
        one,
        timed(uniforms_alone, 5)[0],
        at_most=2.5,
    )
    report_ratio("The same: two cores over one", one, two, at_least=1.6)
    exact, found = timed(lambda: total_claims(loggamma, COUNT, curve_points=0))
    part, simulated = timed(lambda: simulate(loggamma, 2), 1)
    np.testing.assert_allclose(found.loss.risk[0].var, simulated.loss.risk[0].var, rtol=0.01)
    whole = part * 1e6 / RUNS
    source = f"{duration(whole)} (extrapolated from {RUNS:,} years) against {duration(exact)}"
    report(
        "Example 6's quantiles: exact, times faster than 1e6 years",
        whole / exact,
        at_least=1000,
        source=source,
    )
