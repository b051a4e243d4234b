"""Find the header of a table. It may have two rows, and titles or statistics above it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

from largeclaims_service import limits
from largeclaims_service.ingest.cells import Cell, Row, filled, has_no_value, plain, text_of
from largeclaims_service.ingest.dates import any_date_of, is_date
from largeclaims_service.ingest.formats.table import NumberedRow, Table
from largeclaims_service.ingest.headers import meaning_of, words
from largeclaims_service.ingest.numbers import is_number
from largeclaims_service.ingest.periods import period_of, year_of
from largeclaims_service.ingest.refusals import too_wide, unreadable
from largeclaims_service.ingest.units import is_unit
from largeclaims_service.vocabulary.datasets import UploadOptions

_SAMPLE = 300  # The rows in which a number must be found.
_HEADER_SEARCH_ROWS = 60  # The header must be among the first so many.
_ROWS_BELOW_HEADER = 8  # A number must follow a header within so many rows.
_MOST_FIGURES_ABOVE_HEADER = 8  # Rows of them, as in the summary on top of a listing.
_AGE_STEPS = (1, 3, 6, 12)  # Between the ages that head a triangle, in years or months.
_RULE = re.compile(r"[-=_ ]{3,}|\[\D*\]|\(\D*\)")


@dataclass(frozen=True)
class Header:
    """`rows` are none, one or two. A column's short name is its part of the lower row."""

    rows: list[NumberedRow]
    names: list[str]
    short_names: list[str]

    @property
    def first_row(self) -> int:
        return self.rows[0][0] if self.rows else 0

    @property
    def last_row(self) -> int:
        return self.rows[-1][0] if self.rows else 0


def find_header(table: Table, options: UploadOptions) -> Header:
    """Judge by the first rows."""
    start = max((options.header_row or 0) - 1, 0)
    sample = list(
        islice((one for one in table.rows() if one[0] >= start and filled(one[1])), _SAMPLE)
    )
    if any(len(row) > limits.MOST_COLUMNS for _, row in sample):
        raise too_wide()
    if not any(is_number(cell) for _, row in sample for cell in row):
        raise unreadable(
            "The file holds no claims or other figures: no cell near its top is a number."
        )
    if options.header_row is None:
        at = _best_row(sample, options.column)
    else:
        at = next((at for at, one in enumerate(sample) if one[0] == options.header_row), None)
        if at is None and options.header_row:
            raise unreadable(f"Row {options.header_row} is empty, so it cannot be the header_row.")
    if at is None:
        return Header([], [], [])
    number, row = sample[at]
    below = [one for _, one in sample[at + 2 : at + 2 + _ROWS_BELOW_HEADER]]
    if at + 1 < len(sample) and _is_lower_header(sample[at + 1][1], below):
        return _joined(sample[at], sample[at + 1], table)
    if at > 0 and sample[at - 1][0] == number - 1 and _is_upper_header(sample[at - 1][1], row):
        return _joined(sample[at - 1], sample[at], table)
    names = list(map(text_of, row))
    return Header([sample[at]], names, names)


def is_part_of_header(cell: Cell) -> bool:
    """Whether it is a currency or a unit, or a line drawn under the header."""
    return is_unit(cell) or bool(_RULE.fullmatch(text_of(cell)))


def _best_row(sample: Sequence[NumberedRow], wanted: str | None) -> int | None:
    """The row of text that says most about columns, among those above the claims."""
    candidates: list[tuple[int, int, int]] = []  # The weight, width and position of each.
    data_rows, widest, headed_rows = 0, 0, 0
    for at, (number, row) in enumerate(sample[:_HEADER_SEARCH_ROWS]):
        cells = filled(row)
        figures = _figures(cells)
        is_after_gap = at > 0 and sample[at - 1][0] < number - 1
        if data_rows == 0 or is_after_gap or _weight(cells, wanted) > 1:
            figures = [] if _head_a_triangle(figures) else figures
        if len(figures) > len(cells) / 3 or any(map(is_date, figures)):
            data_rows, widest = data_rows + 1, max(widest, len(cells))
            if candidates and candidates[-1][0] > 1 and candidates[-1][1] == len(cells):
                headed_rows += 1
            continue
        weight = _weight(cells, wanted)
        if headed_rows > 1:  # A table has begun, so later text heads a total or another table.
            earlier = sample[candidates[-1][2]][1]
            if is_after_gap and not figures and _lists_claims(row) and not _lists_claims(earlier):
                candidates, data_rows, widest, headed_rows = [], 0, 0, 0
            else:
                continue
        following = sample[at + 1 : at + 1 + _ROWS_BELOW_HEADER]
        is_followed = any(is_number(cell) for _, below in following for cell in below)
        # Above a header there may be figures: a few with labels, or a block that is set apart.
        is_below_summary = data_rows <= _MOST_FIGURES_ABOVE_HEADER and widest < max(len(cells), 3)
        is_set_apart = not figures and len(cells) >= widest and (is_after_gap or weight > 3)
        is_on_top = data_rows == 0 or (weight > 1 and is_below_summary) or is_set_apart
        is_repeat = any(list(row) == list(sample[earlier][1]) for *_, earlier in candidates)
        if is_followed and is_on_top and not is_repeat and (not figures or weight > 2):
            candidates.append((weight, len(cells), at))
        elif figures:
            data_rows += 1
    return max(candidates)[2] if candidates else None


def _figures(cells: Row) -> list[Cell]:
    return [cell for cell in cells if is_number(cell) or is_date(cell)]


def _head_a_triangle(figures: list[Cell]) -> bool:
    """Whether they are years in a row, the same day of such years, or ages.

    They come twice if there is a triangle of payments and one of reserves.
    """
    figures = list(dict.fromkeys(figures))
    days = [any_date_of(cell) for cell in figures if is_date(cell)]
    years = [day.year for day in days if day] or [year for year in map(year_of, figures) if year]
    if len(years) == len(figures) > 1:
        return {later - year for year, later in pairwise(years)} in ({1}, {-1})
    texts = list(map(text_of, figures))
    return len(texts) > 2 and any(
        texts == [str(step * age) for age in range(first, first + len(texts))]
        for step in _AGE_STEPS
        for first in (0, 1)
    )


def _weight(cells: Row, wanted: str | None) -> int:
    """A short known header counts for more than a title that happens to hold a known word."""
    weight = 0
    for text in map(text_of, cells):
        if wanted and plain(text) == plain(wanted.strip()):
            weight += 4
        elif meaning_of(text).subjects and not _is_code(text):
            weight += 2 if len(words(text)) <= 2 else 1
    return weight


def _is_code(text: str) -> bool:
    """Whether it is a figure or a number such as CLM-001, which may hold a known word."""
    return is_number(text) or bool(re.fullmatch(r"\S*\d\S*", text) and not period_of(text))


def _lists_claims(header: Row) -> bool:
    """Whether it heads claims, with their numbers or dates, and not a summary of them."""
    return any(meaning_of(text_of(cell)).has("date", "number") for cell in header)


def _is_lower_header(row: Row, below: list[Row]) -> bool:
    """Whether it has words, or the years of a triangle, where the rows below have numbers."""
    figures = _figures(filled(row))
    if figures:
        return _head_a_triangle(figures) and len(figures) == len(filled(row))
    heads = [
        text_of(cell)
        for place, cell in enumerate(row)
        if not (has_no_value(cell) or is_part_of_header(cell))
        and any(place < len(one) and _figures([one[place]]) for one in below)
    ]
    return len(heads) > 1 or any(
        meaning_of(head).is_plain for head in heads if len(filled(row)) > 1
    )


def _is_upper_header(row: Row, lower: Row) -> bool:
    """Whether it names columns or groups of them, where the lower row alone would not do."""
    figures = _figures(filled(row))
    if figures and not _head_a_triangle(figures):
        return False
    if not filled(row[1:]):
        return False  # A title.
    is_pair = len(filled(row)) == len(filled(row[:2])) == 2
    if is_pair and _weight(row, None) == 0 and _weight(lower, None) > 0:
        return False  # A label and its value, such as the cedant's name.
    names = [text_of(cell) for cell in filled(lower)]
    fills_a_gap = any(
        text_of(cell) and (place >= len(lower) or not text_of(lower[place]))
        for place, cell in enumerate(row)
    )
    is_as_wide = len(filled(row)) == len(names) > 2
    return fills_a_gap or is_as_wide or len(set(names)) < len(names) or bool(_figures(names))


def _joined(upper: NumberedRow, lower: NumberedRow, table: Table) -> Header:
    """A group's name stands over its first column, and reaches as far as its merged cell."""
    width = max(len(upper[1]), len(lower[1]))
    groups, shorts = ([*map(text_of, row), *[""] * (width - len(row))] for _, row in (upper, lower))
    spans = {left: right for top, left, _, right in table.marks.merged if top == upper[0]}
    start = None
    for place in range(width):
        if groups[place]:
            start = place if shorts[place] else None
        elif start is not None and shorts[place] and (not spans or place <= spans.get(start, -1)):
            groups[place] = groups[start]
    names = [f"{group} {short}".strip() for group, short in zip(groups, shorts, strict=True)]
    return Header([upper, lower], names, [a or b for a, b in zip(shorts, names, strict=True)])
