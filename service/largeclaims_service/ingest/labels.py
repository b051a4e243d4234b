"""The words with which a listing labels a row that is no claim."""

import re
from functools import lru_cache

from largeclaims_service.ingest.cells import plain

_SUMMARY_WORDS = (
    r"(?:grand |sous.|sub.?|zwischen|mezi|end|eind|jahres|teil|del)?"
    r"(?:total(?:e?s|e|t)?|totaux|totaal|sum|summen?|summa|somme|suma|soucet|ergebnis)"
    r"|(?:ins)?gesamt(?:summe|betrag|schaden|ergebnis|aufwand)?|celkem|celkovy soucet|uhrn|ensemble"
    r"|razem|ogołem|yhteensa|osszesen|toplam|i alt|итого|всего|[小合総总][計计]|합계|소계"
    r"|average|mean|median|count|mittelwert|durchschnitt|moyenne|prumer|promedio|anzahl|pocet"
    r"|number of claims|ibne?r|max(?:imum)?|min(?:imum)?"
    r"|^(?:largest|smallest|highest|lowest|avg)(?: claim| loss)?$|^[ΣØ]$"
)
_LABEL = re.compile(rf"\b(?:{plain(_SUMMARY_WORDS)})\b")
_BARE_LABEL = re.compile(
    rf"\W*(?:\d+ )?(?:{plain(_SUMMARY_WORDS)})(?: general| all| total)?[\W\d]*"
)
_WORD = re.compile(r"[A-Za-z]{3}|[^\x00-\x7f]")
_WITHOUT_FIGURES = str.maketrans("0123456789.,-", " " * 13)
# One word of each label that needs several, or must fill its cell.
_OF_PHRASES = ("number", "alt", "largest", "smallest", "highest", "lowest", "avg")
_LONGEST_LABEL = 80  # In characters. A longer text describes a claim, and is no label of a total.


def may_hold_label(text: str) -> bool:
    """A quick test of many cells at once."""
    if not text.isascii():
        return True
    distinct = set(text.translate(_WITHOUT_FIGURES).lower().split())
    return bool(_LABEL.search(" ".join(distinct))) or not distinct.isdisjoint(_OF_PHRASES)


@lru_cache(maxsize=4096)
def label_in(text: str) -> str:
    """The text in plain letters if it has a word like "total", and else ""."""
    if len(text) >= _LONGEST_LABEL or not _WORD.search(text):
        return ""
    label = plain(text)
    return label if _LABEL.search(label) else ""


def is_bare(label: str) -> bool:
    """Whether it is such a word alone, or with a year."""
    return bool(_BARE_LABEL.fullmatch(label))
