"""What a header says of its column, in English, German, French, Czech and Spanish."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from largeclaims_service.ingest.numbers import CURRENCY_CODES
from largeclaims_service.limits import LONGEST_NAME

# "value" is a vaguer word for the amount. "claim" may head the amounts or the claims' numbers.
# "other" is known not to be the amount, and "unrelated" not to be the claim's date or year either.
Role = Literal[
    "amount",
    "value",
    "claim",
    "date",
    "year",
    "censored",
    "threshold",
    "limit",
    "currency",
    "other",
    "unrelated",
]

# The first role that has one of the header's words is its role. A word after "-" may end a
# compound.
_WORDS: dict[Role, str] = {
    "unrelated": (
        "age birth built construction baujahr geburtsdatum geburtsjahr"
        " naissance narozeni nacimiento"
    ),
    "date": "date dates -datum -schadentag fecha dol",
    "year": "year years yr ay uy uwy -jahr annee an exercice rok ano anio ejercicio",
    "censored": (
        "-censored censor censoring -capped -zensiert censure censuree -cenzurovano censurado"
    ),
    "threshold": "threshold thresholds -schwelle -meldegrenze seuil prah umbral",
    "limit": "limit limits -deckungssumme plafond limite",
    "other": "id no -nr num number numero -nummer cislo ref reference code kod codigo index row"
    " count anzahl pocet nombre zip plz postcode month monat mois mesic mes quarter premium pramie"
    " prime prima pojistne insured -versicherungssumme assuree pojistna asegurada deductible"
    " selbstbehalt franchise retention exposure ratio rate type cause description status"
    " policy police poliza vertrag smlouva dossier expediente",
    "amount": "loss losses amount amounts amt paid incurred cost costs severity payment payments"
    " ultimate size indemnity -betrag -hohe -hoehe -aufwand -zahlung schadensumme schadenssumme"
    " -entschadigung montant montants cout charge perte indemnite castka vyse plneni nahrada"
    " importe monto coste costo cuantia perdida indemnizacion",
    "currency": "currency ccy -wahrung waehrung devise mena moneda divisa",
    "value": "value values total gross summe gesamt gesamtschaden brutto wert valeur brut hodnota"
    " celkem valor bruto",
    "claim": "claim claims schaden schaeden sinistre sinistres skoda skody siniestro siniestros",
}
# Phrases that do not mean what their words do.
_PHRASES = {
    r"(?<=\w) (to date|as at|as of|at year end|per policy)\b.*": "",
    r"insured loss|pojistne plneni": "loss",
    r"(reporting|lower) limit": "threshold",
    r"\bat (policy )?limit|limit (reached|hit)": "censored",
    r"^(loss|payment) currency$|currency code": "currency",
}
_NEGATION = re.compile(r"\b(not|non?|nicht|un(censored|capped|zensiert)|necenzurovano)\b")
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
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", " ", header[:LONGEST_NAME])
    spaced = re.sub(r"#|[nN][°º]", " no ", spaced)
    text = " ".join(re.findall(r"[^\W\d_]+", plain(spaced)))
    for phrase, meaning in _PHRASES.items():
        text = re.sub(phrase, meaning, text)
    return [word for word in text.split() if word not in _FILLERS]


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


def is_negated(header: str) -> bool:
    """Whether a yes in this column says that the claim is not censored."""
    return bool(_NEGATION.search(" ".join(words(header))))


def is_of_the_loss(header: str) -> bool:
    """Whether a date or year is that of the loss, rather than of its report or its policy."""
    found = words(header)
    return bool(_OF_THE_LOSS & set(found)) or any(
        w.startswith(("schaden", "anfall")) for w in found
    )
