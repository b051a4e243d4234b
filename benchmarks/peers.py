"""The core beside its fastest peers, on the same work. Needs the extra `peers`."""

import subprocess
import sys
import tracemalloc
from functools import partial

import numpy as np
import twiggy
from gemact import lossmodel as gemact
from insurance_evt import GPDFitter
from pal import contracts, distributions, frequency_severity
from prospicio import aggregate as p_aggregate
from prospicio import distributions as p_laws
from prospicio import reinsurance as p_reinsurance
from prospicio import risk as p_risk
from tailestim import HillEstimator

from benchmarks.measure import duration, report, report_ratio, timed, timed_in_turns
from largeclaims import (
    GPD,
    XL,
    Claims,
    Lognormal,
    Lomax,
    MonteCarlo,
    Pareto,
    Poisson,
    fit_severity,
    price_treaties,
)
from largeclaims.aggregate.compound import Compound
from largeclaims.estimation.tail_estimators import Hill
from largeclaims.estimation.tail_index import tail_index
from tests.shared import reference

CASE, YEARS = reference("treaties")["xl_layer"], 1_000_000
ALPHA, SCALE = CASE["severity"]["alpha"], CASE["severity"]["scale"]
COUNT, PRIORITY, LIMIT = CASE["frequency"]["mean"], *map(CASE["treaty"].get, ("priority", "limit"))
LAYER = XL(priority=PRIORITY, limit=LIMIT, reinstatements=[0, 0])
THINNED = COUNT * (1 + PRIORITY / SCALE) ** -ALPHA
ABOVE = (1 / ALPHA, (SCALE + PRIORITY) / ALPHA, PRIORITY)  # The GPD of a claim in the layer.
LAYER_FIGURES = CASE["mean"], CASE["std"], CASE["var_0.995"]
LOGNORMAL_QUANTILE = 5853.06  # Shevchenko (2010) gives 5853.1.
TAILESTIM_ALONE = """
import timeit, numpy as np, tailestim
amounts = np.random.default_rng(1).pareto(2, 10**6) + 1
fit = lambda: tailestim.HillEstimator(bootstrap=False).fit(amounts)
print(np.median(timeit.repeat(fit, number=1, repeat=21)))
"""


def peak_megabytes(work):
    """Of Python's and NumPy's allocations. Those of compiled code are not seen."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:,.1f}"


def race(figure, ours, theirs, *, rtol, at_least=None):
    """Time both, and check that their answers agree."""
    np.testing.assert_allclose(ours(), theirs(), rtol=rtol)
    slow, fast = timed_in_turns(theirs, ours, seconds=10)
    memory = f"{peak_megabytes(ours)} against {peak_megabytes(theirs)} MB"
    source = f"{duration(fast)} against {duration(slow)}; {memory}"
    report(f"{figure}: times faster", slow / fast, at_least=at_least, source=source)


def layer_simulated():
    claims, monte_carlo = Lomax(alpha=ALPHA, scale=SCALE), MonteCarlo(runs=YEARS, seed=1)
    options = {"method": "simulation", "levels": [0.995], "monte_carlo": monte_carlo}
    loss = price_treaties(claims, Poisson(mean=COUNT), [LAYER], **options).treaties[0].ceded
    return loss.mean, loss.std, loss.risk[0].var


def layer_by_gemact():
    model = gemact.LossModel(
        frequency=gemact.Frequency(dist="poisson", par={"mu": COUNT}),
        severity=gemact.Severity(
            dist="genpareto", par={"c": 1 / ALPHA, "scale": SCALE / ALPHA, "loc": 0}
        ),
        policystructure=gemact.PolicyStructure(
            layers=gemact.Layer(cover=LIMIT, deductible=PRIORITY, aggr_cover=3 * LIMIT)
        ),
        aggr_loss_dist_method="mc",
        n_sim=YEARS,
        random_state=1,
    )
    return model.mean(), model.std(), float(model.ppf(0.995))


def layer_by_pal():
    model = frequency_severity.FrequencySeverityModel(
        distributions.Poisson(THINNED), distributions.GPD(*ABOVE)
    )
    layer = contracts.XoL("layer", LIMIT, PRIORITY, 0, aggregate_limit=3 * LIMIT)
    ceded = layer.apply(model.generate(n_sims=YEARS)).recoveries.aggregate().values
    return ceded.mean(), ceded.std(), np.quantile(ceded, 0.995)


def layer_exactly():
    total = Compound(Lomax(alpha=ALPHA, scale=SCALE), Poisson(mean=COUNT), PRIORITY, LIMIT)
    loss = total.loss([0.995], cap=3 * LIMIT)
    return loss.mean, loss.std, loss.risk[0].var


def layer_by_prospicio(points, step=1000.0):
    claim = p_laws.GeneralizedPareto(1 / ALPHA, SCALE / ALPHA, 0.0)
    grid, _ = p_laws.Grid.local_moment(claim, step, int((PRIORITY + LIMIT) / step) + 2)
    tower = p_reinsurance.Tower([p_reinsurance.Layer("layer", LIMIT, PRIORITY, reinstatements=2)])
    ceded = tower.on_grid(p_laws.Poisson(COUNT), grid, points).ceded[0]
    return ceded.mean(), ceded.variance() ** 0.5, ceded.quantile(0.995)


def quantile():
    return (
        Compound(Lognormal(mu=0, sigma=2), Poisson(mean=100)).quantile(0.999, accuracy=1e-4).value
    )


def quantile_by_prospicio(points):
    grid, _ = p_laws.Grid.local_moment(p_laws.Lognormal(0, 2), 1.0, points)
    return p_aggregate.fft(p_laws.Poisson(100), grid, points)[0].quantile(0.999)


def totals():
    layer = partial(race, ours=layer_simulated, rtol=0.01)
    layer("XL, 1e6 years; gemact", theirs=layer_by_gemact, at_least=100)
    layer("The same; PAL, thinned by hand", theirs=layer_by_pal, at_least=6)
    # We choose our own grid and bound its error. prospicio has to be given one.
    for figure, ours, theirs, smallest in (
        ("That layer exactly", layer_exactly, layer_by_prospicio, 2**12),
        ("Poisson(100), lognormal(0, 2), 0.999 quantile", quantile, quantile_by_prospicio, 2**13),
    ):
        figure += "; prospicio on 16,384 points"
        race(figure, ours, partial(theirs, 2**14), at_least=2, rtol=1e-3)
        figure = f"The same on {smallest:,}, tuned by hand to the known answer"
        race(figure, ours, partial(theirs, smallest), at_least=1.5, rtol=1e-3)
    np.testing.assert_allclose(layer_exactly(), LAYER_FIGURES, rtol=5e-4)
    report("Our quantile's relative error", abs(quantile() / LOGNORMAL_QUANTILE - 1), at_most=1e-4)


def fits(rng):
    many, few = (GPD(xi=0.5, scale=7).sample(rng, count) for count in (10_000, 109))

    def fit():
        return list(fit_severity(Claims(10 + many), "gpd", threshold=10).parameters.values())

    def fit_by_insurance_evt():
        found = GPDFitter(10 + many, 10).fit()
        return found.xi, found.sigma

    def bootstrap():
        options = {"intervals": "bootstrap", "monte_carlo": MonteCarlo(runs=1000, seed=1)}
        interval = fit_severity(Claims(10 + few), "gpd", threshold=10, **options).intervals["xi"]
        return 1 + interval.lower, 1 + interval.upper  # The lower end may be near 0.

    def bootstrap_by_prospicio():
        xis = [p_risk.Gpd.fit(sample).xi for sample in rng.choice(few, (1000, 109)).tolist()]
        return 1 + np.quantile(xis, [0.025, 0.975])

    race("GPD fit of 10,000; insurance-evt", fit, fit_by_insurance_evt, at_least=4, rtol=1e-3)
    figure = "1,000 bootstrap GPD fits of 109; prospicio"
    race(figure, bootstrap, bootstrap_by_prospicio, at_least=30, rtol=0.05)
    amounts = Pareto(alpha=2, threshold=1).sample(rng, 10**6)

    def hill_by_tailestim():
        estimator = HillEstimator(bootstrap=False)
        estimator.fit(amounts)
        return estimator.get_result().xi_arr_

    def hill():
        return tail_index(Claims(amounts), Hill()).xi

    # Both sort once and take one running sum, so there is no target.
    race("Hill path of 1e6 claims, a tie; tailestim", hill, hill_by_tailestim, rtol=1e-9)
    # Importing largeclaims tunes the allocator, and the peer gains from that too.
    alone = float(subprocess.check_output([sys.executable, "-c", TAILESTIM_ALONE]))
    report_ratio("The same, with tailestim in a process of its own", alone, timed(hill, 21)[0])


def run():
    twiggy.quick_setup(twiggy.levels.ERROR)  # gemact logs every step through it.
    totals()
    fits(np.random.default_rng(1))
