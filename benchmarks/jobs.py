"""Example 7 of Stehlík and others as a job: 1,000,000 years of 10,000 claims."""

import time
from functools import partial

import numpy as np

from benchmarks.measure import megabytes, report, report_ratio, service, timed
from largeclaims.simulation.blocks import run_plans
from largeclaims_service.features import BY_PATH
from tests.servers import wait_for

REQUEST = {
    "severity": {"family": "pareto", "alpha": 1.5, "threshold": 1},
    "frequency": {"family": "poisson", "mean": 10_000},
    "method": "simulation",
    "runs": 1_000_000,
    "seed": 1,
}


def as_a_job(workers):
    """Its time, its response, the times of /health meanwhile, and the workers' peak memory."""
    with service(workers=workers) as api:
        wait_for(lambda: f"largeclaims_workers {workers}" in api.http.get("/metrics").text)
        time.sleep(3)  # A worker beats a moment before it polls its queues.
        probes, start = [], time.perf_counter()
        with megabytes(*api.process.children()) as memory:
            route = f"/v1/jobs/{api.post('jobs', operation='aggregate', request=REQUEST)['id']}"
            while not api.http.get(route).json()["finished_at"]:
                for _ in range(4):
                    probes.append(timed(lambda: api.http.get("/health"), 1)[0])
                    time.sleep(0.05)
        return (
            time.perf_counter() - start,
            api.http.get(f"{route}/result").text,
            probes,
            max(memory),
        )


def run():
    operation, one_core = BY_PATH["aggregate"], partial(run_plans, threads=1)
    direct, (result, _) = timed(
        lambda: operation.run(operation.request(**REQUEST), None, one_core), 1
    )
    (one, first, _, memory), (two, second, probes, more_memory) = as_a_job(1), as_a_job(2)
    assert first == second == result.model_dump_json()
    report_ratio(
        "Example 7 as a job on one worker: time over the same in-process", one, direct, at_most=1.15
    )
    report_ratio("The same: two workers over one", one, two, at_least=1.7)
    report(
        "`/health` meanwhile, p99 in ms",
        1000 * np.quantile(probes, 0.99),
        at_most=50,
        source=f"{len(probes)} calls",
    )
    report("Peak memory of a worker, MB", max(memory, more_memory), at_most=400)
