"""The yearly total S of Y = min((X - priority)+, limit), on grids refined until they agree."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from largeclaims import checks
from largeclaims.aggregate.grids import Grids
from largeclaims.aggregate.lattice import NOISE, Lattice
from largeclaims.aggregate.refinement import (
    FEWEST_DOUBLINGS,
    GRID_MARGIN,
    MOMENT_TOLERANCE,
    NOISE_MARGIN,
    PROBABILITY_TOLERANCE,
    RISK_TOLERANCE,
    SMALL_VARIANCE,
    Approximation,
    Reading,
    error_of_std,
    refine,
)
from largeclaims.checks import SAME_AMOUNT
from largeclaims.errors import AccuracyError
from largeclaims.frequency import Frequency
from largeclaims.loss import Loss, Methods, Risk
from largeclaims.severity.base import Severity

_PEAK_STEPS = 2  # A grid smears a narrow peak of totals this far to either side.
_SMALL_EXCESS = 100  # A VaR's excess over the deductible is judged against at least VaR / 100.

_NEGLIGIBLE_PROBABILITY = 1e-30  # A count this rare is taken as impossible.
_LEVEL_ROUNDING = 1e-15  # A level that equals P(S = 0) must give the quantile 0, despite rounding.
_NEGLIGIBLE_VARIANCE = 1e-7  # A variance below this share of a small one is reported as 0.

# One grid resolves both ends of a layer whose top is at most this many times as far up the grid.
_NARROW_LAYER = 4
_MANY_LIMITS = 100  # The quick test of a cap is tried only below this many full losses.
_WIDENING = 1.5  # Widths are rounded up to a power of two, so asking for this doubles one.
_MOST_WIDTH_TRIALS = 400  # Enough doublings to cross 120 orders of magnitude.
# The first guess at a large claim stays inside the range that a layer's limit may have.
_SMALLEST_GUESS = 1e-90
_LARGEST_GUESS = 1e90


@dataclass(frozen=True)
class _Layer:
    """The moments of a layer, and each of its ends with the grid that it was read from."""

    mean: float
    variance: float
    ends: tuple[tuple[Lattice, float], ...]

    def above(self, low: float, kept: "_Layer") -> "_Layer":
        """What is left of this layer from 0, once its part `kept` up to `low` is taken away.

        With this layer as K + R, Cov(K, R) = E[R] (low - E[K]), because R > 0 implies K = low.
        """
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
        tolerance: float = MOMENT_TOLERANCE,
    ) -> None:
        self._tolerance = tolerance
        self._severity = severity
        self._frequency = frequency
        self._priority = priority
        self._limit = limit
        # A step of about the tolerance times the width is fine enough wherever the atoms lie.
        self._grids = Grids(severity, frequency, priority, limit or math.inf, 0.5 / tolerance)
        self._widths: dict[float, float] = {}
        self._far_caps: dict[float, tuple[Compound, float] | None] = {}

    @cached_property
    def mean(self) -> float:
        """E[N] E[Y]."""
        return self._frequency.mean * self._severity.layer_moment(self._priority, self._limit)

    @cached_property
    def variance(self) -> float:
        """E[N] Var Y + Var N E[Y]^2."""
        count = self._frequency
        claim_variance = self._severity.layer_variance(self._priority, self._limit)
        if claim_variance == math.inf:
            return math.inf
        return count.mean * claim_variance + count.variance * (self.mean / count.mean) ** 2

    @cached_property
    def _largest(self) -> float:
        """An amount that the total exceeds only with a negligible probability."""
        grids = self._grids
        if grids.paying_share == 0:
            return 0.0
        if grids.limit == math.inf:
            return math.inf
        most_claims = self._frequency.isf(_NEGLIGIBLE_PROBABILITY, grids.paying_share)
        return grids.limit * max(most_claims, 1)

    def loss(self, levels: Sequence[float], deductible: float = 0.0, cap: float = math.inf) -> Loss:
        """The figures of min((S - deductible)+, cap)."""
        mean = self.layer_mean(deductible, cap)
        variance = self.layer_variance(deductible, cap)
        small_variance = SMALL_VARIANCE * mean.value * mean.value
        is_certain = variance.value <= min(variance.error, _NEGLIGIBLE_VARIANCE * small_variance)
        errors = [mean.relative_error, error_of_std(mean, variance)]
        risks = []
        for level in levels:
            risk, risk_errors = self._risk(level, deductible, cap)
            risks.append(risk)
            errors += risk_errors
        return Loss(
            mean=mean.value,
            std=0.0 if is_certain else math.sqrt(variance.value),
            risk=risks,
            methods=Methods("exact", "exact", "exact"),
            grid_error=max(errors),
        )

    def _risk(self, level: float, deductible: float, cap: float) -> tuple[Risk, list[float]]:
        """VaR and TVaR = VaR + E[(amount - VaR)+] / (1 - level), and their relative errors."""
        most = min(cap, max(self._largest - deductible, 0.0))
        total = self.quantile(level, deductible, deductible + cap)
        var = min(total.value - deductible, most)
        rounding = min(SAME_AMOUNT * total.value, cap / 2)
        if var <= rounding:
            var = 0.0
        elif var >= cap - rounding:
            var = cap
        slack = RISK_TOLERANCE * var * (1 - level)
        beyond = self.layer_mean(deductible + var, cap - var, slack)
        tvar = Approximation(var + beyond.value / (1 - level), beyond.error / (1 - level))
        errors = [Approximation(var, total.error).relative_error, tvar.relative_error]
        return Risk(level, var, min(tvar.value, max(most, var))), errors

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
        """The mean of the layer, or its variance, by the method that suits its two ends."""
        if width <= 0 or low >= self._largest * (1 - SAME_AMOUNT):
            return Approximation(0.0)
        high = min(low + width, self._largest)
        floor = self._grids.floor
        if high <= floor:
            return Approximation(0.0 if variance else width)
        is_narrow = high - floor <= _NARROW_LAYER * (low - floor)
        if not is_narrow and high == self._largest:
            return self._figure_above(low, self, slack, variance)
        if not is_narrow and (far := self._far_cap(high)):
            capped, overshoot = far
            figure = self._figure_above(low, capped, slack, variance)
            capping_error = overshoot * (2 * high) if variance else overshoot
            return Approximation(figure.value, figure.error + capping_error)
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
        """The total with each claim capped at `high`, and a bound on its mean excess over `high`.

        If only a single claim can reach `high`, this total is min(S, high) but for rounding. It has
        exact moments, whereas a grid that long would lose the variance of the ordinary years in its
        rounding errors. The result is None if several claims together can reach `high`.
        """
        if high not in self._far_caps:
            self._far_caps[high] = self._find_far_cap(high)
        return self._far_caps[high]

    def _find_far_cap(self, high: float) -> tuple["Compound", float] | None:
        limit = min(self._limit or math.inf, high)
        if not checks.SMALLEST <= limit <= checks.LARGEST or self._full_losses_overshoot(high):
            return None
        capped = Compound(self._severity, self._frequency, self._priority, limit)
        mean_claim = capped.mean / (self._frequency.mean * self._grids.paying_share)
        overshoot = self._grids.overshoot(high, mean_claim)
        if overshoot <= NOISE * capped.mean:
            return capped, overshoot
        return None

    def _full_losses_overshoot(self, high: float) -> bool:
        """A quick test: whether full losses alone overshoot by more than rounding."""
        grids = self._grids
        if not high < _MANY_LIMITS * grids.limit < math.inf:
            return False
        overshoots = self._frequency.sf(high // grids.limit + 1, grids.share_above_limit)
        return bool(overshoots > NOISE * self._frequency.mean * grids.paying_share)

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
        # An error e in the amount moves its mean by e, and its variance by up to e times its range.
        error_scale = min(extent, grids.width_to(top)) if variance else 1.0
        noise = error_scale * NOISE * min(self.mean, extent * grids.any_loss)

        def figure(doublings: int) -> Reading:
            found = layer(doublings)
            lattices = (lattice for lattice, _ in found.ends)
            finest = max(lattices, key=lambda one: (not one.is_exact, one.points))
            value = found.variance if variance else found.mean
            if doublings < FEWEST_DOUBLINGS:
                return Reading(value, finest)
            atom_error = sum(self._misplaced(lattice, end) for lattice, end in found.ends)
            return Reading(value, finest, error_scale * atom_error)

        def tolerance(value: float) -> float:
            return self._tolerance * value + slack + NOISE_MARGIN * noise

        result = refine(figure, tolerance, extrapolate=True)
        return Approximation(max(result.value, 0.0), result.error + noise)

    def _misplaced(self, lattice: Lattice, end: float) -> float:
        """The error in a layer's mean from an atom between two points, or a peak as narrow.

        It shows only at the layer's ends. Halving the step need not change it.
        """
        if self._grids.has_stray_atoms(lattice):
            return lattice.step / 2 * lattice.spread_mass(end)
        if lattice.has_peak(end):
            return _PEAK_STEPS * lattice.step / 2 * lattice.spread_mass(end)
        return 0.0

    def _layer(self, low: float, high: float, doublings: int, variance: bool) -> _Layer:
        lattice = self._grids.doubled(self._width_of_layer(high), doublings)
        mean, layer_variance, inside = lattice.layer(low, high)
        if variance:  # What the grid adds to the variance is known, and shows only in the layer.
            layer_variance -= inside * self._grids.added_variance(lattice)
        return _Layer(mean, layer_variance, ((lattice, low), (lattice, high)))

    def _width_of_layer(self, high: float) -> float:
        """For a rough figure, grids that are at hand will do even if they are twice too wide."""
        if high not in self._widths:
            width = self._grids.width_to(high)
            if self._tolerance > MOMENT_TOLERANCE and 2 * width in self._widths.values():
                width *= 2
            self._widths[high] = width
        return self._widths[high]

    def survival(self, amount: float, inclusive: bool = False) -> Approximation:
        """P(S > amount), or P(S >= amount) for an amount above 0."""
        grids = self._grids
        if amount <= grids.floor:
            return Approximation(grids.any_loss)
        if inclusive:
            is_beyond_largest = amount > self._largest * (1 + SAME_AMOUNT)
        else:
            is_beyond_largest = amount >= self._largest * (1 - SAME_AMOUNT)
        if is_beyond_largest:
            return Approximation(0.0)
        noise = NOISE * grids.any_loss
        if (bound := self._markov_bound(amount)) < noise:  # A grid would show only rounding.
            return Approximation(0.0, bound)
        width = grids.width_to(grids.floor + GRID_MARGIN * (amount - grids.floor))

        def figure(doublings: int) -> Reading:
            lattice = grids.doubled(width, doublings)
            atom_error = lattice.spread_mass(amount) if grids.has_stray_atoms(lattice) else 0.0
            return Reading(lattice.survival(amount, inclusive), lattice, atom_error)

        def tolerance(value: float) -> float:
            return PROBABILITY_TOLERANCE * value + NOISE_MARGIN * noise

        found = refine(figure, tolerance, extrapolate=False)
        return Approximation(found.value, found.error + noise)

    def _markov_bound(self, amount: float) -> float:
        """P(S >= x) <= E[N] E[min(Y, x)] / x, which needs no finite mean."""
        x = min(amount, checks.LARGEST)
        cap = min(self._limit or math.inf, max(x, checks.SMALLEST))
        return self._frequency.mean * self._severity.layer_moment(self._priority, cap) / x

    def distorted(self, power: float, low: float, high: float) -> float:
        """The integral of P(S > x)^power from low to high."""
        grids, high = self._grids, min(high, self._largest)
        if high <= max(low, grids.floor):
            return max(high - low, 0.0)
        width = grids.width_to(high)

        def figure(doublings: int) -> Reading:
            lattice = grids.doubled(width, doublings)
            return Reading(lattice.layer(low, high, power)[0], lattice)

        return refine(figure, lambda value: PROBABILITY_TOLERANCE * value, extrapolate=True).value

    def quantile(
        self,
        level: float,
        low: float = 0.0,
        high: float = math.inf,
        accuracy: float = RISK_TOLERANCE,
    ) -> Approximation:
        """The smallest x with P(S <= x) >= level, refined only between low and high."""
        if self._grids.log_no_loss >= math.log(level) - _LEVEL_ROUNDING:
            return Approximation(0.0)
        width = self._width_for(level, high)
        while True:
            try:
                return self._quantile_within(width, level, low, high, accuracy)
            except _BeyondGridError:
                width = self._grids.width_to(self._grids.floor + _WIDENING * width)

    def _quantile_within(
        self, width: float, level: float, low: float, high: float, accuracy: float
    ) -> Approximation:
        """The quantile, on ever finer grids of this width."""
        grids = self._grids
        noise = NOISE * grids.any_loss

        def figure(doublings: int) -> Reading:
            lattice = grids.doubled(width, doublings)
            amount = lattice.quantile(level)
            if amount is None and lattice.origin + width < high:
                raise _BeyondGridError
            atom_error = lattice.step if grids.has_stray_atoms(lattice) else 0.0
            if amount is None:
                return Reading(lattice.origin + width, lattice, atom_error)
            if doublings < FEWEST_DOUBLINGS:
                return Reading(amount, lattice)
            if not atom_error and lattice.may_misplace(level, amount):
                atom_error = _PEAK_STEPS * lattice.step
            return Reading(amount, lattice, atom_error, lattice.quantile_noise(level, noise))

        def tolerance(amount: float) -> float:
            # Outside the range, it is enough to know on which side of it the quantile lies.
            outside = max(low - amount, amount - high) / 2
            return max(accuracy * max(amount - low, amount / _SMALL_EXCESS), outside)

        # Inside a cell the quantile is interpolated. That can look steady over several grids, so
        # extrapolation could settle on a wrong value.
        result = refine(figure, tolerance, extrapolate=False)
        settled = result.value + result.error <= low or result.value - result.error >= high
        return Approximation(result.value, 0.0 if settled else result.error)

    def _width_for(self, level: float, high: float) -> float:
        """A narrow grid that holds the quantile, or reaches `high`, found on coarse grids."""
        grids = self._grids
        count = self._frequency.mean
        # The first guess is one large claim, with E[N] S(x) = 1 - level, on top of a typical year.
        claim = float(self._severity.isf(min((1 - level) / count, grids.paying_share / 2)))
        claim = min(max(claim - self._priority, _SMALLEST_GUESS), grids.limit, high, _LARGEST_GUESS)
        typical = count * self._severity.layer_moment(self._priority, claim)
        guess = claim + typical
        if claim == grids.limit:  # Such a year may have several full losses, and a smaller one.
            full_losses = self._frequency.isf(1 - level, grids.share_above_limit)
            guess = max(guess, claim * full_losses + claim / 2)
        width = grids.width_to(min(guess, high))
        widened = False
        for _ in range(_MOST_WIDTH_TRIALS):
            lattice = grids.lattice(width, grids.fewest_points(width, on_atoms=False))
            amount = lattice.quantile(level)
            if amount is None:
                if lattice.origin + width >= high:
                    return width
                width = grids.width_to(grids.floor + _WIDENING * width)
                widened = True
                continue
            narrower = grids.width_to(amount + 2 * lattice.step)
            if widened or narrower >= width:
                return width
            width = narrower
        raise AccuracyError("inaccurate", f"No grid holds the quantile at level {level}.")
