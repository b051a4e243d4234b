"""The routes of jobs."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from fastapi import APIRouter, Path, Query, Request, Response

from largeclaims.errors import InputError
from largeclaims_service.api.json_route import add_json_route, validated
from largeclaims_service.api.keys import Owner
from largeclaims_service.api.problems import respond
from largeclaims_service.features import BY_PATH
from largeclaims_service.jobs.queue import JobQueue
from largeclaims_service.limits import LONGEST_NAME
from largeclaims_service.vocabulary.base import Schema
from largeclaims_service.vocabulary.jobs import Job, JobList, Status

_EXAMPLE_7 = {
    "severity": {"family": "pareto", "alpha": 1.5, "threshold": 1},
    "frequency": {"family": "poisson", "mean": 10000},
    "method": "simulation",
    "runs": 1000000,
    "seed": 1,
}
_EXAMPLES = {
    name: {"operation": path, "request": request}
    for name, path, request in (
        ("A quote", "pricing/quote", next(iter(BY_PATH["pricing/quote"].examples.values()))),
        ("Example 7: a million years of 10,000 claims", "aggregate", _EXAMPLE_7),
    )
}
_LONGEST_PAGE = 1000  # Bounds the size of one response.
_LARGEST_OFFSET = 10**9  # Beyond any real list, and within a database's integers.
_Id = Annotated[str, Path(description="The id from submitting the job.")]
_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "schema": {"type": "string", "maxLength": LONGEST_NAME},
    "description": "Your own name for this request. Sending it again returns the same job.",
}
_ANY_RESULT: Any = {200: {"content": {"application/json": {"schema": {"type": "object"}}}}}


if TYPE_CHECKING:
    OperationPath = str
else:
    OperationPath = Literal[tuple(BY_PATH)]


class JobRequest(Schema):
    """A computation to run in the background."""

    operation: OperationPath
    """The route, without `/v1/`."""
    request: dict[str, Any]
    """The body that the route takes."""


def routes(queue: JobQueue) -> APIRouter:
    """The routes under /jobs."""
    router = APIRouter(prefix="/jobs", tags=["jobs"])

    def submit_job(body: JobRequest, request: Request) -> Response:
        operation = BY_PATH[body.operation]
        key = request.headers.get("idempotency-key")
        if key and len(key) > LONGEST_NAME:
            detail = f"A key has at most {LONGEST_NAME} characters."
            raise InputError("invalid_parameter", detail, "Idempotency-Key")
        inner = validated(operation.request, body.request, "request")
        job = queue.submit(request.scope["owner"], operation, inner, key or None)
        location = {"Location": f"{request.url.path}/{job.id}"}
        return Response(job.model_dump_json(), 202, location, "application/json")

    add_json_route(
        router,
        "",
        JobRequest,
        _EXAMPLES,
        submit_job,
        status_code=202,
        response_model=Job,
        summary="Run a computation in the background",
        description="It survives restarts, and gives the route's own result for the same seed.",
        operation_id="submit_job",
        openapi_extra={"parameters": [_KEY]},
    )

    @router.get("", summary="List jobs")
    def list_jobs(
        owner: Owner,
        status: Annotated[Status | None, Query(description="Only jobs with this status.")] = None,
        limit: Annotated[
            int, Query(ge=1, le=_LONGEST_PAGE, description="The most on a page.")
        ] = 50,
        offset: Annotated[
            int, Query(ge=0, le=_LARGEST_OFFSET, description="How many to skip.")
        ] = 0,
    ) -> JobList:
        """Newest first, a page at a time."""
        return queue.page(owner, status, limit, offset)

    @router.get("/{id}", summary="Follow a job")
    def get_job(id: _Id, owner: Owner) -> Job:
        """Its status, its progress and the time left."""
        return queue.get(owner, id)

    @router.get("/{id}/result", summary="Get a job's result", responses=_ANY_RESULT)
    def get_job_result(id: _Id, owner: Owner) -> Response:
        """What the route itself answers, be it a result or a problem. Until then, 409."""
        job = queue.get(owner, id)
        if job.problem:
            return respond(job.problem)
        return Response(queue.result(job), media_type="application/json")

    @router.post("/{id}/cancel", summary="Cancel a job")
    def cancel_job(id: _Id, owner: Owner) -> Job:
        """Stops its computing within two seconds. A job that has ended stays as it is."""
        return queue.cancel(owner, id)

    @router.delete("/{id}", status_code=204, summary="Delete a job")
    def delete_job(id: _Id, owner: Owner) -> None:
        """Cancels it if need be, and removes it with its result."""
        queue.delete(owner, id)

    return router
