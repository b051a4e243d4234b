"""Models of severity and frequency that could have given the claims."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.errors import Notice
from largeclaims.estimation.counts import FrequencyFit
from largeclaims.estimation.intervals import Fitted
from largeclaims.frequency import mixed_poisson
from largeclaims.quoting.model import ClaimsModel
from largeclaims.quoting.plausible_counts import plausible_counts
from largeclaims.quoting.plausible_tails import plausible_tails
from largeclaims.severity import Severity
from largeclaims.simulation.blocks import MonteCarlo

# The strata of the body double in size from its top, where single claims matter most.
_SMALLEST_STRATUM = 8
_MOST_STRATA = 30
# A model's body repeats the observed claims in proportion to their rates. Enough repeats show a
# small change in a rate, and the most that is allowed bounds the work.
_REPEATS_A_CLAIM = 4
_SMALLEST_BODY = 500
_LARGEST_BODY = 1_000_000


@dataclass(frozen=True)
class PlausibleModels:
    """Each has its own tail, and its own yearly number of claims in each part of the claims.

    The parts are the tail and then the `strata` of the observed body, largest claims first. `rates`
    has a row for each model and a column for each part.
    """

    tails: Sequence[Severity]
    strata: Sequence[Floats]
    rates: Floats
    threshold: float
    contagions: Floats

    @classmethod
    def draw(
        cls,
        fitted: Fitted,
        body: Floats,
        counts: FrequencyFit,
        size: int,
        monte_carlo: MonteCarlo,
        variance_of_development: float = 0.0,
    ) -> tuple["PlausibleModels", list[Notice]]:
        """With Jeffreys's prior, n Poisson claims give their rate the law Gamma(n + 1/2).

        Each part has a gamma law of its own, and the tail takes the half.
        """
        tails, notices = plausible_tails(fitted, size, monte_carlo)
        cuts = _SMALLEST_STRATUM * (2 ** np.arange(1, _MOST_STRATA) - 1)
        strata = [part for part in np.split(-np.sort(-body), cuts[cuts < body.size]) if part.size]
        observed = floats([len(fitted.sample), *map(len, strata)])
        shapes = np.append(observed[0] + 0.5, observed[1:])
        rng = monte_carlo.generator(1)
        numbers = rng.gamma(shapes, size=(len(tails), shapes.size))
        factors, contagions = plausible_counts(counts, rng, len(tails), variance_of_development)
        models = cls(
            tails=tails,
            strata=strata,
            rates=numbers * factors[:, None] * counts.frequency.mean / observed.sum(),
            threshold=fitted.sample.threshold or 0.0,
            contagions=contagions,
        )
        return models, notices

    def __len__(self) -> int:
        return len(self.tails)

    def model(self, index: int, lowest_priority: float = 0.0) -> ClaimsModel:
        """One of them. Its body is left out if no treaty reaches down into it."""
        rates = self.rates[index]
        mean = float(rates[0])
        body: Floats = np.empty(0)
        if self.strata and lowest_priority < self.threshold:
            mean = float(rates.sum())
            size = min(max(_REPEATS_A_CLAIM * self.body.size, _SMALLEST_BODY), _LARGEST_BODY)
            edges = np.append(0, np.cumsum(rates[1:]))
            body = self.body_claims((np.arange(size) + 0.5) / size * edges[-1], edges)
        return ClaimsModel(
            body=body,
            tail=self.tails[index],
            threshold=self.threshold,
            tail_probability=rates[0] / mean,
            frequency=mixed_poisson(mean, mean + float(self.contagions[index]) * mean**2),
        )

    @cached_property
    def body(self) -> Floats:
        """The observed claims up to the threshold, largest first."""
        return np.concatenate(self.strata)

    def body_claims(self, numbers: Floats, edges: Floats) -> Floats:
        """The amounts that so many claims a year exceed, if `edges` exceed the strata's ends."""
        positions = np.cumsum([0, *map(len, self.strata)])
        places = np.interp(numbers, edges, positions).astype(np.int64)
        return floats(self.body[np.minimum(places, self.body.size - 1)])
