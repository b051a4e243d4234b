"""What was stored in each format opens whole, on SQLite and on PostgreSQL."""

import json
import math
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from alembic import command
from alembic.config import Config
from fastapi.testclient import TestClient
from sqlalchemy import MetaData, create_engine

from largeclaims_service.api.app import create_app
from largeclaims_service.settings import Settings
from largeclaims_service.storage import database
from largeclaims_service.storage.datasets import DatasetStore
from largeclaims_service.storage.packing import unpack_ledger
from tests.service.ingest.reading import read
from tests.service.ingest.test_histories import HISTORY, long_file, stored

ALPHA = 4 / math.log(2 * 4 * 8 * 16 * 32)  # The last claim is censored.
STORED = Path(__file__).parents[1] / "stored"
DUMPS = sorted(STORED.glob("v*.sql"))


def restore(dump, settings):
    """Make the database of the dump's format, and give the description of its oldest dataset."""
    file = settings.data_dir / "largeclaims.sqlite"
    with closing(sqlite3.connect(file)) as sqlite:
        sqlite.executescript(dump.read_text("utf-8"))
        (revision,) = sqlite.execute("SELECT version_num FROM alembic_version").fetchone()
        (text,) = sqlite.execute("SELECT description FROM datasets ORDER BY created_at").fetchone()
    if settings.database_url:
        source, target = map(create_engine, (f"sqlite:///{file}", database.database_url(settings)))
        with source.connect() as reading, target.begin() as writing:
            config = Config(attributes={"connection": writing})
            config.set_main_option("script_location", "largeclaims_service.storage:migrations")
            command.upgrade(config, revision)
            (tables := MetaData()).reflect(writing)
            for table in tables.sorted_tables:
                rows = reading.execute(table.select()).mappings().all()
                if rows and table.name != "alembic_version":
                    writing.execute(table.insert(), rows)
        source.dispose()
        target.dispose()
    return json.loads(text)


def holds(found, before):
    """Whether nothing that was there has changed. New fields may have come."""
    if isinstance(before, dict):
        return all(holds(found[name], value) for name, value in before.items())
    return found == before


@pytest.mark.parametrize("dump", DUMPS, ids=lambda dump: dump.stem)
@pytest.mark.slow
def test_a_database_of_every_format_opens_whole(dump, tmp_path, either_database):
    settings = Settings(data_dir=tmp_path, job_retention_days=1e6, **either_database)
    before = restore(dump, settings)
    with TestClient(create_app(settings)) as http:
        dataset = http.get("/v1/datasets").json()["datasets"][-1]
        assert (dataset["name"], dataset["count"], dataset["total"]) == ("five", 5, 62)
        assert holds(dataset, before)
        claims = {"claims": {"dataset": dataset["id"]}}
        fit = http.post("/v1/estimation/fit", json=claims | {"family": "pareto"}).json()
        assert http.post("/v1/estimation/frequency", json=claims).json()["counts"] == [2, 3]
        layer = {"treaties": [{"type": "xl", "priority": 4, "limit": 8}], "resamples": 0}
        quote = http.post("/v1/pricing/quote", json=claims | layer | {"what_if": False}).json()
        assert quote["record"]["reading"]["warnings"] == before["warnings"]
        if before.get("history"):
            development = http.post("/v1/estimation/development", json=claims).json()
            assert development["amounts"]["incurred"] == [[6, 6], [56]]
        (job,) = http.get("/v1/jobs").json()["jobs"]
        result = http.get(f"/v1/jobs/{job['id']}/result").json()
        assert http.post("/v1/datasets", content=long_file()).json()["open_count"] == 1
    assert fit["parameters"]["alpha"] == pytest.approx(ALPHA)
    assert result["parameters"]["alpha"] == pytest.approx(ALPHA)


def test_claim_numbers_and_histories_are_stored(tmp_path, either_database):
    engine = database.open_database(Settings(data_dir=tmp_path, **either_database))
    store = DatasetStore(engine, "")
    dataset = store.add(read(long_file()), None)
    ledger = unpack_ledger(store.copy_for_a_job(dataset.id)["ledger"])
    engine.dispose()
    assert (stored(ledger), ledger.outstanding.tolist()) == (HISTORY, [0, 500])
    assert [(one.year, one.count, one.paid, one.outstanding) for one in dataset.history] == [
        (2020, 2, 100, 1500),
        (2021, 3, 450, 1750),
        (2022, 3, 1570, 500),
    ]
