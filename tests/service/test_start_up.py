"""Settings that look odd, and that a real deployment has."""

import logging

import pytest
import yaml
from dbos._error import DBOSAwaitedWorkflowCancelledError

from largeclaims_service import logs
from largeclaims_service.settings import Settings
from tests.servers import serving
from tests.service.jobs.test_job_recovery import client
from tests.service.jobs.test_jobs import SMALL
from tests.shared import ROOT


def test_the_service_link_of_kubernetes_is_no_port(monkeypatch):
    monkeypatch.setenv("LARGECLAIMS_PORT", "tcp://10.0.0.11:80")
    assert Settings().port == 8000


@pytest.mark.slow
def test_the_compose_file_takes_any_password(tmp_path, postgres, monkeypatch):
    compose = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
    variables = compose["services"]["api"]["environment"]
    assert [name for name in variables if "POSTGRES_PASSWORD" in variables[name]] == ["PGPASSWORD"]
    postgres.require_password("p@ss/w%41rd:#")
    monkeypatch.setenv("PGPASSWORD", "p@ss/w%41rd:#")
    with serving(tmp_path, workers=1, database_url=postgres.url) as server, client(server) as jobs:
        assert jobs.outcome(jobs.submit("distributions/evaluate", SMALL)).is_success


def test_a_cancel_that_meets_a_starting_task_is_not_logged_as_a_fault():
    def record(error):
        return logging.makeLogRecord({"msg": "Exception", "exc_info": (type(error), error, None)})

    assert not logs._is_no_cancel(record(DBOSAwaitedWorkflowCancelledError("a")))
    assert logs._is_no_cancel(record(OSError()))
