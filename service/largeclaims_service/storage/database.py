"""Open the database and bring it to the newest format."""

import sqlite3
import time
from pathlib import Path
from typing import Any
from urllib.parse import quote

from sqlalchemy import (
    URL,
    ColumnElement,
    Double,
    Engine,
    create_engine,
    event,
    literal_column,
    make_url,
)
from sqlalchemy.exc import InterfaceError, InternalError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from largeclaims_service.errors import problem
from largeclaims_service.settings import Settings

# PostgreSQL's end of an idle transaction, and its refusal to write, are "internal" errors.
DATABASE_ERRORS = (OperationalError, InterfaceError, InternalError, PoolTimeoutError)
DATABASE_DOWN = problem(
    503, "database_unavailable", "The database does not answer, or is full. Try again shortly."
)
# A process that freezes inside a transaction keeps its locks only for so long.
IDLE_TRANSACTION_SECONDS = 5
_MIGRATION_LOCK = 0x4C435F4D  # Any number that all processes agree on.
_SQLITE_LOCK_SECONDS = 30  # SQLite has one writer at a time, and the others wait so long for it.
_SQLITE_EXTRA_CONNECTIONS = 50  # Beyond the pool's own, so that no thread of the API waits for one.
# A PostgreSQL server that is out of reach must give an error soon, not a call that hangs.
_POSTGRESQL_TIMEOUTS = {"connect_timeout": 3, "tcp_user_timeout": 10_000}  # In s, and in ms.
# The first switch to WAL does not wait for a lock, so it is tried again for 5 s.
_WAL_RETRIES = 100
_WAL_RETRY_SECONDS = 0.05


def database_url(settings: Settings) -> URL:
    """The URL that is set, or else that of the SQLite file in the data folder."""
    if settings.database_url is None:
        return URL.create(
            "sqlite", database=str(settings.data_dir.resolve() / "largeclaims.sqlite")
        )
    url = make_url(settings.database_url.get_secret_value())
    if url.drivername.startswith("postgres"):
        return url.set(drivername="postgresql+psycopg")
    return url


def open_database(settings: Settings, migrate: bool = True) -> Engine:
    """An engine. Any number of processes may open one database at the same time."""
    url = database_url(settings)
    # Parameters stay out of error messages, because they hold claims.
    if url.drivername == "sqlite":
        Path(url.database or "").parent.mkdir(parents=True, exist_ok=True)
        engine = create_engine(
            url,
            connect_args={"timeout": _SQLITE_LOCK_SECONDS},
            max_overflow=_SQLITE_EXTRA_CONNECTIONS,
            hide_parameters=True,
        )
        event.listen(engine, "connect", _prepare_sqlite)
    else:
        engine = create_engine(
            url, connect_args=_POSTGRESQL_TIMEOUTS, pool_pre_ping=True, hide_parameters=True
        )
        event.listen(engine, "connect", _prepare_postgresql)
    if migrate:
        _migrate(engine)
    return engine


def _prepare_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    connection.execute("PRAGMA foreign_keys=ON")
    for attempts_left in range(_WAL_RETRIES, -1, -1):
        try:
            connection.execute("PRAGMA journal_mode=WAL")
            return
        except sqlite3.OperationalError as error:
            if "locked" not in str(error) or not attempts_left:
                raise
            time.sleep(_WAL_RETRY_SECONDS)


def _prepare_postgresql(connection: Any, _: Any) -> None:
    connection.execute(f"SET idle_in_transaction_session_timeout = '{IDLE_TRANSACTION_SECONDS}s'")
    connection.commit()


def _migrate(engine: Engine) -> None:
    # These take long to import, and only a process that migrates needs them.
    from alembic import command
    from alembic.config import Config
    from dbos import run_dbos_database_migrations

    with engine.connect() as connection:
        # Take a lock first: a migration is then whole or absent, and runs only once.
        if engine.dialect.name == "sqlite":
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
        config = Config(attributes={"connection": connection})
        scripts = str(Path(__file__).parent / "migrations")
        config.set_main_option("script_location", scripts.replace("%", "%%"))
        command.upgrade(config, "head")
        connection.commit()
    run_dbos_database_migrations(dbos_url(engine))


def dbos_url(engine: Engine) -> str:
    """The same database, as DBOS wants it named."""
    if engine.dialect.name == "sqlite":
        return f"sqlite:///{quote(engine.url.database or '')}"
    return engine.url.set(drivername="postgresql").render_as_string(hide_password=False)


def clock(engine: Engine) -> ColumnElement[float]:
    """Seconds since 1970 by the database's clock, which all processes share."""
    if engine.dialect.name == "sqlite":
        # 1970 began on Julian day 2440587.5.
        return literal_column("((julianday('now') - 2440587.5) * 86400.0)", Double())
    return literal_column("date_part('epoch', clock_timestamp())", Double())


def is_id(text: str) -> bool:
    """Whether the text could be an id. A database driver refuses some other characters."""
    return text.isascii() and text.isalnum()
