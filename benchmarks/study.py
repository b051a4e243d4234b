"""Tables 1 and 2 of Keller and Klüppelberg, against the same study on whole samples."""

import numpy as np

from benchmarks.measure import report_ratio, timed
from largeclaims.estimation.tail_estimators import AMLEPareto, AMLEWeibull, Top, estimates_at
from largeclaims.severity import ExtendedPareto, ExtendedWeibull
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.studies.estimator_study import estimator_study
from largeclaims.studies.study_design import Design
from tests.shared import reference

RUNS = 10_000
MODELS = {
    "extended_pareto": (ExtendedPareto, AMLEPareto()),
    "extended_weibull": (ExtendedWeibull, AMLEWeibull()),
}
DESIGNS = [
    Design(
        severity=family(alpha=row["alpha"], beta=row["beta"]),
        count=1000,
        estimators=[estimator],
        k=row["k"],
    )
    for row in reference("papers")["keller_klueppelberg_1991"]["tables1_2_amle_of_1000_claims"]
    for family, estimator in [MODELS[row["family"]]]
]


def from_the_tail(design):
    monte_carlo = MonteCarlo(runs=RUNS, seed=1)
    study = estimator_study(
        design.severity, design.count, design.estimators, k=design.k, monte_carlo=monte_carlo
    )
    return study.cells[0].estimators[0].mean


def from_whole_samples(design):
    """With the same sampler, estimator and cores."""
    estimator, k = design.estimators[0], design.k

    def block(rng, runs):
        claims = design.severity.sample(rng, runs * 1000).reshape(runs, 1000)
        top = Top(np.sort(np.partition(claims, -k)[:, -k:])[:, ::-1], 1000)
        found = estimates_at(estimator, top, slice(k - 1, k))[:, 0]
        return 1 / found if estimator.estimates_xi else found

    return MonteCarlo(seed=1).run(block, draws=5000, runs=RUNS).mean()


def run():
    fast, means = timed(lambda: list(map(from_the_tail, DESIGNS)), repeats=3)
    slow, whole_means = timed(lambda: list(map(from_whole_samples, DESIGNS)), repeats=1)
    np.testing.assert_allclose(means, whole_means, rtol=0.015)
    report_ratio(
        "Tables 1 and 2, 10,000 runs a cell: times faster than whole samples",
        slow,
        fast,
        at_least=10,
    )
