"""The exact law of an LCR against simulation, and the search for the best treaty."""

import numpy as np

import largeclaims as lc
from benchmarks.measure import report, report_ratio, timed, timed_in_turns
from tests.shared import column, reference

CASE = reference("ranked_risk")["cases"][0]
MODEL = lc.Lomax(alpha=1.7394, scale=37277.81), lc.Poisson(mean=100)
SEEDS = range(20)


def relative_errors(method, seed=1):
    monte_carlo = lc.MonteCarlo(runs=10**6, seed=seed)
    options = {"levels": [row["level"] for row in CASE["risk"]], "monte_carlo": monte_carlo}
    risk = lc.price_treaties(*MODEL, [lc.LCR(k=5)], method=method, **options).treaties[0].ceded.risk
    pairs = zip(risk, CASE["risk"], strict=True)
    return [[row.var / true["var"] - 1, row.tvar / true["tvar"] - 1] for row, true in pairs]


def run():
    exact, errors = timed(lambda: relative_errors("exact"))
    simulated, _ = timed(lambda: relative_errors("simulation"))
    report_ratio("LCR(5), VaR and TVaR: time over that of 1e6 years", exact, simulated, at_most=1)
    scatter = np.sqrt(np.mean([np.square(relative_errors("simulation", s)) for s in SEEDS], axis=0))
    closer = (scatter / np.abs(errors)).min()
    source = f"{np.abs(errors).max():.1e} at most, against {scatter.min():.1e} at least"
    report("The same: times closer to the reference", closer, at_least=20, source=source)

    layer = lc.XL(priority=20, limit=30, reinstatements=[1, 1])
    claims = lc.Claims(column("data/danish_fire.csv"))
    quote = lc.quote(claims, [layer], period_years=11, resamples=0, what_if=False)
    danish = quote.severity, quote.frequency
    search = [
        lc.TreatySearch(lc.XL, priority=lc.Range(min=5, max=200), limit=lc.Range(min=10, max=1000)),
        lc.TreatySearch(lc.LCR, k=lc.Range(min=1, max=10)),
        lc.TreatySearch(lc.ECOMOR, k=lc.Range(min=2, max=10)),
    ]
    whole, one = timed_in_turns(
        lambda: lc.optimise(*danish, search, budget=60),
        lambda: lc.price_treaties(*danish, [layer]),
        seconds=15,
        quick_calls=20,
    )
    report_ratio(
        "Danish search over XL, LCR and ECOMOR: in exact XL prices", whole, one, at_most=300
    )
