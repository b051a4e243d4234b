"""Where the server has its tasks performed.

The pools of the standard library and of loky fail every call when one process dies, and Pebble's
does when an idle one dies. AnyIO's starts a new interpreter for each process, which takes seconds.
"""

import asyncio
import os
import pickle
import signal
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol, TypeVar

from sqlalchemy import Engine

from largeclaims_service import logs
from largeclaims_service.calls.memory import Memory, memory_for_calls
from largeclaims_service.calls.process import LENGTH, framed
from largeclaims_service.calls.task import PROCESS_LOST, Surroundings, TaskResult, perform
from largeclaims_service.calls.template import Template
from largeclaims_service.settings import Settings

Value = TypeVar("Value")
_IDLE_SECONDS = 10  # A process that has had no call for so long ends, unless it is the last.
_FIRST_READ = 2**16  # In bytes. Most answers arrive whole in it.


class Pool(Protocol):
    async def run(
        self, task: Callable[..., Value], *arguments: object, seconds: float | None = None
    ) -> Value:
        """The value of `task(surroundings, *arguments)`, or else its problem as an exception.

        It raises `TimeoutError` after so many seconds of work.
        """

    def close(self) -> None: ...


class ThreadPool:
    """For an application inside another program. A thread cannot be stopped, so it computes on."""

    def __init__(self, settings: Settings, engine: Engine) -> None:
        self._surroundings = Surroundings(settings, engine, reserve=lambda size: None)

    async def run(
        self, task: Callable[..., Value], *arguments: object, seconds: float | None = None
    ) -> Value:
        async with asyncio.timeout(seconds):
            outcome = await asyncio.to_thread(perform, task, self._surroundings, arguments)
        value: Value = outcome.unwrapped()
        return value

    def close(self) -> None:
        pass


class ProcessPool:
    """Every call gets a process at once, so a small one never waits behind a long one.

    The guard limits their number. A call that is cancelled, or runs out of time, kills its process.
    """

    def __init__(self, settings: Settings, template: Template) -> None:
        self._settings, self._template = settings, template
        self._memory = Memory(memory_for_calls(settings))
        self._idle: list[_Process] = []  # The last has been used last.
        self._pruning: asyncio.TimerHandle | None = None

    async def run(
        self, task: Callable[..., Value], *arguments: object, seconds: float | None = None
    ) -> Value:
        process = self._idle_process() or _Process(self._template.fork())
        outcome = None
        try:
            await process.start(self._settings)
            await process.send((logs.request_id.get(), task, arguments))
            outcome = await self._outcome(process, seconds)
        except (EOFError, ConnectionError):
            logs.event("process lost", pid=process.pid)
            outcome = TaskResult(problem=PROCESS_LOST)
        finally:
            # After a large call, only its end gives all of a process's memory back.
            if outcome is None or outcome.problem is PROCESS_LOST or process.reserved:
                process.kill()
                self._memory.give_back(process.reserved)
            else:
                self._keep(process)
        value: Value = outcome.unwrapped()
        return value

    async def _outcome(self, process: "_Process", seconds: float | None) -> TaskResult:
        """Until then, the process may ask for memory. The time starts again when it has that."""
        while True:
            async with asyncio.timeout(seconds):
                message = await process.receive()
            if isinstance(message, TaskResult):
                return message
            if process.reserved:
                self._memory.take_at_once(message)
            else:
                await self._memory.take(message)
            process.reserved += message
            await process.send(None)

    def _idle_process(self) -> "_Process | None":
        while self._idle:
            process = self._idle.pop()
            if process.is_alive:
                return process
            process.kill()
        return None

    def _keep(self, process: "_Process") -> None:
        process.idle_since = time.monotonic()
        self._idle.append(process)
        if len(self._idle) > 1 and self._pruning is None:
            self._prune()

    def _prune(self) -> None:
        while len(self._idle) > 1 and self._idle[0].idle_since < time.monotonic() - _IDLE_SECONDS:
            self._idle.pop(0).kill()
        self._pruning = None
        if len(self._idle) > 1:
            self._pruning = asyncio.get_running_loop().call_later(1, self._prune)

    def close(self) -> None:
        while self._idle:
            self._idle.pop().kill()
        self._template.close()


class _Process:
    """The server's end of one process's socket."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self._socket = connection
        self.pid: int | None = None
        self.reserved = 0
        self.idle_since = 0.0

    async def start(self, settings: Settings) -> None:
        if self.pid is None:
            self.pid = await self.receive()
            await self.send(settings)

    async def send(self, message: object) -> None:
        await asyncio.get_running_loop().sock_sendall(self._socket, framed(message))

    async def receive(self) -> Any:
        """The two sides take turns, so nothing follows the message."""
        loop, start = asyncio.get_running_loop(), b""
        while len(start) < LENGTH.size:
            if not (more := await loop.sock_recv(self._socket, _FIRST_READ)):
                raise EOFError
            start += more
        message = memoryview(bytearray(LENGTH.size + LENGTH.unpack_from(start)[0]))
        message[: len(start)], received = start, len(start)
        while received < len(message):
            if not (count := await loop.sock_recv_into(self._socket, message[received:])):
                raise EOFError
            received += count
        return pickle.loads(message[LENGTH.size :])

    @property
    def is_alive(self) -> bool:
        try:
            return bool(self._socket.recv(1, socket.MSG_PEEK))
        except BlockingIOError:
            return True
        except ConnectionError:
            return False

    def kill(self) -> None:
        if self.pid is not None and self.is_alive:
            with suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
        self._socket.close()
