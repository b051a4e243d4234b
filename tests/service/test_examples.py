"""The Swagger examples, today's and those of the first release, as JSON, charts and tables."""

import csv
import io
import json
import re
from xml.etree import ElementTree

import pytest

from largeclaims_service.features import OPERATIONS
from largeclaims_service.operation import Operation
from largeclaims_service.views import formats
from tests.shared import ROOT, reference

pytestmark = pytest.mark.slow

EXAMPLES = [(op.path, name) for op in OPERATIONS for name in op.examples]
RELEASED = reference("released_examples")
# The default estimator of a quote has become `bayes`. Naming the earlier one gives its figures.
EARLIER_DEFAULTS = {"A built-in dataset": {"estimator": {"name": "mle"}}}


@pytest.fixture(scope="module", autouse=True)
def compute_each_request_once():
    """Most examples are sent four times here. Each call still reads and writes its own bytes."""
    run, results = Operation.run, {}

    def run_once(operation, request, *surroundings):
        key = operation.path, request.model_dump_json()
        if key not in results:
            results[key] = run(operation, request, *surroundings)
        return results[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Operation, "run", run_once)
        yield


@pytest.fixture(scope="module")
def example():
    """A request as Swagger UI shows it. test_openapi.py checks that the document is current."""
    paths = json.loads((ROOT / "openapi" / "openapi.json").read_text(encoding="utf-8"))["paths"]

    def request(path, name):
        content = paths[f"/v1/{path}"]["post"]["requestBody"]["content"]
        return content["application/json"]["examples"][name]["value"]

    return request


def at(value, pointer):
    for key in pointer.split("/")[1:]:
        value = value[int(key) if isinstance(value, list) else key]
    return value


def figures_in(value):
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from figures_in(inner)
    elif isinstance(value, float):
        yield value


@pytest.mark.parametrize(("path", "name"), EXAMPLES)
def test_every_example_succeeds(api, example, path, name):
    assert "warnings" in api.post(path, **example(path, name))


@pytest.mark.parametrize("released", RELEASED, ids=lambda one: f"{one['route']}: {one['name']}")
def test_a_released_example_still_gets_its_fields_and_its_exact_figures(api, released):
    answer = api.post(
        released["route"], **released["request"], **EARLIER_DEFAULTS.get(released["name"], {})
    )
    for pointer in released["other_fields"]:
        at(answer, pointer)  # This raises if the field is gone.
    figures = {pointer: at(answer, pointer) for pointer in released["figures"]}
    assert figures == pytest.approx(released["figures"], rel=1e-6)


@pytest.mark.parametrize(("path", "name"), [one for one in EXAMPLES if "svg" in formats(one[0])])
def test_every_example_has_a_chart(api, example, path, name):
    response = api.http.post(f"/v1/{path}?format=svg", json=example(path, name))
    assert response.status_code == 200, response.text
    assert response.headers["content-type"].startswith("image/svg+xml")
    assert len(ElementTree.fromstring(response.content).findall(".//{*}text")) > 5
    assert len(response.content) < 300_000


@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda operation: operation.path)
def test_a_table_holds_the_figures_of_the_json_unrounded(api, operation):
    body = next(iter(operation.examples.values()))
    known = set(figures_in([body, api.post(operation.path, **body)]))
    response = api.http.post(f"/v1/{operation.path}?format=csv", json=body)
    assert response.status_code == 200, response.text
    rows = csv.DictReader(io.StringIO(response.content.decode("utf-8-sig")))
    cells = [cell for row in rows for cell in row.values()]
    figures = {float(cell) for cell in cells if re.fullmatch(r"-?\d+\.\d+(e[-+]\d+)?", cell)}
    assert figures
    assert figures <= known
