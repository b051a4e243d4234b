"""Find piles of equal claims, as a policy limit leaves them."""

import numpy as np
from scipy import special

from largeclaims.arrays import Flags, Floats, Integers
from largeclaims.claims import Claims
from largeclaims.errors import Notice
from largeclaims.estimation.screening.amounts import (
    LEAST_RATIO_OF_CLASSES,
    NEIGHBOURS,
    SIGNIFICANCE,
    exact_amounts,
    steps_of_last_digit,
)

# A limit stops a good share of the claims that reach it, and far more than one class would hold.
_LEAST_SHARE_STOPPED = 0.15
_LEAST_MULTIPLE_OF_A_CLASS = 2
_SMALLEST_PILE = 3  # Below the largest amount. Two equal claims there are often one listed twice.
_FEWEST_EVEN_CLASSES = 4  # Fewer tied amounts can be evenly spaced by chance.
_MOST_PILES_LISTED = 5  # In a message, so that it stays short.


def limit_notices(claims: Claims, lowest: float = 0.0) -> list[Notice]:
    """Warn of piles of equal, uncensored claims, from the amount `lowest` up."""
    piles = piles_of(claims, lowest)
    if not piles:
        return []
    largest = sorted(piles, reverse=True)[:_MOST_PILES_LISTED]
    listed = " and ".join(f"{piles[amount]} claims equal {amount:,.12g}" for amount in largest)
    message = (
        f"{listed}, more than rounding or chance explains. If they were paid at a policy limit,"
        " the tail is heavier than it looks: mark them as censored, or upload the listing with"
        " limit_column."
    )
    return [Notice("claims_at_limit", message)]


def piles_of(claims: Claims, lowest: float) -> dict[float, int]:
    """The number of claims at each amount that looks like a limit."""
    exact = exact_amounts(claims)
    # The smaller claims are read only if there is a candidate.
    _, counts = np.unique(exact[exact >= lowest], return_counts=True)
    if not _could_be_piles(counts, exact.size).any():
        return {}
    amounts, counts = np.unique(exact, return_counts=True)
    is_candidate = (amounts >= lowest) & _could_be_piles(counts, exact.size)
    is_candidate[0] = False  # No smaller claims show what is usual.
    if not is_candidate.any():
        return {}
    steps = np.maximum(_step_of_most(amounts, counts), steps_of_last_digit(amounts))
    piles = {}
    for at in np.flatnonzero(is_candidate):
        if _is_pile(amounts[: at + 1], counts[: at + 1], steps[at]):
            piles[float(amounts[at])] = int(counts[at])
            counts[at] = 1  # A lower limit must not hide a higher one.
    return piles


def _could_be_piles(counts: Integers, total: int) -> Flags:
    """From the claims at each of the highest amounts, ascending, out of `total` claims in all."""
    above = counts.sum() - np.cumsum(counts)
    return np.asarray(
        (counts >= np.where(above == 0, 2, _SMALLEST_PILE))
        & (counts >= _LEAST_SHARE_STOPPED * (counts + above))
        & (above <= total / 2)
    )


def _is_pile(amounts: Floats, counts: Integers, step: float) -> bool:
    """Whether the last of these ascending amounts has too many claims for a class of this step.

    The claims just below it fill c classes. If the density does not rise, each of them and of its
    own repeats falls in its class with a probability of at most 1 / (c + 1): a binomial test.
    """
    downwards = counts[-2::-1]
    holding_enough = np.searchsorted(np.cumsum(downwards), NEIGHBOURS) + 1
    within_a_step = np.count_nonzero(amounts[:-1] >= amounts[-1] - step)
    below = downwards[: max(int(holding_enough), within_a_step)]
    classes = (amounts[-1] - amounts[-1 - below.size]) / step
    # Indexing hides the step, but not the ties that it leaves. With r claims to a class, about
    # r / 2 of the amounts are tied. One tie alone says little.
    tied = np.count_nonzero(below > 1)
    if tied > 1:
        classes = min(classes, max(below.size**2 / (2 * tied), below.size))
    repeats = counts[-1] - 1
    if repeats < _LEAST_MULTIPLE_OF_A_CLASS * below.sum() / classes:
        return False
    p_value = special.bdtrc(repeats - 1, repeats + below.sum(), 1 / (classes + 1))
    return bool(p_value < SIGNIFICANCE)


def _step_of_most(amounts: Floats, counts: Integers) -> float:
    """The smallest gap between amounts, or the step of the rounded ones if only some are exact.

    Ties at even steps from the smallest claim up are classes, and no limits.
    """
    tied = amounts[counts >= max(counts.max() * LEAST_RATIO_OF_CLASSES, 2)][:_FEWEST_EVEN_CLASSES]
    if tied.size == _FEWEST_EVEN_CLASSES:
        step = float(tied[1] - tied[0])
        if tied[0] - amounts[0] <= step / 2 and np.allclose(np.diff(tied) / step, 1):
            return step
    return float(np.diff(amounts).min())
