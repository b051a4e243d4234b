"""Settings that look odd, and that a real deployment has."""

import pytest
import yaml

from largeclaims_service.settings import Settings
from tests.servers import serving
from tests.service.jobs.test_job_recovery import client
from tests.service.jobs.test_jobs import SMALL
from tests.shared import ROOT


def test_the_service_link_of_kubernetes_is_no_port(monkeypatch):
    monkeypatch.setenv("LARGECLAIMS_PORT", "tcp://10.0.0.11:80")
    assert Settings().port == 8000


@pytest.mark.slow
def test_the_name_of_the_data_folder_is_taken_as_it_is(tmp_path):
    folder = tmp_path / "a%41 b?c#d"
    folder.mkdir()
    with serving(folder, workers=1) as server, client(server) as jobs:
        assert jobs.outcome(jobs.submit("distributions/evaluate", SMALL)).is_success
    assert list(tmp_path.iterdir()) == [folder]


@pytest.mark.slow
def test_the_compose_file_takes_any_password(tmp_path, postgres, monkeypatch):
    compose = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
    variables = compose["services"]["api"]["environment"]
    assert [name for name in variables if "POSTGRES_PASSWORD" in variables[name]] == ["PGPASSWORD"]
    postgres.require_password("p@ss/w%41rd:#")
    monkeypatch.setenv("PGPASSWORD", "p@ss/w%41rd:#")
    with serving(tmp_path, workers=1, database_url=postgres.url) as server, client(server) as jobs:
        assert jobs.outcome(jobs.submit("distributions/evaluate", SMALL)).is_success
