"""A POST route whose JSON is left for a task to parse, away from the event loop."""

from collections.abc import Awaitable, Callable, Coroutine, Mapping
from typing import Annotated, Any

from fastapi import APIRouter, Body, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel

from largeclaims_service.api.keys import Owner
from largeclaims_service.api.problems import respond
from largeclaims_service.errors import problem


def add_json_route(
    router: APIRouter,
    path: str,
    model: type[BaseModel],
    examples: Mapping[str, Any],
    answer: Callable[[bytes, Request], Awaitable[Response]],
    **documentation: Any,
) -> None:
    """FastAPI documents the route, but would parse a large body on the event loop."""

    async def handler(request: Request) -> Response:
        kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
        if kind != "application/json" and not kind.endswith("+json"):
            detail = "The body must be JSON, sent with the header Content-Type: application/json."
            return respond(problem(415, "unsupported_media_type", detail))
        return await answer(await request.body(), request)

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
