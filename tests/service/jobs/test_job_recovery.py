"""Jobs through crashes and restarts of real processes, on SQLite and on PostgreSQL."""

import json
import sqlite3
from collections import Counter
from contextlib import ExitStack, closing, contextmanager
from functools import cache

import httpx
import pytest
from sqlalchemy import select

from largeclaims.simulation.blocks import run_plans
from largeclaims_service.features import BY_PATH
from largeclaims_service.jobs import replay
from largeclaims_service.jobs.queue import JobQueue
from largeclaims_service.jobs.submission import Submission
from largeclaims_service.settings import Settings
from largeclaims_service.storage.database import open_database
from largeclaims_service.storage.jobs import JobRecord, expire_jobs
from largeclaims_service.storage.tables import job_contents
from tests.processes import is_alive
from tests.servers import events, serving, wait_for, worker
from tests.service.jobs.test_jobs import ENDLESS, LONG, Jobs

# Six parts, as short as parts get: one year fills just over half a block, so no second fits in.
REQUEST = LONG | {"frequency": {"family": "poisson", "mean": 1.1e6}, "runs": 96, "seed": 3}
AGGREGATE = BY_PATH["aggregate"]


def direct_response(request=REQUEST):
    return _response_to(json.dumps(request))


@cache
def _response_to(text):
    request = AGGREGATE.request.model_validate_json(text)
    return AGGREGATE.run(request, None, run_plans)[0].model_dump_json()


@pytest.fixture
def settings(either_database):
    return either_database | {"worker_timeout": 2}


@contextmanager
def client(server):
    with httpx.Client(base_url=server.url, timeout=60) as http:
        yield Jobs(http)


def parts_computed(folder):
    return Counter(line["part"] for line in events(folder, "part computed"))


def one_more_part(folder):
    before = parts_computed(folder).total()
    wait_for(lambda: parts_computed(folder).total() > before)


def assert_gone(processes):
    wait_for(lambda: not any(map(is_alive, processes)), 20)


@pytest.mark.slow
def test_a_job_survives_every_way_of_stopping_its_server(tmp_path):
    settings = {"workers": 1, "worker_timeout": 2}
    with serving(tmp_path, **settings) as server, client(server) as jobs:
        id = jobs.submit("aggregate", REQUEST)
        one_more_part(tmp_path)
        workers = server.process.children()
        server.process.kill()
        assert_gone(workers)  # They exit with their server.
    with serving(tmp_path) as server, worker(tmp_path, worker_timeout=2) as apart:
        one_more_part(tmp_path)
        for process in apart, *server.process.children(), server.process:
            process.kill()
    with serving(tmp_path, **settings) as server, client(server) as jobs:
        assert jobs.outcome(id).text == direct_response()
        workers = server.process.children()
    assert_gone(workers)  # That was SIGTERM.
    assert set(parts_computed(tmp_path).values()) == {1}


@pytest.mark.slow
def test_a_job_survives_a_killed_worker_and_a_stopped_one(tmp_path, settings):
    with serving(tmp_path, workers=0, **settings) as server, client(server) as jobs:
        id = jobs.submit("aggregate", REQUEST)
        with worker(tmp_path, **settings) as doomed:
            one_more_part(tmp_path)
            doomed.kill()
        assert jobs.job(id)["status"] == "running"
        with worker(tmp_path, **settings):
            one_more_part(tmp_path)
        with worker(tmp_path, **settings):
            assert jobs.outcome(id).text == direct_response()
    assert set(parts_computed(tmp_path).values()) == {1}


@pytest.mark.slow
def test_a_job_survives_a_restart_of_postgresql(tmp_path, postgres, monkeypatch):
    postgres.require_password("p@ss/w%41rd:#")
    monkeypatch.setenv("PGPASSWORD", "p@ss/w%41rd:#")  # As the Compose file passes it.
    settings = {"database_url": postgres.url, "worker_timeout": 4}
    with ExitStack() as stack:
        (tmp_path / "apart").mkdir()
        for _ in range(2):
            stack.enter_context(worker(tmp_path, **settings))
        jobs = stack.enter_context(
            client(stack.enter_context(serving(tmp_path / "apart", workers=0, **settings)))
        )
        dataset, id = jobs.upload("loss\n1\n2\n"), jobs.submit("aggregate", REQUEST)
        one_more_part(tmp_path)
        postgres.stop()
        for route in "/ready", f"/v1/jobs/{id}", "/v1/datasets":
            assert jobs.problem(jobs.http.get(route), 503)["code"] == "database_unavailable"
        assert jobs.http.get("/health").is_success
        postgres.start()
        wait_for(lambda: jobs.http.get("/ready").is_success)
        assert jobs.outcome(id).text == direct_response()
        assert jobs.http.get(f"/v1/datasets/{dataset['id']}").json() == dataset
    assert set(parts_computed(tmp_path).values()) == {1}


@pytest.mark.slow
def test_a_job_that_keeps_killing_its_worker_fails(tmp_path):
    def wait_for_attempt(number):
        query = "SELECT max(attempts) FROM job_parts WHERE name != 'replay'"
        with closing(sqlite3.connect(tmp_path / "largeclaims.sqlite")) as database:
            wait_for(lambda: database.execute(query).fetchall() == [(number,)])

    with serving(tmp_path) as server, client(server) as jobs:
        id = jobs.submit("aggregate", ENDLESS)
    for attempt in 1, 2:
        with worker(tmp_path, worker_timeout=2) as doomed:
            wait_for_attempt(attempt)
            doomed.kill()
    # The last worker to die is the server's own, which must be replaced.
    with serving(tmp_path, workers=1, worker_timeout=2) as server, client(server) as jobs:
        wait_for_attempt(3)
        server.workers[0].kill()
        assert jobs.problem(jobs.outcome(id), 500)["code"] == "worker_lost"
        assert jobs.outcome(jobs.submit("aggregate", LONG | {"runs": 10})).is_success


@pytest.fixture
def record(tmp_path):
    settings = Settings(data_dir=tmp_path)
    engine = open_database(settings)
    queue = JobQueue(engine, settings)
    yield JobRecord(
        engine, queue.submit("", Submission.of("aggregate", AGGREGATE.request(**REQUEST)), None).id
    )
    queue.close()
    engine.dispose()


def test_parts_of_other_code_are_not_merged(record, monkeypatch):
    names = replay.replay(record, Settings()).missing
    record.attempt(names[0])
    record.save_part(names[0], b"stored")
    assert replay.replay(record, Settings()).missing == names[1:]
    monkeypatch.setattr(replay, "code_version", lambda: "later")
    assert len(replay.replay(record, Settings()).missing) == len(names)


def test_only_jobs_that_ended_long_ago_expire(record):
    def stored():
        with record.engine.connect() as connection:
            return len(connection.execute(select(job_contents)).all())

    expire_jobs(record.engine, -1)
    record.finish()
    expire_jobs(record.engine, 3600)
    assert stored() == 1
    expire_jobs(record.engine, -1)
    assert stored() == 0
