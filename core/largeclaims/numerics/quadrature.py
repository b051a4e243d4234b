"""Gauss-Legendre quadrature on many panels at once."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from largeclaims.arrays import Floats, dot, floats
from largeclaims.errors import AccuracyError

Integrand = Callable[[Floats], Floats]

# A panel is done when halving it moves the integral by less than this share, close to rounding.
_PANEL_TOLERANCE = 1e-13
# The panels that never get there may together leave this relative error. More is refused.
_TOTAL_TOLERANCE = 1e-8
_MOST_HALVINGS = 60  # A panel is then narrower than the 53 binary digits of its edges resolve.
# Unfinished panels beyond this many, plus two for each edge, show rounding noise in the integrand,
# which halving does not cure.
_MOST_UNFINISHED_PANELS = 500


@cache
def gauss_rule(order: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


@cache
def remainder_rule(order: int) -> Floats:
    """Row i holds the weights that integrate from node i of `gauss_rule` up to 1.

    Weight j is the integral of the Lagrange polynomial of node j over that range.
    """
    nodes, _ = legendre.leggauss(order)
    lagrange = np.linalg.inv(legendre.legvander(nodes, order - 1))
    return floats(-legendre.legval(nodes, legendre.legint(lagrange, lbnd=1)).T / 2)


def gauss_nodes(low: Floats, high: Floats, order: int) -> Floats:
    """The nodes of each panel [low, high], along a new last axis."""
    return low[..., None] + (high - low)[..., None] * gauss_rule(order)[0]


def gauss(integrand: Integrand, low: Floats, high: Floats, order: int = 10) -> Floats:
    """The integral over each panel [low, high]."""
    return (high - low) * dot(integrand(gauss_nodes(low, high, order)), gauss_rule(order)[1])


def integrate(integrand: Integrand, edges: Floats) -> float:
    """The integral from the first edge to the last, by adaptive halving of the panels.

    The edges must include every jump and bracket every narrow feature of the integrand.
    """
    low, high = edges[:-1], edges[1:]
    coarse = gauss(integrand, low, high)
    total = 0.0
    for _ in range(_MOST_HALVINGS):
        middle = (low + high) / 2
        low, high = np.stack([low, middle]), np.stack([middle, high])
        halves = gauss(integrand, low, high)
        fine = halves.sum(axis=0)
        estimate = total + float(fine.sum())
        if not math.isfinite(estimate):
            raise AccuracyError("overflow", "A figure is finite, but too large to compute with.")
        error = np.abs(fine - coarse)
        unfinished = error > _PANEL_TOLERANCE * abs(estimate)
        if not unfinished.any() or unfinished.sum() > _MOST_UNFINISHED_PANELS + 2 * edges.size:
            break
        total += float(fine[~unfinished].sum())
        low, high, coarse = (part[:, unfinished].ravel() for part in (low, high, halves))
    if error[unfinished].sum() > _TOTAL_TOLERANCE * abs(estimate):
        raise AccuracyError("inaccurate", "An integral did not settle at these parameters.")
    return estimate


def geometric_edges(low: float, high: float, ratio: float) -> Floats:
    """Edges from low to high, each at most `ratio` times the one before."""
    if not 0 < low < high:
        return np.empty(0)
    span = math.log(high) - math.log(low)
    inner = np.exp(math.log(low) + np.arange(math.log(ratio), span, math.log(ratio)))
    return np.concatenate([[low], inner[inner < high], [high]])


def edges_within(low: float, high: float, *candidates: Floats) -> Floats:
    """low, high and the candidates between them, sorted and distinct."""
    inner = np.concatenate(candidates)
    return np.unique(np.concatenate([[low, high], inner[(inner > low) & (inner < high)]]))
