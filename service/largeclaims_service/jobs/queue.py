"""What the API does with jobs: submit, read, cancel and delete."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from dbos import DBOSClient, DBOSPortableJSONSerializer
from sqlalchemy import Connection, Engine, Executable, Row, Select, func, select
from sqlalchemy.exc import IntegrityError

from largeclaims.errors import InputError, Notice, within
from largeclaims_service.errors import BusyError, ConflictError, NotFoundError
from largeclaims_service.jobs import names
from largeclaims_service.jobs.submission import Submission
from largeclaims_service.limits import LONGEST_ID
from largeclaims_service.settings import Settings
from largeclaims_service.storage.database import clock, is_id
from largeclaims_service.storage.datasets import DatasetStore
from largeclaims_service.storage.jobs import OPEN, JobRecord
from largeclaims_service.storage.owners import is_name
from largeclaims_service.storage.tables import job_contents, jobs, workers
from largeclaims_service.vocabulary.jobs import Job, JobList, Status

_SUBMISSION_LOCK = 0x4C435F53  # Any number that all processes agree on.


@dataclass(frozen=True)
class QueueFigures:
    """Of everyone's jobs. The age is 0 if no job is open."""

    jobs_by_status: dict[str, int]
    workers: int
    oldest_open_job_seconds: float


class JobQueue:
    """Holds only a DBOS client, so the API's process never runs a job."""

    def __init__(self, engine: Engine, settings: Settings) -> None:
        self._engine, self._settings = engine, settings
        self._client = DBOSClient(
            system_database_engine=engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=names.APPLICATION,
            retry_connection_errors=False,
        )

    def close(self) -> None:
        self._client.destroy()

    def submit(self, owner: str, submission: Submission, key: str | None) -> Job:
        """Store and enqueue the job in one transaction, so that no accepted job is lost."""
        id = uuid.uuid4().hex
        contents: dict[str, Any] = {"job_id": id, "request": submission.request}
        if submission.dataset is not None:
            with within("request", "claims", "dataset"):
                contents |= DatasetStore(self._engine, owner).copy_for_a_job(submission.dataset)
        job = jobs.insert().values(
            id=id,
            owner=owner,
            idempotency_key=key,
            request_hash=submission.request_hash,
            operation=submission.operation,
            status="queued",
            progress=0,
            parts_awaited=0,
            parts_left=0,
            created_at=clock(self._engine),
        )
        try:
            with self._engine.begin() as connection:
                connection.execute(job)
                self._check_room(connection, owner)
                connection.execute(job_contents.insert().values(contents))
                self._client.enqueue_in_transaction(connection, names.turn_options(id), id)
        except IntegrityError:  # The same key has just been used by a parallel request.
            if key and (earlier := self.submitted_with(owner, key, submission)):
                return earlier
            raise
        return self.get(owner, id)

    def _check_room(self, connection: Connection, owner: str) -> None:
        """The new job is already among those counted."""
        if connection.dialect.name == "postgresql":  # Parallel submissions must see each other.
            connection.execute(select(func.pg_advisory_xact_lock(_SUBMISSION_LOCK)))
        owners = connection.scalars(select(jobs.c.owner).where(jobs.c.status.in_(OPEN))).all()
        most, most_own = self._settings.max_open_jobs, self._settings.open_jobs_of_a_name
        if len(owners) > most:
            raise BusyError("queue_full", f"{most} jobs are queued or running. Try again later.")
        if is_name(owner) and owners.count(owner) > most_own:
            detail = f"{most_own} of your jobs are queued or running. Try again later."
            raise BusyError("queue_full", detail)

    def submitted_with(self, owner: str, key: str, submission: Submission) -> Job | None:
        """The job that was submitted with this idempotency key, if there is one."""
        rows = self._rows(self._select(owner).where(jobs.c.idempotency_key == key))
        if rows and rows[0].request_hash != submission.request_hash:
            detail = (
                f"This Idempotency-Key was used for another request, job {rows[0].id}."
                " Use a new key."
            )
            raise InputError("idempotency_key_reused", detail, "Idempotency-Key")
        return self._describe(rows[0]) if rows else None

    def get(self, owner: str, id: str) -> Job:
        rows = self._rows(self._select(owner).where(jobs.c.id == id)) if is_id(id) else ()
        if not rows:
            detail = (
                f"There is no job {id[:LONGEST_ID]!a}. It may have expired."
                " GET /v1/jobs lists those there are."
            )
            raise NotFoundError("job_not_found", detail)
        return self._describe(rows[0])

    def page(self, owner: str, status: Status | None, limit: int, offset: int) -> JobList:
        query = self._select(owner)
        if status:
            query = query.where(jobs.c.status == status)
        rows = self._rows(
            query.order_by(jobs.c.created_at.desc(), jobs.c.id).limit(limit).offset(offset)
        )
        total = self._rows(select(func.count()).select_from(query.subquery()))[0][0]
        following = offset + limit if offset + limit < total else None
        return JobList(
            jobs=list(map(self._describe, rows)), total=total, next_offset=following, warnings=[]
        )

    def result(self, job: Job) -> str:
        """The stored response of a job that has succeeded."""
        rows = self._rows(select(job_contents.c.result).filter_by(job_id=job.id))
        if not rows or rows[0].result is None:
            raise ConflictError("no_result", f"The job is {job.status}, so it has no result.")
        return str(rows[0].result)

    def cancel(self, owner: str, id: str) -> Job:
        """A job that has ended stays as it is."""
        if JobRecord(self._engine, self.get(owner, id).id).finish():
            # A workflow that is running sees for itself that its job has ended.
            waiting = self._client.list_workflows(
                workflow_id_prefix=id, status="ENQUEUED", load_input=False, load_output=False
            )
            self._client.cancel_workflows([workflow.workflow_id for workflow in waiting])
        return self.get(owner, id)

    def delete(self, owner: str, id: str) -> None:
        self.cancel(owner, id)
        with self._engine.begin() as connection:
            connection.execute(jobs.delete().filter_by(id=id))

    def figures(self) -> QueueFigures:
        counts = self._rows(select(jobs.c.status, func.count()).group_by(jobs.c.status))
        oldest = clock(self._engine) - func.min(jobs.c.created_at)
        age = self._rows(select(oldest).where(jobs.c.status.in_(OPEN)))[0][0]
        return QueueFigures(dict(counts), self._rows(self._living_workers())[0][0], age or 0.0)

    def _living_workers(self) -> Select[Any]:
        return select(func.count()).where(
            workers.c.seen_at > clock(self._engine) - self._settings.worker_timeout
        )

    def _select(self, owner: str) -> Select[Any]:
        extras = (
            clock(self._engine).label("now"),
            self._living_workers().scalar_subquery().label("workers"),
        )
        return select(jobs, *extras).where(jobs.c.owner == owner)

    def _rows(self, query: Executable) -> Sequence[Any]:
        with self._engine.connect() as connection:
            return connection.execute(query).all()

    def _describe(self, row: Row[Any]) -> Job:
        expires_at = None
        if row.finished_at is not None:
            expires_at = row.finished_at + self._settings.job_retention_seconds
        warnings = []
        has_waited = row.now - row.created_at > self._settings.worker_timeout
        if row.status in OPEN and has_waited and not row.workers:
            warnings.append(Notice("no_workers", "No worker is running. The job waits for one."))
        described = {
            "id": row.id,
            "operation": row.operation,
            "status": row.status,
            "progress": row.progress,
            "seconds_left": _seconds_left(row),
            "created_at": _as_datetime(row.created_at),
            "started_at": _as_datetime(row.started_at),
            "finished_at": _as_datetime(row.finished_at),
            "expires_at": _as_datetime(expires_at),
            "problem": row.problem,
            "warnings": warnings,
        }
        return Job.model_validate(described, from_attributes=True)


def _seconds_left(row: Row[Any]) -> float | None:
    """The parts that are left, at the pace of those that are done."""
    done = row.parts_awaited - row.parts_left
    if row.status not in OPEN or done <= 0:
        return None
    return float((row.now - row.pace_since) * row.parts_left / done)


def _as_datetime(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)
