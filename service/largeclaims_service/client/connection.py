"""One request: its JSON, its retries, and its problem as an exception."""

import json
import random
import time
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

import httpx
import numpy as np
from pydantic import BaseModel, ValidationError

from largeclaims_service.vocabulary.problem import Problem

Model = TypeVar("Model", bound=BaseModel)
_FIRST_PAUSE_SECONDS = 0.25  # Before the first retry. Each later pause is twice as long.
_LONGEST_PAUSE_SECONDS = 60  # Whatever the server asks for.
_JITTER = 1.25  # A pause is stretched at random up to this factor, so that clients spread out.
_FIELDS_NAMED = 3  # An exception's text is one line. Its `problem` has all the fields.
_CHARACTERS_QUOTED = 200  # An error that is no problem document may be a whole page of HTML.


class ProblemError(Exception):
    """The service refused. `problem.errors` points to the fields at fault."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem
        self.status = problem.status
        self.code = problem.code

    def __str__(self) -> str:
        fields = ", ".join(error.pointer for error in self.problem.errors[:_FIELDS_NAMED])
        place = f" at {fields}" if fields else ""
        return f"{self.status} {self.code}{place}: {self.problem.detail}"


def parsed(model: type[Model], response: httpx.Response) -> Model:
    """The response as a model. Fields that a later server adds are ignored."""
    return model.model_validate_json(response.content, extra="ignore")


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, date):
        return value.isoformat()[:10]  # Without any time of day.
    if isinstance(value, Decimal):
        return float(value)
    if np.ma.is_masked(value):
        raise ValueError("An array has masked entries. Leave them out, or fill them.")
    array = np.asarray(value)  # Also takes a pandas series, a range or a NumPy scalar.
    if array.dtype == object and array.ndim == 0:
        raise TypeError(f"A {type(value).__name__} cannot be sent as JSON.")
    if array.dtype.kind == "M":
        array = array.astype("datetime64[D]").astype(str)
    return array.tolist()


def _with_plain_keys(value: Any) -> Any:
    """Years from NumPy or pandas make keys that json refuses."""
    # A list of amounts has no keys, and may be far too long to walk through.
    if isinstance(value, list | tuple) and value and isinstance(value[0], dict | BaseModel):
        return [_with_plain_keys(entry) for entry in value]
    if not isinstance(value, dict):
        return value
    return {
        key.item() if isinstance(key, np.generic) else key: _with_plain_keys(inner)
        for key, inner in value.items()
    }


class Connection:
    """Retries what was not done, and what does no harm when done twice."""

    def __init__(self, http: httpx.Client, retries: int) -> None:
        self.http, self._retries = http, retries

    def send(
        self,
        method: str,
        route: str,
        *,
        body: Any = None,
        repeatable: bool = True,
        retry: bool = True,
        **options: Any,
    ) -> httpx.Response:
        """The successful response. A timed-out computation is not sent again: it may still run."""
        if body is not None:
            options["content"] = json.dumps(_with_plain_keys(body), default=_plain)
            options["headers"] = {"Content-Type": "application/json", **options.get("headers", {})}
        not_sent = (httpx.ConnectError, httpx.ConnectTimeout)
        retried = (
            (*not_sent, httpx.NetworkError, httpx.RemoteProtocolError) if repeatable else not_sent
        )
        busy = (429, 502, 503) if repeatable else (429,)
        for attempt in range(self._retries if retry else 0):
            pause = _FIRST_PAUSE_SECONDS * 2**attempt
            try:
                response = self.http.request(method, f"v1/{route}", **options)
            except retried:
                pass
            else:
                if response.status_code not in busy:
                    return _successful(response)
                asked = response.headers.get("retry-after", "")
                if asked.isdecimal():
                    pause = int(asked)
            time.sleep(min(pause, _LONGEST_PAUSE_SECONDS) * random.uniform(1, _JITTER))
        return _successful(self.http.request(method, f"v1/{route}", **options))


def _successful(response: httpx.Response) -> httpx.Response:
    if response.is_success:
        return response
    try:
        problem = parsed(Problem, response)
    except ValidationError:  # From a proxy, say.
        problem = Problem(
            title=response.reason_phrase,
            status=response.status_code,
            code="http_error",
            detail=response.text[:_CHARACTERS_QUOTED],
            errors=[],
        )
    raise ProblemError(problem)
