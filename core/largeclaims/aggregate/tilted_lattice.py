"""P(S > x) by FFT far into the tail, on a lattice that is tilted at the saddlepoint.

An FFT rounds each term by a share of the largest, which swamps a small probability. But the terms
exp(theta s) P(S > s) are largest near x, if theta minimises Chernoff's bound

    P(S > x) <= exp(-theta x) E exp(theta S).

So the transform is taken of those, and the rounding is then only a share of that bound.
"""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np
from scipy import fft, optimize

from largeclaims.aggregate.grids import Grids
from largeclaims.aggregate.lattice import NOISE, PADDING, Lattice, circle
from largeclaims.aggregate.refinement import (
    GRID_MARGIN,
    PROBABILITY_TOLERANCE,
    Approximation,
    Reading,
    refine,
)
from largeclaims.aggregate.tilted_count import tilted_count
from largeclaims.arrays import Complex, Floats, floats
from largeclaims.frequency import Frequency
from largeclaims.numerics.exponentials import complex_expm1
from largeclaims.severity import Severity

_POINTS_BEYOND = 3  # Of the grid points that are read around an amount, so many lie above it.
# The range of theta times the step: from no effect on the longest grid, to a factor between
# neighbouring points that still leaves digits in both.
_LEAST_TILT = 1e-9
_MOST_TILT = 15.0
_TILT_PRECISION = 1e-6  # Relative. A negative binomial's saddlepoint can lie close to its pole.
_UNDERFLOW = 1e-300  # Claims rarer than this are lost, as their cells' probabilities underflow.


def tilted_survival(severity: Severity, frequency: Frequency, amount: float) -> Approximation:
    """P(S > amount), for an amount above the mean."""
    grids = Grids(severity, frequency, priority=0.0, limit=math.inf)
    width = grids.width_to(grids.floor + GRID_MARGIN * (amount - grids.floor))
    noises = []

    def figure(doublings: int) -> Reading:
        lattice = TiltedLattice.around(amount, grids.doubled(width, doublings))
        atom_error = lattice.spread_mass(amount) if grids.has_stray_atoms(lattice) else 0.0
        noises.append(lattice.noise + _UNDERFLOW * max(frequency.mean, 1.0))
        return Reading(lattice.survival(amount, inclusive=False), lattice, atom_error, noises[-1])

    found = refine(
        figure, lambda value: PROBABILITY_TOLERANCE * value, extrapolate=True, in_logs=True
    )
    # Even a grid that holds every claim exactly has its rounding.
    return Approximation(found.value, max(found.error, noises[-1]))


@dataclass(frozen=True)
class TiltedLattice(Lattice):
    """A lattice that is accurate around the point `target`, and nowhere else."""

    target: int

    @classmethod
    def around(cls, amount: float, lattice: Lattice) -> Self:
        """The same grid, to be read at this amount."""
        target = round(amount / lattice.step) - lattice.first
        parts = {field.name: getattr(lattice, field.name) for field in fields(lattice)}
        return cls(**parts, target=target)

    @cached_property
    @np.errstate(divide="ignore")
    def _log_cells(self) -> Floats:
        """log P(Y > j step), with claims capped just past the target, where any size will do."""
        return np.log(self.cell_survival[: self.target + _POINTS_BEYOND + 1])

    def _log_bound(self, tilt: float) -> tuple[float, float]:
        """The log of Chernoff's bound at theta = tilt / step, and the mean total there in steps."""
        cells = np.arange(self._log_cells.size)
        terms = self._log_cells + tilt * cells
        weights = np.exp(terms - terms.max())
        # E exp(theta Y) = 1 + (z - 1) s(z) at z = exp(tilt).
        log_excess = math.log(math.expm1(tilt) * weights.sum()) + terms.max()
        log_mgf = np.logaddexp(0.0, log_excess)
        mean_cell = float((weights * cells).sum() / weights.sum())
        mean_claim = math.exp(log_excess - log_mgf) * (mean_cell - 1 / math.expm1(-tilt))
        count = tilted_count(self.frequency, floats(log_mgf))
        mean_total = self.frequency.mean * float(count.growth) * mean_claim
        return float(count.log_pgf) - tilt * (self.first + self.target), mean_total

    @cached_property
    def _tilt(self) -> float:
        """The saddlepoint, times the step: the tilted total has its mean at the target."""

        def excess(log_tilt: float) -> float:
            # The mean total is infinite beyond a negative binomial's pole, but this is bounded.
            mean_total = self._log_bound(math.exp(log_tilt))[1]
            return 0.5 - point / (point + mean_total) if point else 1.0

        point = self.first + self.target
        low, high = math.log(_LEAST_TILT), math.log(_MOST_TILT)
        if excess(low) >= 0:
            return _LEAST_TILT
        if excess(high) <= 0:
            return _MOST_TILT
        # The lower end of the last bracket is sure to lie below any pole.
        return math.exp(optimize.brentq(excess, low, high, xtol=_TILT_PRECISION) - _TILT_PRECISION)

    @cached_property
    def _log_scale(self) -> float:
        """log E exp(theta (S - origin)), by which the series are divided lest they overflow."""
        return self._log_bound(self._tilt)[0] + self._tilt * self.target

    @cached_property
    def _circle(self) -> tuple[Complex, Complex, Floats]:
        return circle(self.points)

    @property
    def noise(self) -> float:
        """A bound on the rounding error of the probabilities next to the target."""
        return NOISE * math.exp(self._log_scale - self._tilt * (self.target - 1))

    @cached_property
    def sf(self) -> Floats:
        """As on any lattice, with z on a circle that is exp(tilt) times as large."""
        log_z = self._circle[0] + self._tilt
        z_minus_one = complex_expm1(log_z)
        series, log_unit = self._tilted_transform(self._log_cells)
        exponent = self._log_pgf(z_minus_one * series, log_unit, 0.0) - self.first * log_z
        scaled = np.exp(exponent - self._log_scale) - math.exp(-self._log_scale)
        return self._probabilities(scaled / z_minus_one)

    def survival(self, amount: float, inclusive: bool) -> float:
        """So far out the probability falls exponentially across a cell, unless there are atoms."""
        if not self.atom_cells.size and 0 < self.target < self.points:
            at_start, at_end = self.sf[self.target - 1 : self.target + 1].tolist()
            if at_start > at_end > 0:
                passed = amount / self.step - (self.first + self.target) + 0.5
                return float(at_start * (at_end / at_start) ** passed)
        return super().survival(amount, inclusive)

    @cached_property
    @np.errstate(divide="ignore")
    def _atoms(self) -> Floats:
        masses = np.bincount(self.atom_cells, self.atom_masses)[: self.target + _POINTS_BEYOND + 1]
        if not masses.any():
            return np.zeros(self.points)
        log_z = self._circle[0] + self._tilt
        series, log_unit = self._tilted_transform(np.log(masses))
        exponent = self._log_pgf(series, log_unit, -self.paying_share) - self.first * log_z
        return self._probabilities(np.exp(exponent - self._log_scale))

    def _tilted_transform(self, log_series: Floats) -> tuple[Complex, float]:
        """The power series on the circle, in units of its largest term, and the log of that."""
        terms = log_series + self._tilt * np.arange(log_series.size)
        log_unit = max(float(terms.max()), 0.0)
        return self._transform(np.exp(terms - log_unit), self._circle[2]), log_unit

    @np.errstate(divide="ignore")
    def _log_pgf(self, series: Complex, log_unit: float, constant: float) -> Complex:
        """The count's `log_pgf` of constant + exp(log_unit) series."""
        frequency = self.frequency
        if frequency.most == math.inf or log_unit < -math.log(_UNDERFLOW) / 2:
            return frequency.log_pgf(constant + math.exp(log_unit) * series)
        # Close to the largest possible total the unit overflows, and 1 - p is nothing beside it.
        p = frequency.mean / frequency.most
        log_sizes = frequency.most * (np.log(p * np.abs(series)) + log_unit)
        return np.asarray(log_sizes + 1j * frequency.most * np.angle(series))

    def _probabilities(self, transform: Complex) -> Floats:
        """The coefficients around the target, with the damping, the tilt and the scale undone."""
        near = np.arange(self.target - _POINTS_BEYOND, self.target + _POINTS_BEYOND)
        near = near[(near >= 0) & (near < self.points)]
        terms = fft.irfft(transform, PADDING * self.points)[near] / self._circle[2][near]
        probabilities = np.full(self.points, np.nan)
        probabilities[near] = np.clip(terms * np.exp(self._log_scale - self._tilt * near), 0, 1)
        return probabilities
