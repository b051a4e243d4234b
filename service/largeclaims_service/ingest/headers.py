"""What a header says of its column, in English, German, French, Czech and Spanish."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from largeclaims_service.ingest.numbers import CURRENCY_CODES

# "claim" may head the amounts or the claims' numbers. "other" is known not to be the amount.
Role = Literal["amount", "claim", "date", "year", "censored", "threshold", "limit", "other"]

# The first role that has one of the header's words is its role. A word after "-" may end a
# compound.
_WORDS: dict[Role, str] = {
    "date": "date dates -datum -schadentag fecha dol",
    "year": "year years yr ay uy uwy -jahr annee an exercice rok ano anio ejercicio",
    "censored": "censored censor capped zensiert censure censuree cenzurovano censurado",
    "threshold": "threshold thresholds -schwelle -meldegrenze seuil prah umbral",
    "limit": "limit limits -deckungssumme plafond limite",
    "other": "id no nr num number numero -nummer cislo ref reference code kod codigo index row"
    " count anzahl pocet nombre zip plz postcode age month monat mois mesic mes quarter"
    " premium pramie"
    " prime prima pojistne insured -versicherungssumme assuree pojistna asegurada deductible"
    " selbstbehalt franchise retention exposure ratio rate type cause description status currency",
    "amount": "loss losses amount amounts amt paid incurred cost costs severity payment payments"
    " ultimate size -betrag -hohe -hoehe -aufwand -zahlung schadensumme schadenssumme montant"
    " montants cout charge perte castka vyse plneni importe monto coste costo cuantia perdida",
    "claim": "claim claims value values total gross schaden schaeden summe wert sinistre sinistres"
    " valeur skoda skody hodnota siniestro siniestros valor",
}
_FILLERS = {
    "in",
    "of",
    "de",
    "du",
    "des",
    "del",
    "der",
    "en",
    "v",
    "k",
    "m",
    "kc",
    *CURRENCY_CODES.lower().split("|"),
}
_OF_THE_LOSS = {
    "loss",
    "accident",
    "occurrence",
    "event",
    "survenance",
    "sinistre",
    "siniestro",
    "ocurrencia",
    "vzniku",
    "skody",
}


def plain(text: str) -> str:
    """In lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def words(header: str) -> list[str]:
    """Its words, without currencies and fillers."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", " ", header[:200])
    spaced = re.sub(r"#|[nN][°º]", " no ", spaced)
    return [word for word in re.findall(r"[^\W\d_]+", plain(spaced)) if word not in _FILLERS]


@lru_cache(maxsize=4096)
def role_of(header: str) -> Role | None:
    """None if the header says nothing that is known."""
    # Odd capitals, as in "LoSS", must not split a word.
    for found in (words(header), words(header.lower())):
        for role, known in _WORDS.items():
            for entry in known.split():
                if entry in found or (
                    entry[0] == "-" and any(w.endswith(entry[1:]) for w in found)
                ):
                    return role
    return None


def is_of_the_loss(header: str) -> bool:
    """Whether a date or year is that of the loss, rather than of its report or its policy."""
    found = words(header)
    return bool(_OF_THE_LOSS & set(found)) or any(
        w.startswith(("schaden", "anfall")) for w in found
    )
