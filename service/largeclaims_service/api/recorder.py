"""Every request gets an id and an answer, and is logged and counted."""

import re
import time
import uuid

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from largeclaims.errors import LargeClaimsError
from largeclaims_service import logs
from largeclaims_service.api.metrics import Metrics
from largeclaims_service.api.problems import respond
from largeclaims_service.errors import INTERNAL_ERROR, problem_of

_REQUEST_ID = re.compile(r"[\w.-]{1,64}", re.ASCII)  # What is safe to echo and to log.


class Recorder:
    """ASGI middleware. It answers the guard's refusals, and any failure that nothing else has."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        start = time.perf_counter()
        status = 0
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _REQUEST_ID.fullmatch(given) else uuid.uuid4().hex
        token = logs.request_id.set(request_id)

        async def answer(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message).update(
                    {"X-Request-ID": request_id, "X-Content-Type-Options": "nosniff"}
                )
            await send(message)

        try:
            await self._app(scope, receive, answer)
        except LargeClaimsError as error:
            await respond(problem_of(error))(scope, receive, answer)
        except Exception:
            logs.failure("request crashed")
            if not status:
                await respond(INTERNAL_ERROR)(scope, receive, answer)
        finally:
            self._record(scope, status, time.perf_counter() - start)
            logs.request_id.reset(token)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        """Count the request, and log it unless it is a probe that succeeded."""
        route = _pattern(scope)  # Not the path or the query, which are the caller's own text.
        self._metrics.observe(scope["method"], route, status, seconds)
        if route not in ("/health", "/ready", "/metrics") or status != 200:
            ms = round(1000 * seconds, 1)
            logs.event("request", method=scope["method"], route=route, status=status, ms=ms)


def _pattern(scope: Scope) -> str:
    if "route" not in scope:
        return "other"
    ids = scope.get("path_params", {}).values()
    return "/".join("{id}" if part in ids else part for part in scope["path"].split("/"))
