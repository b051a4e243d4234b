"""A yearly amount T that is known by its Laplace transform, read to a reported accuracy.

Two things limit a figure: the terms of the Fourier series, and the fineness of the integrals behind
the transform. Whichever moves the figure more is doubled, until together they meet the tolerance.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from largeclaims import checks
from largeclaims.aggregate.fourier_series import REACH, Atoms, FourierSeries, frequencies
from largeclaims.aggregate.refinement import (
    MOMENT_TOLERANCE,
    NOISE_MARGIN,
    PROBABILITY_TOLERANCE,
    RISK_TOLERANCE,
    SMALL_VARIANCE,
    Approximation,
)
from largeclaims.arrays import Complex
from largeclaims.errors import AccuracyError
from largeclaims.numerics.laplace import Frequencies

_WHOLE_MOMENT_TOLERANCE = 1e-9  # The mean and the variance of T itself need no series.
_NOISE = 1e-12  # Rounding in a tail probability, as a share of P(T > 0).

_FEWEST_TERMS = 128
_TERMS_OF_FIRST_TRANSFORM = 512
_MOST_TERMS = 2**13
_MOST_FINENESS = 5
_MOST_WORK = 2**21  # The points of the integrals times the terms. That takes about half a second.
# Beyond this work a figure converges slowly, and may keep so many times its tolerance.
_MUCH_WORK = 2**18
_ALLOWANCE = 5
_VALUES_AT_ONCE = 2**17  # This keeps the temporary arrays small.
# A figure is read again with these shares of the terms. At a step or a kink its error falls only
# like 1 / terms, and is then twice the larger change. That is doubled for safety.
_SHORTER = (2 / 3, 5 / 6)
_TERMS_SAFETY = 4
_FINENESS_SAFETY = 2
# At a kink two integrals can agree by chance. A third is asked, unless they agree to this share of
# the tolerance.
_SURELY_SETTLED = 0.01
_LOWEST_SHARE = 1 / 4  # A series is read from this share of its width up.
_MOST_NARROWING = 16  # A series shows nothing below its width over this.
_MOST_WIDTH_TRIALS = 100

# A figure of a series, which may also use the mean of T at the same fineness.
_Figure = Callable[[FourierSeries, int], float]


@dataclass(frozen=True)
class Transform:
    """E[exp(-s T)] at any points. It may leave out years with T = 0, and `mass` is what is left."""

    at: Callable[[Frequencies], Complex]
    mass: float
    atoms: Atoms


class InvertedAmount(ABC):
    """T and any layer of it, as a `YearlyTotal`."""

    def __init__(self, tolerance: float = MOMENT_TOLERANCE) -> None:
        self._tolerance = tolerance
        self._known_series: dict[tuple[float, int, int], FourierSeries] = {}
        self._transforms: dict[tuple[float, int, int], Transform] = {}
        self._known_moments: dict[int, tuple[float, float]] = {}

    @abstractmethod
    def _transform(self, points: Frequencies, width: float, fineness: int) -> Transform:
        """The transform, as accurately as these points need, and the atoms near this width."""

    @abstractmethod
    def _size(self, fineness: int) -> int:
        """The number of points in the integrals behind the transform."""

    @abstractmethod
    def _mean_and_variance(self, fineness: int) -> tuple[float, float]:
        """By the same integrals as the transform."""

    @abstractmethod
    def _guess(self, level: float) -> float:
        """An amount of about the size of the quantile."""

    @abstractmethod
    def _error_of_steps(self, level: float, quantile: float, is_clipped: bool) -> float:
        """Round claims make the law a staircase, which a series smooths without any sign of it."""

    @property
    @abstractmethod
    def _above_zero(self) -> float:
        """P(T > 0)."""

    @property
    def _largest(self) -> float:
        """An amount that T never exceeds."""
        return math.inf

    def _far_limited_moment(self, amount: float, order: int) -> Approximation | None:
        """E[min(T, amount)^order], if T all but never gets there and a series would lose it."""
        return None

    def _moments_at(self, fineness: int) -> tuple[float, float]:
        if fineness not in self._known_moments:
            self._known_moments[fineness] = self._mean_and_variance(fineness)
        return self._known_moments[fineness]

    @cached_property
    def moments(self) -> tuple[Approximation, Approximation]:
        """The mean and the variance of T."""
        for fineness in range(1, _MOST_FINENESS + 1):
            mean, variance = (
                Approximation(
                    fine, 0.0 if fine == coarse else _FINENESS_SAFETY * abs(fine - coarse)
                )
                for fine, coarse in zip(
                    self._moments_at(fineness), self._moments_at(fineness - 1), strict=True
                )
            )
            if math.isnan(mean.error + variance.error):
                raise AccuracyError("overflow", "The claims are too large to compute with.")
            mean_settled = mean.relative_error <= _WHOLE_MOMENT_TOLERANCE
            if mean_settled and variance.relative_error <= MOMENT_TOLERANCE:
                break
        return mean, variance

    def _series(self, width: float, fineness: int, terms: int) -> FourierSeries:
        key = width, fineness, terms
        if key in self._known_series:
            return self._known_series[key]
        # All the terms of a series must come from one transform, whose small errors are smooth.
        room = width, fineness, max(terms, _TERMS_OF_FIRST_TRANSFORM)
        if room not in self._transforms:
            self._transforms[room] = self._transform(frequencies(width, room[2]), width, fineness)
        transform = self._transforms[room]
        amounts, masses = transform.atoms
        points, smooth = frequencies(width, terms), []
        shorter = self._known_series.get((width, fineness, terms // 2))
        if shorter and terms <= _TERMS_OF_FIRST_TRANSFORM:
            points = replace(points, first=points.s[terms // 2], count=terms // 2)
            smooth.append(shorter.transform)
        for block in points.in_blocks(_VALUES_AT_ONCE // max(self._size(fineness), masses.size)):
            smooth.append(transform.at(block) - np.einsum("a,af->f", masses, block.decays(amounts)))
        without_atoms = np.concatenate(smooth)
        if not np.isfinite(without_atoms).all():
            raise AccuracyError("overflow", "The claims are too large to compute with.")
        mass = transform.mass - masses.sum()
        self._known_series[key] = FourierSeries(width, without_atoms, mass, transform.atoms)
        return self._known_series[key]

    def _width_to(self, amount: float) -> float:
        """A power of two that reaches the amount. One that is in use already is preferred."""
        if not checks.SMALLEST <= amount <= checks.LARGEST:
            detail = "The amount lies outside 1e-100 to 1e100, where no series can go."
            raise AccuracyError("overflow", detail)
        width = math.ldexp(1.0, math.ceil(math.log2(amount)))
        in_use = {key[0] for key in self._known_series if key[1] > 0}
        return 2 * width if width not in in_use and 2 * width in in_use else width

    def _read(
        self,
        figure: _Figure,
        width: float,
        tolerance: Callable[[float], float],
        own_error: Callable[[FourierSeries], float] = lambda _: 0.0,
    ) -> Approximation:
        """`own_error` is what one series shows of its error, without a shorter one."""
        fineness, terms = 1, _FEWEST_TERMS
        while True:
            series = self._series(width, fineness, terms)
            value = figure(series, fineness)
            shorter = (figure(series.shortened(share), fineness) for share in _SHORTER)
            of_terms = _TERMS_SAFETY * max(abs(value - other) for other in shorter)
            of_terms = max(of_terms, own_error(series))
            coarser = figure(self._series(width, fineness - 1, terms), fineness - 1)
            of_fineness = _FINENESS_SAFETY * abs(value - coarser)
            if _SURELY_SETTLED * tolerance(value) < of_fineness < tolerance(value):
                coarsest = figure(self._series(width, fineness - 2, terms), fineness - 2)
                of_fineness = max(of_fineness, _FINENESS_SAFETY * abs(value - coarsest) / 4)
            found = Approximation(value, of_terms + of_fineness)
            work = terms * self._size(fineness)
            allowed = tolerance(value) * (_ALLOWANCE if work > _MUCH_WORK else 1)
            if found.error <= allowed or 2 * work > _MOST_WORK:
                return found
            # The integrals come first: more terms would show their points as steps of the law.
            if of_fineness >= min(of_terms, allowed) and fineness < _MOST_FINENESS:
                fineness += 1
            elif of_terms > of_fineness and terms < _MOST_TERMS:
                terms *= 2
            else:
                return found

    def survival(self, amount: float, inclusive: bool = False) -> Approximation:
        """P(T > amount), or P(T >= amount) for an amount above 0."""
        if amount == 0:
            return Approximation(self._above_zero)
        if amount > self._largest or (amount == self._largest and not inclusive):
            return Approximation(0.0)
        noise = _NOISE * self._above_zero
        found = self._read(
            lambda series, _: series.survival(amount, inclusive),
            self._width_to(amount),
            lambda value: PROBABILITY_TOLERANCE * abs(value) + NOISE_MARGIN * noise,
        )
        return Approximation(found.value if found.value > noise else 0.0, found.error + noise)

    def quantile(
        self,
        level: float,
        low: float = 0.0,
        high: float = math.inf,
        accuracy: float = RISK_TOLERANCE,
    ) -> Approximation:
        """The smallest x with P(T <= x) >= level, refined only between low and high."""
        if self._above_zero <= (1 - level) * (1 + _NOISE):
            return Approximation(0.0)

        def clipped(amount: float) -> float:
            return min(max(amount, low), high, self._largest)

        def figure(series: FourierSeries, fineness: int) -> float:
            return clipped(series.quantile(level))

        def own_error(series: FourierSeries) -> float:
            value, lowest, highest = map(clipped, series.quantile_with_ends(level))
            return max(value - lowest, highest - value)

        width = self._width_to(min(self._guess(level), high, self._largest))
        widening, narrowest = 2.0, 0.0
        for _ in range(_MOST_WIDTH_TRIALS):
            found = Approximation(figure(self._series(width, 1, _FEWEST_TERMS), 1))
            is_narrow_enough = found.value >= _LOWEST_SHARE * width or width <= narrowest
            if is_narrow_enough and found.value < REACH * width:
                found = self._read(figure, width, lambda value: accuracy * value, own_error)
            if found.value >= REACH * width:
                narrowest = 2 * width
                width = self._width_to(min(widening * width, high, self._largest))
                widening *= 2
            elif found.value < _LOWEST_SHARE * width and width > narrowest:
                width = self._width_to(max(found.value, width / _MOST_NARROWING, narrowest))
                widening = 2.0
            else:
                unseen = self._error_of_steps(level, found.value, not low < found.value < high)
                return Approximation(found.value, found.error + unseen)
        raise AccuracyError("inaccurate", f"No series holds the quantile at level {level}.")

    def _limited_moment(self, amount: float, order: int, slack: float) -> Approximation:
        """E[min(T, amount)^order], to within the slack."""
        if amount == 0:
            return Approximation(0.0)
        if amount >= self._largest:
            mean, variance = self.moments
            if order == 1:
                return mean
            error = variance.error + 2 * mean.value * mean.error if mean.error else variance.error
            return Approximation(variance.value + mean.value * mean.value, error)
        if far := self._far_limited_moment(amount, order):
            return far
        noise = _NOISE * self._above_zero * amount**order
        found = self._read(
            lambda series, _: series.limited_moment(amount, order),
            self._width_to(amount),
            lambda _: slack + NOISE_MARGIN * noise,
        )
        return Approximation(found.value, found.error + noise)

    def _layer(self, low: float, high: float, order: int, slack: float) -> Approximation:
        """E[min(T, high)^order - min(T, low)^order], to the tolerance plus the slack."""
        allowed = math.inf  # A first, rough reading tells how small the difference is.
        for _ in range(2):
            top, bottom = (self._limited_moment(end, order, allowed) for end in (high, low))
            allowed = (self._tolerance * abs(top.value - bottom.value) + slack) / 2
        return Approximation(max(top.value - bottom.value, 0.0), top.error + bottom.error)

    def layer_mean(self, low: float, width: float, slack: float = 0.0) -> Approximation:
        """E[min((T - low)+, width)], to the tolerance plus an absolute `slack`."""
        if width <= 0 or low >= self._largest or self._above_zero == 0:
            return Approximation(0.0)
        if low == 0 or low + width < self._largest:
            mean = self._layer(low, low + width, 1, slack)
            return Approximation(min(mean.value, width), mean.error)
        if self._moments_at(1)[0] == math.inf:
            return Approximation(math.inf)
        # The mean and the series share their integrals, so most of their errors cancel.
        noise = _NOISE * self._above_zero * low
        found = self._read(
            lambda series, fineness: self._moments_at(fineness)[0] - series.limited_moment(low, 1),
            self._width_to(low),
            lambda value: self._tolerance * abs(value) + slack + NOISE_MARGIN * noise,
        )
        return Approximation(max(found.value, 0.0), found.error + noise)

    def layer_variance(self, low: float, width: float) -> Approximation:
        """Var[min((T - low)+, width)]."""
        if low == 0 and width >= self._largest:
            return self.moments[1]
        if width <= 0 or low >= self._largest or self._above_zero == 0:
            return Approximation(0.0)
        if low == 0 and not self._far_limited_moment(width, 2):
            return self._limited_variance(width)
        mean = self.layer_mean(low, width)
        squares = self._layer(low, low + width, 2, 0.0)
        if squares.value == math.inf:
            return Approximation(math.inf)
        variance = squares.value - (2 * low + mean.value) * mean.value
        error = squares.error + 2 * (low + mean.value) * mean.error
        return Approximation(max(variance, 0.0), error)

    def _limited_variance(self, amount: float) -> Approximation:
        """Var min(T, amount). Read as one figure, the errors of its two moments cancel."""
        small = SMALL_VARIANCE * self.layer_mean(0.0, amount).value ** 2
        noise = _NOISE * self._above_zero * amount**2
        found = self._read(
            lambda series, _: (
                series.limited_moment(amount, 2) - series.limited_moment(amount, 1) ** 2
            ),
            self._width_to(amount),
            lambda value: RISK_TOLERANCE * max(value, small) + NOISE_MARGIN * noise,
        )
        return Approximation(found.value if found.value > noise else 0.0, found.error + noise)

    def distorted(self, power: float, low: float, high: float) -> float:
        """The integral of P(T > x)^power from low to high."""
        return self._read(
            lambda series, _: series.distorted(power, low, high),
            self._width_to(high),
            lambda value: PROBABILITY_TOLERANCE * value,
        ).value
