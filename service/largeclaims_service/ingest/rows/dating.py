"""The dates of the losses, and the times of their valuations."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from largeclaims.arrays import Flags, Integers
from largeclaims.errors import InputError
from largeclaims_service.ingest.cells import Cell, is_nil, is_not_known, text_of
from largeclaims_service.ingest.dates import is_date, read_dates
from largeclaims_service.ingest.layout.times import event_of
from largeclaims_service.ingest.numbers import number_of
from largeclaims_service.ingest.periods import any_period_of, is_split_year, read_periods
from largeclaims_service.ingest.refusals import ambiguous, shown, unreadable
from largeclaims_service.ingest.rows.source import Coded, Source
from largeclaims_service.vocabulary.dates import YEAR, end_of, moment_of

_ZERO_DATES = ("0", "00000000", "0000-00-00", "00/00/0000", "00.00.0000")


@dataclass(frozen=True)
class RowTimes:
    """Times as yyyymmdd, and 0 where there is none. `are_days` is false if some are periods."""

    values: Integers
    are_days: bool
    order: str | None = None

    @property
    def years(self) -> Integers:
        return self.values // YEAR

    @property
    def dates(self) -> NDArray[np.datetime64]:
        values = self.values.astype(np.int32)  # Half the memory, for a million claims.
        months = (values // YEAR - 1970) * 12 + values // 100 % 100 - 1
        first_days = months.astype("datetime64[M]").astype("datetime64[D]")
        return np.asarray(first_days + (values % 100 - 1))


def times_of_loss(source: Source, positions: Integers) -> RowTimes | None:
    """From the date, the year, or both. A row without its date falls back on its year."""
    dates = _read(source, source.dates, positions, "date_column") if source.dates else None
    years = _read(source, source.years, positions, "year_column") if source.years else None
    if not dates or not years:
        return dates or years
    assert source.years
    is_split = np.array(list(map(is_split_year, source.years.cells)))[source.years.codes[positions]]
    agrees = (dates.years == years.years) | (is_split & (dates.years == years.years + 1))
    if (differing := (dates.values > 0) & (years.values > 0) & ~agrees).any():
        at = int(differing.argmax())
        assert source.dates
        (day,) = source.dates.at(positions[at : at + 1])
        raise ambiguous(
            f"Row {source.body.row_numbers[positions[at]]} has the year {years.years[at]} but the"
            f" date {text_of(day)}. Set one to none.",
            "year_column",
        )
    falls_back: Flags = (dates.values == 0) & (years.values > 0)
    values = np.where(falls_back, years.values, dates.values)
    return RowTimes(values, dates.are_days and not falls_back.any(), dates.order)


def times_of_valuation(source: Source, positions: Integers) -> Integers | None:
    """As yyyymmdd. An age counts from the year of the loss, or from the year 0 if there is none."""
    column, coded = source.layout.when.valuation, source.valuations
    if column is None or coded is None:
        return None
    if event_of(column) != "development":
        try:
            return _read(source, coded, positions, "valuation_column").values
        except InputError as error:
            losses = times_of_loss(source, positions) if error.path == ("date_order",) else None
            if not losses or not losses.order:
                raise
            return _read(source, coded, positions, "valuation_column", losses.order).values
    ages = np.array([number_of(cell, ".") for cell in coded.cells])[coded.codes[positions]]
    if not (is_age := (ages >= 0) & (ages < YEAR)).all():
        at = int(is_age.argmin())
        row, (cell,) = source.body.row_numbers[positions[at]], coded.at(positions[at : at + 1])
        raise unreadable(f"Row {row}: {shown(cell)} is no age. Mend it, or set valuation_column.")
    losses = times_of_loss(source, positions)
    return ends_of_ages(ages.astype(np.int64), losses.years if losses else np.zeros(1, np.int64))


def ends_of_ages(ages: Integers, loss_years: Integers) -> Integers:
    """Ages are months if they go in steps of 3. Years count from 0 if any is 0, and else from 1."""
    months: Integers = 12 * (ages + 1 - min(ages.min(), 1))
    if np.all(ages % 3 == 0) and ages.max() > 3:
        months = np.maximum(ages, 1)
    years_later, month = np.divmod(months - 1, 12)
    return np.asarray(end_of(loss_years + years_later, month + 1))


def _read(
    source: Source, column: Coded, positions: Integers, parameter: str, order: str | None = None
) -> RowTimes:
    """Each distinct cell is read once."""
    codes, firsts = np.unique(column.codes[positions], return_index=True)
    in_order = np.argsort(firsts)
    written = [at for at in in_order.tolist() if not _is_blank(column.cells[codes[at]])]
    cells = [column.cells[code] for code in codes[written].tolist()]
    rows = source.body.row_numbers[positions[firsts[written]]]
    by_code = np.zeros(len(column.cells), np.int64)
    is_year_column = parameter == "year_column" and not any(map(is_date, cells))
    if is_year_column or any(map(_is_period, cells)):
        periods = read_periods(cells, rows, parameter)
        by_code[codes[written]] = [end_of(one.year, one.month) for one in periods.values()]
        return RowTimes(by_code[column.codes[positions]], are_days=False)
    days, order = read_dates(cells, rows, source.options.date_order or order, parameter)
    by_code[codes[written]] = [moment_of(days[cell]) for cell in cells]
    return RowTimes(by_code[column.codes[positions]], True, order)


def _is_blank(cell: Cell) -> bool:
    return is_nil(cell) or is_not_known(cell) or text_of(cell) in _ZERO_DATES


def _is_period(cell: Cell) -> bool:
    is_iso_date = isinstance(cell, str) and cell[4:8:3] == "--"  # The usual case, told quickly.
    return not is_iso_date and any_period_of(cell) is not None
