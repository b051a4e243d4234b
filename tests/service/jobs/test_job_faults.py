"""Jobs on busy, frozen and upgraded workers, and on a database that hangs or is full."""

import resource
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import psutil
import pytest

from largeclaims_service.client import Client
from largeclaims_service.settings import Settings
from tests.processes import environment, is_alive
from tests.servers import events, free_port, logged, serving, wait_for, worker
from tests.service.jobs.test_job_recovery import (
    REQUEST,
    client,
    direct_response,
    one_more_part,
)
from tests.service.jobs.test_jobs import ENDLESS, LONG, SMALL
from tests.service.storage.test_stored import ALPHA, STORED, restore

GAMMA = {"family": "gamma", "shape": 2, "rate": 1}
STORED_REQUEST = LONG | {"severity": GAMMA, "runs": 9000, "seed": 3}
# It freezes as a worker might, with the row of a job locked.
FREEZE = """
import os, signal
from largeclaims_service.settings import Settings
from largeclaims_service.storage.database import open_database
with open_database(Settings(), migrate=False).begin() as connection:
    connection.exec_driver_sql("UPDATE jobs SET progress = progress")
    os.kill(os.getpid(), signal.SIGSTOP)
"""

pytestmark = pytest.mark.slow


def test_jobs_go_to_idle_workers_and_a_cancel_logs_no_error(tmp_path, either_database):
    folders = [tmp_path / "one", tmp_path / "two"]
    with ExitStack() as stack:
        jobs = stack.enter_context(
            client(stack.enter_context(serving(tmp_path, **either_database)))
        )
        for folder in folders:
            folder.mkdir()
            stack.enter_context(worker(folder, data_dir=tmp_path, **either_database))
        # Or the first to start could do all the work.
        wait_for(lambda: all(events(folder, "worker started") for folder in folders))
        ids = [jobs.submit("aggregate", LONG | {"runs": 10}) for _ in range(24)]
        assert all(jobs.outcome(id).is_success for id in ids)
        assert min(len(events(folder, "job succeeded")) for folder in folders) >= 3

        slow = jobs.submit("aggregate", ENDLESS)
        wait_for(lambda: jobs.job(slow)["status"] == "running")
        tiny = [jobs.submit("distributions/evaluate", SMALL) for _ in range(6)]
        assert all(jobs.outcome(id).is_success for id in tiny)

        long = jobs.submit("aggregate", REQUEST | {"runs": 1500})
        wait_for(lambda: jobs.job(long)["seconds_left"])
        for id in slow, long:
            assert jobs.post(f"jobs/{id}/cancel")["status"] == "cancelled"
        assert jobs.outcome(jobs.submit("distributions/evaluate", SMALL)).is_success
    assert {line["level"] for folder in (tmp_path, *folders) for line in logged(folder)} == {"info"}


def test_a_process_frozen_in_a_transaction_and_a_hung_database_hold_up_nothing(tmp_path, postgres):
    with serving(tmp_path, database_url=postgres.url) as server, client(server) as jobs:
        id = jobs.submit("aggregate", LONG)
        frozen = psutil.Popen(
            [sys.executable, "-c", FREEZE], env=environment(database_url=postgres.url)
        )
        try:
            wait_for(lambda: frozen.status() == psutil.STATUS_STOPPED)
            assert jobs.post(f"jobs/{id}/cancel")["status"] == "cancelled"
        finally:
            frozen.kill()
            frozen.wait()

        with hung(postgres):
            for _ in range(2):
                answer = jobs.http.get("/ready", timeout=10)
                assert jobs.problem(answer, 503)["code"] == "database_unavailable"
            assert jobs.http.get("/health").is_success
        wait_for(lambda: jobs.http.get("/ready").is_success)


@contextmanager
def hung(postgres):
    main = psutil.Process(postgres.pid)
    main.suspend()
    processes = [main, *main.children()]
    try:
        for process in processes:
            process.suspend()
        yield
    finally:
        for process in processes:
            process.resume()


@contextmanager
def disk_full_for(processes):
    """Every write to a file fails in these processes."""
    unlimited = resource.RLIM_INFINITY
    for process in processes:
        process.rlimit(resource.RLIMIT_FSIZE, (0, unlimited))
    try:
        yield
    finally:
        for process in processes:
            process.rlimit(resource.RLIMIT_FSIZE, (unlimited, unlimited))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit a running process")
def test_jobs_go_on_after_the_disk_of_sqlite_was_full(tmp_path):
    with serving(tmp_path) as server, worker(tmp_path) as busy, client(server) as jobs:
        id = jobs.submit("aggregate", REQUEST)
        one_more_part(tmp_path)
        with disk_full_for([busy, server.process]):
            assert jobs.problem(jobs.http.get("/ready"), 503)["code"] == "database_unavailable"
            jobs.refusal("jobs", 503, operation="distributions/evaluate", request=SMALL)
            time.sleep(2)  # So that the part under way ends.
        assert jobs.outcome(id).text == direct_response()
        assert jobs.http.get("/ready").is_success
        assert is_alive(busy)


def test_the_client_waits_through_downtime(tmp_path):
    port = free_port()
    with Client(f"http://127.0.0.1:{port}", retries=0) as caller, ThreadPoolExecutor(1) as pool:
        with serving(tmp_path, port=port):
            job = caller.evaluate.submit(**SMALL)
        with pytest.raises(TimeoutError, match="out of reach"):
            job.wait(0.3, progress=False)
        waiting = pool.submit(job.wait, 120, progress=False)
        with serving(tmp_path, port=port), worker(tmp_path):
            assert waiting.result().mean == pytest.approx(3)


def test_open_jobs_of_format_1_finish_and_keep_their_idempotency_keys(tmp_path, either_database):
    dataset = restore(STORED / "open_jobs_v1.sql", Settings(data_dir=tmp_path, **either_database))
    fit = {"claims": {"dataset": dataset["id"]}, "family": "pareto", "threshold": 1}
    with (
        serving(tmp_path, **either_database) as server,
        worker(tmp_path, **either_database),
        client(server) as jobs,
    ):

        def retry(key, operation, request):
            body = {"operation": operation, "request": request}
            return jobs.http.post("/v1/jobs", json=body, headers={"Idempotency-Key": key})

        half_done = retry("with-seed", "aggregate", STORED_REQUEST).json()["id"]
        queued = retry("without-seed", "estimation/fit", fit).json()["id"]
        other = retry("without-seed", "estimation/fit", fit | {"threshold": 2})
        assert jobs.problem(other)["code"] == "idempotency_key_reused"
        assert jobs.http.get("/v1/jobs").json()["total"] == 2
        assert jobs.outcome(half_done).text == direct_response(STORED_REQUEST)
        assert jobs.outcome(queued).json()["parameters"]["alpha"] == pytest.approx(ALPHA)
