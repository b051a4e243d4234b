"""A route for each operation."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Body, Response
from sqlalchemy import Engine

from largeclaims.simulation.blocks import run_plans
from largeclaims_service.api.keys import Owner
from largeclaims_service.budget import Budget
from largeclaims_service.operation import Operation
from largeclaims_service.settings import Settings
from largeclaims_service.storage.datasets import DatasetStore


def add_route(router: APIRouter, operation: Operation, engine: Engine, settings: Settings) -> None:
    """POST the request, and get the response. The work runs in a thread, off the event loop."""

    def endpoint(request: Any, owner: Owner) -> Response:
        budget = Budget(
            settings.max_draws, "a direct call", "Submit it to /v1/jobs, or lower runs."
        )
        runner = budget.guarding(partial(run_plans, threads=settings.threads))
        result = operation.run(request, DatasetStore(engine, owner).claims, runner)
        return Response(result.model_dump_json(), media_type="application/json")

    examples: Any = {
        name: {"summary": name, "value": body} for name, body in operation.examples.items()
    }
    endpoint.__annotations__["request"] = Annotated[
        operation.request, Body(openapi_examples=examples)
    ]
    router.add_api_route(
        f"/{operation.path}",
        endpoint,
        methods=["POST"],
        response_model=operation.response,
        summary=operation.summary,
        description=operation.description,
        operation_id=operation.compute.__name__,
        tags=[operation.path.partition("/")[0]],
    )
