import inspect
import json
import subprocess
import sys
import time
from decimal import Decimal

import httpx
import numpy as np
import pytest

from largeclaims_service.client import Client, ProblemError
from largeclaims_service.features import OPERATIONS
from tests.servers import serving, worker

MODEL = {
    "severity": {"family": "pareto", "alpha": 2.5, "threshold": 1},
    "frequency": {"family": "poisson", "mean": 10},
    "treaties": [{"type": "lcr", "k": 2}],
    "seed": 1,
}


class Wire(httpx.HTTPTransport):
    """A real connection that keeps its last request and response."""

    def handle_request(self, request):
        self.request, self.response = request, super().handle_request(request)
        return self.response


@pytest.fixture(scope="module")
def wire():
    return Wire()


@pytest.fixture(scope="module")
def client(tmp_path_factory, wire):
    folder = tmp_path_factory.mktemp("client")
    with (
        serving(folder, api_keys="the-key") as server,
        worker(folder),
        Client(server.url, api_key="the-key", transport=wire) as client,
    ):
        yield client


@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda operation: operation.path)
@pytest.mark.slow
def test_every_operation_gives_the_typed_form_of_its_json(client, wire, operation):
    body = next(iter(operation.examples.values()))
    body = body | {"seed": 1} if "seed" in operation.request.model_fields else body
    result = getattr(client, operation.compute.__name__)(**body)
    assert isinstance(result, operation.response)
    assert wire.request.url.raw_path.decode() == f"/v1/{operation.path}"
    assert json.loads(wire.request.content) == body
    assert result.model_dump(mode="json") == wire.response.json()


@pytest.mark.slow
def test_claims_are_a_list_an_array_or_an_upload(client, tmp_path):
    amounts = np.array([2.0, 4.0, 8.0, 16.0])
    np.savetxt(tmp_path / "four.txt", amounts)
    dataset = client.upload(tmp_path / "four.txt")
    for claims in (amounts, amounts.tolist(), dataset, dataset.id):
        fit = client.fit_severity(claims=claims, family="pareto", threshold=np.float32(1))
        assert fit.parameters["alpha"] == pytest.approx(4 / np.log(amounts).sum())
    assert client.evaluate(severity=fit.severity, amounts=[1]).survival == [1]
    assert client.dataset(dataset.id) == client.datasets()[-1] == dataset
    client.delete_dataset(dataset.id)
    with pytest.raises(ProblemError, match="404"):
        client.dataset(dataset.id)


@pytest.mark.slow
def test_a_problem_is_raised_with_its_field(client):
    with pytest.raises(ProblemError, match="422 invalid_parameter at /claims/1") as raised:
        client.fit_severity(claims=[1, -3], family="lognormal")
    assert (raised.value.status, raised.value.code) == (422, "invalid_parameter")


@pytest.mark.slow
def test_a_job_is_awaited_with_a_progress_bar(client, capsys):
    job = client.price_treaties.submit(**MODEL)
    assert job.wait(120) == client.price_treaties(**MODEL) == client.job(job.id).result()
    assert "100%" in capsys.readouterr().err
    long = client.price_treaties.submit(**MODEL, method="simulation", runs=10**10)
    with pytest.raises(TimeoutError):
        long.wait(0.1, progress=False)
    assert long.cancel().status == "cancelled"
    long.delete()
    assert [found.id for found in client.jobs().jobs] == [job.id]


def failing(monkeypatch, failure):
    """A client whose every request fails so, with the requests that it sends and its pauses."""
    sent, pauses = [], []
    monkeypatch.setattr(time, "sleep", pauses.append)

    def answer(request):
        sent.append(request)
        if isinstance(failure, Exception):
            raise failure
        return httpx.Response(failure, headers={"Retry-After": "3"}, text="Busy")

    return Client(retries=2, transport=httpx.MockTransport(answer)), sent, pauses


@pytest.mark.parametrize(
    ("failure", "calls", "uploads"),
    [
        (429, 3, 3),
        (503, 3, 1),
        (500, 1, 1),
        (httpx.ConnectError(""), 3, 3),
        (httpx.ReadError(""), 3, 1),
        (httpx.ReadTimeout(""), 1, 1),
    ],
)
def test_only_what_is_safe_is_sent_again(monkeypatch, failure, calls, uploads):
    client, sent, _ = failing(monkeypatch, failure)
    with pytest.raises((ProblemError, httpx.TransportError)):
        client.price_treaties(**MODEL)
    with pytest.raises((ProblemError, httpx.TransportError)):
        client.upload(b"1\n2")
    paths = [request.url.path for request in sent]
    assert paths == ["/v1/pricing/treaties"] * calls + ["/v1/datasets"] * uploads


def test_a_retried_job_keeps_its_key_and_waits_as_asked(monkeypatch):
    client, sent, pauses = failing(monkeypatch, 429)
    with pytest.raises(ProblemError):
        client.price_treaties.submit(**MODEL)
    assert len({request.headers["idempotency-key"] for request in sent}) == 1
    assert [int(pause) for pause in pauses] == [3, 3]


def test_numpy_years_are_sent_from_inside_a_treaty(monkeypatch):
    client, sent, _ = failing(monkeypatch, 500)
    clause = {"type": "full", "index": dict(zip(np.arange(2024, 2026), [100, 104], strict=True))}
    with pytest.raises(ProblemError):
        client.settle(claims=[5], treaties=[{"type": "xl", "priority": 1, "index_clause": clause}])
    (treaty,) = json.loads(sent[0].content)["treaties"]
    assert treaty["index_clause"]["index"] == {"2024": 100, "2025": 104}


@pytest.mark.slow
def test_importing_it_does_not_load_the_server():
    code = "import sys, largeclaims_service.client; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "httpx" in loaded
    assert not {"fastapi", "starlette", "uvicorn", "sqlalchemy", "dbos", "matplotlib"} & {*loaded}


@pytest.mark.slow
def test_a_quote_from_numpy_values_is_repeated_from_its_record(client):
    years = np.arange(2020, 2024)
    dates = np.repeat(years.astype(str).astype("datetime64[ns]"), 5)
    claims = {"amounts": 100 / np.linspace(0.1, 0.9, 20) ** 0.5, "dates": dates}
    quote = client.quote(
        claims=claims,
        exposures=dict(zip(years, np.ones(4), strict=True)),
        exposure=2,
        threshold=Decimal(100),
        family="pareto",
        treaties=[{"type": "xl", "priority": 200, "limit": 100}],
        what_if=False,
    )
    assert quote.frequency.mean == pytest.approx(10)
    again = client.quote(claims=claims, **dict(quote.record.choices))
    assert again.treaties == quote.treaties


@pytest.mark.slow
def test_a_missing_amount_is_never_sent_as_a_number(client):
    with pytest.raises(ValueError, match="masked"):
        client.fit_severity(claims=np.ma.masked_equal([1, 2, 999], 999), family="lognormal")
    with pytest.raises(ProblemError, match="422"):
        client.fit_severity(claims=np.array([1, 2, np.nan]), family="lognormal")


@pytest.mark.slow
def test_a_method_shows_its_keywords(client):
    assert {"claims", "treaties", "seed"} <= inspect.signature(client.quote).parameters.keys()
