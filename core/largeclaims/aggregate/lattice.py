"""The law of a compound sum on one grid, by FFT.

Each claim is spread over its two neighbouring grid points so that its mean is kept. Then
P(Y > j step) is the average of S over cell j, and with s(z) the power series of those averages,
the total has the generating function G_N(1 + (z - 1) s(z)).
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from largeclaims.arrays import Floats, dot, floats
from largeclaims.frequency import Frequency

Complex = NDArray[np.complex128]

# The transform is taken on a circle inside the unit one (Grübel and Hermesmeier 1999), which damps
# wrapped mass by exp(-TILT). Only the first third is read, where rounding is magnified least.
_TILT = 26.0
_PADDING = 3
NOISE = 1e-11  # What is left of both, as a share of the largest probability.


@dataclass(frozen=True)
class Lattice:
    """P(S > (first + j) step) for j < points, given P(Y > j step) as `cell_survival`.

    `atom_cells` and `atom_masses` are the claim's own atoms that lie on grid points.
    """

    frequency: Frequency
    step: float
    first: int
    points: int
    cell_survival: Floats
    reach: float
    atom_cells: NDArray[np.int64]
    atom_masses: Floats

    @property
    def origin(self) -> float:
        return self.first * self.step

    @property
    def is_exact(self) -> bool:
        """Whether every claim lies on a grid point, so that the grid changes nothing."""
        return self.reach - float(self.atom_masses.sum()) <= 1e-13 * self.reach

    @cached_property
    def sf(self) -> Floats:
        log_z, z_minus_one, damping = _circle(self.points)
        log_pgf = self.frequency.log_pgf(z_minus_one * self._transform(self.cell_survival, damping))
        exponent = log_pgf - self.first * log_z
        # With many claims, most of the transform is -1 to the last digit.
        series, alive = np.full_like(exponent, -1), ~(exponent.real < -45)
        series[alive] = special.expm1(exponent[alive])
        series /= z_minus_one
        return floats(np.clip(fft.irfft(series)[: self.points] / damping[: self.points], 0, 1))

    @cached_property
    def _atoms(self) -> Floats:
        """The true atoms of the total at the grid points: years in which every claim is an atom."""
        every_claim = self.frequency.log_pgf(floats(self.atom_masses.sum() - self.reach))
        masses = np.zeros(self.points)
        if every_claim > -40 and self.atom_cells.size:
            log_z, _, damping = _circle(self.points)
            series = self._transform(
                floats(np.bincount(self.atom_cells, self.atom_masses)), damping
            )
            pgf = np.exp(self.frequency.log_pgf(series - self.reach) - self.first * log_z)
            masses = fft.irfft(pgf)[: self.points] / damping[: self.points]
        elif self.first == 0:
            masses[0] = np.exp(every_claim)
        return masses

    def _transform(self, series: Floats, damping: Floats) -> Complex:
        return np.asarray(fft.rfft(series * damping[: series.size], _PADDING * self.points))

    def quantile(self, level: float) -> float | None:
        """The smallest x with F(x) >= level, or None if that lies beyond the grid.

        The mass of a point, less its true atom, stands for the cell centred on it.
        """
        reached = self.sf <= (1 - level) + _margin(level)
        cell = int(np.argmax(reached))
        if not reached[cell]:
            return None
        centre, before, left, atom, smooth = self._cell(cell)
        needed = before - (1 - level)
        # Far out, a whole cell holds less than NOISE, so only a true atom may claim that margin.
        on_atom = atom > NOISE and (smooth <= NOISE or left <= needed <= left + atom + NOISE)
        if self.is_exact or on_atom or smooth <= 0:
            return centre
        if needed < left:
            return centre + self.step / 2 * (needed / left - 1)
        share = min(max((needed - left - atom) / (smooth - left), 0.0), 1.0)
        return centre + self.step / 2 * share

    def quantile_noise(self, level: float, noise: float) -> float:
        """How far the quantile moves if F is off by `noise`, but for a jump at the level itself."""
        shift = noise + 2 * _margin(level)
        near = [self.quantile(level + side * shift) for side in (-1, 0, 1)]
        found = [amount for amount in near if amount is not None]
        return min((abs(upper - lower) for lower, upper in pairwise(found)), default=0.0)

    def _cell(self, cell: int) -> tuple[float, float, float, float, float]:
        """Its centre, P(S lies in it or above), its smooth mass below the centre, its atom, and
        all its smooth mass."""
        before = float(self.sf[cell - 1]) if cell else 1.0
        centre, atom = (self.first + cell) * self.step, max(float(self._atoms[cell]), 0.0)
        smooth = before - float(self.sf[cell]) - atom
        return centre, before, smooth / 2 if centre else 0.0, atom, smooth

    def survival(self, amount: float, inclusive: bool) -> float:
        """P(S > amount), or P(S >= amount), read as `quantile` reads it."""
        cell = min(max(round(amount / self.step) - self.first, 0), self.points - 1)
        centre, before, left, atom, smooth = self._cell(cell)
        offset = 2 * (amount - centre) / self.step
        if abs(amount - centre) <= 1e-12 * amount:
            return max(before - left - (0.0 if inclusive else atom), 0.0)
        passed = left * (1 + offset) if offset < 0 else left + atom + (smooth - left) * offset
        return max(before - passed, 0.0)

    def layer(self, low: float, high: float, power: float = 1.0) -> tuple[float, float, float]:
        """Mean and variance of min(S, high) - min(S, low), and P(low <= S < high).

        A `power` distorts the survival function first.
        """
        start = min(max(low, self.origin), high)
        begin = min(max(int(start / self.step) - self.first, 0), self.points - 1)
        end = min(math.ceil(high / self.step) - self.first, self.points)
        if end <= begin:
            return start - low, 0.0, 0.0
        edges = np.clip((self.first + np.arange(begin, end + 1)) * self.step, start, high) - start
        slices = self.sf[begin:end] ** power * np.diff(edges)
        mean, square = float(slices.sum()), float(dot(slices, edges[1:] + edges[:-1]))
        entered = 1.0 if low <= self.origin else float(self.sf[begin])
        return start - low + mean, square - mean**2, entered - float(self.sf[end - 1])

    def spread_mass(self, amount: float) -> float:
        """The probability on the four points around the amount, less their true atoms."""
        cell = int(amount / self.step) - self.first
        begin, end = max(cell - 1, 0), min(cell + 3, self.points)
        if amount == 0 or end <= begin:
            return 0.0
        before = float(self.sf[begin - 1]) if begin else 1.0
        return max(before - float(self.sf[end - 1] + self._atoms[begin:end].sum()), 0.0)

    @property
    def claim_square(self) -> float:
        """E[Y^2] of the claim on the grid, which exceeds the true one."""
        odd = np.arange(1.0, 2 * self.cell_survival.size, 2)
        return float(dot(self.cell_survival, odd)) * self.step**2


def _margin(level: float) -> float:
    """A level that equals F at an atom must not slip past it through rounding."""
    return min(NOISE, 1e-6 * (1 - level))


def _circle(points: int) -> tuple[Complex, Complex, Floats]:
    """log z and z - 1 at the points of the transform, and the powers of |z|."""
    return (_kept_circle if points <= 2**16 else _new_circle)(points)


def _new_circle(points: int) -> tuple[Complex, Complex, Floats]:
    size = _PADDING * points
    log_z: Complex = np.arange(size // 2 + 1) * (-2j * np.pi / size) - _TILT / size
    return log_z, special.expm1(log_z), np.exp(-_TILT / size * np.arange(2 * points))


_kept_circle = lru_cache(_new_circle)
