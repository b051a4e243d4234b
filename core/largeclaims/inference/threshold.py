"""The choice of a threshold, by the diagnostic of Guillou and Hall (2001)."""

from dataclasses import dataclass

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.checks import SAME_AMOUNT
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice

CRITICAL_VALUE = 1.25  # Guillou and Hall's choice, for Q(k).
FEWEST_CLAIMS = 20  # Fewer give Q(k) too few log-spacings to show a trend.
_FEWEST_EXCEEDANCES = 25  # A fit on fewer is too uncertain, whatever the test says.
_TINY = 1e-300  # Avoids 0 / 0 where the largest claims have no spacing.


@dataclass(frozen=True, kw_only=True)
class ThresholdChoice:
    """`k` claims lie strictly above the threshold. `method` says in words how it was chosen."""

    threshold: float
    k: int
    method: str
    warnings: list[Notice]


def drift(amounts: Floats) -> Floats:
    """Q(k) for k = 1, 2, ...: how far the k largest claims drift from a Pareto tail.

    Under a Pareto tail the scaled log-spacings U_i = i log(X_(i) / X_(i+1)) are independent and
    exponential, so their trend T(k) = sqrt(3 / k^3) sum (k - 2i + 1) U_i / mean(U) is standard
    normal. Q(k) is the root mean square of T from k/2 to 3k/2.
    """
    logs = _spread_ties(np.log(np.sort(amounts)))[::-1]
    k = np.arange(1.0, logs.size)
    spacings = k * -np.diff(logs)
    sums = np.maximum(np.cumsum(spacings), _TINY)
    trend = np.sqrt(3 / k) * (k + 1 - 2 * np.cumsum(k * spacings) / sums)
    squares = np.append(0.0, np.cumsum(trend**2))
    centre = np.arange(1, 2 * k.size // 3 + 1)
    half = centre // 2
    return floats(np.sqrt((squares[centre + half] - squares[centre - half - 1]) / (2 * half + 1)))


def _spread_ties(ascending: Floats) -> Floats:
    """Spread equal values halfway to their neighbours, since rounding is no drift of the tail."""
    distinct, first, counts = np.unique(ascending, return_index=True, return_counts=True)
    if distinct.size == ascending.size:
        return ascending
    gaps = np.diff(distinct)
    widths = np.minimum(np.append(gaps[0], gaps), np.append(gaps, gaps[-1]))
    place = (np.arange(ascending.size) - np.repeat(first, counts) + 0.5) / np.repeat(counts, counts)
    return floats(ascending + (place - 0.5) * np.repeat(widths, counts))


def _k_with_enough_uncensored(claims: Claims) -> int:
    """The fewest of the largest claims that hold 25 uncensored ones, or half of all those."""
    if claims.censored is None:
        return 0
    exact = ~claims.censored[np.lexsort((claims.censored, claims.amounts))[::-1]]
    needed = min(_FEWEST_EXCEEDANCES, int(exact.sum()) // 2)
    return int(np.searchsorted(np.cumsum(exact), needed)) + 1


def choose_threshold(claims: Claims, *, count_censored: bool = False) -> ThresholdChoice:
    """The largest k with Q(k) < 1.25, but at least 25 or half of the uncensored claims.

    With `count_censored`, censored claims count towards that least number too.
    """
    amounts = claims.amounts
    if amounts.size < FEWEST_CLAIMS:
        detail = (
            f"Choosing a threshold takes {FEWEST_CLAIMS} claims, but there are {amounts.size}."
            " Give the threshold yourself."
        )
        raise InputError("too_few_claims", detail, "claims")
    descending = np.sort(amounts)[::-1]
    if descending[0] - descending[-1] <= SAME_AMOUNT * descending[0]:
        detail = "All claims are equal, so they have no tail."
        raise InputError("identical_claims", detail, "claims")
    stable_k = int(np.flatnonzero(drift(amounts) < CRITICAL_VALUE).max(initial=-1)) + 1
    fewest = min(_FEWEST_EXCEEDANCES, amounts.size // 2)
    if not count_censored:
        fewest = max(fewest, _k_with_enough_uncensored(claims))
    # A threshold on a run of equal claims keeps none of them, so go below the run if need be.
    candidates = np.flatnonzero(descending[:-1] > descending[1:]) + 1
    enough = candidates[candidates >= fewest]
    least = enough[0] if enough.size else candidates[-1]
    k = int(candidates[candidates <= stable_k].max(initial=least))
    warnings = []
    if stable_k < fewest:
        message = (
            f"The claims drift from a Pareto tail even among the largest {fewest}, so the"
            f" threshold simply keeps {k}. Try other thresholds."
        )
        warnings.append(Notice("no_stable_tail", message))
        method = f"The {k} largest claims, as Guillou and Hall's (2001) test found no stable tail."
    else:
        method = (
            f"Guillou and Hall (2001): the {k} largest of {amounts.size} claims are the most that"
            " show no drift from a Pareto tail."
        )
    if k < fewest or k > max(stable_k, fewest):
        message = f"Equal claims force the threshold to keep {k}. If they are rounded, use degroup."
        warnings.append(Notice("ties", message))
    if claims.censored is not None and claims.censored.any():
        message = "The threshold was chosen as if the censored claims were exact."
        warnings.append(Notice("censored_claims", message))
    return ThresholdChoice(threshold=float(descending[k]), k=k, method=method, warnings=warnings)
