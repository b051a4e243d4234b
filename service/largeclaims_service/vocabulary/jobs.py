"""Jobs, as JSON."""

from datetime import datetime
from typing import Literal

from largeclaims_service.vocabulary.base import Result
from largeclaims_service.vocabulary.problem import Problem

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class Job(Result):
    """A computation in the background."""

    id: str
    """Its id."""
    operation: str
    """The route that it runs."""
    status: Status
    """The last three are final."""
    progress: float
    """From 0 to 1."""
    seconds_left: float | None
    """An estimate from its pace so far, once it has one."""
    created_at: datetime
    """When it was accepted."""
    started_at: datetime | None
    """When a worker took it up."""
    finished_at: datetime | None
    """When it reached its final status."""
    expires_at: datetime | None
    """When it will be deleted, with its result."""
    problem: Problem | None
    """Why it failed: what the route itself would have answered."""


class JobList(Result):
    """A page of jobs."""

    jobs: list[Job]
    """Newest first."""
    total: int
    """The jobs on all pages."""
    next_offset: int | None
    """The offset of the next page, if there is one."""
