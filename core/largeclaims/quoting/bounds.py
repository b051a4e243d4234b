"""The premiums of given ranks among many models, found by pricing few of the models.

Rough figures put the models in order, and the premiums near a rank show whether that order holds.
If it does not, a regression of the premiums on the models' parameters corrects the rough figures.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from largeclaims.arrays import Floats, Integers, dot, floats

_HARMLESS_MISS = 0.003  # Of a rough figure from its premium. A bound has two digits.
# The premiums of so many models on each side of a bound may scatter this much about their rough
# figures. The middle one is then about as close to the bound as a harmless miss.
_HARMLESS_SCATTERS = {1: _HARMLESS_MISS, 3: 0.015}
_ORDER_TOLERANCE = 1.002  # Quick premiums have four digits, so closer ones count as in order.
_REACHES = (6, 12, 24, 48)  # So many models on each side of a bound are priced, in turn.
# The regression is first fitted to these models. Their distances from the bound, towards the
# middle, are in multiples of the number of models beyond it.
_FIRST_DISTANCES = np.linspace(-0.8, 1.6, 20)
_NEAR_SHARE = 1 / 3  # A model this far from the bound, as a share of all, has half the weight.
_COLLINEAR = 1e-6  # A trait that the others explain this closely adds nothing.


def ranks_of_bounds(count: int, confidence: float) -> tuple[int, int]:
    """Where the bounds lie among so many ascending premiums, counted from 0.

    The j-th smallest of n draws has, on average, a probability of j / (n + 1) below it.
    """
    outside = int((1 - confidence) / 2 * (count + 1) - 0.5)
    return outside, count - 1 - outside


@dataclass(frozen=True)
class RankedPremiums:
    """`premium(i)` prices model i, and `rough[i]` rises and falls with that premium.

    `traits()` has a row for each model, of numbers on which its log premium depends smoothly.
    `has_outliers` says that a few models may lie far from their rough figures, so that a handful
    of neighbours proves nothing.
    """

    premium: Callable[[int], float]
    rough: Floats
    traits: Callable[[], Floats]
    has_outliers: bool

    @np.errstate(all="ignore")
    def at(self, ranks: Sequence[int]) -> list[float]:
        """The premiums with these ranks, counted from 0."""
        order = np.argsort(self.rough, kind="stable")
        models = order[list(ranks)]
        premiums = floats([self.premium(model) for model in models.tolist()])
        # One rough figure could be right by chance, but hardly all of them.
        if (np.abs(np.log(premiums / self.rough[models])) <= _HARMLESS_MISS).all():
            return [float(premium) for premium in premiums]
        return [self._of_rank(rank, order) for rank in ranks]

    def _of_rank(self, rank: int, order: Integers) -> float:
        priced: dict[int, float] = {}

        def price(models: Iterable[int]) -> Floats:
            wanted = {int(model): self.premium(int(model)) for model in models}
            priced.update(wanted)
            return floats(list(wanted.values()))

        for reach, harmless in _HARMLESS_SCATTERS.items():
            nearest = order[max(rank - reach, 0) : rank + reach + 1]
            premiums = price(nearest)
            bound = float(np.sort(premiums)[min(rank, reach)])
            scatter = min(np.ptp(np.log(premiums)), np.ptp(np.log(premiums / self.rough[nearest])))
            if not self.has_outliers and ((premiums == bound).all() or scatter <= harmless):
                return bound

        last = order.size - 1
        inwards = rank + 1 if rank < last / 2 else rank - last - 1
        price(order[np.clip(rank + inwards * _FIRST_DISTANCES, 0, last).astype(np.int64)])
        for reach in _REACHES:
            order = np.argsort(self._corrected(priced, bound), kind="stable")
            start = max(rank - reach, 0)
            window = price(order[start : rank + reach + 1])
            bound = float(np.sort(window)[rank - start])
            if _is_in_order(window, within=reach // 2):
                return bound
        # The corrected figures stand in for the premiums that are left. Their errors mostly cancel.
        figures = self._corrected(priced, bound)
        figures[list(priced)] = list(priced.values())
        return float(np.sort(figures)[rank])

    def _corrected(self, priced: dict[int, float], bound: float) -> Floats:
        """The rough figures, times a weighted regression of log(premium / rough) on the traits."""
        log_rough = np.log(self.rough)
        columns = np.column_stack([np.ones(log_rough.size), log_rough, self.traits()])
        models = [
            model
            for model in sorted(priced, key=priced.__getitem__)
            if 0 < priced[model] < math.inf and math.isfinite(log_rough[model])
        ]
        if len(models) < 2 * columns.shape[1]:
            return self.rough.copy()
        premiums = floats([priced[model] for model in models])
        places = np.arange(len(models)) - np.searchsorted(premiums, bound)
        weights = 1 / (1 + (places / (_NEAR_SHARE * len(models))) ** 2)
        misses = np.log(premiums) - log_rough[models]
        weighted = columns[models] * weights[:, None]
        slopes = np.linalg.lstsq(weighted, misses * weights, _COLLINEAR)[0]
        corrected = np.exp(log_rough + dot(columns, slopes))
        return np.where(np.isfinite(log_rough), corrected, self.rough)


def _is_in_order(premiums: Floats, within: int) -> bool:
    """Whether no premium exceeds one that comes more than so many places later."""
    highest_so_far = np.maximum.accumulate(premiums)
    return bool((highest_so_far[: -within - 1] <= _ORDER_TOLERANCE * premiums[within + 1 :]).all())
