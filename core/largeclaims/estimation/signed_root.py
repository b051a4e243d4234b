"""Draws of a model's parameters from its likelihood, without a prior.

The signed root of the likelihood ratio, r = +-sqrt(2 (highest log-likelihood - log-likelihood)), is
close to standard normal. So a standard normal draw is turned into the parameters that have it as
their signed root (Kharroubi and Sweeting 2010): first the least certain parameter, by its profile
likelihood, and then the others given that one. The quantiles of a figure over such draws are close
to the bounds of its profile likelihood interval.

The profile follows a curved ridge of the likelihood. Where it levels off, as when a lognormal tends
to a Pareto law, the draws beyond it stay at that edge of the family, and spend the rest of their
likelihood ratio on the other parameters.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from largeclaims.arrays import Floats, Integers, dot, floats
from largeclaims.estimation.intervals import Fitted
from largeclaims.estimation.objectives import mean_log_likelihood
from largeclaims.estimation.sample import Batch
from largeclaims.numerics.maximise import LocalMaximum, maximise_each
from largeclaims.numerics.spread import even_levels

EVALUATIONS_A_DRAW = 3  # Of the likelihood, on average.

_ROOT_STEP = 0.2  # Between two points of the profile. It adds 0.3% to the variance of the draws.
_LONGEST_ROOT_STEP = 0.5
_LEVELLED_OFF = 0.002  # A step that adds less to the signed root has reached a plateau.
_HIGHEST_ROOT = 4.0  # One draw in 30,000 lies beyond it.
_MOST_STEPS = 80  # Along each side of the profile: four times what a regular one takes.
_MOST_SETBACKS = 6  # Steps that left the family or overshot. Each is tried again at half its size.
_NEWTON_STEPS = 30  # From a start so near the ridge, more means that there is no maximum.
_ROOT_TOLERANCE = 0.02  # Relative, and far below the sampling error of a bound.
_MOST_TRIALS = 8  # Along one ray. If the likelihood is still too high then, it has levelled off.
_FASTEST_GROWTH = 2.0  # Of a stride or a ray from one trial to the next.


@dataclass(frozen=True)
class _ProfilePoint:
    """The best parameters for one value of the leading one.

    The columns of `axes` are steps of one standard error in the other parameters.
    """

    root: float
    point: Floats
    value: float
    axes: Floats


class SignedRootSampler:
    """Draws the coordinates of a model around a regular maximum of its likelihood."""

    def __init__(self, fitted: Fitted, top: LocalMaximum) -> None:
        assert top.inverse_curvature is not None
        self._likelihood = mean_log_likelihood(fitted.model, Batch.of(fitted.sample))
        self._count = len(fitted.sample)
        self._top = top
        covariance = top.inverse_curvature / self._count
        if top.point.size == 1:
            self._profile = [_ProfilePoint(0.0, top.point, top.value, np.sqrt(covariance))]
            return
        self._leading = int(np.argmax(np.diag(covariance)))
        self._others = np.arange(top.point.size) != self._leading
        along = covariance[self._leading] / math.sqrt(covariance[self._leading, self._leading])
        given_leading = (covariance - np.outer(along, along))[self._others][:, self._others]
        centre = _ProfilePoint(0.0, top.point, top.value, self._axes(given_leading))
        self._profile = [centre, *self._trace(centre, along, 1), *self._trace(centre, along, -1)]

    @classmethod
    def of(cls, fitted: Fitted) -> "SignedRootSampler | None":
        """None if the estimate lies on an edge of the family, where r is not normal."""
        model = fitted.model
        if any(name not in model.family.kinds for name in model.free):
            return None
        likelihood = mean_log_likelihood(model, Batch.of(fitted.sample))
        top = maximise_each(likelihood, model.coordinates(fitted.estimates)[None]).row(0)
        return None if top.inverse_curvature is None else cls(fitted, top)

    def draw(self, rng: np.random.Generator, runs: int) -> Floats:
        """A column of coordinates for each run."""
        leading_roots = special.ndtri(even_levels(rng, runs))
        roots = floats([one.root for one in self._profile])
        nearest = np.abs(roots - leading_roots[:, None]).argmin(axis=1)
        axes = floats([one.axes for one in self._profile])[nearest]
        normals = floats(rng.standard_normal((runs, axes.shape[2])))
        if self._top.point.size > 1:
            beyond = (leading_roots < roots.min()) | (leading_roots > roots.max())
            unspent = np.where(beyond, leading_roots**2 - roots[nearest] ** 2, 0.0)
            normals *= np.sqrt(1 + unspent / dot(normals, normals))[:, None]
        return self._along_rays(
            nearest, dot(axes, normals[:, None]), np.sqrt(dot(normals, normals))
        ).T

    def _roots(self, values: Floats, highest: Floats | float) -> Floats:
        return floats(np.sqrt(2 * self._count * np.maximum(highest - values, 0.0)))

    def _axes(self, covariance: Floats) -> Floats:
        variances, directions = np.linalg.eigh(covariance)
        axes = np.zeros((self._others.size, variances.size))
        axes[self._others] = directions * np.sqrt(np.maximum(variances, 0.0))
        return axes

    def _trace(self, centre: _ProfilePoint, along: Floats, side: int) -> list[_ProfilePoint]:
        """The profile on one side of the maximum, in steps of about equal signed root."""
        points = [centre]
        stride = side * _ROOT_STEP * along
        setbacks = 0
        for _ in range(_MOST_STEPS):
            last = points[-1]
            found = self._profile_point(last.point + stride, last.axes, side)
            gain = math.inf if found is None else side * (found.root - last.root)
            if found is None or gain > _LONGEST_ROOT_STEP:
                setbacks += 1
                stride = stride / 2
                if setbacks > _MOST_SETBACKS:
                    break
                continue
            if gain < _LEVELLED_OFF:
                break
            points.append(found)
            if abs(found.root) > _HIGHEST_ROOT:
                break
            stride = (found.point - last.point) * min(_ROOT_STEP / gain, _FASTEST_GROWTH)
        return points[1:]

    def _profile_point(self, start: Floats, axes: Floats, side: int) -> _ProfilePoint | None:
        """Maximise over the other parameters. On a plateau, they keep the `axes` that they had."""

        def with_others(others: Floats) -> Floats:
            points = start[None].repeat(len(others), axis=0)
            points[:, self._others] = others
            return points

        def likelihood(others: Floats, rows: Integers) -> Floats:
            return self._likelihood(with_others(others), rows)

        reached = maximise_each(likelihood, start[None, self._others], steps=_NEWTON_STEPS)
        found = reached.row(0)
        if found.inverse_curvature is not None:
            axes = self._axes(found.inverse_curvature / self._count)
        elif not found.plateau:
            return None
        root = side * float(self._roots(reached.values, self._top.value)[0])
        return _ProfilePoint(root, with_others(reached.points)[0], found.value, axes)

    def _along_rays(self, nearest: Integers, directions: Floats, targets: Floats) -> Floats:
        """From these points of the profile, go in each direction until the root is its target."""
        centres = floats([one.point for one in self._profile])[nearest]
        highest = floats([one.value for one in self._profile])[nearest]
        inside, outside = np.zeros_like(targets), np.full_like(targets, np.inf)
        rays, length = np.arange(targets.size), np.ones_like(targets)
        for _ in range(_MOST_TRIALS):
            points = centres[rays] + length[:, None] * directions[rays]
            root = self._roots(self._likelihood(points, np.zeros_like(rays)), highest[rays])
            target = targets[rays]
            arrived = np.abs(root - target) <= _ROOT_TOLERANCE * target
            is_inside = arrived | (root < target)
            inside[rays[is_inside]] = length[is_inside]
            outside[rays[~is_inside]] = length[~is_inside]
            length = length * target / np.maximum(root, target / _FASTEST_GROWTH)
            low, high = inside[rays], outside[rays]
            length = np.where((low < length) & (length < high), length, (low + high) / 2)
            rays, length = rays[~arrived], length[~arrived]
            if not rays.size:
                break
        return floats(centres + inside[:, None] * directions)
