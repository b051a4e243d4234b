"""How open claims grow (IBNER).

A link uses only claims that had been above the threshold by its earlier age. To choose them by
today's size would choose those that grew, and overstate the growth.
"""

from dataclasses import dataclass

import numpy as np

from largeclaims.arrays import Flags, Floats, floats
from largeclaims.experience.late_claims import to_ultimate
from largeclaims.experience.triangles import ClaimTriangle


@dataclass(frozen=True, kw_only=True)
class Growth:
    """Each list is by age, from 0, for a claim that is open at that age.

    `to_ultimate` is the product of the link ratios, as if the claim stayed open to the end.
    `mean_factors` allow for its closing. `spreads` are the coefficients of variation of its factor.
    """

    link_ratios: Floats
    to_ultimate: Floats
    mean_factors: Floats
    spreads: Floats

    @classmethod
    def of(cls, claims: ClaimTriangle, tail: float, kept: Flags | None = None) -> "Growth":
        """f(a) = sum X(a + 1) / sum X(a), over the claims that were open at the age a."""
        before, after = claims.incurred[:, :-1], claims.incurred[:, 1:]
        in_link = claims.ever_above[:, :-1] & claims.is_open[:, :-1] & (before > 0)
        in_link &= claims.has_link[claims.year_of_claim]
        if kept is not None:
            in_link &= kept[:, None]
        volumes = (before * in_link).sum(axis=0)
        link_ratios = np.divide(
            (after * in_link).sum(axis=0), volumes, out=np.ones(volumes.size), where=volumes > 0
        )
        # A claim that has fallen to almost nothing can rise a thousandfold. That says nothing of
        # the spread of large claims.
        is_large = in_link & (before > claims.threshold)
        first, second = (_moments(claims, is_large, order, tail) for order in (1, 2))
        ratios = np.divide(second, first**2, out=np.ones(first.size), where=first > 0)
        return cls(
            link_ratios=link_ratios,
            to_ultimate=to_ultimate(link_ratios, tail),
            mean_factors=_moments(claims, in_link, 1, tail),
            spreads=np.sqrt(np.maximum(ratios - 1, 0.0)),
        )


def _moments(claims: ClaimTriangle, in_link: Flags, order: int, tail: float) -> Floats:
    """E[F^order] of the factor F that takes an open claim to its ultimate, for each age.

    With this year's ratio r, F(a) = r if the claim closes, and F(a) = r F(a + 1) if it stays open.
    The mean is weighted by the amounts, and is taken from the oldest age down.
    """
    before, after = claims.incurred[:, :-1], claims.incurred[:, 1:]
    ratios = np.divide(after, before, out=np.zeros_like(before), where=in_link)
    weighted = before * ratios**order
    volumes = (before * in_link).sum(axis=0)
    staying = (weighted * claims.is_open[:, 1:]).sum(axis=0)
    closing = (weighted * ~claims.is_open[:, 1:]).sum(axis=0)
    moments = [tail**order]
    for age in reversed(range(volumes.size)):
        if volumes[age] > 0:
            moments.append((closing[age] + staying[age] * moments[-1]) / volumes[age])
        else:
            moments.append(moments[-1])
    return floats(moments[::-1])
