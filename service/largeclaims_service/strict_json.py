"""Parse JSON, once its size is known to be harmless."""

import codecs
import re
from typing import Any

import numpy as np
from pydantic_core import from_json

from largeclaims.errors import InputError
from largeclaims_service import limits
from largeclaims_service.errors import TooLargeError

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def parse_json(content: bytes) -> Any:
    """The value that the JSON holds."""
    containers = check_size(content, limits.JSON_CONTAINERS)
    if containers > limits.JSON_DEPTH and _depth(content) > limits.JSON_DEPTH:
        raise too_deep()
    try:
        return from_json(content.removeprefix(codecs.BOM_UTF8), cache_strings="keys")
    except ValueError as error:
        raise InputError("malformed_json", f"This is not valid JSON: {error}.") from error


def check_size(content: str | bytes, most_containers: int) -> int:
    """The lists, objects and keys in JSON. They are counted first, as a byte can become thirty."""
    if isinstance(content, str):
        *containers, commas = map(content.count, "[{:,")
    else:
        *containers, commas = map(content.count, b"[{:,")
    if sum(containers) > most_containers or commas > limits.JSON_VALUES:
        detail = "The JSON has too many values. Upload large listings as a CSV dataset."
        raise TooLargeError("body_too_large", detail)
    return sum(containers)


def too_deep() -> InputError:
    return InputError("too_deep", f"JSON may be nested at most {limits.JSON_DEPTH} deep.")


def _depth(content: bytes) -> int:
    brackets = np.frombuffer(_STRING.sub(b"", content).translate(None, _NOT_BRACKETS), np.uint8)
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    steps = np.where(opens, np.int8(1), np.int8(-1))
    return int(np.cumsum(steps, dtype=np.int32).max(initial=0))
