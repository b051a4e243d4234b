"""Carry the uncertainty of the fitted severity and frequency into each premium.

Many plausible models are drawn, and an interval is read from the ranks of their premiums. To price
them all would be slow. So they are first put in order by a quick formula, and only those near each
bound are priced in full, outwards until the order is seen to hold.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from largeclaims.arrays import Floats
from largeclaims.errors import Notice, notices_if
from largeclaims.loss import Interval
from largeclaims.pricing.valuation import Valuation
from largeclaims.quoting.plausible_models import PlausibleModels
from largeclaims.treaties.programme import Programme

DEFAULT_RESAMPLES = 400
_MOST_WORK = 2e8  # For the models whose premiums are simulated, in claims drawn.
_NARROWEST, _SLACK = 6, 1.002


@dataclass(frozen=True)
class Uncertainty:
    """How the intervals were made, and how often a resampled tail had no finite mean."""

    confidence: float
    resamples: int
    infinite_mean_share: float


def fewest_models(confidence: float) -> int:
    """So many that one can lie beyond each bound."""
    return math.ceil(2 / (1 - confidence) - 1e-6)


def premium_intervals(
    models: PlausibleModels,
    fitted: Valuation,
    premiums: Sequence[float | None],
    confidence: float,
    seed: int,
) -> tuple[list[Interval | None], Uncertainty, list[Notice]]:
    """An interval for each treaty, and one more for their total if they have one."""
    programme = fitted.programme
    indices = range(len(programme.treaties))
    simulated = [index for index in indices if fitted.exact_premium(index) is None]
    runs, work = fitted.short_simulation(simulated) if simulated else (0, 1.0)
    affordable = min(int(_MOST_WORK / work), len(models.tails))

    @cache
    def valuation(draw: int) -> Valuation:
        return Valuation(*models.model(draw, programme.lowest_priority), programme)

    @cache
    def together(draw: int) -> dict[int, float]:
        return valuation(draw).simulated_premiums(simulated, seed)

    @cache
    def premium(index: int, draw: int) -> float:
        if index in simulated:
            return together(draw)[index]
        exact = valuation(draw).exact_premium(index)
        return valuation(draw).simulated_premiums([index], seed)[index] if exact is None else exact

    def interval(guide: Floats, parts: Sequence[int]) -> Interval | None:
        def cost(draw: int) -> float:
            return sum(premium(index, draw) for index in parts)

        if set(simulated).isdisjoint(parts):
            order = np.argsort(guide, kind="stable").tolist()
            return Interval(*(_ranked(order, cost, at) for at in _bounds(len(order), confidence)))
        if affordable < fewest_models(confidence):
            return None
        # The guide knows too little of such treaties, so an even spread of the models is priced.
        picks = (np.arange(affordable) + 0.5) * len(models.tails) // affordable
        costs = sorted(cost(int(draw)) for draw in picks)
        return Interval(*(costs[at] for at in _bounds(affordable, confidence)))

    guides = _guides(models, programme, premiums)
    intervals = [interval(guides[index], [index]) for index in indices]
    intervals += [interval(guides[-1], indices)] if programme.has_total else []
    share = float(np.mean([not tail.decay.has_moment(1) for tail in models.tails]))
    names = ", ".join(programme.treaties[index].subject(index) for index in simulated)
    notices = notices_if(
        infinite_mean_possible=share > 0.01
        and f"{share:.0%} of the resampled tails have no finite mean, so the claims cannot rule out"
        " that unlimited cover has no price.",
        unbounded_interval=any(one and one.upper == math.inf for one in intervals)
        and "A premium's interval has no upper bound, as too many resampled tails have no mean.",
        no_intervals=None in intervals
        and f"There are too many claims a year to simulate an interval for {names}.",
        rough_interval=bool(simulated)
        and None not in intervals
        and f"The interval of {names} rests on {affordable} models of {runs:,} simulated years"
        " each. It is rough, and too low where rare years matter.",
    )
    return intervals, Uncertainty(confidence, len(models.tails), share), notices


@np.errstate(all="ignore")
def _guides(
    models: PlausibleModels, programme: Programme, premiums: Sequence[float | None]
) -> list[Floats]:
    """What puts the models in order: for each treaty, and last for their total."""
    guides = [models.rough_premiums(treaty) for treaty in programme.treaties]
    scaled = [
        guide * np.nan_to_num((own or 0.0) / np.median(guide), posinf=1.0)
        for guide, own in zip(guides, premiums, strict=True)
    ]
    return [*guides, np.nan_to_num(scaled, nan=0.0, posinf=np.inf).sum(axis=0)]


def _bounds(count: int, confidence: float) -> tuple[int, int]:
    """Where the bounds lie among so many ordered premiums."""
    outside = int((1 - confidence) / 2 * (count + 1) - 0.5)
    return outside, count - 1 - outside


def _ranked(order: list[int], premium: Callable[[int], float], rank: int) -> float:
    """The premium of this rank. Models outside the window are taken to lie on their own side.

    The window doubles until that holds for all the models in its outer two thirds.
    """
    reach = _NARROWEST
    while True:
        start = max(rank - reach, 0)
        window = [premium(draw) for draw in order[start : rank + reach + 1]]
        at, near = rank - start, reach // 3
        found = sorted(window)[at]
        below, above = window[: max(at - near, 0)], window[at + near + 1 :]
        holds = max(below, default=0.0) <= _SLACK * found <= _SLACK**2 * min(above, default=found)
        if holds or reach >= len(order):
            return found
        reach *= 2
