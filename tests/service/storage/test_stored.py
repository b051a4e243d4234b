import math
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from largeclaims_service.api.app import create_app
from largeclaims_service.settings import Settings

ALPHA = 4 / math.log(2 * 4 * 8 * 16 * 32)  # The last claim is censored.
DUMPS = sorted((Path(__file__).parents[1] / "stored").glob("*.sql"))


@pytest.mark.parametrize("dump", DUMPS, ids=lambda dump: dump.stem)
def test_a_database_of_every_format_opens_whole(dump, tmp_path):
    with closing(sqlite3.connect(tmp_path / "largeclaims.sqlite")) as database:
        database.executescript(dump.read_text("utf-8"))
    with TestClient(create_app(Settings(data_dir=tmp_path, job_retention_days=1e6))) as http:
        dataset = http.get("/v1/datasets").json()["datasets"][-1]
        assert (dataset["name"], dataset["count"], dataset["total"]) == ("five", 5, 62)
        claims = {"claims": {"dataset": dataset["id"]}}
        fit = http.post("/v1/estimation/fit", json=claims | {"family": "pareto"}).json()
        assert http.post("/v1/estimation/frequency", json=claims).json()["counts"] == [2, 3]
        (job,) = http.get("/v1/jobs").json()["jobs"]
        result = http.get(f"/v1/jobs/{job['id']}/result").json()
    assert fit["parameters"]["alpha"] == pytest.approx(ALPHA)
    assert result["parameters"]["alpha"] == pytest.approx(ALPHA)
