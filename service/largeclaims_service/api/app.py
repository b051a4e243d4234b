"""The application."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from typing import Any

from fastapi import APIRouter, FastAPI
from fastapi.responses import RedirectResponse
from fastapi_offline import FastAPIOffline

from largeclaims import __version__
from largeclaims.errors import InputError
from largeclaims.simulation.blocks import Plan, run_plans
from largeclaims_service.api import computations, datasets, probes, problems
from largeclaims_service.errors import Problem
from largeclaims_service.features import OPERATIONS
from largeclaims_service.settings import Settings
from largeclaims_service.storage.database import open_database
from largeclaims_service.storage.datasets import DatasetStore

_DESCRIPTION = """
Fit the tail of a claims portfolio, and price XL, LCR and ECOMOR reinsurance.

Open **pricing/quote** and press **Execute** for a first price. Every result has `warnings`: read
them. An infinite or undefined figure is `null`. A threshold keeps the claims strictly above it,
`xi > 0` is a heavy tail with `alpha = 1/xi`, and rank 1 is the largest claim.
"""


def create_app(settings: Settings) -> FastAPI:
    """Open the database, migrating it if need be, and build the application."""
    engine = open_database(settings)
    store = DatasetStore(engine)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        yield
        engine.dispose()

    def run_within_budget(plans: Sequence[Plan[Any]]) -> list[Any]:
        work = sum(plan.work for plan in plans)
        if work > settings.max_draws:
            detail = (
                f"The simulation would draw about {work:.2g} claims, over the budget of"
                f" {settings.max_draws:.2g}. Lower runs, or use the exact method."
            )
            raise InputError("too_much_work", detail, "runs")
        return run_plans(plans, settings.threads)

    app = FastAPIOffline(
        title="largeclaims",
        version=__version__,
        description=_DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        swagger_ui_parameters={
            "validatorUrl": None,
            "tryItOutEnabled": True,
            "displayRequestDuration": True,
            "defaultModelsExpandDepth": 0,
        },
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        responses=problems.DOCUMENTED,
    )
    problems.install(app)
    version_1 = APIRouter(prefix="/v1")
    for operation in OPERATIONS:
        computations.add_route(version_1, operation, store, run_within_budget)
    version_1.include_router(datasets.routes(store))
    app.include_router(version_1)
    app.include_router(probes.routes(engine))
    app.add_api_route("/", lambda: RedirectResponse("docs"), include_in_schema=False)
    _document_problems(app)
    return app


def _document_problems(app: FastAPI) -> None:
    """Add the schema that `problems.DOCUMENTED` refers to, once the document is asked for."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        schema = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
        document["components"]["schemas"] |= schema.pop("$defs") | {"Problem": schema}
        return document

    app.openapi = openapi  # type: ignore[method-assign]
