"""Warnings where years, or the ends of the period, have fewer claims than chance explains."""

import math
from collections.abc import Sequence

import numpy as np

from largeclaims.arrays import Integers
from largeclaims.claims import Claims
from largeclaims.errors import Notice
from largeclaims.estimation.count_notices import PART_YEAR_CURE
from largeclaims.estimation.dating import are_calendar_years

_IMPROBABLE = 1e-3  # A run of empty years with a smaller probability is warned of.

_MOST_RUNS_LISTED = 3  # In a message, so that it stays short.

# A year looks incomplete if it starts or ends with a gap that is long enough to matter, an eighth
# of the year, and that steady claims would leave with a probability below exp(-7), about 0.1%.
_LONGEST_HARMLESS_GAP_DAYS = 45
_LOG_PROBABILITY_OF_A_GAP = -7


def empty_year_notices(claim_years: Integers, period: Sequence[int]) -> list[Notice]:
    """Warn of runs of years without claims that the rate of the other years makes improbable."""
    runs = _improbable_runs(claim_years, period)
    if not runs:
        return []
    # The runs cut the period into stretches, of which the one with the most claims is advised.
    starts = [period[0], *(run.stop for run in runs)]
    stops = [*(run.start for run in runs), period[-1] + 1]
    ascending = np.sort(claim_years)
    counts = np.searchsorted(ascending, stops) - np.searchsorted(ascending, starts)
    best = int(np.argmax(counts))
    listed = ", ".join(
        f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0])
        for run in runs[:_MOST_RUNS_LISTED]
    )
    message = (
        f"There are no claims in {sum(map(len, runs))} of the {len(period)} years ({listed}), which"
        " chance does not explain. If these years were not observed, any yearly average is too low."
        f" Correct the dates, or give first_year {starts[best]} and last_year {stops[best] - 1}"
    )
    if outside := claim_years.size - counts[best]:
        message += f", which leaves out {outside} of the claims"
    return [Notice("empty_years", f"{message}.")]


def _improbable_runs(claim_years: Integers, period: Sequence[int]) -> list[range]:
    """The runs of empty years that are too long, in order of time.

    Of n independent claims in T years, the chance that some g years in a row have none is at most
    min(n + 1, T) (1 - g / T)^(n - 1). The longest run is tested first. One that fails leaves T.
    """
    occupied, counts = np.unique(claim_years, return_counts=True)
    n = _independent_claims(counts) if are_calendar_years(claim_years) else occupied.size
    edges = np.concatenate([[period[0] - 1], occupied, [period[-1] + 1]])
    lengths = np.diff(edges) - 1
    years = len(period)
    runs = []
    for at in np.argsort(-lengths, kind="stable"):
        if min(n + 1, years) * (1 - lengths[at] / years) ** (n - 1) >= _IMPROBABLE:
            break
        runs.append(range(edges[at] + 1, edges[at + 1]))
        years -= lengths[at]
    return sorted(runs, key=lambda run: run.start)


def _independent_claims(counts: Integers) -> float:
    """The number of Poisson claims that would leave a year empty as often as these do.

    A negative binomial count with variance / mean = d is 0 with the probability
    exp(-mean log(d) / (d - 1)).
    """
    total = float(counts.sum())
    dispersion = float(counts.var() / counts.mean())
    if dispersion <= 1:
        return total
    return max(total * math.log(dispersion) / (dispersion - 1), counts.size)


def partial_year_notices(claims: Claims, years: Sequence[int]) -> list[Notice]:
    """Warn if the dates leave a gap at either end in which many claims were to be expected."""
    if claims.dates is None:
        return []
    first, last = claims.dates.min(), claims.dates.max()
    opens, closes = np.datetime64(f"{years[0]:04}-01-01"), np.datetime64(f"{years[-1]:04}-12-31")
    span = max(int((last - first).astype(int)), 1)

    def is_unlikely(gap: np.timedelta64) -> bool:
        """n steady claims leave such a gap with the probability (1 + days / span)^-(n - 1)."""
        days = int(gap.astype(int))
        if days <= _LONGEST_HARMLESS_GAP_DAYS:
            return False
        return bool(-(len(claims) - 1) * np.log1p(days / span) < _LOG_PROBABILITY_OF_A_GAP)

    cure = f"If it is incomplete, the frequency is too low. Leave it out; or {PART_YEAR_CURE}."
    notices = []
    if is_unlikely(first - opens):
        message = f"There are no claims before {first}, yet the first year counts in full. {cure}"
        notices.append(Notice("incomplete_first_year", message))
    if is_unlikely(closes - last):
        message = f"There are no claims after {last}, yet the last year counts in full. {cure}"
        notices.append(Notice("incomplete_last_year", message))
    return notices
