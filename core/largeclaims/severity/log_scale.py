"""Families whose formulas are simplest in z = log(x / unit)."""

import math
from abc import abstractmethod

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.severity.base import Severity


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

    def _log_slowly_varying(self, z: Floats) -> Floats:
        """log S + alpha z, for a power tail. A family gives it in a form that does not cancel."""
        return self._logsf_z(z) + self.decay.alpha * z

    def _z(self, x: Floats) -> Floats:
        ratio = x / self.unit
        workable = (ratio > 1e-300) & (ratio < 1e300)
        if workable.all():
            return floats(np.log(ratio))
        return np.where(workable, np.log(ratio), np.log(x) - math.log(self.unit))

    def _logsf(self, x: Floats) -> Floats:
        return self._logsf_z(self._z(x))

    def _logpdf(self, x: Floats) -> Floats:
        return np.where(x > 0, self._logpdf_z(self._z(x)) - np.log(x), -np.inf)

    def _inverse_logsf(self, log_p: Floats) -> Floats:
        return self.unit * np.exp(self._inverse_z(log_p))

    @np.errstate(all="ignore")
    def logsf_far(self, log_x: Floats, tilt: float) -> Floats:
        z, alpha = log_x - math.log(self.unit), self.decay.alpha
        if alpha == math.inf:
            return tilt * log_x + self._logsf_z(z)
        return tilt * math.log(self.unit) + (tilt - alpha) * z + self._log_slowly_varying(z)
