"""The workers that `serve` starts itself."""

import os
import subprocess
import sys
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from largeclaims_service import logs
from largeclaims_service.settings import Settings
from largeclaims_service.storage.jobs import record_heartbeat

_POLL_SECONDS = 0.2  # How soon a worker's exit is noticed.
_HEAD_START_SECONDS = 0.4  # For the server, which is ready sooner with the cores to itself.
_EXIT_SECONDS = 5  # A worker that was asked to stop is killed after this.
_RESTART_SECONDS = 0.5  # Keeps a worker that cannot start from restarting in a tight loop.


@contextmanager
def supervised_workers(count: int, engine: Engine, settings: Settings) -> Iterator[None]:
    """Keep so many workers running. They exit when this process does, however it ends."""
    stop = threading.Event()
    threads = [
        threading.Thread(target=_keep_worker_running, args=(engine, settings, stop), daemon=True)
        for _ in range(count)
    ]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for thread in threads:
            thread.join()


def _keep_worker_running(engine: Engine, settings: Settings, stop: threading.Event) -> None:
    environment = os.environ | settings.as_environment()
    stop.wait(_HEAD_START_SECONDS)
    while not stop.is_set():
        worker_id = uuid.uuid4().hex
        command = [sys.executable, "-m", "largeclaims_service", "worker", "--supervised", worker_id]
        # Nothing is written to its input. That closes when this process dies.
        with subprocess.Popen(command, stdin=subprocess.PIPE, env=environment) as process:
            while process.poll() is None and not stop.wait(_POLL_SECONDS):
                pass
            process.terminate()
            try:
                process.wait(_EXIT_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()
        # Mark it as dead. If that fails, the others notice its missing heartbeat a little later.
        with suppress(SQLAlchemyError):
            record_heartbeat(engine, worker_id, seconds_ago=settings.worker_timeout)
        if not stop.wait(_RESTART_SECONDS):
            logs.event("worker lost", worker=worker_id, exit_code=process.returncode)
