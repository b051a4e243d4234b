"""The posterior of a GPD's parameters, on a grid.

The axes are xi and nu = log(scale (1 + xi)). The likelihood leaves those two nearly uncorrelated
(Chavez-Demoulin and Davison 2005), so a small rectangular grid holds the whole posterior. The prior
is flat in nu, and thus in log scale, which makes the fit the same in any currency.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from largeclaims.arrays import Flags, Floats, Integers, dot, floats
from largeclaims.errors import InputError
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.model import Model
from largeclaims.estimation.sample import Sample
from largeclaims.numerics.interpolation import cubic_between
from largeclaims.numerics.spread import even_levels, levels_beside

Range = tuple[float, float]

_SEARCH_CELLS = (24, 24)  # Of xi and of nu, while the grid closes in on the posterior.
_FINAL_CELLS = (64, 72)  # The likelihood of a bounded law has an edge, which takes cells of nu.
_NEGLIGIBLE = 16.0  # A density of exp(-16) times the highest adds nothing to a figure.
_MARGIN = 1.5  # In cells, kept around the part of a grid that is not negligible.
# The search ends when that part fills this share of both axes. No whole number of half cells gives
# just this share, so rounding cannot decide it.
_SETTLED = 0.49
_MOST_ZOOMS = 40  # Each narrows an axis up to eight times, so this is ample for any posterior.
# The prior is flat over scales from exp(-8) median excesses to exp(5) largest ones. The bounds
# matter only if the claims barely limit the scale, as when they are evenly spread up to `upper`.
_BELOW_MEDIAN = 8.0
_ABOVE_LARGEST = 5.0
_ALMOST_ZERO = 1e-9  # Stands in for xi = 0, where the formula of S is 0 / 0.
# Many excesses are pooled in classes of this relative width, which moves xi by about 1e-6. The
# largest stay apart, as they decide whether a bounded law is possible.
_CLASS_WIDTH = 0.005
_KEPT_APART = 100
_MOST_UNPOOLED = 1000
_PHI_STEP = 0.04  # The relative error of interpolation is then about 1e-8.
_SPARE_KNOTS = 5
_TERMS_AT_ONCE = 2**17  # Keeps the temporaries in the processor's cache.


@dataclass(frozen=True)
class _Excesses:
    """Amounts above the start of the GPD, each standing for a number of claims."""

    values: Floats
    counts: Floats

    @classmethod
    def of(cls, excesses: Floats) -> "_Excesses":
        values, counts = np.unique(excesses, return_counts=True)
        if values.size <= _MOST_UNPOOLED:
            return cls(values, floats(counts))
        with np.errstate(divide="ignore"):
            classes = np.floor(np.log(values) / _CLASS_WIDTH)
        opens_class = np.append(True, classes[1:] > classes[:-1])
        opens_class[-_KEPT_APART:] = True
        starts = np.flatnonzero(opens_class)
        pooled = floats(np.add.reduceat(counts, starts))
        return cls(np.add.reduceat(values * counts, starts) / pooled, pooled)

    def sums_of_logs(self, thetas: Floats) -> Floats:
        """The sum of log(1 + theta y) for each theta = xi / scale, or NaN if that allows no y.

        Over theta, it is smooth in phi = log(1 + theta max y). So a few thetas serve a fine grid.
        """
        largest = self.values.max(initial=0.0)
        phis = np.log1p(thetas * largest)
        is_allowed = np.isfinite(phis)
        low, high = phis[is_allowed].min(initial=0.0), phis[is_allowed].max(initial=0.0)
        count = math.ceil((high - low) / _PHI_STEP) + _SPARE_KNOTS
        if largest == 0 or count > thetas.size / 2:
            return dot(np.log1p(np.outer(thetas, self.values)), self.counts)
        knots = _PHI_STEP * (math.floor(low / _PHI_STEP) - 1.5 + np.arange(count))  # None is 0.
        at_knots = np.expm1(knots) / largest
        ratios = dot(np.log1p(np.outer(at_knots, self.values)), self.counts) / at_knots
        places = (np.where(is_allowed, phis, 0.0) - knots[0]) / _PHI_STEP
        return np.where(is_allowed, thetas * np.exp(cubic_between(np.log(ratios), places)), np.nan)


class GPDLikelihood:
    """The log-likelihood of `Model.log_likelihood`, for many pairs of xi and scale at once.

    Equal claims are taken as rounded: each lies somewhere in its class (a, b), and adds
    log(S(a) - S(b)). The class reaches halfway to the nearest other amount.
    """

    def __init__(self, model: Model, sample: Sample) -> None:
        start = model.known["threshold"]
        excesses = sample.amounts - start
        censored = sample.is_censored
        lows = np.broadcast_to(sample.truncation_points, len(sample))
        self._censored = _Excesses.of(excesses[censored])
        self._lows = _Excesses.of(np.maximum(lows - start, 0.0))
        self._upper = None if sample.upper is None else sample.upper - start
        values, counts = np.unique(excesses[~censored], return_counts=True)
        reach = _half_widths(values, self._lows.values, self._upper or math.inf)
        is_rounded = (counts > 1) & (2 * reach > _CLASS_WIDTH * values)
        self._rounded = _Excesses(values[is_rounded], floats(counts[is_rounded]))
        self._reach = reach[is_rounded]
        self._exact = _Excesses.of(np.repeat(values[~is_rounded], counts[~is_rounded]))
        positive = excesses[excesses > 0]
        # The more claims are censored, the further the scale can lie above all of them.
        largest = float(positive.max()) * len(sample) / sample.exact.size
        self.nu_range = (
            math.log(np.median(positive)) - _BELOW_MEDIAN,
            math.log(largest) + _ABOVE_LARGEST,
        )

    def __call__(self, xi: Floats, scale: Floats) -> Floats:
        """With log S(y) = -log(1 + xi y / scale) / xi, log f(y) = (1 + xi) log S(y) - log scale."""
        xi = np.where(np.abs(xi) < _ALMOST_ZERO, _ALMOST_ZERO, xi)
        groups = (self._rounded, self._censored, self._lows)
        terms = xi.size * sum(one.values.size for one in groups)
        parts = np.array_split(np.arange(xi.size), min(terms // _TERMS_AT_ONCE + 1, xi.size))
        total = np.concatenate(
            [self._of_others(xi[part, None], scale[part, None]) for part in parts]
        )
        with np.errstate(all="ignore"):
            total -= (1 + xi) / xi * self._exact.sums_of_logs(xi / scale)
            total -= self._exact.counts.sum() * np.log(scale)
        return np.where(np.isfinite(total), total, -np.inf)

    @np.errstate(all="ignore")
    def _of_others(self, xi: Floats, scale: Floats) -> Floats:
        """What the rounded and the censored claims add, and the truncation."""

        def logsf(y: Floats | float) -> Floats:
            return floats(np.log1p(np.maximum(xi / scale * y, -1.0)) / -xi)

        def log_mass_above(claims: _Excesses) -> Floats | float:
            if self._upper is None and not claims.values.any():
                return 0.0
            logs = logsf(claims.values)
            if self._upper is not None:
                logs += np.log(-np.expm1(logsf(self._upper) - logs))
            return dot(logs, claims.counts)

        from_a, from_b = (logsf(self._rounded.values + side * self._reach) for side in (-1, 1))
        total = dot(from_a + np.log(-np.expm1(from_b - from_a)), self._rounded.counts)
        return floats(total + log_mass_above(self._censored) - log_mass_above(self._lows))


def _half_widths(values: Floats, lows: Floats, upper: float) -> Floats:
    """Halfway to the nearest other value, but not past a reporting threshold or the upper bound."""
    gaps = np.diff(values)
    nearest = np.minimum(np.append(np.inf, gaps), np.append(gaps, np.inf))
    low = lows[np.maximum(np.searchsorted(lows, values) - 1, 0)]
    return floats(np.minimum(nearest / 2, np.minimum(values - low, upper - values)))


@dataclass(frozen=True)
class GridPosterior:
    """The log density at the middle of each cell, with a row for each xi and a column for each nu.

    A parameter that is `known` has a single cell.
    """

    xi: Floats
    nu: Floats
    log_density: Floats
    known: Parameters

    @classmethod
    def of(
        cls,
        likelihood: GPDLikelihood,
        log_prior: Callable[[Floats], Floats],
        xi_range: Range,
        known: Parameters,
    ) -> "GridPosterior":
        """Close in on the posterior with coarse grids, and then lay a fine one over it."""

        def grid(box: tuple[Range, Range], cells: tuple[int, int]) -> GridPosterior:
            xi = floats([known["xi"]]) if "xi" in known else _middles(box[0], cells[0])
            nu = np.zeros(1) if "scale" in known else _middles(box[1], cells[1])
            xis, nus = (axis.ravel() for axis in np.meshgrid(xi, nu, indexing="ij"))
            logs = likelihood(xis, _scale(xis, nus, known)).reshape(xi.size, nu.size)
            if logs.max() == -math.inf:
                detail = "No GPD within the prior can give these claims. Check fixed and upper."
                raise InputError("no_maximum", detail, "claims")
            if "xi" not in known:
                logs += log_prior(xi)[:, None]
            return cls(xi, nu, logs, known)

        box = limits = (xi_range, likelihood.nu_range)
        for _ in range(_MOST_ZOOMS):
            coarse = grid(box, _SEARCH_CELLS)
            matters = coarse.log_density > coarse.log_density.max() - _NEGLIGIBLE
            xi_box, xi_settled = _zoom(coarse.xi, np.any(matters, axis=1), box[0], limits[0])
            nu_box, nu_settled = _zoom(coarse.nu, np.any(matters, axis=0), box[1], limits[1])
            box = (xi_box, nu_box)
            if xi_settled and nu_settled:
                break
        return grid(box, _FINAL_CELLS)

    @cached_property
    def _cells(self) -> tuple[Floats, Floats, Floats]:
        """The xi, the nu and the probability of each cell."""
        xi, nu = (axis.ravel() for axis in np.meshgrid(self.xi, self.nu, indexing="ij"))
        return xi, nu, floats(special.softmax(self.log_density.ravel()))

    @property
    def estimates(self) -> Parameters:
        """The parameters at the posterior means of xi and of nu."""
        xi, nu, weights = self._cells
        mean_xi, mean_nu = dot(xi, weights), dot(nu, weights)
        return self._free(float(mean_xi), float(_scale(mean_xi, mean_nu, self.known)))

    @property
    def standard_deviations(self) -> Parameters:
        xi, nu, weights = self._cells

        def std(values: Floats) -> float:
            return math.sqrt(dot((values - dot(values, weights)) ** 2, weights))

        return self._free(std(xi), std(_scale(xi, nu, self.known)))

    def draw(self, rng: np.random.Generator, size: int) -> list[Parameters]:
        """Draws that cover the posterior evenly: first xi, and then nu given xi."""
        weights = self._cells[2].reshape(self.xi.size, self.nu.size)
        rows, xis = _inverted(self.xi, weights.sum(axis=1)[None], even_levels(rng, size))
        _, nus = _inverted(self.nu, weights[rows], levels_beside(rng, size))
        return list(map(self._free, xis.tolist(), _scale(xis, nus, self.known).tolist()))

    def _free(self, xi: float, scale: float) -> Parameters:
        both = {"xi": xi, "scale": scale}
        return {name: value for name, value in both.items() if name not in self.known}


def _inverted(axis: Floats, weights: Floats, levels: Floats) -> tuple[Integers, Floats]:
    """The cell and the value at each level, by its own row of weights or by the only row."""
    weights = np.broadcast_to(weights, (levels.size, axis.size))
    cumulative = np.cumsum(weights, axis=1)
    targets = levels * cumulative[:, -1]
    cells = np.minimum((cumulative <= targets[:, None]).sum(axis=1), axis.size - 1)
    draws = np.arange(levels.size)
    share_left = (cumulative[draws, cells] - targets) / weights[draws, cells]
    return cells, axis[cells] + _step(axis) * (0.5 - share_left)


def _scale(xi: Floats, nu: Floats, known: Parameters) -> Floats:
    if "scale" in known:
        return np.full_like(xi, known["scale"])
    if "xi" in known:  # Then nu is the log scale itself, so that xi may be -1 or less.
        return np.exp(nu)
    return floats(np.exp(nu) / (1 + xi))


def _middles(ends: Range, cells: int) -> Floats:
    return floats(ends[0] + (ends[1] - ends[0]) * (np.arange(cells) + 0.5) / cells)


def _step(axis: Floats) -> float:
    return float(axis[1] - axis[0]) if axis.size > 1 else 0.0


def _zoom(axis: Floats, matters: Flags, ends: Range, limits: Range) -> tuple[Range, bool]:
    """The range of the cells that matter, and whether it is much the same as `ends`.

    Where they reach an end, the posterior may go on beyond it, so the range widens there.
    """
    if axis.size == 1:
        return ends, True
    width = ends[1] - ends[0]
    first, last = axis[matters][[0, -1]]
    low = first - (width / 2 if matters[0] else _MARGIN * _step(axis))
    high = last + (width / 2 if matters[-1] else _MARGIN * _step(axis))
    low, high = max(float(low), limits[0]), min(float(high), limits[1])
    widens = (matters[0] and low < ends[0]) or (matters[-1] and high > ends[1])
    return (low, high), not widens and high - low >= _SETTLED * width
