"""Many clients at once, on loopback."""

import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np

from benchmarks.measure import megabytes, report, service
from largeclaims_service.features import OPERATIONS

CLIENTS, SECONDS = 32, 60


def crowd():
    calls = [(op.path, next(iter(op.examples.values()))) for op in OPERATIONS]
    with service() as api, megabytes(api.process, with_children=True) as memory:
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
    crowd()
