"""How often a quote's 90% interval covers the true premium."""

from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context

import numpy as np

from benchmarks.measure import report
from largeclaims.claims import Claims
from largeclaims.errors import InputError
from largeclaims.frequency import Poisson
from largeclaims.pricing.prices import price_treaties
from largeclaims.quoting.quote import quote
from largeclaims.severity import GPD, Pareto
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties import ECOMOR, LCR, XL

PORTFOLIOS = 1000
YEARS, COUNT = 10, Poisson(mean=10)
QUICK = {"method": "exact", "levels": ()}
TAILS = {
    "GPD, xi 0.5": GPD(xi=0.5, scale=7, threshold=10),
    "GPD, xi 0.1": GPD(xi=0.1, scale=7, threshold=10),
    "Pareto, alpha 1.5": Pareto(alpha=1.5, threshold=10),
}


def treaties_on(tail):
    working, middle, remote, top = tail.isf([0.3, 0.05, 0.01, 0.001]).tolist()
    return {
        "working XL": XL(priority=working, limit=middle - working, reinstatements=[1, 1]),
        "remote XL": XL(priority=remote, limit=top - remote),
        "LCR(3)": LCR(k=3),
        "ECOMOR(3)": ECOMOR(k=3),
    }


@cache
def true_premiums(tail):
    prices = price_treaties(tail, COUNT, list(treaties_on(tail).values()), **QUICK)
    return np.array([row.pure_premium for row in prices.treaties])


def misses(tail, seed):
    """For one portfolio: whether each true premium lies below its interval, and whether above."""
    treaties, rng = list(treaties_on(tail).values()), np.random.default_rng([1, seed])
    truths = true_premiums(tail)
    claims = Claims(tail.sample(rng, rng.poisson(YEARS * COUNT.mean)))
    options = {"period_years": YEARS, "threshold": 10, "family": tail.family, "what_if": False}
    try:
        found = quote(claims, treaties, **options, **QUICK, monte_carlo=MonteCarlo(seed=seed))
    except InputError:  # A refused fit covers nothing.
        return truths > 0, truths < 0
    lower, upper = np.array([[row.interval.lower, row.interval.upper] for row in found.treaties]).T
    return truths < lower, truths > upper


def run():
    for name, tail in TAILS.items():
        with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
            shares = 100 * np.mean(list(pool.map(partial(misses, tail), range(PORTFOLIOS))), axis=0)
        for treaty, (below, above) in zip(treaties_on(tail), shares.T, strict=True):
            figure = f"{name}, {treaty}: % covered"
            source = f"truth below in {below:.1f}%, above in {above:.1f}%"
            report(figure, 100 - below - above, at_least=85, at_most=95, source=source)
