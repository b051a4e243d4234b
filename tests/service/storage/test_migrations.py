from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from largeclaims_service.settings import Settings
from largeclaims_service.storage.database import open_database
from largeclaims_service.storage.tables import metadata

# DBOS migrates its own tables.
OURS = {"include_name": lambda name, kind, _: kind != "table" or name in metadata.tables}


def test_the_migrations_build_the_tables_in_use(tmp_path):
    engine = open_database(Settings(data_dir=tmp_path))
    with engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection, opts=OURS), metadata) == []
    engine.dispose()
