"""The routes that a load balancer or an orchestrator polls."""

from typing import Literal

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from sqlalchemy import Engine, text

from largeclaims import __version__
from largeclaims_service.api.metrics import Metrics
from largeclaims_service.vocabulary.base import Schema


class Status(Schema):
    """The service is well."""

    status: Literal["ok"] = "ok"
    """Always `ok`. Anything else is a problem with status 503."""
    version: str = __version__
    """The version of largeclaims."""


def routes(engine: Engine, metrics: Metrics) -> APIRouter:
    """/health, /ready and /metrics."""
    router = APIRouter(tags=["service"])

    @router.get("/health", summary="Is the process alive?")
    async def health() -> Status:
        """Answers without touching the database."""
        return Status()

    @router.get("/ready", summary="Can the service work?")
    def ready() -> Status:
        """Answers 503 while the database is out of reach."""
        with engine.connect() as connection:
            connection.execute(text("SELECT 1 FROM datasets LIMIT 1"))
        return Status()

    @router.get("/metrics", summary="Figures for Prometheus", response_class=PlainTextResponse)
    def prometheus_metrics() -> PlainTextResponse:
        """Requests by route and status, their times, jobs by status, and workers."""
        return PlainTextResponse(metrics.text(), media_type="text/plain; version=0.0.4")

    return router
