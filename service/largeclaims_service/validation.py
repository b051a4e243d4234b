"""Check the shape of a request, and say where it is wrong."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from largeclaims_service.errors import ProblemFoundError, pointer, problem
from largeclaims_service.vocabulary.problem import FieldError, Problem

Model = TypeVar("Model", bound=BaseModel)
_MOST_ERRORS = 20  # A long list may be wrong in every entry, so a problem lists only the first.
_ERRORS_IN_DETAIL = 3  # Its `detail` is one line for people to read.
_TAGS = ("family", "type", "name", "principle")


def validated(model: type[Model], data: Any, *place: str) -> Model:
    """The data as a model. `place` leads to it within the body."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = error.errors(include_input=False, include_url=False)[:_MOST_ERRORS]
        for key in reversed(place):
            data = {key: data}
        located = [fault | {"loc": ("body", *place, *fault["loc"])} for fault in faults]
        raise ProblemFoundError(invalid_request(located, data)) from error


def invalid_request(errors: Sequence[Any], body: Any) -> Problem:
    """The problem of pydantic's errors, whose locations start with "body", "query" or "path"."""
    fields = [_field_error(error, body) for error in errors[:_MOST_ERRORS]]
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
