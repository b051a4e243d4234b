"""The observed tail, as points to set against a fitted one."""

import numpy as np

from largeclaims.arrays import Floats, Integers
from largeclaims.estimation.sample import Sample


def thinned_ranks(count: int, most: int = 150) -> Integers:
    """Positions from 0: all of the first ones, then ever fewer, and never far apart."""
    spread = np.append(np.geomspace(1, count, most), np.linspace(1, count, most // 2))
    return np.unique(spread.round().astype(np.int64)) - 1


def observed_survival(sample: Sample) -> tuple[Floats, Floats]:
    """Some uncensored amounts, descending, and the product-limit estimate of S at each.

    One claim is added to those at risk, which gives i / (n + 1) for complete claims.
    """
    censored = sample.is_censored
    order = np.lexsort((censored, sample.amounts))
    x = sample.amounts[order]
    is_exact = ~censored[order]
    entered = len(sample) if sample.lows is None else np.searchsorted(np.sort(sample.lows), x)
    survival = np.cumprod(1 - is_exact / (entered - np.arange(x.size) + 1))
    shown = np.flatnonzero(is_exact)[::-1][thinned_ranks(int(is_exact.sum()))]
    return x[shown], survival[shown]
