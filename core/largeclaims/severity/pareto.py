"""The Pareto law, "European" form."""

import math
from dataclasses import dataclass

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.severity.base import Decay, Severity, log_uniforms
from largeclaims.severity.pareto_type import ParetoType


@dataclass(frozen=True, kw_only=True)
class Pareto(ParetoType):
    """S(x) = (threshold / x)^alpha for x >= threshold."""

    family = "pareto"
    alpha: float
    threshold: float

    def __post_init__(self) -> None:
        checks.shape(alpha=self.alpha)
        checks.positive(threshold=self.threshold)

    @property
    def as_gpd(self) -> tuple[float, float, float]:
        return 1 / self.alpha, self.threshold / self.alpha, self.threshold

    @property
    def decay(self) -> Decay:
        return Decay(self.alpha)

    def _amounts_at(self, log_p: Floats, out: Floats | None = None) -> Floats:
        """threshold p^(-1/alpha)."""
        x = floats(np.multiply(log_p, -1 / self.alpha, out=out))
        np.exp(x, out=x)
        x *= self.threshold
        return x

    def _inverse_logsf(self, log_p: Floats) -> Floats:
        x = self._amounts_at(log_p)
        if self.alpha < 1 and np.isinf(x).any():
            return super()._inverse_logsf(log_p)  # The power overflowed, but the amount may not.
        return x

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        if self.alpha < 1:  # The power may overflow, and then log p is needed again.
            return super().sample(rng, size)
        log_p = log_uniforms(rng, size)
        return self._amounts_at(log_p, out=log_p)

    def between(self, lower: float = 0.0, upper: float = math.inf) -> Severity:
        if upper < math.inf:
            return super().between(lower, upper)
        return Pareto(alpha=self.alpha, threshold=max(lower, self.threshold))
