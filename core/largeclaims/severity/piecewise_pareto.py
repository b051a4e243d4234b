"""The piecewise Pareto law (Riegel 2018)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, Integers, floats
from largeclaims.severity.base import Decay, Severity

_ROUNDING = 1e-14  # More than the relative error of log S.


@dataclass(frozen=True, kw_only=True)
class PiecewisePareto(Severity):
    """S(x) = S(t_k) (t_k / x)^alpha_k from each threshold t_k to the next, with S(t_1) = 1.

    A piece with the alpha 0 has no claims.
    """

    family = "piecewise_pareto"
    thresholds: Sequence[float]
    alphas: Sequence[float]

    def __post_init__(self) -> None:
        thresholds, alphas = checks.amounts(self.thresholds, "thresholds"), floats(self.alphas)
        checks.each(np.diff(thresholds, prepend=0.0) > 0, "thresholds", "rising", thresholds)
        rule = f"one for each of the {thresholds.size} thresholds"
        checks.require(alphas.shape == thresholds.shape, "alphas", rule, f"{alphas.size} long")
        checks.each(
            (alphas >= 0) & (alphas <= checks.LARGEST_SHAPE), "alphas", "from 0 to 1e9", alphas
        )
        checks.require(
            alphas[-1] >= checks.SMALLEST_SHAPE,
            "alphas",
            "1e-6 or more in the last piece",
            alphas[-1],
        )
        object.__setattr__(self, "thresholds", tuple(thresholds.tolist()))
        object.__setattr__(self, "alphas", tuple(alphas.tolist()))

    @cached_property
    def _pieces(self) -> tuple[Floats, Floats, Floats]:
        """Each one's start, its alpha, and log S at its start."""
        starts, alphas = floats(self.thresholds), floats(self.alphas)
        falls = alphas[:-1] * np.log1p(np.diff(starts) / starts[:-1])
        return starts, alphas, -np.cumsum(np.append(0.0, falls))

    def _piece_of(self, x: Floats) -> Integers:
        return np.maximum(np.searchsorted(self._pieces[0], x, side="right") - 1, 0)

    @property
    def support(self) -> tuple[float, float]:
        return self.thresholds[int(np.argmax(self._pieces[1] > 0))], math.inf

    @property
    def decay(self) -> Decay:
        return Decay(self.alphas[-1])

    def _knots(self) -> Floats:
        return np.append(super()._knots(), np.maximum(self.thresholds, self.support[0]))

    def _logsf(self, x: Floats) -> Floats:
        start, alpha, log_s = (column[self._piece_of(x)] for column in self._pieces)
        log_ratio = np.log1p((x - start) / start)
        if np.isinf(log_ratio).any():
            log_ratio = np.where(np.isinf(log_ratio), np.log(x) - np.log(start), log_ratio)
        return floats(log_s - alpha * log_ratio)

    def _logpdf(self, x: Floats) -> Floats:
        return floats(self._logsf(x) + np.log(self._pieces[1][self._piece_of(x)] / x))

    def _inverse_logsf(self, log_p: Floats) -> Floats:
        starts, alphas, at_starts = self._pieces
        # Where S is flat at the target, rounding must not carry the quantile across the gap.
        piece = np.maximum(np.searchsorted(-at_starts, -log_p * (1 - _ROUNDING)) - 1, 0)
        x = starts[piece] * np.exp((at_starts[piece] - log_p) / alphas[piece])
        return floats(np.fmax(np.minimum(x, np.append(starts[1:], np.inf)[piece]), self.support[0]))

    def logsf_far(self, log_x: Floats, tilt: float) -> Floats:
        start, alpha, log_s = (column[-1] for column in self._pieces)
        return floats(log_s + alpha * math.log(start) + (tilt - alpha) * log_x)

    def between(self, lower: float = 0.0, upper: float = math.inf) -> Severity:
        if upper < math.inf or lower <= self.support[0]:
            return super().between(lower, upper)
        first = int(self._piece_of(floats(lower)))
        return PiecewisePareto(
            thresholds=[lower, *self.thresholds[first + 1 :]], alphas=self.alphas[first:]
        )

    def _layer_moment(self, priority: float, limit: float, order: int) -> float:
        """The mean is a sum over the pieces. From a to a + w within one piece, it is

        a S(a) ((1 + w / a)^(1 - alpha) - 1) / (1 - alpha).
        """
        if order > 1:
            return super()._layer_moment(priority, limit, order)
        total = min(max(self.thresholds[0] - priority, 0.0), limit)
        ends = [*self.thresholds[1:], math.inf]
        for start, end, alpha in zip(self.thresholds, ends, self.alphas, strict=True):
            low = max(start, priority)
            width = min(end - low, limit - (low - priority))
            if width == math.inf:
                total += low * float(self.sf(low)) / (alpha - 1)
            elif width > 0:
                log_ratio = math.log1p(width / low)
                total += low * float(
                    self.sf(low) * log_ratio * special.exprel((1 - alpha) * log_ratio)
                )
        return total
