"""The tables as the newest migration leaves them."""

from sqlalchemy import JSON, Column, Double, LargeBinary, MetaData, String, Table

metadata = MetaData()

datasets = Table(
    "datasets",
    metadata,
    Column("id", String(64), primary_key=True),
    Column("created_at", Double, nullable=False),  # Seconds since 1970.
    Column("description", JSON, nullable=False),  # The response to the upload.
    Column("claims", LargeBinary, nullable=False),  # NumPy's .npz, one array a column.
)
