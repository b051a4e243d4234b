"""Bootstrap fits, the Hill path, and the error of the automatic threshold."""

import numpy as np
from scipy import stats

from benchmarks.measure import report, report_ratio, timed
from largeclaims import severity as laws
from largeclaims.claims import Claims
from largeclaims.estimation.fit import fit_severity
from largeclaims.estimation.tail_estimators import Hill
from largeclaims.estimation.tail_index import tail_index
from largeclaims.inference.threshold import choose_threshold
from largeclaims.simulation.blocks import MonteCarlo

HALF_XI = {
    "Pareto": laws.Pareto(alpha=2, threshold=1),
    "Burr": laws.Burr(alpha=1, gamma=2, scale=1),
    "Fréchet": laws.Frechet(alpha=2, scale=1),
    "loggamma": laws.Loggamma(shape=2, alpha=2),
}


def bootstrap(rng):
    excesses = laws.GPD(xi=0.5, scale=7).sample(rng, 109)
    claims = Claims(10 + excesses)

    def ours():
        monte_carlo = MonteCarlo(runs=1000, seed=1)
        return fit_severity(
            claims, "gpd", threshold=10, intervals="bootstrap", monte_carlo=monte_carlo
        )

    def loop():
        return [stats.genpareto.fit(rng.choice(excesses, 109), floc=0)[0] for _ in range(1000)]

    (fast, fit), (slow, xis) = timed(ours), timed(loop, repeats=1)
    np.testing.assert_allclose(
        list(vars(fit.intervals["xi"]).values()), np.quantile(xis, [0.025, 0.975]), atol=0.06
    )
    report_ratio(
        "1,000 bootstrap GPD fits of 109: times faster than SciPy", slow, fast, at_least=500
    )


def hill_path(rng):
    claims = Claims(HALF_XI["Pareto"].sample(rng, 10**6))
    sort = timed(lambda: np.sort(claims.amounts), 15)[0]
    path = timed(lambda: tail_index(claims, Hill()).xi, 15)[0]
    bounded = timed(lambda: tail_index(claims, Hill()).bounds, 15)[0]
    report_ratio("Hill path of 1e6 claims, in sorts of them", path, sort, at_most=5)
    report_ratio("The same with its intervals", bounded, sort)


def threshold_error(rng):
    for name, law in HALF_XI.items():
        samples = [Claims(law.sample(rng, 1000)) for _ in range(1000)]
        errors = np.array([tail_index(claims, Hill()).xi for claims in samples]) - 0.5
        chosen = errors[np.arange(1000), [choose_threshold(claims).k - 1 for claims in samples]]
        fixed, automatic = np.sqrt(np.mean(errors**2, axis=0)), np.sqrt(np.mean(chosen**2))
        source = f"{automatic:.3f} against {fixed.min():.3f} at k = {fixed.argmin() + 1}"
        figure = f"{name}, 1,000 claims: Hill's RMSE at the automatic k over the best fixed k"
        report(figure, automatic / fixed.min(), source=source)


def run():
    for part in bootstrap, hill_path, threshold_error:
        part(np.random.default_rng(1))
