"""The empirical law of a list of amounts."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.severity.base import Severity

_ROUNDING = 1e-13  # More than the relative error of exp(log p).


@dataclass(frozen=True, kw_only=True, eq=False)
class Empirical(Severity):
    """S(x) is the share of the amounts that exceed x."""

    family = "empirical"
    amounts: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "amounts", np.sort(checks.amounts(self.amounts)))

    @property
    def support(self) -> tuple[float, float]:
        return float(self.amounts[0]), float(self.amounts[-1])

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        ends = np.flatnonzero(np.diff(self.amounts, append=math.inf))
        return self.amounts[ends], np.diff(ends, prepend=-1) / self.amounts.size

    def _knots(self) -> Floats:
        return self.atoms[0]

    def _logsf(self, x: Floats) -> Floats:
        count = self.amounts.size
        return floats(np.log((count - np.searchsorted(self.amounts, x, side="right")) / count))

    def _logpdf(self, x: Floats) -> Floats:
        return np.full_like(x, -np.inf)

    def _inverse_logsf(self, log_p: Floats) -> Floats:
        count = self.amounts.size
        # A probability of exactly j / count must not fall short of j through rounding.
        above = (np.exp(log_p) * (count * (1 + _ROUNDING))).astype(np.int64)
        return floats(self.amounts[np.maximum(count - 1 - above, 0)])

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.amounts[rng.integers(self.amounts.size, size=size)]

    def between(self, lower: float = 0.0, upper: float = math.inf) -> Severity:
        kept = self.amounts[slice(*np.searchsorted(self.amounts, [lower, upper], side="right"))]
        if kept.size == self.amounts.size:
            return self
        return Empirical(amounts=kept) if kept.size else super().between(lower, upper)

    def _layer_moment(self, priority: float, limit: float, order: int) -> float:
        excesses = np.minimum(self._excesses(priority), limit)
        return float(np.sum(excesses**order)) / self.amounts.size

    def _excesses(self, priority: float) -> Floats:
        return self.amounts[np.searchsorted(self.amounts, priority, side="right") :] - priority

    def cell_means(self, priority: float, edges: Floats) -> Floats:
        """A claim pays the whole width of each cell below its own, and a part of that one."""
        excesses = self._excesses(priority)
        means = np.zeros(edges.size - 1)
        if excesses.size == 0 or excesses[-1] <= edges[0]:
            return means
        edges = edges[: np.searchsorted(edges, excesses[-1]) + 1]  # No claim reaches the others.
        ends = np.searchsorted(excesses, edges, side="right")
        cells = np.repeat(np.arange(edges.size - 1), np.diff(ends))
        parts = np.bincount(cells, excesses[ends[0] : ends[-1]] - edges[cells], edges.size - 1)
        means[: edges.size - 1] = parts + np.diff(edges) * (excesses.size - ends[1:])
        return means / self.amounts.size
