"""The index of observed claims, and their Mallows distance from a severity."""

import math

import numpy as np

from largeclaims.arrays import Floats, dot, floats
from largeclaims.lci.model import stop_loss
from largeclaims.numerics.quadrature import edges_within
from largeclaims.severity import Severity

_ROUNDING = 1e-13  # A whole n (1 - p) must not fall short of itself through rounding.


def plug_in_index(ascending: Floats, p: Floats) -> Floats:
    """D(p) of the empirical law of each row: the n p largest claims, the last of them in part."""
    n = ascending.shape[-1]
    descending = ascending[..., ::-1]
    totals = np.cumsum(descending, axis=-1)
    last = np.minimum(n * p, n - 1).astype(np.int64)
    whole = totals[..., last] - descending[..., last]
    return floats((whole + (n * p - last) * descending[..., last]) / totals[..., -1:])


def t_n(ascending: Floats, p: Floats) -> Floats:
    """T_n of Aebi, Embrechts and Mikosch: the share of the claims from ascending rank [n (1 - p)].

    Where n p is whole, that is one claim more than `plug_in_index` takes.
    """
    first = np.floor(ascending.size * (1 - p) * (1 + _ROUNDING)).astype(np.int64)
    totals = np.cumsum(ascending[::-1])[::-1]
    return floats(totals[np.maximum(first, 1) - 1] / totals[0])


def mallows_distances(ascending: Floats, severity: Severity) -> tuple[float, float]:
    """d_1 and d_2: the L1 and L2 distances between the two quantile functions (Proposition 1)."""
    n = ascending.size
    decay = severity.decay
    if not decay.has_moment(1):
        return math.inf, math.inf
    tails = np.arange(n - 1, 0, -1) / n
    quantiles = severity.isf(tails)
    end = float(max(ascending[-1], quantiles.max(initial=0.0)))
    # Between these edges the empirical S is flat, and stays on one side of the model's.
    edges = edges_within(0.0, end, ascending, quantiles)
    means = severity.cell_means(0.0, edges)
    beyond = stop_loss(severity, end)
    observed = (n - np.searchsorted(ascending, edges[:-1], side="right")) / n
    # d_1 is also the area between the two survival functions.
    d_1 = float(np.abs(means - observed * np.diff(edges)).sum()) + beyond
    if not decay.has_moment(2):
        return d_1, math.inf
    # Each claim is matched with a slice of the model of probability 1 / n. Then d_2^2 is the mean
    # squared gap between a claim and its slice's mean, plus the variance within the slices.
    stop_losses = np.cumsum(np.append(beyond, means[::-1]))[::-1]
    top_integrals = tails * quantiles + stop_losses[np.searchsorted(edges, quantiles)]
    slice_means = -n * np.diff(np.concatenate([stop_losses[:1], top_integrals, [0.0]]))
    variance_within = severity.layer_variance() - float(slice_means.var())
    gaps = ascending - slice_means
    return d_1, math.sqrt(float(dot(gaps, gaps)) / n + max(variance_within, 0.0))
