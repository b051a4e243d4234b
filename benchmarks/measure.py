"""Timing, memory and reporting."""

import statistics
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

from largeclaims_service import allocator
from tests.processes import started
from tests.servers import serving

allocator.configure()  # What is timed in this process runs as it does in the service.

misses = []


def timed(work, repeats=7):
    """The median time of the work, after one untimed call if it is repeated, and its result."""
    if repeats > 1:
        work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def timed_in_turns(slow, quick, seconds, quick_calls=3):
    """The median time of each. They take turns for so many seconds, to meet the same noise."""
    quick()
    slow_times, quick_times = [], []
    while sum(slow_times + quick_times) < seconds:
        slow_times.append(timed(slow, 1)[0])
        quick_times += [timed(quick, 1)[0] for _ in range(quick_calls)]
    return statistics.median(slow_times), statistics.median(quick_times)


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def report(figure, value, *, at_least=None, at_most=None, source=""):
    """Print one row of the table."""
    bounds = [f"{sign} {at:,}" for sign, at in (("≥", at_least), ("≤", at_most)) if at is not None]
    missed = (at_least is not None and value < at_least) or (
        at_most is not None and value > at_most
    )
    shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    if missed:
        misses.append(figure)
        shown += " **missed**"
    print(f"| {figure} | {shown} | {', '.join(bounds)} | {source} |", flush=True)


def report_ratio(figure, numerator, denominator, **target):
    """Print the ratio of two times."""
    source = f"{duration(numerator)} against {duration(denominator)}"
    report(figure, numerator / denominator, source=source, **target)


class Service:
    """A real server, called over one open connection."""

    def __init__(self, server, http):
        self.process, self.url, self.http = server.process, server.url, http

    def post(self, route, **body):
        return self.http.post(f"/v1/{route}", json=body).raise_for_status().json()


@contextmanager
def service(*flags, **settings):
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(Path(folder), *flags, launch=started, **settings) as server,
        httpx.Client(base_url=server.url, timeout=600) as http,
    ):
        yield Service(server, http)


def proportional_megabytes(process):
    """Of a process and all below it. A page that several share counts once."""
    family = [process, *process.children(recursive=True)]
    return sum(member.memory_full_info().pss for member in family) / 1e6


@contextmanager
def megabytes(*processes, with_children=False):
    """A list that fills, every 10 ms, with the resident memory of the largest of the processes.

    With their children, it is the sum of all their proportional set sizes, every 50 ms.
    """
    samples, done = [], threading.Event()

    def sample():
        while not done.wait(0.05 if with_children else 0.01):
            with suppress(psutil.NoSuchProcess):
                if with_children:
                    samples.append(sum(map(proportional_megabytes, processes)))
                else:
                    samples.append(max(process.memory_info().rss for process in processes) / 1e6)

    thread = threading.Thread(target=sample)
    thread.start()
    try:
        yield samples
    finally:
        done.set()
        thread.join()
