import pytest
from fastapi.testclient import TestClient

from largeclaims_service.api.app import create_app
from largeclaims_service.settings import Settings
from tests.postgresql import empty_cluster, postgresql
from tests.shared import shared_file


class Api:
    """The service as a caller sees it."""

    def __init__(self, http):
        self.http = http

    def post(self, route, **body):
        response = self.http.post(f"/v1/{route}", json=body)
        assert response.is_success, response.text
        return response.json()

    def refusal(self, route, status=422, **body):
        return self.problem(self.http.post(f"/v1/{route}", json=body), status)

    @staticmethod
    def problem(response, status=422):
        """The problem of a response, with its first field at fault as `pointer`."""
        assert response.status_code == status, response.text
        assert response.headers["content-type"] == "application/problem+json"
        found = response.json()
        assert found["status"] == status
        return found | {"pointer": found["errors"][0]["pointer"] if found["errors"] else None}

    @staticmethod
    def codes(result):
        return {warning["code"] for warning in result["warnings"]}

    def upload(self, content, **query):
        response = self.http.post("/v1/datasets", content=content, params=query)
        assert response.status_code == 201, response.text
        return response.json()

    def real(self, name):
        """The `claims` of a file such as "data/secura.csv"."""
        return {"dataset": self.upload(shared_file(name).read_bytes())["id"]}


@pytest.fixture(scope="session")
def api(tmp_path_factory):
    with TestClient(create_app(Settings(data_dir=tmp_path_factory.mktemp("api")))) as http:
        yield Api(http)


@pytest.fixture(scope="session")
def cluster():
    with empty_cluster() as files:
        yield files


@pytest.fixture
def postgres(cluster):
    with postgresql(cluster) as server:
        yield server


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def either_database(request):
    """The settings of each."""
    if request.param == "sqlite":
        return {}
    return {"database_url": request.getfixturevalue("postgres").url}
