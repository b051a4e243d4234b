"""For each code of the service, the calls that raise it."""

import asyncio
import io
import zipfile
from unittest.mock import patch

import httpx
import openpyxl
from fastapi.testclient import TestClient

from largeclaims_service import limits
from tests.servers import wait_for
from tests.shared import ROOT

LISTINGS = ROOT / "tests/service/ingest/listings"
JSON = {"Content-Type": "application/json"}
JOB = {"operation": "estimation/frequency", "request": {"counts": [10, 12]}}
OTHER_JOB = {"operation": "estimation/frequency", "request": {"counts": [10, 13]}}


def upload(content):
    return lambda http: http.post("/v1/datasets", content=content)


def on_a_history(*rows, route="estimation/development", amounts="paid,outstanding", **body):
    """Two claims of 2020. Each row is a date of valuation, and the amounts of both."""

    def call(http):
        lines = [f"A-{claim},2020-01-15,{row}" for claim in (1, 2) for row in rows]
        listing = "\n".join([f"Claim no,Date of loss,Valuation date,{amounts}", *lines])
        dataset = http.post("/v1/datasets", content=listing).json()
        return http.post(f"/v1/{route}", json={"claims": {"dataset": dataset["id"]}} | body)

    return call


def upload_two_sheets(http):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in ["loss"], [120], [250]:
        book.active.append(row)
    book.create_sheet("Notes").append(["Gross of reinsurance"])
    book.save(file)
    return http.post("/v1/datasets", content=file.getvalue())


def upload_over_the_most_claims(http):
    with patch.object(limits, "MOST_CLAIMS", 2):
        return http.post("/v1/datasets", content="loss\n120\n250\n400\n")


def upload_over_the_most_bytes_unpacked(http):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2000))
    with patch.object(limits, "MOST_UNPACKED_BYTES", 1000):
        return http.post("/v1/datasets", content=file.getvalue())


def submit(http):
    """The path of a new job. It stays queued, as these services have no workers."""
    return http.post("/v1/jobs", json=JOB).headers["location"]


def wait_for_a_warning_on_a_job(http):
    job = submit(http)
    wait_for(lambda: http.get(job).json()["warnings"])
    return http.get(job)


def submit_two_jobs_with_one_key(http):
    headers = {"Idempotency-Key": "renewal"}
    http.post("/v1/jobs", json=JOB, headers=headers)
    return http.post("/v1/jobs", json=OTHER_JOB, headers=headers)


def submit_two_jobs(http):
    submit(http)
    return http.post("/v1/jobs", json=OTHER_JOB)


def call_while_a_body_arrives(http, first_headers=None, second_headers=None):
    """The first call holds its place until the second has been answered."""

    async def overlap():
        responses = []
        transport = httpx.ASGITransport(http.app)
        async with httpx.AsyncClient(transport=transport, base_url=str(http.base_url)) as caller:

            async def slow_body():
                responses.append(await caller.post("/v1/lci", json={}, headers=second_headers))
                yield b"{}"

            await caller.post("/v1/lci", content=slow_body(), headers=JSON | (first_headers or {}))
        return responses[0]

    return asyncio.run(overlap())


def with_a_lost_caller(http):
    async def hang_up():
        return {"type": "http.disconnect"}

    async def application(scope, _, send):
        await http.app(scope, hang_up, send)

    return TestClient(application)


def call_a_route_that_crashes(http):
    http.app.get("/v1/crash")(lambda: 1 / 0)
    return http.get("/v1/crash")


WARNINGS = {
    "sum_insured_assumed": lambda http: http.post(
        "/v1/profiles/read", content="Band,Premium\n0-1m,5\n1-2m,4\n"
    ),
    "no_tail_factor": on_a_history("2020-12-31,5,20", "2021-12-31,9,30"),
    "valuation_gaps": on_a_history("2020-12-31,5,20", "2021-12-31,9,30", "2023-12-31,40,0"),
    "part_year_valuation": on_a_history("2020-12-31,5,20", "2021-06-30,9,30"),
    "no_payment_pattern": on_a_history("2020-12-31,5", "2021-12-31,9", amounts="incurred"),
    "payment_dates_assumed": on_a_history(
        "2022-12-31,5,20",
        "2023-12-31,9,30",
        route="pricing/settlement",
        treaties=[{"type": "xl", "priority": 9, "index_clause": {"type": "full", "growth": 0.1}}],
    ),
    "column_assumed": upload("name,xyz\nfire,120\nflood,250\n"),
    "date_assumed": upload("xyz,loss\n2020-03-04,120\n2020-05-06,250\n"),
    "year_assumed": upload("xyz,loss\n2019,120\n2020,250\n"),
    "decimal_assumed": upload("year,loss\n2019,1.234\n2020,2.500\n"),
    "sheet_assumed": upload_two_sheets,
    "total_assumed": upload("name,loss\nfire,120\nflood,250\nhail,400\nTotal,999\n"),
    "rows_left_out": upload("loss\n120\n0\n250\n"),
    "above_limit": upload("loss,limit\n120,200\n250,200\n"),
    "rows_assumed": upload("claim no,loss\nA1,120\nA1,-20\nA2,250\n"),
    "repeated_rows": upload("claim no,loss\nA1,120\nA2,250\nA1,120\n"),
    "unnumbered_rows": upload("claim no,loss\nA1,120\n,75\nA2,250\n"),
    "unused_amounts": upload("loss,xyz\n120,300\n250,40\n"),
    "unused_dates": upload("year,built,loss\n2019,1950,120\n2020,1971,250\n"),
    "unused_share": upload("loss,our share\n120,40%\n250,25%\n"),
    "parts_disagree": upload("paid,reserve,total\n" + "5,7,12\n" * 10 + "5,7,30\n"),
    "missing_amounts": upload("loss\n120\nNA\n250\n"),
    "unscaled_amounts": upload("loss in thousands\n120\n250\n"),
    "hidden_rows": upload((LISTINGS / "hidden_rows.xlsx").read_bytes()),
    "no_workers": wait_for_a_warning_on_a_job,
}

ERRORS = {
    # HTTP
    "malformed_request": lambda http: http.post(
        "/v1/datasets", content="loss", headers={"Content-Type": "multipart/form-data"}
    ),
    "unauthorized": lambda http: http.get("/v1/datasets"),
    "not_found": lambda http: http.get("/v1/premiums"),
    "method_not_allowed": lambda http: http.get("/v1/lci"),
    "body_too_large": upload("120\n" * 2**19),
    "unsupported_media_type": lambda http: http.post("/v1/lci", content="{}"),
    "malformed_json": lambda http: http.post("/v1/lci", content="{", headers=JSON),
    "too_deep": lambda http: http.post("/v1/lci", content="[" * 33 + "]" * 33, headers=JSON),
    "body_incomplete": lambda http: with_a_lost_caller(http).post("/v1/lci", json={}),
    "call_abandoned": lambda http: with_a_lost_caller(http).get(f"{submit(http)}?wait=30"),
    "too_many_calls": call_while_a_body_arrives,
    "internal_error": call_a_route_that_crashes,
    # Uploads and datasets
    "invalid_upload": lambda http: http.post("/v1/datasets", files={"claims": b"120\n250\n"}),
    "unreadable_file": upload("loss\n120\nlots\n250\n"),
    "ambiguous_file": upload("year;loss\n2019;1,234\n2020;2,500\n"),
    "too_many_claims": upload_over_the_most_claims,
    "workbook_too_large": upload_over_the_most_bytes_unpacked,
    "dataset_not_found": lambda http: http.get("/v1/datasets/unknown"),
    "built_in_dataset": lambda http: http.delete("/v1/datasets/payments-96"),
    # Jobs
    "job_not_found": lambda http: http.get("/v1/jobs/unknown"),
    "no_result": lambda http: http.get(f"{submit(http)}/result"),
    "idempotency_key_reused": submit_two_jobs_with_one_key,
    "queue_full": submit_two_jobs,
}

# These codes need a service with other settings, or one to which a route can be added.
_TIGHT = {"max_body_mib": 1, "max_calls": 1, "max_open_jobs": 1}
SETTINGS = {
    "no_workers": {"worker_timeout": 2},
    "unauthorized": {"api_keys": "a-key"},
    "body_too_large": _TIGHT,
    "too_many_calls": _TIGHT,
    "internal_error": _TIGHT,
    "queue_full": _TIGHT,
}

# These errors need real processes or the client, so a test of their own raises them.
RAISED_BY_TEST = {
    "database_unavailable": (
        "service/jobs/test_job_recovery.py",
        "test_a_job_survives_a_restart_of_postgresql",
    ),
    "worker_lost": (
        "service/jobs/test_job_recovery.py",
        "test_a_job_that_keeps_killing_its_worker_fails",
    ),
    "process_lost": (
        "service/calls/test_processes.py",
        "test_a_process_that_dies_costs_only_its_own_call",
    ),
    "result_outdated": (
        "service/jobs/test_jobs.py",
        "test_a_result_of_other_code_is_drawn_only_if_its_figures_stand",
    ),
    "http_error": ("codes/test_raised.py", "test_the_client_gives_a_code_to_the_error_of_a_proxy"),
}
