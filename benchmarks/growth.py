"""How the time and memory of every call of `slowest` grow at ten times the claims."""

import sys
import tracemalloc

import numpy as np

from benchmarks.measure import duration, report
from benchmarks.slowest import on_claims, on_models, seconds

SIZES = (100, 1000, 10_000, 100_000)
SLOW_SECONDS = 1  # A call goes up the sizes until it takes longer. The last step is reported.
# Below these, a ratio would show mostly noise.
FEWEST_SECONDS, FEWEST_MEGABYTES = 0.02, 1.0
MOST_GROWTH = 20  # Sorting grows about 13 times, and a quadratic method 100 times.
SHOWN = 3


def calls(size):
    amounts = 1 + 3 * np.random.default_rng(5).pareto(2.5, size)
    return [*on_claims(amounts), *on_models(amounts)]


def peak_megabytes(route, body):
    tracemalloc.start()
    seconds(route, body)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def last_step(route, bodies):
    """The size, the request and its seconds, for the last two sizes that are answered."""
    steps = []
    for size, body in zip(SIZES, bodies, strict=True):
        if (taken := seconds(route, body)) is None:
            break
        steps.append((size, body, taken))
        if taken > SLOW_SECONDS and len(steps) > 1:
            break
    return steps[-2:]


def report_growth(what, pairs, least, shown):
    ratios = {name: after / max(before, least) for name, (before, after) in pairs.items()}
    median = np.median(list(ratios.values()))
    report(f"The median growth of {what}", median, source=f"{len(ratios)} calls")
    for name in sorted(ratios, key=ratios.get, reverse=True)[:SHOWN]:
        source = " to ".join(map(shown, pairs[name]))
        report(f"{name}: {what}", ratios[name], at_most=MOST_GROWTH, source=source)


def run():
    times, memories = {}, {}
    for at_each_size in zip(*map(calls, SIZES), strict=True):
        route, label, _ = at_each_size[0]
        steps = last_step(route, [body for *_, body in at_each_size])
        if len(steps) == 2:
            name = f"`{route}`, {label or 'defaults'}, from {steps[0][0]:,} claims"
            times[name] = [taken for *_, taken in steps]
            memories[name] = [peak_megabytes(route, body) for _, body, _ in steps]
            print(name, *np.round(times[name] + memories[name], 3), file=sys.stderr)
    report_growth("time", times, FEWEST_SECONDS, duration)
    report_growth("memory", memories, FEWEST_MEGABYTES, "{:,.1f} MB".format)
