"""The units of a profile's amounts. A premium in the wrong unit changes every price."""

import re

import numpy as np

from largeclaims.arrays import Flags, Floats
from largeclaims.errors import Notice
from largeclaims_service.ingest.cells import filled, plain_words, text_of
from largeclaims_service.ingest.currencies import is_currency
from largeclaims_service.ingest.numbers import is_number
from largeclaims_service.ingest.profiles.columns import PREMIUM, SIZE, ends_of
from largeclaims_service.ingest.profiles.sheet import ProfileSheet
from largeclaims_service.ingest.refusals import ambiguous, unreadable
from largeclaims_service.ingest.units import UNIT_NAMES, factor_in, is_unit
from largeclaims_service.vocabulary.profile_files import ProfileOptions, ProfileRole

_CLAUSE_END = re.compile(r"[,;|] |\. (?=[A-Z])")
_AND = re.compile(r" (?:and|und|et|y|&|/) ")
_MULTIPLE = re.compile(r"\d ?(?:k|m|mm|mn|mio|mln|million|bn|tsd)\.?$", re.IGNORECASE)
# Premium over sums insured. Rates of 0.02% to 2% fall outside if a unit is off by 1,000.
_LOWEST_RATE = 2e-5
_HIGHEST_RATE = 0.2


def unit_notices(
    sheet: ProfileSheet, sized_by: ProfileRole, kept: Flags, options: ProfileOptions
) -> list[Notice]:
    """Ask where the units differ, and warn where all amounts have the same multiple."""
    of_sizes, of_premiums = _unit_of(sheet, sized_by, kept), _unit_of(sheet, "premium", kept)
    if of_sizes != of_premiums and options.premium_scale is None:
        raise ambiguous(
            f"The sums insured seem to be in {_name(of_sizes)}, and the premiums in"
            f" {_name(of_premiums)}. For whole amounts, give scale={of_sizes} and"
            f" premium_scale={of_premiums}.",
            "premium_scale",
        )
    if sheet.column("deductible") and options.deductible_column is None:
        of_deductibles = _unit_of(sheet, "deductible", kept)
        if of_deductibles != of_sizes:
            raise unreadable(
                f"The sums insured seem to be in {_name(of_sizes)}, and the deductibles in"
                f" {_name(of_deductibles)}. Put them into one unit. If they are in one, name the"
                " column in deductible_column."
            )
    if of_sizes == 1 or options.scale is not None:
        return []
    message = (
        f"The file says that its amounts are in {_name(of_sizes)}. They are taken as written,"
        f" so give the treaties in that unit too, or read it again with scale={of_sizes}."
    )
    return [Notice("unscaled_amounts", message)]


def rate_notices(premiums: Floats, totals: Floats, options: ProfileOptions) -> list[Notice]:
    """The premium over all sums insured shows a unit that the file does not name."""
    is_known = np.isfinite(premiums) & np.isfinite(totals) & (totals > 0)
    if not is_known.any():
        return []
    rate = premiums[is_known].sum() / totals[is_known].sum()
    if options.premium_scale is not None:
        rate *= options.premium_scale / (options.scale or 1.0)
    if _LOWEST_RATE <= rate <= _HIGHEST_RATE:
        return []
    doubt = (
        f"The premium is {100 * rate:.3g}% of the sums insured of all risks, so the two may be in"
        " different units."
    )
    if options.premium_scale is not None:
        return [Notice("unscaled_amounts", f"{doubt} Check scale and premium_scale.")]
    cure = "Give the factor of the sums insured in scale, and that of the premiums, which may be 1."
    raise ambiguous(f"{doubt} {cure}", "premium_scale")


def _name(unit: int) -> str:
    return UNIT_NAMES.get(unit, "units")


def _unit_of(sheet: ProfileSheet, role: ProfileRole, kept: Flags) -> int:
    """By the column's cells, its header, a row of units, or else the titles and notes."""
    column = sheet.column(role)
    assert column is not None
    cells = sheet.body.column(column.place)
    for cell, is_kept in zip(cells, kept, strict=True):
        if is_kept and any(_MULTIPLE.search(text_of(end)) for end in ends_of(cell) or [cell]):
            return 1  # "2m" is read as 2,000,000.
    if factor := factor_in(column.header):
        return factor
    has_figure = [any(map(is_number, sheet.body.row(at))) for at in range(len(cells))]
    notes = [sheet.body.row(at) for at in range(len(cells)) if not has_figure[at]]
    if not has_figure[0] and all(map(is_unit, filled(notes[0]))):
        units = notes.pop(0)
        if len(filled(units)) > 1 or not filled(units[:1]):  # Alone on the left, it is a title.
            if factor := factor_in(text_of(cells[0])):
                return factor
            if is_currency(cells[0]) and any(factor_in(text_of(cell)) for cell in units):
                return 1
        else:
            notes.append(units)
    rows = [*(row for _, row in sheet.body.above), *notes]
    texts = [text_of(cell) for row in rows for cell in filled(row)]
    return _unit_in_texts([*texts, sheet.table.sheet or ""], role == "premium")


def _unit_in_texts(texts: list[str], of_premiums: bool) -> int:
    """A clause that names only the premiums, or only the sums insured, holds only for those.

    A title such as "Profile by sum insured, in thousands" holds for all.
    """
    own, other = (PREMIUM, SIZE) if of_premiums else (SIZE, PREMIUM)
    general = []
    for clause in (clause for text in texts for clause in _clauses(text)):
        words = plain_words(clause)
        if factor := factor_in(clause):
            if own.search(words):
                return factor
            if "profil" in words or not other.search(words):
                general.append(factor)
    return general[0] if general else 1


def _clauses(text: str) -> list[str]:
    """It is cut at "and" only between two units, so not in "limits and premiums in thousands"."""
    clauses = []
    for clause in _CLAUSE_END.split(text):
        parts = _AND.split(clause)
        has_units = sum(bool(factor_in(part) or " in " in part) for part in parts) > 1
        clauses += parts if has_units else [clause]
    return clauses
