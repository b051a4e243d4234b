"""An error, as JSON."""

from largeclaims_service.vocabulary.base import Schema


class FieldError(Schema):
    """A fault in one part of the request."""

    pointer: str
    """A JSON pointer into the body, or the name of a query parameter after a slash."""
    detail: str
    """What is wrong there."""


class Problem(Schema):
    """An error, in the form of RFC 9457."""

    type: str = "about:blank"
    """Always `about:blank`; branch on `code`."""
    title: str
    """The name of the HTTP status."""
    status: int
    """The HTTP status."""
    code: str
    """A stable name for the kind of error."""
    detail: str
    """The cause and the cure."""
    errors: list[FieldError]
    """The fields at fault."""
