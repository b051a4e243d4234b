"""Run an operation whose simulations are done elsewhere, in parts.

An operation is a pure function of its request and seed. So it is simply run again and again. Each
time it reaches a large simulation, a stage, it either finds all the parts of that stored and goes
on, or stops and names the missing ones. The last run gives the very response of a direct call.
"""

import copy
import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import scipy

import largeclaims
from largeclaims.simulation.blocks import Plan, Runner, merge_batches, run_plans
from largeclaims_service.budget import Budget
from largeclaims_service.features import BY_PATH
from largeclaims_service.jobs import packing
from largeclaims_service.settings import Settings
from largeclaims_service.storage.jobs import JobRecord, JobResult
from largeclaims_service.storage.packing import unpack
from largeclaims_service.vocabulary.datasets import Reading
from largeclaims_service.vocabulary.listing import StoredClaims

_SMALLEST_PART = 3e7  # In draws: less work is not worth a trip through the queue.
Batch = tuple[int, int]  # The index of a plan, and of one of its batches.


@cache
def code_version() -> str:
    """Parts are named by this, so that parts made by different code are never merged."""
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    for path in sorted(Path(largeclaims.__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@dataclass(frozen=True)
class Stage:
    """The plans of one large simulation, and its parts by name."""

    plans: Sequence[Plan[Any]]
    parts: dict[str, list[Batch]]

    @classmethod
    def of(cls, number: int, plans: Sequence[Plan[Any]]) -> "Stage":
        """A part is one batch, or the batches of several small plans."""
        parts: list[list[Batch]] = [[]]
        work = 0.0
        for index, plan in enumerate(plans):
            for batch in range(plan.batches):
                if work >= _SMALLEST_PART:
                    parts.append([])
                    work = 0.0
                parts[-1].append((index, batch))
                work += plan.work / plan.batches
        return cls(
            plans, {f"{code_version()}-{number}-{at}": part for at, part in enumerate(parts)}
        )

    def compute(self, name: str) -> list[Any]:
        """The summaries of one part."""
        return [self.plans[plan].run_batch(batch) for plan, batch in self.parts[name]]

    def merged(self, record: JobRecord) -> list[Any]:
        """Each plan's result, from the stored parts, of which one at a time is in memory."""

        def batches() -> Iterator[tuple[int, Any]]:
            for name, part in self.parts.items():
                stored = record.part(name)
                if stored is None:
                    raise JobOverError
                yield from zip((plan for plan, _ in part), packing.unpack(stored), strict=True)

        by_plan = groupby(batches(), key=lambda pair: pair[0])
        return [merge_batches(summary for _, summary in pairs) for _, pairs in by_plan]


class JobOverError(Exception):
    """The job was cancelled, deleted or finished by another worker."""


@dataclass(frozen=True)
class Unfinished:
    """The first stage that lacks parts."""

    stage: Stage
    missing: list[str]


class _StopReplay(BaseException):
    """Not an `Exception`, so that no operation can mistake it for an error of its own."""

    def __init__(self, unfinished: Unfinished) -> None:
        self.unfinished = unfinished


def replay(record: JobRecord, settings: Settings) -> JobResult | Unfinished:
    """The job's result, or what it still needs."""
    job, saved = record.contents(), record.saved_parts()
    simulations: list[tuple[list[Any], list[Any]]] = []
    if job is None:
        raise JobOverError

    def runner(plans: Sequence[Plan[Any]]) -> list[Any]:
        if not _is_large(plans):
            return run_plans(plans, threads=1)
        stage = Stage.of(len(simulations), plans)
        if missing := [name for name in stage.parts if name not in saved]:
            raise _StopReplay(Unfinished(stage, missing))
        simulations.append((_outline(plans), stage.merged(record)))
        return copy.deepcopy(simulations[-1][1])

    operation = BY_PATH[job.operation]
    request = operation.request.model_validate_json(job.request)
    guarded = Budget.of_a_job(settings).guarding(runner)
    try:
        response, _ = operation.run(request, lambda _: claims_of(job), guarded)
    except _StopReplay as stop:
        return stop.unfinished
    return JobResult(response.model_dump_json(), packing.pack(simulations), code_version())


def claims_of(job: Any) -> StoredClaims:
    """The job's own copy of its dataset."""
    if job.claims is None:
        raise JobOverError
    reading = Reading.model_validate_json(job.reading) if job.reading else None
    return StoredClaims(unpack(job.claims, job.ledger), reading)


def with_stored_simulations(job: Any, runner: Runner) -> Runner:
    """A runner for a finished job: it looks up a large simulation, and repeats a small one.

    Only a large one that the job has not kept goes to `runner`, and so counts against its budget.
    """
    stored = packing.unpack(job.simulations) if job.simulations else []

    def run(plans: Sequence[Plan[Any]]) -> list[Any]:
        if not _is_large(plans):
            return run_plans(plans, threads=1)
        if stored and stored[0][0] == _outline(plans):
            return list(stored.pop(0)[1])
        return runner(plans)

    return run


def _is_large(plans: Sequence[Plan[Any]]) -> bool:
    return sum(plan.work for plan in plans) >= _SMALLEST_PART


def _outline(plans: Sequence[Plan[Any]]) -> list[Any]:
    return [[int(plan.runs), float(plan.draws), int(plan.stream)] for plan in plans]
