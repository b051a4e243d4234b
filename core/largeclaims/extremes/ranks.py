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
from largeclaims.extremes.reach import log_share_for
from largeclaims.frequency import Frequency
from largeclaims.loss import Loss, Methods, Risk, check_levels
from largeclaims.severity import Mixture, Severity, Spliced, Truncated
from largeclaims.severity.cost import inversion_cost

MOST_LISTED_RANKS = 1000  # Each rank is a row of the result.
PROFILE_LEVELS = (0.005, 0.5, 0.995)  # The median and a 99% band.
_MOST_RISK_FIGURES = 5000  # Ranks times levels. Each takes an integral of its own.
_MOST_MILLISECONDS = 13_000  # As estimated from the request, so that no clock decides a refusal.
_ROUNDING = 1e-14  # A level that equals P(N < j) must give the quantile 0, despite rounding.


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
    if k * len(levels) > _MOST_RISK_FIGURES:
        detail = (
            f"{k} ranks at {len(levels)} levels are too many: their product may be"
            f" {_MOST_RISK_FIGURES:,}."
        )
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
    """The quantiles of ranks 1 to k, one rank a row.

    The quantile of rank j is S^-1(s), where the count thinned by s has P(N >= j) = 1 - level.
    """
    claims_before, tails = np.broadcast_arrays(np.arange(k)[:, None], 1 - floats(levels))
    log_shares = log_share_for(frequency, claims_before, tails)
    reached = frequency.sf(claims_before) > tails * (1 + _ROUNDING)
    return np.where(reached, severity.inverse_logsf(np.where(reached, log_shares, 0.0)), 0.0)


def largest_claims(
    severity: Severity, frequency: Frequency, k: int, *, levels: Sequence[float] = PROFILE_LEVELS
) -> Ranks:
    """Moments, VaR and TVaR of ranks 1 to k. The default levels are the median and a 99% band."""
    check_ranks(frequency, k, levels)
    most = _most_exact_ranks(severity, len(levels))
    if k > most:
        detail = (
            f"This severity allows {most} exact ranks at {len(levels)} levels, not {k}."
            " Lower k, ask for fewer levels, or simulate."
        )
        raise InputError("too_much_work", detail, "k")
    ranks = [
        Rank(rank, _loss_of_rank(severity, frequency, rank, levels, quantiles))
        for rank, quantiles in enumerate(rank_quantiles(severity, frequency, k, levels).tolist(), 1)
    ]
    return Ranks(ranks=ranks, warnings=rank_notices(ranks))


def _most_exact_ranks(severity: Severity, level_count: int) -> int:
    """How many ranks fit the time allowed. Each takes one integral, and one more for each level."""
    overhead = 7 if isinstance(severity, Mixture | Spliced | Truncated) else 2
    milliseconds_each = overhead + severity.knots.size / 800 + inversion_cost(severity) / 200
    return max(int(_MOST_MILLISECONDS / milliseconds_each / (level_count + 1)), 1)


def _loss_of_rank(
    severity: Severity,
    frequency: Frequency,
    rank: int,
    levels: Sequence[float],
    quantiles: Sequence[float],
) -> Loss:
    """The figures of X_(rank), with TVaR = VaR + E[(X_(rank) - VaR)+] / (1 - level)."""
    claim = RankedSum(severity, frequency, np.append(np.zeros(rank - 1), 1.0))
    mean, variance = claim.moments()
    assert variance is not None  # A single rank counts as even weights, whose variance is cheap.
    risk = []
    for level, var in zip(levels, quantiles, strict=True):
        stop_loss = mean if var == 0 else claim.mean_above(var)
        risk.append(Risk(level, var, var + stop_loss / (1 - level)))
    methods = Methods("exact", "exact", "exact")
    return Loss(mean=mean, std=math.sqrt(variance), risk=risk, methods=methods)
