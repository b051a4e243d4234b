"""Whatever is sent, the answer is a documented result or a refusal.

FULL_SWEEP=1 tries many more requests, and takes minutes.
"""

import copy
import json
import os
import random

import pytest
import schemathesis
from fastapi.testclient import TestClient
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import checks
from schemathesis.specs.openapi import checks as openapi_checks

from largeclaims_service.api.app import create_app
from largeclaims_service.features import OPERATIONS
from largeclaims_service.settings import Settings
from tests.shared import ROOT

CASES = 50 if os.environ.get("FULL_SWEEP") else 4  # For each route.
EXTREMES = (1e308, 1e100, 1e-100, 5e-324, 0, -1, 10**30)
FEW_RUNS = 500
CHECKS = [
    checks.not_a_server_error,
    openapi_checks.status_code_conformance,
    openapi_checks.content_type_conformance,
    openapi_checks.response_schema_conformance,
]


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    app = create_app(Settings(data_dir=tmp_path_factory.mktemp("fuzzed"), max_draws=2e7))
    with TestClient(app) as client:
        yield client


def published_document():
    """test_openapi.py checks that the service gives this one, which takes it seconds."""
    return json.loads((ROOT / "openapi" / "openapi.json").read_text("utf-8"))


def with_fewer_nestings(document):
    """A severity inside another may still be truncated, but not be made of several.

    To choose a field to spoil, schemathesis lists every path through a request. With severities
    inside each other in every order there are 25,000, and hardly any leads to another field.
    """
    composite = ("Mixture", "Spliced", "ProfileSeverity")
    references = [{"$ref": f"#/components/schemas/{name}"} for name in composite]
    for holder in "Component", "Spliced", "Truncated", "SeverityCurve":
        for field in document["components"]["schemas"][holder]["properties"].values():
            if "oneOf" in field:
                field["oneOf"] = [one for one in field["oneOf"] if one not in references]
                del field["discriminator"]
    return document


def schema_of(document, http):
    async def running(scope, receive, send):
        """The application without its lifespan, which schemathesis would end after each call."""
        if scope["type"] == "http":
            return await http.app(scope, receive, send)
        for stage in "startup", "shutdown":
            await receive()
            await send({"type": f"lifespan.{stage}.complete"})
        return None

    schema = schemathesis.openapi.from_dict(document)
    schema.app = running
    return schema


@pytest.fixture(scope="module")
def schema(http):
    return schema_of(published_document(), http)


@pytest.mark.parametrize("mode", schemathesis.GenerationMode, ids=lambda mode: mode.value)
@pytest.mark.slow
def test_generated_requests_get_documented_responses(http, schema, mode):
    answered = set()

    @settings(max_examples=CASES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(data=st.data())
    def fuzz(route, data):
        case = data.draw(route.as_strategy(generation_mode=mode))
        case.call_and_validate(checks=CHECKS)
        answered.add(route.label)

    is_negative = mode is schemathesis.GenerationMode.NEGATIVE
    if is_negative:
        schema = schema_of(with_fewer_nestings(published_document()), http)
    for found in schema.get_all_operations():
        route = found.ok()
        if route.body or route.query or not is_negative:
            fuzz(route)
    assert answered >= {f"POST /v1/{operation.path}" for operation in OPERATIONS}


def numeric_fields(node, path=()):
    """The path of each number. The first and last entries stand for a list."""
    if isinstance(node, dict):
        for key, value in node.items():
            yield from numeric_fields(value, (*path, key))
    elif isinstance(node, list):
        for at, value in enumerate(node):
            if at in (0, len(node) - 1) or isinstance(value, dict):
                yield from numeric_fields(value, (*path, at))
    elif type(node) in (int, float):
        yield path


def replaced(node, path, value):
    if not path:
        return value
    changed = copy.copy(node)
    changed[path[0]] = replaced(node[path[0]], path[1:], value)
    return changed


def no_such_token(token):
    pytest.fail(f"{token} is not JSON")


@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda operation: operation.path)
@pytest.mark.slow
def test_extreme_numbers_get_an_answer_or_a_refusal(http, schema, operation):
    example, route = next(iter(operation.examples.values())), f"/v1/{operation.path}"
    if "runs" in operation.request.model_fields and "method" not in operation.request.model_fields:
        example = example | {"runs": FEW_RUNS}
    changes = [(path, value) for path in numeric_fields(example) for value in EXTREMES]
    if not os.environ.get("FULL_SWEEP") and operation.path == "pricing/quote":
        changes = random.Random(1).sample(changes, 6)  # Some quotes take many seconds.
    for body in example, *(replaced(example, *change) for change in changes):
        response = http.post(route, json=body)
        assert response.status_code in (200, 422), body
        json.loads(response.text, parse_constant=no_such_token)
        assert schema[route]["POST"].is_valid_response(response), body


def test_an_equivalent_priority_scales_down_to_the_smallest_amounts(api):
    def priority(scale):
        return api.post(
            "pricing/treaties",
            severity={"family": "lomax", "alpha": 2.5, "scale": scale},
            frequency={"family": "poisson", "mean": 100},
            treaties=[{"type": "lcr", "k": 3}],
            method="exact",
        )["treaties"][0]["equivalent_priority"]

    assert priority(1e-90) * 1e90 == pytest.approx(priority(1), rel=1e-8)
    assert priority(1e-100) is None
