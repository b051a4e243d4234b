"""What the API does with jobs: submit, read, cancel and delete."""

import hashlib
import json
import uuid
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from typing import Any

from dbos import DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions
from sqlalchemy import Engine, Executable, Row, Select, func, select
from sqlalchemy.exc import IntegrityError

from largeclaims.errors import InputError, LargeClaimsError, Notice, within
from largeclaims.simulation.blocks import Plan, new_seed
from largeclaims_service.budget import Budget
from largeclaims_service.errors import BusyError, ConflictError, NotFoundError
from largeclaims_service.jobs import names
from largeclaims_service.limits import LONGEST_ID
from largeclaims_service.operation import Operation
from largeclaims_service.settings import Settings
from largeclaims_service.storage.database import clock, is_id
from largeclaims_service.storage.datasets import DatasetStore
from largeclaims_service.storage.jobs import OPEN, JobRecord
from largeclaims_service.storage.packing import pack
from largeclaims_service.storage.tables import job_contents, jobs, workers
from largeclaims_service.vocabulary.base import RandomRequest, Result, Schema
from largeclaims_service.vocabulary.claims import DatasetReference
from largeclaims_service.vocabulary.jobs import Job, JobList, Status
from largeclaims_service.vocabulary.listing import StoredClaims

_FAULTS_OF_THE_REQUEST = (
    "invalid_parameter",
    "invalid_request",
    "contradictory_terms",
    "too_much_work",
)
_TRIAL_SECONDS = 3  # The longest that a submission waits for the trial run of its request.
_TRIALS_AT_ONCE = 2  # A trial computes in the API's process, where it competes with direct calls.


class _Planned(BaseException):
    """A trial run has reached its first simulation."""


class JobQueue:
    """Holds only a DBOS client, so the API's process never runs a job."""

    def __init__(self, engine: Engine, settings: Settings) -> None:
        self._engine, self._settings = engine, settings
        self._trials = ThreadPoolExecutor(_TRIALS_AT_ONCE, thread_name_prefix="trial")
        self._client = DBOSClient(
            system_database_engine=engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=names.APPLICATION,
            retry_connection_errors=False,
        )

    def close(self) -> None:
        self._trials.shutdown(wait=False, cancel_futures=True)
        self._client.destroy()

    def submit(
        self, owner: str, operation: Operation[Result], request: Schema, key: str | None
    ) -> Job:
        """Store and enqueue the job in one transaction, so that no accepted job is lost."""
        sent = json.dumps([operation.path, request.model_dump(mode="json")], sort_keys=True)
        request_hash = hashlib.sha256(sent.encode()).hexdigest()
        if key and (earlier := self._submitted_with(owner, key, request_hash)):
            return earlier
        if isinstance(request, RandomRequest) and request.seed is None:
            request.seed = new_seed()
        stored = None
        reference = vars(request).get("claims")
        with within("request"):
            if isinstance(reference, DatasetReference):
                with within("claims", "dataset"):
                    stored = DatasetStore(self._engine, owner).load(reference.dataset)
            self._try_out(operation, request, stored)
        id = uuid.uuid4().hex
        job = {
            "id": id,
            "owner": owner,
            "idempotency_key": key,
            "request_hash": request_hash,
            "operation": operation.path,
        }
        contents = {
            "job_id": id,
            "request": request.model_dump_json(),
            "claims": pack(stored.claims) if stored else None,
            "reading": stored.reading.model_dump_json() if stored and stored.reading else None,
        }
        try:
            self._enqueue(job, contents)
        except IntegrityError:  # The same key has just been used by a parallel request.
            if key and (earlier := self._submitted_with(owner, key, request_hash)):
                return earlier
            raise
        return self.get(owner, id)

    def _enqueue(self, job: dict[str, Any], contents: dict[str, Any]) -> None:
        new = {
            "status": "queued",
            "progress": 0,
            "parts_awaited": 0,
            "parts_left": 0,
            "created_at": clock(self._engine),
        }
        options: EnqueueOptions = {
            "workflow_name": names.JOB_WORKFLOW,
            "queue_name": names.JOB_QUEUE,
            "workflow_id": job["id"],
            "app_version": names.WORKFLOW_VERSION,
        }
        with self._engine.begin() as connection:
            connection.execute(jobs.insert().values(job | new))
            most = self._settings.max_open_jobs
            open_jobs = select(func.count()).where(jobs.c.status.in_(OPEN))
            if connection.execute(open_jobs).scalar_one() > most:
                detail = f"{most} jobs are queued or running. Try again later."
                raise BusyError("queue_full", detail)
            connection.execute(job_contents.insert().values(contents))
            self._client.enqueue_in_transaction(connection, options, job["id"])

    def _try_out(
        self, operation: Operation[Result], request: Schema, stored: StoredClaims | None
    ) -> None:
        """Run the operation up to its first simulation, briefly, to refuse a faulty request now.

        What depends on the claims or on the outcome is left for the job to report.
        """

        def stop(_: Sequence[Plan[Any]]) -> list[Any]:
            raise _Planned

        def dataset(_: str) -> StoredClaims:
            assert stored is not None
            return stored

        trial = self._trials.submit(
            operation.run, request, dataset, Budget.of_a_job(self._settings).guarding(stop)
        )
        try:
            trial.result(_TRIAL_SECONDS)
        except (_Planned, TimeoutError):
            trial.cancel()
        except LargeClaimsError as error:
            if error.code in _FAULTS_OF_THE_REQUEST:
                raise

    def _submitted_with(self, owner: str, key: str, request_hash: str) -> Job | None:
        rows = self._rows(self._select(owner).where(jobs.c.idempotency_key == key))
        if rows and rows[0].request_hash != request_hash:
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
            self._client.cancel_workflow(id, cancel_children=True)
        return self.get(owner, id)

    def delete(self, owner: str, id: str) -> None:
        self.cancel(owner, id)
        with self._engine.begin() as connection:
            connection.execute(jobs.delete().filter_by(id=id))

    def count_jobs_and_workers(self) -> tuple[dict[str, int], int]:
        """Everyone's jobs by status, and the number of living workers."""
        counts = self._rows(select(jobs.c.status, func.count()).group_by(jobs.c.status))
        return dict(counts), self._rows(self._living_workers())[0][0]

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
