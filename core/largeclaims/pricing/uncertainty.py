"""Carry the uncertainty of the fitted severity and frequency into each premium.

Many plausible models are drawn, and an interval is read from the ranks of their premiums. To price
them all would be slow. So they are first put in order by a quick formula, and only those near each
bound are priced in full, outwards until the order is seen to hold.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, dot, floats
from largeclaims.errors import LargeClaimsError, Notice, notices_if
from largeclaims.estimation.counts import FrequencyFit
from largeclaims.frequency import Frequency, NegativeBinomial, Poisson
from largeclaims.inference.intervals import Fitted, Interval
from largeclaims.pricing.plausible_tails import plausible_tails
from largeclaims.pricing.programme import Programme
from largeclaims.pricing.treaties import ECOMOR, XL, Treaty
from largeclaims.pricing.valuation import Valuation
from largeclaims.severity import Empirical, Severity, Spliced
from largeclaims.simulation.blocks import MonteCarlo

DEFAULT_RESAMPLES = 400
_SMALLEST_STRATUM = 8
_WIDEST_SEARCH = 30


@dataclass(frozen=True)
class Uncertainty:
    """How the intervals were made, and how often a resampled tail had no finite mean."""

    confidence: float
    resamples: int
    infinite_mean_share: float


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

    def model(self, index: int) -> tuple[Severity, Frequency]:
        """One of them in full."""
        severity, rates = self.tails[index], self.rates[index]
        mean = float(rates.sum())
        if self.strata:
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
        cover, tail_rates = treaty.cover, self.rates[:, 0]
        if isinstance(cover, XL):
            reach = cover.aggregate_deductible + cover.cap
            return self._layer_costs(cover.priority, min(cover.limit or math.inf, reach))
        # The k largest claims are roughly those above the amount that k claims a year exceed.
        k, limit = cover.rank_weights.size, min(cover.limit or math.inf, cover.cap)
        floor = 0.0 if isinstance(cover, ECOMOR) else k
        if k >= 2 * tail_rates.mean() and self.strata:
            share = (k - tail_rates.mean()) / self.rates[:, 1:].sum(axis=1).mean()
            level = float(self._body[int(share * self._body.size)]) if share < 1 else 0.0
            return floor * level + self._layer_costs(level, limit)
        shares = np.minimum(k / tail_rates, 1.0).tolist()
        levels = floats(
            [
                min(float(tail.isf(share)), 1e90)
                for tail, share in zip(self.tails, shares, strict=True)
            ]
        )
        excesses = floats(
            [
                _layer(tail, level, limit)
                for tail, level in zip(self.tails, levels.tolist(), strict=True)
            ]
        )
        return floats(np.minimum(floor, tail_rates) * levels + tail_rates * excesses)

    def _layer_costs(self, priority: float, limit: float) -> Floats:
        body = floats([np.clip(part - priority, 0, limit).mean() for part in self.strata])
        tail = floats([_layer(tail, priority, limit) for tail in self.tails])
        return self.rates[:, 0] * tail + dot(self.rates[:, 1:], body)


def _layer(severity: Severity, priority: float, limit: float) -> float:
    try:
        return severity.layer_moment(priority, limit if limit < checks.LARGEST else None)
    except LargeClaimsError:
        return math.inf


def premium_intervals(
    models: PlausibleModels,
    programme: Programme,
    premiums: Sequence[float | None],
    confidence: float,
    seed: int,
) -> tuple[list[Interval], Uncertainty, list[Notice]]:
    """An interval for each treaty, and one more for their total if they have one."""

    @cache
    def valuation(draw: int) -> Valuation:
        return Valuation(*models.model(draw), programme)

    @cache
    def premium(draw: int, index: int) -> float:
        return valuation(draw).premiums([index], seed)[0]

    rough = [models.rough_premiums(treaty) for treaty in programme.treaties]
    intervals = [
        _interval(guide, lambda draw, i=index: premium(draw, i), confidence)  # type: ignore[misc]
        for index, guide in enumerate(rough)
    ]
    if programme.has_total:
        with np.errstate(all="ignore"):
            scaled = [
                guide * np.nan_to_num((own or 0.0) / np.median(guide), posinf=1.0)
                for guide, own in zip(rough, premiums, strict=True)
            ]
        guide = np.nan_to_num(scaled, nan=0.0, posinf=np.inf).sum(axis=0)
        intervals.append(
            _interval(
                guide, lambda draw: sum(premium(draw, i) for i in range(len(rough))), confidence
            )
        )
    share = float(np.mean([not tail.decay.has_moment(1) for tail in models.tails]))
    notices = notices_if(
        infinite_mean_possible=share > 0.01
        and f"{share:.0%} of the resampled tails have no finite mean, so the claims cannot rule out"
        " that unlimited cover has no price.",
        unbounded_interval=any(interval.upper == math.inf for interval in intervals)
        and "A premium's interval has no upper bound, as too many resampled tails have no mean.",
    )
    return intervals, Uncertainty(confidence, len(models.tails), share), notices


def _interval(guide: Floats, premium: Callable[[int], float], confidence: float) -> Interval:
    order = np.argsort(guide, kind="stable").tolist()
    outside = int((1 - confidence) / 2 * (len(order) + 1) - 0.5)
    return Interval(
        *(_ranked(order, rank, premium) for rank in (outside, len(order) - 1 - outside))
    )


def _ranked(order: list[int], rank: int, premium: Callable[[int], float]) -> float:
    """The premium of this rank. Draws outside the window are taken to lie on their own side."""
    reach = 2
    while True:
        start = max(rank - reach, 0)
        window = [premium(draw) for draw in order[start : rank + reach + 1]]
        found = sorted(window)[rank - start]
        below, above = (
            window[: min(2, rank - start)],
            window[max(len(window) - 2, rank - start + 1) :],
        )
        holds = all(one <= 1.01 * found for one in below) and all(
            one >= found / 1.01 for one in above
        )
        if holds or reach >= _WIDEST_SEARCH:
            return found
        reach = 2 * reach + 1
