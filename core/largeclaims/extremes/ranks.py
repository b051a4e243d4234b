"""The exact law of each of a year's largest claims (Pacáková and Linda 2009, section 2).

X_(j) exceeds x when at least j claims do, and their count is the frequency thinned by S(x). For a
fixed count n this is the beta rule: S(X_(j)) is Beta(j, n - j + 1).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError, Notice
from largeclaims.extremes.ranked_sum import RankedSum
from largeclaims.frequency import Frequency
from largeclaims.loss import Loss, Methods, Risk, check_levels
from largeclaims.numerics.bisection import bisect
from largeclaims.severity import Mixture, Severity, Spliced, Truncated
from largeclaims.severity.cost import inversion_cost

MOST_LISTED_RANKS = 1000
PROFILE_LEVELS = (0.005, 0.5, 0.995)
_MOST_MILLISECONDS = 13_000  # As estimated from the request, so that no clock decides a refusal.


@dataclass(frozen=True)
class Rank:
    """The claim of one rank, which counts as 0 in a year that does not reach it."""

    rank: int
    loss: Loss


@dataclass(frozen=True, kw_only=True)
class Ranks:
    """The largest claim first."""

    ranks: list[Rank]
    warnings: list[Notice]


def check_ranks(frequency: Frequency, k: int, levels: Sequence[float]) -> None:
    """Refuse ranks that no year has, and a table that is too large."""
    if k > frequency.most:
        detail = f"k is {k}, but a year has at most {frequency.most} claims."
        raise InputError("too_few_claims", detail, "k")
    checks.whole(1, MOST_LISTED_RANKS, k=k)
    check_levels(levels)
    if k * len(levels) > 5000:
        detail = f"{k} ranks at {len(levels)} levels are too many: their product may be 5,000."
        raise InputError("too_much_work", detail, "levels")


def rank_notices(ranks: Sequence[Rank]) -> list[Notice]:
    """Each kind of warning once, for the last rank that has it."""
    found = {
        notice.code: notice
        for row in ranks
        for notice in row.loss.notices("rank 1" if row.rank == 1 else f"ranks 1 to {row.rank}")
    }
    return list(found.values())


def rank_quantiles(
    severity: Severity, frequency: Frequency, k: int, levels: Sequence[float]
) -> Floats:
    """Each rank's quantiles, in a row: S^-1 of the share at which P(N >= j) = 1 - level."""
    below, tails = np.broadcast_arrays(np.arange(k)[:, None], 1 - floats(levels))
    # Bisecting log(-log share) resolves a share near 1 as well as one near 0.
    low, high = np.full(tails.shape, -40.0), np.full(tails.shape, 4.1)
    log_shares = -np.exp(
        bisect(lambda at: frequency.sf(below, np.exp(-np.exp(at))) - tails, low, high)
    )
    reached = frequency.sf(below) > tails * (1 + 1e-14)
    return np.where(reached, severity.inverse_logsf(np.where(reached, log_shares, 0.0)), 0.0)


def largest_claims(
    severity: Severity, frequency: Frequency, k: int, *, levels: Sequence[float] = PROFILE_LEVELS
) -> Ranks:
    """Moments, VaR and TVaR of ranks 1 to k. The default levels are the median and a 99% band."""
    check_ranks(frequency, k, levels)
    # Each rank takes one integral and one more for each level, over every knot of the severity.
    overhead = 7 if isinstance(severity, Mixture | Spliced | Truncated) else 2
    integral = overhead + severity.knots.size / 800 + inversion_cost(severity) / 200
    most = max(int(_MOST_MILLISECONDS / integral / (len(levels) + 1)), 1)
    if k > most:
        detail = (
            f"This severity allows {most} exact ranks at {len(levels)} levels, not {k}."
            " Lower k, ask for fewer levels, or simulate."
        )
        raise InputError("too_much_work", detail, "k")
    ranks = []
    for rank, quantiles in enumerate(rank_quantiles(severity, frequency, k, levels).tolist(), 1):
        claim = RankedSum(severity, frequency, np.append(np.zeros(rank - 1), 1.0))
        mean, variance = claim.moments()
        risk = [
            Risk(level, var, var + (claim.mean_above(var) if var else mean) / (1 - level))
            for level, var in zip(levels, quantiles, strict=True)
        ]
        std, exact = math.sqrt(variance or 0.0), Methods("exact", "exact", "exact")
        ranks.append(Rank(rank, Loss(mean=mean, std=std, risk=risk, methods=exact)))
    return Ranks(ranks=ranks, warnings=rank_notices(ranks))
