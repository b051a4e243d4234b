"""A worker process."""

import os
import sys
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import NoReturn

from dbos import DBOS, DBOSPortableJSONSerializer
from sqlalchemy import Engine

from largeclaims_service import logs
from largeclaims_service.errors import INTERNAL_ERROR
from largeclaims_service.jobs import names, workflows
from largeclaims_service.jobs.executor import MainThreadExecutor
from largeclaims_service.jobs.replay import code_version
from largeclaims_service.jobs.workflows import DATABASE_ERRORS, POLL_SECONDS, Steps
from largeclaims_service.settings import Settings
from largeclaims_service.storage import jobs
from largeclaims_service.storage.database import dbos_url

_HEARTBEAT_SECONDS = 0.5  # Well within the shortest `worker_timeout`, which is 2 s.
_PARTS_AT_ONCE = 2  # One is computed while the next is fetched.
_DEAD_WORKER_SECONDS = 10  # For so long, every round recovers the workflows of a dead worker.
_CLEANUP_SECONDS = 30  # How often old jobs are deleted, and how long an ended workflow is kept.
_WORKFLOWS_PER_CLEANUP = 50  # The heartbeat waits while they are deleted.


def work(engine: Engine, settings: Settings, worker_id: str, supervised: bool) -> NoReturn:
    """Run jobs until told to stop. A supervised worker also stops when its input closes."""
    executor = MainThreadExecutor()
    steps = Steps(engine, settings, executor)
    code_version()  # Read now, before an upgrade can replace the files.
    workflows.with_retries(lambda: jobs.record_heartbeat(engine, worker_id))
    DBOS(
        config={
            "name": names.APPLICATION,
            "system_database_url": dbos_url(engine),
            "application_version": names.WORKFLOW_VERSION,
            "executor_id": worker_id,
            "serializer": DBOSPortableJSONSerializer(),
            "run_migrations": False,
            "sys_db_pool_size": 5,
            "log_level": "WARNING",
        }
    )
    workflows.register(steps)
    DBOS.launch()
    DBOS.register_queue(names.JOB_QUEUE, polling_interval_sec=POLL_SECONDS)
    DBOS.register_queue(
        names.PART_QUEUE, worker_concurrency=_PARTS_AT_ONCE, polling_interval_sec=POLL_SECONDS
    )
    threading.Thread(target=_housekeeping, args=(steps, worker_id), daemon=True).start()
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


def _housekeeping(steps: Steps, worker_id: str) -> None:
    """Record heartbeats, stop cancelled work, take over from dead workers, and delete old jobs."""
    timeout = steps.settings.worker_timeout
    rounds_to_wait = 0
    cleaned_at = -float("inf")
    while not steps.executor.stopping:
        try:
            jobs.record_heartbeat(steps.engine, worker_id)
            steps.executor.abandon_if_over()
            if rounds_to_wait > 0:
                rounds_to_wait -= 1
            else:
                _take_over_from_dead_workers(steps.engine, timeout)
            if time.monotonic() - cleaned_at > _CLEANUP_SECONDS:
                _delete_expired(steps)
                cleaned_at = time.monotonic()
        except DATABASE_ERRORS:
            # After an outage every worker looks dead. They get half the timeout to show otherwise.
            rounds_to_wait = int(timeout / _HEARTBEAT_SECONDS / 2)
        except Exception:
            logs.failure("watch failed")
        time.sleep(_HEARTBEAT_SECONDS)


def _take_over_from_dead_workers(engine: Engine, timeout: float) -> None:
    if silent := jobs.silent_workers(engine, timeout):
        DBOS.recover_workflows(list(silent))
        jobs.forget_workers(engine, silent, timeout + _DEAD_WORKER_SECONDS)


def _delete_expired(steps: Steps) -> None:
    jobs.expire_jobs(steps.engine, steps.settings.job_retention_seconds)
    ended = DBOS.list_workflows(
        name=names.JOB_WORKFLOW,
        status=["SUCCESS", "CANCELLED", "ERROR"],
        completed_before=(datetime.now(UTC) - timedelta(seconds=_CLEANUP_SECONDS)).isoformat(),
        limit=_WORKFLOWS_PER_CLEANUP,
        load_input=False,
        load_output=False,
    )
    for workflow in ended:
        steps.fail(workflow.workflow_id, INTERNAL_ERROR)  # Only if it left its job open.
        DBOS.delete_workflow(workflow.workflow_id, delete_children=True)
