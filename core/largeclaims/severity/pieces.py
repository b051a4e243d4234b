"""A survival function as polynomial pieces, whose integrals above every edge come at once."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import Legendre, legendre

from largeclaims.arrays import Complex, Floats, Integers, floats
from largeclaims.numerics.laplace import Frequencies
from largeclaims.numerics.quadrature import edges_within, gauss_nodes, gauss_rule, geometric_edges
from largeclaims.severity.base import Severity

_ORDER = 6  # Coefficients on each piece.
_PIECE_RATIO = 1.6  # Over this ratio of amounts, they follow a power to about six digits.
# Up to this size of s times a piece's width, a Taylor series of so many terms reaches rounding.
# Above it, integration by parts loses no digits.
_TAYLOR_RANGE = 2.0
_TAYLOR_TERMS = 22


@dataclass(frozen=True)
class SurvivalPieces:
    """S between each two edges, as its projection on Legendre polynomials.

    The projection keeps the first moments of S on each piece, even where S has steps inside it.
    """

    edges: Floats
    coefficients: Floats

    @classmethod
    def of(
        cls, severity: Severity, marks: Floats, end: float, resolution: float, halvings: int
    ) -> "SurvivalPieces":
        """From the first mark to `end`, with an edge at every mark.

        S is smooth on each piece that is wider than the `resolution`.
        """
        start = float(marks.min())
        knots = severity.knots[(severity.knots > start) & (severity.knots < end)]
        # Of the knots that the resolution cannot tell apart, the first and the last are enough.
        is_apart = np.diff(np.floor(knots / resolution), prepend=-1.0, append=-1.0) != 0
        ratio = _PIECE_RATIO ** (0.5**halvings)
        cuts = geometric_edges(max(start, resolution), end, ratio)
        edges = edges_within(start, end, marks, knots[is_apart[1:] | is_apart[:-1]], cuts)

        panels = np.union1d(edges, knots)
        piece = np.searchsorted(edges, panels[:-1], side="right") - 1
        widths = np.diff(edges)[piece, None]
        nodes = gauss_nodes(panels[:-1], panels[1:], _ORDER)
        shares = np.diff(panels)[:, None] / widths
        places = (panels[:-1] - edges[piece])[:, None] / widths + shares * gauss_rule(_ORDER)[0]
        values = severity.sf(nodes) * shares * gauss_rule(_ORDER)[1]
        moments = np.einsum("pn,pnm->pm", values, legendre.legvander(2 * places - 1, _ORDER - 1))
        sums = np.add.reduceat(moments, np.searchsorted(panels, edges[:-1]))
        return cls(edges, sums * (2 * np.arange(_ORDER) + 1))

    def index(self, marks: Floats) -> Integers:
        """The position of each mark among the edges."""
        return np.searchsorted(self.edges, marks)

    def layers(self, starts: Floats, stops: Floats) -> tuple[Floats, Floats]:
        """E[Y] and E[Y^2] of the layer Y from each start to its stop, which are marks."""
        widths = np.diff(self.edges)
        means = widths * self.coefficients[:, 0]
        about_zero = means * (self.edges[:-1] + widths / 2)
        about_zero += widths**2 * self.coefficients[:, 1] / 6
        # Each range is summed by itself: a difference of running sums would lose a thin layer.
        bounds = np.column_stack([self.index(starts), self.index(stops)]).ravel()
        first, second = (
            np.where(stops > starts, np.add.reduceat(np.append(part, 0.0), bounds)[::2], 0.0)
            for part in (means, about_zero)
        )
        return first, 2 * (second - starts * first)

    def transforms(self, points: Frequencies, slope: float = 1.0) -> Complex:
        """E[1 - exp(-s slope (X - t)+)] for each edge t, one row an edge.

        This is the integral of s slope exp(-s slope (y - t)) S(y) over y > t. It is summed from
        the last edge down.
        """
        lengths = slope * np.diff(self.edges)
        decays = points.decays(lengths)
        rows = np.zeros((self.edges.size, points.count), dtype=complex)
        self._fill_with_each_piece(rows[:-1], points.s, lengths, decays)
        above = rows[-1]
        for row, decay in zip(rows[-2::-1], decays[::-1], strict=True):
            decay *= above
            row += decay
            above = row
        return rows

    def _fill_with_each_piece(
        self, rows: Complex, s: Complex, lengths: Floats, decays: Complex
    ) -> None:
        """w times the integral of exp(-w x) p(x) from 0 to 1, where w = s length."""
        sizes = np.abs(s)
        scaled_s, scaled_lengths = s / sizes[-1], lengths * sizes[-1]
        moments, at_start, at_end = _tables()

        def series(pieces: Integers, table: Floats, powers: Integers) -> Complex:
            terms = np.einsum("pm,mt->pt", self.coefficients[pieces], table)
            terms *= scaled_lengths[pieces, None] ** powers
            of_s = (scaled_s ** powers[:, None]).view(np.float64)
            return np.asarray(np.einsum("pt,tf->pf", terms, of_s).view(complex))

        short = np.flatnonzero(lengths * sizes[0] <= _TAYLOR_RANGE)
        rows[short] = series(short, moments, np.arange(1, _TAYLOR_TERMS + 1))
        long = np.flatnonzero(scaled_lengths > _TAYLOR_RANGE)
        powers = -np.arange(_ORDER)
        by_parts = series(long, at_start, powers) - decays[long] * series(long, at_end, powers)
        rows[long] = np.where(lengths[long, None] * sizes > _TAYLOR_RANGE, by_parts, rows[long])


@cache
def _tables() -> tuple[Floats, Floats, Floats]:
    """For each Legendre polynomial on [0, 1]: its Taylor terms, and its derivatives at the ends."""
    basis = [Legendre.basis(degree, domain=[0, 1]) for degree in range(_ORDER)]
    nodes, weights = gauss_rule(_TAYLOR_TERMS)
    moments = [
        [np.sum(weights * one(nodes) * (-nodes) ** n) / math.factorial(n) for one in basis]
        for n in range(_TAYLOR_TERMS)
    ]
    ends = floats([[one.deriv(n)([0.0, 1.0]) for n in range(_ORDER)] for one in basis])
    return floats(moments).T.copy(), ends[..., 0], ends[..., 1]
