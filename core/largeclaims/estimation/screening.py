"""Look at the amounts before a fit: for policy limits, for rounding, and for a gap.

These checks only warn. They never change a figure.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from scipy import special

from largeclaims.arrays import Flags, Floats, Integers, floats
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims.severity import Severity

_CODES = ("claims_at_limit", "ties", "gap_above_threshold")
_SIGNIFICANCE = 0.001  # Of each test, so that clean claims are seldom warned of.
_NEIGHBOURS = 20  # So many of the next claims show how densely claims lie at an amount.

# A limit stops a good share of the claims that reach it, and far more than one class would hold.
_LEAST_SHARE_STOPPED = 0.15
_LEAST_MULTIPLE_OF_A_CLASS = 2
_SMALLEST_PILE = 3  # Below the largest amount. Two equal claims there are often one listed twice.
_FEWEST_EVEN_CLASSES = 4  # Fewer tied amounts can be evenly spaced by chance.
_MOST_PILES_LISTED = 5  # In a message, so that it stays short.

# Two claims of a GPD share a class of width h with a probability of about h / (scale (2 + xi)).
# Half a class at the threshold biases the scale by h / 2. So these mark a bias of about 2.5%, and
# of a quarter of the standard error, scale / sqrt(n).
_HARMLESS_TIE_PROBABILITY = 0.02
_HARMLESS_TIE_PROBABILITY_OF_ONE = 0.2
_FEWEST_REPEATS = 3  # Fewer say nothing of a step.
# With one step, a class is seldom under a tenth as full as the class below it.
_LEAST_RATIO_OF_CLASSES = 0.1
_STEP_TOLERANCE = 1e-6  # Amounts such as 0.3 are multiples of 0.1 only nearly.
_MOST_DIGITS = 6  # With more significant digits, rounding makes no ties that matter.
# In steps. A threshold half a step off can halve a high layer's premium, so little is allowed.
_HARMLESS_OFFSET = 0.05

_HARMLESS_GAP = 0.02  # A gap that would hold a smaller share of the claims hardly moves a price.
_PLAUSIBLE_SPACINGS = 3  # The smallest claim lies within so many of the true threshold, at 95%.
_DOUBLE_DIGITS = 15  # A double holds so many decimal digits.


def screen(
    claims: Claims,
    threshold: float | None = None,
    *,
    law: Severity | None = None,
    spreads_ties: bool = False,
) -> list[Notice]:
    """The warnings for a fit to the claims above the threshold.

    `law` is the fitted law, if there is just one. An estimator that `spreads_ties` needs a warning
    of them only if the threshold cuts through a class of rounded amounts.
    """
    if claims.thresholds is not None and claims.thresholds.min() > 0:
        threshold = max(threshold or 0.0, float(claims.thresholds.min()))
    if spreads_ties:
        notices = limit_notices(claims, threshold or 0.0)
        if cut := _cut_class_notices(claims, threshold):
            return notices + cut  # The threshold that it advises closes any gap too.
    else:
        notices = screen_amounts(claims, threshold or 0.0)
    if threshold is not None:
        notices += _gap_notices(claims, threshold, law)
    return notices


def screen_amounts(claims: Claims, lowest: float) -> list[Notice]:
    """The warnings of limits and of rounding, for a method that reads the claims above `lowest`."""
    exact = _exact_amounts(claims)
    if np.diff(np.sort(exact[exact >= lowest])).all():  # Both show as ties.
        return []
    return limit_notices(claims, lowest) + _rounding_notices(claims, lowest)


def without_repeats(notices: Iterable[Notice]) -> list[Notice]:
    """The notices, with only the first of each code that screening gives."""
    kept: list[Notice] = []
    for notice in notices:
        if notice.code not in _CODES or all(notice.code != other.code for other in kept):
            kept.append(notice)
    return kept


@contextmanager
def explaining_refusals(claims: Claims, threshold: float | None) -> Iterator[None]:
    """If the fit in this block finds no estimate, add what screening finds to the refusal."""
    try:
        yield
    except InputError as error:
        if error.code not in ("no_maximum", "no_solution", "identical_claims"):
            raise
        causes = [notice.message for notice in screen(claims, threshold)]
        raise InputError(error.code, " ".join([error.detail, *causes]), *error.path) from error


def _exact_amounts(claims: Claims) -> Floats:
    return claims.amounts if claims.censored is None else claims.amounts[~claims.censored]


def limit_notices(claims: Claims, lowest: float = 0.0) -> list[Notice]:
    """Warn of piles of equal, uncensored claims, from the amount `lowest` up."""
    piles = _piles(claims, lowest)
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


def _piles(claims: Claims, lowest: float) -> dict[float, int]:
    """The number of claims at each amount that looks like a limit."""
    exact = _exact_amounts(claims)
    # The smaller claims are read only if there is a candidate.
    _, counts = np.unique(exact[exact >= lowest], return_counts=True)
    if not _could_be_piles(counts, exact.size).any():
        return {}
    amounts, counts = np.unique(exact, return_counts=True)
    is_candidate = (amounts >= lowest) & _could_be_piles(counts, exact.size)
    is_candidate[0] = False  # No smaller claims show what is usual.
    if not is_candidate.any():
        return {}
    steps = np.maximum(_step_of_most(amounts, counts), _steps_of_last_digit(amounts))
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
    holding_enough = np.searchsorted(np.cumsum(downwards), _NEIGHBOURS) + 1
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
    return bool(p_value < _SIGNIFICANCE)


def _step_of_most(amounts: Floats, counts: Integers) -> float:
    """The smallest gap between amounts, or the step of the rounded ones if only some are exact.

    Ties at even steps from the smallest claim up are classes, and no limits.
    """
    tied = amounts[counts >= max(counts.max() * _LEAST_RATIO_OF_CLASSES, 2)][:_FEWEST_EVEN_CLASSES]
    if tied.size == _FEWEST_EVEN_CLASSES:
        step = float(tied[1] - tied[0])
        if tied[0] - amounts[0] <= step / 2 and np.allclose(np.diff(tied) / step, 1):
            return step
    return float(np.diff(amounts).min())


def _steps_of_last_digit(amounts: Floats) -> Floats:
    """The step of each amount, if all are rounded to the same few significant digits, or else 0."""
    leading = 10 ** np.floor(np.log10(amounts))
    for digits in range(_MOST_DIGITS):
        steps = floats(leading / 10**digits)
        if _are_whole(amounts / steps):
            return steps
    return np.zeros(amounts.size)


def _are_whole(numbers: Floats) -> bool:
    return bool(np.all(np.abs(numbers - np.round(numbers)) <= _STEP_TOLERANCE))


def _without_piles(claims: Claims, lowest: float) -> Floats:
    exact = _exact_amounts(claims)
    return exact[~np.isin(exact, list(_piles(claims, lowest)))]


def _has_harmful_ties(counts: Integers) -> bool:
    """From the number of claims at each amount: whether they are rounded enough to matter."""
    n = int(counts.sum())
    if n - counts.size < _FEWEST_REPEATS:
        return False
    tie_probability = np.sum(counts * (counts - 1)) / (n * (n - 1))
    harmless = max(_HARMLESS_TIE_PROBABILITY, _HARMLESS_TIE_PROBABILITY_OF_ONE / math.sqrt(n))
    return bool(tie_probability > harmless)


def _cut_class_notices(claims: Claims, threshold: float | None) -> list[Notice]:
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


def _rounding_notices(claims: Claims, lowest: float) -> list[Notice]:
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


def _common_step(rounded: Floats) -> float | None:
    """The one step to which all these amounts were rounded, if there is one."""
    amounts, counts = np.unique(rounded, return_counts=True)
    if amounts.size < 2:
        return None
    gaps = np.diff(amounts)
    step = float(gaps.min())
    if not _are_whole(gaps / step):
        return None
    # A few exact amounts among rounded ones give a step that is too fine to explain the ties.
    pairs_a_step_apart = np.sum((counts[:-1] * counts[1:])[np.round(gaps / step) == 1])
    if pairs_a_step_apart < _LEAST_RATIO_OF_CLASSES * np.sum(counts * (counts - 1)):
        return None
    # With one step, the large amounts would end in so many zeros only by this chance.
    chance = np.prod(step / np.maximum(_steps_of_last_digit(amounts), step))
    return step if chance >= _SIGNIFICANCE else None


def _gap_notices(claims: Claims, threshold: float, law: Severity | None) -> list[Notice]:
    """Warn if the smallest claim lies improbably far above the threshold."""
    x = claims.amounts
    if claims.thresholds is not None:
        x = x[claims.thresholds <= threshold]
    x = np.sort(x[x > threshold])
    # The hazard rate of a light tail rises among the larger claims, so only half of them serve.
    distinct = x[np.diff(x, prepend=0.0) > 0]
    first = distinct[: min(_NEIGHBOURS, distinct.size // 2) + 1]
    if first.size < 2:
        return []
    # Rounding alone can put the smallest claim one step above the threshold.
    step = float(np.diff(first).min())
    start = min(threshold + step, first[0])
    followers = int(np.searchsorted(x, first[-1], side="right")) - 1
    points = np.append(start, x[: followers + 1])
    if not _is_gap(points, x.size):
        return []
    # A law whose density rises from the threshold, as a lognormal's may, can explain a gap.
    if law is not None and not _is_gap(-law.logsf(points), x.size):
        return []
    spacing = _scaled_spacings(points, x.size)[1:].mean() / x.size
    advised = _roundest_below(float(x[0]), max(_PLAUSIBLE_SPACINGS * spacing, step / 2))
    message = (
        f"No claim lies between the threshold, {threshold:,.8g}, and {x[0]:,.8g}, though the next"
        " claims lie close together. If smaller claims were not listed, the fit is distorted:"
        f" give threshold {advised:.15g}."
    )
    return [Notice("gap_above_threshold", message)]


def _scaled_spacings(points: Floats, n: int) -> Floats:
    """D_i = (n - i + 1) (X_i - X_(i-1)) for the smallest of n claims, from a start X_0."""
    return floats((n - np.arange(points.size - 1)) * np.diff(points))


@np.errstate(all="ignore")
def _is_gap(points: Floats, n: int) -> bool:
    """Whether the first spacing is too long for the m that follow.

    Where the hazard rate is level, the scaled spacings are independent and exponential. So
    D_1 / (D_2 + ... + D_(m+1)) exceeds r with the probability (1 + r)^-m.
    """
    spacings = _scaled_spacings(points, n)
    m = spacings.size - 1
    ratio = spacings[0] / spacings[1:].sum()
    return bool((1 + ratio) ** -m < _SIGNIFICANCE and ratio * m > _HARMLESS_GAP * n)


def _roundest_below(amount: float, reach: float) -> float:
    """The positive number with the fewest digits that lies below the amount, and within reach."""
    leading = 10.0 ** math.floor(math.log10(amount))
    for digits in range(_DOUBLE_DIGITS):
        unit = leading / 10**digits
        below = (math.ceil(amount / unit - _STEP_TOLERANCE) - 1) * unit
        if below > 0 and amount - below <= reach:
            return float(below)
    return amount
