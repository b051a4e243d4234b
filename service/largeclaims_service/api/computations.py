"""A route for each operation."""

from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from sqlalchemy import Engine

from largeclaims.errors import InputError
from largeclaims.simulation.blocks import run_plans
from largeclaims_service.api.json_route import add_json_route
from largeclaims_service.budget import Budget
from largeclaims_service.operation import Operation
from largeclaims_service.settings import Settings
from largeclaims_service.storage.datasets import DatasetStore


def add_route(router: APIRouter, operation: Operation, engine: Engine, settings: Settings) -> None:
    """POST the request, and get the response."""

    def answer(body: Any, request: Request) -> Response:
        for name in request.query_params:
            raise InputError("invalid_request", "This route has no such query parameter.", name)
        budget = Budget(
            settings.max_draws, "a direct call", "Submit it to /v1/jobs, or lower runs."
        )
        runner = budget.guarding(partial(run_plans, threads=settings.threads))
        result = operation.run(body, DatasetStore(engine, request.scope["owner"]).claims, runner)
        return Response(result.model_dump_json(), media_type="application/json")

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
    )
