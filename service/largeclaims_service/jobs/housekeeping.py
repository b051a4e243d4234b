"""What a worker does beside computing: it shows that it lives, and mends what others have left."""

import time
from datetime import UTC, datetime, timedelta
from typing import Any

from dbos import DBOS

from largeclaims_service import logs
from largeclaims_service.jobs import names
from largeclaims_service.jobs.steps import Steps
from largeclaims_service.storage import jobs
from largeclaims_service.storage.database import DATABASE_ERRORS

_HEARTBEAT_SECONDS = 0.5  # Well within the shortest `worker_timeout`, which is 2 s.
_DEAD_WORKER_SECONDS = 10  # For so long, every round recovers the workflows of a dead worker.
_MENDING_SECONDS = 3  # How often stalled jobs are looked for, and old ones deleted.
_WORKFLOW_KEPT_SECONDS = 30  # After its end.
_WORKFLOWS_PER_CLEANUP = 200
_LIVING = ["ENQUEUED", "PENDING"]


def keep_alive(steps: Steps, worker_id: str) -> None:
    """Record heartbeats, stop cancelled work, and take over from dead workers."""
    timeout = steps.settings.worker_timeout
    rounds_to_wait = 0
    while not steps.executor.stopping:
        try:
            jobs.record_heartbeat(steps.engine, worker_id)
            steps.executor.abandon_if_over()
            if rounds_to_wait > 0:
                rounds_to_wait -= 1
            elif silent := jobs.silent_workers(steps.engine, timeout):
                DBOS.recover_workflows(list(silent))
                jobs.forget_workers(steps.engine, silent, timeout + _DEAD_WORKER_SECONDS)
        except DATABASE_ERRORS:
            # After an outage every worker looks dead. They get half the timeout to show otherwise.
            rounds_to_wait = int(timeout / _HEARTBEAT_SECONDS / 2)
        except Exception:
            logs.failure("watch failed")
        time.sleep(_HEARTBEAT_SECONDS)


def keep_mending(steps: Steps, worker_id: str, running: set[str]) -> None:
    """Start stalled jobs again, and delete what has expired."""
    suspects: set[str] = set()
    while not steps.executor.stopping:
        try:
            # DBOS retries only some failures of the database. After another, such as a full disk,
            # a workflow stays pending although nothing runs it.
            dropped = set(_workflow_ids(status="PENDING", executor_id=worker_id)) - running
            if dropped & suspects:
                DBOS.cancel_workflows(list(dropped & suspects))
            suspects = dropped
            _restart_stalled_jobs(steps)
            _delete_expired(steps)
        except DATABASE_ERRORS:
            suspects = set()
        except Exception:
            logs.failure("watch failed")
        time.sleep(_MENDING_SECONDS)


def _restart_stalled_jobs(steps: Steps) -> None:
    """A turn loses nothing: it plans only the parts that are not yet stored."""
    for job_id in jobs.open_job_ids(steps.engine):
        living = {"status": _LIVING, "app_version": names.WORKFLOW_VERSION}
        if not _workflow_ids(workflow_id_prefix=job_id, limit=1, **living):
            # Workers that notice it together give the same id, and so start it once.
            workflow_id = f"{job_id}-{time.time() // _MENDING_SECONDS:.0f}"
            DBOS.enqueue_workflow_with_options(names.turn_options(workflow_id), job_id)


def _delete_expired(steps: Steps) -> None:
    jobs.expire_jobs(steps.engine, steps.settings.job_retention_seconds)
    ended = _workflow_ids(
        status=["SUCCESS", "CANCELLED", "ERROR"],
        completed_before=(
            datetime.now(UTC) - timedelta(seconds=_WORKFLOW_KEPT_SECONDS)
        ).isoformat(),
        limit=_WORKFLOWS_PER_CLEANUP,
    )
    outdated = _workflow_ids(
        app_version=names.EARLIER_WORKFLOW_VERSIONS, limit=_WORKFLOWS_PER_CLEANUP
    )
    if ended or outdated:
        DBOS.delete_workflows(list({*ended, *outdated}))


def _workflow_ids(**filters: Any) -> list[str]:
    found = DBOS.list_workflows(load_input=False, load_output=False, **filters)
    return [workflow.workflow_id for workflow in found]
