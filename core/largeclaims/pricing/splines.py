"""The cost and the capital relief of every treaty of a search, predicted from those priced."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import interpolate

from largeclaims.arrays import Floats, floats
from largeclaims.pricing.appraisal import Appraisal
from largeclaims.pricing.search import TreatySearch

# Costs and reliefs below these shares of the largest all count as about 0.
_SMALL_COST = 1e-4
_SMALL_RELIEF = 1e-2
_WILDEST_RELIEF = 100.0  # On its scale. Splines can swing far beyond it, where sinh overflows.


class Guess(NamedTuple):
    """A treaty by its places on the ranges, with its predicted relief."""

    places: Floats
    relief: float


class Splines:
    """Cubic radial splines, on scales on which cost and relief are close to straight."""

    def __init__(
        self, search: TreatySearch, priced: Sequence[Appraisal], grid: Sequence[Floats]
    ) -> None:
        """`grid` holds the places on each range at which the splines are read."""
        figures = floats([[one.cost, one.capital_relief] for one in priced])
        largest = np.abs(figures).max(axis=0)
        self._scales = np.where(largest > 0, largest, 1.0) * [_SMALL_COST, _SMALL_RELIEF]
        self._priced = floats([search.places_of(one.treaty) for one in priced])
        self._spline = interpolate.RBFInterpolator(
            self._priced, np.arcsinh(figures / self._scales), kernel="cubic", degree=1
        )
        self._is_whole = [axis.is_whole for axis in search.axes]
        self._grid = grid
        self._whole_table = self._table(grid)

    def _table(self, grid: Sequence[Floats]) -> Floats:
        """Along its last axis: the places, the scaled cost and the scaled relief."""
        places = np.stack(np.meshgrid(*grid, indexing="ij"), axis=-1)
        values = self._spline(places.reshape(-1, len(grid)))
        return np.concatenate([places, values.reshape(*places.shape[:-1], 2)], axis=-1)

    def has_priced_near(self, places: Floats, distance: float) -> bool:
        return bool(np.abs(self._priced - places).max(axis=1).min() <= distance)

    def best_within(self, cost: float) -> Guess:
        """The best treaty that costs no more, or the cheapest if there is none."""
        table = self._whole_table
        return self._best(table, cost) or self._guess(
            table[table[..., -2] == table[..., -2].min()][0]
        )

    def neighbours(self, guess: Guess, cost: float, step: float) -> list[Guess]:
        """The best treaties within the cost that have one term a step away from the guess's.

        The first term that is not whole is left free, to meet the cost.
        """
        free = self._is_whole.index(False) if cost < math.inf and not all(self._is_whole) else None
        found = []
        for axis, here in enumerate(guess.places):
            if axis == free:
                continue
            for side in (-1, 1):
                place = min(max(here + side * step, 0.0), 1.0)
                if self._is_whole[axis]:
                    whole = self._grid[axis]
                    place = whole[np.argmin(np.abs(whole - place))]
                if place != here:
                    grid = [*self._grid[:axis], floats([place]), *self._grid[axis + 1 :]]
                    found.append(self._best(self._table(grid), cost))
        return [one for one in found if one]

    def _best(self, table: Floats, cost: float) -> Guess | None:
        """Among the points within the cost, and those between two points at which it is met."""
        surplus = table[..., -2] - math.asinh(cost / self._scales[0])
        rows = [table[surplus <= 0]]
        for axis, is_whole in enumerate(self._is_whole):
            if not is_whole and cost < math.inf:
                along, over = np.moveaxis(table, axis, 0), np.moveaxis(surplus, axis, 0)
                crosses = over[:-1] * over[1:] < 0
                shares = over[:-1][crosses] / (over[:-1] - over[1:])[crosses]
                rows.append(along[:-1][crosses] + shares[:, None] * np.diff(along, axis=0)[crosses])
        within = np.concatenate(rows)
        return self._guess(within[np.argmax(within[:, -1])]) if within.size else None

    def _guess(self, row: Floats) -> Guess:
        relief = math.sinh(min(max(row[-1], -_WILDEST_RELIEF), _WILDEST_RELIEF))
        return Guess(row[:-2], relief * float(self._scales[1]))
