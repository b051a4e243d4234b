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

from largeclaims.arrays import Floats, Integers, dot, floats
from largeclaims.errors import AccuracyError
from largeclaims.extremes.reach import MISSED_YEARS, amount_out_of_reach
from largeclaims.frequency import Frequency
from largeclaims.numerics import quadrature
from largeclaims.severity import integrals
from largeclaims.severity.base import Severity

_ORDER = 6  # Gauss nodes on each panel.
_VALUES_AT_ONCE = 2**16  # Panels times counts. This keeps the temporary arrays small.
# The variance under uneven weights takes k^2 steps a panel, and an overhead. Allow about 2 seconds.
_MOST_THINNING_STEPS = 3e7
_OVERHEAD_STEPS = 100

_NEGLIGIBLE_RANK = 1e-40  # A rank is dropped if it is this much rarer than the first that pays.
_WEIGHT_ROUNDING = 1e-13  # Equal weights add up to a straight line only to within rounding.
# The panels end where one more claim above x is this unlikely. Only the first paying rank is left.
_NEGLIGIBLE_COUNT = 1e-14
_LOG_SURVIVAL_STEP = 1.5  # The most that log S falls across one panel on the way there.
_SPARE_ROOT_COUNT = 9  # Once sqrt(E N(x)) is this far above sqrt(k), a year surely has k claims.
_LARGEST_AMOUNT = 1e150  # The variance squares amounts, which must not overflow.
_SMALLEST_AMOUNT = 1e-290  # The first edge above 0 stays clear of underflow.
_MANY_KNOTS = 500  # With more, it pays to find out first which of them a year's ranks can reach.
_SMALLEST_SURVIVAL = 1e-300  # This stands in for S = 0 as a divisor.

# The panels are halved until the moments move by less than these shares of themselves.
_MEAN_TOLERANCE = 1e-9
_VARIANCE_TOLERANCE = 1e-8
_VARIANCE_ROUNDING = 1e-14  # A share of the squared mean, so that a variance of 0 settles too.
_MOST_HALVINGS = 6  # That is 64 times the panels. An integral that needs more is refused.


@dataclass
class _TailIntegrals:
    """The integrals from the current amount x to infinity. They grow as x moves down.

    `mean` is G(x), `variance` is that part of Var T, `survival_integral` is E[(X - x)+], and
    `given_count` is V_n(x) for each n < k.
    """

    mean: float
    variance: float
    survival_integral: float
    given_count: Floats


def ranks_that_matter(frequency: Frequency, weights: ArrayLike) -> int:
    """How many of the weights to keep. The later ranks are reached too rarely to change T."""
    ranks = int(min(frequency.most, np.size(weights)))
    reached = frequency.sf(np.arange(ranks))
    first = int(np.argmax(floats(weights)[:ranks] > 0))
    return int(np.count_nonzero(reached >= _NEGLIGIBLE_RANK * reached[first]))


class RankedSum:
    """T for one severity and frequency. A rank that a year does not reach counts as 0."""

    def __init__(self, severity: Severity, frequency: Frequency, weights: ArrayLike) -> None:
        self._severity = severity
        self._frequency = frequency
        reachable = floats(weights)[: ranks_that_matter(frequency, weights)]
        # W(0), ..., W(k).
        self._cumulative_weights = np.maximum(np.cumsum(np.append(0.0, reachable)), 0.0)
        self._k = reachable.size
        # The first rank that pays sets the tail of T: it falls like S^first. It is 0 if none pays.
        self._first_paying = int(np.argmax(self._cumulative_weights > 0))

    @property
    def finite_moments(self) -> int:
        """0 if the mean is infinite, 1 if only the variance is, and 2 if neither is."""
        if self._first_paying == 0:
            return 2
        return self._severity.decay.finite_moments(self._first_paying)

    def moments(self) -> tuple[float, float | None]:
        """Mean and variance. The variance is None if uneven weights make it too much work."""
        if self.finite_moments < 2:
            return self.mean_above(0.0), math.inf
        if self._first_paying == 0:
            return 0.0, 0.0
        edges = self._edges(0.0)
        thinning_steps = edges.size * (self._k**2 + _OVERHEAD_STEPS)
        if not self._is_even and thinning_steps > _MOST_THINNING_STEPS:
            return self.mean_above(0.0), None
        return self._refine(edges, 0.0, with_variance=True)

    def mean_above(self, amount: float) -> float:
        """G(amount) = sum of w_j E[(X_(j) - amount)+]."""
        if self._first_paying == 0:
            return 0.0
        if self.finite_moments == 0:
            return math.inf
        return self._refine(self._edges(amount), amount, with_variance=False)[0]

    def quick_mean(self) -> float:
        """E T to about six digits, from the first panels alone."""
        if self._first_paying == 0 or self.finite_moments == 0:
            return self.mean_above(0.0)
        edges = self._edges(0.0, MISSED_YEARS)
        rest = self._integrate(edges, self._far_tail(float(edges[-1]), False), False)
        return float(self._cumulative_weights[-1] * edges[0] + rest.mean)

    @cached_property
    def _is_even(self) -> bool:
        """Whether the first k - 1 weights are equal, as for LCR and ECOMOR.

        Then W(n) = n W(1) below k, and V_n(x) = n W(1) e(x), where e is the mean excess function.
        """
        line = self._cumulative_weights[1] * np.arange(self._k)
        return bool(np.allclose(self._cumulative_weights[:-1], line, rtol=_WEIGHT_ROUNDING, atol=0))

    def _edges(self, start: float, missed: float = 0.0) -> Floats:
        """The panels' edges: from where a year surely has k claims, to where `_far_tail` holds.

        Both may fail in a share `missed` of the years.
        """
        severity = self._severity
        count = self._frequency
        # Under overdispersion, a year that has k claims expects more further ones than the mean.
        further_claims = count.mean + self._k * (count.variance / count.mean - 1)
        log_rare = math.log(max(_NEGLIGIBLE_COUNT, missed) / max(further_claims, count.mean, 1.0))
        # The panels cover a bounded law to its end, where S has too few digits for `_far_tail`.
        end = severity.support[1]
        if end == math.inf:
            end = float(severity.inverse_logsf(log_rare))
        if severity.knots.size > _MANY_KNOTS:
            start = max(start, min(amount_out_of_reach(severity, count, self._k, missed), end))
        end = max(end, start)
        if end > _LARGEST_AMOUNT:
            raise AccuracyError("overflow", "The largest claims are too large to compute with.")
        # P(N(x) >= j) turns from 0 to 1 over a fixed range of the square root of E N(x).
        expected = np.arange(1.0, math.sqrt(self._k) + _SPARE_ROOT_COUNT) ** 2
        levels = np.append(
            np.log(expected / count.mean), np.arange(log_rare, 0, _LOG_SURVIVAL_STEP)
        )
        quantiles = severity.inverse_logsf(levels[levels < 0])
        knots = severity.knots[np.searchsorted(severity.knots, max(start, _SMALLEST_AMOUNT)) :]
        smallest = start or float(np.append(knots[:1], end)[0])
        doublings = quadrature.geometric_edges(smallest, end, 2.0)
        edges = quadrature.edges_within(start, end, knots, quantiles, doublings)
        sure = np.flatnonzero(count.sf(self._k - 1, severity.sf(edges)) >= 1 - missed)
        return edges[sure.max(initial=0) :]

    def _refine(self, edges: Floats, start: float, with_variance: bool) -> tuple[float, float]:
        """G(start) and Var T, with the panels halved until both settle."""
        # Below the first edge every year has k claims, so it pays W(k) there.
        paid_in_full = float(self._cumulative_weights[-1] * (edges[0] - start))
        far = self._far_tail(float(edges[-1]), with_variance)
        coarse = self._integrate(edges, far, with_variance)
        for _ in range(_MOST_HALVINGS):
            edges = np.sort(np.append(edges, (edges[1:] + edges[:-1]) / 2))
            fine = self._integrate(edges, far, with_variance)
            mean = paid_in_full + fine.mean
            tolerance = _VARIANCE_TOLERANCE * fine.variance + _VARIANCE_ROUNDING * fine.mean**2
            mean_settled = abs(fine.mean - coarse.mean) <= _MEAN_TOLERANCE * mean
            if mean_settled and abs(fine.variance - coarse.variance) <= tolerance:
                return mean, max(fine.variance, 0.0)
            coarse = fine
        raise AccuracyError("inaccurate", "The integral over the ranked claims did not settle.")

    def _far_tail(self, start: float, with_variance: bool) -> _TailIntegrals:
        """Beyond `start`, only the first paying rank counts, and g is proportional to S^first."""
        log_s = float(self._severity.logsf(start))
        first = self._first_paying
        if log_s == -math.inf:
            return _TailIntegrals(0.0, 0.0, 0.0, np.zeros(self._k))

        def excess(order: int) -> float:
            return integrals.excess_moment(self._severity, start, order, first)

        weight = float(self._cumulative_weights[first])
        mean_excess = excess(1)
        rate = weight * float(self._frequency.sf(first - 1, math.exp(log_s)))
        variance = weight * rate * excess(2) if with_variance else 0.0
        given: Floats = np.zeros(self._k)
        if with_variance and not self._is_even:
            given = floats(weight * mean_excess * special.comb(np.arange(self._k), first))
        return _TailIntegrals(rate * mean_excess, variance, math.exp(log_s) * mean_excess, given)

    def _integrate(self, edges: Floats, far: _TailIntegrals, with_variance: bool) -> _TailIntegrals:
        """Add the panels to the far tail, from the largest amounts down, a batch at a time."""
        beyond = _TailIntegrals(**vars(far))
        values_per_panel = 1 if self._first_paying == self._k else self._k
        if with_variance and not self._is_even:
            values_per_panel *= _ORDER
        size = max(_VALUES_AT_ONCE // values_per_panel, 1)
        for stop in range(edges.size, 1, -size):
            self._add_panels(edges[max(stop - size - 1, 0) : stop], beyond, with_variance)
        return beyond

    def _add_panels(self, edges: Floats, beyond: _TailIntegrals, with_variance: bool) -> None:
        """Extend the integrals in `beyond` down over these panels, by the module's two formulas."""
        k = self._k
        cumulative_weights = self._cumulative_weights
        widths = np.diff(edges)
        nodes = quadrature.gauss_nodes(edges[:-1], edges[1:], _ORDER)
        survival = self._severity.sf(nodes)
        shares, at = _without_repeats(survival)  # S is flat between observed claims.
        at_least_k = self._frequency.sf(k - 1, shares)
        if self._first_paying == k:  # Only the last rank pays, so all smaller counts are alike.
            pmf = 1 - at_least_k[:, None]
            cumulative_weights = cumulative_weights[[0, -1]]
        else:
            pmf = self._frequency.pmf(np.arange(k), shares[:, None])
        # This is g(x).
        expected_payout = dot(pmf, cumulative_weights[:-1]) + cumulative_weights[-1] * at_least_k
        mean_above_nodes, beyond.mean = _integrals_above(expected_payout[at], widths, beyond.mean)
        if not with_variance:
            return
        shortfalls = pmf * (cumulative_weights[-1] - cumulative_weights[:-1])
        covariance = shortfalls.sum(axis=1)[at] * mean_above_nodes
        if not self._is_even:
            covariance -= dot(shortfalls[at], self._given_count(edges, nodes, beyond))
        elif self._first_paying == 1 and k > 1:
            excess, beyond.survival_integral = _integrals_above(
                survival, widths, beyond.survival_integral
            )
            mean_excess = excess / np.maximum(survival, _SMALLEST_SURVIVAL)
            covariance -= dot(shortfalls, cumulative_weights[:-1])[at] * mean_excess
        weights = quadrature.gauss_rule(_ORDER)[1]
        beyond.variance += 2 * float(dot(widths, dot(covariance, weights)))

    def _given_count(self, edges: Floats, nodes: Floats, beyond: _TailIntegrals) -> Floats:
        """V_n at the nodes. Each of n claims above x is above y with probability S(y) / S(x)."""
        starts = np.column_stack([edges[:-1], nodes])
        ends = edges[1:, None]
        survival = np.maximum(self._severity.sf(starts), _SMALLEST_SURVIVAL)
        inner = self._severity.sf(quadrature.gauss_nodes(starts, ends, _ORDER))
        payouts = self._cumulative_weights[:-1, None, None, None]
        expected_payouts = _thinned(payouts, inner / survival[..., None])
        within = (ends - starts) * dot(expected_payouts, quadrature.gauss_rule(_ORDER)[1])
        past_panel = self._severity.sf(ends) / survival
        # V_n at each edge follows from that at the next, and then V_n at the nodes between them.
        chances = _binomial_tables(self._k, past_panel[:, 0])
        at_ends = np.empty((self._k, len(nodes), 1))
        for panel in reversed(range(len(nodes))):
            at_ends[:, panel, 0] = beyond.given_count
            beyond.given_count = within[:, panel, 0] + dot(chances[panel], beyond.given_count)
        return np.moveaxis(within[..., 1:] + _thinned(at_ends, past_panel[:, 1:]), 0, -1)


def _without_repeats(values: Floats) -> tuple[Floats, Integers]:
    """The values that differ from the one before, and where each value is among those."""
    in_a_row = values.ravel()
    is_new = np.append(True, in_a_row[1:] != in_a_row[:-1])
    return in_a_row[is_new], (np.cumsum(is_new) - 1).reshape(values.shape)


def _integrals_above(values: Floats, widths: Floats, beyond: float) -> tuple[Floats, float]:
    """The integral from each node up to infinity, and from the first edge."""
    panels = widths * dot(values, quadrature.gauss_rule(_ORDER)[1])
    from_edges = np.cumsum(np.append(beyond, panels[::-1]))[::-1]
    to_edge = widths[:, None] * dot(values[:, None, :], quadrature.remainder_rule(_ORDER))
    return to_edge + from_edges[1:, None], float(from_edges[0])


def _thinned(values: Floats, share: Floats) -> Floats:
    """E values[B] for B binomial(n, share), for every n along the first axis (de Casteljau)."""
    result, other_share = np.empty((len(values), *share.shape)), 1 - share
    for n in range(len(result)):
        result[n] = values[0]
        values = other_share * values[:-1] + share * values[1:]
    return result


def _binomial_tables(k: int, shares: Floats) -> Floats:
    """For each share, P(B = j) for B binomial(n, share), in row n < k and column j (Pascal)."""
    tables, shares = np.zeros((shares.size, k, k)), shares[:, None]
    tables[:, 0, 0] = 1.0
    for n in range(1, k):
        tables[:, n, :n] = (1 - shares) * tables[:, n - 1, :n]
        tables[:, n, 1 : n + 1] += shares * tables[:, n - 1, :n]
    return tables
