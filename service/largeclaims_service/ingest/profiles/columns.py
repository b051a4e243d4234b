"""What each column of a risk profile holds."""

import math
import re
from collections.abc import Sequence

from largeclaims_service.ingest.cells import Cell, plain, text_of
from largeclaims_service.ingest.layout.column import Column, listed, named_column
from largeclaims_service.ingest.numbers import is_number
from largeclaims_service.ingest.refusals import ambiguous
from largeclaims_service.vocabulary.profile_files import ProfileOptions, ProfileRole


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})\b")


_SIZE = _words(
    r"sums? insured|insured (sum|value)s?|t?si|t?iv|pml|mpl|eml|mfl|limits?|exposure|vs"
    r"|\w*versicherungssummen?|\w*hochstschaden|capita(l|ux)|sommes? assurees?|smp"
    r"|sumas? aseguradas?|somm[ae] assicurat[ae]|verzekerde? (som|bedrag)|pojistna castka"
)
_AVERAGE = _words(
    r"av(erage|g|e)?|mean|mid(point)?|durchschn\w*|mittl\w*|moyen\w*|(pro)?medi[ao]|ø"
)
_TOTAL = _words(r"total\w*|aggregate\w*|gesamt\w*|sum of|totaux|tsi|tiv")
_PREMIUM = _words(
    r"\w*prem(ium|ie)s?|\w*pra?e?mien?|prim[ae]s?|premi[o]?|\w*beitrag\w*|gwp|gn?pi|epi|pojistne"
)
_BY_HEADER: dict[ProfileRole, re.Pattern[str]] = {
    "loss_ratio": _words(r"loss ratio|[eu]?lr|schadenquote|s p|siniestralidad"),
    "c": _words(r"^c$|swiss re|curve|kurve|courbe|c (value|parameter|wert)"),
    "deductible": _words(r"deductibles?|selbstbehalt|franchise|attachment( point)?|sir|deducible"),
    "other": _words(r"percent|share|rate|anteil|taux|cumul\w*|claims?|losses|schaden|sinistres"),
}
_COUNT = _words(r"number|no|nb|count|risks|policies|anzahl|risiken|nombre|risques|riesgos|rischi")
_LOWER = _words(r"from|lower|min(imum)?|von|ab|untergrenze|^de$|desde|^da$|van")
_UPPER = _words(r"to|upper|max(imum)?|bis|obergrenze|^a$|hasta|tot")
_LARGEST_LOSS = _words(
    r"max(imum)?( possible| probable| foreseeable)? loss|(probable|estimated) maximum loss"
)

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


def role_of(column: Column) -> ProfileRole:
    """A `size` may be that of one risk, or the total of a band."""
    if column.values and column.mostly(ends_of):
        return "range"
    if not (column.values and column.mostly(lambda cell: is_number(text_of(cell).rstrip("% ")))):
        return "text"
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", column.header).replace("%", " percent ")
    text = " ".join(re.findall(r"[^\W\d_]+", plain(spaced.replace("#", " no "))))
    text = _LARGEST_LOSS.sub("mpl", text)
    for role, pattern in _BY_HEADER.items():
        if pattern.search(text):
            return role
    if _PREMIUM.search(text):
        return "other" if _AVERAGE.search(text) else "premium"
    if _AVERAGE.search(text):
        return "sum_insured"
    if _LOWER.search(text):
        return "lower"
    if _UPPER.search(text):
        return "upper"
    if _SIZE.search(text):
        return "total_sum_insured" if _TOTAL.search(text) else "size"
    return "count" if _COUNT.search(text) and not column.is_serial() else "unknown"


def roles_of(columns: Sequence[Column], options: ProfileOptions) -> dict[Column, ProfileRole]:
    """By the parameters, and else by the headers. Two columns with one role are a question."""
    roles = {column: role_of(column) for column in columns}
    chosen = {role: getattr(options, parameter) for role, parameter in _PARAMETERS.items()}
    for role, name in chosen.items():
        if name is not None:
            replaced = {role, "size"} if role.endswith("sum_insured") else {role}
            roles |= {column: "other" for column, own in roles.items() if own in replaced}
    for role, name in chosen.items():
        if name is not None and name.lower() != "none":
            roles[named_column(columns, name, _PARAMETERS[role])] = role
    if chosen["total_sum_insured"] not in (None, "none") and chosen["sum_insured"] is None:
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
    return roles
