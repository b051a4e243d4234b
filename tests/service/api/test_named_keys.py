"""Data belongs to a name, whichever key that has today."""

import pytest
from fastapi.testclient import TestClient
from pydantic import ValidationError

from largeclaims_service import logs
from largeclaims_service.api.app import create_app
from largeclaims_service.cli import main
from largeclaims_service.settings import Settings
from largeclaims_service.storage.built_in import BUILT_IN
from tests.codes.service_calls import JOB, call_while_a_body_arrives


def service(folder, **settings):
    return TestClient(create_app(Settings(data_dir=folder, **settings)))


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def store_something(http, key):
    assert http.post("/v1/datasets", content="loss\n5\n", headers=bearer(key)).is_success
    assert http.post("/v1/jobs", json=JOB, headers=bearer(key)).is_success


def holdings(http, key):
    """The number of its own datasets, and of its jobs."""
    datasets = http.get("/v1/datasets", headers=bearer(key)).json()["datasets"]
    jobs = http.get("/v1/jobs", headers=bearer(key)).json()["jobs"]
    return sum(dataset["id"] not in BUILT_IN for dataset in datasets), len(jobs)


@pytest.mark.slow
def test_a_name_keeps_its_data_when_its_key_is_replaced(tmp_path, either_database):
    with service(tmp_path, api_keys="first,plain", **either_database) as http:
        store_something(http, "first")
        store_something(http, "plain")
    settings = either_database | {"api_keys": "plain"}
    with service(tmp_path, named_keys="motor:first, motor:second", **settings) as http:
        store_something(http, "second")
        assert holdings(http, "first") == holdings(http, "second") == (2, 2)
    with service(tmp_path, named_keys="motor:third,fire:first", **settings) as http:
        assert http.get("/v1/datasets", headers=bearer("second")).status_code == 401
        found = [holdings(http, key) for key in ("third", "first", "plain")]
        assert found == [(2, 2), (0, 0), (1, 1)]


@pytest.mark.slow
def test_the_data_of_a_lost_key_is_handed_to_a_name(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(logs, "configure", lambda: None)  # It would outlast this test.

    def command(*arguments):
        with monkeypatch.context() as patch:
            patch.setenv("LARGECLAIMS_NAMED_KEYS", "motor:new")
            main([*arguments, "--data-dir", str(tmp_path)])
        return capsys.readouterr()

    with service(tmp_path, api_keys="lost") as http:
        store_something(http, "lost")
    owner, *figures = command("owners").out.splitlines()[-1].split("\t")
    assert figures == ["1", "1", "no"]
    with pytest.raises(SystemExit, match="has nothing"):
        command("hand-over", "lost", "motor")
    assert "hand-over name:moter NAME" in command("hand-over", owner, "moter").err
    mended = command("hand-over", "name:moter", "motor")
    assert mended == ("Handed to motor: datasets 1, jobs 1.\n", "")
    with service(tmp_path, named_keys="motor:new") as http:
        assert holdings(http, "new") == (1, 1)


def test_owners_makes_no_database_in_a_mistyped_folder(tmp_path, capsys):
    with pytest.raises(SystemExit):
        main(["owners", "--data-dir", str(tmp_path / "typo")])
    assert "there is no folder" in capsys.readouterr().err
    assert not (tmp_path / "typo").exists()


def test_one_name_cannot_fill_the_queue(tmp_path, either_database):
    with service(tmp_path, named_keys="a:one,b:two", max_open_jobs=4, **either_database) as http:
        statuses = [
            http.post("/v1/jobs", json=JOB, headers=bearer(key)).status_code
            for key in ("one", "one", "one", "two")
        ]
    assert statuses == [202, 202, 429, 202]


@pytest.mark.slow
def test_a_plain_key_may_fill_the_queue(tmp_path):
    with service(tmp_path, api_keys="one,two", max_open_jobs=2) as http:
        statuses = [
            http.post("/v1/jobs", json=JOB, headers=bearer("one")).status_code for _ in range(3)
        ]
    assert statuses == [202, 202, 429]


@pytest.mark.slow
def test_one_name_cannot_take_every_call(tmp_path):
    with service(tmp_path, named_keys="a:one,b:two", max_calls_per_name=1) as http:
        own = call_while_a_body_arrives(http, bearer("one"), bearer("one"))
        others = call_while_a_body_arrives(http, bearer("one"), bearer("two"))
    assert (own.status_code, others.status_code) == (429, 422)


@pytest.mark.parametrize("pairs", ["secret", "a b:secret", ":secret", "a:secret,b:secret"])
def test_a_faulty_pair_is_refused_without_showing_its_key(pairs):
    with pytest.raises(ValidationError, match="entry") as refusal:
        Settings(named_keys=pairs)
    assert "secret" not in str(refusal.value)
