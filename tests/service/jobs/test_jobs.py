"""The routes of jobs, on a real server with one worker."""

import json
import sqlite3
from contextlib import closing

import httpx
import pytest

from largeclaims_service.features import OPERATIONS
from tests.processes import is_alive
from tests.servers import events, serving, wait_for, worker
from tests.service.conftest import Api

PARETO = {"family": "pareto", "alpha": 1.5, "threshold": 1}
LONG = {
    # A gamma's parts are few claims each, and with a shape of 1 those are quickly drawn.
    "severity": {"family": "gamma", "shape": 1, "rate": 1},
    "frequency": {"family": "poisson", "mean": 1e4},
    "method": "simulation",
    "runs": 600_000,
}
# Its only part takes minutes.
ENDLESS = LONG | {"frequency": {"family": "poisson", "mean": 1e11}, "runs": 2}
SMALL = {"severity": PARETO}
# Each is large enough for its simulation to be stored in parts, and read back.
SPLIT = {
    "pricing/treaties": {
        "severity": PARETO,
        "frequency": {"family": "poisson", "mean": 200},
        "treaties": [
            {"type": "lcr", "k": 50},
            {"type": "xl", "priority": 5, "limit": 5, "reinstatements": [1]},
        ],
        "method": "simulation",
        "runs": 250_000,
    },
    "simulation/estimator-study": {
        "severity": PARETO,
        "count": 1000,
        "k": 50,
        "estimators": [{"name": "hill"}],
        "grid": {"alpha": [1, 2, 3, 4]},
        "runs": 60_000,
    },
    "estimation/fit": {
        "claims": {"dataset": "payments-96"},
        "family": "gpd",
        "intervals": "bootstrap",
        "runs": 15_000,
    },
}

pytestmark = pytest.mark.slow


class Jobs(Api):
    def submit(self, operation, request):
        return self.post("jobs", operation=operation, request=request)["id"]

    def job(self, id):
        return self.http.get(f"/v1/jobs/{id}").json()

    def outcome(self, id):
        return self.http.get(f"/v1/jobs/{id}/result", params={"wait": 55})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Its name has characters that mean something in a URL."""
    folder = tmp_path_factory.mktemp("jobs") / "a%41 b?c#d"
    folder.mkdir()
    return folder


@pytest.fixture(scope="module")
def server(folder):
    with serving(folder, max_open_jobs=3) as running:
        yield running


@pytest.fixture(scope="module")
def only_worker(folder):
    with worker(folder) as process:
        yield process


@pytest.fixture
def jobs(server, only_worker):
    with httpx.Client(base_url=server.url, timeout=60) as http:
        yield Jobs(http)
        for job in http.get("/v1/jobs").json()["jobs"]:
            http.delete(f"/v1/jobs/{job['id']}")


@pytest.mark.parametrize(
    ("path", "body"),
    [*((op.path, next(iter(op.examples.values()))) for op in OPERATIONS), *SPLIT.items()],
    ids=[*(op.path for op in OPERATIONS), *(f"{path} in parts" for path in SPLIT)],
)
def test_a_job_gives_the_routes_own_bytes(jobs, folder, path, body):
    is_split = body is SPLIT.get(path)
    takes_seed = "seed" in next(op for op in OPERATIONS if op.path == path).request.model_fields
    body = body | {"seed": 7} if takes_seed else body
    id, direct = jobs.submit(path, body), jobs.http.post(f"/v1/{path}", json=body)
    assert direct.status_code == 200
    assert jobs.outcome(id).content == direct.content
    assert (jobs.job(id)["status"], jobs.job(id)["progress"]) == ("succeeded", 1)
    if is_split:
        assert id in {line["job"] for line in events(folder, "part computed")}


def test_the_name_of_the_data_folder_is_taken_as_it_is(jobs, folder):
    assert jobs.outcome(jobs.submit("distributions/evaluate", SMALL)).is_success
    assert list(folder.parent.iterdir()) == [folder]


def test_a_small_job_overtakes_a_long_one_and_a_cancel_stops_the_work(jobs, only_worker):
    long = jobs.submit("aggregate", LONG)
    assert wait_for(lambda: jobs.job(long)["seconds_left"]) > 10
    assert jobs.outcome(jobs.submit("aggregate", LONG | {"runs": 1000})).is_success
    assert 0 < jobs.job(long)["progress"] < 0.5
    jobs.problem(jobs.http.get(f"/v1/jobs/{long}/result"), 409)
    endless = jobs.submit("aggregate", ENDLESS)  # Only an interrupt will let the small job run.
    assert jobs.post(f"jobs/{long}/cancel")["status"] == "cancelled"
    busy = only_worker.cpu_times().user
    wait_for(
        lambda: (
            jobs.job(endless)["status"] == "running" and only_worker.cpu_times().user > busy + 1.5
        )
    )
    jobs.post(f"jobs/{endless}/cancel")
    assert jobs.outcome(jobs.submit("distributions/evaluate", SMALL)).json()[
        "mean"
    ] == pytest.approx(3)
    assert is_alive(only_worker)


def test_a_faulty_request_is_refused_on_submit(jobs):
    for change, pointer in [
        ({"sevrity": 1}, "/request/sevrity"),
        ({"severity": PARETO | {"alpha": -1}}, "/request/severity/alpha"),
        ({"levels": [99]}, "/request/levels/0"),
        ({"runs": 10**12}, "/request/runs"),
    ]:
        assert (
            jobs.refusal("jobs", operation="aggregate", request=LONG | change)["pointer"] == pointer
        )
    assert jobs.refusal("jobs", operation="nothing", request={})["pointer"] == "/operation"
    assert "/v1/jobs" in jobs.refusal("aggregate", **LONG)["detail"]


def test_a_failed_job_carries_the_routes_problem(jobs):
    body = {"claims": [1, 2, 3, 4], "family": "gpd", "threshold": 9}
    id = jobs.submit("estimation/fit", body)
    direct = jobs.http.post("/v1/estimation/fit", json=body)
    assert jobs.problem(jobs.outcome(id)) == jobs.problem(direct)
    assert (jobs.job(id)["status"], jobs.job(id)["problem"]) == ("failed", direct.json())


def test_an_idempotency_key_names_one_request(jobs):
    def submit(request):
        body = {"operation": "aggregate", "request": request}
        return jobs.http.post("/v1/jobs", json=body, headers={"Idempotency-Key": "renewal"})

    first = submit(LONG)
    assert (first.status_code, first.headers["location"]) == (202, f"/v1/jobs/{first.json()['id']}")
    assert submit(LONG).json()["id"] == first.json()["id"]
    assert jobs.problem(submit(LONG | {"seed": 1}))["code"] == "idempotency_key_reused"


def test_the_list_pages_and_a_full_queue_says_wait(jobs):
    ids = [jobs.submit("aggregate", LONG) for _ in range(3)]
    full = jobs.http.post("/v1/jobs", json={"operation": "aggregate", "request": LONG})
    assert (jobs.problem(full, 429)["code"], full.headers["retry-after"]) == ("queue_full", "5")
    page = jobs.http.get("/v1/jobs", params={"limit": 2}).json()
    assert ([job["id"] for job in page["jobs"]], page["total"], page["next_offset"]) == (
        ids[:0:-1],
        3,
        2,
    )
    jobs.post(f"jobs/{ids[0]}/cancel")
    assert [job["id"] for job in jobs.http.get("/v1/jobs?status=cancelled").json()["jobs"]] == ids[
        :1
    ]
    assert jobs.http.delete(f"/v1/jobs/{ids[1]}").status_code == 204
    jobs.problem(jobs.http.get(f"/v1/jobs/{ids[1]}"), 404)


def test_a_job_outlives_its_dataset(jobs):
    dataset = jobs.upload("loss\n2\n3\n5\n9\n30\n")["id"]
    body = {
        "claims": {"dataset": dataset},
        "top_shares": [0.2],
        "sizes": [3000],
        "runs": 9000,
        "seed": 1,
    }
    id = jobs.submit("lci", body)
    assert jobs.http.delete(f"/v1/datasets/{dataset}").status_code == 204
    assert jobs.outcome(id).json()["index"] == pytest.approx([30 / 49])
    assert (
        jobs.refusal("jobs", 404, operation="lci", request=body)["pointer"]
        == "/request/claims/dataset"
    )


def test_a_result_has_the_views_of_its_route(jobs):
    dataset = jobs.upload("loss\n" + "\n".join(str(1000 / rank) for rank in range(1, 61)))
    quote = {
        "claims": {"dataset": dataset["id"]},
        "period_years": 5,
        "treaties": [{"type": "lcr", "k": 2}],
        "seed": 1,
    }
    cases = [("pricing/quote", quote, "html"), ("aggregate", LONG | {"runs": 1000}, "svg")]
    for path, request, picture in cases:
        request = request | {"seed": 1}
        id = jobs.submit(path, request)
        direct = {
            format: jobs.http.post(f"/v1/{path}", json=request, params={"format": format})
            for format in ("csv", picture)
        }
        jobs.http.delete(f"/v1/datasets/{dataset['id']}")
        for format, expected in direct.items():
            found = jobs.http.get(f"/v1/jobs/{id}/result", params={"format": format, "wait": 55})
            assert (found.status_code, found.content) == (200, expected.content)
            assert found.headers["content-type"] == expected.headers["content-type"]
    refusal = jobs.http.get(f"/v1/jobs/{id}/result", params={"format": "html"})
    assert jobs.problem(refusal)["pointer"] == "/format"


def test_a_result_of_other_code_is_drawn_only_if_its_figures_stand(jobs, folder):
    request = {"claims": {"dataset": "payments-96"}, "family": "pareto", "threshold": 1000}
    id = jobs.submit("estimation/fit", request)
    result = jobs.outcome(id).json()

    def view_of_stored(format):
        with closing(sqlite3.connect(folder / "largeclaims.sqlite")) as sqlite, sqlite:
            change = "UPDATE job_contents SET code_version = 'other', result = ? WHERE job_id = ?"
            sqlite.execute(change, (json.dumps(result), id))
        return jobs.http.get(f"/v1/jobs/{id}/result", params={"format": format})

    assert view_of_stored("svg").is_success
    result["parameters"]["alpha"] = 7.25
    assert jobs.problem(view_of_stored("svg"), 409)["code"] == "result_outdated"
    assert "7.25" in view_of_stored("csv").text


def test_a_wait_ends_with_the_job_or_with_its_seconds_and_the_age_is_a_metric(jobs):
    def oldest_age():
        text = jobs.http.get("/metrics").text
        return float(text.rpartition("\nlargeclaims_oldest_open_job_seconds ")[2].split()[0])

    small = jobs.submit("distributions/evaluate", SMALL)
    assert jobs.http.get(f"/v1/jobs/{small}?wait=55").json()["status"] == "succeeded"
    assert oldest_age() == 0
    long = jobs.submit("aggregate", LONG)
    assert jobs.http.get(f"/v1/jobs/{long}?wait=0.5").json()["finished_at"] is None
    assert oldest_age() >= 0.5
