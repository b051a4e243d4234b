"""The lognormal law."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.numerics.special import LOG_ROOT_TWO_PI
from largeclaims.severity.log_scale import LogScale

_LARGEST_MU = 600  # In absolute value. The median exp(mu) then stays well inside a double.


@dataclass(frozen=True, kw_only=True)
class Lognormal(LogScale):
    """log X is normal with mean mu and standard deviation sigma."""

    family = "lognormal"
    mu: float
    sigma: float

    def __post_init__(self) -> None:
        checks.between(-_LARGEST_MU, _LARGEST_MU, mu=self.mu)
        checks.shape(sigma=self.sigma)

    @property
    def unit(self) -> float:
        return math.exp(self.mu)

    def _logsf_z(self, z: Floats) -> Floats:
        return floats(special.log_ndtr(-z / self.sigma))

    def _logpdf_z(self, z: Floats) -> Floats:
        return -0.5 * (z / self.sigma) ** 2 - math.log(self.sigma) - LOG_ROOT_TWO_PI

    def _inverse_z(self, log_p: Floats) -> Floats:
        return floats(-self.sigma * special.ndtri_exp(log_p))

    @np.errstate(over="ignore")
    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return np.exp(rng.normal(self.mu, self.sigma, size))
