"""What a caller waits for: a quote, a small call, and the start of the service."""

import subprocess
import sys
import time
from contextlib import suppress

import httpx
from fastapi import FastAPI

from benchmarks.measure import report, report_ratio, service, timed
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


def run():
    start = time.perf_counter()
    with service() as api:
        report("Start-up on a new database until `/ready`, s", time.perf_counter() - start)
        small = timed(lambda: api.post("distributions/evaluate", **SMALL), 2000)[0]
        report_ratio("A small call over an empty FastAPI route", small, empty_route(), at_most=2)
        danish = shared_file("data/danish_fire.csv").read_bytes()
        claims = {"dataset": api.http.post("/v1/datasets", content=danish).json()["id"]}
        model = {name: CASE[name] for name in ("severity", "frequency")}
        layer = timed(lambda: api.post("pricing/treaties", **model, treaties=[CASE["treaty"]]), 99)
        quote = timed(lambda: api.post("pricing/quote", claims=claims, treaties=TREATIES), 15)
        figure = "A default Danish quote of three treaties over an exact XL call"
        report_ratio(figure, quote[0], layer[0], at_most=30)
