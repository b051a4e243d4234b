"""A column with the insurer's share of each risk. The amounts beside it may be at 100%."""

import re
from collections.abc import Iterable

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.errors import Notice
from largeclaims_service.ingest.cells import text_of
from largeclaims_service.ingest.headers import spelled_out
from largeclaims_service.ingest.layout.column import Column, listed
from largeclaims_service.ingest.numbers import number_of

_SHARE = re.compile(
    r"\b(share|\w*anteil|\w*beteiligung|participa[ct]ion|(quote|notre) part|aandeel|podil"
    r"|co ?insurance|(our|signed|written) line)\b"
)
_OF_THE_INSURER = re.compile(r"\b(our|own|signed|written|unser\w*|eigen\w*|notre|nuestra|ons)\b")
_OF_THE_PORTFOLIO = re.compile(r"\b(of|am|an|der|du|des|total\w*|cum\w*|gesamt\w*)\b")
_ROUNDING = 0.02  # The rounded parts of a whole add up to within this of it.


def share_notices(columns: Iterable[Column]) -> list[Notice]:
    """`columns` are those that the reading does not use."""
    found = [column for column in columns if _holds_own_shares(column)]
    if not found:
        return []
    message = (
        f"The share in {listed(found)} is not applied. If the amounts are at 100% and the treaty"
        " covers only your share, multiply them by it and upload the file again."
    )
    return [Notice("unused_share", message)]


def _holds_own_shares(column: Column) -> bool:
    header = spelled_out(column.header)
    if not _SHARE.search(header):
        return False
    shares = _shares_in(column)
    if np.any(shares > 1) or not np.any((shares > 0) & (shares < 1)):
        return False
    if _OF_THE_INSURER.search(header):
        return True
    # Each row's part of the portfolio is called a share too. A row of totals adds another 100%.
    parts = shares.sum() - 1 if np.sum(shares == 1) == 1 else shares.sum()
    return not _OF_THE_PORTFOLIO.search(header) and abs(parts - 1) > _ROUNDING


def _shares_in(column: Column) -> Floats:
    """Written as 40%, 40 or 0.4. A share has no thousands, so any comma is a decimal one."""
    texts = [text_of(cell) for cell in column.values]
    numbers = floats([number_of(text.rstrip("% ").replace(",", "."), ".") for text in texts])
    numbers = numbers[np.isfinite(numbers)]
    are_percentages = np.any(numbers > 1) or any(text.endswith("%") for text in texts)
    return numbers / 100 if are_percentages else numbers
