"""A POST route whose JSON is parsed, checked and answered in one thread, off the event loop."""

from collections.abc import Callable, Coroutine, Mapping
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Body, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import BaseModel, ValidationError

from largeclaims_service.api.keys import Owner
from largeclaims_service.api.problems import MOST_ERRORS, respond
from largeclaims_service.errors import problem
from largeclaims_service.strict_json import parse_json

Model = TypeVar("Model", bound=BaseModel)


def validated(model: type[Model], data: Any, *place: str) -> Model:
    """The data as a model. `place` leads to it within the body."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = error.errors(include_input=False, include_url=False)[:MOST_ERRORS]
        for key in reversed(place):
            data = {key: data}
        located = [fault | {"loc": ("body", *place, *fault["loc"])} for fault in faults]
        raise RequestValidationError(located, body=data) from error


def add_json_route(
    router: APIRouter,
    path: str,
    model: type[Model],
    examples: Mapping[str, Any],
    answer: Callable[[Model, Request], Response],
    **documentation: Any,
) -> None:
    """FastAPI documents the route, but would parse a large body on the event loop."""

    def respond_to(content: bytes, request: Request) -> Response:
        return answer(validated(model, parse_json(content)), request)

    async def handler(request: Request) -> Response:
        kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
        if kind != "application/json" and not kind.endswith("+json"):
            detail = "The body must be JSON, sent with the header Content-Type: application/json."
            return respond(problem(415, "unsupported_media_type", detail))
        return await run_in_threadpool(respond_to, await request.body(), request)

    class Route(APIRoute):
        def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
            return handler

    def signature(body: Any, owner: Owner) -> None:
        """Only read by FastAPI, to write the OpenAPI document."""

    shown: Any = {name: {"summary": name, "value": body} for name, body in examples.items()}
    signature.__annotations__["body"] = Annotated[model, Body(openapi_examples=shown)]
    router.add_api_route(
        path, signature, methods=["POST"], route_class_override=Route, **documentation
    )
