"""Stored claims, as JSON."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from largeclaims_service.limits import LONGEST_NAME
from largeclaims_service.vocabulary.base import Result, Schema

_SPELLED_OUT = {
    "comma": ",",
    "point": ".",
    "tab": "\t",
    "space": " ",
    "semicolon": ";",
    "day_first": "dmy",
    "month_first": "mdy",
}
_OR_IN_WORDS = BeforeValidator(
    lambda value: _SPELLED_OUT.get(str(value).lower().replace("-", "_"), value)
)
_Text = Annotated[str, Field(max_length=LONGEST_NAME)]
Encoding = Literal[
    "utf-8",
    "utf-16",
    "cp1250",
    "cp1251",
    "cp1252",
    "cp1253",
    "cp1254",
    "cp1257",
    "cp850",
    "cp852",
    "mac_roman",
]


class UploadOptions(Schema):
    """How to read a file, where that is not plain from the file."""

    name: _Text | None = None
    """Your own label. The default is the file's name."""
    column: _Text | None = None
    """The column of the amounts: its header, or its number from 1."""
    sheet: _Text | None = None
    """The name of the workbook's sheet."""
    decimal: Annotated[Literal[".", ","], _OR_IN_WORDS] | None = None
    """The decimal mark."""
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], _OR_IN_WORDS] | None = None
    """The order of day, month and year."""
    date_column: _Text | None = None
    """The column of the dates, or `none`."""
    year_column: _Text | None = None
    """The column of the years, or `none`."""
    censored_column: _Text | None = None
    """The column that says whether a claim is censored, or `none`."""
    limit_column: _Text | None = None
    """The column of the policy limits, or `none`. A claim equal to its limit is censored."""
    threshold_column: _Text | None = None
    """The column of the reporting thresholds, or `none`."""
    currency_column: _Text | None = None
    """The column of the amounts' currency, or `none`. It must be the same for all claims."""
    separator: Annotated[Literal[",", ";", "|", "\t", " "], _OR_IN_WORDS] | None = None
    """What separates the cells of a text file. `tab` and `space` may be spelled out."""
    encoding: Encoding | None = None
    """The encoding of a text file."""


class ReadAs(Schema):
    """How a file was read. What did not apply or did not matter is null."""

    format: str
    """`csv` for any text, `json`, `xlsx`, `xls`, `ods` or `built_in`."""
    sheet: str | None = None
    """The sheet."""
    encoding: str | None = None
    """The encoding."""
    separator: str | None = None
    """What separates the cells."""
    header_row: int | None = None
    """The row of the headers, from 1."""
    decimal: str | None = None
    """The decimal mark."""
    date_order: str | None = None
    """The order of day, month and year."""
    column: str | None = None
    """The column of the amounts: its header, or else its number."""
    year_column: str | None = None
    """That of the years."""
    date_column: str | None = None
    """That of the dates."""
    censored_column: str | None = None
    """That which marks censored claims."""
    limit_column: str | None = None
    """That of the policy limits."""
    threshold_column: str | None = None
    """That of the reporting thresholds."""
    currency_column: str | None = None
    """That of the currency."""


class LeftOut(Schema):
    """A row that is no claim."""

    row: int
    """Its number, from 1."""
    reason: str
    """Why it was left out."""
    text: str
    """What it holds."""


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
    left_out_count: int
    """How many rows were left out, apart from the header and empty ones."""
    left_out: list[LeftOut]
    """Those rows, up to 10,000."""


class DatasetList(Result):
    """All datasets."""

    datasets: list[Dataset]
    """The built-in ones, then the uploads, newest first."""
