"""Wait for the work of a call, but only for as long as its caller does."""

import asyncio
from collections.abc import Coroutine
from typing import Any, TypeVar

from fastapi import Request

from largeclaims.errors import InputError

Value = TypeVar("Value")
_QUICK_SECONDS = 0.05  # A quicker call is not worth watching.


async def unless_abandoned(request: Request, work: Coroutine[Any, Any, Value]) -> Value:
    """The work's value. If the caller hangs up first, the work is cancelled."""
    watcher: asyncio.Task[None] | None = None
    loop = asyncio.get_running_loop()

    async def watch() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        patience.reschedule(loop.time())

    def start_watching() -> None:
        nonlocal watcher
        watcher = loop.create_task(watch())

    timer = loop.call_later(_QUICK_SECONDS, start_watching)
    try:
        async with asyncio.timeout(None) as patience:
            return await work
    except TimeoutError as error:
        if patience.expired():
            raise InputError("call_abandoned", "The caller hung up.") from error
        raise
    finally:
        timer.cancel()
        if watcher:
            watcher.cancel()
