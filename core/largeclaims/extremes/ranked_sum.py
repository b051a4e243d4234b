"""Exact moments of T = sum of w_j X_(j), a weighted sum of a year's ranked claims.

Let N(x) count the claims above x, and let W(n) = w_1 + ... + w_n. Then T is the integral of
W(N(x)) over x > 0, and N(x) is the frequency thinned by S(x). So

    E T   = G(0),  where G(x) is the integral of g(y) = E W(N(y)) over y > x,
    Var T = 2 * integral of sum over n < k of (W(k) - W(n)) P(N(x) = n) (G(x) - V_n(x)) dx,

where V_n(x) is the same integral as G(x) given N(x) = n. The second line integrates
Cov(W(N(x)), W(N(y))), so it never subtracts a squared mean.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from largeclaims.arrays import Floats, dot, floats
from largeclaims.errors import AccuracyError
from largeclaims.frequency import Frequency
from largeclaims.numerics import quadrature
from largeclaims.severity import integrals
from largeclaims.severity.base import Severity

_ORDER = 6
_MOST_THINNING_STEPS = 3e7  # Panels times k^2: about two seconds of work for uneven weights.


@dataclass
class _Beyond:
    """What the sweep from large amounts to small has gathered above the current amount."""

    mean: float
    variance: float
    survival_integral: float
    given_count: Floats


def ranks_that_matter(frequency: Frequency, weights: ArrayLike) -> int:
    """How many of the weights to keep: a year has more claims only 1e-40 as often as it pays."""
    ranks = int(min(frequency.most, np.size(weights)))
    reached = frequency.sf(np.arange(ranks))
    first = int(np.argmax(floats(weights)[:ranks] > 0))
    return int(np.count_nonzero(reached >= 1e-40 * reached[first]))


class RankedSum:
    """T for one severity and frequency. A rank that a year does not reach counts as 0."""

    def __init__(self, severity: Severity, frequency: Frequency, weights: ArrayLike) -> None:
        self._severity, self._frequency = severity, frequency
        reachable = floats(weights)[: ranks_that_matter(frequency, weights)]
        self._payouts = np.maximum(np.cumsum(np.append(0.0, reachable)), 0.0)
        self._k = reachable.size
        # The first rank that pays sets the tail of T: it falls like S^first.
        self._first = int(np.argmax(self._payouts > 0))

    @property
    def finite_moments(self) -> int:
        """0 if the mean is infinite, 1 if only the variance is, and 2 if neither is."""
        return self._severity.decay.finite_moments(self._first) if self._first else 2

    def moments(self) -> tuple[float, float | None]:
        """Mean and variance. The variance is None if uneven weights make it too much work."""
        if self.finite_moments < 2:
            return self.mean_above(0.0), math.inf
        if self._first == 0:
            return 0.0, 0.0
        edges = self._edges(0.0)
        if not self._is_even and edges.size * (self._k**2 + 100) > _MOST_THINNING_STEPS:
            return self.mean_above(0.0), None
        return self._refine(edges, 0.0, with_variance=True)

    def mean_above(self, amount: float) -> float:
        """G(amount) = sum of w_j E[(X_(j) - amount)+]."""
        if self._first == 0 or self.finite_moments == 0:
            return math.inf if self._first else 0.0
        return self._refine(self._edges(amount), amount, with_variance=False)[0]

    @cached_property
    def _is_even(self) -> bool:
        """Whether W(n) = n W(1) below k, as for LCR and ECOMOR. Then V_n = n W(1) e(x)."""
        line = self._payouts[1] * np.arange(self._k)
        return bool(np.allclose(self._payouts[:-1], line, rtol=1e-13, atol=0))

    def _edges(self, start: float) -> Floats:
        """Panels from where a year surely has k claims, to where it surely has no more than pay."""
        severity, count = self._severity, self._frequency
        crowding = max(count.mean + self._k * (count.variance / count.mean - 1), count.mean, 1.0)
        log_rare = math.log(1e-14 / crowding)
        # Just below a largest claim, S has too few digits left to integrate on its own.
        top = severity.support[1]
        end = max(top if top < math.inf else float(severity.inverse_logsf(log_rare)), start)
        if end > 1e150:
            raise AccuracyError("overflow", "The largest claims are too large to compute with.")
        # P(N(x) >= j) turns from 0 to 1 over a fixed range of the square root of E N(x).
        expected = np.arange(1.0, math.sqrt(self._k) + 9) ** 2
        levels = np.append(np.log(expected / count.mean), np.arange(log_rare, 0, 1.5))
        quantiles = severity.inverse_logsf(levels[levels < 0])
        smallest = float(np.append(severity.knots[severity.knots > 1e-290], end)[0])
        doublings = quadrature.geometric_edges(smallest, end, 2.0)
        edges = quadrature.edges_within(start, end, severity.knots, quantiles, doublings)
        sure = np.flatnonzero(count.sf(self._k - 1, severity.sf(edges)) >= 1)
        return edges[sure.max(initial=0) :]

    def _refine(self, edges: Floats, start: float, with_variance: bool) -> tuple[float, float]:
        certain = float(self._payouts[-1] * (edges[0] - start))
        far = self._far_tail(float(edges[-1]), with_variance)
        coarse = self._sweep(edges, far, with_variance)
        for _ in range(6):
            edges = np.sort(np.append(edges, (edges[1:] + edges[:-1]) / 2))
            fine = self._sweep(edges, far, with_variance)
            mean = certain + fine.mean
            slack = 1e-8 * fine.variance + 1e-14 * fine.mean**2
            mean_settled = abs(fine.mean - coarse.mean) <= 1e-9 * mean
            if mean_settled and abs(fine.variance - coarse.variance) <= slack:
                return mean, max(fine.variance, 0.0)
            coarse = fine
        raise AccuracyError("inaccurate", "The integral over the ranked claims did not settle.")

    def _far_tail(self, start: float, with_variance: bool) -> _Beyond:
        """Beyond `start`, only the first paying rank counts, and g is proportional to S^first."""
        log_s, first = float(self._severity.logsf(start)), self._first
        if log_s == -math.inf:
            return _Beyond(0.0, 0.0, 0.0, np.zeros(self._k))

        def excess(order: int) -> float:
            return integrals.layer_moment(
                self._severity, start, math.inf, order, first, -first * log_s
            )

        weight, length = float(self._payouts[first]), excess(1)
        rate = weight * float(self._frequency.sf(first - 1, math.exp(log_s)))
        variance = weight * rate * excess(2) if with_variance else 0.0
        given: Floats = np.zeros(self._k)
        if with_variance and not self._is_even:
            given = floats(weight * length * special.comb(np.arange(self._k), first))
        return _Beyond(rate * length, variance, math.exp(log_s) * length, given)

    def _sweep(self, edges: Floats, far: _Beyond, with_variance: bool) -> _Beyond:
        beyond = _Beyond(**vars(far))
        counts = 1 if self._first == self._k else self._k
        size = max(2**16 // counts // (1 if self._is_even else _ORDER), 1)
        for stop in range(edges.size, 1, -size):
            self._add_panels(edges[max(stop - size - 1, 0) : stop], beyond, with_variance)
        return beyond

    def _add_panels(self, edges: Floats, beyond: _Beyond, with_variance: bool) -> None:
        k, payouts, widths = self._k, self._payouts, np.diff(edges)
        nodes = quadrature.gauss_nodes(edges[:-1], edges[1:], _ORDER)
        survival = self._severity.sf(nodes)
        shares, at = np.unique(survival, return_inverse=True)  # S is flat between observed claims.
        full = self._frequency.sf(k - 1, shares)
        if self._first == k:  # Only the last rank pays, so all smaller counts are alike.
            pmf, payouts = 1 - full[:, None], payouts[[0, -1]]
        else:
            pmf = self._frequency.pmf(np.arange(k), shares[:, None])
        rate = dot(pmf, payouts[:-1]) + payouts[-1] * full
        ahead, beyond.mean = _integrals_above(rate[at], widths, beyond.mean)
        if not with_variance:
            return
        shortfalls = pmf * (payouts[-1] - payouts[:-1])
        covariance = shortfalls.sum(axis=1)[at] * ahead
        if not self._is_even:
            covariance -= dot(shortfalls[at], self._given_count(edges, nodes, beyond))
        elif self._first == 1 < k:
            excess, beyond.survival_integral = _integrals_above(
                survival, widths, beyond.survival_integral
            )
            mean_excess = excess / np.maximum(survival, 1e-300)
            covariance -= dot(shortfalls, payouts[:-1])[at] * mean_excess
        weights = quadrature.gauss_rule(_ORDER)[1]
        beyond.variance += 2 * float(dot(widths, dot(covariance, weights)))

    def _given_count(self, edges: Floats, nodes: Floats, beyond: _Beyond) -> Floats:
        """V_n at the nodes. Each of n claims above x is above y with probability S(y) / S(x)."""
        starts, ends = np.column_stack([edges[:-1], nodes]), edges[1:, None]
        survival = np.maximum(self._severity.sf(starts), 1e-300)
        inner = self._severity.sf(quadrature.gauss_nodes(starts, ends, _ORDER))
        payouts = _thinned(self._payouts[:-1], inner / survival[..., None])
        weights = quadrature.gauss_rule(_ORDER)[1]
        within = (ends - starts)[..., None] * dot(np.swapaxes(payouts, -1, -2), weights)
        staying = self._severity.sf(ends) / survival
        for panel in reversed(range(len(nodes))):
            within[panel] += _thinned(beyond.given_count, staying[panel])
            beyond.given_count = within[panel, 0]
        return floats(within[:, 1:])


def _integrals_above(values: Floats, widths: Floats, beyond: float) -> tuple[Floats, float]:
    """The integral from each node up to infinity, and from the first edge."""
    panels = widths * dot(values, quadrature.gauss_rule(_ORDER)[1])
    from_edges = np.cumsum(np.append(beyond, panels[::-1]))[::-1]
    to_edge = widths[:, None] * dot(values[:, None, :], quadrature.remainder_rule(_ORDER))
    return to_edge + from_edges[1:, None], float(from_edges[0])


def _thinned(values: Floats, share: Floats) -> Floats:
    """E values[B] for B binomial(n, share), for every n along a new last axis (de Casteljau)."""
    share = share[..., None]
    result = np.empty((*share.shape[:-1], values.size))
    for n in range(result.shape[-1]):
        result[..., n] = values[..., 0]
        values = (1 - share) * values[..., :-1] + share * values[..., 1:]
    return result
