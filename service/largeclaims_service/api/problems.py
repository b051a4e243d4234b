"""Every failure leaves the service as an RFC 9457 problem."""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from largeclaims.errors import LargeClaimsError
from largeclaims_service.errors import ProblemFoundError, problem, problem_of
from largeclaims_service.storage.database import DATABASE_DOWN, DATABASE_ERRORS
from largeclaims_service.validation import invalid_request
from largeclaims_service.vocabulary.problem import Problem

MEDIA_TYPE = "application/problem+json"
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


def install(app: FastAPI) -> None:
    """Answer each expected exception with a problem. The recorder answers the others."""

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

    @app.exception_handler(ProblemFoundError)
    async def found(request: Request, error: ProblemFoundError) -> Response:
        return respond(error.problem)

    async def database_down(request: Request, error: Exception) -> Response:
        return respond(DATABASE_DOWN)

    for kind in DATABASE_ERRORS:
        app.add_exception_handler(kind, database_down)
