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
from largeclaims_service.jobs.bench import Bench
from largeclaims_service.jobs.replay import code_version
from largeclaims_service.jobs.workflows import DATABASE_ERRORS, Steps
from largeclaims_service.settings import Settings
from largeclaims_service.storage import jobs
from largeclaims_service.storage.database import dbos_url

_POLL_SECONDS = 0.2
_BEAT_SECONDS = 0.5


def work(engine: Engine, settings: Settings, worker_id: str, supervised: bool) -> NoReturn:
    """Run jobs until told to stop. A supervised worker also stops when its input closes."""
    bench = Bench()
    steps = Steps(engine, settings, bench)
    code_version()  # Read now, before an upgrade can replace the files.
    workflows.patiently(lambda: jobs.record_heartbeat(engine, worker_id))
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
    DBOS.register_queue(names.JOB_QUEUE, polling_interval_sec=_POLL_SECONDS)
    DBOS.register_queue(names.PART_QUEUE, worker_concurrency=2, polling_interval_sec=_POLL_SECONDS)
    threading.Thread(target=_keep_watch, args=(steps, worker_id), daemon=True).start()
    if supervised:
        threading.Thread(target=_exit_with_parent, daemon=True).start()
    logs.event("worker started", worker=worker_id, pid=os.getpid())
    bench.serve()
    with suppress(*DATABASE_ERRORS):
        jobs.record_heartbeat(engine, worker_id, seconds_ago=settings.worker_timeout)
    # DBOS's threads wait for work that will not be done. Another worker takes it up.
    os._exit(0)


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def _keep_watch(steps: Steps, worker_id: str) -> None:
    """Beat, stop cancelled work, take over from dead workers, and delete what has expired."""
    engine, timeout = steps.engine, steps.settings.worker_timeout
    beats, swept = 0, -float("inf")
    while not steps.bench.stopping:
        try:
            jobs.record_heartbeat(engine, worker_id)
            steps.bench.abandon_if_over()
            beats += 1
            # After an outage everyone looks dead, until they have had time to beat again.
            if beats > 0 and (silent := jobs.silent_workers(engine, timeout)):
                DBOS.recover_workflows(list(silent))
                jobs.forget_workers(engine, silent, timeout + 10)
            if time.monotonic() - swept > 30:
                _sweep(steps)
                swept = time.monotonic()
        except DATABASE_ERRORS:
            beats = -int(timeout / _BEAT_SECONDS / 2)
        except Exception:
            logs.failure("watch failed")
        time.sleep(_BEAT_SECONDS)


def _sweep(steps: Steps) -> None:
    jobs.expire_jobs(steps.engine, steps.settings.job_retention_days * 86_400)
    ended = DBOS.list_workflows(
        name=names.JOB_WORKFLOW,
        status=["SUCCESS", "CANCELLED", "ERROR"],
        completed_before=(datetime.now(UTC) - timedelta(seconds=30)).isoformat(),
        limit=50,
        load_input=False,
        load_output=False,
    )
    for workflow in ended:
        steps.fail(workflow.workflow_id, INTERNAL_ERROR)  # Only if it left its job open.
        DBOS.delete_workflow(workflow.workflow_id, delete_children=True)
