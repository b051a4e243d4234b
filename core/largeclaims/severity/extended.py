"""The extended Pareto and Weibull laws of Keller and Klüppelberg (1991), section 3.

Their tails are not survival functions near 0. Each law starts at the smallest amount from which
its expression falls and is at most 1. If the expression's peak is below 1, the rest of the mass
is an atom at the start.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.numerics.special import solve_linear_log
from largeclaims.severity.base import Decay
from largeclaims.severity.log_scale import LogScale

LARGEST_BETA = 100  # In absolute value. Beta is meant as a correction to the tail that alpha sets.
SMALLEST_BETA = 1e-6  # In absolute value, unless it is 0. The quantile function divides by beta.
_SMALLEST_ATOM = 1e-12  # Without an atom, rounding of the start still leaves a trace of mass there.
_LARGEST_HAZARD = 1e308  # An infinite hazard times a survival probability of 0 would be NaN.


@dataclass(frozen=True, kw_only=True)
class _Extended(LogScale):
    alpha: float
    beta: float
    scale: float = 1.0

    def __post_init__(self) -> None:
        checks.shape(alpha=self.alpha)
        checks.between(-LARGEST_BETA, LARGEST_BETA, beta=self.beta)
        usable = self.beta == 0 or abs(self.beta) >= SMALLEST_BETA
        checks.require(usable, "beta", "0 or at least 1e-6 from 0", self.beta)
        checks.positive(scale=self.scale)
        rule = "small enough against alpha for the law to start below 1e100"
        checks.require(self.support[0] <= checks.LARGEST, "beta", rule, self.beta)

    @property
    def unit(self) -> float:
        return self.scale

    @cached_property
    def support(self) -> tuple[float, float]:
        return float(self.inverse_logsf(0.0)), math.inf

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        start = floats(self.support[:1])
        mass = self.cdf(start)
        if self.beta > 0 and mass[0] > _SMALLEST_ATOM:
            return start, mass
        return super().atoms


@dataclass(frozen=True, kw_only=True)
class ExtendedPareto(_Extended):
    """S(x) = (log y)^beta y^-alpha with y = x / scale. This is not the EPD of Beirlant et al."""

    family = "extended_pareto"

    @property
    def decay(self) -> Decay:
        return Decay(self.alpha, self.beta)

    def _log_slowly_varying(self, z: Floats) -> Floats:
        return floats(special.xlogy(self.beta, z))

    def _logsf_z(self, z: Floats) -> Floats:
        return self._log_slowly_varying(z) - self.alpha * z

    def _logpdf_z(self, z: Floats) -> Floats:
        hazard = self.alpha if self.beta == 0 else self.alpha - self.beta / z
        return floats(self._logsf_z(z) + np.log(np.maximum(hazard, 0.0)))

    def _inverse_z(self, log_p: Floats) -> Floats:
        return solve_linear_log(self.beta, -log_p - self.beta * math.log(self.alpha)) / self.alpha


@dataclass(frozen=True, kw_only=True)
class ExtendedWeibull(_Extended):
    """S(x) = y^beta exp(-y^alpha) with y = x / scale."""

    family = "extended_weibull"

    def _logsf_z(self, z: Floats) -> Floats:
        log_factor = 0.0 if self.beta == 0 else self.beta * z  # 0 times an infinite z is NaN.
        return floats(log_factor - np.exp(self.alpha * z))

    def _logpdf_z(self, z: Floats) -> Floats:
        hazard = np.clip(self.alpha * np.exp(self.alpha * z) - self.beta, 0.0, _LARGEST_HAZARD)
        return floats(self._logsf_z(z) + np.log(hazard))

    @property
    def _logpdf_at_zero(self) -> float:
        return float(special.xlogy(self.alpha - 1, 0.0)) - math.log(self.scale)

    def _inverse_z(self, log_p: Floats) -> Floats:
        power = solve_linear_log(self.beta / self.alpha, -log_p)
        z = np.log(power) / self.alpha
        if self.beta < -self.alpha:
            # log(power) / alpha magnifies rounding if alpha is small, and this form does not.
            return np.where(self.alpha * power < -self.beta, (log_p + power) / self.beta, z)
        return z
