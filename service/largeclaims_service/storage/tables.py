"""The tables as the newest migration leaves them."""

from sqlalchemy import (
    JSON,
    Column,
    Double,
    ForeignKey,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
    UniqueConstraint,
)

metadata = MetaData()

datasets = Table(
    "datasets",
    metadata,
    Column("id", String(64), primary_key=True),
    Column("owner", String(64), nullable=False),  # See owners.py.
    Column("created_at", Double, nullable=False),  # Seconds since 1970.
    Column("description", JSON, nullable=False),  # The response to the upload.
    Column("claims", LargeBinary, nullable=False),  # NumPy's .npz, one array a column.
    Column("ledger", LargeBinary),  # The same for claim numbers and history. Null in format 1.
)

jobs = Table(
    "jobs",
    metadata,
    Column("id", String(64), primary_key=True),
    Column("owner", String(64), nullable=False),
    Column("idempotency_key", String(200)),
    Column("request_hash", String(64), nullable=False),  # Of the fields that were given.
    Column("operation", String(64), nullable=False),
    Column("status", String(16), nullable=False, index=True),
    Column("created_at", Double, nullable=False),
    Column("started_at", Double),
    Column("finished_at", Double),
    Column("progress", Double, nullable=False),
    Column("pace_since", Double),  # When the parts now awaited were planned.
    Column("parts_awaited", Integer, nullable=False),
    Column("parts_left", Integer, nullable=False),
    Column("problem", JSON(none_as_null=True)),
    UniqueConstraint("owner", "idempotency_key", name="one_job_a_key"),
)

# Apart from `jobs`, whose rows are rewritten at every step.
job_contents = Table(
    "job_contents",
    metadata,
    Column("job_id", String(64), ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    Column("request", Text, nullable=False),  # JSON, with its seed.
    Column("claims", LargeBinary),  # A copy of its dataset, unless it failed or was cancelled.
    Column("result", Text),  # The route's own response.
    Column("reading", Text),  # JSON: how its dataset was read. Null in format 1.
    Column("ledger", LargeBinary),  # A copy of its dataset's, kept as long as the claims.
    Column("simulations", LargeBinary),  # Their merged summaries, for a chart of the result.
    Column("code_version", String(64)),  # Of the core that made the result. Null in format 1.
)

job_parts = Table(
    "job_parts",
    metadata,
    Column("job_id", String(64), ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    Column("name", String(100), primary_key=True),
    Column("attempts", Integer, nullable=False),
    Column("summary", LargeBinary),
)

workers = Table(
    "workers",
    metadata,
    Column("id", String(64), primary_key=True),
    Column("seen_at", Double, nullable=False),
)
