"""A route for each operation."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Response

from largeclaims.simulation.blocks import Runner
from largeclaims_service.operation import Operation
from largeclaims_service.storage.datasets import DatasetStore


def add_route(router: APIRouter, operation: Operation, store: DatasetStore, runner: Runner) -> None:
    """POST the request, and get the response. The work runs in a thread, off the event loop."""

    def endpoint(request: Any) -> Response:
        result = operation.run(request, store.claims, runner)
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
