"""Two ways to run the `largeclaims` command in a real process. Its output goes to a log file."""

import multiprocessing
import os
import sys
from contextlib import contextmanager, suppress

import psutil

from largeclaims_service.cli import main

COMMAND = (sys.executable, "-m", "largeclaims_service")

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    [
        __name__,
        "alembic.command",
        "jinja2",
        "largeclaims_service.api.app",
        "largeclaims_service.jobs.worker",
        "matplotlib.backends.backend_svg",
        "matplotlib.figure",
        "sqlalchemy.dialects.postgresql.psycopg",
        "uvicorn",
        "xlsxwriter",
    ]
)


def environment(**settings):
    """This process's environment, with these settings and no others."""
    kept = {name: value for name, value in os.environ.items() if "LARGECLAIMS_" not in name}
    return kept | {f"LARGECLAIMS_{name.upper()}": str(value) for name, value in settings.items()}


@contextmanager
def started(arguments, settings, log):
    """In a new interpreter, as a user starts it."""
    with log.open("a") as output:
        process = psutil.Popen(
            [*COMMAND, *arguments], env=environment(**settings), stdout=output, stderr=output
        )
    try:
        yield process
    finally:
        _stop(process)


@contextmanager
def forked(arguments, settings, log):
    """In a fork of a process that has imported the code already, which saves seconds each time."""
    fork = _FORKS.Process(target=_run, args=(arguments, environment(**settings), log))
    fork.start()
    process = psutil.Process(fork.pid)
    try:
        yield process
    finally:
        _stop(process)
        fork.join()


def _run(arguments, variables, log):
    os.environ.clear()
    os.environ.update(variables)
    with log.open("a") as output:
        for stream in sys.stdout, sys.stderr:
            os.dup2(output.fileno(), stream.fileno())
    main(arguments)


def _stop(process):
    with suppress(psutil.NoSuchProcess):
        process.terminate()
    process.wait(30)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
