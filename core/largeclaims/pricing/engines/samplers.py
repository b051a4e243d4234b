"""Simulated years of what treaties pay, drawing no more claims than the treaties need."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from largeclaims.arrays import Floats
from largeclaims.errors import InputError
from largeclaims.extremes.ranked_sum import ranks_that_matter
from largeclaims.extremes.reach import MISSED_YEARS, amount_out_of_reach
from largeclaims.frequency import Frequency
from largeclaims.pricing.engines.amount import WHOLE_CLAIMS
from largeclaims.severity import Severity
from largeclaims.simulation.years import Exceedances, LargestClaims, whole_years
from largeclaims.treaties import XL, RankedTreaty, Treaty
from largeclaims.treaties.programme import Programme

# A programme holds all the claims of a year in memory, so longer years must be all but impossible.
_LONGEST_YEAR = 5e6
_ALL_BUT_IMPOSSIBLE = 1e-12


@dataclass(frozen=True)
class SimulatedYears:
    """Some simulated years, each array with one entry a year. Years without a claim may be missing.

    `by_treaty` is what each cover pays at 100%, by its position in the programme. `leading_claims`
    has a row for each of the sampler's `leading_ranks`.
    """

    by_treaty: dict[int, Floats]
    gross: Floats | None
    leading_claims: Floats
    shares_by_time: dict[int, Floats] = field(default_factory=dict)


class SeparateSampler:
    """For treaties on the gross claims: draws those above the lowest priority and the k largest.

    `leading_ranks` are the first ranks that pay, counted from 0.
    """

    def __init__(
        self, severity: Severity, frequency: Frequency, treaties: dict[int, Treaty], gross: bool
    ) -> None:
        self._layers: dict[int | None, XL] = {}
        self._ranked: dict[int, RankedTreaty] = {}
        for index, treaty in treaties.items():
            match treaty.cover:
                case XL() as layer:
                    self._layers[index] = layer.aligned_with(severity)
                case RankedTreaty() as ranked:
                    self._ranked[index] = ranked
        if gross:
            self._layers[None] = WHOLE_CLAIMS
        lowest = min((layer.priority for layer in self._layers.values()), default=math.inf)
        self._exceedances = Exceedances(severity, frequency, lowest)
        covers = self._ranked.values()
        k = max((ranks_that_matter(frequency, one.rank_weights) for one in covers), default=0)
        self._largest = LargestClaims(severity, frequency, k)
        self.leading_ranks = sorted({one.first_paying for one in covers if one.first_paying < k})

    @property
    def draws(self) -> float:
        """The cost of a year, in claims drawn.

        Drawing the claims below the k largest costs three times as much as drawing them freely,
        and each further cover adds a quarter.
        """
        claims = self._exceedances.expected_count * (3 if self._ranked else 1) + self._largest.k
        covers = len(self._layers) + len(self._ranked)
        return (claims + 2) * (1 + (covers - 1) / 4)

    def payments(self, rng: np.random.Generator, runs: int) -> SimulatedYears:
        """Simulate `runs` years."""
        parts = [layer.in_layer for layer in self._layers.values()]
        by_rank = np.empty((len(self._ranked), runs))
        leading = np.empty((len(self.leading_ranks), runs))
        in_layers: Floats
        if self._ranked:
            in_layers = np.empty((len(parts), runs))
            threshold = self._exceedances.threshold
            for years, claims, tail, counts in self._largest.chunks(rng, runs):
                leading[:, years] = claims[self.leading_ranks]
                by_rank[:, years] = [treaty.ceded(claims) for treaty in self._ranked.values()]
                if parts:
                    rest = self._largest.sums_of_the_rest(rng, tail, counts, threshold, parts)
                    in_layers[:, years] = rest + [part(claims).sum(axis=0) for part in parts]
        elif self._exceedances.share:
            in_layers = self._exceedances.sums(rng, runs, parts)
        else:
            in_layers = np.empty((len(parts), 0))
        paid: dict[int, Floats] = dict(zip(self._ranked, by_rank, strict=True))
        gross = None
        for (index, layer), totals in zip(self._layers.items(), in_layers, strict=True):
            if index is None:
                gross = totals
            else:
                paid[index] = layer.ceded(totals)
        return SimulatedYears(paid, gross, leading)


class InuringSampler:
    """For treaties in inuring order, or with terms by date: settles each year claim by claim."""

    leading_ranks: Sequence[int] = ()

    def __init__(
        self, severity: Severity, frequency: Frequency, programme: Programme, gross: bool
    ) -> None:
        self._programme = programme
        self._wants_gross = gross
        lowest = 0.0
        if not gross:
            by_rank = amount_out_of_reach(
                severity, frequency, programme.ranks_reached, MISSED_YEARS
            )
            lowest = min(programme.lowest_unranked_claim, by_rank)
        self._above = Exceedances(severity, frequency, lowest)
        if frequency.sf(_LONGEST_YEAR, self._above.share) > _ALL_BUT_IMPOSSIBLE:
            detail = (
                f"A programme can settle {_LONGEST_YEAR:,.0f} claims a year, but there are more."
            )
            raise InputError("too_much_work", detail, "frequency")

    @property
    def draws(self) -> float:
        return self.draws_with(self._above.expected_count)

    def draws_with(self, claims: float) -> float:
        """The cost of a year of so many claims. To settle one costs about three draws."""
        passes = len(self._programme.treaties)
        if self._wants_gross:
            passes += 1
        return (claims + 2) * (1 + 3 * passes)

    def payments(self, rng: np.random.Generator, runs: int) -> SimulatedYears:
        """Simulate `runs` years."""
        treaties = self._programme.treaties
        paid, gross = [], []
        by_time: dict[int, list[Floats]] = {
            index: [] for index, treaty in enumerate(treaties) if treaty.reinstates_by_time
        }
        for claims in whole_years(self._above, rng, runs):
            recoveries, totals = zip(*self._programme.recoveries(claims), strict=True)
            paid.append(totals)
            if by_time:
                unexpired = 1 - np.sort(np.where(claims > 0, rng.random(claims.shape), 1.0))
                for index, shares in by_time.items():
                    treaty = treaties[index]
                    shares.append(treaty.reinstatement_share_by_time(recoveries[index], unexpired))
            if self._wants_gross:
                gross.append(claims.sum(axis=1))
        return SimulatedYears(
            by_treaty=dict(enumerate(np.hstack(paid))),
            gross=np.concatenate(gross) if self._wants_gross else None,
            leading_claims=np.empty((0, runs)),
            shares_by_time={index: np.concatenate(shares) for index, shares in by_time.items()},
        )
