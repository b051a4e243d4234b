"""What stands before the routes under /v1: the keys, and the limits on bodies and calls."""

import asyncio
from collections import Counter

from starlette.datastructures import Headers, QueryParams
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from largeclaims.errors import InputError
from largeclaims_service.api.keys import Keys
from largeclaims_service.errors import BusyError, TooLargeError
from largeclaims_service.settings import Settings
from largeclaims_service.storage.owners import is_name

_IDLE_SECONDS = 60  # A body that stalls for so long must not keep its place among the calls.
_LARGE_BODIES_AT_ONCE = 2  # The bodies in memory may add up to so many of the largest size.
_SMALL_BODY_BYTES = 2**20  # A body up to this size is read however many others there are.
_MOST_LENGTH_DIGITS = 20  # Already over any limit, and Python refuses to read thousands of digits.


class Guard:
    """ASGI middleware. It runs on the event loop alone, so its counters need no lock."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._keys = Keys(settings)
        self._most_calls = settings.max_calls
        self._most_bytes = settings.max_body_mib * 2**20
        self._most_calls_of_a_name = settings.calls_of_a_name
        self._calls: Counter[str] = Counter()
        self._bytes = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope.get("path", "").removeprefix(scope.get("root_path", ""))
        if scope["type"] != "http" or not path.startswith("/v1/"):
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        scheme, _, key = headers.get("authorization", "").partition(" ")
        scope["owner"] = self._keys.owner_of(key.strip() if scheme.lower() == "bearer" else None)
        if not _computes(scope):
            return await self._app(scope, receive, send)
        return await self._call_within_limits(scope, headers, receive, send)

    async def _call_within_limits(
        self, scope: Scope, headers: Headers, receive: Receive, send: Send
    ) -> None:
        """Count the call and the bytes of its body for as long as it runs."""
        declared = headers.get("content-length", "")
        self._check_size(int(declared[:_MOST_LENGTH_DIGITS]) if declared.isdigit() else 0)
        owner = scope["owner"]
        if self._calls.total() >= self._most_calls:
            detail = f"{self._most_calls} calls are running. Try again shortly."
            raise BusyError("too_many_calls", detail)
        if is_name(owner) and self._calls[owner] >= self._most_calls_of_a_name:
            detail = f"{self._calls[owner]} of your calls are running. Try again shortly."
            raise BusyError("too_many_calls", detail)
        received, is_whole = 0, scope["method"] == "GET"

        async def counted() -> Message:
            nonlocal received, is_whole
            if is_whole:  # Only a hang-up can follow, and it may take any time.
                return await receive()
            try:
                async with asyncio.timeout(_IDLE_SECONDS):
                    message = await receive()
            except TimeoutError as error:
                raise InputError("body_incomplete", "The body stopped arriving.") from error
            if message["type"] == "http.disconnect":
                raise InputError("body_incomplete", "The connection closed before the body ended.")
            is_whole = not message.get("more_body", False)
            received += len(message.get("body", b""))
            self._bytes += len(message.get("body", b""))
            self._check_size(received)
            is_full = self._bytes > _LARGE_BODIES_AT_ONCE * self._most_bytes
            if is_full and received > _SMALL_BODY_BYTES:
                detail = "Other large bodies are being read. Try again shortly."
                raise BusyError("too_many_calls", detail)
            return message

        self._calls[owner] += 1
        try:
            await self._app(scope, counted, send)
        finally:
            self._calls[owner] -= 1
            self._bytes -= received

    def _check_size(self, size: int) -> None:
        if size > self._most_bytes:
            detail = f"A body may have at most {self._most_bytes // 2**20} MiB."
            raise TooLargeError("body_too_large", detail)


def _computes(scope: Scope) -> bool:
    """Whether the request may take a process: a POST, or another view of a job's result."""
    if scope["method"] == "POST":
        return not scope["path"].endswith("/cancel")
    return bool(QueryParams(scope["query_string"]).get("format", "json") != "json")
