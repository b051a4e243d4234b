"""How often a quote's 90% interval covers the true premium."""

import numpy as np

from benchmarks.measure import report
from largeclaims.claims import Claims
from largeclaims.errors import InputError
from largeclaims.experience import experience
from largeclaims.frequency import Poisson
from largeclaims.pricing.prices import price_treaties
from largeclaims.pricing.quote import quote
from largeclaims.pricing.treaties import ECOMOR, LCR, XL
from largeclaims.severity import GPD, Pareto
from largeclaims.simulation.blocks import MonteCarlo

PORTFOLIOS = 1000
YEARS, COUNT = 10, Poisson(mean=10)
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


def run(portfolios=PORTFOLIOS):
    rng, quick = np.random.default_rng(1), {"method": "exact", "levels": ()}
    for name, tail in TAILS.items():
        treaties = treaties_on(tail)
        prices = price_treaties(tail, COUNT, list(treaties.values()), **quick).treaties
        truths, misses = np.array([row.pure_premium for row in prices]), []
        for seed in range(portfolios):
            past = experience(Claims(tail.sample(rng, rng.poisson(YEARS * COUNT.mean))))
            options = {
                "period_years": YEARS,
                "threshold": 10,
                "family": tail.family,
                "what_if": False,
            }
            try:
                rows = quote(
                    past,
                    list(treaties.values()),
                    **options,
                    **quick,
                    monte_carlo=MonteCarlo(seed=seed),
                ).treaties
            except InputError:  # A refused fit covers nothing.
                misses.append([truths > 0, truths < 0])
                continue
            lower, upper = np.array([[row.interval.lower, row.interval.upper] for row in rows]).T
            misses.append([truths < lower, truths > upper])
        for treaty, (below, above) in zip(treaties, 100 * np.mean(misses, axis=0).T, strict=True):
            source = f"truth below in {below:.1f}%, above in {above:.1f}%"
            report(
                f"{name}, {treaty}: % covered",
                100 - below - above,
                at_least=85,
                at_most=95,
                source=source,
            )
