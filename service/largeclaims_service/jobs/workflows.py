"""The two DBOS workflows: a job, and one part of its simulation."""

import itertools
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from dbos import DBOS, SetEnqueueOptions, SetWorkflowID
from sqlalchemy import Engine
from sqlalchemy.exc import InterfaceError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from largeclaims.errors import LargeClaimsError
from largeclaims_service import logs
from largeclaims_service.errors import INTERNAL_ERROR, problem, problem_of
from largeclaims_service.jobs import names, packing
from largeclaims_service.jobs.executor import Interrupt, MainThreadExecutor
from largeclaims_service.jobs.replay import JobOverError, Stage, Unfinished, code_version, replay
from largeclaims_service.settings import Settings
from largeclaims_service.storage.jobs import JobRecord
from largeclaims_service.vocabulary.problem import Problem

Value = TypeVar("Value")
DATABASE_ERRORS = (OperationalError, InterfaceError, PoolTimeoutError)
MOST_ATTEMPTS = 3  # A part on which so many workers have died is taken to be the cause.
POLL_SECONDS = 0.2  # With DBOS's default of a second, a worker would idle between parts.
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
        found = self._attempt(0, record, "replay", partial(replay, record, self.settings))
        if isinstance(found, Unfinished):
            self._remember(job_id, found.stage)
            with_retries(partial(record.uncount_attempt, "replay"))
            with_retries(partial(record.await_parts, len(found.missing)))
            return found.missing
        if found is not None and with_retries(partial(record.finish, result=found)):
            logs.event("job succeeded", job=job_id)
        return []

    def compute_part(self, job_id: str, name: str, priority: int) -> bool:
        """Compute and store one part. False if the job is over."""
        record = JobRecord(self.engine, job_id)

        def work() -> object:
            stage = self._stages.get(job_id)
            if stage is None or name not in stage.parts:
                found = replay(record, self.settings)
                if not isinstance(found, Unfinished) or name not in found.stage.parts:
                    return None
                stage = self._remember(job_id, found.stage)
            return stage.compute(name)

        # A part that another version of the code planned is left out. The job then plans again.
        if name.startswith(code_version()):
            summaries = self._attempt(priority, record, name, work)
            if summaries:
                with_retries(partial(record.save_part, name, packing.pack(summaries)))
                logs.event("part computed", job=job_id, part=name)
        return with_retries(record.is_open)

    def _remember(self, job_id: str, stage: Stage) -> Stage:
        self._stages = dict([*self._stages.items(), (job_id, stage)][-_STAGES_KEPT:])
        return stage

    def _attempt(
        self, priority: int, record: JobRecord, name: str, work: Callable[[], Value]
    ) -> Value | None:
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
                record.uncount_attempt(name)
                raise

        try:
            return self.executor.run(priority, record, counted)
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


def register(steps: Steps) -> None:
    """Declare the workflows. DBOS may recover them without limit, as `Steps` counts the deaths."""

    @DBOS.step(name="advance")
    def advance(job_id: str) -> list[str]:
        return steps.advance(job_id)

    @DBOS.workflow(name="part", max_recovery_attempts=None)
    def part(job_id: str, name: str, priority: int) -> bool:
        return steps.compute_part(job_id, name, priority)

    def run_parts(job_id: str, turn: int, missing: list[str]) -> bool:
        handles = []
        # Priority by position lets the first parts of a new job pass the last ones of a long one.
        for priority, name in enumerate(missing, 1):
            with SetWorkflowID(f"{job_id}-{turn}-{priority}"), SetEnqueueOptions(priority=priority):
                handles.append(
                    DBOS.enqueue_workflow(names.PART_QUEUE, part, job_id, name, priority)
                )
        return all(handle.get_result(polling_interval_sec=POLL_SECONDS) for handle in handles)

    @DBOS.workflow(name=names.JOB_WORKFLOW, max_recovery_attempts=None)
    def job(job_id: str) -> None:
        for turn in itertools.count():
            missing = advance(job_id)
            if not missing:
                return
            if not run_parts(job_id, turn, missing):
                DBOS.cancel_workflow(job_id, cancel_children=True)
                return
