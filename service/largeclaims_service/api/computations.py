"""A route for each operation."""

from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from sqlalchemy import Engine

from largeclaims.errors import InputError
from largeclaims.simulation.blocks import run_plans
from largeclaims_service import views
from largeclaims_service.api.json_route import add_json_route
from largeclaims_service.budget import Budget
from largeclaims_service.operation import Operation
from largeclaims_service.settings import Settings
from largeclaims_service.storage.datasets import DatasetStore
from largeclaims_service.vocabulary.base import Result

_NO_SCRIPTS = "default-src 'none'; style-src 'unsafe-inline'"


def _format_asked(request: Request, formats: list[str]) -> str:
    unknown = [name for name in request.query_params if name != "format"]
    if unknown:
        raise InputError("invalid_request", "This route has no such query parameter.", unknown[0])
    format = request.query_params.get("format", "json")
    if format not in formats:
        raise InputError(
            "invalid_request", f"This route has the formats {', '.join(formats)}.", "format"
        )
    return format


def add_route(
    router: APIRouter, operation: Operation[Result], engine: Engine, settings: Settings
) -> None:
    """POST the request, and get the response or another view of it."""
    formats = views.formats(operation.path)

    def answer(body: Any, request: Request) -> Response:
        format = _format_asked(request, formats)
        views.prepare(operation.path, body, format)
        budget = Budget(
            settings.max_draws, "a direct call", "Submit it to /v1/jobs, or lower runs."
        )
        runner = budget.guarding(partial(run_plans, threads=settings.threads))
        store = DatasetStore(engine, request.scope["owner"])
        result, found = operation.run(body, store.load, runner)
        if format == "json":
            return Response(result.model_dump_json(), media_type="application/json")
        headers = {
            "X-Warnings": ", ".join(views.warning_codes(result)),
            "Content-Security-Policy": _NO_SCRIPTS,
        }
        return Response(
            views.render(operation.path, format, body, result, found),
            200,
            headers,
            views.MEDIA_TYPES[format],
        )

    parameter = {
        "name": "format",
        "in": "query",
        "schema": {"type": "string", "enum": formats, "default": "json"},
        "description": "Another view of the result: its chart, its table or its report.",
    }
    other_views = {views.MEDIA_TYPES[name]: {"schema": {"type": "string"}} for name in formats[1:]}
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
        openapi_extra={"parameters": [parameter]},
        responses={200: {"content": other_views}},
        tags=[operation.path.partition("/")[0]],
    )
