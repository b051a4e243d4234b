"""The routes that a load balancer or an orchestrator polls."""

import asyncio
import shutil
import uuid
from typing import Literal

from fastapi import APIRouter
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import PlainTextResponse
from sqlalchemy import Engine

from largeclaims import __version__
from largeclaims_service.api.metrics import Metrics
from largeclaims_service.errors import ProblemFoundError
from largeclaims_service.storage.database import DATABASE_DOWN, DATABASE_ERRORS
from largeclaims_service.storage.tables import workers
from largeclaims_service.vocabulary.base import Schema

_PROBE_SECONDS = 2
_LEAST_FREE_BYTES = 2**20  # On a full disk, SQLite can still write a little into its own log.


class Status(Schema):
    """The service is well."""

    status: Literal["ok"] = "ok"
    """Always `ok`. Anything else is a problem with status 503."""
    version: str = __version__
    """The version of largeclaims."""


def routes(engine: Engine, metrics: Metrics) -> APIRouter:
    """/health, /ready and /metrics."""
    router = APIRouter(tags=["service"])
    probe: asyncio.Future[bool] | None = None

    @router.get("/health", summary="Is the process alive?")
    async def health() -> Status:
        """Answers without touching the database."""
        return Status()

    @router.get("/ready", summary="Can the service work?")
    async def ready() -> Status:
        """Answers 503 while the database is out of reach, hangs, or cannot be written to."""
        nonlocal probe
        if probe is None or probe.done():  # A hung database must not gather a thread a probe.
            probe = asyncio.ensure_future(run_in_threadpool(_can_write, engine))
        await asyncio.wait([probe], timeout=_PROBE_SECONDS)
        if not (probe.done() and probe.result()):
            raise ProblemFoundError(DATABASE_DOWN)
        return Status()

    @router.get("/metrics", summary="Figures for Prometheus", response_class=PlainTextResponse)
    def prometheus_metrics() -> PlainTextResponse:
        """Requests by route and status, their times, jobs by status and age, and workers."""
        return PlainTextResponse(metrics.text(), media_type="text/plain; version=0.0.4")

    return router


def _can_write(engine: Engine) -> bool:
    id = uuid.uuid4().hex
    try:
        with engine.begin() as connection:
            connection.execute(workers.insert().values(id=id, seen_at=0))
            connection.execute(workers.delete().filter_by(id=id))
        if engine.dialect.name == "sqlite":
            return shutil.disk_usage(engine.url.database or ".").free >= _LEAST_FREE_BYTES
    except (*DATABASE_ERRORS, OSError):
        return False
    return True
