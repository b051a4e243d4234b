"""Signs that the claims which were read are not what the listing means."""

import numpy as np

from largeclaims.errors import Notice
from largeclaims_service.ingest.cells import filled, text_of
from largeclaims_service.ingest.currencies import currency_in
from largeclaims_service.ingest.headers import counts_claims
from largeclaims_service.ingest.layout.column import Column, listed
from largeclaims_service.ingest.layout.evidence import NEARLY_ALL
from largeclaims_service.ingest.layout.layout import Layout
from largeclaims_service.ingest.numbers import is_number
from largeclaims_service.ingest.periods import any_period_of
from largeclaims_service.ingest.refusals import shown
from largeclaims_service.ingest.rows.claims import FoundClaims
from largeclaims_service.ingest.rows.remarks import enumerated
from largeclaims_service.ingest.shares import share_notices
from largeclaims_service.ingest.sheets import Sheet
from largeclaims_service.ingest.units import UNIT_NAMES, factor_in
from largeclaims_service.vocabulary.datasets import UploadOptions

_MOST_COPIES_BY_CHANCE = 0.1  # As a share of the claims.
_MOST_HEADINGS = 200  # Only so many are looked at.
_FOOTNOTES = 5  # The last rows, which may name the unit.
_CENTURY = 100
_BUDDHIST_YEARS = (2500, 2650)


def doubts_about(
    sheet: Sheet, layout: Layout, found: FoundClaims, options: UploadOptions
) -> list[Notice]:
    """None of these changes the claims."""
    notices = _hidden_row_notices(sheet, found) + _heading_notices(sheet, found)
    notices += _calendar_notices(found) + _century_notices(found)
    notices += share_notices(one for one in sheet.columns if one not in layout.amount.columns)
    if options.rows is None and layout.claim_number is None:
        notices += _summary_notices(sheet) + (_copy_notices(found) or _name_notices(sheet, found))
    notices += _mixed_unit_notices(layout.amount.added)
    if options.scale is None:
        notices += _unit_notices(sheet, layout.amount.columns)
    return notices


def _hidden_row_notices(sheet: Sheet, found: FoundClaims) -> list[Notice]:
    rows = sheet.body.row_numbers[found.counted]
    hidden = np.unique(rows[np.isin(rows, sheet.table.marks.hidden_rows)])
    if not hidden.size:
        return []
    message = (
        f"The hidden rows {enumerated(hidden.tolist())} count as claims. If they were filtered out"
        " on purpose, delete them and upload again."
    )
    return [Notice("hidden_rows", message)]


def _mixed_unit_notices(added: list[Column]) -> list[Notice]:
    if len({factor_in(column.header) for column in added}) == 1:
        return []
    message = (
        f"The headers {listed(added)} name different units, but their amounts are added as written."
        " If the units do differ, convert them to one and upload again."
    )
    return [Notice("unscaled_amounts", message)]


def _unit_notices(sheet: Sheet, columns: list[Column]) -> list[Notice]:
    """The unit may stand in a header, a title, the sheet's name, or a note under either end."""
    body = sheet.body
    ends = {*range(min(len(body), 1)), *range(max(len(body) - _FOOTNOTES, 0), len(body))}
    notes = [row for at in sorted(ends) if not any(map(is_number, (row := body.row(at))))]
    rows = [row for _, row in body.above] + notes
    texts = [column.header for column in columns] + [sheet.table.sheet or ""]
    texts += [text_of(cell) for row in rows for cell in filled(row) if isinstance(cell, str)]
    for text in texts:
        if factor := factor_in(text):
            unit = UNIT_NAMES[factor]
            message = (
                f"{shown(text)} says that the amounts are in {unit}. They are taken as written, so"
                f" give the treaties in {unit} too, or upload again with scale={factor}."
            )
            return [Notice("unscaled_amounts", message)]
    return []


def _summary_notices(sheet: Sheet) -> list[Notice]:
    counts = [
        one for one in sheet.columns if counts_claims(one.header) and one.numbers.max(initial=0) > 1
    ]
    if not counts:
        return []
    message = (
        f"By {listed(counts)}, a row sums up several claims, but each row is taken as one claim."
        " Upload the single claims, or set rows=each if the rows are the losses to be priced."
    )
    return [Notice("rows_assumed", message)]


def _copy_notices(found: FoundClaims) -> list[Notice]:
    """Without claim numbers, a copy cannot be told from another claim of that day and size."""
    dates, amounts = found.claims.dates, found.claims.amounts
    by_chance = max(_MOST_COPIES_BY_CHANCE * amounts.size, 1)
    # The amounts alone mostly settle it, and sort much faster.
    if dates is None or np.sum(np.diff(np.sort(amounts)) == 0) <= by_chance:
        return []
    order = np.lexsort((amounts, dates))
    is_copy = (np.diff(amounts[order]) == 0) & (np.diff(dates[order]).astype(np.int64) == 0)
    if is_copy.sum() <= by_chance:
        return []
    message = (
        f"{is_copy.sum()} of the {amounts.size} claims have the date and the amount of another, and"
        " all count. Remove them if they are copies, or set rows=each if they are not."
    )
    return [Notice("rows_assumed", message)]


def _name_notices(sheet: Sheet, found: FoundClaims) -> list[Notice]:
    """Rows with one name and one date of loss may be parts or copies of one claim."""
    dates = found.claims.dates
    if dates is None or dates.size != found.counted.size:
        return []
    day = next(one for one in sheet.columns if one.role in ("date_of_loss", "year_of_loss"))
    for column in sheet.columns:
        pairs = set(zip(column.sample, day.sample, strict=True))
        # A cause or a region recurs on many days, and a name on few.
        if column.role != "text" or len(set(column.values)) < NEARLY_ALL * len(pairs):
            continue
        names = np.fromiter(map(hash, sheet.body.cells(column.place)), np.int64)[found.counted]
        order = np.lexsort((dates, names))
        is_same = (np.diff(names[order]) == 0) & (np.diff(dates[order]).astype(np.int64) == 0)
        repeats = np.sort(order[1:][is_same & (names[order][1:] != hash(""))])
        if repeats.size:
            rows = enumerated(sheet.body.row_numbers[found.counted[repeats]].tolist())
            message = (
                f"Rows {rows} repeat the date of loss and {listed([column])} of an earlier row, and"
                " count as claims of their own. If they are parts or copies of one, set"
                " claim_column. If not, set rows=each."
            )
            return [Notice("rows_assumed", message)]
        break  # One column of names is enough to tell.
    return []


def _heading_notices(sheet: Sheet, found: FoundClaims) -> list[Notice]:
    """A row of one cell may give the year or the currency of the claims below it."""
    body = sheet.body
    alone = np.flatnonzero(body.filled_counts[: found.counted.max()] == 1)
    positions = alone[~np.isin(alone, found.counted)][:_MOST_HEADINGS]
    headings = [text_of(cell) for at in positions.tolist() for cell in filled(body.row(at))]
    notices = []
    years = [text for text in headings if _names_a_year(text)]
    if years and found.claims.years is None and found.claims.dates is None:
        message = (
            f"The headings {enumerated(map(shown, years))} are not used, so the claims have no"
            " years. Write each claim's year in a column."
        )
        notices.append(Notice("unused_dates", message))
    currencies = [one for one in dict.fromkeys(map(currency_in, headings)) if one]
    if len(currencies) > 1:
        message = (
            f"Headings between the claims name {enumerated(currencies)}. The amounts are taken as"
            " written, so convert them to one currency if they are in several."
        )
        notices.append(Notice("unscaled_amounts", message))
    return notices


def _names_a_year(heading: str) -> bool:
    return any(map(any_period_of, heading.strip(":").split()))


def _century_notices(found: FoundClaims) -> list[Notice]:
    """Simulated years start at 1. Years such as 18 to 21 may have lost their century."""
    years = found.claims.years
    if years is None or years.max() >= _CENTURY or years.min() <= 1:
        return []
    message = (
        f"The years {years.min()} to {years.max()} are taken as written, as simulated years are."
        " If they are calendar years, write them with four digits."
    )
    return [Notice("year_assumed", message)]


def _calendar_notices(found: FoundClaims) -> list[Notice]:
    dates = found.claims.dates
    if dates is None:
        return []
    first, last = (int(str(day)[:4]) for day in (dates.min(), dates.max()))
    if first < _BUDDHIST_YEARS[0] or last > _BUDDHIST_YEARS[1]:
        return []
    message = (
        f"The years {first} to {last} are taken as written. If they are of the Buddhist calendar,"
        " they are 543 too high, so count in that calendar throughout or convert them."
    )
    return [Notice("date_assumed", message)]
