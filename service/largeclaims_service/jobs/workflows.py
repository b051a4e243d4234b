"""The two DBOS workflows: a job's turn, and one part of its simulation.

A turn finishes its job, or enqueues the parts that it needs. The last of those enqueues the next
turn. No workflow waits for another, so a worker takes one only when it has nothing else to do.
"""

import hashlib
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from dbos import DBOS, SetEnqueueOptions, SetWorkflowID

from largeclaims_service.jobs import names
from largeclaims_service.jobs.steps import Steps

# DBOS frees a worker's place a moment after its workflow returns. The queue is read then, and not
# only at the next poll.
_WAKE_SECONDS = (0.01, 0.04)


def register(steps: Steps) -> set[str]:
    """Declare the workflows, and give the set that holds the ids of those running here.

    DBOS may recover them without limit, as `Steps` counts the deaths.
    """
    running: set[str] = set()

    @contextmanager
    def as_running() -> Iterator[str]:
        workflow_id = str(DBOS.workflow_id)
        running.add(workflow_id)
        try:
            yield workflow_id
        finally:
            running.discard(workflow_id)
            for seconds in _WAKE_SECONDS:
                threading.Timer(seconds, DBOS.wake_queue, [names.QUEUE]).start()

    @DBOS.step(name="advance")
    def advance(job_id: str) -> list[str]:
        return steps.advance(job_id)

    @DBOS.workflow(name=names.TURN_WORKFLOW, max_recovery_attempts=None)
    def turn(job_id: str) -> None:
        with as_running() as turn_id:
            next_turn = f"{job_id}-{hashlib.sha256(turn_id.encode()).hexdigest()[:16]}"
            # Priority by position lets the first parts of a new job pass the last of a long one.
            for priority, name in enumerate(advance(job_id), names.TURN_PRIORITY + 1):
                with SetWorkflowID(f"{turn_id}-{priority}"), SetEnqueueOptions(priority=priority):
                    DBOS.enqueue_workflow(names.QUEUE, part, job_id, name, next_turn)

    @DBOS.workflow(name="part", max_recovery_attempts=None)
    def part(job_id: str, name: str, next_turn: str) -> None:
        with as_running():
            if steps.compute_part(job_id, name):
                DBOS.enqueue_workflow_with_options(names.turn_options(next_turn), job_id)

    return running
