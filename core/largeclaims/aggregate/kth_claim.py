"""The years, sorted by their k-th largest claim, as the points of an integral.

Write each claim as S^-1(U) with U uniform, so that equal claims still have an order. The k-th
smallest U has the density k P(N(u) = k) / u, where N(u) is the count thinned by u.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from largeclaims.arrays import Flags, Floats, Integers, floats
from largeclaims.extremes.reach import log_share_for
from largeclaims.frequency import Frequency
from largeclaims.numerics.quadrature import edges_within, gauss_nodes, gauss_rule
from largeclaims.severity import Severity

LOG_STEP = 1.5  # The most that log u changes across a panel.
# Panels also end at these normal scores of the k-th claim. The last leaves out 3e-14 of the years.
_SCORES = np.arange(-7.5, 8, 1.5)
_SCORE_HALVINGS = 22
_LOG_RAREST = -140.0  # The panels reach years this rare, on which a heavy tail's moments rest.
# They stop sooner where u would underflow, or where the square of a claim would overflow.
_LOG_SMALLEST_U = -600.0
_LARGEST_CLAIM = 1e120
_NEGLIGIBLE_COUNT = 1e-18  # Of the years with a claim.
_GOLDEN_SECTION = 0.618
_SAME_LOG_U = 1e-9
_SMALLEST_LOG_GAP = 0.1  # The density hardly changes while -log u is below this divided by k.
# At the first fineness, at most `_MOST_ATOMS` atoms get panels of their own. If there are more than
# `_FEW_ATOMS`, only those do whose step matters by more than `_SMALLEST_STEP`.
_FEW_ATOMS = 100
_MOST_ATOMS = 500
_SMALLEST_STEP = 2e-5
# A panel that knots cut down to these shares of its width makes do with fewer Gauss points.
_SHARES_OF_PANEL = (1 / 3000, 1 / 60, 1 / 8)
_ORDERS = (1, 2, 3, 6)


@dataclass(frozen=True, eq=False)
class Years:
    """Kinds of year, each with its probability `weights`.

    In a `full` year the k-th claim is `kth`, at the tail probability `u`, and k - 1 claims lie
    `above` it. A year with under k claims has them all above a claim of 0, at u = 1.
    """

    weights: Floats
    u: Floats
    kth: Floats
    above: Integers
    full: Flags

    def where(self, kept: Flags) -> "Years":
        return Years(*(values[kept] for values in vars(self).values()))


class KthClaim:
    """The years of one model. Those without a claim are left out."""

    def __init__(self, severity: Severity, frequency: Frequency, k: int, bend: float) -> None:
        """The integrand may have a kink where the k-th claim is `bend`."""
        self._severity = severity
        self._frequency = frequency
        self._k = k
        self._bend = bend
        self._years: dict[int, Years] = {}

    @cached_property
    def log_rarest(self) -> float:
        """log u at the first edge."""
        return float(self._smooth_edges[0])

    @cached_property
    def _smooth_edges(self) -> Floats:
        """Edges in log u, between which the density varies little."""
        frequency, severity, k = self._frequency, self._severity, self._k
        reached = float(frequency.sf(k - 1))
        if reached <= _NEGLIGIBLE_COUNT * frequency.sf(0):
            return np.zeros(1)
        targets = reached * np.append(math.exp(_LOG_RAREST), special.ndtr(_SCORES))
        log_u = np.nan_to_num(log_share_for(frequency, k - 1, targets, _SCORE_HALVINGS))
        log_largest = float(severity.logsf(_LARGEST_CLAIM))
        first = max(log_u[0], _LOG_SMALLEST_U, min(log_largest, log_u[1]))
        last = 0.0 if log_u[-1] > -_SAME_LOG_U else log_u[-1]
        # Near u = 1 the scores crowd together, and say nothing that the severity's knots do not.
        scored = log_u[log_u < -_SMALLEST_LOG_GAP / k]
        return edges_within(first, last, np.arange(first, last, LOG_STEP), scored)

    @cached_property
    def _smallest_kth(self) -> Floats:
        """The claim at the last edge."""
        return self._severity.inverse_logsf(self._smooth_edges[-1])

    @cached_property
    def _knot_edges(self) -> Floats:
        """log u at the severity's knots and at the bend, but for those that all but coincide."""
        knots = self._severity.knots
        knots = knots[np.searchsorted(knots, self._smallest_kth) :]
        knots = knots[~np.isin(knots, self._severity.atoms[0][-knots.size :])]
        edges = np.unique(self._severity.logsf(np.append(knots, self._bend)))
        edges = edges[edges > -math.inf]
        return edges[np.diff(edges, append=0.0) > _SAME_LOG_U]

    @cached_property
    def _steps(self) -> tuple[Floats, Floats, Floats]:
        """For each atom within reach: S above it, S below it, and how much its step matters.

        A step matters by its relative size, times the probability that the k-th claim is there.
        """
        amounts = self._severity.atoms[0]
        first = max(int(np.searchsorted(amounts, self._smallest_kth)) - 1, 0)
        sizes = (np.diff(amounts, prepend=0.0) / amounts)[first:]
        above = self._severity.sf(amounts[first:])
        below = self._severity.sf(np.nextafter(amounts[first:], 0))
        chances = self._frequency.sf(self._k - 1, below) - self._frequency.sf(self._k - 1, above)
        return above, below, chances / self._frequency.sf(0) * sizes

    def _atom_edges(self, fineness: int) -> Floats:
        """log u at both ends of the atoms whose steps matter most."""
        above, below, importance = self._steps
        kept = np.argsort(-importance, kind="stable")[: _MOST_ATOMS << max(fineness, 0)]
        if importance.size > _FEW_ATOMS:
            kept = kept[importance[kept] > _SMALLEST_STEP / 8.0**fineness]
        ends = np.append(above[kept], below[kept])
        return floats(np.log(ends[ends > 0]))

    def _panels(self, fineness: int) -> Floats:
        """Each panel cut in 2^fineness. The edges move too: a kink can hide beside a shared one."""
        smooth, parts = self._smooth_edges, 2 ** max(fineness, 0)
        shift = (fineness + 2) * _GOLDEN_SECTION % 1
        places = (np.arange((smooth.size - 1) * parts) + shift) / parts
        rarest = smooth[0] + LOG_STEP * np.arange(3)  # The moments extrapolate from these steps.
        return edges_within(
            smooth[0], smooth[-1], np.interp(places, range(smooth.size), smooth), rarest
        )

    def _nodes(self, fineness: int) -> tuple[Floats, Floats]:
        """Gauss points in log u, and their weights."""
        smooth = self._panels(fineness)
        edges = edges_within(
            smooth[0], smooth[-1], smooth, self._knot_edges, self._atom_edges(fineness)
        )
        low, high = edges[:-1], edges[1:]
        spacing = np.diff(smooth)[np.searchsorted(smooth, low, side="right") - 1]
        tiers = np.searchsorted(_SHARES_OF_PANEL, (high - low) / spacing)
        nodes, weights = [], []
        # Knots can give two finenesses the same panel. With the same points in it, they would agree
        # on a kink that both miss.
        orders = (*_ORDERS[:-1], _ORDERS[-1] - (fineness % 2 == 0))
        for tier, order in enumerate(orders):
            chosen = tiers == tier
            nodes.append(gauss_nodes(low[chosen], high[chosen], order).ravel())
            weights.append(np.outer(high[chosen] - low[chosen], gauss_rule(order)[1]).ravel())
        return np.concatenate(nodes), np.concatenate(weights)

    def years(self, fineness: int) -> Years:
        """With the panels halved so many times. At -1, they are only moved."""
        if fineness not in self._years:
            frequency, k = self._frequency, self._k
            log_u, steps = self._nodes(fineness)
            u = np.exp(log_u)
            kth = np.minimum(self._severity.inverse_logsf(log_u), _LARGEST_CLAIM)
            weights = steps * k * frequency.pmf(k, u)
            if weights.any():  # A nearly certain amount needs them to add up to the last digit.
                weights *= frequency.sf(k - 1) / weights.sum()
            counts = np.arange(1, k)
            probabilities = frequency.pmf(counts)
            counts = counts[probabilities > _NEGLIGIBLE_COUNT * frequency.sf(0)]
            years = Years(
                weights=np.append(weights, frequency.pmf(counts)),
                u=np.append(u, np.ones(counts.size)),
                kth=np.append(kth, np.zeros(counts.size)),
                above=np.append(np.full(u.size, k - 1), counts),
                full=np.arange(u.size + counts.size) < u.size,
            )
            self._years[fineness] = years.where(years.weights > 0)
        return self._years[fineness]
