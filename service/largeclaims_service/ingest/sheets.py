"""A table as far as it is understood, and the choice among the sheets of a workbook."""

from dataclasses import dataclass, replace

from largeclaims.errors import InputError
from largeclaims_service.ingest.formats.table import Table
from largeclaims_service.ingest.layout.body import Body
from largeclaims_service.ingest.layout.column import Column
from largeclaims_service.ingest.layout.header import Header, find_header
from largeclaims_service.ingest.layout.layout import Layout, find_layout
from largeclaims_service.ingest.layout.roles import columns_of
from largeclaims_service.ingest.refusals import ambiguous, unreadable
from largeclaims_service.vocabulary.datasets import UploadOptions


@dataclass
class Sheet:
    """`layout` is the question that the columns raise, if they do."""

    table: Table
    header: Header
    body: Body
    columns: list[Column]
    layout: Layout | InputError

    @classmethod
    def of(cls, table: Table, options: UploadOptions) -> "Sheet":
        header = find_header(table, options)
        body = Body.read(table, header)
        table = replace(table, rows=list)  # The body holds them now, in less memory.
        columns = columns_of(header, body)
        try:
            return cls(table, header, body, columns, find_layout(columns, header, options))
        except InputError as error:
            return cls(table, header, body, columns, error)

    @property
    def may_hold_amounts(self) -> bool:
        figures = [one for one in self.columns if one.kind in ("numbers", "figures")]
        return any(one.role in ("paid", "incurred", "unknown") for one in figures)

    @property
    def is_headed(self) -> bool:
        """Whether a header speaks of the amounts of claims."""
        words = ("paid", "incurred", "loss", "amount", "value", "claim")
        return any(one.meaning.has(*words) for one in self.columns if one.kind == "numbers")

    @property
    def identifies_claims(self) -> bool:
        return any(one.role in ("claim_number", "date_of_loss") for one in self.columns)

    @property
    def is_summary(self) -> bool:
        """Whether it has one row a year, and nothing that tells claims apart."""
        years = [one.values for one in self.columns if one.role == "year_of_loss"]
        return bool(years) and len(set(years[0])) == len(years[0]) and not self.identifies_claims


def sheet_with_claims(tables: list[Table], options: UploadOptions) -> Sheet:
    """The one that is left, without covers, summaries and sheets that lack a named column."""
    sheets, refusals = [], []
    for table in tables:
        try:
            sheets.append(Sheet.of(table, options))
        except InputError as error:
            refusals.append(error)
    if not sheets:
        raise refusals[0] if refusals else unreadable("The workbook has no sheets.")
    if options.column is not None:
        sheets = [one for one in sheets if isinstance(one.layout, Layout)] or sheets[:1]
    sheets = [
        one for one in sheets if isinstance(one.layout, Layout) or one.may_hold_amounts
    ] or sheets[:1]
    if any(one.identifies_claims for one in sheets):
        sheets = [one for one in sheets if not one.is_summary]
    # A cover sheet may hold a figure or two, but no column headed like amounts.
    if longest := max((len(one.body) for one in sheets if one.is_headed), default=0):
        sheets = [
            one
            for one in sheets
            if one.is_headed
            or len(one.body) > longest
            or (one.identifies_claims and len(one.body) > 2)
        ]
    if len(sheets) > 1:
        names = [sheet.table.sheet for sheet in sheets]
        raise ambiguous(f"The sheets {names} may each hold the claims.", "sheet")
    return sheets[0]
