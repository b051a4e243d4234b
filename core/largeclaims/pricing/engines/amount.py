"""The yearly amounts that a programme gives rise to: ceded, gross and retained."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from largeclaims.frequency import Frequency
from largeclaims.severity import Severity
from largeclaims.treaties import XL, Treaty
from largeclaims.treaties.programme import ROUNDING, Programme

WHOLE_CLAIMS = XL(priority=0)


@dataclass(frozen=True)
class DominantClaim:
    """The claim that sets the far tail of a yearly amount: R grows as `share` times X_(rank).

    This is the principle of the single big jump (Embrechts, Klüppelberg and Mikosch 1997). It takes
    `rank` very large claims to make R very large, so the tail of R falls like S(x)^rank.
    """

    severity: Severity
    rank: int
    share: float


@dataclass(frozen=True)
class Amount:
    """What some treaties of a programme pay; or with `gross`, all the claims less that.

    With `premiums`, which those treaties cost up front, a retained amount includes what they charge
    on top in a year with losses.
    """

    subject: str
    treaties: tuple[int, ...]
    gross: bool = False
    premiums: tuple[float, ...] = ()

    def only_treaty(self, programme: Programme) -> Treaty | None:
        """The treaty, if the amount is what a single one pays."""
        if self.gross or len(self.treaties) != 1:
            return None
        return programme.treaties[self.treaties[0]]

    def from_parts(self, gross: float, ceded: float) -> float:
        """The amount, given the gross total and what its treaties pay."""
        return gross - ceded if self.gross else ceded

    def dominant_claim(
        self, programme: Programme, severity: Severity, frequency: Frequency
    ) -> DominantClaim | None:
        """None if no claim can carry the amount beyond every bound."""
        if severity.support[1] < math.inf:
            return None

        def growth(count: int) -> float:
            """How the amount grows with so many very large claims, the smallest of which is 1."""
            # No round share of one of these sizes equals another, so no claims cancel by chance.
            claims = np.arange(count, 0, -1) ** (1 / math.pi)
            gross = float(claims.sum()) if self.gross else 0.0
            amount = self.from_parts(gross, programme.asymptotic_payment(self.treaties, claims))
            return amount if amount > ROUNDING * gross else 0.0

        counts = range(1, int(min(programme.ranks, frequency.most)) + 1)
        rank = 1 + bisect_left(counts, True, key=lambda count: growth(count) > 0)
        return DominantClaim(severity, rank, growth(rank)) if rank in counts else None
