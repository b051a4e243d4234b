"""The bands of a risk profile, however it was saved. What is unclear is asked, never guessed."""

from pathlib import Path
from typing import Any

import numpy as np

from largeclaims.arrays import Flags, Floats
from largeclaims.errors import Notice
from largeclaims.exposure.profile import MOST_BANDS
from largeclaims_service.ingest.cells import filled, text_of
from largeclaims_service.ingest.formats.tables import read_tables
from largeclaims_service.ingest.layout.column import listed
from largeclaims_service.ingest.profiles.columns import unused_loss_percentages
from largeclaims_service.ingest.profiles.sheet import ProfileSheet, sheet_with_profile
from largeclaims_service.ingest.profiles.units import rate_notices, unit_notices
from largeclaims_service.ingest.refusals import ambiguous, shown, unreadable
from largeclaims_service.ingest.rows.remarks import enumerated, omission_notices
from largeclaims_service.ingest.shares import share_notices
from largeclaims_service.vocabulary.datasets import UploadOptions
from largeclaims_service.vocabulary.profile_files import ProfileFile, ProfileOptions, ProfileRole

_BUILT_IN_LOSS_RATIO = 0.55
_BOUND_ROUNDING = 0.01  # A rounded average may lie this share outside its band.
_HIGHEST_RATE_OF_TOTALS = 0.05  # The premium of a band is a smaller share of all its sums insured.
_TOTAL_ROUNDING = 0.03  # A total may be this far from the sum of its rounded parts.
_LONGEST_ROW_SHOWN = 200  # In characters.


def read_profile(content: bytes, options: ProfileOptions) -> ProfileFile:
    """The profile of a text file, or of the one sheet of a workbook that holds one."""
    format_fields = {"sheet", "encoding", "separator", "decimal"}
    tables = read_tables(content, UploadOptions(**options.model_dump(include=format_fields)))
    sheet = sheet_with_profile(tables, options)
    rows, reasons = sheet.body.row_numbers, sheet.reasons_to_leave_out()
    kept = ~np.isin(np.arange(rows.size), list(reasons))
    sheet.check_one_currency(kept)
    premiums = sheet.figures("premium", kept)
    assert premiums is not None
    sizes, size_role, notices = _sums_insured(sheet, kept, options)

    is_empty = kept & ~(sizes > 0) & ~(np.abs(premiums) > 0)
    reasons |= dict.fromkeys(np.flatnonzero(is_empty).tolist(), "no risks and no premium")
    kept &= ~is_empty
    _check_bands(sheet, kept, sizes, premiums)
    notices += unit_notices(sheet, _sized_by(sheet, size_role), kept, options)
    if (counts := sheet.figures("count", kept)) is not None:
        notices += rate_notices(premiums, sizes * counts, options)
    notices += _row_notices(sheet, kept, premiums) + _repeat_notices(sheet, kept, reasons)
    unused = ("other", "unknown", "text")
    notices += share_notices(column for column, role in sheet.roles.items() if role in unused)
    if percentages := unused_loss_percentages(sheet.roles):
        message = (
            f"The percentages in {listed(percentages)} are not applied. If your curve was built on"
            " maximum losses, multiply the sums insured by them and read the file again."
        )
        notices.append(Notice("sum_insured_assumed", message))
    notices += omission_notices(len(reasons), sheet.table.sheet, len(tables))

    scale = options.scale or 1.0
    premiums = np.nan_to_num(premiums) * (options.premium_scale or scale)
    if size_role == "sum_insured":
        _check_not_totals(sheet, kept, sizes * scale, premiums)
    deductibles = sheet.figures("deductible", kept)
    optional = {
        "loss_ratio": sheet.loss_ratios(kept),
        "c": sheet.figures("c", kept),
        "deductible": None if deductibles is None else deductibles * scale,
    }
    bands = []
    for at in np.flatnonzero(kept).tolist():
        band: dict[str, Any] = {"sum_insured": sizes[at] * scale, "premium": premiums[at]}
        band |= {name: one[at] for name, one in optional.items() if one is not None}
        band = {name: float(value) for name, value in band.items() if not np.isnan(value)}
        if "c" in band:
            band["curve"] = {"type": "swiss_re", "c": band.pop("c")}
        bands.append(band)
    found = {
        "profile": {"bands": bands},
        "total_premium": float(premiums[kept].sum()),
        "sheet": sheet.table.sheet,
        "columns": [
            {"name": column.name, "role": size_role if role == "size" else role}
            for column, role in sheet.roles.items()
        ],
        "left_out": [
            {"row": int(rows[at]), "reason": reason, "text": _text_of_row(sheet, at)}
            for at, reason in sorted(reasons.items())
        ],
        "warnings": [vars(notice) for notice in notices],
    }
    return ProfileFile.model_validate(found)


def built_in_profile() -> ProfileFile:
    """A made-up property portfolio."""
    file = Path(__file__).with_name("property_profile.csv")
    found = read_profile(file.read_bytes(), ProfileOptions())
    found.profile.loss_ratio = _BUILT_IN_LOSS_RATIO
    return found


def _text_of_row(sheet: ProfileSheet, position: int) -> str:
    return ", ".join(map(text_of, filled(sheet.body.row(position))))[:_LONGEST_ROW_SHOWN]


@np.errstate(all="ignore")
def _sums_insured(
    sheet: ProfileSheet, kept: Flags, options: ProfileOptions
) -> tuple[Floats, ProfileRole, list[Notice]]:
    """A band's average; or else its total over its risks; or else its midpoint.

    The role is that of a column whose header does not say whether it is an average or a total.
    """
    bounds, counts = sheet.bounds(kept), sheet.figures("count", kept)

    def outside(sizes: Floats) -> list[int]:
        if bounds is None:
            return []
        below, above = bounds[0] * (1 - _BOUND_ROUNDING), bounds[1] * (1 + _BOUND_ROUNDING)
        is_outside = (sizes > 0) & ((sizes < below) | (sizes > above))
        return list(sheet.body.row_numbers[is_outside].tolist())

    def outside_notices(sizes: Floats) -> list[Notice]:
        if not (rows := outside(sizes)):
            return []
        message = (
            f"In rows {enumerated(rows)} the sum insured lies outside its band. Check its unit."
        )
        return [Notice("sum_insured_assumed", message)]

    if (averages := sheet.figures("sum_insured", kept)) is not None:
        return averages, "other", outside_notices(averages)

    role: ProfileRole = "size" if sheet.column("size") else "total_sum_insured"
    if (sizes := sheet.figures(role, kept)) is not None:
        has_single_risks = counts is None or not np.any(counts > 1)
        may_be_average = role == "size" and not outside(sizes)
        may_be_total = counts is not None and not outside(sizes / counts)
        if may_be_average and (has_single_risks or not may_be_total):
            return sizes, "sum_insured", []
        is_named = role == "total_sum_insured" and options.total_sum_insured_column is not None
        if counts is not None and (is_named or (may_be_total and not may_be_average)):
            averages = np.where(counts > 0, sizes / counts, np.nan)
            return averages, "total_sum_insured", outside_notices(averages)
        if counts is not None or bounds is None or not outside(sizes):
            column = sheet.column(role)
            assert column is not None
            raise ambiguous(
                f"The column {listed([column])} may hold the sum insured of one risk, or the total"
                " of a band. For a total, give total_sum_insured_column and count_column.",
                "sum_insured_column",
            )

    if bounds is None:
        detail = f"No header names the sums insured. The file has {listed(list(sheet.roles))}."
        raise ambiguous(detail, "sum_insured_column")
    message = (
        "Each band's sum insured is taken as its midpoint. In a wide band most risks are smaller,"
        " so add the band's average, or its total with its number of risks."
    )
    return (
        (bounds[0] + bounds[1]) / 2,
        "total_sum_insured",
        [Notice("sum_insured_assumed", message)],
    )


def _check_bands(sheet: ProfileSheet, kept: Flags, sizes: Floats, premiums: Floats) -> None:
    faults = {
        "has a negative premium": premiums < 0,
        "is open at the top, so it has no midpoint. Give its average sum insured": np.isinf(sizes),
        "has a premium, but no sum insured above 0": ~(sizes > 0),
    }
    for fault, is_faulty in faults.items():
        if (positions := np.flatnonzero(kept & is_faulty)).size:
            row, text = sheet.body.row_numbers[positions[0]], _text_of_row(sheet, int(positions[0]))
            raise unreadable(f"Row {row}, {shown(text)}, {fault}.")
    if not np.any(premiums[kept] > 0):
        raise unreadable("The file holds no band with a premium.")
    if kept.sum() > MOST_BANDS:
        raise unreadable(f"A profile may have {MOST_BANDS:,} bands. Put its risks into bands.")


def _row_notices(sheet: ProfileSheet, kept: Flags, premiums: Floats) -> list[Notice]:
    rows, notices = sheet.body.row_numbers, []
    if blank := rows[kept & np.isnan(premiums)].tolist():
        message = f"The premium is blank in rows {enumerated(blank)}, and is taken as 0."
        notices.append(Notice("missing_amounts", message))
    if hidden := rows[kept & np.isin(rows, sheet.table.marks.hidden_rows)].tolist():
        message = f"The hidden rows {enumerated(hidden)} count as bands."
        notices.append(Notice("hidden_rows", f"{message} Delete them if they do not belong."))
    counted, counts = np.nan_to_num(premiums[kept]), sheet.figures("count", kept)
    for at in (0, -1) if counted.size > 3 else ():
        is_sum = np.isclose(2 * counted[at], counted.sum())
        if counts is not None and 2 * counts[kept][at] == np.nansum(counts[kept]):
            is_sum = np.isclose(counted[at], counted.sum() - counted[at], _TOTAL_ROUNDING)
        if is_sum:
            message = (
                f"The premium of row {rows[kept][at]} is the sum of the others, but the row has a"
                " sum insured, and counts as a band. Delete it if it is a total."
            )
            notices.append(Notice("rows_assumed", message))
    return notices


def _repeat_notices(sheet: ProfileSheet, kept: Flags, reasons: dict[int, str]) -> list[Notice]:
    """A second table may be another class of business, or the same risks in another year."""
    rows = sheet.body.row_numbers
    totals = [rows[at] for at, reason in reasons.items() if reason == "a total"]
    breaks = [*totals, *(number for number, _ in sheet.body.repeated_headers)]
    first_break = min((one for one in breaks if one > rows[kept][0]), default=np.inf)
    starts = rows[kept & (rows > first_break)]
    doubts = dict.fromkeys(starts[:1].tolist(), "follows a total or a second header")
    if (bounds := sheet.bounds(kept)) is not None:
        lower, upper = (ends[kept] for ends in bounds)
        order = np.argsort(lower, kind="stable")
        overlaps = lower[order][1:] < upper[order][:-1] * (1 - _BOUND_ROUNDING)
        later = np.maximum(order[1:], order[:-1])[overlaps]
        doubts |= dict.fromkeys(np.sort(rows[kept][later])[:1].tolist(), "overlaps another band")
    for column, role in sheet.roles.items():
        if role == "unknown" and column.kind == "years":
            years = np.array(sheet.body.column(column.place), object)[kept]
            others = rows[kept][(years != years[0]) & (years != "")]
            doubts |= dict.fromkeys(others[:1].tolist(), "is of another year than the first")
    if not doubts:
        return []
    row = min(doubts)
    message = (
        f"Row {row} {doubts[row]}. It counts as a band, and so do those below it. Delete any that"
        " repeat the same risks, as another year or a part of a band does."
    )
    return [Notice("rows_assumed", message)]


def _check_not_totals(sheet: ProfileSheet, kept: Flags, sizes: Floats, premiums: Floats) -> None:
    """Without bands or numbers of risks, only the premiums tell one risk's sum from a total."""
    if sheet.column("count") or sheet.bounds(kept) is not None:
        return
    column = sheet.column("size")
    assert column is not None
    is_band = (sizes > 0) & (premiums > 0)
    is_small = premiums[is_band] < _HIGHEST_RATE_OF_TOTALS * sizes[is_band]
    if is_small.size > 1 and is_small.all():
        raise ambiguous(
            f"The premiums are so small beside the column {listed([column])} that it may hold the"
            " total of each band. Name it if it is the sum insured of one risk. For a total, give"
            " total_sum_insured_column and count_column.",
            "sum_insured_column",
        )


def _sized_by(sheet: ProfileSheet, size_role: ProfileRole) -> ProfileRole:
    """The role of the column from which the sums insured come."""
    roles: list[ProfileRole] = ["upper", "lower", "range"]
    if size_role != "total_sum_insured" or sheet.column("count"):
        roles = ["sum_insured", "size", "total_sum_insured", *roles]
    return next(role for role in roles if sheet.column(role))
