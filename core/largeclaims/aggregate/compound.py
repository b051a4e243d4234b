"""The yearly total S of Y = min((X - priority)+, limit), on grids refined until they agree."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from largeclaims import checks
from largeclaims.aggregate.grids import Grids
from largeclaims.aggregate.lattice import NOISE, Lattice
from largeclaims.aggregate.refinement import Approximation, Reading, refine
from largeclaims.errors import AccuracyError
from largeclaims.frequency import Frequency
from largeclaims.loss import Loss, Methods, Risk
from largeclaims.severity.base import Severity

_MOMENT_TOLERANCE = 1e-6
_RISK_TOLERANCE = 3e-5


@dataclass(frozen=True)
class _Layer:
    """The moments of a layer, and each of its ends with the grid that it was read from."""

    mean: float
    variance: float
    ends: tuple[tuple[Lattice, float], ...]

    def above(self, low: float, kept: "_Layer") -> "_Layer":
        """What is left of this layer from 0, once its part `kept` up to `low` is taken away."""
        mean = self.mean - kept.mean
        variance = self.variance - kept.variance - 2 * mean * (low - kept.mean)
        return _Layer(mean, variance, self.ends + kept.ends)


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
        tolerance: float = _MOMENT_TOLERANCE,
    ) -> None:
        self._tolerance = tolerance
        self._severity, self._frequency = severity, frequency
        self._priority, self._limit = priority, limit
        # A step of about the tolerance times the width is fine enough wherever the atoms lie.
        self._grids = Grids(severity, frequency, priority, limit or math.inf, 0.5 / tolerance)
        self._far_caps: dict[float, tuple[Compound, float] | None] = {}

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
        is_certain = variance.value <= min(variance.error, 1e-7 * floor)
        errors = [
            mean.relative_error,
            Approximation(max(variance.value, floor), variance.error / 2).relative_error,
        ]
        risk, most = [], min(cap, max(self._largest - deductible, 0.0))
        for level in levels:
            total = self.quantile(level, deductible, deductible + cap)
            var = cap if total.value >= deductible + cap else max(total.value - deductible, 0.0)
            var = min(var, most)
            slack = _RISK_TOLERANCE * var * (1 - level)
            beyond = self.layer_mean(deductible + var, cap - var, slack)
            tvar = Approximation(var + beyond.value / (1 - level), beyond.error / (1 - level))
            risk.append(Risk(level, var, min(tvar.value, most)))
            errors += [Approximation(var, total.error).relative_error, tvar.relative_error]
        return Loss(
            mean=mean.value,
            std=0.0 if is_certain else math.sqrt(variance.value),
            risk=risk,
            methods=Methods("exact", "exact", "exact"),
            grid_error=max(errors),
        )

    def layer_mean(self, low: float, width: float, slack: float = 0.0) -> Approximation:
        """E[min((S - low)+, width)], to the tolerance plus an absolute `slack`."""
        mean = self._layer_figure(low, width, slack, variance=False)
        return Approximation(min(mean.value, width), mean.error)

    def layer_variance(self, low: float, width: float) -> Approximation:
        """Var[min((S - low)+, width)]."""
        return self._layer_figure(low, width, 0.0, variance=True)

    def _layer_figure(
        self, low: float, width: float, slack: float, variance: bool
    ) -> Approximation:
        if width <= 0 or low >= self._largest:
            return Approximation(0.0)
        high, floor = min(low + width, self._largest), self._grids.floor
        if high <= floor:
            return Approximation(0.0 if variance else width)
        is_narrow = high - floor <= 4 * (low - floor)
        if not is_narrow and high == self._largest:
            return self._figure_above(low, self, slack, variance)
        if not is_narrow and (far := self._far_cap(high)):
            capped, overshoot = far
            figure = self._figure_above(low, capped, slack, variance)
            return Approximation(
                figure.value, figure.error + overshoot * (2 * high if variance else 1)
            )
        if is_narrow or low <= floor:
            return self._refined(
                lambda doublings: self._layer(low, high, doublings, variance),
                high,
                high - low,
                slack,
                variance,
            )

        # One grid up to a far cap would be too coarse at the deductible, so each gets its own.
        def layer(doublings: int) -> _Layer:
            kept, whole = (self._layer(0.0, top, doublings, variance) for top in (low, high))
            return whole.above(low, kept)

        return self._refined(layer, high, high, slack, variance)

    def _far_cap(self, high: float) -> tuple["Compound", float] | None:
        """A total with exact moments that is min(S, high) but for rounding, and their mean gap.

        If only a single claim can reach the cap, it is as good to cap each claim. A grid that long
        would lose the variance of the ordinary years in its rounding errors.
        """
        if high not in self._far_caps:
            limit = min(self._limit or math.inf, high)
            self._far_caps[high] = None
            if checks.SMALLEST <= limit <= checks.LARGEST and not self._often_passes(high):
                capped = Compound(self._severity, self._frequency, self._priority, limit)
                typical = capped.mean / (self._frequency.mean * self._grids.reach)
                if (overshoot := self._grids.overshoot(high, typical)) <= NOISE * capped.mean:
                    self._far_caps[high] = capped, overshoot
        return self._far_caps[high]

    def _often_passes(self, high: float) -> bool:
        """A quick test: whether full losses alone overshoot by more than rounding."""
        grids = self._grids
        if not high < 100 * grids.limit < math.inf:
            return False
        full = self._severity.sf(self._priority + grids.limit)
        overshoots = self._frequency.sf(high // grids.limit + 1, full)
        return bool(overshoots > NOISE * self._frequency.mean * grids.reach)

    def _figure_above(
        self, low: float, total: "Compound", slack: float, variance: bool
    ) -> Approximation:
        """The figure of (total - low)+, for a total that is S up to `low`."""
        whole = _Layer(total.mean, total.variance if variance else 0.0, ())
        if low <= self._grids.floor or math.inf in (whole.mean, whole.variance):
            return Approximation(whole.variance if variance else whole.mean - low)
        return self._refined(
            lambda doublings: whole.above(low, self._layer(0.0, low, doublings, variance)),
            low,
            low,
            slack,
            variance,
        )

    def _refined(
        self,
        layer: Callable[[int], _Layer],
        top: float,
        extent: float,
        slack: float,
        variance: bool,
    ) -> Approximation:
        """The figure of a layer up to `top`, whose grids are read over `extent`."""
        grids = self._grids
        lever = min(extent, grids.width_to(top)) if variance else 1.0
        noise = lever * NOISE * min(self.mean, extent * -math.expm1(grids.log_no_loss))

        def figure(doublings: int) -> Reading:
            found = layer(doublings)
            # An atom between two points is misplaced, which shows only at the ends of the layer.
            # Halving the step need not change that error, so it is counted on its own.
            blur = sum(
                lattice.step / 2 * lattice.spread_mass(end)
                for lattice, end in found.ends
                if grids.has_stray_atoms(lattice)
            )
            lattices = (lattice for lattice, _ in found.ends)
            finest = max(lattices, key=lambda one: (not one.is_exact, one.points))
            return Reading(found.variance if variance else found.mean, finest, lever * blur)

        result = refine(
            figure, lambda value: self._tolerance * value + slack + 10 * noise, extrapolate=True
        )
        return Approximation(max(result.value, 0.0), result.error + noise)

    def _layer(self, low: float, high: float, doublings: int, variance: bool) -> _Layer:
        width = self._grids.width_to(high)
        lattice = self._grids.doubled(width, doublings)
        mean, spread, inside = lattice.layer(low, high)
        if variance:  # The grid's own spread is known, and shows only inside the layer.
            spread -= inside * self._grids.added_variance(lattice)
        return _Layer(mean, spread, ((lattice, low), (lattice, high)))

    def survival(self, amount: float, inclusive: bool = False) -> Approximation:
        """P(S > amount), or P(S >= amount) for an amount above 0."""
        grids, any_loss = self._grids, -math.expm1(self._grids.log_no_loss)
        beyond = amount > self._largest * (1 + 1e-12) if inclusive else amount >= self._largest
        if amount <= grids.floor or beyond:
            return Approximation(any_loss if amount <= grids.floor else 0.0)
        noise = NOISE * any_loss
        if (bound := self._markov_bound(amount)) < noise:  # A grid would show only rounding.
            return Approximation(0.0, bound)
        width = grids.width_to(grids.floor + 1.02 * (amount - grids.floor))

        def figure(doublings: int) -> Reading:
            lattice = grids.doubled(width, doublings)
            blur = lattice.spread_mass(amount) if grids.has_stray_atoms(lattice) else 0.0
            return Reading(lattice.survival(amount, inclusive), lattice, blur)

        found = refine(figure, lambda value: 1e-4 * value + 10 * noise, extrapolate=False)
        return Approximation(found.value, found.error + noise)

    def _markov_bound(self, amount: float) -> float:
        """P(S >= x) <= E[N] E[min(Y, x)] / x, which needs no finite mean."""
        x = min(amount, checks.LARGEST)
        cap = min(self._limit or math.inf, max(x, checks.SMALLEST))
        return self._frequency.mean * self._severity.layer_moment(self._priority, cap) / x

    def distorted(self, power: float, low: float, high: float) -> float:
        """The integral of P(S > x)^power from low to high."""
        grids = self._grids
        if high <= max(low, grids.floor):
            return max(high - low, 0.0)
        width = grids.width_to(high)

        def figure(doublings: int) -> Reading:
            lattice = grids.doubled(width, doublings)
            return Reading(lattice.layer(low, high, power)[0], lattice, 0.0)

        return refine(figure, lambda value: 1e-4 * value, extrapolate=True).value

    def quantile(
        self,
        level: float,
        low: float = 0.0,
        high: float = math.inf,
        accuracy: float = _RISK_TOLERANCE,
    ) -> Approximation:
        """The smallest x with P(S <= x) >= level, refined only between low and high."""
        if self._grids.log_no_loss >= math.log(level) - 1e-15:
            return Approximation(0.0)
        width = self._width_for(level, high)
        while True:
            try:
                return self._quantile_within(width, level, low, high, accuracy)
            except _BeyondGridError:
                width = self._grids.width_to(self._grids.floor + 1.5 * width)

    def _quantile_within(
        self, width: float, level: float, low: float, high: float, accuracy: float
    ) -> Approximation:
        grids, noise = self._grids, NOISE * -math.expm1(self._grids.log_no_loss)

        def figure(doublings: int) -> Reading:
            lattice = grids.doubled(width, doublings)
            amount = lattice.quantile(level)
            if amount is None and lattice.origin + width < high:
                raise _BeyondGridError
            blur = lattice.step if grids.has_stray_atoms(lattice) else 0.0
            if amount is None:
                return Reading(lattice.origin + width, lattice, blur)
            return Reading(amount, lattice, blur, lattice.quantile_noise(level, noise))

        def tolerance(amount: float) -> float:
            outside = max(low - amount, amount - high) / 2
            return max(accuracy * max(amount - low, amount / 100), outside)

        # Interpolation inside a cell can look steady over several grids, and aim beside the truth.
        result = refine(figure, tolerance, extrapolate=False)
        settled = result.value + result.error <= low or result.value - result.error >= high
        return Approximation(result.value, 0.0 if settled else result.error)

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
