"""Format 2: a dataset's claim numbers and history, and what the chart of a job's result needs."""

import hashlib
import json
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def upgrade() -> None:
    op.add_column("datasets", sa.Column("ledger", sa.LargeBinary))
    op.add_column("job_contents", sa.Column("reading", sa.Text))
    op.add_column("job_contents", sa.Column("ledger", sa.LargeBinary))
    op.add_column("job_contents", sa.Column("simulations", sa.LargeBinary))
    op.add_column("job_contents", sa.Column("code_version", sa.String(64)))
    _hash_only_what_was_given()


def _hash_only_what_was_given() -> None:
    """Format 1 hashed a request with a null for every field that the caller had left out."""
    connection = op.get_bind()
    keyed = "SELECT id, operation, request_hash FROM jobs WHERE idempotency_key IS NOT NULL"
    for id, operation, old_hash in connection.execute(sa.text(keyed)).all():
        stored = sa.text("SELECT request FROM job_contents WHERE job_id = :id")
        request = json.loads(connection.execute(stored, {"id": id}).scalar_one())
        if _hash(operation, request) != old_hash:  # Its seed was drawn after the hash was made.
            request["seed"] = None
        change = sa.text("UPDATE jobs SET request_hash = :hash WHERE id = :id")
        connection.execute(change, {"id": id, "hash": _hash(operation, _without_nulls(request))})


def _hash(operation: str, request: Any) -> str:
    return hashlib.sha256(json.dumps([operation, request], sort_keys=True).encode()).hexdigest()


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nulls(inner) for key, inner in value.items() if inner is not None}
    return list(map(_without_nulls, value)) if isinstance(value, list) else value
