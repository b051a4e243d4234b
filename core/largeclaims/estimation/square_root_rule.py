"""The threshold of a Bayesian fit that is given none: it keeps about 3 sqrt(n) of n claims."""

import math

import numpy as np

from largeclaims.arrays import Integers
from largeclaims.claims import Claims
from largeclaims.errors import InputError

_CLAIMS_PER_ROOT = 3  # k = 3 sqrt(n). docs/benchmarks.md has the score of this rule.
_FEWEST_DISTINCT = 3  # Amounts in the tail, to fit two parameters to.
# A pile holds this share of the tail, and so many times the claims of the amounts beside it. It is
# just above the threshold if at most so many of the tail's claims are smaller.
_SHARE_OF_A_PILE = 0.15
_TIMES_ITS_NEIGHBOURS = 5
_SHARE_BELOW_A_PILE = 0.3
_FEWEST_ABOVE_A_PILE = 10  # With fewer, no tail could be fitted above it.


def square_root_threshold(claims: Claims) -> float:
    """The threshold with about k = 3 sqrt(n) uncensored claims above it, of n claims in all.

    Between two classes of rounded amounts it lies halfway, where the classes meet. It is raised
    to any pile of equal claims just above it.
    """
    amounts, position = np.unique(claims.amounts, return_inverse=True)
    if amounts.size == 1:
        raise InputError(
            "identical_claims", "All claims are equal, so they have no tail.", "claims"
        )
    uncensored = position if claims.censored is None else position[~claims.censored]
    exact = np.bincount(uncensored, minlength=amounts.size)
    # For a threshold at each amount but the largest: the uncensored claims and amounts above it.
    claims_above = np.cumsum(exact[:0:-1])[::-1]
    amounts_above = np.cumsum(exact[:0:-1] > 0)[::-1]
    usable = max(int(np.count_nonzero(amounts_above >= _FEWEST_DISTINCT)), 1)
    k = _CLAIMS_PER_ROOT * math.sqrt(len(claims))
    at = int(np.argmin(np.abs(claims_above[:usable] - k)))
    if (pile := _pile_just_above(exact, at)) is not None:
        return float(amounts[pile])
    if exact[at] > 1 or exact[at + 1] > 1:
        return float((amounts[at] + amounts[at + 1]) / 2)
    return float(amounts[at])


def _pile_just_above(counts: Integers, at: int) -> int | None:
    """The position of an amount that many of the smallest claims in the tail share, if any.

    Total losses to one common sum insured make such a pile. A GPD can match it only with a scale
    near 0, and then prices every layer far too low. Rounded amounts have full neighbours too.
    """
    tail = counts[at + 1 :]
    total, below = int(tail.sum()), np.cumsum(tail) - tail
    neighbours = np.maximum(counts[at:-1], np.append(tail[1:], 0))
    is_pile = (
        (tail >= _SHARE_OF_A_PILE * total)
        & (tail >= _TIMES_ITS_NEIGHBOURS * np.maximum(neighbours, 1))
        & (below <= _SHARE_BELOW_A_PILE * total)
        & (total - below - tail >= _FEWEST_ABOVE_A_PILE)
    )
    return at + 1 + int(np.flatnonzero(is_pile)[-1]) if is_pile.any() else None
