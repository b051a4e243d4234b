"""The routes of jobs."""

import asyncio
import time
from contextlib import suppress
from functools import reduce
from operator import or_
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from largeclaims.errors import InputError
from largeclaims_service import limits, views
from largeclaims_service.api.calls import unless_abandoned
from largeclaims_service.api.formats import documented, format_asked, response_of
from largeclaims_service.api.json_route import add_json_route
from largeclaims_service.api.keys import Owner
from largeclaims_service.api.problems import respond
from largeclaims_service.calls import tasks
from largeclaims_service.calls.pool import Pool
from largeclaims_service.errors import ProblemFoundError
from largeclaims_service.features import BY_PATH, OPERATIONS
from largeclaims_service.jobs.queue import JobQueue
from largeclaims_service.jobs.submission import JobRequest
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
_TRIAL_SECONDS = 3  # The longest that a submission is tried out.
_POLL_SECONDS = 0.1  # While a call waits for a job. It grows to a second in a long wait.
_Wait = Annotated[
    float,
    Query(
        ge=0,
        le=limits.LONGEST_WAIT_SECONDS,
        description="Answer when the job has ended, or after so many seconds.",
        openapi_examples={"Wait up to a minute": {"value": 60}, "Answer at once": {"value": 0}},
    ),
]
_Id = Annotated[
    str,
    Path(description="The id from submitting the job. The page at /docs fills in its last one."),
]
_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "schema": {"type": "string", "maxLength": limits.LONGEST_NAME},
    "description": "Your own name for this request. Sending it again returns the same job.",
}
_ANY_RESULT: Any = reduce(or_, (operation.response for operation in OPERATIONS))


def routes(queue: JobQueue, pool: Pool) -> APIRouter:
    """The routes under /jobs."""
    router = APIRouter(prefix="/jobs", tags=["jobs"])

    async def submitted(content: bytes, owner: str, key: str | None) -> Job:
        submission = await pool.run(tasks.check_job, content)
        if key and (job := await run_in_threadpool(queue.submitted_with, owner, key, submission)):
            return job
        try:
            with suppress(TimeoutError):
                await pool.run(tasks.try_out_job, owner, submission, seconds=_TRIAL_SECONDS)
        except ProblemFoundError as error:
            if error.problem.status < 500:  # Any other is no fault of the request.
                raise
        return await run_in_threadpool(queue.submit, owner, submission, key)

    async def submit_job(content: bytes, request: Request) -> Response:
        key = request.headers.get("idempotency-key") or None
        if key and len(key) > limits.LONGEST_NAME:
            detail = f"A key has at most {limits.LONGEST_NAME} characters."
            raise InputError("invalid_parameter", detail, "Idempotency-Key")
        job = await unless_abandoned(request, submitted(content, request.scope["owner"], key))
        location = {"Location": f"{request.url.path}/{job.id}"}
        return Response(job.model_dump_json(), 202, location, "application/json")

    async def ended(owner: str, id: str, seconds: float) -> Job:
        """The job once it has ended, or as it is after so many seconds."""
        start = time.monotonic()
        while True:
            job = await run_in_threadpool(queue.get, owner, id)
            waited = time.monotonic() - start
            if job.finished_at or waited >= seconds:
                return job
            await asyncio.sleep(min(_POLL_SECONDS * min(1 + waited, 10), seconds - waited))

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
            int, Query(ge=1, le=limits.LONGEST_PAGE, description="The most on a page.")
        ] = 50,
        offset: Annotated[
            int, Query(ge=0, le=limits.LARGEST_OFFSET, description="How many to skip.")
        ] = 0,
    ) -> JobList:
        """Newest first, a page at a time."""
        return queue.page(owner, status, limit, offset)

    @router.get("/{id}", summary="Follow a job")
    async def get_job(request: Request, id: _Id, owner: Owner, wait: _Wait = 0) -> Job:
        """Its status, its progress and the time left."""
        return await unless_abandoned(request, ended(owner, id, wait))

    @router.get(
        "/{id}/result",
        summary="Get a job's result",
        response_model=_ANY_RESULT,
        **documented(
            ["json", *views.MEDIA_TYPES],
            "Any view that the job's own route has: its chart, its table or its report.",
        ),
    )
    async def get_job_result(request: Request, id: _Id, owner: Owner, wait: _Wait = 0) -> Response:
        """What the route itself answers, be it a result or a problem. Until then, 409."""
        job = await unless_abandoned(request, ended(owner, id, wait))
        format = format_asked(request, views.formats(job.operation), "wait")
        if job.problem:
            return respond(job.problem)
        if format == "json" or job.status != "succeeded":
            return Response(await run_in_threadpool(queue.result, job), 200, {}, "application/json")
        work = pool.run(tasks.view_job, owner, job.id, job.operation, format)
        return response_of(await unless_abandoned(request, work))

    @router.post("/{id}/cancel", summary="Cancel a job")
    def cancel_job(id: _Id, owner: Owner) -> Job:
        """Stops its computing within two seconds. A job that has ended stays as it is."""
        return queue.cancel(owner, id)

    @router.delete("/{id}", status_code=204, summary="Delete a job")
    def delete_job(id: _Id, owner: Owner) -> None:
        """Cancels it if need be, and removes it with its result."""
        queue.delete(owner, id)

    return router
