"""Open the database and bring it to the newest format."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from sqlalchemy import URL, Engine, create_engine

from largeclaims_service.settings import Settings


def open_database(settings: Settings) -> Engine:
    """An engine on the SQLite file in the data folder."""
    settings.data_dir.mkdir(parents=True, exist_ok=True)
    url = URL.create("sqlite", database=str(settings.data_dir.resolve() / "largeclaims.sqlite"))
    engine = create_engine(url, connect_args={"timeout": 30})
    with engine.connect() as connection:
        connection.exec_driver_sql("PRAGMA journal_mode=WAL")
        # Take the write lock first: a migration is then whole or absent, and runs only once.
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        config = Config(attributes={"connection": connection})
        scripts = str(Path(__file__).parent / "migrations")
        config.set_main_option("script_location", scripts.replace("%", "%%"))
        command.upgrade(config, "head")
        connection.commit()
    return engine
