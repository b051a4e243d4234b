"""The chart of a finished job, which a call's process draws."""

from fastapi.testclient import TestClient

from largeclaims_service.api.app import create_app
from largeclaims_service.jobs.replay import replay
from largeclaims_service.settings import Settings
from largeclaims_service.storage.database import open_database
from largeclaims_service.storage.jobs import JobRecord
from tests.service.conftest import Api

REQUEST = {
    "severity": {"family": "pareto", "alpha": 2, "threshold": 1},
    "frequency": {"family": "poisson", "mean": 10},
    "method": "simulation",
    "runs": 1000,
    "seed": 1,
}


def test_a_job_that_is_too_much_for_a_direct_call_has_its_chart(tmp_path):
    settings = Settings(data_dir=tmp_path, max_draws=100)
    with TestClient(create_app(settings)) as http:
        api = Api(http)
        assert api.refusal("aggregate", **REQUEST)["code"] == "too_much_work"
        id = api.post("jobs", operation="aggregate", request=REQUEST)["id"]
        record = JobRecord(open_database(settings, migrate=False), id)
        record.finish(result=replay(record, settings))
        record.engine.dispose()
        chart = http.get(f"/v1/jobs/{id}/result", params={"format": "svg"})
    assert chart.status_code == 200, chart.text
