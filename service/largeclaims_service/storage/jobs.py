"""The record of each job, and of the parts that it has finished. DBOS decides who runs what."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Engine, Insert, Row, Table, case, func, select
from sqlalchemy.dialects import postgresql, sqlite

from largeclaims_service.storage.database import clock
from largeclaims_service.storage.tables import job_contents, job_parts, jobs, workers
from largeclaims_service.vocabulary.problem import Problem

OPEN = ("queued", "running")
_PROGRESS_OF_ALL_PARTS = 0.99  # A job reaches 1 only when its result is stored.


def _upsert(
    connection: Connection, table: Table, values: dict[str, Any], changes: dict[str, Any]
) -> Insert:
    dialect = sqlite if connection.dialect.name == "sqlite" else postgresql
    statement: Insert = (
        dialect.insert(table)
        .values(values)
        .on_conflict_do_update(index_elements=list(table.primary_key), set_=changes)
    )
    return statement


@dataclass(frozen=True)
class JobResult:
    """The columns of `job_contents` that a job fills when it succeeds."""

    result: str
    simulations: bytes
    code_version: str


@dataclass(frozen=True)
class JobRecord:
    """One job. Once its status is final, or it is deleted, nothing here changes it."""

    engine: Engine
    id: str

    def _change(self, connection: Connection, **values: Any) -> bool:
        """Update the job if it is open. That also locks its row against a cancel or a delete."""
        is_open = (jobs.c.id == self.id) & jobs.c.status.in_(OPEN)
        return connection.execute(jobs.update().where(is_open).values(values)).rowcount > 0

    def is_open(self) -> bool:
        with self.engine.connect() as connection:
            return connection.scalar(select(jobs.c.status).filter_by(id=self.id)) in OPEN

    def contents(self) -> Row[*tuple[Any, ...]] | None:
        """Its operation, with its row of `job_contents`."""
        query = select(jobs.c.operation, job_contents).join_from(jobs, job_contents)
        with self.engine.connect() as connection:
            return connection.execute(query.where(jobs.c.id == self.id)).first()

    def has_all_parts(self) -> bool:
        """Whether it is open, and awaits no more parts."""
        query = select(jobs.c.parts_left).where(jobs.c.id == self.id, jobs.c.status.in_(OPEN))
        with self.engine.connect() as connection:
            return bool(connection.scalar(query) == 0)

    def attempt(self, name: str) -> int | None:
        """Count an attempt at a piece of work. None if the job is over or the piece is done."""
        with self.engine.begin() as connection:
            started = func.coalesce(jobs.c.started_at, clock(self.engine))
            if not self._change(connection, status="running", started_at=started):
                return None
            first = {"job_id": self.id, "name": name, "attempts": 1}
            again = {"attempts": job_parts.c.attempts + 1}
            counted = _upsert(connection, job_parts, first, again)
            attempts, summary_bytes = connection.execute(
                counted.returning(job_parts.c.attempts, func.length(job_parts.c.summary))
            ).one()
            return None if summary_bytes else int(attempts)

    def uncount_attempt(self, name: str) -> None:
        """Take back an attempt that did not end in a worker's death."""
        attempts = job_parts.update().filter_by(job_id=self.id, name=name)
        with self.engine.begin() as connection:
            connection.execute(attempts.values(attempts=job_parts.c.attempts - 1))

    def await_parts(self, missing: int) -> None:
        """Start the clock by which the time left is estimated."""
        with self.engine.begin() as connection:
            pace = {
                "pace_since": clock(self.engine),
                "parts_awaited": missing,
                "parts_left": missing,
            }
            self._change(connection, **pace)

    def save_part(self, name: str, summary: bytes) -> None:
        """Keep a finished part. Each takes an equal share of the progress that is left."""
        with self.engine.begin() as connection:
            if not self._change(connection, status="running"):
                return
            unsaved = job_parts.update().filter_by(job_id=self.id, name=name, summary=None)
            if connection.execute(unsaved.values(summary=summary)).rowcount:
                left = case((jobs.c.parts_left > 1, jobs.c.parts_left), else_=1)
                progress = jobs.c.progress + (_PROGRESS_OF_ALL_PARTS - jobs.c.progress) / left
                self._change(connection, parts_left=left - 1, progress=progress)

    def saved_parts(self) -> set[str]:
        """The names of the finished parts."""
        query = (
            select(job_parts.c.name)
            .filter_by(job_id=self.id)
            .where(job_parts.c.summary.is_not(None))
        )
        with self.engine.connect() as connection:
            return set(connection.scalars(query))

    def part(self, name: str) -> bytes | None:
        """A finished part's summary."""
        with self.engine.connect() as connection:
            summary: bytes | None = connection.scalar(
                select(job_parts.c.summary).filter_by(job_id=self.id, name=name)
            )
        return summary

    def finish(self, *, result: JobResult | None = None, problem: Problem | None = None) -> bool:
        """End it with a result, with a problem, or else as cancelled. False if it had ended."""
        ending: dict[str, Any] = {"status": "cancelled"}
        if result is not None:
            ending = {"status": "succeeded", "progress": 1.0}
        elif problem is not None:
            ending = {"status": "failed", "problem": problem.model_dump(mode="json")}
        with self.engine.begin() as connection:
            if not self._change(connection, **ending, finished_at=clock(self.engine)):
                return False
            kept = vars(result) if result else {"claims": None, "ledger": None}
            connection.execute(job_contents.update().filter_by(job_id=self.id).values(kept))
            connection.execute(job_parts.delete().filter_by(job_id=self.id))
            return True


def open_job_ids(engine: Engine) -> Sequence[str]:
    with engine.connect() as connection:
        return connection.scalars(select(jobs.c.id).where(jobs.c.status.in_(OPEN))).all()


def expire_jobs(engine: Engine, retention_seconds: float) -> None:
    """Delete the jobs that ended longer ago than this."""
    with engine.begin() as connection:
        connection.execute(
            jobs.delete().where(jobs.c.finished_at < clock(engine) - retention_seconds)
        )


def record_heartbeat(engine: Engine, worker: str, seconds_ago: float = 0.0) -> None:
    """Note that a worker lives. A heartbeat dated back far enough says that it has gone."""
    seen = {"seen_at": clock(engine) - seconds_ago}
    with engine.begin() as connection:
        connection.execute(_upsert(connection, workers, {"id": worker, **seen}, seen))


def silent_workers(engine: Engine, seconds: float) -> Sequence[str]:
    """The workers without a heartbeat for so long."""
    with engine.connect() as connection:
        return connection.scalars(
            select(workers.c.id).where(workers.c.seen_at < clock(engine) - seconds)
        ).all()


def forget_workers(engine: Engine, ids: Sequence[str], silent_seconds: float) -> None:
    """Drop those of these workers that have been silent for so long."""
    is_gone = workers.c.id.in_(ids) & (workers.c.seen_at < clock(engine) - silent_seconds)
    with engine.begin() as connection:
        connection.execute(workers.delete().where(is_gone))
