"""The errors that arise outside the mathematics, and the one form in which all are reported."""

from http import HTTPStatus

from largeclaims.errors import LargeClaimsError
from largeclaims_service.vocabulary.problem import FieldError, Problem


class NotFoundError(LargeClaimsError):
    """Nothing has this id."""


class ConflictError(LargeClaimsError):
    """The thing exists, but is not in a state that allows this."""


class UnavailableError(LargeClaimsError):
    """The service cannot work now, but may later."""


class BusyError(LargeClaimsError):
    """The caller should wait, and try again."""


class UnauthorizedError(LargeClaimsError):
    """The request has no valid API key."""


class TooLargeError(LargeClaimsError):
    """The body is over a limit."""


class ProblemFoundError(Exception):
    """A problem that is already worded, as when it comes from another process."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.detail)
        self.problem = problem


_STATUSES = {
    UnauthorizedError: 401,
    TooLargeError: 413,
    BusyError: 429,
    NotFoundError: 404,
    ConflictError: 409,
    UnavailableError: 503,
}


def problem(status: int, code: str, detail: str, errors: list[FieldError] | None = None) -> Problem:
    """A problem with the status's standard title."""
    title = HTTPStatus(status).phrase
    return Problem(title=title, status=status, code=code, detail=detail, errors=errors or [])


INTERNAL_ERROR = problem(500, "internal_error", "The service failed. Its log has the cause.")


def problem_of(error: LargeClaimsError) -> Problem:
    """How an error of the core or the service is reported."""
    status = _STATUSES.get(type(error), 422)
    fields = []
    if error.path or status == 422:
        fields.append(FieldError(pointer=pointer(error.path), detail=error.detail))
    return problem(status, error.code, error.detail, fields)


def pointer(path: tuple[str | int, ...]) -> str:
    """The JSON pointer (RFC 6901) of a path."""
    return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in path)
