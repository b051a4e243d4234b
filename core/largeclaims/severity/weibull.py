"""The Weibull law."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.severity.log_scale import LogScale


@dataclass(frozen=True, kw_only=True)
class Weibull(LogScale):
    """S(x) = exp(-(x / scale)^shape)."""

    family = "weibull"
    shape: float
    scale: float

    def __post_init__(self) -> None:
        checks.shape(shape=self.shape)
        checks.positive(scale=self.scale)

    @property
    def unit(self) -> float:
        return self.scale

    def _logsf_z(self, z: Floats) -> Floats:
        return floats(-np.exp(self.shape * z))

    def _logpdf_z(self, z: Floats) -> Floats:
        return floats(math.log(self.shape) + self.shape * z - np.exp(self.shape * z))

    @property
    def _logpdf_at_zero(self) -> float:
        return float(special.xlogy(self.shape - 1, 0.0)) - math.log(self.scale)

    def _inverse_z(self, log_p: Floats) -> Floats:
        return np.log(-log_p) / self.shape
