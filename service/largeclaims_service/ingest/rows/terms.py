"""The columns beside the amounts: currency, censoring, limits and reporting thresholds."""

import numpy as np

from largeclaims.arrays import Flags, Floats, Integers
from largeclaims.errors import Notice
from largeclaims_service.ingest.cells import has_no_value, plain, text_of
from largeclaims_service.ingest.currencies import currency_of
from largeclaims_service.ingest.headers import is_negated
from largeclaims_service.ingest.numbers import read_numbers
from largeclaims_service.ingest.refusals import shown, unreadable
from largeclaims_service.ingest.rows.remarks import enumerated
from largeclaims_service.ingest.rows.source import Source

_ERROR_OF_A_SUM = 1e-14  # Relative. Paid plus outstanding may miss a limit by this.
_YES = "1 1.0 true t yes y x wahr ja vrai oui pravda ano verdadero si"
_NO = "0 0.0 false f no n falsch nein faux non nepravda ne falso"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(["", *_NO.split()], False)
_NO_LIMIT = {"inf", "unlimited", "unbegrenzt", "illimite"}


def check_one_currency(source: Source, positions: Integers) -> None:
    """Refuse rows whose currencies differ."""
    if column := source.layout.terms.get("currency"):
        cells = dict.fromkeys(source.cells(column, positions))
        found = dict.fromkeys(currency_of(str(cell)) for cell in cells if not has_no_value(cell))
        if len(found) > 1:
            raise unreadable(
                f"The claims are in {enumerated(map(shown, found))}. Use one currency, or set"
                " currency_column=none if the amounts are already converted."
            )


def thresholds_of(
    source: Source, positions: Integers, amounts: Floats, decimal: str | None
) -> Floats | None:
    """Each claim's reporting threshold, which is 0 where its cell is blank."""
    if "threshold" not in source.layout.terms:
        return None
    thresholds = np.nan_to_num(_money(source, "threshold", positions, decimal))
    if (is_wrong := (thresholds < 0) | (thresholds > amounts)).any():
        at = is_wrong.argmax()
        raise unreadable(
            f"Row {source.body.row_numbers[positions[at]]}: the amount {amounts[at]:g} does not"
            f" reach its reporting threshold {thresholds[at]:g}. Mend it, or set"
            " threshold_column=none."
        )
    return thresholds


def censoring_of(
    source: Source, positions: Integers, amounts: Floats, decimal: str | None
) -> Flags | None:
    """Which claims are marked as censored, or else equal their limits."""
    if column := source.layout.terms.get("censored"):
        cells = source.cells(column, positions)
        flags = {cell: _FLAGS.get(plain(text_of(cell))) for cell in dict.fromkeys(cells)}
        for cell, flag in flags.items():
            if flag is None:
                row = source.body.row_numbers[positions[cells.index(cell)]]
                raise unreadable(f"Row {row}: {shown(cell)} is neither yes nor no for censored.")
        marked = np.array([flags[cell] for cell in cells], dtype=bool)
        return ~marked if is_negated(column.header) else marked
    if "limit" not in source.layout.terms:
        return None
    limits = _money(source, "limit", positions, decimal)
    is_at_limit = np.isclose(amounts, limits, rtol=_ERROR_OF_A_SUM, atol=0)
    if above := int(np.count_nonzero((amounts > limits) & (limits > 0) & ~is_at_limit)):
        message = (
            f"{above} amounts exceed their limits and count as exact."
            " Those at it count as censored."
        )
        source.remarks.warnings.append(Notice("above_limit", message))
    return np.asarray(is_at_limit)


def _money(source: Source, role: str, positions: Integers, decimal: str | None) -> Floats:
    cells = source.cells(source.layout.terms[role], positions)
    unlimited = {cell for cell in set(cells) if plain(str(cell)) in _NO_LIMIT}
    cells = ["" if cell in unlimited else cell for cell in cells]
    rows = source.body.row_numbers[positions]
    values = read_numbers(cells, rows, f"a {role}", source.options.decimal, decimal).values
    # A ledger that writes its claims as negative may write their terms with either sign.
    return np.abs(values) if (source.options.scale or 1) < 0 else values
