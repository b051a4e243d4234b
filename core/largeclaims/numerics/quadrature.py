"""Gauss-Legendre quadrature on many panels at once."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from largeclaims.arrays import Floats, dot, floats
from largeclaims.errors import AccuracyError

Integrand = Callable[[Floats], Floats]


@cache
def gauss_rule(order: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


@cache
def remainder_rule(order: int) -> Floats:
    """Row i holds the weights that integrate from node i of `gauss_rule` up to 1."""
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
    """The integral from the first edge to the last, halving each panel until it is exact.

    The edges must include every jump and bracket every narrow feature of the integrand.
    """
    low, high = edges[:-1], edges[1:]
    coarse = gauss(integrand, low, high)
    total = 0.0
    for _ in range(60):
        middle = (low + high) / 2
        low, high = np.stack([low, middle]), np.stack([middle, high])
        halves = gauss(integrand, low, high)
        fine = halves.sum(axis=0)
        estimate = total + float(fine.sum())
        if not math.isfinite(estimate):
            raise AccuracyError("overflow", "A figure is finite, but too large to compute with.")
        error = np.abs(fine - coarse)
        rough = error > 1e-13 * abs(estimate)
        # Rough panels that keep multiplying show rounding noise, which halving does not cure.
        if not rough.any() or rough.sum() > 500 + 2 * edges.size:
            break
        total += float(fine[~rough].sum())
        low, high, coarse = (part[:, rough].ravel() for part in (low, high, halves))
    if error[rough].sum() > 1e-8 * abs(estimate):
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
