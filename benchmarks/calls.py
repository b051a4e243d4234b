"""What a caller waits for: a quote, a small call, the start of the service, and other callers."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import numpy as np
from fastapi import FastAPI

from benchmarks.measure import (
    megabytes,
    proportional_megabytes,
    report,
    report_ratio,
    service,
    timed,
)
from tests.servers import free_port, wait_for
from tests.shared import reference, shared_file

CASE = reference("treaties")["xl_layer"]
TREATIES = [
    {"type": "xl", "priority": 20, "limit": 80, "reinstatements": [1, 1]},
    {"type": "lcr", "k": 3},
    {"type": "ecomor", "k": 3},
]
SMALL = {"severity": {"family": "pareto", "alpha": 2.5, "threshold": 1}, "amounts": [2]}
EMPTY = FastAPI()
EMPTY.add_api_route("/", lambda: {}, methods=["POST"])


def empty_route():
    """The time of a call to a FastAPI route that does nothing."""
    port = str(free_port())
    command = [sys.executable, "-m", "uvicorn", "benchmarks.calls:EMPTY", "--port", port]
    with (
        subprocess.Popen([*command, "--log-level", "warning"]) as server,
        httpx.Client(base_url=f"http://127.0.0.1:{port}") as http,
    ):

        def call():
            with suppress(httpx.ConnectError):
                return http.post("/", json=SMALL).raise_for_status().json() == {}

        try:
            wait_for(call)
            return timed(call, 2000)[0]
        finally:
            server.terminate()


def quotes_a_second(api, callers, body, seconds=15):
    def call_until(end):
        count = 0
        with httpx.Client(base_url=api.url, timeout=60) as http:
            while time.perf_counter() < end:
                http.post("/v1/pricing/quote", json=body).raise_for_status()
                count += 1
        return count

    start = time.perf_counter()
    with ThreadPoolExecutor(callers) as pool:
        count = sum(pool.map(call_until, [start + seconds] * callers))
    return count / (time.perf_counter() - start)


def sixteen_large_calls(api):
    amounts = np.random.default_rng(1).pareto(2, 2_400_000) + 1
    dataset = api.http.post("/v1/datasets", content="\n".join(map(str, amounts.tolist()))).json()

    def call(_):
        body = {"claims": {"dataset": dataset["id"]}, "estimator": {"name": "hill"}}
        return httpx.post(f"{api.url}/v1/estimation/tail-index", json=body, timeout=600).status_code

    with megabytes(api.process, with_children=True) as memory, ThreadPoolExecutor(16) as pool:
        statuses = list(pool.map(call, range(16)))
    assert set(statuses) <= {200, 429}
    source = f"{statuses.count(200)} answered, {statuses.count(429)} told to try again"
    report("16 `tail-index` calls at once on 2,400,000 claims: MB", max(memory), source=source)


def run():
    start = time.perf_counter()
    with service("--workers", "2") as api:
        report(
            "Start-up on a new database until `/ready`, s", time.perf_counter() - start, at_most=3
        )
        wait_for(lambda: "largeclaims_workers 2" in api.http.get("/metrics").text)
        small = timed(lambda: api.post("distributions/evaluate", **SMALL), 2000)[0]
        report_ratio("A small call over an empty FastAPI route", small, empty_route(), at_most=2.5)
        danish = shared_file("data/danish_fire.csv").read_bytes()
        claims = {"dataset": api.http.post("/v1/datasets", content=danish).json()["id"]}
        model = {name: CASE[name] for name in ("severity", "frequency")}
        layer = timed(lambda: api.post("pricing/treaties", **model, treaties=[CASE["treaty"]]), 99)
        body = {"claims": claims, "treaties": TREATIES}
        quote = timed(lambda: api.post("pricing/quote", **body), 15)
        figure = "A default Danish quote of three treaties over an exact XL call"
        report_ratio(figure, quote[0], layer[0], at_most=30)
        one, four = (quotes_a_second(api, callers, body) for callers in (1, 4))
        source = f"{four:.2f} against {one:.2f}"
        report(
            "Those quotes a second: four callers over one", four / one, at_least=1.6, source=source
        )
        time.sleep(12)  # Until the spare processes have ended.
        idle = proportional_megabytes(api.process)
        report("Idle afterwards, with two workers: MB", idle, at_most=700)
        sixteen_large_calls(api)
