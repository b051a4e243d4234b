"""What is left of a claim once a share of one layer of it is ceded."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.severity.base import Decay, Severity

# The way from a net amount back to a gross atom must not end just below it through rounding. That
# way divides by the retained share, so the allowance grows as the share falls, down to a floor.
_ROUNDING = 1e-15
_SMALLEST_RETAINED_SHARE = 1e-3


@dataclass(frozen=True)
class Net(Severity):
    """X - share min((X - priority)+, limit). It never falls as X grows, so quantiles carry over.

    With the whole of an unlimited layer ceded, this is min(X, priority).
    """

    family = "net"
    gross: Severity
    priority: float
    limit: float = math.inf
    share: float = 1.0

    @np.errstate(invalid="ignore")
    def of(self, x: Floats) -> Floats:
        """The net of each gross claim."""
        below = np.minimum(x, self.priority)
        excess = np.maximum(x - self.priority, 0.0)
        kept = (1 - self.share) * np.minimum(excess, self.limit) if self.share < 1 else 0.0
        above = np.maximum(excess - self.limit, 0.0) if self.limit < math.inf else 0.0
        return floats(below + kept + above)

    def _gross_of(self, y: Floats) -> tuple[Floats, Floats]:
        """The largest gross claim with this net, and the slope of the net there."""
        slope = 1 - self.share
        excess = y - self.priority
        outside_layer = np.where(excess < 0, y, y + self.share * self.limit)
        if slope == 0:  # The whole layer is ceded, so no net amount lies inside it.
            return outside_layer, np.ones_like(outside_layer)
        inside = (excess >= 0) & (excess < slope * self.limit)
        x = np.where(inside, self.priority + excess / slope, outside_layer)
        return x, np.where(inside, slope, 1.0)

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high = self.of(floats(self.gross.support)).tolist()
        return low, high

    @property
    def decay(self) -> Decay:
        return self.gross.decay if self.support[1] == math.inf else Decay()

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        amounts, masses = self.gross.atoms
        if self.share == 1:  # Every claim inside the layer leaves exactly the priority.
            top = self.priority + self.limit
            outside = (amounts <= self.priority) | (amounts > top)
            amounts = np.append(amounts[outside], self.priority)
            masses = np.append(masses[outside], self.gross.sf(self.priority) - self.gross.sf(top))
        distinct, position = np.unique(self.of(amounts[masses > 0]), return_inverse=True)
        return distinct, floats(np.bincount(position, masses[masses > 0]))

    def _knots(self) -> Floats:
        bends = np.append(self.gross.knots, [self.priority, self.priority + self.limit])
        return floats(np.clip(self.of(bends), *self.support))

    def _logsf(self, x: Floats) -> Floats:
        round_up = 1.0
        if self.gross.atoms[0].size:
            round_up += _ROUNDING / max(1 - self.share, _SMALLEST_RETAINED_SHARE)
        return self.gross.logsf(self._gross_of(x)[0] * np.where(x > self.priority, round_up, 1.0))

    def _logpdf(self, x: Floats) -> Floats:
        gross, slope = self._gross_of(x)
        return self.gross.logpdf(gross) - np.log(slope)

    def _inverse_logsf(self, log_p: Floats) -> Floats:
        return self.of(self.gross.inverse_logsf(log_p))

    def cell_means(self, priority: float, edges: Floats) -> Floats:
        """Below, inside and above the layer, a net cell is a gross one, stretched by the slope."""
        slope = 1 - self.share
        layer_top = self.priority + slope * self.limit if slope else self.priority
        stretches = (
            (0.0, self.priority, 0.0, 1.0),
            (self.priority, layer_top, self.priority, slope),
            (layer_top, math.inf, self.priority + self.limit, 1.0),
        )
        means = np.zeros(edges.size - 1)
        for start, stop, gross_start, rate in stretches:
            low, high = max(start - priority, 0.0), stop - priority
            if gross_start == math.inf or min(high, edges[-1]) <= max(low, edges[0]):
                continue
            first = max(int(np.searchsorted(edges, low, side="right")) - 1, 0)
            last = min(int(np.searchsorted(edges, high)), edges.size - 1)
            inside = (np.clip(edges[first : last + 1], low, high) - low) / rate
            gross_priority = gross_start + max(priority - start, 0.0) / rate
            means[first:last] += rate * self.gross.cell_means(gross_priority, inside)
        return means

    def _layer_moment(self, priority: float, limit: float, order: int) -> float:
        if priority + limit <= self.priority:  # Up to there, a net claim is the gross one.
            return self.gross._layer_moment(priority, limit, order)
        if order == 1 and limit < math.inf:
            return float(self.cell_means(priority, floats([0.0, limit]))[0])
        return super()._layer_moment(priority, limit, order)

    def logsf_far(self, log_x: Floats, tilt: float) -> Floats:
        if self.support[1] < math.inf:
            return super().logsf_far(log_x, tilt)
        log_slope = math.log1p(-self.share) if self.limit == math.inf else 0.0
        return self.gross.logsf_far(log_x - log_slope, tilt) + tilt * log_slope
