"""The figures of a sheet with a risk profile, by the roles of their columns."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from largeclaims.arrays import Flags, Floats
from largeclaims.errors import InputError
from largeclaims.exposure.profile import HIGHEST_LOSS_RATIO, MOST_BANDS
from largeclaims_service.ingest.cells import Cell, text_of
from largeclaims_service.ingest.currencies import currency_in
from largeclaims_service.ingest.formats.table import Table
from largeclaims_service.ingest.labels import is_bare
from largeclaims_service.ingest.layout.body import Body
from largeclaims_service.ingest.layout.column import Column
from largeclaims_service.ingest.layout.header import find_header
from largeclaims_service.ingest.layout.roles import columns_of
from largeclaims_service.ingest.numbers import is_number, read_numbers
from largeclaims_service.ingest.profiles.columns import ends_of, roles_of
from largeclaims_service.ingest.refusals import ambiguous, unreadable
from largeclaims_service.vocabulary.datasets import UploadOptions
from largeclaims_service.vocabulary.profile_files import ProfileOptions, ProfileRole

_MONEY = ("sum_insured", "size", "total_sum_insured", "lower", "upper", "premium", "deductible")
_MULTIPLE = re.compile(r"(?<=\d) ?[a-z]+\.?$")
_SUM_ROUNDING = 1e-3  # The rows of a profile are often rounded to thousands.


@dataclass(frozen=True)
class ProfileSheet:
    table: Table
    body: Body
    roles: dict[Column, ProfileRole]
    decimal: str | None

    @classmethod
    def of(cls, table: Table, options: ProfileOptions) -> "ProfileSheet":
        named = UploadOptions(header_row=options.header_row, column=options.premium_column)
        header = find_header(table, named)
        body = Body.read(table, header)
        if len(body) > 2 * MOST_BANDS:
            raise unreadable(f"A profile may have {MOST_BANDS:,} bands. Put its risks into bands.")
        return cls(table, body, roles_of(columns_of(header, body), options), options.decimal)

    def column(self, role: ProfileRole) -> Column | None:
        return next((column for column, own in self.roles.items() if own == role), None)

    def cells(self, role: ProfileRole) -> list[Cell] | None:
        column = self.column(role)
        return None if column is None else self.body.column(column.place)

    def numbers(self, cells: list[Cell], what: str, kept: Flags) -> Floats:
        """NaN where a cell is blank, and in the rows that are not kept."""
        cells, rows = _only(cells, kept), self.body.row_numbers
        try:
            return read_numbers(cells, rows, what, self.decimal).values
        except InputError:  # Either decimal mark may fit this column, but not the others.
            mark = self._mark_of_the_sheet(kept)
        return read_numbers(cells, rows, what, self.decimal, mark).values

    def figures(self, role: ProfileRole, kept: Flags) -> Floats | None:
        cells = self.cells(role)
        if cells is None:
            return None
        if role == "upper":  # The top band may say "and over".
            cells = _only_numbers(cells)
        return self.numbers(cells, f"the {role.replace('_', ' ')}", kept)

    def _mark_of_the_sheet(self, kept: Flags) -> str | None:
        """The decimal mark, if any column shows it. A column of "1,500" alone would not."""
        marks = set()
        for column, role in self.roles.items():
            if role not in ("text", "range"):
                cells = [_without_percent(cell) for cell in self.body.column(column.place)]
                cells = _only_numbers(_only(cells, kept))
                try:
                    marks.add(read_numbers(cells, self.body.row_numbers, "a number", None).decimal)
                except InputError:
                    continue
        marks.discard(None)
        return marks.pop() if len(marks) == 1 else None

    def bounds(self, kept: Flags) -> tuple[Floats, Floats] | None:
        """The ends of each band. An open top is infinite."""
        lower, upper = self.figures("lower", kept), self.figures("upper", kept)
        if lower is None and upper is None and (cells := self.cells("range")):
            ends = [ends_of(cell) or ("", "") for cell in cells]
            lower = self.numbers([low for low, _ in ends], "a band", kept)
            upper = self.numbers([high for _, high in ends], "a band", kept)
            # In "1-2m", the multiple is that of both ends.
            shared = self.numbers([_with_multiple_of(*pair) for pair in ends], "a band", kept)
            lower = np.where(shared < upper, shared, lower)
        if upper is None and lower is None:
            return None
        if upper is None:
            assert lower is not None
            upper = np.full(lower.size, np.nan)
            upper[kept] = -_next_below(-lower[kept], -np.inf)
        elif lower is None:
            lower = np.full(upper.size, np.nan)
            lower[kept] = _next_below(np.where(np.isnan(upper), np.inf, upper)[kept], 0.0)
        is_given = ~(np.isnan(lower) & np.isnan(upper))
        lower = np.where(is_given & np.isnan(lower), 0.0, lower)
        return lower, np.where(is_given & np.isnan(upper), np.inf, upper)

    def loss_ratios(self, kept: Flags) -> Floats | None:
        """A cell with a percent sign is a percentage. So are the others if most are above 5.

        A spreadsheet stores 55% as 0.55 whatever its header says, and one band's 620% as 6.2.
        """
        cells = self.cells("loss_ratio")
        if cells is None:
            return None
        values = self.numbers(list(map(_without_percent, cells)), "a loss ratio", kept)
        is_percentage = np.array([text_of(cell).endswith("%") for cell in cells])
        unmarked = values[~is_percentage & (values > 0)]
        if unmarked.size and np.median(unmarked) > HIGHEST_LOSS_RATIO:
            is_percentage[:] = True
        ratios = np.where(is_percentage, values / 100, values)
        if (odd := np.flatnonzero((ratios < 0) | (ratios > HIGHEST_LOSS_RATIO))).size:
            raise unreadable(
                f"Row {self.body.row_numbers[odd[0]]} has a loss ratio of {ratios[odd[0]]:.0%}. A"
                " profile needs the expected one. If these are past results, read the file with"
                " loss_ratio_column=none."
            )
        return ratios

    def reasons_to_leave_out(self) -> dict[int, str]:
        """Notes and totals, by position. A total may have any label, or none."""
        has_figure = np.array(
            [any(map(is_number, self.body.row(at))) for at in range(len(self.body))], bool
        )
        reasons = dict.fromkeys(np.flatnonzero(~has_figure).tolist(), "no figures")
        summed = [self.cells(role) for role in ("premium", "count", "total_sum_insured")]
        columns = [
            self.numbers(_only_numbers(cells), "a number", has_figure)
            for cells in summed
            if cells is not None
        ]
        figures = np.nan_to_num(np.column_stack(columns))
        bands: list[int] = []
        since_total = 0
        for at in np.flatnonzero(has_figure).tolist():
            label = self.body.labels.get(at, "")
            is_sum = any(
                len(above) > (0 if label else 1)
                and np.allclose(figures[above].sum(axis=0), figures[at], _SUM_ROUNDING)
                for above in (bands, bands[since_total:])
            )
            is_confirmed = bool(label) or len(columns) > 1 or not self._names_a_size(at)
            if (is_sum and is_confirmed) or (label and is_bare(label)):
                reasons[at] = "a total"
                since_total = len(bands)
            else:
                bands.append(at)
        may_head_them = len(bands) > 2 and not self._names_a_size(bands[0])
        if may_head_them and np.allclose(
            figures[bands[1:]].sum(axis=0), figures[bands[0]], _SUM_ROUNDING
        ):
            reasons[bands[0]] = "a total"
        return reasons

    def _names_a_size(self, position: int) -> bool:
        """Where a profile has bands, a total has none."""
        for roles in ("range", "lower", "upper"), ("sum_insured", "size"):
            places = [column.place for column, role in self.roles.items() if role in roles]
            cells = [self.body.cell(position, place) for place in places]
            if cells:
                return any(is_number(cell) or ends_of(cell) for cell in cells)
        return False

    def check_one_currency(self, kept: Flags) -> None:
        found = set()
        for column, role in self.roles.items():
            cells = _only(self.body.column(column.place), kept)
            if role in _MONEY:
                numbers = _only_numbers(cells)
                read = read_numbers(numbers, self.body.row_numbers, "an amount", self.decimal, ".")
                found |= {currency_in(column.header), *read.currencies}
            elif column.meaning.has("currency"):
                found |= {currency_in(text_of(cell)) for cell in cells}
        if len(currencies := sorted(found - {""})) > 1:
            raise unreadable(f"The profile is in {' and '.join(currencies)}. Convert it to one.")


def sheet_with_profile(tables: list[Table], options: ProfileOptions) -> ProfileSheet:
    """The one sheet that has a column of premiums."""
    sheets, refusals = [], []
    for table in tables:
        try:
            sheets.append(ProfileSheet.of(table, options))
        except InputError as error:
            refusals.append((table, error))
    # A sheet that raises another question than where its premiums are may be the profile too.
    doubtful = [
        (table, error)
        for table, error in refusals
        if error.code == "ambiguous_file" and "No header names" not in error.detail
    ]
    if len(sheets) + len(doubtful) > 1:
        names = [sheet.table.sheet for sheet in sheets] + [table.sheet for table, _ in doubtful]
        raise ambiguous(f"The sheets {names} may each hold the profile.", "sheet")
    if not tables:
        raise unreadable("The workbook has no sheets.")
    if not sheets:
        raise (doubtful or refusals)[0][1]
    return sheets[0]


def _next_below(ends: Floats, lowest: float) -> Floats:
    """For each end, that of the band below. The bands may run downwards, or start again."""
    is_falling = np.sum(ends[1:] < ends[:-1]) > np.sum(ends[1:] > ends[:-1])
    rising = ends[::-1] if is_falling else ends
    below = np.full(ends.size, lowest)
    for at, (before, end) in enumerate(pairwise(rising), 1):
        if before < end:
            below[at] = before
        elif before == end:
            below[at] = below[at - 1]
    return below[::-1] if is_falling else below


def _only(cells: list[Cell], kept: Flags) -> list[Cell]:
    """The others become blank, so that each cell stays in its row."""
    return [cell if is_kept else "" for cell, is_kept in zip(cells, kept, strict=True)]


def _only_numbers(cells: list[Cell]) -> list[Cell]:
    return [cell if is_number(cell) else "" for cell in cells]


def _without_percent(cell: Cell) -> Cell:
    return cell.rstrip("% \u00a0") if isinstance(cell, str) else cell


def _with_multiple_of(low: Cell, high: Cell) -> Cell:
    if not (isinstance(low, str) and isinstance(high, str)) or _MULTIPLE.search(low):
        return math.nan
    multiple = _MULTIPLE.search(high)
    return low + multiple[0] if multiple and is_number(low + multiple[0]) else math.nan
