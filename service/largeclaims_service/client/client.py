"""A method for each operation, from the operation's own declaration."""

import inspect
import os
import uuid
from pathlib import Path
from typing import Any, Generic, Self
from urllib.parse import quote

import httpx

from largeclaims_service import features
from largeclaims_service.client.connection import Connection, parsed
from largeclaims_service.client.jobs import JobHandle, ViewFormat
from largeclaims_service.features import BY_PATH
from largeclaims_service.limits import LONGEST_NAME
from largeclaims_service.operation import Operation, Response
from largeclaims_service.vocabulary.base import Result
from largeclaims_service.vocabulary.datasets import Dataset, DatasetList, Preview
from largeclaims_service.vocabulary.jobs import Job, JobList, Status
from largeclaims_service.vocabulary.profile_files import ProfileFile

_CONNECT_SECONDS = 10  # A computation may take minutes, but opening a connection should not.


class Method(Generic[Response]):
    """One operation of the service. Its keywords are the fields of the request.

    Each may be plain JSON, an array, or part of a response. `claims` may also be a `Dataset`, or
    the id of one.
    """

    def __init__(self, operation: Operation[Response], connection: Connection) -> None:
        self._operation, self._connection = operation, connection
        fields = (
            f"{name}: {field.description}" for name, field in operation.request.model_fields.items()
        )
        self.__doc__ = "\n".join([f"{operation.summary}.", "", *fields])
        # A notebook completes the keywords from this.
        self.__signature__ = inspect.signature(operation.request).replace(
            return_annotation=operation.response
        )

    def __call__(self, **fields: Any) -> Response:
        """The result."""
        response = self._connection.send("POST", self._operation.path, body=_request(fields))
        return parsed(self._operation.response, response)

    def view(self, format: ViewFormat, /, **fields: Any) -> bytes:
        """The result's table, workbook, chart or report."""
        return self._connection.send(
            "POST", self._operation.path, body=_request(fields), params={"format": format}
        ).content

    def submit(self, *, idempotency_key: str | None = None, **fields: Any) -> JobHandle[Response]:
        """Run it as a job. It is always sent with a key, so that a retry cannot make two."""
        body = {"operation": self._operation.path, "request": _request(fields)}
        headers = {"Idempotency-Key": idempotency_key or uuid.uuid4().hex}
        job = parsed(Job, self._connection.send("POST", "jobs", body=body, headers=headers))
        return JobHandle(job.id, self._connection, self._operation.response)


def _request(fields: dict[str, Any]) -> dict[str, Any]:
    claims = fields.get("claims")
    if isinstance(claims, Dataset):
        return fields | {"claims": {"dataset": claims.id}}
    if isinstance(claims, str):
        return fields | {"claims": {"dataset": claims}}
    return fields


class Client:
    """`Client().quote(claims=..., treaties=[...])`. A refusal raises `ProblemError`.

    The key defaults to the environment's LARGECLAIMS_API_KEY.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        *,
        api_key: str | None = None,
        timeout: float = 300,
        retries: int = 4,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        key = api_key or os.environ.get("LARGECLAIMS_API_KEY")
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        http = httpx.Client(
            base_url=url,
            headers=headers,
            timeout=httpx.Timeout(timeout, connect=_CONNECT_SECONDS),
            transport=transport,
        )
        self._connection = link = Connection(http, retries)
        self.quote = Method(features.quote.quote, link)
        self.price_treaties = Method(features.treaties.price_treaties, link)
        self.price_exposure = Method(features.exposure.price_exposure, link)
        self.price_layers = Method(features.layers.price_layers, link)
        self.optimise = Method(features.optimise.optimise, link)
        self.settle = Method(features.settlement.settle, link)
        self.fit_severity = Method(features.fit.fit_severity, link)
        self.compare = Method(features.compare.compare, link)
        self.tail_index = Method(features.tail_index.tail_index, link)
        self.study_thresholds = Method(features.threshold.study_thresholds, link)
        self.fit_maxima = Method(features.maxima.fit_maxima, link)
        self.fit_frequency = Method(features.frequency.fit_frequency, link)
        self.estimate_development = Method(features.development.estimate_development, link)
        self.fit_exposure_curve = Method(features.exposure_curve.fit_exposure_curve, link)
        self.pareto_index_test = Method(features.exact_tests.pareto_index_test, link)
        self.homogeneity_test = Method(features.exact_tests.homogeneity_test, link)
        self.goodness_of_fit = Method(features.goodness_of_fit.goodness_of_fit, link)
        self.evaluate = Method(features.evaluate.evaluate, link)
        self.largest_claims = Method(features.largest_claims.largest_claims, link)
        self.simulate_largest_claims = Method(features.largest_claims.simulate_largest_claims, link)
        self.simulate_exceedances = Method(features.exceedances.simulate_exceedances, link)
        self.estimator_study = Method(features.estimator_study.estimator_study, link)
        self.large_claim_index = Method(features.lci.large_claim_index, link)
        self.total_claims = Method(features.aggregate.total_claims, link)
        self.far_tail = Method(features.aggregate.far_tail, link)
        self.sensitivity = Method(features.sensitivity.sensitivity, link)

    def upload(self, file: str | os.PathLike[str] | bytes, **options: str | float) -> Dataset:
        """Store a claims file, given as its path or its bytes. The options say how to read it."""
        if not isinstance(file, bytes):
            options.setdefault("name", Path(file).name[:LONGEST_NAME])
        response = self._connection.send(
            "POST", "datasets", content=_bytes_of(file), params=options, repeatable=False
        )
        return parsed(Dataset, response)

    def preview(self, file: str | os.PathLike[str] | bytes, **options: str | float) -> Preview:
        """How `upload` would read the file, or what it would refuse. Nothing is stored."""
        response = self._connection.send(
            "POST", "datasets/preview", content=_bytes_of(file), params=options
        )
        return parsed(Preview, response)

    def read_profile(
        self, file: str | os.PathLike[str] | bytes, **options: str | float
    ) -> ProfileFile:
        """The risk profile of a spreadsheet. Nothing is stored."""
        response = self._connection.send(
            "POST", "profiles/read", content=_bytes_of(file), params=options
        )
        return parsed(ProfileFile, response)

    def property_profile(self) -> ProfileFile:
        """The built-in risk profile."""
        return parsed(ProfileFile, self._connection.send("GET", "profiles/property"))

    def datasets(self, *, limit: int | None = None, offset: int = 0) -> list[Dataset]:
        """The built-in datasets, then your uploads, newest first. By default, all of them."""
        query = {"offset": offset} if limit is None else {"offset": offset, "limit": limit}
        return parsed(DatasetList, self._connection.send("GET", "datasets", params=query)).datasets

    def dataset(self, id: str) -> Dataset:
        """What its upload returned."""
        return parsed(Dataset, self._connection.send("GET", f"datasets/{quote(id, safe='')}"))

    def delete_dataset(self, id: str) -> None:
        """Remove an upload."""
        self._connection.send("DELETE", f"datasets/{quote(id, safe='')}", repeatable=False)

    def jobs(self, status: Status | None = None, *, limit: int = 50, offset: int = 0) -> JobList:
        """A page of your jobs, newest first."""
        query: dict[str, int | str] = {"limit": limit, "offset": offset}
        if status:
            query["status"] = status
        return parsed(JobList, self._connection.send("GET", "jobs", params=query))

    def job(self, id: str) -> JobHandle[Result]:
        """A job that was submitted earlier."""
        job = parsed(Job, self._connection.send("GET", f"jobs/{quote(id, safe='')}"))
        return JobHandle(job.id, self._connection, BY_PATH[job.operation].response)

    def close(self) -> None:
        self._connection.http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _bytes_of(file: str | os.PathLike[str] | bytes) -> bytes:
    return file if isinstance(file, bytes) else Path(file).read_bytes()
