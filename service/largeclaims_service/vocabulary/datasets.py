"""Stored claims, as JSON."""

import codecs
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from largeclaims_service.limits import LONGEST_NAME, MOST_ROWS_LISTED
from largeclaims_service.vocabulary.base import Notice, Result, Schema
from largeclaims_service.vocabulary.problem import Problem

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
# These are for host names and source code, and the first two are slow on a long text.
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined")


def _text_encoding(name: str) -> str:
    try:
        is_for_files = codecs.lookup(name).name not in _NOT_FOR_FILES
        b"0000".decode(name, "ignore")
    except (LookupError, ValueError):
        is_for_files = False
    if not is_for_files:
        raise ValueError("this is no text encoding that Python knows, such as cp1250 or shift_jis")
    return name


def _not_zero(scale: float) -> float:
    if scale == 0:
        raise ValueError("the scale must not be 0")
    return scale


Encoding = Annotated[_Text, AfterValidator(_text_encoding)]
RowRule = Literal["each", "latest", "sum"]
ColumnRole = Literal[
    "claim_number",
    "date_of_loss",
    "year_of_loss",
    "valuation",
    "transaction_date",
    "other_date",
    "paid",
    "outstanding",
    "incurred",
    "expense",
    "recovery",
    "sum_insured",
    "limit",
    "threshold",
    "censored",
    "currency",
    "row_type",
    "text",
    "other",
    "unknown",
]


class FileOptions(Schema):
    """How to get the cells of a file, where that is not plain from the file."""

    sheet: _Text | None = None
    """The name of the workbook's sheet."""
    decimal: Annotated[Literal[".", ","], _OR_IN_WORDS] | None = None
    """The decimal mark."""
    separator: Annotated[Literal[",", ";", "|", "\t", " "], _OR_IN_WORDS] | None = None
    """What separates the cells of a text file. `tab` and `space` may be spelled out."""
    encoding: Encoding | None = None
    """The encoding of a text file: any that Python knows, such as `cp1250` or `shift_jis`."""
    header_row: Annotated[int, Field(ge=0, le=MOST_ROWS_LISTED)] | None = None
    """The row of the headers, from 1, or 0 if there is none."""


class UploadOptions(FileOptions):
    """How to read a listing, where that is not plain from the file."""

    name: _Text | None = None
    """Your own label. The default is the file's name."""
    column: _Text | None = None
    """The column of the amounts: its header, or its number from 1. It may add and take off
    columns, as `Paid+Outstanding-Recovery`."""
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
    claim_column: _Text | None = None
    """The column of the claim numbers, or `none`."""
    valuation_column: _Text | None = None
    """The column of the date, year or age at which a row values its claim, or `none`."""
    paid_column: _Text | None = None
    """The column of what is paid, or `none`."""
    outstanding_column: _Text | None = None
    """The column of the reserves, or `none`."""
    scale: Annotated[float, Field(allow_inf_nan=False), AfterValidator(_not_zero)] | None = None
    """A factor for all amounts: 1000 if they are in thousands, or -1 if claims are negative."""
    rows: RowRule | None = None
    """Where claim numbers repeat: `each` row is a claim, a claim's `latest` row counts, or its rows
    `sum`. In a triangle, the same for the cells of a row."""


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
    """The row of the headers, from 1. Of two rows, the upper one."""
    decimal: str | None = None
    """The decimal mark."""
    date_order: str | None = None
    """The order of day, month and year."""
    column: str | None = None
    """The column of the amounts: its header, or else its number. Or a sum of columns."""
    year_column: str | None = None
    """The column of the years."""
    date_column: str | None = None
    """The column of the dates."""
    censored_column: str | None = None
    """The column that marks censored claims."""
    limit_column: str | None = None
    """The column of the policy limits."""
    threshold_column: str | None = None
    """The column of the reporting thresholds."""
    currency_column: str | None = None
    """The column of the currency."""
    claim_column: str | None = None
    """The column of the claim numbers."""
    valuation_column: str | None = None
    """The column of the dates of the valuations or the transactions."""
    paid_column: str | None = None
    """The column of what is paid."""
    outstanding_column: str | None = None
    """The column of the reserves."""
    scale: float | None = None
    """The factor by which the amounts were multiplied."""
    rows: RowRule | None = None
    """Whether `each` row is a claim, a claim's `latest` row counts, or its rows `sum`."""


class FileColumn(Schema):
    """A column of a file, and what it was taken to hold."""

    name: str
    """Its header, or else its number."""
    role: ColumnRole
    """`other` is known to be no amount of a claim. `other_date` is a date or a period that is not
    used. `row_type` tells a claim's paid, outstanding and incurred rows apart."""
    total: float | None = None
    """For money, its sum over the rows that count, with any `scale`."""


class YearEnd(Schema):
    """All claims as they stood at the end of a year. A claim not listed again has not changed."""

    year: int
    """The year."""
    count: int
    """The claims known by then."""
    incurred: float
    """Their sum."""
    paid: float | None
    """The part that was paid, if the file tells."""
    outstanding: float | None
    """The part that was reserved, if the file tells."""


class Reading(Schema):
    """How the claims of a dataset were read from their file."""

    name: str | None
    """The label or file name of the upload."""
    read_as: ReadAs
    """The columns used."""
    warnings: list[Notice]
    """The warnings of the upload."""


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
    """The last calendar year with a claim."""
    censored_count: int
    """The number of censored claims."""
    read_as: ReadAs
    """How the file was read."""
    left_out_count: int
    """How many rows were left out, apart from the header and empty ones."""
    left_out: list[LeftOut]
    """Those rows, up to 10,000."""
    columns: list[FileColumn] = Field(default_factory=list)
    """Every column of the file. Empty for a built-in dataset, and for one stored in format 1."""
    open_count: int | None = None
    """The number of claims with an outstanding amount, if the file tells."""
    history: list[YearEnd] = Field(default_factory=list)
    """The totals of the stored history, if the file has valuations or dated transactions."""


class Preview(Result):
    """How a file would be read. Where there is a `problem`, what follows it is null."""

    columns: list[FileColumn]
    """Every column. With a `problem` the roles are provisional, and a total leaves out only the
    rows that are labelled as totals."""
    rows: list[list[str]]
    """The first 20 rows below the header, with a cell for each column."""
    sheets: list[str]
    """The sheets of a workbook."""
    problem: Problem | None = None
    """The error that an upload would get."""
    count: int | None = None
    """The number of claims."""
    total: float | None = None
    """Their sum."""
    first_year: int | None = None
    """The first calendar year with a claim."""
    last_year: int | None = None
    """The last calendar year with a claim."""
    read_as: ReadAs | None = None
    """How the file would be read."""
    left_out_count: int | None = None
    """How many rows would be left out."""
    left_out: list[LeftOut] | None = None
    """Those rows, up to 10,000."""


class DatasetList(Result):
    """The datasets, or a page of them."""

    datasets: list[Dataset]
    """The built-in ones, then the uploads, newest first."""
    total: int | None = None
    """The datasets on all pages."""
    next_offset: int | None = None
    """The offset of the next page, if there is one."""
