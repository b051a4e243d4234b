"""A worker process."""

import os
import sys
import threading
from contextlib import suppress
from typing import NoReturn

from dbos import DBOS, DBOSPortableJSONSerializer
from sqlalchemy import Engine

from largeclaims_service import logs
from largeclaims_service.jobs import housekeeping, names, workflows
from largeclaims_service.jobs.executor import MainThreadExecutor
from largeclaims_service.jobs.replay import code_version
from largeclaims_service.jobs.steps import Steps, with_retries
from largeclaims_service.settings import Settings
from largeclaims_service.storage import jobs
from largeclaims_service.storage.database import DATABASE_ERRORS, IDLE_TRANSACTION_SECONDS, dbos_url

_POLL_SECONDS = 0.2  # With DBOS's default of a second, a small job would mostly wait.


def work(engine: Engine, settings: Settings, worker_id: str, supervised: bool) -> NoReturn:
    """Run jobs until told to stop. A supervised worker also stops when its input closes."""
    executor = MainThreadExecutor()
    steps = Steps(engine, settings, executor)
    code_version()  # Read now, before an upgrade can replace the files.
    with_retries(lambda: jobs.record_heartbeat(engine, worker_id))
    DBOS(
        config={
            "name": names.APPLICATION,
            "system_database_url": dbos_url(engine),
            "application_version": names.WORKFLOW_VERSION,
            "executor_id": worker_id,
            "serializer": DBOSPortableJSONSerializer(),
            "run_migrations": False,
            "sys_db_pool_size": 5,
            "sys_db_idle_transaction_timeout_sec": IDLE_TRANSACTION_SECONDS,
            "log_level": "WARNING",
        }
    )
    running = workflows.register(steps)
    DBOS.launch()
    DBOS.register_queue(names.QUEUE, worker_concurrency=1, polling_interval_sec=_POLL_SECONDS)
    threading.Thread(target=housekeeping.keep_alive, args=(steps, worker_id), daemon=True).start()
    mending = (steps, worker_id, running)
    threading.Thread(target=housekeeping.keep_mending, args=mending, daemon=True).start()
    if supervised:
        threading.Thread(target=_exit_with_parent, daemon=True).start()
    logs.event("worker started", worker=worker_id, pid=os.getpid())
    executor.serve()
    with suppress(*DATABASE_ERRORS):
        jobs.record_heartbeat(engine, worker_id, seconds_ago=settings.worker_timeout)
    # DBOS's threads wait for work that will not be done. Another worker takes it up.
    os._exit(0)


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)
