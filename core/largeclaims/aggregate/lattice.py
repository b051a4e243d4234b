"""The law of a compound sum on one grid, by FFT.

Each claim is spread over its two neighbouring grid points so that its mean is kept. Then
P(Y > j step) is the average of S over cell j, and with s(z) the power series of those averages,
the total has the generating function G_N(1 + (z - 1) s(z)).
"""

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from largeclaims.arrays import Complex, Floats, dot, floats
from largeclaims.checks import SAME_AMOUNT
from largeclaims.frequency import Frequency
from largeclaims.numerics.exponentials import complex_expm1

# The transform is taken on a circle inside the unit one (Grübel and Hermesmeier 1999), which damps
# wrapped mass by exp(-TILT). Only the first third is read, where rounding is magnified least.
_TILT = 26.0
PADDING = 3
NOISE = 1e-11  # What is left of both, as a share of the largest probability.

_MASS_ROUNDING = 1e-13  # The atoms' masses add up to P(Y > 0) only to within this share.
_LOG_NEGLIGIBLE = -40  # A smaller probability, or value of a transform, is lost in rounding.
_LEVEL_MARGIN = 1e-6  # The margin for rounding at a level is at most this share of its tail.
_MOST_CACHED_POINTS = 2**16  # Larger circles would hold too much memory between requests.
# A point with this many times the mass of those a few steps away, on both sides, is a peak that the
# grid does not resolve. A normal density is one if its standard deviation is under two steps.
_PEAK_RATIO = 2


class _Cell(NamedTuple):
    """The amounts within half a step of a grid point."""

    centre: float
    at_least: float  # P(S lies in this cell or above it).
    atom: float  # The true atom at the centre.
    smooth: float  # The rest of the cell's mass, which is taken as evenly spread.
    smooth_below: float  # The part of that below the centre.


@dataclass(frozen=True)
class Lattice:
    """P(S > (first + j) step) for j < points, given P(Y > j step) as `cell_survival`.

    `paying_share` is P(Y > 0). `atom_cells` and `atom_masses` are the claim's own atoms that lie
    on grid points. The grids of one total share `known_atoms`, as refining seldom changes those.
    """

    frequency: Frequency
    step: float
    first: int
    points: int
    cell_survival: Floats
    paying_share: float
    atom_cells: NDArray[np.int64]
    atom_masses: Floats
    known_atoms: dict[tuple[float, float, int, int], Floats] = field(
        default_factory=dict, kw_only=True
    )

    @property
    def origin(self) -> float:
        return self.first * self.step

    @cached_property
    def is_exact(self) -> bool:
        """Whether every claim lies on a grid point, so that the grid changes nothing."""
        off_grid = self.paying_share - float(self.atom_masses.sum())
        return off_grid <= _MASS_ROUNDING * self.paying_share

    @cached_property
    def sf(self) -> Floats:
        """P(S > point), whose power series is (G_S(z) / z^first - 1) / (z - 1)."""
        log_z, z_minus_one, damping = circle(self.points)
        exponent = self.frequency.log_pgf(
            z_minus_one * self._transform(self.cell_survival, damping)
        )
        if self.first:
            exponent -= self.first * log_z
        if exponent[-1].real < _LOG_NEGLIGIBLE:
            # With many claims a year, G_S is lost in rounding at all but the first frequencies.
            seen = np.flatnonzero(~(exponent.real < _LOG_NEGLIGIBLE)).max(initial=0) + 1
            series = np.full_like(exponent, -1.0)
            series[:seen] = complex_expm1(exponent[:seen])
        else:
            series = complex_expm1(exponent)
        series /= z_minus_one
        return floats((fft.irfft(series)[: self.points] / damping[: self.points]).clip(0.0, 1.0))

    @cached_property
    def _atoms(self) -> Floats:
        """The true atoms of the total at the grid points: years in which every claim is an atom."""
        log_only_atoms = self.frequency.log_pgf(floats(self.atom_masses.sum() - self.paying_share))
        masses = np.zeros(self.points)
        if log_only_atoms > _LOG_NEGLIGIBLE and self.atom_cells.size:
            # They lie on a coarser grid. If the limit is the only atom, that has very few points.
            stride = math.gcd(int(np.gcd.reduce(self.atom_cells)), self.first, self.points // 2)
            coarse_grid = (
                self.step * stride,
                self.origin,
                self.points // stride,
                self.atom_cells.size,
            )
            if coarse_grid not in self.known_atoms:
                self.known_atoms[coarse_grid] = self._atoms_at_every(stride)
            masses[::stride] = self.known_atoms[coarse_grid]
        elif self.first == 0:
            masses[0] = np.exp(log_only_atoms)
        return masses

    def _atoms_at_every(self, stride: int) -> Floats:
        points = self.points // stride
        log_z, _, damping = circle(points)
        claim = np.bincount(self.atom_cells // stride, self.atom_masses)
        series = fft.rfft(claim * damping[: claim.size], PADDING * points)
        log_pgf = self.frequency.log_pgf(series - self.paying_share)
        pgf = np.exp(log_pgf - self.first // stride * log_z)
        return floats(fft.irfft(pgf)[:points] / damping[:points])

    def _transform(self, series: Floats, damping: Floats) -> Complex:
        # NumPy pads the series more quickly than SciPy does.
        return np.fft.rfft(series * damping[: series.size], PADDING * self.points)

    def quantile(self, level: float) -> float | None:
        """The smallest x with F(x) >= level, or None if that lies beyond the grid.

        The mass of a point, less its true atom, stands for the cell centred on it.
        """
        reached = self.sf <= (1 - level) + _margin(level)
        index = int(reached.argmax())
        if not reached[index]:
            return None
        cell = self._cell(index)
        needed = cell.at_least - (1 - level)  # The mass of this cell that lies below the quantile.
        below = cell.smooth_below
        # Far out, a whole cell holds less than NOISE, so only a true atom may claim that margin.
        within_jump = below <= needed <= below + cell.atom + NOISE
        on_atom = cell.atom > NOISE and (cell.smooth <= NOISE or within_jump)
        if self.is_exact or on_atom or cell.smooth <= 0:
            return cell.centre
        if needed < below:
            return cell.centre + self.step / 2 * (needed / below - 1)
        share = min(max((needed - below - cell.atom) / (cell.smooth - below), 0.0), 1.0)
        return cell.centre + self.step / 2 * share

    def may_misplace(self, level: float, quantile: float) -> bool:
        """Whether the quantile depends on where the mass lies inside a cell, unseen by the grid.

        At an atom or a jump of the density, that mass may lie all below the point or all above.
        """
        cell = self._nearest_cell(quantile)
        if quantile == cell.centre and cell.atom > NOISE:
            needed = cell.at_least - (1 - level)
            return not cell.smooth - NOISE <= needed <= cell.atom + NOISE
        index = round(quantile / self.step) - self.first
        before, _, after = self._smooth_masses(index - 1, index + 2)
        return self._towers_over(max(before, after), min(before, after)) or self.has_peak(quantile)

    def has_peak(self, amount: float) -> bool:
        """Whether totals crowd around the amount, as those of nearly constant claims do."""
        cell = int(amount / self.step) - self.first
        if amount == 0 or cell < 0:
            return False
        before, *around, after = self._smooth_masses(cell - 2, cell + 4)
        return self._towers_over(max(around), max(before, after))

    def _towers_over(self, mass: float, other: float) -> bool:
        return mass > _PEAK_RATIO * other + NOISE * float(self.sf[0])

    def _smooth_masses(self, begin: int, end: int) -> list[float]:
        """The probabilities of these points less their true atoms, and 0 outside the grid."""
        if begin > 0 and end <= self.points:
            masses = self.sf[begin - 1 : end - 1] - self.sf[begin:end]
            return list((masses - np.maximum(self._atoms[begin:end], 0.0)).tolist())
        return [self._cell(at).smooth if 0 <= at < self.points else 0.0 for at in range(begin, end)]

    def quantile_noise(self, level: float, noise: float) -> float:
        """How far the quantile moves if F is off by `noise`, but for a jump at the level itself."""
        shift = noise + 2 * _margin(level)
        near = [self.quantile(level + side * shift) for side in (-1, 0, 1)]
        found = [amount for amount in near if amount is not None]
        return min((abs(upper - lower) for lower, upper in pairwise(found)), default=0.0)

    def _cell(self, index: int) -> _Cell:
        centre = (self.first + index) * self.step
        at_least = self.sf.item(index - 1) if index > 0 else 1.0
        atom = max(self._atoms.item(index), 0.0)
        smooth = at_least - self.sf.item(index) - atom
        smooth_below = smooth / 2 if centre > 0 else 0.0  # No total is negative.
        return _Cell(centre, at_least, atom, smooth, smooth_below)

    def _nearest_cell(self, amount: float) -> _Cell:
        return self._cell(min(max(round(amount / self.step) - self.first, 0), self.points - 1))

    def survival(self, amount: float, inclusive: bool) -> float:
        """P(S > amount), or P(S >= amount), read as `quantile` reads it."""
        cell = self._nearest_cell(amount)
        below = cell.smooth_below
        if abs(amount - cell.centre) <= SAME_AMOUNT * amount:
            from_centre = cell.at_least - below
            return max(from_centre if inclusive else from_centre - cell.atom, 0.0)
        offset = 2 * (amount - cell.centre) / self.step  # From -1 to 1 across the cell.
        if offset < 0:
            passed = below * (1 + offset)
        else:
            passed = below + cell.atom + (cell.smooth - below) * offset
        return max(cell.at_least - passed, 0.0)

    def layer(self, low: float, high: float, power: float = 1.0) -> tuple[float, float, float]:
        """Mean and variance of min(S, high) - min(S, low), and P(low <= S < high).

        A `power` distorts the survival function first.
        """
        if (low, high, power) not in self._layers:
            self._layers[low, high, power] = self._new_layer(low, high, power)
        return self._layers[low, high, power]

    @cached_property
    def _layers(self) -> dict[tuple[float, float, float], tuple[float, float, float]]:
        return {}

    def _new_layer(self, low: float, high: float, power: float) -> tuple[float, float, float]:
        start = min(max(low, self.origin), high)
        begin = min(max(int(start / self.step) - self.first, 0), self.points - 1)
        end = min(math.ceil(high / self.step) - self.first, self.points)
        if end <= begin:
            return start - low, 0.0, 0.0
        edges = np.arange(self.first + begin, self.first + end + 1.0) * self.step
        for at in 0, -1:
            edges[at] = min(max(edges.item(at), start), high)
        edges -= start
        survival = self.sf[begin:end] if power == 1 else self.sf[begin:end] ** power
        lower, upper = edges[:-1], edges[1:]
        slices = survival * (upper - lower)
        mean = float(slices.sum())
        square = float(dot(slices, upper + lower))
        entered = 1.0 if low <= self.origin else float(self.sf[begin])
        return start - low + mean, square - mean**2, entered - float(self.sf[end - 1])

    def spread_mass(self, amount: float) -> float:
        """The probability on the four points around the amount, less their true atoms."""
        cell = int(amount / self.step) - self.first
        return max(sum(self._smooth_masses(cell - 1, cell + 3)), 0.0) if amount > 0 else 0.0

    @cached_property
    def claim_square(self) -> float:
        """E[Y^2] of the claim on the grid, which exceeds the true one."""
        odd = np.arange(1.0, 2 * self.cell_survival.size, 2)
        return float(dot(self.cell_survival, odd)) * self.step**2


def _margin(level: float) -> float:
    """A level that equals F at an atom must not slip past it through rounding."""
    return min(NOISE, _LEVEL_MARGIN * (1 - level))


def circle(points: int) -> tuple[Complex, Complex, Floats]:
    """log z and z - 1 at the points of the transform, and the powers of |z|."""
    if points <= _MOST_CACHED_POINTS:
        return _cached_circle(points)
    return _new_circle(points)


def _new_circle(points: int) -> tuple[Complex, Complex, Floats]:
    size = PADDING * points
    log_z: Complex = np.arange(size // 2 + 1) * (-2j * np.pi / size) - _TILT / size
    return log_z, complex_expm1(log_z), np.exp(-_TILT / size * np.arange(2 * points))


_cached_circle = lru_cache(_new_circle)
