"""Every declared code is raised by a request."""

import ast
from contextlib import ExitStack
from functools import cache

import httpx
import pytest
from fastapi.testclient import TestClient

from largeclaims_service.api.app import create_app
from largeclaims_service.client import Client, ProblemError
from largeclaims_service.settings import Settings
from tests.codes import computations, declared, service_calls
from tests.codes.service_calls import RAISED_BY_TEST, SETTINGS
from tests.shared import ROOT


@pytest.fixture(scope="module")
def service_with(tmp_path_factory):
    """Starts one service for each choice of settings."""
    with ExitStack() as running:

        @cache
        def start(**settings):
            app = create_app(Settings(data_dir=tmp_path_factory.mktemp("codes"), **settings))
            return running.enter_context(TestClient(app))

        yield start


@pytest.fixture
def http(code, api, service_with):
    """The shared service, unless the code needs other settings."""
    return service_with(**SETTINGS[code]) if code in SETTINGS else api.http


def test_every_declared_code_has_a_case():
    assert {*computations.WARNINGS, *service_calls.WARNINGS} == declared.WARNINGS.keys()
    assert {*computations.ERRORS, *service_calls.ERRORS, *RAISED_BY_TEST} == declared.ERRORS.keys()


@pytest.mark.slow
@pytest.mark.parametrize("code", computations.WARNINGS)
def test_a_computation_warns(api, code):
    route, body = computations.WARNINGS[code]
    assert code in api.codes(api.post(route, **body))


@pytest.mark.parametrize("code", computations.ERRORS)
def test_a_computation_is_refused(api, code):
    route, body = computations.ERRORS[code]
    assert api.refusal(route, **body)["code"] == code


@pytest.mark.parametrize("code", service_calls.WARNINGS)
def test_the_service_warns(api, http, code):
    response = service_calls.WARNINGS[code](http)
    assert response.is_success, response.text
    assert code in api.codes(response.json())


@pytest.mark.parametrize("code", service_calls.ERRORS)
def test_the_service_refuses_with_the_declared_status(api, http, code):
    response = service_calls.ERRORS[code](http)
    assert api.problem(response, declared.ERRORS[code].status)["code"] == code


def test_the_client_gives_a_code_to_the_error_of_a_proxy():
    proxy = httpx.MockTransport(lambda request: httpx.Response(504, text="Gateway Timeout"))
    with Client(transport=proxy) as client, pytest.raises(ProblemError) as refusal:
        client.datasets()
    assert (refusal.value.code, refusal.value.status) == ("http_error", 504)


@pytest.mark.parametrize("code", RAISED_BY_TEST)
def test_the_test_named_for_a_code_asserts_it(code):
    file, name = RAISED_BY_TEST[code]
    module = ast.parse((ROOT / "tests" / file).read_text("utf-8"))
    (test,) = [node for node in module.body if getattr(node, "name", None) == name]
    assertions = [ast.unparse(node) for node in ast.walk(test) if isinstance(node, ast.Assert)]
    assert any(repr(code) in assertion for assertion in assertions)
