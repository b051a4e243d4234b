"""The `largeclaims` command. Its imports are late, to keep --help quick."""

import argparse
import gc
import ipaddress
import os
import sys
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version

from pydantic import ValidationError

from largeclaims_service import allocator, logs
from largeclaims_service.settings import NAME, Settings

_SHUTDOWN_SECONDS = 5  # How long open requests may go on once the server is told to stop.
_NO_KEY = "no-key"  # How the owner of what was stored without keys is shown.
_WORKER_NICENESS = 5  # Lowers a worker's priority, so that the API's own process comes first.


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command. A flag overrides the environment variable of the same name."""
    parser = _parser()
    flags = vars(parser.parse_args(arguments))
    command = flags.pop("command")
    supervised_id, owner, name = (flags.pop(one, None) for one in ("supervised", "owner", "name"))
    try:
        settings = Settings(**{flag: value for flag, value in flags.items() if value is not None})
    except ValidationError as error:
        parser.error("; ".join(f"{fault['loc'][0]}: {fault['msg']}" for fault in error.errors()))
    has_keys = settings.keys or settings.names_by_key
    may_serve = has_keys or settings.allow_no_keys or _is_loopback(settings.host)
    if command == "serve" and not may_serve:
        parser.error(
            f"anyone who can reach {settings.host} could read and delete every dataset. Set"
            " LARGECLAIMS_NAMED_KEYS or LARGECLAIMS_API_KEYS, or"
            " LARGECLAIMS_ALLOW_NO_KEYS=true if something else guards it."
        )
    is_on_disk = command in ("owners", "hand-over") and not settings.database_url
    if is_on_disk and not settings.data_dir.is_dir():
        parser.error(f"there is no folder {settings.data_dir}. Give the service's --data-dir.")
    # Processes fill the cores already, and the idle threads of BLAS would spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    allocator.configure()
    logs.configure()
    if command == "serve":
        _serve(settings)
    elif command == "worker":
        _work(settings, supervised_id)
    elif command == "owners":
        _list_owners(settings)
    else:
        _hand_over(settings, owner, name)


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
    owners = commands.add_parser("owners", help="list who has datasets and jobs")
    hand_over = commands.add_parser("hand-over", help="give an owner's datasets and jobs to a name")
    hand_over.add_argument("owner", help="as `largeclaims owners` lists it")
    hand_over.add_argument("name", help="a name in LARGECLAIMS_NAMED_KEYS")
    for command in serve, worker, owners, hand_over:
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
    gc.disable()  # Collecting while so much is imported only slows the start.
    from largeclaims_service.calls.template import Template

    template = Template()
    import uvicorn

    from largeclaims.simulation.blocks import available_cores
    from largeclaims_service.api.app import create_app

    with _opening_the_database(settings):
        app = create_app(
            settings, available_cores() if settings.workers is None else settings.workers, template
        )
    gc.freeze()
    gc.enable()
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
    gc.disable()
    from largeclaims_service.jobs.worker import work
    from largeclaims_service.storage.database import open_database

    gc.freeze()
    gc.enable()
    with _opening_the_database(settings):
        engine = open_database(settings, migrate=not supervised_id)
    work(engine, settings, supervised_id or uuid.uuid4().hex, supervised=bool(supervised_id))


def _list_owners(settings: Settings) -> None:
    from largeclaims_service.storage import owners
    from largeclaims_service.storage.database import open_database

    with _opening_the_database(settings):
        holdings = owners.holdings(open_database(settings))
    with_keys = {
        *map(owners.owner_of_key, settings.keys),
        *map(owners.owner_of_name, settings.names_by_key.values()),
    }
    print("owner\tdatasets\tjobs\treachable")
    for owner, (datasets, jobs) in holdings.items():
        is_reachable = owner in (with_keys or {""})
        print(owner or _NO_KEY, datasets, jobs, "yes" if is_reachable else "no", sep="\t")


def _hand_over(settings: Settings, owner: str, name: str) -> None:
    from largeclaims_service.storage import owners
    from largeclaims_service.storage.database import open_database

    if not NAME.fullmatch(name):
        sys.exit("largeclaims: a name has up to 50 letters, digits and _.@-")
    old = "" if owner == _NO_KEY else owner
    with _opening_the_database(settings):
        engine = open_database(settings)
        if old not in owners.holdings(engine):
            sys.exit(
                "largeclaims: that owner has nothing. `largeclaims owners` lists those who do."
            )
        datasets, jobs = owners.hand_over(engine, old, owners.owner_of_name(name))
    print(f"Handed to {name}: datasets {datasets}, jobs {jobs}.")
    if name not in settings.names_by_key.values():
        print(
            f"largeclaims: LARGECLAIMS_NAMED_KEYS has no key for {name} here. If the name is wrong,"
            f" run `largeclaims hand-over {owners.owner_of_name(name)} NAME`.",
            file=sys.stderr,
        )
