"""Models of severity and frequency that could have given the claims."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, Integers, floats
from largeclaims.errors import Notice
from largeclaims.estimation.counts import FrequencyFit
from largeclaims.estimation.intervals import Fitted
from largeclaims.extremes.reach import MISSED_YEARS, share_within_reach
from largeclaims.frequency import Frequency, mixed_poisson
from largeclaims.numerics.spread import spread_levels
from largeclaims.quoting.model import ClaimsModel
from largeclaims.quoting.plausible_counts import plausible_counts
from largeclaims.quoting.plausible_tails import plausible_tails
from largeclaims.severity import Severity
from largeclaims.severity.pareto_type import ParetoType
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties.programme import Programme

# The strata of the body double in size from its top, where single claims matter most.
_SMALLEST_STRATUM = 8
_MOST_STRATA = 30
# A model's body repeats the observed claims in proportion to their rates. Enough repeats show a
# small change in a rate, and the most that is allowed bounds the work.
_REPEATS_A_CLAIM = 4
_SMALLEST_BODY = 500
_LARGEST_BODY = 1_000_000
_HIGHEST_SCORE, _SCORES = 5, 101  # The table from which gamma quantiles are read to about 1e-4.
_TELLING_SURVIVALS = (0.3, 0.03, 0.003)  # Of a usual claim in the tail, a large and a rare one.
_COUNTS_OF_A_TAIL = 4  # Counts are cheap to draw, and more of them steady the bounds.


@dataclass(frozen=True)
class PlausibleModels:
    """Each has a tail, and its own yearly number of claims in each part of the claims.

    The parts are the tail and then the `strata` of the observed body, largest claims first. `rates`
    has a row for each model and a column for each part. Model i has the tail `tail_of[i]`.
    """

    tails: Sequence[Severity]
    tail_of: Integers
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

        Each part has a gamma law of its own, and the tail takes the half. The `body` ascends.
        """
        tails, notices = plausible_tails(fitted, size, monte_carlo)
        cuts = _SMALLEST_STRATUM * (2 ** np.arange(1, _MOST_STRATA) - 1)
        strata = [part for part in np.split(body[::-1], cuts[cuts < body.size]) if part.size]
        observed = floats([len(fitted.sample), *map(len, strata)])
        shapes = np.append(observed[0] + 0.5, observed[1:])
        rng = monte_carlo.generator(1)
        tail_of = np.repeat(np.arange(len(tails)), _COUNTS_OF_A_TAIL)
        numbers = rng.gamma(shapes, size=(tail_of.size, shapes.size))
        levels = spread_levels(rng, tail_of.size, 3)
        numbers[:, 0] = _gamma_quantiles(shapes[0], levels[0])
        factors, contagions = plausible_counts(counts, levels[1:], variance_of_development)
        models = cls(
            tails=tails,
            tail_of=tail_of,
            strata=strata,
            rates=numbers * factors[:, None] * counts.frequency.mean / observed.sum(),
            threshold=fitted.sample.threshold or 0.0,
            contagions=contagions,
        )
        return models, notices

    def __len__(self) -> int:
        return self.tail_of.size

    def model(self, index: int, programme: Programme | None = None) -> ClaimsModel:
        """One model, with as much of the body as the programme reaches, or else its tail alone."""
        rates, contagion = self.rates[index], float(self.contagions[index])

        def count(mean: float) -> Frequency:
            return mixed_poisson(mean, mean + contagion * mean**2)

        body: Floats = np.empty(0)
        mean = float(rates[0])
        if self.strata and programme:
            whole = float(rates.sum())
            reached = whole * share_within_reach(
                count(whole), programme.ranks_reached, MISSED_YEARS
            )
            is_needed = np.cumsum(rates)[:-1] < reached
            is_needed |= [stratum[0] > programme.lowest_unranked_claim for stratum in self.strata]
            used = int(np.count_nonzero(is_needed))
            if used:
                claims, in_body = sum(map(len, self.strata[:used])), rates[1 : used + 1].sum()
                size = min(max(_REPEATS_A_CLAIM * claims, _SMALLEST_BODY), _LARGEST_BODY)
                numbers = (np.arange(size, 0, -1) - 0.5) / size * in_body
                body, mean = self.body_claims(numbers[None], rates[None, 1:])[0], mean + in_body
        return ClaimsModel(
            body=body,
            tail=self.tails[self.tail_of[index]],
            threshold=self.threshold,
            tail_probability=rates[0] / mean,
            frequency=count(float(mean)),
            claims_left_out=float(rates.sum() - mean),
        )

    @cached_property
    def _gpds(self) -> Floats | None:
        """The columns of xi, scale and start, if every tail is a GPD, to evaluate all at once."""
        rows = [tail.as_gpd for tail in self.tails if isinstance(tail, ParetoType)]
        return floats(rows).T[..., None] if len(rows) == len(self.tails) else None

    def tail_survival(self, amounts: Floats) -> Floats:
        """S at these amounts, one row a tail."""
        if self._gpds is None:
            return floats([tail.sf(amounts) for tail in self.tails])
        xi, scale, start = self._gpds
        excesses = np.maximum(amounts - start, 0.0) / scale
        growth = np.log1p(np.maximum(xi * excesses, -1.0))
        return floats(np.exp(-np.where(xi == 0, excesses, growth / xi)))

    def tail_quantiles(self, log_p: Floats) -> Floats:
        """The amounts at which log S has these values, one row a tail."""
        if self._gpds is None:
            return floats([tail.inverse_logsf(log_p) for tail in self.tails])
        xi, scale, start = self._gpds
        return floats(start - scale * log_p * special.exprel(-xi * log_p))

    @cached_property
    def traits(self) -> Floats:
        """A few numbers that tell the models apart: of the count, and of the tail's size."""
        excesses = self.tail_quantiles(np.log(_TELLING_SURVIVALS)) - self.threshold
        sizes = np.log(np.clip(excesses, checks.SMALLEST, checks.LARGEST))[self.tail_of]
        counts = np.log([self.rates[:, 0], self.rates.sum(axis=1)])
        return np.column_stack([*counts, np.log1p(self.contagions), sizes])

    @cached_property
    def _body(self) -> Floats:
        """The observed claims up to the threshold, largest first."""
        return np.concatenate(self.strata)

    def body_claims(self, numbers: Floats, rates: Floats) -> Floats:
        """The amounts that so many claims of the body a year exceed, for each row of its rates."""
        places, left = np.zeros_like(numbers), numbers.copy()
        for stratum, rate in zip(self.strata, rates.T[..., None], strict=True):
            places += stratum.size * np.clip(left / rate, 0.0, 1.0)
            left -= rate
            if left.max() <= 0:
                break
        return floats(self._body[np.minimum(places.astype(np.int64), self._body.size - 1)])


def _gamma_quantiles(shape: float, levels: Floats) -> Floats:
    """Interpolated over the normal score, which is much quicker than inverting each."""
    scores = np.linspace(-_HIGHEST_SCORE, _HIGHEST_SCORE, _SCORES)
    quantiles = special.gammaincinv(shape, special.ndtr(scores))
    return floats(np.interp(special.ndtri(levels), scores, quantiles))
