"""Format 2: a dataset's claim numbers and history, and how a job's claims were read."""

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def upgrade() -> None:
    op.add_column("datasets", sa.Column("ledger", sa.LargeBinary))
    op.add_column("job_contents", sa.Column("reading", sa.Text))
