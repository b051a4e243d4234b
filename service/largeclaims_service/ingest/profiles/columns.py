"""What each column of a risk profile holds."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from largeclaims_service.ingest.cells import Cell, plain, text_of
from largeclaims_service.ingest.headers import spelled_out
from largeclaims_service.ingest.layout.column import Column, listed, named_column
from largeclaims_service.ingest.numbers import is_number
from largeclaims_service.ingest.refusals import ambiguous
from largeclaims_service.ingest.units import is_unit
from largeclaims_service.vocabulary.profile_files import ProfileOptions, ProfileRole


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})\b")


SIZE = _words(
    r"sums? insured|insured (sum|value)s?|t?si|t?iv|pml|mpl|eml|mfl|limits?|exposure|vs"
    r"|\w*versicherungssummen?|\w*hochstschaden|capita(l|ux)|sommes? assurees?|smp"
    r"|sumas? aseguradas?|somm[ae] assicurat[ae]|verzekerde? (som|bedrag)|pojistna castka"
)
_OF_A_LOSS = _words(r"pml|mpl|eml|mfl|\w*hochstschaden|smp")
_AVERAGE = _words(
    r"av(erage|g|e)?|mean|mid(point)?|durchschn\w*|mittl\w*|moyen\w*|(pro)?medi[ao]|ø"
)
_FILLERS = _words(r"per|of|in|the|risks?|policy|band|size|value|amount|point|risiko|risque|wert")
_BAND = _words(r"(?<!in )(?<!per )(?<!of )(?<!by )(bands?|range|bracket|tranche|klasse)")
_TOTAL = _words(r"total\w*|aggregate\w*|gesamt\w*|sum of|totaux|tsi|tiv")
PREMIUM = _words(
    r"\w*prem(ium|ie)s?|\w*pra?e?mien?(volumen|summe|einnahmen?)?|prim[ae]s?|premi[o]?"
    r"|\w*beitrag\w*|gwp|gn?pi|epi|pojistne"
)
_PER_RISK = _words(
    r"(per|pro|je|par|por) (risk|policy|location|risiko|police|risque|riesgo|poliza)"
)
_MAYBE_DEDUCTIBLE = _words(r"excess|xs|retention")
_SHARE = _words(r"share|anteil")
_BY_HEADER: dict[ProfileRole, re.Pattern[str]] = {
    "loss_ratio": _words(r"(loss|claims?) ratios?|[eu]?l ?r|schadenquote|s p|siniestralidad"),
    "c": _words(r"^c$|swiss re|curve|kurve|courbe|c (value|parameter|wert)"),
    "deductible": _words(r"deductibles?|selbstbehalt|franchise|attachment( point)?|sir|deducible"),
    "other": _words(r"percent|share|rate|anteil|taux|cumul\w*|claims?|losses|schaden|sinistres"),
}
_COUNT = _words(
    r"number|no|nb|count|risks|policies|locations|anzahl|risiken|policen|nombre|risques|polices"
    r"|numero|riesgos|polizas|rischi|polizze|aantal|pocet"
)
_LOWER = _words(r"from|lower|min(imum)?|von|ab|untergrenze|^de$|desde|^da$|van")
_UPPER = _words(r"to|upper|max(imum)?|bis|obergrenze|^a$|hasta|tot")
_LARGEST_LOSS = _words(
    r"max(imum)?( possible| probable| foreseeable)? loss|(probable|estimated) maximum loss"
)

_BAND_ROUNDING = 0.011  # A band that ends at 0.99 is followed by one from 1.
_HIGHEST_MARKET_C = 5

_FIGURE = r"\D{0,4}\d[\d.,' ]*(?:[a-z]{1,8}\.?)?"
_BETWEEN = re.compile(
    rf"(?:from |von |de )?[>\[(]? ?({_FIGURE}) ?"
    rf"(?:[-\u2013\u2014]|to|bis|a) ?<?=? ?({_FIGURE})[\])]?"
)
_BELOW = re.compile(rf"(?:<=?|≤|up to|below|under|bis|jusqu.a|hasta) ?({_FIGURE})")
_ABOVE = re.compile(
    rf"(?:>=?|≥|over|above|uber|ab|plus de|mas de) ?({_FIGURE})"
    rf"|({_FIGURE}) ?(?:\+|(?:and|&) (?:over|above))"
)
_PARAMETERS: dict[ProfileRole, str] = {
    "sum_insured": "sum_insured_column",
    "total_sum_insured": "total_sum_insured_column",
    "count": "count_column",
    "lower": "lower_column",
    "upper": "upper_column",
    "premium": "premium_column",
    "loss_ratio": "loss_ratio_column",
    "c": "c_column",
    "deductible": "deductible_column",
}


def ends_of(cell: Cell) -> tuple[Cell, Cell] | None:
    """The two ends of a band that one cell names, as "1-2m" or "over 5,000" does."""
    text = plain(text_of(cell))
    if found := _BELOW.fullmatch(text):
        return 0.0, found[1].strip()
    if found := _ABOVE.fullmatch(text):
        return (found[1] or found[2]).strip(), math.inf
    found = _BETWEEN.fullmatch(text)
    if not (found and is_number(found[1].strip()) and is_number(found[2].strip())):
        return None
    return found[1].strip(), found[2].strip()


def _words_of(column: Column) -> str:
    """Its header as plain words."""
    text = spelled_out(column.header.replace("%", " percent ").replace("#", " no "))
    return _LARGEST_LOSS.sub("mpl", text)


def role_of(column: Column) -> ProfileRole:
    """A `size` may be that of one risk, or the total of a band."""
    if column.values and column.mostly(ends_of):
        return "range"
    if not (column.values and column.mostly(lambda cell: is_number(text_of(cell).rstrip("% ")))):
        return "text"
    text = _words_of(column)
    for role, pattern in _BY_HEADER.items():
        if pattern.search(text):
            return role
    if PREMIUM.search(text):
        return "other" if _AVERAGE.search(text) or _PER_RISK.search(text) else "premium"
    if _AVERAGE.search(text):
        subject = _FILLERS.sub("", _AVERAGE.sub("", text)).split()
        is_bare = all(is_unit(word) or word in ("k", "m") for word in subject)
        return "sum_insured" if is_bare or SIZE.search(text) else "other"
    if _LOWER.search(text):
        return "lower"
    if _UPPER.search(text):
        return "upper"
    if SIZE.search(text):
        return "total_sum_insured" if _TOTAL.search(text) else "size"
    return "count" if _COUNT.search(text) and not column.is_serial() else "unknown"


def roles_of(columns: Sequence[Column], options: ProfileOptions) -> dict[Column, ProfileRole]:
    """By the parameters, and else by the headers. Two columns with one role are a question."""
    roles = {column: role_of(column) for column in columns}
    roles |= _unnamed_ends(roles)
    chosen = {role: getattr(options, parameter) for role, parameter in _PARAMETERS.items()}
    for role, name in chosen.items():
        if name is not None:
            replaced = {role, "size"} if role.endswith("sum_insured") else {role}
            roles |= {column: "other" for column, own in roles.items() if own in replaced}
    for role, name in chosen.items():
        if name is not None and name.lower() != "none":
            roles[named_column(columns, name, _PARAMETERS[role])] = role
    names_totals = (chosen["total_sum_insured"] or "none").lower() != "none"
    if names_totals and chosen["sum_insured"] is None:
        roles |= {column: "other" for column, own in roles.items() if own == "sum_insured"}
    for role, parameter in [*_PARAMETERS.items(), ("size", "sum_insured_column")]:
        rivals = [column for column, own in roles.items() if own == role]
        if len(rivals) > 1 and not (role == "size" and "sum_insured" in roles.values()):
            what = "sums insured" if role == "size" else role.replace("_", " ")
            raise ambiguous(f"The columns {listed(rivals)} may each hold the {what}.", parameter)
    if "premium" not in roles.values():
        raise ambiguous(
            f"No header names the premium. The file has {listed(columns)}.", "premium_column"
        )
    _check_meanings(roles, options)
    return roles


def unused_loss_percentages(roles: dict[Column, ProfileRole]) -> list[Column]:
    """Columns such as "PML %", if no column holds the maximum losses as amounts."""
    of_losses = [column for column in roles if _OF_A_LOSS.search(_words_of(column))]
    return of_losses if all("percent" in _words_of(column) for column in of_losses) else []


def _unnamed_ends(roles: dict[Column, ProfileRole]) -> dict[Column, ProfileRole]:
    """Columns that hold the ends of the bands, though no header says "from" or "to"."""
    if not {"lower", "upper", "range"}.isdisjoint(roles.values()):
        return {}
    candidates = [column for column, role in roles.items() if role in ("size", "unknown")]
    for first, second in pairwise(candidates):
        for mark in ".,":
            starts, ends = first.readings[mark][1:], second.readings[mark][:-1]
            steps = (starts - ends)[np.isfinite(starts - ends) & (ends > 0)]
            ends = ends[np.isfinite(starts - ends) & (ends > 0)]
            follows = (steps >= 0) & (steps <= _BAND_ROUNDING * ends)
            if follows.sum() > max(1, follows.size / 2):
                return {first: "lower", second: "upper"}
    for column in candidates:
        if roles[column] == "size" and _BAND.search(_words_of(column)):
            return {column: "lower" if 0 in column.numbers else "upper"}
    return {}


def _check_meanings(roles: dict[Column, ProfileRole], options: ProfileOptions) -> None:
    """A header may name a role, and yet leave open what its figures mean."""
    sizes = [one for one, role in roles.items() if role == "size" or role.endswith("sum_insured")]
    is_chosen = options.sum_insured_column or options.total_sum_insured_column
    if not is_chosen and len({bool(_OF_A_LOSS.search(_words_of(one))) for one in sizes}) > 1:
        raise ambiguous(
            f"The columns {listed(sizes)} hold both sums insured and maximum losses. Take those on"
            " which your curve was built. For a total, give total_sum_insured_column.",
            "sum_insured_column",
        )
    for column, role in roles.items():
        text, named = _words_of(column), listed([column])
        is_share = role == "other" and PREMIUM.search(text) and _SHARE.search(text)
        # Percentages add up to 100, or to 200 with their total.
        if is_share and options.premium_column is None and np.any(column.numbers > 100):
            premiums = [one for one, own in roles.items() if own == "premium"]
            detail = f"The columns {listed([*premiums, column])} may each hold the premium."
            raise ambiguous(detail, "premium_column")
        if role == "deductible" and options.deductible_column is None and "percent" in text:
            detail = f"The column {named} seems to hold percentages, but a deductible is an amount."
            raise ambiguous(f"{detail} To leave it out, give none.", "deductible_column")
        is_open = options.deductible_column is None and "deductible" not in roles.values()
        if role == "unknown" and is_open and _MAYBE_DEDUCTIBLE.search(text):
            detail = f"The column {named} may hold the deductibles. To leave it out, give none."
            raise ambiguous(detail, "deductible_column")
        if role == "c" and options.c_column is None and "c" not in text.split():
            numbers = column.numbers
            is_no_c = (numbers == 1) | (numbers > _HIGHEST_MARKET_C)
            if np.all(numbers % 1 == 0) and is_no_c.any():
                raise ambiguous(
                    f"The column {named} may hold Swiss Re's c, or the numbers of curves: the curve"
                    " Y1 has a c of 1.5. Name it if it holds c, and else give none.",
                    "c_column",
                )
