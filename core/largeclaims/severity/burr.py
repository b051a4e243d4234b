"""The Burr law (type XII)."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.numerics.special import log1mexp
from largeclaims.severity.base import Decay
from largeclaims.severity.log_scale import LogScale


@dataclass(frozen=True, kw_only=True)
class Burr(LogScale):
    """S(x) = (1 + (x / scale)^gamma)^-alpha. The tail index is alpha gamma."""

    family = "burr"
    alpha: float
    gamma: float
    scale: float

    def __post_init__(self) -> None:
        checks.shape(alpha=self.alpha, gamma=self.gamma)
        checks.positive(scale=self.scale)

    @property
    def unit(self) -> float:
        return self.scale

    @property
    def decay(self) -> Decay:
        return Decay(self.alpha * self.gamma)

    def _logsf_z(self, z: Floats) -> Floats:
        return floats(-self.alpha * np.logaddexp(0, self.gamma * z))

    def _logpdf_z(self, z: Floats) -> Floats:
        log_hazard = math.log(self.alpha * self.gamma) - np.logaddexp(0, -self.gamma * z)
        return floats(log_hazard + self._logsf_z(z))

    @property
    def _logpdf_at_zero(self) -> float:
        return float(special.xlogy(self.gamma - 1, 0.0)) + math.log(self.alpha / self.scale)

    def _inverse_z(self, log_p: Floats) -> Floats:
        return (log1mexp(log_p / self.alpha) - log_p / self.alpha) / self.gamma

    def _log_slowly_varying(self, z: Floats) -> Floats:
        # The tail index is a rounded product, and a moment that barely exists feels the rounding.
        rounding_error = Fraction(self.alpha) * Fraction(self.gamma) - Fraction(self.decay.alpha)
        return self._logsf_z(-z) - float(rounding_error) * z
