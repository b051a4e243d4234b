"""The Fréchet law."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.numerics.special import log1mexp
from largeclaims.severity.base import Decay
from largeclaims.severity.log_scale import LogScale

# For log t below this, 1 - exp(-t) equals t to the last digit.
LOG_NEGLIGIBLE = -40


@dataclass(frozen=True, kw_only=True)
class Frechet(LogScale):
    """P(X <= x) = exp(-(x / scale)^-alpha)."""

    family = "frechet"
    alpha: float
    scale: float

    def __post_init__(self) -> None:
        checks.shape(alpha=self.alpha)
        checks.positive(scale=self.scale)

    @property
    def unit(self) -> float:
        return self.scale

    @property
    def decay(self) -> Decay:
        return Decay(self.alpha)

    def _logsf_z(self, z: Floats) -> Floats:
        log_power = -self.alpha * z
        # Far out S equals the power itself, which would underflow.
        return np.where(log_power < LOG_NEGLIGIBLE, log_power, log1mexp(-np.exp(log_power)))

    def _logpdf_z(self, z: Floats) -> Floats:
        return floats(math.log(self.alpha) - self.alpha * z - np.exp(-self.alpha * z))

    def _inverse_z(self, log_p: Floats) -> Floats:
        return np.where(log_p < LOG_NEGLIGIBLE, log_p, np.log(-log1mexp(log_p))) / -self.alpha

    def _log_slowly_varying(self, z: Floats) -> Floats:
        return floats(np.log(special.exprel(-np.exp(-self.alpha * z))))
