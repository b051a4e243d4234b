"""The MBBEFD law of a loss that cannot exceed the sum insured (Bernegger 1997)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.severity.base import Severity

_ROUNDING = 1e-15  # A probability of exactly 1 / g must give the total loss.


@dataclass(frozen=True, kw_only=True)
class MBBEFD(Severity):
    """S(x) = (1 - b) / ((g - 1) b^(1 - t) + 1 - g b), where t = x / scale is below 1.

    A total loss, of the amount `scale`, has the probability 1 / g. The code uses the same law as
    1 / S = 1 + (g - 1) w(t), with w(t) = (b^-t - 1) / (1 / b - 1). Then b = 1 and g b = 1 are
    no special cases.
    """

    family = "mbbefd"
    b: float
    g: float
    scale: float = 1.0

    def __post_init__(self) -> None:
        checks.positive(b=self.b, scale=self.scale)
        checks.between(1, checks.LARGEST, g=self.g)

    @property
    def support(self) -> tuple[float, float]:
        return self.scale if self.g == 1 else 0.0, self.scale

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        return floats([self.scale]), floats([1 / self.g])

    def odds(self, t: Floats) -> Floats:
        """(g - 1) w(t): the odds of a loss of at most this share of the sum insured."""
        log_b = math.log(self.b)
        if log_b == 0:
            return (self.g - 1) * t
        return floats(np.expm1(-log_b * t) * ((self.g - 1) / math.expm1(-log_b)))

    def _logsf(self, x: Floats) -> Floats:
        return -np.log1p(self.odds(x / self.scale))

    def _logpdf(self, x: Floats) -> Floats:
        """The density is (g - 1) w'(t) S^2 / scale."""
        log_b = math.log(self.b)
        log_slope = np.log((self.g - 1) / special.exprel(-log_b)) - log_b * x / self.scale
        return floats(log_slope + 2 * self._logsf(x) - math.log(self.scale))

    def _inverse_logsf(self, log_p: Floats) -> Floats:
        log_b = math.log(self.b)
        w = np.expm1(-log_p) / (self.g - 1)
        t = w if log_b == 0 else np.log1p(w * math.expm1(-log_b)) / -log_b
        is_total = log_p <= -math.log(self.g) * (1 - _ROUNDING)
        return floats(self.scale * np.where(is_total, 1.0, np.fmin(t, 1.0)))

    @np.errstate(all="ignore")
    def layer_shares(self, start: Floats, width: Floats) -> Floats:
        """The integral of S over so wide a layer from this start, all as shares of `scale`.

        Bernegger's G(t) = log(((g - 1) b + (1 - g b) b^t) / (1 - b)) / log(g b) gives it as a
        difference. Directly, it is S(start) (b^width - 1) / log(b) times log(1 + z) / z, where
        z = S(start) (g b - 1) (b^width - 1) / (b - 1).
        """
        log_b = math.log(self.b)
        at_start = 1 / (1 + self.odds(start))
        plain = at_start * width * special.exprel(width * log_b)
        z = plain * (self.g * self.b - 1) / special.exprel(log_b)
        # Near -1, the sum 1 + z has lost its digits. It equals b^width S(start) / S(end).
        from_ends = width * log_b + np.log(at_start * (1 + self.odds(start + width)))
        logs = np.where(z < -0.5, from_ends, np.log1p(z))
        return floats(plain * np.where(z == 0, 1.0, logs / z))

    def _layer_moment(self, priority: float, limit: float, order: int) -> float:
        if order > 1 or priority >= self.scale:
            return super()._layer_moment(priority, limit, order)
        start, width = floats([priority, min(limit, self.scale - priority)]) / self.scale
        return self.scale * float(self.layer_shares(start, width))
