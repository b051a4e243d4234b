"""The application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import APIRouter, FastAPI
from fastapi_offline import FastAPIOffline

from largeclaims import __version__
from largeclaims_service.api import (
    computations,
    datasets,
    document,
    jobs,
    pages,
    probes,
    problems,
    profiles,
)
from largeclaims_service.api.guard import Guard
from largeclaims_service.api.metrics import Metrics
from largeclaims_service.api.recorder import Recorder
from largeclaims_service.calls.pool import Pool, ProcessPool, ThreadPool
from largeclaims_service.calls.template import Template
from largeclaims_service.features import OPERATIONS
from largeclaims_service.jobs.queue import JobQueue
from largeclaims_service.jobs.supervisor import supervised_workers
from largeclaims_service.settings import Settings
from largeclaims_service.storage.database import open_database
from largeclaims_service.storage.owners import hand_over, owner_of_key, owner_of_name

_DESCRIPTION = """
Fit the tail of a claims portfolio, and price XL, LCR and ECOMOR reinsurance.

Open **pricing/quote** and press **Execute** for a first price. Every result has `warnings`: read
them. An infinite or undefined figure is `null`. A threshold keeps the claims strictly above it,
`xi > 0` is a heavy tail with `alpha = 1/xi`, and rank 1 is the largest claim.
"""


def create_app(settings: Settings, workers: int = 0, template: Template | None = None) -> FastAPI:
    """Open the database, migrating it if need be, and build the application with its workers.

    Calls are computed in forks of the template. Without one they run in threads of this process.
    """
    engine = open_database(settings)
    for key, name in settings.names_by_key.items():  # What it stored as a plain key follows it.
        hand_over(engine, owner_of_key(key), owner_of_name(name))
    queue = JobQueue(engine, settings)
    pool: Pool = ProcessPool(settings, template) if template else ThreadPool(settings, engine)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with supervised_workers(workers, engine, settings):
            yield
        pool.close()
        queue.close()
        engine.dispose()

    app = FastAPIOffline(
        title="largeclaims",
        version=__version__,
        description=_DESCRIPTION,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        static_url="/static",
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        responses=problems.DOCUMENTED,
    )
    metrics = Metrics(queue)
    app.add_middleware(Guard, settings=settings)
    app.add_middleware(Recorder, metrics=metrics)  # The last one added meets a request first.
    problems.install(app)
    version_1 = APIRouter(prefix="/v1")
    for operation in OPERATIONS:
        computations.add_route(version_1, operation, pool, settings)
    version_1.include_router(datasets.routes(engine, pool))
    version_1.include_router(profiles.routes(pool))
    version_1.include_router(jobs.routes(queue, pool))
    app.include_router(version_1)
    app.include_router(probes.routes(engine, metrics))
    app.include_router(pages.routes())
    document.install(app)
    return app
