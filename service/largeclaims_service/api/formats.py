"""The formats in which an answer can be asked for."""

from typing import Any

from fastapi import Request, Response

from largeclaims.errors import InputError
from largeclaims_service import views
from largeclaims_service.calls.task import Answer


def response_of(answer: Answer, status: int = 200) -> Response:
    return Response(answer.body, status, answer.headers, answer.media_type)


def format_asked(request: Request, formats: list[str], *others: str) -> str:
    """The query's `format`. Beside it, the query may hold only these other parameters."""
    unknown = [name for name in request.query_params if name not in ("format", *others)]
    if unknown:
        raise InputError("invalid_request", "This route has no such query parameter.", unknown[0])
    format = request.query_params.get("format", "json")
    if format not in formats:
        raise InputError(
            "invalid_request", f"This route has the formats {', '.join(formats)}.", "format"
        )
    return format


def documented(formats: list[str], description: str) -> dict[str, Any]:
    """The arguments that document a route's `format`. The first of the formats is JSON."""
    schema = {"type": "string", "enum": formats, "default": "json"}
    parameter = {"name": "format", "in": "query", "schema": schema, "description": description}
    others = {views.MEDIA_TYPES[name]: {"schema": {"type": "string"}} for name in formats[1:]}
    return {"openapi_extra": {"parameters": [parameter]}, "responses": {200: {"content": others}}}
