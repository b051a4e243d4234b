"""What a header says of its column. The words are in words.toml."""

import re
import tomllib
from dataclasses import dataclass
from functools import lru_cache
from importlib import resources

from largeclaims_service.ingest.cells import plain, plain_words
from largeclaims_service.ingest.currencies import COMMON_CODES
from largeclaims_service.limits import LONGEST_NAME

_FIRST_EAST_ASIAN_LETTER = "\u1100"
_WITH_OR_WITHOUT = r"net of|gross of|incl\w*|excl\w*|inkl|exkl|ohne|hors"
# Phrases that do not mean what their words do, in the order in which they are replaced.
_PHRASES = {
    r"\bo s\b": "outstanding",
    r"\bu w\b": "uw",
    r"(?<=\w) (to date|per policy)\b.*": "",
    r"\b(as at|as of|(at )?year end)\b": "valuation",
    r"\bpaid (and |plus )?(outstanding|os|reserves?)\b": "incurred",
    rf"(?<=\w) ({_WITH_OR_WITHOUT}) (?!deductible|retention).*": " qualified",
    r"\b(loss|indemnity) (and )?(alae|expenses?)\b": "value qualified",
    r"insured loss|pojistne plneni": "loss",
    r"(reporting|lower) limit": "threshold",
    r"\bat (policy )?limit|limit (reached|hit)": "censored",
    r"^(loss|payment) currency$|currency code": "currency",
    r"\b(building|contents|property|replacement) values?": "insured",
    r"\b(a|restant a|reste a) (payer|regler)|por pagar|a pagar": "outstanding",
    r"\bpd (?=incurred\b)|(?<=\bincurred )pd\b": "damage ",
    r"\b(liquidat|saldat)[oi]\b": "pagato",
    r"^(total )?(number|no|nr|num|nb|numero)( of| de| di)? (?=(claims|losses|sinistres|siniestros"
    r"|sinistri)$)": "count ",
}
_REPLACEMENTS = [(re.compile(phrase), replacement) for phrase, replacement in _PHRASES.items()]
_DOTTED = re.compile(r"\b(?:[A-Za-z]\.)+[A-Za-z]\b")  # As in "D.O.L.".
_EARLIER = re.compile(
    r"\b(initial\w*|original|opening|previous\w*|prev|prior|first|erstreserve|anfangs\w*|vorjahr\w*"
    r"|anterior\w*|anterieur\w*|precedent\w*|inicial\w*|inizial\w*|ouverture|puvodni)\b"
    r"(?! (currency|ccy|curr?|party)\b)"
)
_COUNT = re.compile(r"count|anzahl|nombre|pocet|aantal")
_NEGATION = re.compile(r"\b(not|non?|nicht|un(censored|capped|zensiert)|necenzurovano)\b")


def _pattern(entries: str) -> re.Pattern[str]:
    alternatives = []
    for entry in map(plain, entries.split()):
        is_east_asian = entry[0] >= _FIRST_EAST_ASIAN_LETTER
        before = "" if is_east_asian or entry.startswith("-") else "^"
        after = "" if is_east_asian or entry.endswith("-") else "$"
        alternatives.append(before + entry.strip("-") + after)
    return re.compile("|".join(alternatives))


_WORDS = tomllib.loads(resources.files(__package__).joinpath("words.toml").read_text("utf-8"))
_FILLERS = {*_WORDS.pop("filler").split(), *COMMON_CODES.lower().split()}
_SUBJECTS = {subject: _pattern(entries) for subject, entries in _WORDS.items()}


@dataclass(frozen=True)
class Meaning:
    """The subjects that a header speaks of, and whether all of its words are known."""

    subjects: frozenset[str]
    is_plain: bool

    def has(self, *subjects: str) -> bool:
        """Whether it speaks of any of these."""
        return not self.subjects.isdisjoint(subjects)


def words(header: str) -> list[str]:
    """Its words, without currencies and fillers."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", " ", header[:LONGEST_NAME])
    spaced = re.sub(r"#|№|[nN][°º]", " no ", spaced)
    spaced = _DOTTED.sub(lambda letters: letters.group().replace(".", "") + " ", spaced)
    text = plain_words(spaced)
    for phrase, replacement in _REPLACEMENTS:
        text = phrase.sub(replacement, text)
    return [word for word in text.split() if word not in _FILLERS]


def spelled_out(header: str) -> str:
    """All of its words in plain letters, so that "SumInsured_2" is "sum insured"."""
    return plain_words(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header))


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning:
    """It has no subjects if the header says nothing that is known."""
    # Odd capitals, as in "LoSS", must not split a word.
    for spelling in dict.fromkeys([header, header.lower()]):
        by_word = [
            {subject for subject, pattern in _SUBJECTS.items() if pattern.search(word)}
            for word in words(spelling)
        ]
        if any(by_word):
            return Meaning(frozenset().union(*by_word), all(by_word))
    return Meaning(frozenset(), False)


def is_earlier(header: str) -> bool:
    """Whether it names an amount as it once stood, as "Initial reserve" does."""
    return bool(_EARLIER.search(" ".join(words(header))))


def counts_claims(header: str) -> bool:
    """Whether it names a number of claims, and not the number of a claim."""
    meaning = meaning_of(header)
    names_claims = meaning.is_plain and meaning.has("claim", "loss")
    return names_claims and any(map(_COUNT.fullmatch, words(header)))


def is_negated(header: str) -> bool:
    """Whether a yes in this column says that the claim is not censored."""
    return bool(_NEGATION.search(" ".join(words(header))))
