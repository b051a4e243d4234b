"""What a real deployment meets as it starts."""

import asyncio
import logging

import yaml
from dbos._error import DBOSAwaitedWorkflowCancelledError
from fastapi import FastAPI
from fastapi.testclient import TestClient

from largeclaims_service import logs
from largeclaims_service.api import document
from largeclaims_service.settings import Settings
from tests.shared import ROOT


def test_the_service_link_of_kubernetes_is_no_port(monkeypatch):
    monkeypatch.setenv("LARGECLAIMS_PORT", "tcp://10.0.0.11:80")
    assert Settings().port == 8000


def test_the_compose_file_keeps_the_password_out_of_the_url():
    """So it takes any password. The test of a restart of PostgreSQL uses one in that way."""
    compose = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
    variables = compose["services"]["api"]["environment"]
    assert [name for name in variables if "POSTGRES_PASSWORD" in variables[name]] == ["PGPASSWORD"]


def test_a_cancel_that_meets_a_starting_task_is_not_logged_as_a_fault():
    def record(error):
        return logging.makeLogRecord({"msg": "Exception", "exc_info": (type(error), error, None)})

    assert not logs._is_no_cancel(record(DBOSAwaitedWorkflowCancelledError("a")))
    assert logs._is_no_cancel(record(OSError()))


def test_the_openapi_document_is_written_once_and_not_on_the_event_loop(monkeypatch):
    loops = []

    def write(**description):
        try:
            loops.append(asyncio.get_running_loop())
        except RuntimeError:
            loops.append(None)
        return {"components": {"schemas": {}}}

    monkeypatch.setattr("fastapi.applications.get_openapi", write)
    app = FastAPI()
    document.install(app)
    with TestClient(app, root_path="/claims") as http:
        first, second = (http.get("/openapi.json").json() for _ in range(2))
    assert loops == [None]
    assert first == second
    assert first["servers"] == [{"url": "/claims"}]
    assert "Problem" in first["components"]["schemas"]
