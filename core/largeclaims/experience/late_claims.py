"""How many claims are still to pass the threshold (IBNR), by the chain ladder on their counts."""

from dataclasses import dataclass

import numpy as np

from largeclaims.arrays import Flags, Floats, floats
from largeclaims.experience.triangles import ClaimTriangle

# A link that starts from no claim at all would be infinite. It starts from half a claim instead.
_FEWEST_CLAIMS = 0.5


@dataclass(frozen=True, kw_only=True)
class CountPattern:
    """`reported` is the share of a year's ultimate count that is known by each age."""

    triangle: Floats
    link_ratios: Floats
    reported: Floats
    has_empty_link: bool

    @classmethod
    def of(cls, claims: ClaimTriangle, counted: Floats | Flags, tail: float) -> "CountPattern":
        """f(a) = sum N(year, a + 1) / sum N(year, a), over the years valued at both ages.

        The share reported by the age a is 1 / (f(a) f(a + 1) ... tail) (Mack 1993).
        """
        triangle = claims.by_year(counted)
        before = (triangle[:, :-1] * claims.has_link).sum(axis=0)
        after = (triangle[:, 1:] * claims.has_link).sum(axis=0)
        link_ratios = np.maximum(after, _FEWEST_CLAIMS) / np.maximum(before, _FEWEST_CLAIMS)
        return cls(
            triangle=triangle,
            link_ratios=link_ratios,
            reported=1 / to_ultimate(link_ratios, tail),
            has_empty_link=bool(np.any((before == 0) & (after > 0))),
        )

    @property
    def latest(self) -> Floats:
        """Each year's count today. The cells beyond its age repeat that."""
        return self.triangle[:, -1]


def to_ultimate(link_ratios: Floats, tail: float) -> Floats:
    """For each age, the product of the links from there on, and of the tail factor."""
    return floats(np.cumprod(np.append(link_ratios, tail)[::-1])[::-1])


def weights_for_lateness(claims: ClaimTriangle, pattern: CountPattern) -> Floats:
    """How many claims each one stands for.

    A claim that passed the threshold at the age a also stands for those that will do so in the
    years too young for that. So its weight is 1 + (the ultimate count of those years) / (that of
    the years in which the age a was observed). This lets late claims be larger or smaller than
    early ones (Horvitz and Thompson 1952). If that age is unknown, the weight is 1.
    """
    ultimates = (pattern.latest / pattern.reported[claims.latest_ages])[:, None]
    too_young = claims.latest_ages[:, None] < np.arange(pattern.reported.size)
    unseen = (ultimates * too_young).sum(axis=0)
    seen = np.maximum((ultimates * claims.shows_change).sum(axis=0), _FEWEST_CLAIMS)
    passed_at = np.argmax(claims.ever_above, axis=1)
    is_known = claims.shows_change[claims.year_of_claim, passed_at]
    return np.where(is_known, 1 + (unseen / seen)[passed_at], 1.0)
