"""A worker computes one task at a time on its main thread, where the task can be interrupted.

DBOS runs workflows on threads, and nothing can interrupt those. So they only hand their work over
and wait.
"""

import _thread
import signal
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from queue import Empty, Queue
from typing import Any, TypeVar

from largeclaims_service.storage.jobs import JobRecord

Value = TypeVar("Value")
_ABANDON = signal.SIGUSR1
_STOP_CHECK_SECONDS = 0.2  # How often an idle worker looks whether it has been told to stop.


class Interrupt(BaseException):
    """The running task's job is over, or the worker is stopping."""


@dataclass
class _Task:
    record: JobRecord
    work: Callable[[], Any]
    result: Future[Any] = field(default_factory=Future)
    abandoned: bool = False


class MainThreadExecutor:
    """Runs the tasks in the order of their arrival."""

    def __init__(self) -> None:
        self._waiting: Queue[_Task] = Queue()
        self._running: _Task | None = None
        self.stopping = False

    def run(self, record: JobRecord, work: Callable[[], Value]) -> Value | None:
        """From any other thread: the work's result, or None if its job ended meanwhile."""
        task = _Task(record, work)
        self._waiting.put(task)
        value: Value | None = task.result.result()
        return value

    def abandon_if_over(self) -> None:
        """From any other thread: interrupt the running task if its job is no longer open."""
        task = self._running
        if task and not task.record.is_open():
            task.abandoned = True
            _thread.interrupt_main(_ABANDON)

    def serve(self) -> None:
        """Work on the main thread until SIGTERM or SIGINT. An unfinished task gets no answer."""
        for number in signal.SIGTERM, signal.SIGINT, _ABANDON:
            signal.signal(number, self._on_signal)
        while not self.stopping:
            try:
                task = self._waiting.get(timeout=_STOP_CHECK_SECONDS)
            except Empty:
                continue
            try:
                value = self._execute(task)
            except Interrupt:
                value = None
            except Exception as error:
                task.result.set_exception(error)
                continue
            if not self.stopping:
                task.result.set_result(value)

    def _execute(self, task: _Task) -> Any:
        self._running = task
        try:
            return task.work()
        finally:
            self._running = None

    def _on_signal(self, number: int, _: object) -> None:
        if number != _ABANDON:
            self.stopping = True
        task = self._running
        if task and (self.stopping or task.abandoned):
            self._running = None  # Interrupt it once only, so that it can clean up.
            raise Interrupt
