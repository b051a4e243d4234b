"""The index of observed claims, and their Mallows distance from a severity."""

import math

import numpy as np

from largeclaims.arrays import Floats, dot, floats
from largeclaims.lci.model import stop_loss
from largeclaims.numerics.quadrature import edges_within
from largeclaims.severity import Severity
from largeclaims.severity.integrals import cell_means


def plug_in_index(ascending: Floats, p: Floats) -> Floats:
    """D(p) of the empirical law of each row: the n p largest claims, the last of them in part."""
    descending, n = ascending[..., ::-1], ascending.shape[-1]
    totals, last = np.cumsum(descending, axis=-1), np.minimum(n * p, n - 1).astype(np.int64)
    whole = totals[..., last] - descending[..., last]
    return floats((whole + (n * p - last) * descending[..., last]) / totals[..., -1:])


def t_n(ascending: Floats, p: Floats) -> Floats:
    """The paper's statistic, which sums from the ascending rank [n (1 - p)]: one claim more."""
    first = np.floor(ascending.size * (1 - p) * (1 + 1e-13)).astype(np.int64)
    totals = np.cumsum(ascending[::-1])[::-1]
    return floats(totals[np.maximum(first, 1) - 1] / totals[0])


def mallows_distances(ascending: Floats, severity: Severity) -> tuple[float, float]:
    """d_1 and d_2: the L1 and L2 distances between the two quantile functions (Proposition 1)."""
    n, decay = ascending.size, severity.decay
    if not decay.has_moment(1):
        return math.inf, math.inf
    tails = np.arange(n - 1, 0, -1) / n
    quantiles = severity.isf(tails)
    end = float(max(ascending[-1], quantiles.max(initial=0.0)))
    # Between these edges the empirical S is flat, and stays on one side of the model's.
    edges = edges_within(0.0, end, ascending, quantiles)
    means, beyond = cell_means(severity, 0.0, edges), stop_loss(severity, end)
    observed = (n - np.searchsorted(ascending, edges[:-1], side="right")) / n
    first = float(np.abs(means - observed * np.diff(edges)).sum()) + beyond
    if not decay.has_moment(2):
        return first, math.inf
    # The quantile function's integral over the top j / n gives its mean on each claim's slice.
    above = np.cumsum(np.append(beyond, means[::-1]))[::-1]
    tops = tails * quantiles + above[np.searchsorted(edges, quantiles)]
    slices = -n * np.diff(np.concatenate([above[:1], tops, [0.0]]))
    within = severity.layer_variance() - float(slices.var())
    gaps = ascending - slices
    return first, math.sqrt(float(dot(gaps, gaps)) / n + max(within, 0.0))
