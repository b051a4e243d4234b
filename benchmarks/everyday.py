"""Everyday calls with their defaults, beside the same calls of the first release."""

import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import largeclaims as lc

ROOT = Path(__file__).resolve().parents[1]
FIRST_RELEASE = "d1ef116"
SECONDS_A_CALL = 4  # A call is repeated for about so long.
TARGETS = {
    "Danish quote of an XL, an LCR and an ECOMOR": 3,
    "The same as a programme": 3,
    "Such a quote on the 75,789 SOA claims": 6,
    "Such a quote on the censored claims of loss_alae.csv": 6,
    "A lognormal quote on 100 Pareto claims": 20,
    "The same with a Lomax tail": 20,
    "The same with a Fréchet tail": 20,
    "Goodness of fit of a lognormal above a threshold, 40 claims": 20,
}


def columns(name):
    with (ROOT.parent / "shared" / "data" / name).open(newline="") as file:
        header, *rows = csv.reader(file)
    return dict(zip(header, np.transpose(rows), strict=True))


def calls():
    """In the order of the targets. They use only what the first release had."""

    def quote(claims, priority, **options):
        layer = lc.XL(priority=priority, limit=1.5 * priority, reinstatements=[1, 1])
        treaties = [layer, lc.LCR(k=3), lc.ECOMOR(k=5)]
        return lambda: lc.quote(claims, treaties, monte_carlo=lc.MonteCarlo(seed=1), **options)

    fire, soa, alae = map(columns, ["danish_fire.csv", "soa_medical_1991.csv", "loss_alae.csv"])
    danish = lc.Claims(fire["loss"].astype(float), dates=fire["date"])
    censored = lc.Claims(alae["loss"].astype(float), censored=alae["censored"] == "1")
    pareto = 100 * (1 + np.random.default_rng(5).pareto(2, 100))
    few = lc.Claims(pareto[:40])
    return [
        quote(danish, 20),
        quote(danish, 20, structure="programme"),
        quote(lc.Claims(soa["loss"].astype(float)), 1e6, period_years=1),
        quote(censored, 3e5, period_years=10),
        *(
            quote(lc.Claims(pareto), 400, period_years=10, family=family)
            for family in ("lognormal", "lomax", "frechet")
        ),
        lambda: lc.goodness_of_fit(
            few, family="lognormal", threshold=100, monte_carlo=lc.MonteCarlo(seed=1)
        ),
    ]


def seconds(call):
    times = []
    while sum(times) < SECONDS_A_CALL:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:] or times)


def times_of(folder):
    """Those of the code in this folder, in a process of its own."""
    paths = os.pathsep.join(str(Path(folder) / part) for part in ("core", "service"))
    environment = os.environ | {"PYTHONPATH": paths}
    return json.loads(subprocess.check_output([sys.executable, "-P", __file__], env=environment))


def run():
    from benchmarks.measure import report_ratio

    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(
            ["git", "archive", FIRST_RELEASE, "core", "service"], cwd=ROOT
        )
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        pairs = zip(times_of(folder), times_of(ROOT), strict=True)
    for (name, target), (before, today) in zip(TARGETS.items(), pairs, strict=True):
        report_ratio(f"{name}: times faster than the first release", before, today, at_least=target)


if __name__ == "__main__":
    if hasattr(lc, "Bayes"):  # The first release tuned the allocator on import.
        from largeclaims_service import allocator

        allocator.configure()
    print(json.dumps(list(map(seconds, calls()))))
