import httpx
import pytest

from tests.servers import serving
from tests.shared import column, reference, shared_file

CSV = "year,loss\n2020,10.5\n2022,20\n2022,30\n"


def test_a_body_and_a_multipart_file_give_the_same_dataset(api):
    direct = api.upload(CSV)
    response = api.http.post("/v1/datasets", files={"file": ("claims.csv", CSV)})
    assert api.http.get(response.headers["location"]).json() == response.json()
    for dataset in direct, response.json():
        assert (dataset["count"], dataset["total"], dataset["last_year"]) == (3, 60.5, 2022)
    assert response.json()["name"] == "claims.csv"


def test_a_deleted_dataset_is_gone(api):
    id = api.upload(CSV)["id"]
    assert id in [dataset["id"] for dataset in api.http.get("/v1/datasets").json()["datasets"]]
    assert api.http.delete(f"/v1/datasets/{id}").status_code == 204
    api.problem(api.http.get(f"/v1/datasets/{id}"), 404)
    api.problem(api.http.delete(f"/v1/datasets/{id}"), 404)
    refusal = api.refusal("estimation/fit", 404, claims={"dataset": id}, family="gpd", threshold=1)
    assert refusal["pointer"] == "/claims/dataset"


@pytest.mark.parametrize(("id", "table"), [("payments-96", "payments"), ("wind-1977", "wind")])
def test_built_in_datasets_are_the_papers_and_stay(api, id, table):
    api.problem(api.http.delete(f"/v1/datasets/{id}"), 409)
    amounts, found = reference("papers")["stehlik_2008"][table], api.http.get(f"/v1/datasets/{id}")
    assert (found.json()["count"], found.json()["total"]) == (len(amounts), sum(amounts))


@pytest.mark.parametrize(
    "name",
    [
        "danish_fire",
        "secura",
        "norwegian_fire",
        "soa_medical_1991",
        "loss_alae",
        "french_commercial_fire",
    ],
)
@pytest.mark.slow
def test_real_files_load_with_no_parameters(api, name):
    dataset = api.upload(shared_file(f"data/{name}.csv").read_bytes())
    amounts = column(f"data/{name}.csv")
    assert (dataset["count"], dataset["read_as"]["column"]) == (amounts.size, "loss")
    assert dataset["total"] == pytest.approx(amounts.sum(), rel=1e-13)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("", "no claims"),
        ("loss\n1\nlots\n", "lots"),
        ("loss\n1\ninf\n", "inf"),
        ("a,b\n1.5,2.5\n", "column"),
    ],
)
def test_an_unclear_file_is_refused_with_its_cause(api, content, named):
    assert named in api.problem(api.http.post("/v1/datasets", content=content))["detail"]


@pytest.mark.slow
def test_a_dataset_survives_a_killed_server(tmp_path):
    with serving(tmp_path) as server:
        dataset = httpx.post(f"{server.url}/v1/datasets", content=CSV).json()
        server.process.kill()
    with serving(tmp_path) as server:
        assert httpx.get(f"{server.url}/v1/datasets/{dataset['id']}").json() == dataset


def test_the_pages_of_the_list_make_up_the_whole(api):
    for amount in 1, 2, 3:
        api.upload(f"loss\n{amount}\n")
    whole, paged, offset = api.http.get("/v1/datasets").json(), [], 0
    while offset is not None:
        page = api.http.get("/v1/datasets", params={"limit": 2, "offset": offset}).json()
        assert page["total"] == len(whole["datasets"])
        assert len(page["datasets"]) in (1, 2)
        paged += page["datasets"]
        offset = page["next_offset"]
    assert paged == whole["datasets"]
