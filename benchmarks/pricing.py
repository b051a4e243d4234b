"""Simulated prices over HTTP, against plain NumPy that draws every claim."""

from functools import partial

import numpy as np
from scipy import stats

from benchmarks.measure import megabytes, report, report_ratio, service, timed_in_turns
from tests.shared import reference

RUNS = 1_000_000
CASE = reference("treaties")["xl_layer"]
CLAIMS = stats.lomax(CASE["severity"]["alpha"], scale=CASE["severity"]["scale"])
LCR = {"type": "lcr", "k": 20}


def xl_drawing_every_claim(years=10_000):
    rng, terms, ceded = np.random.default_rng(1), CASE["treaty"], []
    for _ in range(RUNS // years):
        counts = rng.poisson(CASE["frequency"]["mean"], years)
        claims = CLAIMS.rvs(counts.sum(), random_state=rng)
        in_layer = np.clip(claims - terms["priority"], 0, terms["limit"])
        totals = np.add.reduceat(in_layer, np.cumsum(counts) - counts)
        ceded.append(np.minimum(totals, 3 * terms["limit"]))
    return np.quantile(np.concatenate(ceded), 0.99)


def lcr_from_whole_samples(years=1_000):
    rng, ceded = np.random.default_rng(1), []
    for _ in range(RUNS // years):
        claims = CLAIMS.rvs((years, 1000), random_state=rng)
        ceded.append(np.partition(claims, -20, axis=1)[:, -20:].sum(axis=1))
    return np.quantile(np.concatenate(ceded), 0.99)


def run():
    with service() as api:

        def simulate(frequency, treaty, runs=RUNS):
            model = {"severity": CASE["severity"], "frequency": frequency, "treaties": [treaty]}
            prices = api.post("pricing/treaties", **model, method="simulation", runs=runs, seed=1)
            return prices["treaties"][0]["ceded"]["risk"][1]["var"]

        thousand, billion = ({"family": "fixed", "count": count} for count in (1000, 10**9))
        for figure, baseline, frequency, treaty, target in (
            ("XL, 1e6 years", xl_drawing_every_claim, CASE["frequency"], CASE["treaty"], 130),
            ("LCR(20) of 1,000 claims, 1e6 years", lcr_from_whole_samples, thousand, LCR, 100),
        ):
            ours = partial(simulate, frequency, treaty)
            np.testing.assert_allclose(ours(), baseline(), rtol=0.02)
            times = timed_in_turns(baseline, ours, seconds=20, quick_calls=15)
            report_ratio(
                f"{figure}: times faster than drawing every claim", *times, at_least=target
            )
        many, few = timed_in_turns(
            lambda: simulate(billion, LCR),
            lambda: simulate(thousand, LCR),
            seconds=5,
            quick_calls=1,
        )
        report_ratio("LCR(20): time with 1e9 claims over time with 1,000", many, few, at_most=1.5)
        with megabytes(api.process, with_children=True) as memory:
            simulate(CASE["frequency"], CASE["treaty"], runs=10**8)
            simulate(thousand, LCR, runs=10**8)
        report("Peak memory at 1e8 years of each, MB", max(memory), at_most=400)
