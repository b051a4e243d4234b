"""The yearly total S of Y = min((X - priority)+, limit), on grids refined until they agree."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from largeclaims.aggregate.grids import MOST_POINTS, Grids
from largeclaims.aggregate.lattice import NOISE, Lattice
from largeclaims.errors import AccuracyError
from largeclaims.frequency import Frequency
from largeclaims.loss import Loss, Methods, Risk
from largeclaims.severity.base import Severity

_MOMENT_TOLERANCE = 1e-6
_RISK_TOLERANCE = 3e-5


@dataclass(frozen=True)
class Estimate:
    """A figure from a grid, with a bound on its absolute error."""

    value: float
    error: float = 0.0

    @property
    def relative_error(self) -> float:
        return self.error / max(self.value, self.error) if self.error else 0.0


class _BeyondGridError(Exception):
    """A finer grid moved the quantile past the grid's end."""


class Compound:
    """S = Y_1 + ... + Y_N, and any layer of it."""

    def __init__(
        self,
        severity: Severity,
        frequency: Frequency,
        priority: float = 0.0,
        limit: float | None = None,
    ) -> None:
        self._severity, self._frequency = severity, frequency
        self._priority, self._limit = priority, limit
        self._grids = Grids(severity, frequency, priority, limit or math.inf)

    @cached_property
    def mean(self) -> float:
        """E[N] E[Y]."""
        return self._frequency.mean * self._severity.layer_moment(self._priority, self._limit)

    @cached_property
    def variance(self) -> float:
        """E[N] Var Y + Var N E[Y]^2."""
        count, claim = self._frequency, self._severity.layer_variance(self._priority, self._limit)
        if claim == math.inf:
            return claim
        return count.mean * claim + count.variance * (self.mean / count.mean) ** 2

    @cached_property
    def _largest(self) -> float:
        """An amount that the total exceeds with a probability below 1e-30."""
        limit, reach = self._grids.limit, self._grids.reach
        if reach == 0:
            return 0.0
        return limit if limit == math.inf else limit * max(self._frequency.isf(1e-30, reach), 1)

    def loss(self, levels: Sequence[float], deductible: float = 0.0, cap: float = math.inf) -> Loss:
        """The figures of min((S - deductible)+, cap)."""
        mean, variance = self.layer_mean(deductible, cap), self.layer_variance(deductible, cap)
        # A nearly certain amount has a variance of rounding errors; judge it against the mean.
        floor = 1e-6 * mean.value * mean.value
        errors = [
            mean.relative_error,
            Estimate(variance.value + floor, variance.error / 2).relative_error,
        ]
        risk = []
        for level in levels:
            total = self.quantile(level, deductible, deductible + cap)
            var = cap if total.value >= deductible + cap else max(total.value - deductible, 0.0)
            slack = _RISK_TOLERANCE * var * (1 - level)
            beyond = self.layer_mean(deductible + var, cap - var, slack)
            tvar = Estimate(var + beyond.value / (1 - level), beyond.error / (1 - level))
            risk.append(Risk(level, var, min(tvar.value, cap)))
            errors += [Estimate(var, total.error).relative_error, tvar.relative_error]
        return Loss(
            mean=mean.value,
            std=math.sqrt(variance.value),
            risk=risk,
            methods=Methods("exact", "exact", "exact"),
            grid_error=max(errors),
        )

    def layer_mean(self, low: float, width: float, slack: float = 0.0) -> Estimate:
        """E[min((S - low)+, width)], to the tolerance plus an absolute `slack`."""
        mean = self._layer_figure(low, width, slack, variance=False)
        return Estimate(min(mean.value, width), mean.error)

    def layer_variance(self, low: float, width: float) -> Estimate:
        """Var[min((S - low)+, width)]."""
        return self._layer_figure(low, width, 0.0, variance=True)

    def _layer_figure(self, low: float, width: float, slack: float, variance: bool) -> Estimate:
        if width <= 0 or low >= self._largest:
            return Estimate(0.0)
        high = low + width if low + width <= self._largest else math.inf
        if high == math.inf:
            whole = self.variance if variance else self.mean
            if low == 0 or whole == math.inf:
                return Estimate(whole)
        # One grid up to a far cap would be too coarse at the deductible, so each gets its own.
        shared = low == 0 or high <= 4 * low

        def figure(doublings: int) -> tuple[float, Lattice]:
            if shared:
                mean, spread, lattice = self._layer(low, high, doublings, variance)
                return spread if variance else mean, lattice
            kept, kept_spread, lattice = self._layer(0.0, low, doublings, variance)
            if high < math.inf:
                mean, spread, wide = self._layer(0.0, high, doublings, variance)
                lattice = max(lattice, wide, key=lambda one: (not one.is_exact, one.points))
            else:
                mean, spread = self.mean, self.variance if variance else 0.0
            mean -= kept
            return spread - kept_spread - 2 * mean * (low - kept) if variance else mean, lattice

        top = high if high < math.inf else low
        span = min(top, self._grids.width_to(top))
        noise = NOISE * min(self.mean, top * -math.expm1(self._grids.log_no_loss))
        noise *= span if variance else 1.0
        result = _refine(figure, lambda value, _: _MOMENT_TOLERANCE * value + slack + 10 * noise)
        return Estimate(max(result.value, 0.0), result.error + noise)

    def _layer(
        self, low: float, high: float, doublings: int, variance: bool
    ) -> tuple[float, float, Lattice]:
        width = self._grids.width_to(high)
        lattice = self._grids.lattice(width, self._grids.fewest_points(width) << doublings)
        mean, spread, inside = lattice.layer(low, high)
        if variance:  # The grid's own spread is known, and shows only inside the layer.
            spread -= inside * self._grids.added_variance(lattice)
        return mean, spread, lattice

    def quantile(self, level: float, low: float = 0.0, high: float = math.inf) -> Estimate:
        """The smallest x with P(S <= x) >= level, refined only between low and high."""
        if self._grids.log_no_loss >= math.log(level) - 1e-15:
            return Estimate(0.0)
        width = self._width_for(level, high)
        while True:
            try:
                return self._quantile_within(width, level, low, high)
            except _BeyondGridError:
                width = self._grids.width_to(self._grids.floor + 1.5 * width)

    def _quantile_within(self, width: float, level: float, low: float, high: float) -> Estimate:
        grids = self._grids

        def figure(doublings: int) -> tuple[float, Lattice]:
            lattice = grids.lattice(width, grids.fewest_points(width) << doublings)
            amount = lattice.quantile(level)
            if amount is None and lattice.origin + width < high:
                raise _BeyondGridError
            return lattice.origin + width if amount is None else amount, lattice

        def blur(lattice: Lattice) -> float:
            return lattice.step if grids.has_stray_atoms(lattice) else 0.0

        def tolerance(amount: float, lattice: Lattice) -> float:
            outside = max(low - amount, amount - high) / 2
            allowed = max(_RISK_TOLERANCE * max(amount - low, amount / 100), outside)
            return allowed if blur(lattice) <= 3 * allowed else -1.0

        result = _refine(figure, tolerance, blur)
        settled = result.value + result.error <= low or result.value - result.error >= high
        return Estimate(result.value, 0.0 if settled else result.error)

    def _width_for(self, level: float, high: float) -> float:
        """A narrow grid that holds the quantile, or reaches `high`, found on coarse grids."""
        grids, count = self._grids, self._frequency.mean
        claim = float(self._severity.isf(min((1 - level) / count, grids.reach / 2)))
        claim = min(max(claim - self._priority, 1e-90), grids.limit, high, 1e90)
        typical = count * self._severity.layer_moment(self._priority, claim)
        width, widened = grids.width_to(min(claim + typical, high)), False
        for _ in range(400):
            lattice = grids.lattice(width, grids.fewest_points(width, on_atoms=False))
            amount = lattice.quantile(level)
            if amount is None:
                if lattice.origin + width >= high:
                    return width
                width, widened = grids.width_to(grids.floor + 1.5 * width), True
                continue
            narrower = grids.width_to(amount + 2 * lattice.step)
            if widened or narrower >= width:
                return width
            width = narrower
        raise AccuracyError("inaccurate", f"No grid holds the quantile at level {level}.")


def _refine(
    figure: Callable[[int], tuple[float, Lattice]],
    tolerance: Callable[[float, Lattice], float],
    blur: Callable[[Lattice], float] = lambda _: 0.0,
) -> Estimate:
    """Halve the step until three grids in a row agree, or the grid is as fine as it gets.

    The error usually falls with step^2, and then it is a third of the last change. It falls with
    sqrt(step) at worst, and three times the last change covers that too.
    """
    values: list[float] = []
    while True:
        value, lattice = figure(len(values))
        values.append(value)
        if lattice.is_exact:
            return Estimate(value)
        if len(values) >= 3:
            error = 3 * max(abs(value - values[-2]), abs(values[-2] - values[-3]) / 4)
            if error <= tolerance(value, lattice) or lattice.points >= MOST_POINTS:
                return Estimate(value, error + blur(lattice))
