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


@contextmanager
def supervised_workers(count: int, engine: Engine, settings: Settings) -> Iterator[None]:
    """Keep so many workers running. They exit when this process does, however it ends."""
    stop = threading.Event()
    keepers = [
        threading.Thread(target=_keep_one, args=(engine, settings, stop), daemon=True)
        for _ in range(count)
    ]
    for keeper in keepers:
        keeper.start()
    try:
        yield
    finally:
        stop.set()
        for keeper in keepers:
            keeper.join()


def _keep_one(engine: Engine, settings: Settings, stop: threading.Event) -> None:
    environment = os.environ | settings.as_environment()
    while not stop.is_set():
        worker_id = uuid.uuid4().hex
        command = [sys.executable, "-m", "largeclaims_service", "worker", "--supervised", worker_id]
        # Nothing is written to its input. That closes when this process dies.
        with subprocess.Popen(command, stdin=subprocess.PIPE, env=environment) as process:
            while process.poll() is None and not stop.wait(0.2):
                pass
            process.terminate()
            try:
                process.wait(5)
            except subprocess.TimeoutExpired:
                process.kill()
        with suppress(SQLAlchemyError):  # Otherwise its silence tells the others, a little later.
            record_heartbeat(engine, worker_id, seconds_ago=settings.worker_timeout)
        if not stop.wait(0.5):
            logs.event("worker lost", worker=worker_id, exit_code=process.returncode)
