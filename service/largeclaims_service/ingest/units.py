"""Words which say that amounts are in thousands, in millions or in another such unit."""

import re

from largeclaims_service.ingest.cells import Cell, plain, text_of
from largeclaims_service.ingest.currencies import COMMON_CODES, is_currency

_MONEY = rf"(?:[$€£]|{COMMON_CODES.lower().replace(' ', '|')}|kr|kc|euros?)"
UNIT_NAMES = {
    1000: "thousands",
    10_000: "ten thousands",
    100_000: "lakhs",
    1_000_000: "millions",
    10_000_000: "crores",
    1_000_000_000: "billions",
}
_WORDS = {
    10_000: r"ten thousands?",
    1000: r"thousands?|thsd?|tsd|tausend|tis|tisicich|tys|milliers|miles|migliaia|milhares"
    r"|duizend(?:en)?|tusen|tusental|tusinde|тыс",
    1_000_000: r"millions?|millionen|mio|mln|mn|millones|milioni|milhoes|miljoen|млн",
    100_000: r"lakhs?|lacs",
    10_000_000: r"crores?",
    1_000_000_000: r"billions?|bn|mrd|milliarden|milliards?|mld|млрд",
}
_SIGNS = {
    1000: rf"(?<![\d.,])(?<!\d )(?<!\d['\u2019])000(?![\d,.'\u2019])|\b[kt] ?{_MONEY}(?![a-z])"
    rf"|(?<![a-z]){_MONEY} ?k\b|\(k\)|(?:\bx|\bin|\(|\*) ?1[ ,.']?000(?![\d,.])|千[円元]",
    1_000_000: rf"\bm ?{_MONEY}(?![a-z])|(?<![a-z]){_MONEY} ?mm?\b|\(mm?\)|百万",
    10_000: r"(?<![十百千])万[円元]",
}
# After a figure, as in "claims above 1 million", the word belongs to that figure.
_NO_FIGURE_BEFORE = r"(?<!\d)(?<!\d )"
_NOTHING = "(?!)"
_PATTERNS = {
    factor: re.compile(
        rf"{_NO_FIGURE_BEFORE}(?:\b(?:{_WORDS[factor]})\b|{_SIGNS.get(factor, _NOTHING)})"
    )
    for factor in _WORDS
}
_LONGEST_UNIT = 20  # In characters.


def factor_in(text: str) -> int | None:
    """The size of the unit that the text speaks of, if it speaks of one."""
    simple = plain(text.replace("_", " "))
    return next((factor for factor, pattern in _PATTERNS.items() if pattern.search(simple)), None)


def is_unit(cell: Cell) -> bool:
    """Whether it is a currency or a unit, as in a row under the header."""
    text = text_of(cell)
    has_figure = bool(re.search("[2-9]", text))
    return is_currency(cell) or (
        len(text) <= _LONGEST_UNIT and not has_figure and bool(factor_in(text))
    )
