"""The `largeclaims` command. Its imports are late, to keep --help quick."""

import argparse
import ipaddress
import os
import sys
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version

from pydantic import ValidationError

from largeclaims_service import allocator, logs
from largeclaims_service.settings import Settings

_SHUTDOWN_SECONDS = 5  # How long open requests may go on once the server is told to stop.
_WORKER_NICENESS = 5  # Lowers a worker's priority, so that the API's own process comes first.


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command. A flag overrides the environment variable of the same name."""
    parser = _parser()
    flags = vars(parser.parse_args(arguments))
    command = flags.pop("command")
    supervised_id = flags.pop("supervised", None)
    try:
        settings = Settings(**{flag: value for flag, value in flags.items() if value is not None})
    except ValidationError as error:
        parser.error("; ".join(f"{fault['loc'][0]}: {fault['msg']}" for fault in error.errors()))
    may_serve = settings.keys or settings.allow_no_keys or _is_loopback(settings.host)
    if command == "serve" and not may_serve:
        parser.error(
            f"anyone who can reach {settings.host} could read and delete every dataset. Set"
            " LARGECLAIMS_API_KEYS, or LARGECLAIMS_ALLOW_NO_KEYS=true if something else guards it."
        )
    allocator.configure()
    logs.configure()
    if command == "serve":
        _serve(settings)
    else:
        _work(settings, supervised_id)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="largeclaims", description="Price the largest claims.")
    parser.add_argument("--version", action="version", version=version("largeclaims"))
    commands = parser.add_subparsers(dest="command", required=True)
    serve = commands.add_parser("serve", help="serve the HTTP API, with Swagger UI at /docs")
    serve.add_argument("--host", help="the address to listen on (default 127.0.0.1)")
    serve.add_argument("--port", help="the port to listen on (default 8000)")
    serve.add_argument("--workers", help="the job workers to start (default one a core)")
    worker = commands.add_parser("worker", help="run jobs on one core")
    worker.add_argument("--supervised", help=argparse.SUPPRESS)
    for command in serve, worker:
        command.add_argument("--data-dir", help="where data is kept (default ./largeclaims-data)")
    return parser


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@contextmanager
def _opening_the_database(settings: Settings) -> Iterator[None]:
    from alembic.util import CommandError
    from sqlalchemy.exc import SQLAlchemyError

    place = "LARGECLAIMS_DATABASE_URL" if settings.database_url else settings.data_dir
    try:
        yield
    except CommandError:
        sys.exit(f"largeclaims: the database at {place} was written by a later version.")
    except (OSError, SQLAlchemyError) as error:
        sys.exit(
            f"largeclaims: cannot open the database at {place}: {getattr(error, 'orig', error)}"
        )


def _serve(settings: Settings) -> None:
    import uvicorn

    from largeclaims.simulation.blocks import available_cores
    from largeclaims_service.api.app import create_app

    with _opening_the_database(settings):
        app = create_app(
            settings, available_cores() if settings.workers is None else settings.workers
        )
    logs.event("serving", docs=f"http://{settings.host}:{settings.port}/docs")
    uvicorn.run(
        app,
        host=settings.host,
        port=settings.port,
        log_config=None,
        access_log=False,
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )


def _work(settings: Settings, supervised_id: str | None) -> None:
    if supervised_id:
        os.nice(_WORKER_NICENESS)
    from largeclaims_service.jobs.worker import work
    from largeclaims_service.storage.database import open_database

    with _opening_the_database(settings):
        engine = open_database(settings, migrate=not supervised_id)
    work(engine, settings, supervised_id or uuid.uuid4().hex, supervised=bool(supervised_id))
