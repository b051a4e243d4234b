"""A route for each operation."""

from fastapi import APIRouter, Request, Response

from largeclaims.errors import InputError
from largeclaims_service import views
from largeclaims_service.api.calls import unless_abandoned
from largeclaims_service.api.formats import documented, format_asked, response_of
from largeclaims_service.api.json_route import add_json_route
from largeclaims_service.calls import tasks
from largeclaims_service.calls.pool import Pool
from largeclaims_service.operation import Operation
from largeclaims_service.settings import Settings
from largeclaims_service.vocabulary.base import Result


def add_route(
    router: APIRouter, operation: Operation[Result], pool: Pool, settings: Settings
) -> None:
    """POST the request, and get the response or another view of it."""
    formats = views.formats(operation.path)

    async def answer(content: bytes, request: Request) -> Response:
        call = (request.scope["owner"], operation.path, format_asked(request, formats), content)
        work = pool.run(tasks.compute, *call, seconds=settings.max_seconds)
        try:
            return response_of(await unless_abandoned(request, work))
        except TimeoutError as error:
            detail = (
                f"A direct call may compute for {settings.max_seconds:g} s, and this one was"
                " stopped then. Submit it to /v1/jobs, which has no such limit."
            )
            raise InputError("too_much_work", detail) from error

    add_json_route(
        router,
        f"/{operation.path}",
        operation.request,
        operation.examples,
        answer,
        response_model=operation.response,
        summary=operation.summary,
        description=operation.description,
        operation_id=operation.compute.__name__,
        tags=[operation.path.partition("/")[0]],
        **documented(formats, "Another view of the result: its chart, its table or its report."),
    )
