"""Where to lay the grids for a compound sum of Y = min((X - priority)+, limit)."""

import math
from functools import cached_property

import numpy as np

from largeclaims import checks
from largeclaims.aggregate.lattice import Lattice
from largeclaims.aggregate.overshoot import overshoot
from largeclaims.arrays import Flags, Floats, dot, floats
from largeclaims.errors import AccuracyError
from largeclaims.frequency import Frequency
from largeclaims.numerics.quadrature import edges_within, geometric_edges
from largeclaims.severity.base import Severity

FEWEST_POINTS = 2**8  # A coarser grid saves little time, and may agree with the next by chance.
MOST_POINTS = 2**20  # This bounds the time and the memory of one transform.
# A first grid leaves room for the doublings that refinement needs: two at the least, and three
# if it is made finer only to put the atoms on its points.
_MOST_FIRST_POINTS = MOST_POINTS / 4
_MOST_ATOM_POINTS = MOST_POINTS / 8
# Spreading n claims adds a standard deviation of at most sqrt(n) / 2 steps. This many points for
# each sqrt(n) hold that to an eighth of the width.
_POINTS_PER_ROOT_COUNT = 4
# A grid with a low floor makes do with fewer: this many for each of its widths that lies below it.
_POINTS_PER_FLOOR_WIDTH = 100

# The search for the atoms' common divisor.
_MOST_DECIMALS = 9  # Round amounts have at most this many decimals.
_LARGEST_WHOLE = 1e15  # Whole numbers up to this are exact in a double.
_MOST_UNITS = 2**16  # A divisor is too fine for a grid if the largest atom has more of them.
WHOLE_TOLERANCE = 1e-11  # A number this close to a whole one, relatively, differs by rounding.
_ROUND_DIGITS = 13  # A round amount has at most this many significant digits.
_AMOUNT_ROUNDING = 1e-15  # More than the relative error of an amount and a priority together.
_HARMLESS_ROUNDING = 1e-13  # An excess with a smaller relative error is read correctly as it is.
_CELL_ROUNDING = 1e-6  # In cells. It keeps a last cell that a cap cuts short from being shared.

# The floor, below which the total has a probability under exp(-70). That stays negligible after
# the tilt of the transform has magnified it.
_FLOOR_EXPONENT = 70
_LOG_NO_LOSS_FOR_FLOOR = -150  # With fewer claims than this implies, a floor is too low to help.
_WIDE_GRID = 4  # A grid this many times as wide as the floor starts from 0.
_GRID_MARGIN = 1.01  # A grid from the floor starts up to a step below it, so it needs a margin.
# Mass from below the floor wraps into the padding, so a grid spans this many of its decay scales.
_DECAY_SCALES = 10
_CAP_MARGIN = 1.125  # On a grid from the floor, a claim is capped a little beyond the width.

# Bounds need only coarse geometric cells. They start well below the claims' usual size.
_CELL_RATIO = 1.1
_WIDEST_SCALE = 1e290  # The floor of a wider scale could overflow.
_RATE_RATIO = 1.3  # Between the values of s that are tried in Chernoff's bound.
_SMALLEST_EXCESS = 1e-30  # As a share of the largest. This bounds the number of cells.
_BELOW_SMALLEST = 100
_BELOW_TYPICAL = 10


class Grids:
    """A family of grids that start at one floor, with widths and steps of unit times 2^k.

    The unit puts the claim's atoms on grid points. The floor skips the amounts that a total of
    many claims never has, so that the points go where the mass is. A first grid spends up to
    `atom_points` on reaching the atoms; beyond that, they are spread like any other amount.

    `paying_share` is P(Y > 0), `log_no_loss` is log P(S = 0), and `any_loss` is P(S > 0).
    """

    def __init__(
        self,
        severity: Severity,
        frequency: Frequency,
        priority: float,
        limit: float,
        atom_points: float = math.inf,
    ) -> None:
        self._atom_points = min(atom_points, _MOST_ATOM_POINTS)
        self.severity = severity
        self.frequency = frequency
        self.priority = priority
        self.limit = limit
        if (largest := severity.support[1]) < math.inf:
            self.limit = min(limit, max(float(_excesses(floats([largest]), priority)[0]), 0.0))
        self.paying_share = float(severity.sf(priority))
        self.log_no_loss = float(frequency.log_pgf(floats(-self.paying_share)))
        self.any_loss = -math.expm1(self.log_no_loss)
        self._lattices: dict[tuple[float, int], Lattice] = {}
        self._first_points: dict[float, int] = {}
        self._finest: dict[float, tuple[float, Floats]] = {}
        self._known_atoms: dict[tuple[float, float, int, int], Floats] = {}
        self._claim_squares: dict[float, float] = {}

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        """The positive atoms of Y, ascending."""
        amounts, masses = self.severity.atoms
        excesses = _excesses(amounts, self.priority)
        inside = (excesses > 0) & (excesses < self.limit)
        continuous = self.share_above_limit - masses[amounts > self.priority + self.limit].sum()
        at_limit = masses[excesses >= self.limit].sum() + continuous
        if at_limit > 0:
            return np.append(excesses[inside], self.limit), np.append(masses[inside], at_limit)
        return excesses[inside], masses[inside]

    @cached_property
    def share_above_limit(self) -> float:
        """P(X > priority + limit)."""
        top = self.priority + self.limit
        return 0.0 if top == math.inf else float(self.severity.sf(top))

    @cached_property
    def unit(self) -> float:
        """The atoms' common divisor if they are round numbers, or else the likeliest atom."""
        amounts, masses = self.atoms
        if amounts.size == 0:
            return 1.0
        return common_divisor(amounts) or float(amounts[np.argmax(masses)])

    @cached_property
    def _chernoff(self) -> tuple[float, float]:
        """A floor with P(S < floor) < exp(-70), and the scale at which mass below it vanishes.

        P(S < a) <= exp(s a) G_N(E exp(-s Y)) for every s > 0, where G_N is the generating
        function of the count. This is Chernoff's bound, and the s with the highest floor is taken.
        """
        if self.log_no_loss > _LOG_NO_LOSS_FOR_FLOOR:
            return 0.0, 0.0
        excesses = self.severity.knots - self.priority
        top = min(self.limit, float(excesses[-1]))
        if top <= 0:
            return 0.0, 0.0
        first = max(float(excesses[excesses > 0][0]), _SMALLEST_EXCESS * top)
        lowest = min(first, top) / _BELOW_SMALLEST
        edges = edges_within(0.0, top, geometric_edges(lowest, top, _CELL_RATIO))
        means = self.severity.cell_means(self.priority, edges)
        widest = min(top * max(self.frequency.mean, 1.0), _WIDEST_SCALE)
        if edges[1] >= widest:
            return 0.0, 0.0
        rates = 1 / geometric_edges(edges[1], widest, _RATE_RATIO)
        # S falls, so by Jensen's inequality the cell's midpoint understates 1 - E exp(-s Y).
        gaps = rates * dot(np.exp(-rates[:, None] * (edges[1:] + edges[:-1]) / 2), means)
        log_transforms = self.frequency.log_pgf(-np.minimum(gaps, self.paying_share))
        floors = -(_FLOOR_EXPONENT + log_transforms) / rates
        best = int(np.argmax(floors))
        if floors[best] > 0:
            return float(floors[best]), float(1 / rates[best])
        return 0.0, 0.0

    @property
    def floor(self) -> float:
        """An amount that the total almost surely reaches, or 0."""
        return self._chernoff[0]

    def _start(self, width: float) -> float:
        """Where a grid of this width starts: at the floor, or at 0.

        A wide grid gains little from the floor, and its long steps would spread mass below it.
        """
        return self.floor if width < _WIDE_GRID * self.floor else 0.0

    def width_to(self, amount: float) -> float:
        """The width of the narrowest grid that reaches the amount."""
        floor, scale = self._chernoff
        needed = amount
        if self._start(amount) > 0:
            needed = max(_GRID_MARGIN * (amount - floor), _DECAY_SCALES * scale)
        # The width is rounded up to a power of two, and must still be a valid limit of a layer.
        if not checks.SMALLEST * 4 <= needed <= checks.LARGEST / 4:
            detail = "The total reaches amounts outside 1e-100 to 1e100, where no grid can go."
            raise AccuracyError("overflow", detail)
        return math.ldexp(self.unit, math.ceil(math.log2(needed / self.unit)))

    def fewest_points(self, width: float, on_atoms: bool = True) -> int:
        """The coarsest useful grid of this width."""
        # A grid spreads each claim, and the added spread of the total must stay inside the padding.
        # That matters only on a grid that starts many widths above 0.
        by_count = _POINTS_PER_ROOT_COUNT * math.sqrt(self.frequency.mean * self.paying_share)
        by_floor = _POINTS_PER_FLOOR_WIDTH * self._start(width) / width
        points = max(FEWEST_POINTS, min(by_count, by_floor))
        if on_atoms and self.atoms[0].size and width / self.unit <= self._atom_points:
            points = max(points, width / self.unit)
        if points > _MOST_FIRST_POINTS:
            detail = f"No grid of {MOST_POINTS:,} points resolves a total of so many claims."
            raise AccuracyError("inaccurate", detail)
        return int(2 ** math.ceil(math.log2(points)))

    def doubled(self, width: float, doublings: int) -> Lattice:
        """The grid of this width with so many doublings of its fewest points."""
        if width not in self._first_points:
            fewest = self._first_points[width] = self.fewest_points(width)
            # Three grids are read in a row, and the cells of the finest serve them all.
            if fewest <= 4 * FEWEST_POINTS:
                self.lattice(width, 4 * fewest)
        return self.lattice(width, self._first_points[width] << doublings)

    def _cap(self, width: float) -> float:
        """A claim that alone carries the total past the grid can be capped there."""
        return min(self.limit, _CAP_MARGIN * width if self._start(width) > 0 else width)

    def _cell_means(self, width: float, step: float) -> Floats:
        """The claim's mean loss in each cell, added up from finer cells where those are known."""
        cap = self._cap(width)
        cells = math.ceil(cap / step)
        if (cells - 1) * step >= cap:  # The quotient was rounded up past a whole number.
            cells -= 1
        means = np.empty(0)
        for known_cap, (known_step, known) in self._finest.items():
            shared = cells if known_cap == cap else int(min(known_cap, cap) / step - _CELL_ROUNDING)
            if known_step <= step and shared > means.size:
                stride = round(min(step / known_step, known.size))
                means = np.add.reduceat(known, np.arange(0, known.size, stride))[:shared]
        if means.size < cells:
            edges = step * np.arange(means.size, cells + 1.0)
            edges[-1] = cap
            means = np.concatenate([means, self.severity.cell_means(self.priority, edges)])
            self._finest[cap] = step, means
        return means

    def lattice(self, width: float, points: int) -> Lattice:
        """The law of the total over this width, from the floor or from 0."""
        if (width, points) not in self._lattices:
            step = width / points
            amounts, masses = self.atoms
            within = amounts.searchsorted(self._cap(width), "right")
            cells = amounts[:within] / step
            aligned = _is_whole(cells)
            self._lattices[width, points] = Lattice(
                frequency=self.frequency,
                step=step,
                first=int(self._start(width) / step),
                points=points,
                cell_survival=self._cell_means(width, step) / step,
                paying_share=self.paying_share,
                atom_cells=np.rint(cells[aligned]).astype(np.int64),
                atom_masses=masses[:within][aligned],
                known_atoms=self._known_atoms,
            )
        return self._lattices[width, points]

    def overshoot(self, amount: float, typical: float) -> float:
        """A bound on E[(S - amount)+] with each claim capped at the amount and `typical` in size.

        Twice the amount times this bounds E[(S^2 - amount^2)+].
        """
        top = min(self.limit, amount)
        edges = edges_within(0.0, top, geometric_edges(typical / _BELOW_TYPICAL, top, _CELL_RATIO))
        means = self.severity.cell_means(self.priority, edges)
        return amount * overshoot(self.frequency, edges / amount, means / amount)

    def has_stray_atoms(self, lattice: Lattice) -> bool:
        """Whether atoms of the claim within the grid's width fall between its points."""
        within = self.atoms[0].searchsorted(lattice.step * lattice.cell_survival.size, "right")
        return bool(within > lattice.atom_cells.size)

    def added_variance(self, lattice: Lattice) -> float:
        """What spreading the claims over grid points adds to the variance of their total."""
        cap = min(self.limit, lattice.step * lattice.cell_survival.size)
        if cap not in self._claim_squares:
            self._claim_squares[cap] = self.severity.layer_moment(self.priority, cap, order=2)
        return self.frequency.mean * (lattice.claim_square - self._claim_squares[cap])


@np.errstate(all="ignore")
def _excesses(amounts: Floats, priority: float) -> Floats:
    """Each amount less the priority, as the round number that it is but for the amount's rounding.

    1,000,000.1 - 1,000,000 is 0.09999999998, and no multiple of that meets a deductible of 0.3.
    """
    excesses = amounts - priority
    if priority == 0 or amounts.size == 0:
        return excesses
    power = 10.0 ** (_ROUND_DIGITS - np.ceil(np.log10(amounts)))
    rounded = np.rint(excesses * power) / power
    change = np.abs(rounded - excesses)
    is_round = (change <= _AMOUNT_ROUNDING * amounts) & (rounded > 0)
    return np.where(is_round & (change > _HARMLESS_ROUNDING * excesses), rounded, excesses)


def common_divisor(ascending: Floats) -> float | None:
    """The greatest common divisor of several round amounts, or None if no useful one exists."""
    largest = ascending[-1]
    if ascending.size < 2 or largest >= _LARGEST_WHOLE:
        return None
    for power in 10.0 ** np.arange(_MOST_DECIMALS + 1):
        scaled = ascending * power
        if scaled[-1] < _LARGEST_WHOLE and _is_whole(scaled).all():
            divisor = float(np.gcd.reduce(np.rint(scaled).astype(np.int64))) / power
            if largest <= _MOST_UNITS * divisor:
                return float(divisor)
    return None


def _is_whole(values: Floats) -> Flags:
    nearest = np.rint(values)
    return np.asarray((nearest > 0) & (np.abs(values - nearest) <= WHOLE_TOLERANCE * nearest))
