"""Find the header of a table, and the column of each thing."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from statistics import multimode

from largeclaims.errors import Notice
from largeclaims_service import limits
from largeclaims_service.ingest.dates import is_date, year_of
from largeclaims_service.ingest.headers import Role, is_of_the_loss, plain, role_of, words
from largeclaims_service.ingest.numbers import is_number, readings
from largeclaims_service.ingest.refusals import ambiguous, shown, unreadable
from largeclaims_service.ingest.tables import Cell, Row, Table
from largeclaims_service.vocabulary.datasets import UploadOptions

_SAMPLE = 300  # The rows from which the layout is judged.
_HEADER_SEARCH_ROWS = 60  # The header must be among the first so many.
_ROWS_BELOW_HEADER = 8  # A number must follow a header within so many rows.
_MOST_FIGURES_ABOVE_HEADER = 8  # Rows of them, as in the summary on top of a listing.
_SERIAL_SHARE = 0.7  # Claim numbers may have gaps, but over this share of their steps are 1.
_FEWEST_SERIAL_YEARS = 25  # A shorter run of consecutive years is not taken for claim numbers.
_FEWEST_SERIAL_AMOUNTS = 4  # Nor is a shorter run under a header like "Loss".
_MOST_COLUMNS_LISTED = 30  # In a message.
_LONGEST_HEADER_LISTED = 40  # In characters.
_OPTIONAL: tuple[Role, ...] = ("date", "year", "censored", "threshold", "limit", "currency")
_FAILED_AMOUNT = re.compile(r"\W*(\d\S*|n/?a|nan|null)", re.IGNORECASE)


@dataclass
class Layout:
    """`header_row` is 0 if there is none. `columns` gives the place of each role that was found."""

    header_row: int
    headers: list[str]
    usual_width: int
    columns: dict[Role, int] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)

    def name(self, role: Role) -> str | None:
        """The column's header, or else its number."""
        place = self.columns.get(role)
        return None if place is None else self.headers[place] or str(place + 1)


def filled(row: Row) -> list[Cell]:
    """The cells that are not blank."""
    return [cell for cell in row if not isinstance(cell, str) or cell.strip()]


def find_layout(table: Table, options: UploadOptions) -> Layout:
    """Judge by the first rows."""
    numbered = ((number, row) for number, row in enumerate(table.rows(), 1) if filled(row))
    sample = list(islice(numbered, _SAMPLE))
    width = max((len(row) for _, row in sample), default=0)
    if width > limits.MOST_COLUMNS:
        raise unreadable(f"A row has over {limits.MOST_COLUMNS} cells. Put one claim in each row.")
    if not any(is_number(cell) for _, row in sample for cell in row):
        raise unreadable("The file holds no claims: no cell near its top is a number.")
    number, header = _header(sample, options.column)
    body = [row for at, row in sample if at > number]
    headers = [" ".join(str(cell).split()) for cell in header] + [""] * (width - len(header))
    columns = [filled([row[place] for row in body if place < len(row)]) for place in range(width)]
    layout = Layout(number, headers, min(multimode(map(len, body)), default=0))
    for role in _OPTIONAL:
        _choose_optional(layout, role, columns, options)
    if options.column is None:
        layout.columns["amount"] = _amount_column(layout, columns)
        header_cell = headers[layout.columns["amount"]]
        if not any(map(role_of, headers)) and _FAILED_AMOUNT.fullmatch(header_cell):
            raise ambiguous(
                f"Row {number}: {shown(header_cell)} is a header, or an amount to mend.", "column"
            )
    else:
        layout.columns["amount"] = _named(layout, options.column, "column")
    amount = layout.columns["amount"]
    layout.columns = {
        role: at for role, at in layout.columns.items() if at != amount or role == "amount"
    }
    return layout


def _header(sample: Sequence[tuple[int, Row]], wanted: str | None) -> tuple[int, Row]:
    """The row of text that says most about columns, among those above the claims."""
    candidates: list[tuple[tuple[int, int, int], Row]] = []
    data_rows, widest, headed_rows = 0, 0, 0
    for position, (number, row) in enumerate(sample[:_HEADER_SEARCH_ROWS]):
        cells = filled(row)
        figures = sum(is_number(cell) or is_date(cell) for cell in cells)
        if figures > len(cells) / 3 or any(map(is_date, cells)):
            data_rows, widest = data_rows + 1, max(widest, len(cells))
            if candidates:
                (weight, header_width, _), _ = candidates[-1]
                if weight > 1 and header_width == len(cells):
                    headed_rows += 1
            if headed_rows > 1:  # The table has begun, so later text heads a total or another one.
                break
            continue
        texts = [cell.strip() for cell in cells if isinstance(cell, str) and not is_number(cell)]
        known = sum(_weight(text, wanted) for text in texts)
        following = sample[position + 1 : position + 1 + _ROWS_BELOW_HEADER]
        is_followed = any(is_number(cell) for _, below in following for cell in below)
        # Above a header there may be a few labelled figures, but no rows like those below it.
        is_on_top = data_rows == 0 or (
            known > 1 and data_rows <= _MOST_FIGURES_ABOVE_HEADER and widest < max(len(cells), 3)
        )
        is_repeat = any(list(row) == list(earlier) for _, earlier in candidates)
        if is_followed and is_on_top and not is_repeat and (not figures or known > 2):
            candidates.append(((known, len(cells), number), row))
        elif figures:
            data_rows += 1
    if not candidates:
        return 0, []
    (_, _, number), row = max(candidates, key=lambda candidate: candidate[0])
    return number, row


def _weight(text: str, wanted: str | None) -> int:
    """A short known header counts for more than a title that happens to hold a known word."""
    if wanted and plain(text) == plain(wanted.strip()):
        return 4
    if role_of(text) is None:
        return 0
    return 2 if len(words(text)) <= 2 else 1


def _named(layout: Layout, name: str, parameter: str) -> int:
    wanted = " ".join(name.split())
    for same in (str.__eq__, lambda a, b: plain(a) == plain(b)):
        places = [at for at, header in enumerate(layout.headers) if same(header, wanted)]
        if len(places) == 1:
            return places[0]
    if re.fullmatch("[0-9]{1,4}", wanted) and 1 <= int(wanted) <= len(layout.headers):
        return int(wanted) - 1
    listed = _listed(layout, range(len(layout.headers)))
    raise ambiguous(f"No single column is called {shown(name)}. The file has {listed}.", parameter)


def _listed(layout: Layout, places: Sequence[int]) -> str:
    return ", ".join(
        f"{layout.headers[at][:_LONGEST_HEADER_LISTED]!r} ({at + 1})"
        if layout.headers[at]
        else str(at + 1)
        for at in places[:_MOST_COLUMNS_LISTED]
    )


def _mostly(cells: Sequence[Cell], holds: Callable[[Cell], object]) -> bool:
    return bool(cells) and sum(bool(holds(cell)) for cell in cells) > len(cells) / 2


def _choose_optional(
    layout: Layout, role: Role, columns: list[list[Cell]], options: UploadOptions
) -> None:
    parameter = f"{role}_column"
    if (name := getattr(options, parameter)) is not None:
        if name.lower() != "none":
            layout.columns[role] = _named(layout, name, parameter)
        return
    rival = {"date": "year", "year": "date", "censored": "limit"}.get(role)
    if rival and (getattr(options, f"{rival}_column") or "none").lower() != "none":
        return  # A column that was named outranks one that was found.
    places = [
        at
        for at, header in enumerate(layout.headers)
        if role_of(header) == role and (columns[at] or role == "limit")
    ]
    if role == "limit" and "censored" in layout.columns:
        return
    if role == "date":
        places = [at for at in places if not _mostly(columns[at], year_of)]
    if role == "year" and not places:
        places = [
            at
            for at, h in enumerate(layout.headers)
            if role_of(h) == "date" and _mostly(columns[at], year_of)
        ]
    if not places and role in ("date", "year") and not layout.columns.keys() & {"date", "year"}:
        places = _by_content(layout, role, columns)
        if len(places) == 1 and layout.headers[places[0]]:
            message = (
                f"Column {_listed(layout, places)} is taken as the {role}, by its cells. If it is"
                f" not, set {parameter}=none."
            )
            layout.warnings.append(Notice(f"{role}_assumed", message))
    if len(places) > 1:
        places = [at for at in places if is_of_the_loss(layout.headers[at])] or places
    if len(places) > 1:
        raise ambiguous(
            f"The {role} may be in the columns {_listed(layout, places)}, or in none.", parameter
        )
    if places:
        layout.columns[role] = places[0]


def _by_content(layout: Layout, role: Role, columns: list[list[Cell]]) -> list[int]:
    unnamed = [at for at, header in enumerate(layout.headers) if role_of(header) is None]
    if role == "date":
        named_year = any(role_of(header) == "year" for header in layout.headers)
        return [at for at in unnamed if _mostly(columns[at], is_date) and not named_year]
    is_alone = sum(_mostly(cells, is_number) for cells in columns) == 1
    return [
        at
        for at in unnamed
        if _are_years(columns[at])
        and not is_alone
        and not _are_serial(columns[at], _FEWEST_SERIAL_YEARS)
    ]


def _are_years(cells: Sequence[Cell]) -> bool:
    return bool(cells) and sum(year_of(cell) is None for cell in cells) <= len(cells) // 4


def _are_serial(cells: Sequence[Cell], fewest: int = 3) -> bool:
    """Whole numbers that mostly step by 1, as claim numbers do."""
    numbers = sorted(min(found) for cell in cells if (found := readings(cell)))
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    return len(numbers) >= fewest and 0 not in steps and steps.count(1) > len(steps) * _SERIAL_SHARE


def _likely_amounts(layout: Layout, columns: list[list[Cell]]) -> list[int]:
    """The columns with the best claim to be the amounts: by header if possible, else by cells."""
    headers, taken = layout.headers, layout.columns.values()
    roles = {at: role_of(headers[at]) for at, cells in enumerate(columns) if cells}
    roles = {at: role for at, role in roles.items() if at not in taken}
    numeric = [at for at in roles if _mostly(columns[at], is_number)]
    is_alone = sum(map(bool, columns)) == 1
    unnamed = [
        at
        for at in numeric
        if roles[at] in (None, "claim", "value")
        and (is_alone or not (_are_serial(columns[at]) or _are_years(columns[at])))
    ]
    values = [at for at in unnamed if roles[at] == "value"]
    named = [at for at in numeric if roles[at] == "amount"] or [
        at for at in roles if roles[at] == "amount" and len(words(headers[at])) == 1
    ]
    if not named:
        return values or unnamed
    # "Loss" may number the losses.
    if all(_are_serial(columns[at], _FEWEST_SERIAL_AMOUNTS) for at in named):
        return sorted(named + unnamed)
    # "Total" or "Gross claim" is a rival to "Paid", but "Building value" is not.
    return sorted(named + [at for at in values if all(map(role_of, words(headers[at])))])


def _amount_column(layout: Layout, columns: list[list[Cell]]) -> int:
    headers, likely = layout.headers, _likely_amounts(layout, columns)
    if len(likely) == 1:
        role, is_alone = role_of(headers[likely[0]]), sum(map(bool, columns)) == 1
        if role in (None, "claim") and (not is_alone or (role is None and layout.header_row)):
            message = (
                f"Column {_listed(layout, likely)} is taken as the amount, as no other could be."
            )
            layout.warnings.append(Notice("column_assumed", message))
    plainest = [at for at in likely if plain(headers[at]) == "loss"]
    if (
        len(likely) > 1
        and len(plainest) == 1
        and all(words(headers[at]) == ["loss"] for at in likely)
    ):
        message = (
            f"The amounts are taken from 'loss', out of {_listed(layout, likely)}."
            " Set column for another."
        )
        layout.warnings.append(Notice("column_assumed", message))
        return plainest[0]
    if len(likely) != 1:
        listed = _listed(layout, likely or range(len(headers)))
        raise ambiguous(
            f"The amounts may be in the columns {listed}."
            if likely
            else f"None of the columns {listed} looks like the amounts.",
            "column",
        )
    return likely[0]
