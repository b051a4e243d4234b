"""The routes that a load balancer or an orchestrator polls."""

from typing import Literal

from fastapi import APIRouter
from sqlalchemy import Engine, text

from largeclaims import __version__
from largeclaims_service.vocabulary.base import Schema


class Status(Schema):
    """The service is well."""

    status: Literal["ok"] = "ok"
    """Always `ok`. Anything else is a problem with status 503."""
    version: str = __version__
    """The version of largeclaims."""


def routes(engine: Engine) -> APIRouter:
    """/health and /ready."""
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

    return router
