"""Models of severity and frequency that could have given the claims."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, dot, floats
from largeclaims.errors import LargeClaimsError, Notice
from largeclaims.estimation.counts import FrequencyFit
from largeclaims.estimation.intervals import Fitted
from largeclaims.frequency import Frequency, NegativeBinomial, Poisson
from largeclaims.quoting.plausible_tails import plausible_tails
from largeclaims.severity import Empirical, Severity, Spliced
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties.terms import XL, RankedTreaty, Treaty

_SMALLEST_STRATUM = 8


@dataclass(frozen=True)
class PlausibleModels:
    """Each has its own tail, and its own yearly number of claims in the tail and in each stratum
    of the observed body. `rates` has one row a model: the tail's rate, then the strata's."""

    tails: Sequence[Severity]
    strata: Sequence[Floats]
    rates: Floats
    threshold: float
    contagion: float

    @classmethod
    def draw(
        cls, fitted: Fitted, body: Floats, counts: FrequencyFit, monte_carlo: MonteCarlo
    ) -> tuple["PlausibleModels", list[Notice]]:
        """The rates come from Jeffreys's gamma law for a count."""
        tails, notices = plausible_tails(fitted, monte_carlo)
        cuts = _SMALLEST_STRATUM * (2 ** np.arange(1, 30) - 1)
        strata = [part for part in np.split(-np.sort(-body), cuts[cuts < body.size]) if part.size]
        numbers, rng = floats([len(fitted.sample), *map(len, strata)]), monte_carlo.generator(1)
        mean, variance = counts.frequency.mean, counts.frequency.variance
        rates = rng.gamma(
            numbers + 0.5 * (np.arange(numbers.size) == 0), size=(len(tails), numbers.size)
        )
        # Overdispersion makes all the rates less certain together.
        if (shared := (counts.standard_error / mean) ** 2 - 1 / numbers.sum()) > 1e-9:
            rates *= rng.gamma(1 / shared, shared, (len(tails), 1))
        threshold, contagion = fitted.sample.threshold or 0.0, (variance - mean) / mean**2
        return cls(tails, strata, rates * mean / numbers.sum(), threshold, contagion), notices

    def model(self, index: int, lowest: float = 0.0) -> tuple[Severity, Frequency]:
        """One of them, for the claims above `lowest` at least."""
        severity, rates = self.tails[index], self.rates[index]
        mean = float(rates[0])
        if self.strata and lowest < self.threshold:
            mean = float(rates.sum())
            # Evenly spaced picks weight each stratum by its rate.
            size = min(max(4 * sum(map(len, self.strata)), 500), 1_000_000)
            edges = np.append(0, np.cumsum(rates[1:]))
            places = np.interp(
                (np.arange(size) + 0.5) / size * edges[-1], edges, self._stratum_edges
            )
            body = Empirical(amounts=self._body[places.astype(np.int64)])
            severity = Spliced(
                body=body, tail=severity, threshold=self.threshold, tail_probability=rates[0] / mean
            )
        variance = mean + self.contagion * mean**2
        return severity, NegativeBinomial(
            mean=mean, variance=variance
        ) if variance > mean else Poisson(mean=mean)

    @cached_property
    def _body(self) -> Floats:
        return np.concatenate(self.strata)

    @cached_property
    def _stratum_edges(self) -> Floats:
        return floats(np.cumsum([0, *map(len, self.strata)]))

    def rough_premiums(self, treaty: Treaty) -> Floats:
        """For each model, a figure that rises and falls with the treaty's premium."""
        cover = treaty.cover
        if not isinstance(cover, XL):
            return self._ranked_costs(cover)
        deductible = cover.aggregate_deductible
        limit = min(cover.limit or math.inf, deductible + cover.cap)
        if not deductible:
            return self._layer_costs(cover.priority, limit)
        # What a claim has above the deductible is paid in full. The rest adds up to about a gamma.
        costs = self._gamma_layer(cover, min(limit, deductible))
        if limit > deductible:
            costs += self._layer_costs(cover.priority + deductible, limit - deductible)
        return costs

    @np.errstate(all="ignore")
    def _gamma_layer(self, cover: XL, limit: float) -> Floats:
        mean, square = (self._layer_costs(cover.priority, limit, order) for order in (1, 2))
        scale = square / mean + self.contagion * mean

        def above(amount: float) -> Floats:
            shape, x = mean / scale, min(amount, checks.LARGEST) / scale
            excess = shape * special.gammaincc(shape + 1, x) - x * special.gammaincc(shape, x)
            return floats(np.nan_to_num(scale * excess))

        return above(cover.aggregate_deductible) - above(cover.aggregate_deductible + cover.cap)

    @np.errstate(all="ignore")
    def _ranked_costs(self, cover: RankedTreaty) -> Floats:
        """The integral over x of what the claims above x are paid, in steps of their number."""
        weights, top = cover.rank_weights, min(cover.limit or math.inf, cover.cap or math.inf, 1e90)
        numbers = np.geomspace(1e-4, 3 * weights.size + 6, 80)
        middles = np.sqrt(numbers[1:] * numbers[:-1])
        paid = dot(special.gammainc(np.arange(1, weights.size + 1), middles[:, None]), weights)
        paid, costs = np.append(paid, weights.sum()), []
        for tail, rates in zip(self.tails, self.rates, strict=True):
            claims = tail.isf(np.minimum(numbers / rates[0], 1.0))
            edges = np.cumsum(rates)
            if self.strata:
                places = np.interp(numbers, edges, self._stratum_edges).astype(np.int64)
                body = self._body[np.minimum(places, self._body.size - 1)]
                claims = np.where(numbers < rates[0], claims, body)
            claims = np.minimum(claims, top)
            gaps = -np.diff(claims, append=0.0)
            # Below the smallest claim, the number above x stays at the rate of all claims.
            surely = dot(special.gammainc(np.arange(1, weights.size + 1), edges[-1]), weights)
            cost = dot(gaps, np.where(np.append(middles, np.inf) < edges[-1], paid, surely))
            if weights[0] and claims[0] < top:
                room = top - claims[0] if top < 1e90 else math.inf
                cost += weights[0] * rates[0] * _layer(tail, float(claims[0]), room)
            costs.append(cost)
        return floats(costs)

    def _layer_costs(self, priority: float, limit: float, order: int = 1) -> Floats:
        parts = (np.clip(part - priority, 0, limit) for part in self.strata)
        body = floats([np.mean(part**order) for part in parts])
        tail = floats([_layer(tail, priority, limit, order) for tail in self.tails])
        return self.rates[:, 0] * tail + dot(self.rates[:, 1:], body)


def _layer(severity: Severity, priority: float, limit: float, order: int = 1) -> float:
    width = min(limit, checks.LARGEST) if limit < math.inf else None
    try:
        return severity.layer_moment(priority, width, order)
    except LargeClaimsError:
        return math.inf
