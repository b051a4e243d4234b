"""The gamma law."""

import math
from dataclasses import dataclass

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.numerics.special import inverse_log_gamma_tail, log_gamma_density, log_gamma_tail
from largeclaims.severity.base import Severity


@dataclass(frozen=True, kw_only=True)
class Gamma(Severity):
    """f(x) = rate^shape x^(shape - 1) exp(-rate x) / Gamma(shape)."""

    family = "gamma"
    shape: float
    rate: float

    def __post_init__(self) -> None:
        checks.shape(shape=self.shape)
        checks.positive(rate=self.rate)

    def _logsf(self, x: Floats) -> Floats:
        return log_gamma_tail(self.shape, floats(self.rate * x))

    def _logpdf(self, x: Floats) -> Floats:
        return log_gamma_density(self.shape, self.rate * x) + math.log(self.rate)

    def _inverse_logsf(self, log_p: Floats) -> Floats:
        return inverse_log_gamma_tail(self.shape, log_p) / self.rate

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.gamma(self.shape, 1 / self.rate, size)
