"""Stored claims, as JSON."""

from datetime import datetime
from typing import Annotated

from pydantic import Field

from largeclaims_service.vocabulary.base import Result, Schema


class UploadOptions(Schema):
    """How to read a file, where that is not plain from the file."""

    name: Annotated[str, Field(max_length=200)] | None = None
    """Your own label. The default is the file's name."""
    column: str | None = None
    """The header of the amounts. The default is the one named like `loss` or `amount`."""


class ReadAs(Schema):
    """How a file was read."""

    format: str
    """The kind of file."""
    column: str | None = None
    """The header of the amounts, or null if the file has no headers."""
    year_column: str | None = None
    """The header of the years."""
    date_column: str | None = None
    """The header of the dates."""
    censored_column: str | None = None
    """The header that marks censored claims."""
    threshold_column: str | None = None
    """The header of the reporting thresholds."""


class Dataset(Result):
    """Claims that the service holds."""

    id: str
    """Give `{"dataset": id}` as the `claims` of any request."""
    name: str | None
    """The label or file name of an upload, or the source of a built-in dataset."""
    created_at: datetime | None
    """When it was uploaded. Null for a built-in dataset."""
    count: int
    """The number of claims."""
    total: float
    """Their sum. Check it against your own books."""
    smallest: float
    """The smallest claim."""
    largest: float
    """The largest claim."""
    first_year: int | None
    """The first calendar year with a claim, if the claims have years or dates."""
    last_year: int | None
    """The last one."""
    censored_count: int
    """The number of censored claims."""
    read_as: ReadAs
    """How the file was read."""


class DatasetList(Result):
    """All datasets."""

    datasets: list[Dataset]
    """The built-in ones, then the uploads, newest first."""
