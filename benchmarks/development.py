"""Developed quotes: against known laws, against what emerged later, and their time."""

import numpy as np

import largeclaims as lc
from benchmarks.measure import report, report_ratio, service, timed
from benchmarks.motor_portfolios import Portfolio
from tests.histories import claims_of, real_rows, real_terms
from tests.shared import SHARED

PORTFOLIOS = 300
LAYERS = {"1m xs 1m": (1e6, 1e6), "3m xs 2m": (2e6, 3e6)}
KINDS = {
    "Late and growing": Portfolio(years=10, claims_a_year=200, mean_delay=1.5, growth=0.2),
    "Growing without scatter": Portfolio(
        years=10, claims_a_year=200, mean_delay=1.5, growth=0.2, sigma=0
    ),
    "Late, with much scatter": Portfolio(
        years=12, claims_a_year=250, mean_delay=2.5, growth=0.05, sigma=0.4, alpha=2.3
    ),
}
CUT, END, FIRST = 2013, 2023, 1994
REAL_THRESHOLD = 500_000
REAL_LAYERS = {"500,000 xs 500,000": (5e5, 5e5), "1m xs 1m": (1e6, 1e6), "3m xs 2m": (2e6, 3e6)}


def layers(terms):
    return [lc.XL(priority=priority, limit=limit) for priority, limit in terms.values()]


def against_the_truth(name, portfolio):
    """Both quotes are given only the claims, the period and the layers."""
    truths = np.array([portfolio.layer_mean(*terms) for terms in LAYERS.values()])
    plain, developed, covered, costs = [], [], [], []
    for seed in range(PORTFOLIOS):
        claims = claims_of(portfolio.rows(np.random.default_rng([7, seed])))
        past = lc.Experience.of(claims, last_year=portfolio.last_year)
        options = {"what_if": False, "levels": (), "monte_carlo": lc.MonteCarlo(seed=seed)}
        rows = lc.quote(past, layers(LAYERS), resamples=0, **options).treaties
        plain.append([row.pure_premium for row in rows])
        rows = lc.quote(past, layers(LAYERS), development="auto", **options).treaties
        developed.append([row.pure_premium for row in rows])
        costs.append([row.burning_cost.ceded for row in rows])
        bounds = np.array([(row.interval.lower, row.interval.upper) for row in rows])
        covered.append((bounds[:, 0] <= truths) & (truths <= bounds[:, 1]))
    for at, layer in enumerate(LAYERS):
        before, after, cost = (
            100 * (np.median(one, axis=0)[at] / truths[at] - 1) for one in (plain, developed, costs)
        )
        source = f"undeveloped {before:+.0f}%, developed burning cost {cost:+.0f}%"
        report(f"{name}, {layer}: bias, %", after, at_least=-10, at_most=10, source=source)
        report("The same: % covered", 100 * np.mean(covered, axis=0)[at], at_least=85, at_most=95)


def against_what_emerged():
    """The listing as it stood at the cut: claims that had passed 250,000 by then."""
    rows = real_rows()
    early = rows[rows[:, 2] <= CUT]
    early = early[np.isin(early[:, 0], early[early[:, 3] + early[:, 4] > 250_000, 0])]
    exposures, index = real_terms()
    period = {"first_year": FIRST, "last_year": CUT, "index": index, "price_year": CUT}
    options = {
        "exposures": {year: exposures[year] for year in range(FIRST, CUT + 1)},
        "threshold": REAL_THRESHOLD,
        "estimator": lc.Bayes(),
        "monte_carlo": lc.MonteCarlo(seed=1),
    }
    then, now = (lc.Experience.of(claims_of(one), **period) for one in (early, rows))
    treaties = layers(REAL_LAYERS)
    plain, emerged = (lc.quote(one, treaties, **options).treaties for one in (then, now))
    developed = lc.quote(then, treaties, development="auto", **options).treaties
    for name, before, after, later in zip(REAL_LAYERS, plain, developed, emerged, strict=True):
        source = (
            f"{after.pure_premium / 1e6:.2f}m ({after.interval.lower / 1e6:.2f} to"
            f" {after.interval.upper / 1e6:.2f}) against {later.burning_cost.ceded / 1e6:.2f}m;"
            f" undeveloped {before.pure_premium / 1e6:.2f}m; developed burning cost"
            f" {after.burning_cost.ceded / 1e6:.2f}m"
        )
        ratio = after.pure_premium / later.burning_cost.ceded
        report(f"{name}: the quote of {CUT} over the cost by {END}", ratio, source=source)
    found = lc.estimate_development(then, threshold=REAL_THRESHOLD, exposures=options["exposures"])
    by_now = lc.estimate_development(now, threshold=REAL_THRESHOLD, exposures=options["exposures"])
    ages, reported = CUT - np.array(found.years), found.counts.reported
    to_come = reported[np.minimum(ages + END - CUT, ages.max())] - reported[ages]
    predicted = found.counts.claims_per_exposure * float(found.exposures @ to_come)
    came = sum(by_now.counts.latest) - sum(found.counts.latest)
    source = f"{predicted:.0f} against {came}"
    report(
        "Late claims in those ten years: predicted over emerged", predicted / came, source=source
    )


def time_on_the_real_file():
    exposures, index = real_terms()
    with service() as api:
        content = (SHARED / "data" / "claim_histories.csv").read_bytes()
        request = {
            "claims": {"dataset": api.http.post("/v1/datasets", content=content).json()["id"]},
            "treaties": [{"type": "xl", "priority": 1e6, "limit": 1e6}],
            "index": index,
            "exposures": exposures,
            "seed": 1,
        }
        plain, _ = timed(lambda: api.post("pricing/quote", **request))
        developed, _ = timed(lambda: api.post("pricing/quote", **request, development="auto"))
    report_ratio("A developed quote on that file over a plain one", developed, plain, at_most=3)


def run():
    for name, portfolio in KINDS.items():
        against_the_truth(name, portfolio)
    if SHARED.is_dir():
        against_what_emerged()
        time_on_the_real_file()
