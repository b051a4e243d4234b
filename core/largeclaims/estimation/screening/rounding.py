"""Find amounts that are rounded enough to distort a fit."""

import math

import numpy as np

from largeclaims.arrays import Floats, Integers
from largeclaims.claims import Claims
from largeclaims.errors import Notice
from largeclaims.estimation.screening.amounts import (
    LEAST_RATIO_OF_CLASSES,
    SIGNIFICANCE,
    are_whole,
    exact_amounts,
    steps_of_last_digit,
)
from largeclaims.estimation.screening.limits import piles_of

# Two claims of a GPD share a class of width h with a probability of about h / (scale (2 + xi)).
# Half a class at the threshold biases the scale by h / 2. So these mark a bias of about 2.5%, and
# of a quarter of the standard error, scale / sqrt(n).
_HARMLESS_TIE_PROBABILITY = 0.02
_HARMLESS_TIE_PROBABILITY_OF_ONE = 0.2
_FEWEST_REPEATS = 3  # Fewer say nothing of a step.
# In steps. A threshold half a step off can halve a high layer's premium, so little is allowed.
_HARMLESS_OFFSET = 0.05


def rounding_notices(claims: Claims, lowest: float) -> list[Notice]:
    """Warn if the amounts above `lowest` are rounded enough to matter."""
    rounded = _without_piles(claims, lowest)
    _, counts = np.unique(rounded[rounded > lowest], return_counts=True)
    if not _has_harmful_ties(counts):
        return []
    step = _common_step(rounded)
    found = f"{counts.sum() - counts.size} of the {counts.sum()} amounts used repeat another"
    if step is None:
        message = (
            f"{found}. If they are rounded, it is not to one step, but perhaps to a few"
            " significant digits, so degroup cannot undo it. In a fit or a quote, use the"
            " estimator bayes, which spreads equal claims itself."
        )
    else:
        message = (
            f"{found}. They seem rounded to steps of {step:,.8g}, which distorts the result."
            f' Give degroup: {{"width": {step:.8g}}}.'
        )
    return [Notice("ties", message)]


def cut_class_notices(claims: Claims, threshold: float | None) -> list[Notice]:
    """Warn if the threshold is not where two classes of rounded amounts meet.

    With steps of 50, the claims listed above 200 are those that were above 225. A fit from 200
    finds none between the two, and takes that for a lighter tail.
    """
    if threshold is None:
        return []
    rounded = _without_piles(claims, threshold)
    amounts, counts = np.unique(rounded[rounded > threshold], return_counts=True)
    if amounts.size < 2 or counts[0] == 1 or not _has_harmful_ties(counts):
        return []
    first, step = amounts[0], amounts[1] - amounts[0]
    if claims.amounts.min() > threshold:
        # The listing may start anywhere in its first class, so the advice leaves that class out.
        boundary, advised = first - step / 2, first + step / 2
    else:
        boundary = advised = class_boundary(claims, threshold)
    if abs(threshold - boundary) <= _HARMLESS_OFFSET * step:
        return []
    message = (
        f"The amounts seem rounded, and the threshold, {threshold:,.8g}, is not halfway between two"
        f" of them. That distorts the fit: give threshold {advised:.12g}, with the estimator bayes."
    )
    return [Notice("ties", message)]


def class_boundary(claims: Claims, threshold: float) -> float:
    """Halfway between the amounts on both sides of the threshold, if either of them is repeated.

    That is where two classes of rounded amounts meet. Any other threshold is returned as it is.
    """
    amounts, counts = np.unique(claims.amounts, return_counts=True)
    above = int(np.searchsorted(amounts, threshold, side="right"))
    if above in (0, amounts.size) or counts[above - 1] == counts[above] == 1:
        return threshold
    return float((amounts[above - 1] + amounts[above]) / 2)


def _without_piles(claims: Claims, lowest: float) -> Floats:
    exact = exact_amounts(claims)
    return exact[~np.isin(exact, list(piles_of(claims, lowest)))]


def _has_harmful_ties(counts: Integers) -> bool:
    """From the number of claims at each amount: whether they are rounded enough to matter."""
    n = int(counts.sum())
    if n - counts.size < _FEWEST_REPEATS:
        return False
    tie_probability = np.sum(counts * (counts - 1)) / (n * (n - 1))
    harmless = max(_HARMLESS_TIE_PROBABILITY, _HARMLESS_TIE_PROBABILITY_OF_ONE / math.sqrt(n))
    return bool(tie_probability > harmless)


def _common_step(rounded: Floats) -> float | None:
    """The one step to which all these amounts were rounded, if there is one."""
    amounts, counts = np.unique(rounded, return_counts=True)
    if amounts.size < 2:
        return None
    gaps = np.diff(amounts)
    step = float(gaps.min())
    if not are_whole(gaps / step):
        return None
    # A few exact amounts among rounded ones give a step that is too fine to explain the ties.
    pairs_a_step_apart = np.sum((counts[:-1] * counts[1:])[np.round(gaps / step) == 1])
    if pairs_a_step_apart < LEAST_RATIO_OF_CLASSES * np.sum(counts * (counts - 1)):
        return None
    # With one step, the large amounts would end in so many zeros only by this chance.
    chance = np.prod(step / np.maximum(steps_of_last_digit(amounts), step))
    return step if chance >= SIGNIFICANCE else None
