"""Large uploads, and many clients at once, on loopback."""

import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np

from benchmarks.measure import duration, megabytes, report, report_ratio, service, timed
from largeclaims_service.features import OPERATIONS

CLIENTS, SECONDS = 32, 60


def listing(count):
    rng = np.random.default_rng(1)
    days, amounts = (
        np.datetime64("2000-01-01") + rng.integers(7000, size=count),
        1e4 * rng.pareto(2, count) + 1,
    )
    return "date,loss\n" + "".join(
        f"{day},{amount:.2f}\n" for day, amount in zip(days.tolist(), amounts.tolist(), strict=True)
    )


def uploads():
    with service() as api:

        def upload_and_fit(text):
            dataset = api.http.post("/v1/datasets", content=text).raise_for_status().json()
            fit = api.post(
                "estimation/fit", claims={"dataset": dataset["id"]}, family="gpd", threshold=1e4
            )
            assert abs(fit["parameters"]["xi"] - 0.5) < 0.05

        small, large, huge = map(listing, (10**5, 10**6, 5 * 10**6))
        with megabytes(api.process) as memory:
            few, many = (
                timed(lambda: upload_and_fit(small), 5)[0],
                timed(lambda: upload_and_fit(large), 3)[0],
            )
        report_ratio("Upload and fit: 1e6 claims over 1e5", many, few, at_most=12)
        report("Peak memory for it, MB", max(memory), at_most=1000)
        with megabytes(api.process) as memory:
            seconds = timed(lambda: upload_and_fit(huge), 1)[0]
        report("Peak memory for 5e6 claims, MB", max(memory), source=duration(seconds))


def crowd():
    calls = [(op.path, next(iter(op.examples.values()))) for op in OPERATIONS]
    with service() as api, megabytes(api.process) as memory:
        end = time.monotonic() + SECONDS

        def client(number):
            statuses = Counter()
            with httpx.Client(base_url=api.url, timeout=120) as http:
                while time.monotonic() < end:
                    path, body = calls[(number + statuses.total()) % len(calls)]
                    response = http.post(f"/v1/{path}", json=body)
                    is_clean = response.status_code == 429 and "retry-after" in response.headers
                    statuses["refused" if is_clean else response.status_code] += 1
                    time.sleep(0.2 * is_clean)
            return statuses

        with ThreadPoolExecutor(CLIENTS) as pool:
            statuses = sum(pool.map(client, range(CLIENTS)), Counter())
    source = f"{statuses[200]:,} answered, {statuses['refused']:,} refused with 429"
    report(
        "32 clients for a minute: other answers",
        statuses.total() - statuses[200] - statuses["refused"],
        at_most=0,
        source=source,
    )
    _, middle, last = map(np.median, np.array_split(memory, 3))
    report(
        "Their memory: last third over middle third",
        last / middle,
        at_most=1.1,
        source=f"{last:.0f} MB against {middle:.0f} MB",
    )


def run():
    uploads()
    crowd()
