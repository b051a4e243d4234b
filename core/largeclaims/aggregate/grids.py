"""Where to lay the grids for a compound sum of Y = min((X - priority)+, limit)."""

import math
from functools import cached_property

import numpy as np

from largeclaims import checks
from largeclaims.aggregate.lattice import Lattice
from largeclaims.aggregate.overshoot import overshoot
from largeclaims.arrays import Floats, dot, floats
from largeclaims.errors import AccuracyError
from largeclaims.frequency import Frequency
from largeclaims.numerics.quadrature import edges_within, geometric_edges
from largeclaims.severity.base import Severity
from largeclaims.severity.integrals import cell_means

FEWEST_POINTS = 2**8
MOST_POINTS = 2**20


class Grids:
    """A family of grids that start at one floor, with widths and steps of unit times 2^k.

    The unit puts the claim's atoms on grid points. The floor skips the amounts that a total of
    many claims never has, so that the points go where the mass is. A first grid spends up to
    `atom_points` on reaching the atoms; beyond that, they are spread like any other amount.
    """

    def __init__(
        self,
        severity: Severity,
        frequency: Frequency,
        priority: float,
        limit: float,
        atom_points: float = math.inf,
    ) -> None:
        self._atom_points = min(atom_points, MOST_POINTS / 8)
        self.severity, self.frequency = severity, frequency
        self.priority = priority
        self.limit = min(limit, max(severity.support[1] - priority, 0.0))
        self.reach = float(severity.sf(priority))
        self.log_no_loss = float(frequency.log_pgf(floats(-self.reach)))
        self._lattices: dict[tuple[float, int], Lattice] = {}
        self._finest: dict[float, tuple[float, Floats]] = {}
        self._claim_squares: dict[float, float] = {}

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        """The positive atoms of Y."""
        amounts, masses = self.severity.atoms
        excesses = amounts - self.priority
        inside = (excesses > 0) & (excesses < self.limit)
        at_limit = masses[excesses >= self.limit].sum() + self._continuous_above_limit()
        if at_limit > 0:
            return np.append(excesses[inside], self.limit), np.append(masses[inside], at_limit)
        return excesses[inside], masses[inside]

    def _continuous_above_limit(self) -> float:
        top, (amounts, masses) = self.priority + self.limit, self.severity.atoms
        return float(self.severity.sf(top) - masses[amounts > top].sum())

    @cached_property
    def unit(self) -> float:
        """The atoms' common divisor if they are round numbers, or else the likeliest atom."""
        amounts, masses = self.atoms
        if amounts.size > 1 and amounts[-1] < 1e15:
            for power in 10.0 ** np.arange(10):
                scaled = amounts * power
                if scaled[-1] < 1e15 and _is_whole(scaled).all():
                    divisor = float(np.gcd.reduce(np.rint(scaled).astype(np.int64))) / power
                    if amounts[-1] <= 2**16 * divisor:
                        return float(divisor)
        return float(amounts[np.argmax(masses)]) if amounts.size else 1.0

    @cached_property
    def _chernoff(self) -> tuple[float, float]:
        """A floor with P(S < floor) < exp(-70), and the scale at which mass below it vanishes.

        P(S < a) <= exp(s a) G_N(E exp(-s Y)) for every s > 0.
        """
        if self.log_no_loss > -150:  # With so few claims, a floor would be too low to help.
            return 0.0, 0.0
        excesses = self.severity.knots - self.priority
        top = min(self.limit, float(excesses[-1]))
        if top <= 0:
            return 0.0, 0.0
        first = max(float(excesses[excesses > 0][0]), 1e-30 * top)
        edges = edges_within(0.0, top, geometric_edges(min(first, top) / 100, top, 1.1))
        means = cell_means(self.severity, self.priority, edges)
        rates = 1 / geometric_edges(edges[1], top * max(self.frequency.mean, 1.0), 1.3)
        # S falls, so by Jensen's inequality the cell's midpoint understates 1 - E exp(-s Y).
        gaps = rates * dot(np.exp(-rates[:, None] * (edges[1:] + edges[:-1]) / 2), means)
        floors = -(70 + self.frequency.log_pgf(-np.minimum(gaps, self.reach))) / rates
        best = int(np.argmax(floors))
        return (float(floors[best]), float(1 / rates[best])) if floors[best] > 0 else (0.0, 0.0)

    @property
    def floor(self) -> float:
        return self._chernoff[0]

    def _start(self, width: float) -> float:
        """A wide grid gains little from the floor, and its long steps spread mass below it."""
        return self.floor if width < 4 * self.floor else 0.0

    def width_to(self, amount: float) -> float:
        """The width of the narrowest grid that reaches the amount."""
        floor, scale = self._chernoff
        # Mass from below the floor wraps into the padding; that must be wide enough to hold it.
        needed = max(1.01 * (amount - floor), 10 * scale) if self._start(amount) else amount
        if not checks.SMALLEST * 4 <= needed <= checks.LARGEST / 4:
            detail = "The total reaches amounts outside 1e-100 to 1e100, where no grid can go."
            raise AccuracyError("overflow", detail)
        return math.ldexp(self.unit, math.ceil(math.log2(needed / self.unit)))

    def fewest_points(self, width: float, on_atoms: bool = True) -> int:
        """The coarsest useful grid of this width."""
        # A grid spreads each claim. The added spread of the total must stay inside the padding.
        expected = self.frequency.mean * self.reach
        points = max(FEWEST_POINTS, min(4 * math.sqrt(expected), 100 * self._start(width) / width))
        if on_atoms and self.atoms[0].size and width / self.unit <= self._atom_points:
            points = max(points, width / self.unit)
        if points > MOST_POINTS / 4:
            detail = f"No grid of {MOST_POINTS:,} points resolves a total of so many claims."
            raise AccuracyError("inaccurate", detail)
        return int(2 ** math.ceil(math.log2(points)))

    def doubled(self, width: float, doublings: int) -> Lattice:
        """The grid of this width with so many doublings of its fewest points."""
        fewest = self.fewest_points(width)
        # Three grids are read in a row, and the cells of the finest serve them all.
        if doublings == 0 and fewest <= 4 * FEWEST_POINTS:
            self._cell_means(width, width / fewest / 4)
        return self.lattice(width, fewest << doublings)

    def _cap(self, width: float) -> float:
        """A claim that alone carries the total past the grid can be capped there."""
        return min(self.limit, 1.125 * width if self._start(width) else width)

    def _cell_means(self, width: float, step: float) -> Floats:
        """The claim's mean loss in each cell, added up from finer cells where those are known."""
        cap, means = self._cap(width), np.empty(0)
        edges = step * np.arange(math.ceil(cap / step), dtype=np.float64)
        edges = np.append(edges[edges < cap], cap)
        for known_cap, (known_step, known) in self._finest.items():
            shared = edges.size - 1 if known_cap == cap else int(min(known_cap, cap) / step - 1e-6)
            if known_step <= step and shared > means.size:
                stride = round(min(step / known_step, known.size))
                means = np.add.reduceat(known, np.arange(0, known.size, stride))[:shared]
        if means.size < edges.size - 1:
            means = np.append(means, cell_means(self.severity, self.priority, edges[means.size :]))
            self._finest[cap] = step, means
        return means

    def lattice(self, width: float, points: int) -> Lattice:
        """The law of the total over this width, from the floor or from 0."""
        if (width, points) not in self._lattices:
            step, start, cap = width / points, self._start(width), self._cap(width)
            amounts, masses = self.atoms
            aligned = (amounts <= cap) & _is_whole(np.minimum(amounts, cap) / step)
            self._lattices[width, points] = Lattice(
                self.frequency,
                step,
                int(start / step),
                points,
                self._cell_means(width, step) / step,
                self.reach,
                np.rint(amounts[aligned] / step).astype(np.int64),
                masses[aligned],
            )
        return self._lattices[width, points]

    def overshoot(self, amount: float, typical: float) -> float:
        """A bound on E[(S - amount)+] with each claim capped at the amount and `typical` in size.

        Twice the amount times this bounds E[(S^2 - amount^2)+].
        """
        top = min(self.limit, amount)
        edges = edges_within(0.0, top, geometric_edges(typical / 10, top, 1.1))
        means = cell_means(self.severity, self.priority, edges)
        return amount * overshoot(self.frequency, edges / amount, means / amount)

    def has_stray_atoms(self, lattice: Lattice) -> bool:
        """Whether atoms of the claim within the grid's width fall between its points."""
        within = np.count_nonzero(self.atoms[0] <= lattice.step * lattice.cell_survival.size)
        return bool(within > lattice.atom_cells.size)

    def added_variance(self, lattice: Lattice) -> float:
        """What spreading the claims over grid points adds to the variance of their total."""
        cap = min(self.limit, lattice.step * lattice.cell_survival.size)
        if cap not in self._claim_squares:
            self._claim_squares[cap] = self.severity.layer_moment(self.priority, cap, order=2)
        return self.frequency.mean * (lattice.claim_square - self._claim_squares[cap])


def _is_whole(values: Floats) -> np.typing.NDArray[np.bool_]:
    nearest = np.rint(values)
    return np.asarray((nearest > 0) & (np.abs(values - nearest) <= 1e-11 * nearest))
