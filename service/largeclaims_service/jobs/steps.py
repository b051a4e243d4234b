"""The work of a job: to advance it, and to compute one part of its simulation."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from sqlalchemy import Engine

from largeclaims.errors import LargeClaimsError
from largeclaims_service import logs
from largeclaims_service.errors import INTERNAL_ERROR, problem, problem_of
from largeclaims_service.jobs import packing
from largeclaims_service.jobs.executor import Interrupt, MainThreadExecutor
from largeclaims_service.jobs.replay import JobOverError, Stage, Unfinished, code_version, replay
from largeclaims_service.settings import Settings
from largeclaims_service.storage.database import DATABASE_ERRORS
from largeclaims_service.storage.jobs import JobRecord
from largeclaims_service.vocabulary.problem import Problem

Value = TypeVar("Value")
MOST_ATTEMPTS = 3  # A part on which so many workers have died is taken to be the cause.
_RETRY_SECONDS = 0.5  # Between attempts to reach a database that is down.
_STAGES_KEPT = 8  # A worker keeps the plans of so many jobs, to spare a replay for each part.
_WORKER_LOST = problem(
    500,
    "worker_lost",
    f"A worker died {MOST_ATTEMPTS} times on the same part of this job, so it was given up. The"
    " usual cause is too little memory.",
)


def with_retries(action: Callable[[], Value]) -> Value:
    """Repeat the action for as long as the database is down."""
    while True:
        try:
            return action()
        except DATABASE_ERRORS:
            time.sleep(_RETRY_SECONDS)


@dataclass
class Steps:
    """What the workflows do. Each step may be run twice without harm."""

    engine: Engine
    settings: Settings
    executor: MainThreadExecutor
    _stages: dict[str, Stage] = field(default_factory=dict)

    def advance(self, job_id: str) -> list[str]:
        """Finish the job if that is possible, or else name the parts that it needs."""
        record = JobRecord(self.engine, job_id)
        found = self._attempt(record, "replay", partial(replay, record, self.settings))
        if isinstance(found, Unfinished):
            self._remember(job_id, found.stage)
            with_retries(partial(record.uncount_attempt, "replay"))
            with_retries(partial(record.await_parts, len(found.missing)))
            return found.missing
        if found is not None and with_retries(partial(record.finish, result=found)):
            logs.event("job succeeded", job=job_id)
        return []

    def compute_part(self, job_id: str, name: str) -> bool:
        """Compute and store one part. True if it was the last that the job awaited."""
        record = JobRecord(self.engine, job_id)

        def work() -> object:
            stage = self._stages.get(job_id)
            if stage is None or name not in stage.parts:
                found = replay(record, self.settings)
                if not isinstance(found, Unfinished) or name not in found.stage.parts:
                    return None
                stage = self._remember(job_id, found.stage)
            return stage.compute(name)

        # A part that another version of the code planned is left out. The job then stalls, and
        # is planned again.
        if name.startswith(code_version()):
            summaries = self._attempt(record, name, work)
            if summaries:
                with_retries(partial(record.save_part, name, packing.pack(summaries)))
                logs.event("part computed", job=job_id, part=name)
        return with_retries(record.has_all_parts)

    def _remember(self, job_id: str, stage: Stage) -> Stage:
        self._stages = dict([*self._stages.items(), (job_id, stage)][-_STAGES_KEPT:])
        return stage

    def _attempt(self, record: JobRecord, name: str, work: Callable[[], Value]) -> Value | None:
        """Do the work on the main thread. The job fails if it raises or keeps killing workers."""

        def counted() -> Value | None:
            attempts = with_retries(partial(record.attempt, name))
            if attempts is None:
                return None
            if attempts > MOST_ATTEMPTS:
                self.fail(record.id, _WORKER_LOST)
                return None
            try:
                return with_retries(work)
            except Interrupt:
                with suppress(*DATABASE_ERRORS):
                    record.uncount_attempt(name)
                raise

        try:
            return self.executor.run(record, counted)
        except JobOverError:
            pass
        except LargeClaimsError as error:
            self.fail(record.id, problem_of(error))
        except Exception:
            logs.failure("job crashed", job=record.id)
            self.fail(record.id, INTERNAL_ERROR)
        return None

    def fail(self, job_id: str, reason: Problem) -> None:
        """End the job with this problem."""
        if with_retries(partial(JobRecord(self.engine, job_id).finish, problem=reason)):
            logs.event("job failed", job=job_id, code=reason.code)
