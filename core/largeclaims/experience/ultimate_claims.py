"""A sample of the claims as they will be in the end, for a tail to be fitted to.

The ultimate of an open claim is uncertain, and a late claim stands for others that are not yet
known. The estimators take only plain amounts, without spreads or weights. So the expected number of
claims above each amount is computed first, and the sample is read off that curve.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from largeclaims.arrays import Floats, Integers, dot, floats
from largeclaims.claims import Claims
from largeclaims.errors import InputError
from largeclaims.experience.late_claims import CountPattern, weights_for_lateness
from largeclaims.experience.open_claims import Growth
from largeclaims.experience.triangles import ClaimTriangle
from largeclaims.numerics.spread import middle_levels

# An open claim is spread over so many equally likely ultimates: fewer if there are many claims.
_MOST_OUTCOMES = 200
_FEWEST_OUTCOMES = 10
_OUTCOMES_OF_ALL_CLAIMS = 1_000_000
_JACKKNIFE_GROUPS = 20
_NO_SPREAD = 1e-6  # Less is the rounding of equal link ratios.


@dataclass(frozen=True, kw_only=True)
class UltimateClaims:
    """The claims that will end above the threshold, of those that are known.

    `reported` is the share of such claims that is known by each age. `variance` is what the
    uncertainty of the development adds to that of the log of their yearly number.
    """

    claims: Claims
    reported: Floats
    variance: float


@dataclass(frozen=True)
class _Ultimates:
    """Each claim's ultimate is lognormal, with this median and this sigma."""

    medians: Floats
    sigmas: Floats

    @classmethod
    def of(cls, claims: ClaimTriangle, growth: Growth) -> "_Ultimates":
        is_open, ages = claims.is_open[:, -1], claims.ages_of_claims
        means = claims.incurred[:, -1] * np.where(is_open, growth.mean_factors[ages], 1.0)
        spreads = np.where(is_open & (growth.spreads[ages] > _NO_SPREAD), growth.spreads[ages], 0.0)
        return cls(means / np.sqrt(1 + spreads**2), np.sqrt(np.log1p(spreads**2)))

    @np.errstate(divide="ignore", invalid="ignore")
    def chances_above(self, amount: float) -> Floats:
        smooth = special.ndtr(np.log(self.medians / amount) / self.sigmas)
        return np.where((self.sigmas > 0) & (self.medians > 0), smooth, self.medians > amount)

    def outcomes(self, weights: Floats) -> tuple[Floats, Floats]:
        """All the amounts that the claims may end at, and the weight of each."""
        spread = self.sigmas > 0
        count = int(
            np.clip(_OUTCOMES_OF_ALL_CLAIMS // weights.size, _FEWEST_OUTCOMES, _MOST_OUTCOMES)
        )
        normals = special.ndtri(middle_levels(count))
        amounts = self.medians[spread, None] * np.exp(self.sigmas[spread, None] * normals)
        return (
            np.append(self.medians[~spread], amounts),
            np.append(weights[~spread], np.repeat(weights[spread] / count, count)),
        )


def ultimate_claims(
    claims: ClaimTriangle, growth: Growth, amount_tail: float, count_tail: float
) -> UltimateClaims:
    """The i-th largest amount is the one that i - 1/2 claims are expected to exceed.

    The claims keep their years and their order of size. If all are closed and none came late, they
    keep their amounts too.
    """
    ultimates = _Ultimates.of(claims, growth)
    chances = ultimates.chances_above(claims.threshold)
    pattern = CountPattern.of(claims, claims.ever_above * chances[:, None], count_tail)
    chosen = _likeliest(claims, ultimates.medians, _whole_counts(pattern.latest))
    weights = weights_for_lateness(claims, pattern)
    outcomes, masses = ultimates.outcomes(weights)
    is_above = outcomes > claims.threshold
    if not (chosen.size and is_above.any()):
        detail = f"No claim is expected to end above {claims.threshold:,.8g}."
        raise InputError("too_few_claims", detail, "threshold")
    amounts = _read_off(outcomes[is_above], masses[is_above], chosen.size, claims.threshold)

    # A weighted count has the variance sum w^2, where a plain one would have (sum w)^2 / n.
    of_weights = dot(chances, weights**2) / dot(chances, weights) ** 2 - 1 / chances.sum()
    of_growth = _variance_from_growth(claims, amount_tail, weights, float(np.median(amounts)))
    return UltimateClaims(
        claims=Claims(
            amounts,
            years=claims.years[0] + claims.year_of_claim[chosen],
            thresholds=np.full(amounts.size, claims.threshold),
        ),
        reported=pattern.reported,
        variance=max(float(of_weights), 0.0) + of_growth,
    )


def _whole_counts(expected: Floats) -> Integers:
    """Whole numbers near these, whose running total is the rounded running total of these."""
    return np.array(np.diff(np.floor(np.cumsum(expected) + 0.5), prepend=0.0), np.int64)


def _likeliest(claims: ClaimTriangle, sizes: Floats, counts: Integers) -> Integers:
    """So many of each year's largest claims, the largest of all first."""
    descending = np.argsort(-sizes, kind="stable")
    years = claims.year_of_claim[descending]
    is_chosen = np.zeros(sizes.size, bool)
    for year, count in enumerate(counts.tolist()):
        is_chosen[np.flatnonzero(years == year)[:count]] = True
    return descending[is_chosen]


def _read_off(outcomes: Floats, masses: Floats, count: int, threshold: float) -> Floats:
    """The quantiles at the tail probabilities (i - 1/2) / count, interpolated on log-log axes."""
    order = np.argsort(-outcomes, kind="stable")
    logs, shares = np.log(outcomes[order]), masses[order] / masses.sum()
    log_tails = np.log(np.cumsum(shares) - shares / 2)
    wanted = np.log(middle_levels(count))
    lowest = np.log(threshold) if threshold > 0 else logs[-1]
    found = np.interp(wanted, np.append(log_tails, 0.0), np.append(logs, lowest))
    # A largest claim that stands for several is spread as a Pareto tail with Hill's xi would be.
    xi = dot(shares, logs - lowest)
    amounts = np.exp(found + xi * np.maximum(log_tails[0] - wanted, 0.0))
    # The round trip through logarithms can take a claim just above the threshold below it.
    return floats(np.maximum(amounts, np.nextafter(threshold, np.inf)))


def _variance_from_growth(
    claims: ClaimTriangle, tail: float, weights: Floats, amount: float
) -> float:
    """The jackknife variance of the log of the number of claims that end above this amount.

    The growth is estimated again without each group of claims in turn.
    """
    groups = min(_JACKKNIFE_GROUPS, len(claims))
    numbers = []
    for group in range(groups):
        growth = Growth.of(claims, tail, kept=np.arange(len(claims)) % groups != group)
        numbers.append(dot(weights, _Ultimates.of(claims, growth).chances_above(amount)))
    mean = float(np.mean(numbers))
    return (groups - 1) * float(np.var(numbers)) / mean**2 if mean > 0 else 0.0
