import json

import pytest

from tests.shared import ROOT, reference


@pytest.fixture(scope="module")
def document(api):
    return api.http.get("/openapi.json").json()


def test_the_committed_document_is_current(document):
    committed = json.loads((ROOT / "openapi" / "openapi.json").read_text(encoding="utf-8"))
    assert committed == document, "run `make openapi`"


def test_a_released_schema_keeps_its_name_and_requires_no_new_field(document):
    """Generated types use the names, and a stored result has only the fields of its day."""
    schemas = document["components"]["schemas"]
    released = reference("released_schemas")
    assert released.keys() - schemas.keys() == set()
    newly_required = [
        f"{name}.{field}"
        for name, required in released.items()
        for field in schemas[name].get("required", ())
        if field not in required
    ]
    assert newly_required == []


def test_every_route_and_field_is_described(document):
    for path, methods in document["paths"].items():
        for route in methods.values():
            assert route["summary"], path
            assert route["description"], path
            assert all(parameter["description"] for parameter in route.get("parameters", ())), path
            if "requestBody" in route:
                first = next(iter(route["requestBody"]["content"].values()))
                assert first.get("examples") or first.get("example"), path
    for name, schema in document["components"]["schemas"].items():
        for field, details in schema.get("properties", {}).items():
            assert details.get("description"), f"{name}.{field}"


def test_the_dataset_examples_succeed(api, document):
    upload = document["paths"]["/v1/datasets"]["post"]["requestBody"]["content"]["text/csv"]
    created = api.upload(upload["example"])
    example = document["paths"]["/v1/datasets/{id}"]["get"]["parameters"][0]["schema"]["examples"]
    assert api.http.get(f"/v1/datasets/{example[0]}").json()["count"] == 96
    assert api.http.delete(f"/v1/datasets/{created['id']}").status_code == 204
