"""Families whose formulas are simplest in z = log(x / unit)."""

import math
from abc import abstractmethod

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.severity.base import Severity

_LARGEST_Z = 700  # The ratio x / unit = exp(z) is an ordinary double for |z| up to this.


class LogScale(Severity):
    """X = unit exp(Z). A family supplies the law of Z, which reaches far beyond any double."""

    @property
    @abstractmethod
    def unit(self) -> float:
        """The amount at which z = 0."""

    @abstractmethod
    def _logsf_z(self, z: Floats) -> Floats: ...

    @abstractmethod
    def _logpdf_z(self, z: Floats) -> Floats: ...

    @abstractmethod
    def _inverse_z(self, log_p: Floats) -> Floats: ...

    @property
    def _logpdf_at_zero(self) -> float:
        return -math.inf

    def _log_slowly_varying(self, z: Floats) -> Floats:
        """log S + alpha z, for a power tail. A family gives it in a form that does not cancel."""
        return self._logsf_z(z) + self.decay.alpha * z

    def _z(self, x: Floats) -> Floats:
        # Near the unit, the ratio x / unit has lost digits of z that the difference keeps.
        unit = self.unit
        gap = x - unit
        z = floats(np.copysign(np.log1p(np.abs(gap) / np.minimum(x, unit)), gap))
        overflows = np.isinf(z)
        return np.where(overflows, np.log(x) - math.log(unit), z) if overflows.any() else z

    def _logsf(self, x: Floats) -> Floats:
        return self._logsf_z(self._z(x))

    def _logpdf(self, x: Floats) -> Floats:
        return np.where(x > 0, self._logpdf_z(self._z(x)) - np.log(x), self._logpdf_at_zero)

    def _inverse_logsf(self, log_p: Floats) -> Floats:
        z = self._inverse_z(log_p)
        if np.abs(z).max(initial=0.0) < _LARGEST_Z:
            return self.unit * np.exp(z)
        half = np.exp(z / 2)  # exp(z) may be out of range although the amount is not.
        return np.where(np.abs(z) < _LARGEST_Z, self.unit * np.exp(z), self.unit * half * half)

    @np.errstate(all="ignore")
    def logsf_far(self, log_x: Floats, tilt: float) -> Floats:
        z = log_x - math.log(self.unit)
        alpha = self.decay.alpha
        if alpha == math.inf:
            return tilt * log_x + self._logsf_z(z)
        return tilt * math.log(self.unit) + (tilt - alpha) * z + self._log_slowly_varying(z)
