"""The treaties of one search that free the most capital for what they cost.

A coarse grid is priced first. Splines through all that is priced then predict the best treaty for
each of several costs. Those are priced too, with ever nearer neighbours, until these hardly differ.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from itertools import product

import numpy as np
from scipy import optimize

from largeclaims.arrays import Floats, floats
from largeclaims.errors import AccuracyError
from largeclaims.pricing.appraisal import Appraisal, Market
from largeclaims.pricing.search import TreatySearch
from largeclaims.pricing.splines import Splines

# The points on each range that are priced first, and those at which the splines are read, for a
# search of 0, 1, 2 and 3 ranges.
_FIRST_POINTS = (1, 13, 5, 4)
_PREDICTED_POINTS = (1, 129, 49, 19)
_FEW_RANKS = 25  # If k is the only range and has no more values, all of them are priced.
_COSTS = 7  # The points of a frontier over several ranges.
_CHEAPEST_SHOWN = 0.02  # As a share of the cost of the most relief.
# A treaty's neighbours of the same cost are priced at half the distance each time, until their
# reliefs are within a small share of its own. No treaty between them then beats it by more than
# about half of that share.
_FIRST_STEP = 1 / 8
_LAST_STEP = 1 / 256
_FLAT_ENOUGH = 0.012
_FLAT_AT_BUDGET = 0.004
_MOST_ROUNDS = 20
_CLOSE_CALL = 0.05  # The splines are not trusted to tell reliefs apart that are this close.
_BUDGET_STEPS = (1 / 200, 1 / 20)  # How far a treaty is moved at most, to meet a cost.
_BUDGET_PLACE_TOLERANCE = 2e-5
# The best layer often lies on a sharp ridge, which splines round off. So the best treaty is moved
# by its own prices at last, in these steps, for as long as a move gains this share.
_FIRST_CLIMB = 1 / 32
_LAST_CLIMB = 1 / 2048
_WORTH_A_MOVE = 5e-4
_MOST_CLIMBS = 30


def undominated(appraisals: Iterable[Appraisal]) -> list[Appraisal]:
    """In order of cost, those that free more capital than every cheaper one."""
    kept: list[Appraisal] = []
    for one in sorted(appraisals, key=lambda one: (one.cost, -one.capital_relief)):
        if not kept or one.capital_relief > kept[-1].capital_relief:
            kept.append(one)
    return kept


class Frontier:
    """`treaties` is the frontier, and `best` has the most relief within the budget, if any fits.

    `left_out` holds the reasons why some treaties have no figures.
    """

    def __init__(self, market: Market, search: TreatySearch, budget: float) -> None:
        self._market = market
        self._search = search
        self._budget = budget
        self._appraisals: dict[tuple[float, ...], Appraisal] = {}
        self._priced: dict[Appraisal, bool] = {}
        self._known_splines: dict[int, Splines] = {}
        self.left_out: list[str] = []

        axes = search.axes
        is_only_k = len(axes) == 1 and axes[0].is_whole
        prices_every_k = is_only_k and axes[0].high - axes[0].low < _FEW_RANKS
        for places in self._grid(_FEW_RANKS if prices_every_k else _FIRST_POINTS[len(axes)]):
            self._price(places)
        settled = self.priced
        self._has_splines = bool(axes) and not prices_every_k and self._can_fit_splines
        if self._has_splines and len(axes) > 1:
            settled = self._settle([*self._costs_shown(), budget, math.inf])
            self._climb(budget)
        elif self._has_splines:
            self._settle([budget, math.inf])
        if len(axes) == 1:  # With one range, no other treaty has the same cost.
            settled = self.priced
        self.best = self._best_priced(budget)
        ends = [self._best_priced(math.inf), self.best]
        ends += [self._best_priced(one.cost) for one in settled]
        self.treaties = undominated(one for one in ends if one)

    @property
    def priced(self) -> list[Appraisal]:
        return [one for one, has_figures in self._priced.items() if has_figures]

    def beats(self, other: Appraisal) -> bool:
        """Whether a treaty of this search that costs no more than the other frees more capital."""
        if self._has_splines and other.cost > min(one.cost for one in self.priced):
            places, relief = self._splines().best_within(other.cost)
            if abs(relief - other.capital_relief) > _CLOSE_CALL * abs(relief):
                return relief > other.capital_relief
            self._price(self._at_budget(places, other.cost))
        best = self._best_priced(other.cost)
        return best is not None and best.capital_relief > other.capital_relief

    @property
    def _can_fit_splines(self) -> bool:
        places = [[1.0, *self._search.places_of(one.treaty)] for one in self.priced]
        return bool(places) and np.linalg.matrix_rank(places) == len(places[0])

    def _grid(self, points: int) -> Floats:
        return floats(list(product(*(axis.places(points) for axis in self._search.axes))))

    def _appraisal(self, places: Floats) -> Appraisal:
        treaty = self._search.at(np.clip(places, 0, 1))
        key = tuple(self._search.places_of(treaty))
        if key not in self._appraisals:
            self._appraisals[key] = Appraisal(self._market, treaty)
        return self._appraisals[key]

    def _price(self, places: Floats) -> Appraisal | None:
        one = self._appraisal(places)
        if one not in self._priced:
            try:
                self._priced[one] = one.cost < math.inf and math.isfinite(one.capital_relief)
                reason = "Its cost is infinite."
            except AccuracyError as error:
                self._priced[one], reason = False, error.detail
            if not self._priced[one]:
                self.left_out.append(reason)
        return one if self._priced[one] else None

    def _best_priced(self, budget: float) -> Appraisal | None:
        within = undominated(one for one in self.priced if one.cost <= budget)
        return within[-1] if within else None

    def _splines(self) -> Splines:
        priced, axes = self.priced, self._search.axes
        if len(priced) not in self._known_splines:
            grid = [axis.places(_PREDICTED_POINTS[len(axes)]) for axis in axes]
            self._known_splines = {len(priced): Splines(self._search, priced, grid)}
        return self._known_splines[len(priced)]

    def _costs_shown(self) -> list[float]:
        frontier = undominated(self.priced)
        dearest = frontier[-1].cost
        if dearest == 0:
            return []
        lowest = max(frontier[0].cost, _CHEAPEST_SHOWN * dearest)
        return list(np.geomspace(lowest, dearest, _COSTS + 1)[:-1])

    def _settle(self, costs: list[float]) -> list[Appraisal]:
        """For each cost, the best treaty within it."""
        steps = dict.fromkeys(costs, _FIRST_STEP)
        for _ in range(_MOST_ROUNDS):
            splines = self._splines()
            for cost, step in list(steps.items()):
                best = splines.best_within(cost)
                guesses = [best, *splines.neighbours(best, cost, step)]
                new = [one for one in guesses if not splines.has_priced_near(one.places, step / 3)]
                for guess in new:
                    self._price(guess.places)
                lowest = min(guess.relief for guess in guesses)
                flat = _FLAT_AT_BUDGET if cost == self._budget else _FLAT_ENOUGH
                is_flat = best.relief - lowest <= flat * abs(best.relief)
                if not new and (is_flat or step <= _LAST_STEP):
                    del steps[cost]
                elif not new:
                    steps[cost] = step / 2
        found = []
        for cost in costs:
            places = splines.best_within(cost).places
            found.append(
                self._price(self._at_budget(places, cost) if cost == self._budget else places)
            )
        return [one for one in found if one]

    def _climb(self, budget: float) -> None:
        """Price the best treaty's neighbours at the budget, until it is on top and they are close.

        The first term that is not whole is left free, to meet the budget.
        """
        smooth = [index for index, axis in enumerate(self._search.axes) if not axis.is_whole]
        if len(smooth) < 2 or budget == math.inf:
            return
        free = np.eye(len(self._search.axes))[smooth[0]]
        step = _FIRST_CLIMB
        for _ in range(_MOST_CLIMBS):
            best = self._best_priced(budget)
            if best is None or step < _LAST_CLIMB:
                return
            here = self._search.places_of(best.treaty)
            reliefs = [best.capital_relief]
            for sides in filter(any, product((-1, 0, 1), repeat=len(smooth) - 1)):
                places = here.copy()
                places[smooth[1:]] = np.clip(here[smooth[1:]] + step * floats(sides), 0, 1)
                one = self._price(self._spending(budget, places, free))
                if one and one.cost <= budget:
                    reliefs.append(one.capital_relief)
            size = abs(best.capital_relief)
            if max(reliefs) - best.capital_relief > _WORTH_A_MOVE * size:
                continue
            if best.capital_relief - min(reliefs) <= _FLAT_AT_BUDGET * size:
                return
            step /= 2

    def _spending(self, budget: float, places: Floats, direction: Floats) -> Floats:
        """The places moved either way along the direction, until the cost just meets the budget."""
        with suppress(AccuracyError):
            is_over = self._surplus(places, budget) > 0
            for step, side in product((*_BUDGET_STEPS, 1.0), (-1, 1)):
                move = side * step * direction
                if (self._surplus(places + move, budget) > 0) != is_over:
                    return self._just_within(budget, places, move)
        return places

    def _at_budget(self, places: Floats, budget: float) -> Floats:
        """The places moved along one range until the cost just meets a budget that is near.

        The range is that on which a step changes the cost most.
        """
        if budget == math.inf:
            return places
        directions = np.eye(places.size)[[not axis.is_whole for axis in self._search.axes]]
        with suppress(AccuracyError):
            is_over = self._surplus(places, budget) > 0
            for step in _BUDGET_STEPS:
                moves = [side * step * direction for direction in directions for side in (-1, 1)]
                surpluses = floats([self._surplus(places + move, budget) for move in moves])
                crosses = (surpluses > 0) != is_over
                if crosses.any():
                    steepest = np.argmax(np.where(crosses, np.abs(surpluses), -1.0))
                    return self._just_within(budget, places, moves[steepest])
        return places

    def _just_within(self, budget: float, places: Floats, move: Floats) -> Floats:
        """The places on the cheap side of where the cost crosses the budget during this move."""
        tolerance = _BUDGET_PLACE_TOLERANCE / np.abs(move).max()
        root = optimize.brentq(
            lambda share: self._surplus(places + share * move, budget), 0, 1, xtol=tolerance
        )
        margin = 2 * tolerance if self._surplus(places, budget) > 0 else -2 * tolerance
        return floats(places + (root + margin) * move)

    def _surplus(self, places: Floats, budget: float) -> float:
        return self._appraisal(places).cost - budget
