"""Every failure leaves the service as an RFC 9457 problem."""

from collections.abc import Mapping, Sequence
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import InterfaceError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from starlette.exceptions import HTTPException

from largeclaims.errors import LargeClaimsError
from largeclaims_service.errors import pointer, problem, problem_of
from largeclaims_service.vocabulary.problem import FieldError, Problem

MEDIA_TYPE = "application/problem+json"
MOST_ERRORS = 20  # A long list may be wrong in every entry, so a problem lists only the first.
_ERRORS_IN_DETAIL = 3  # Its `detail` is one line for people to read.
_TAGS = ("family", "type", "name", "principle")
_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "5"},
    503: {"Retry-After": "5"},
}
_HTTP_CODES = {400: "malformed_request", 404: "not_found", 405: "method_not_allowed"}

# FastAPI files a response model under the route's own media type, so the schema is named here.
_CONTENT = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
DOCUMENTED: dict[int | str, dict[str, Any]] = {
    422: {"description": "The request is invalid, or has no answer.", "content": _CONTENT},
    "default": {"description": "Any other problem, such as an unknown id.", "content": _CONTENT},
}


def respond(found: Problem, headers: Mapping[str, str] | None = None) -> Response:
    """The HTTP response of a problem."""
    headers = {**_HEADERS.get(found.status, {}), **(headers or {})}
    return Response(found.model_dump_json(), found.status, headers, MEDIA_TYPE)


def invalid_request(errors: Sequence[Any], body: Any) -> Problem:
    """The problem of pydantic's errors, whose locations start with "body", "query" or "path"."""
    fields = [_field_error(error, body) for error in errors[:MOST_ERRORS]]
    detail = " ".join(
        f"{field.pointer or 'The body'}: {field.detail}" for field in fields[:_ERRORS_IN_DETAIL]
    )
    return problem(422, "invalid_request", detail, fields)


def _field_error(error: Mapping[str, Any], body: Any) -> FieldError:
    place, *location = error["loc"]
    path = _without_union_tags(location, body) if place == "body" else location
    message = error["msg"].removeprefix("Value error, ")
    if error["type"].startswith("union_tag"):
        path.append(error["ctx"]["discriminator"].strip("'"))
        known = error["ctx"].get("expected_tags")
        message = f"Input should be one of {known}" if known else "Field required"
    elif error["type"] == "extra_forbidden":
        message = "There is no such field. Check its spelling against /docs"
    return FieldError(pointer=pointer(tuple(path)), detail=f"{message}.")


def _without_union_tags(location: Sequence[str | int], body: Any) -> list[str | int]:
    """Pydantic's location names the branch taken in each union, which is no part of the body."""
    path: list[str | int] = []
    node = body
    tagged = False
    for part in location:
        if str(part).startswith("<") and not (isinstance(node, dict) and part in node):
            continue
        if isinstance(node, dict) and not tagged and part in (node.get(tag) for tag in _TAGS):
            tagged = True
            continue
        path.append(part)
        node = _child(node, part)
        tagged = False
    return path


def _child(node: Any, part: str | int) -> Any:
    """The field of an object or the entry of a list, if there is one."""
    if isinstance(node, dict):
        return node.get(part)
    if isinstance(node, list) and isinstance(part, int) and part < len(node):
        return node[part]
    return None


def install(app: FastAPI) -> None:
    """Answer each expected exception with a problem. The guard answers the others."""

    @app.exception_handler(LargeClaimsError)
    async def refused(request: Request, error: LargeClaimsError) -> Response:
        return respond(problem_of(error))

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> Response:
        return respond(invalid_request(error.errors(), error.body))

    @app.exception_handler(HTTPException)
    async def unroutable(request: Request, error: HTTPException) -> Response:
        code = _HTTP_CODES.get(error.status_code, "http_error")
        detail = f"{str(error.detail).rstrip('.')}. The routes are listed at /docs."
        return respond(problem(error.status_code, code, detail), error.headers)

    @app.exception_handler(OperationalError)
    @app.exception_handler(InterfaceError)
    @app.exception_handler(PoolTimeoutError)
    async def database_down(request: Request, error: Exception) -> Response:
        detail = "The database does not answer. Try again shortly."
        return respond(problem(503, "database_unavailable", detail))
