"""Profile-likelihood intervals for a fit's parameters and quantiles.

The profile log-likelihood of a figure g is lp(c), the highest log-likelihood among the parameters
with g = c. The interval holds every c with 2 (max lp - lp(c)) <= z^2, where z is the normal
quantile at (1 + confidence) / 2 (Coles 2001, section 2.6).

A quantile cannot be made a parameter in every family. So a quadratic penalty on g - target takes
the place of the constraint. The penalty depends on g alone, so each penalised maximum is an exact
point of the profile, if not at the target. A bound is found by moving the target.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import optimize, special

from largeclaims.arrays import Floats, Integers, floats
from largeclaims.errors import InputError
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.intervals import Fitted
from largeclaims.estimation.objectives import mean_log_likelihood
from largeclaims.estimation.sample import Batch
from largeclaims.estimation.search import local_maxima
from largeclaims.loss import Interval
from largeclaims.numerics.maximise import Objective, maximise_each

# Work is counted in claims drawn. A mixture's quantile is dear, as it is found by iteration.
_MOST_WORK = 3e9
_QUANTILE_WORK = 60_000
_MIXTURE_QUANTILE_WORK = 4e6
_MOST_EVALUATIONS_A_BOUND = 2500  # So that one endless search leaves work for the other bounds.

_GRADIENT_STEP = 1e-6  # Of a forward difference, which only sets the scale of the search.
# Ten times the 1/2 with which the log-likelihood falls, so the maximum stays close to the target.
_PENALTY = 5
_NEWTON_STEPS = 60  # Each search starts from a neighbouring point of the profile.

# Targets are measured in half-widths of the Wald interval, so a bound usually lies near 1. They
# move out in growing strides until they pass it. A stride that reaches an edge of the family is
# tried again shorter, but less often for a mixture, which is slow.
_FIRST_STRIDE = 0.7
_STRIDE_GROWTH = 1.6
_STRIDE_CUT = 4
_MOST_STRIDES = 16
_MOST_RETRIES = 4
_MOST_RETRIES_OF_A_MIXTURE = 1
_TARGET_TOLERANCE = 1e-6
# Where the profile jumps between two ridges, the root search ends on the jump and misses by more.
_LARGEST_MISS = 1e-3


class Profile:
    """The range of a figure over the parameters that a likelihood-ratio test does not reject."""

    def __init__(self, fitted: Fitted, confidence: float) -> None:
        # The smallest claim is the best Pareto threshold whatever alpha is, so it is held there.
        held = {n: v for n, v in fitted.estimates.items() if n not in fitted.model.family.kinds}
        self.model = replace(fitted.model, known=fitted.model.known | held)
        self._sample = fitted.sample
        self._work = 0.0
        self._batch = Batch.of(fitted.sample)
        self._likelihood = mean_log_likelihood(self.model, self._batch)
        start = self.model.coordinates(fitted.estimates)
        self._maximum = maximise_each(self._likelihood, start[None]).row(0)
        # z / sqrt(n), because the log-likelihood is a mean over the claims.
        self._critical = float(special.ndtri((1 + confidence) / 2)) / math.sqrt(len(fitted.sample))

    def of_parameters(self) -> dict[str, Interval]:
        """The interval of each regular parameter."""
        return {name: self._of_parameter(name) for name in self.model.free}

    def _of_parameter(self, name: str) -> Interval:
        index = self.model.free.index(name)
        return self._interval(lambda at: float(at[index]), lambda estimates: estimates[name])

    def of_quantile(self, tail: float) -> Interval:
        """The interval of the amount that this share of the fitted claims exceeds."""

        def amount(estimates: Parameters) -> float:
            self._work += _MIXTURE_QUANTILE_WORK if self.model.is_mixture else _QUANTILE_WORK
            return self.model.quantile(estimates, self._sample, tail)

        def log_amount(at: Floats) -> float:
            try:
                found = amount(self.model.estimates(at))
            except InputError:
                return math.inf
            return math.log(found) if found > 0 else math.inf

        return self._interval(log_amount, amount)

    def _interval(self, figure: Objective, value: Callable[[Parameters], float]) -> Interval:
        """Search on `figure`, a function of the coordinates, and report the bounds as `value`."""
        covariance = self._maximum.inverse_curvature
        if covariance is None:
            return Interval(None, None)
        points = (self._bound(figure, side, covariance) for side in (-1, 1))
        return Interval(*(None if at is None else value(self.model.estimates(at)) for at in points))

    def _count_work(self, evaluations: int) -> None:
        self._work += evaluations * self.model.cost(self._sample)
        if self._work > _MOST_WORK:
            detail = (
                f"The profile of {self.model.name} on {len(self._sample)} claims takes too long."
                " Ask for fewer tail_probabilities, or use the standard errors or a bootstrap."
            )
            raise InputError("too_much_work", detail, "intervals")

    def _bound(self, figure: Objective, side: int, covariance: Floats) -> Floats | None:
        """The coordinates at the lower (side -1) or upper (side 1) bound, if there is one."""
        best = self._maximum.point
        estimate = figure(best)
        steps = _GRADIENT_STEP * np.eye(best.size)
        gradient = floats([(figure(best + step) - estimate) / _GRADIENT_STEP for step in steps])
        deviation = math.sqrt(gradient @ covariance @ gradient)  # By the delta method.
        if not 0 < deviation < math.inf:
            return None
        # The points of the profile, by the distance of their target. A search that starts on a
        # plateau cannot leave it, so only regular maxima serve as starts.
        points = {0.0: best}
        starts = {0.0: best}
        excesses = {0.0: -1.0}
        evaluations = 0

        def excess(distance: float) -> float:
            """sqrt(likelihood-ratio statistic) / z - 1, which is 0 at the bound."""
            target = estimate + side * distance * deviation * self._critical

            def penalised(trials: Floats, rows: Integers) -> Floats:
                nonlocal evaluations
                self._count_work(len(trials))
                if evaluations > _MOST_EVALUATIONS_A_BOUND:
                    raise _UnboundedError
                evaluations += len(trials)
                gaps = (floats([figure(at) for at in trials]) - target) / deviation
                return floats(self._likelihood(trials, rows) - _PENALTY * gaps * gaps)

            if distance not in points:
                start = starts[min(starts, key=lambda known: abs(known - distance))]
                found = local_maxima(
                    self.model, self._batch, penalised, start[None], None, _NEWTON_STEPS
                ).row(0)
                if found.inverse_curvature is not None:
                    starts[distance] = found.point
                elif not found.plateau:
                    raise _UnboundedError
                drop = (
                    self._maximum.value - self._likelihood(found.point[None], np.zeros(1, int))[0]
                )
                points[distance] = found.point
                excesses[distance] = math.sqrt(max(2 * drop, 0.0)) / self._critical - 1
            return excesses[distance]

        retries = _MOST_RETRIES_OF_A_MIXTURE if self.model.is_mixture else _MOST_RETRIES
        root = _first_root(excess, retries)
        return None if root is None else points[root]


def _first_root(excess: Callable[[float], float], retries: int) -> float | None:
    """Step out from 0 until `excess` is positive, then solve for its root by Brent's method."""
    inside = 0.0
    stride = _FIRST_STRIDE
    for _ in range(_MOST_STRIDES):
        try:
            if excess(inside + stride) > 0:
                root = optimize.brentq(excess, inside, inside + stride, xtol=_TARGET_TOLERANCE)
                return root if abs(excess(root)) < _LARGEST_MISS else None
            inside += stride
            stride *= _STRIDE_GROWTH
        except _UnboundedError:
            if retries == 0:
                return None
            retries -= 1
            stride /= _STRIDE_CUT
    return None


class _UnboundedError(Exception):
    """The profile ran to the edge of the parameter space."""
