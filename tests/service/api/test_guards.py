"""Keys, limits, logs and metrics."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
import yaml

from largeclaims_service.storage.built_in import BUILT_IN
from tests.processes import COMMAND, environment
from tests.servers import serving, wait_for
from tests.service.conftest import Api
from tests.shared import ROOT

JSON = {"content-type": "application/json"}
PARETO = {"family": "pareto", "alpha": 2, "threshold": 1}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("guarded")


@pytest.fixture(scope="module")
def callers(folder):
    """With the first key, with the second, and with none."""
    with serving(
        folder, api_keys="secret-one, secret-two", max_body_mib=1, max_calls=1, threads=1
    ) as server:
        keys = [{"Authorization": f"Bearer secret-{name}"} for name in ("one", "two")]
        clients = [
            httpx.Client(base_url=server.url, headers=key, timeout=60) for key in (*keys, {})
        ]
        yield list(map(Api, clients))
        for client in clients:
            client.close()


@pytest.mark.slow
def test_a_key_is_needed_and_sees_only_its_own(callers):
    one, two, nobody = callers
    assert nobody.refusal("distributions/evaluate", 401, severity=PARETO)["code"] == "unauthorized"
    wrong = nobody.http.get("/v1/datasets", headers={"Authorization": "Bearer secret-on"})
    assert (wrong.status_code, wrong.headers["www-authenticate"]) == (401, "Bearer")
    assert all(nobody.http.get(route).is_success for route in ("/health", "/ready", "/docs"))
    dataset = one.upload("loss\n1\n2\n4\n")["id"]
    job = one.post("jobs", operation="lci", request={"claims": {"dataset": dataset}})["id"]
    for route in f"datasets/{dataset}", f"jobs/{job}", f"jobs/{job}/result":
        two.problem(two.http.get(f"/v1/{route}"), 404)
    for route in f"datasets/{dataset}", f"jobs/{job}":
        two.problem(two.http.delete(f"/v1/{route}"), 404)
        assert one.http.get(f"/v1/{route}").is_success
    two.refusal(f"jobs/{job}/cancel", 404)
    two.refusal("lci", 404, claims={"dataset": dataset})
    assert (
        len(two.http.get("/v1/datasets").json()["datasets"]),
        two.http.get("/v1/jobs").json()["total"],
    ) == (len(BUILT_IN), 0)
    assert 'largeclaims_jobs{status="queued"} 1.0' in nobody.http.get("/metrics").text


@pytest.mark.parametrize("route", ["/v1/datasets", "/v1/lci"])
@pytest.mark.slow
def test_a_large_body_is_refused_whether_declared_or_chunked(callers, route):
    for content in b"1\n" * 2**20, (b"1\n" * 2**12 for _ in range(2**8)):
        assert callers[0].problem(callers[0].http.post(route, content=content, headers=JSON), 413)


@pytest.mark.slow
def test_a_heavy_call_leaves_the_probes_free_and_turns_other_calls_away(callers):
    one, two, _ = callers
    heavy = {
        "severity": PARETO,
        "frequency": {"family": "poisson", "mean": 1e4},
        "method": "simulation",
        "runs": 20_000,
    }
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(
            wait_for, lambda: one.http.post("/v1/aggregate", json=heavy).is_success
        )
        turned_away = wait_for(
            lambda: (r := two.http.post("/v1/lci", json={})).status_code == 429 and r
        )
        assert two.http.get("/health").is_success
        assert not running.done()
    assert (two.problem(turned_away, 429)["code"], turned_away.headers["retry-after"]) == (
        "too_many_calls",
        "5",
    )


@pytest.mark.slow
def test_logs_and_metrics_name_routes_but_no_amounts_or_keys(callers, folder):
    one = callers[0]
    assert (
        one.http.post(
            "/v1/lci", json={"claims": [987654.25, -1]}, headers={"X-Request-ID": "abc"}
        ).headers["x-request-id"]
        == "abc"
    )
    one.http.get("/v1/datasets/987654")
    log = wait_for(
        lambda: '"status": 404' in (text := (folder / "server.log").read_text()) and text
    )
    line = next(
        line for line in map(json.loads, log.splitlines()) if line.get("request_id") == "abc"
    )
    assert (line["route"], line["status"]) == ("/v1/lci", 422)
    metrics = one.http.get("/metrics").text
    assert 'route="/v1/datasets/{id}",status="404"' in metrics
    assert "987654.25" not in log
    assert "datasets/987654" not in log + metrics
    assert "secret" not in log + metrics


def test_nesting_and_lengths_are_limited(api):
    def nested(depth):
        return {"family": "truncated", "severity": nested(depth - 1)} if depth else PARETO

    assert api.post("distributions/evaluate", severity=nested(5))["mean"] == pytest.approx(2)
    assert "nest" in api.refusal("distributions/evaluate", severity=nested(7))["detail"]
    for content, status in ("[" * 100_000, 422), ("[" + "[]," * 600_000 + "1]", 413):
        api.problem(api.http.post("/v1/lci", content=content, headers=JSON), status)
    assert len(api.refusal("lci", claims=["x"] * 100_000)["errors"]) == 1
    assert (
        api.post(
            "pricing/settlement", claims=[1], treaties=[{"type": "lcr", "k": 1, "name": "[" * 100}]
        )["gross"]
        == 1
    )


def test_without_keys_it_serves_on_loopback_only(tmp_path):
    command = [*COMMAND, "serve", "--host", "0.0.0.0", "--data-dir", str(tmp_path)]
    refused = subprocess.run(command, env=environment(), capture_output=True, text=True, timeout=60)
    assert (refused.returncode, "LARGECLAIMS_API_KEYS" in refused.stderr) == (2, True)
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"].values()
    assert [port for service in services for port in service.get("ports", ())] == [
        "127.0.0.1:8000:8000"
    ]
