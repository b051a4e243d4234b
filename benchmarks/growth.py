"""How the time and memory of every call of `slowest` grow at ten times the claims."""

import sys
import tracemalloc
from functools import partial

import numpy as np

from benchmarks.measure import duration, report
from benchmarks.slowest import on_claims, on_models, seconds

SIZES = (1000, 10_000, 100_000)
SLOW_SECONDS = 0.5  # A call that takes longer on 10,000 claims is compared with 1,000 instead.
# Below these, a ratio shows mostly noise and overhead.
FEWEST_SECONDS, FEWEST_MEGABYTES = 0.02, 1.0
MOST_GROWTH = 20  # Sorting grows about 13 times, and a quadratic method 100 times.
SHOWN = 3


def calls(size):
    amounts = 1 + 3 * np.random.default_rng(5).pareto(2.5, size)
    for route, label, body in *on_claims(amounts), *on_models(amounts):
        yield f"`{route}`, {label or 'defaults'}", route, body


def peak_megabytes(route, body):
    tracemalloc.start()
    seconds(route, body)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def growth(measure, smaller, larger, least):
    before, after = measure(smaller), measure(larger)
    if before is None or after is None:
        return None
    return after / max(before, least), before, after


def run():
    times, memories = [], []
    for (name, route, small), (*_, medium), (*_, large) in zip(*map(calls, SIZES), strict=True):
        taken = seconds(route, medium)
        if taken is None:
            continue
        pair, size = (
            ((small, medium), SIZES[0]) if taken > SLOW_SECONDS else ((medium, large), SIZES[1])
        )
        name += f", from {size:,} claims"
        if time := growth(partial(seconds, route), *pair, FEWEST_SECONDS):
            memory = growth(partial(peak_megabytes, route), *pair, FEWEST_MEGABYTES)
            times.append((*time, name))
            memories.append((*memory, name))
            print(name, *(f"{figure:.3g}" for figure in time + memory), file=sys.stderr)
    for what, rows, shown in ("time", times, duration), ("memory", memories, "{:,.1f} MB".format):
        median = np.median([row[0] for row in rows])
        report(f"The median growth of {what}", median, source=f"{len(rows)} calls")
        for ratio, before, after, name in sorted(rows, reverse=True)[:SHOWN]:
            source = f"{shown(before)} to {shown(after)}"
            report(f"{name}: {what}", ratio, at_most=MOST_GROWTH, source=source)
