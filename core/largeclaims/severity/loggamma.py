"""The loggamma law."""

import math
from dataclasses import dataclass

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.numerics.special import (
    inverse_log_gamma_tail,
    log_gamma_density,
    log_gamma_tail,
    log_gamma_tail_scaled,
)
from largeclaims.severity.base import Decay
from largeclaims.severity.log_scale import LogScale


@dataclass(frozen=True, kw_only=True)
class Loggamma(LogScale):
    """log(X / threshold) is gamma with this shape and with rate alpha."""

    family = "loggamma"
    shape: float
    alpha: float
    threshold: float = 1.0

    def __post_init__(self) -> None:
        checks.shape(shape=self.shape, alpha=self.alpha)
        checks.positive(threshold=self.threshold)

    @property
    def unit(self) -> float:
        return self.threshold

    @property
    def support(self) -> tuple[float, float]:
        return self.threshold, math.inf

    @property
    def decay(self) -> Decay:
        return Decay(self.alpha, self.shape - 1)

    def _logsf_z(self, z: Floats) -> Floats:
        return log_gamma_tail(self.shape, floats(self.alpha * z))

    def _logpdf_z(self, z: Floats) -> Floats:
        return log_gamma_density(self.shape, self.alpha * z) + math.log(self.alpha)

    def _inverse_z(self, log_p: Floats) -> Floats:
        return inverse_log_gamma_tail(self.shape, log_p) / self.alpha

    def _log_slowly_varying(self, z: Floats) -> Floats:
        return log_gamma_tail_scaled(self.shape, self.alpha * z)

    @np.errstate(over="ignore")
    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.threshold * np.exp(rng.gamma(self.shape, 1 / self.alpha, size))
