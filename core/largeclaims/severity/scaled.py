"""A claim in other money."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.severity.base import Decay, Severity


@dataclass(frozen=True)
class Scaled(Severity):
    """The law of factor X: S(x) is that of X at x / factor."""

    family = "scaled"
    severity: Severity
    factor: float

    @property
    def support(self) -> tuple[float, float]:
        low, high = self.severity.support
        return self.factor * low, self.factor * high

    @property
    def decay(self) -> Decay:
        return self.severity.decay

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        amounts, masses = self.severity.atoms
        return self.factor * amounts, masses

    @cached_property
    def _fences(self) -> tuple[Floats, Floats]:
        """The lowest and the highest X in each stretch between two atoms."""
        amounts = self.severity.atoms[0]
        return np.append(-np.inf, amounts), np.append(np.nextafter(amounts, 0), np.inf)

    def _unscaled(self, x: Floats) -> Floats:
        """x / factor, kept on the side of each atom on which x is, whatever the rounding."""
        lows, highs = self._fences
        stretch = np.searchsorted(self.atoms[0], x, side="right")
        return floats(np.clip(x / self.factor, lows[stretch], highs[stretch]))

    def _knots(self) -> Floats:
        return self.factor * self.severity.knots

    def _logsf(self, x: Floats) -> Floats:
        return self.severity.logsf(self._unscaled(x))

    def _logpdf(self, x: Floats) -> Floats:
        return self.severity.logpdf(x / self.factor) - math.log(self.factor)

    def _inverse_logsf(self, log_p: Floats) -> Floats:
        return self.factor * self.severity.inverse_logsf(log_p)

    def logsf_far(self, log_x: Floats, tilt: float) -> Floats:
        log_factor = math.log(self.factor)
        return tilt * log_factor + self.severity.logsf_far(log_x - log_factor, tilt)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.factor * self.severity.sample(rng, size)

    def between(self, lower: float = 0.0, upper: float = math.inf) -> Severity:
        low, high = self._unscaled(floats([lower, upper])).tolist()
        return Scaled(self.severity.between(low, high), self.factor)

    def _layer_moment(self, priority: float, limit: float, order: int) -> float:
        moment = self.severity._layer_moment(priority / self.factor, limit / self.factor, order)
        return float(self.factor**order * moment)

    def cell_means(self, priority: float, edges: Floats) -> Floats:
        return self.factor * self.severity.cell_means(priority / self.factor, edges / self.factor)


def scaled(severity: Severity, factor: float) -> Severity:
    """The law of factor X."""
    return severity if factor == 1 else Scaled(severity, factor)
