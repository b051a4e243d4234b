"""The Lévy law: the positive stable law of index 1/2."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.numerics.special import LOG_HALF
from largeclaims.severity.base import Decay
from largeclaims.severity.log_scale import LogScale

_LARGEST_Z = 80  # Beyond this, erf(r) / r with r = exp(-z / 2) is constant to the last digit.


@dataclass(frozen=True, kw_only=True)
class Levy(LogScale):
    """S(x) = erf(sqrt(scale / 2x)). A sum of n claims is Lévy with scale n^2 scale."""

    family = "levy"
    scale: float

    def __post_init__(self) -> None:
        checks.positive(scale=self.scale)

    @property
    def unit(self) -> float:
        return self.scale / 2

    @property
    def decay(self) -> Decay:
        return Decay(0.5)

    def _logsf_z(self, z: Floats) -> Floats:
        root = np.exp(-z / 2)
        return np.where(z < 0, np.log1p(-special.erfc(root)), np.log(special.erf(root)))

    def _logpdf_z(self, z: Floats) -> Floats:
        return -z / 2 - np.exp(-z) - math.log(math.pi) / 2

    def _inverse_z(self, log_p: Floats) -> Floats:
        lower, upper = special.erfcinv(-np.expm1(log_p)), special.erfinv(np.exp(log_p))
        return -2 * np.log(np.where(log_p > LOG_HALF, lower, upper))

    def _log_slowly_varying(self, z: Floats) -> Floats:
        root = np.exp(-np.minimum(z, _LARGEST_Z) / 2)
        return floats(np.log(special.erf(root) / root))
