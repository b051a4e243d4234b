"""The formulas shared by the Pareto, Lomax, exponential and generalized Pareto laws."""

import math
from abc import abstractmethod
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import special

from largeclaims.arrays import Floats, floats
from largeclaims.severity.base import Severity

# With a smaller xi, S is 0 in a double long before amounts overflow, so no asymptote is needed.
_SMALLEST_POWER_XI = 1e-6
_CLEAR_OF_ENDPOINT = 0.99  # As a share of the way from the start to the endpoint.
_LEAST_DIFFERENCE = 0.01  # A difference below this share of its terms has lost two digits or more.


class ParetoType(Severity):
    """S(x) = (1 + xi (x - start) / scale)^(-1/xi), and exp(-(x - start) / scale) at xi = 0.

    The excess over any higher amount is of the same type, with the same xi.
    """

    @property
    @abstractmethod
    def as_gpd(self) -> tuple[float, float, float]:
        """xi, scale and start."""

    def _one_minus_order_xi(self, order: float) -> float:
        """1 - order xi. A family with an alpha computes it from alpha, to keep its digits."""
        alpha = self.decay.alpha
        return (alpha - order) / alpha if alpha < math.inf else 1.0

    @cached_property
    def _endpoint(self) -> tuple[float, float]:
        """start - scale / xi for xi < 0, rounded up, and the exact value less the rounded one."""
        xi, scale, start = map(Fraction, self.as_gpd)
        exact = start - scale / xi
        end = float(exact)
        if end < exact:
            end = math.nextafter(end, math.inf)
        return end, float(exact - Fraction(end))

    @property
    def support(self) -> tuple[float, float]:
        xi, _, start = self.as_gpd
        return start, self._endpoint[0] if xi < 0 else math.inf

    def between(self, lower: float = 0.0, upper: float = math.inf) -> Severity:
        if lower <= self.as_gpd[2] and upper == math.inf:
            return self
        return super().between(lower, upper)

    def _logsf(self, x: Floats) -> Floats:
        xi, scale, start = self.as_gpd
        if xi == 0:
            return (start - x) / scale
        growth = (x - start) * (xi / scale)
        if xi > 0:
            logs = np.log1p(growth)
            if np.isinf(logs).any():
                logs = np.where(np.isinf(logs), np.log(x) + math.log(xi / scale), logs)
            return logs / -xi
        # 1 + growth cancels near the endpoint, and the distance to the endpoint does not.
        end, rounding_error = self._endpoint
        left = np.maximum(end - x + rounding_error, 0.0) * (-xi / scale)
        return np.where(growth > -0.5, np.log1p(growth), np.log(left)) / -xi

    def _logpdf(self, x: Floats) -> Floats:
        xi, scale, _ = self.as_gpd
        if xi == -1:  # The uniform law. At its endpoint the formula below would be NaN.
            return np.zeros_like(x) - math.log(scale)
        return (1 + xi) * self._logsf(x) - math.log(scale)

    def _inverse_logsf(self, log_p: Floats) -> Floats:
        xi, scale, start = self.as_gpd
        if xi == 0:
            return start - scale * log_p
        # start + scale (p^-xi - 1) / xi, computed in place for the speed of simulation.
        x = floats(log_p * -xi)
        np.expm1(x, out=x)
        x *= scale / xi
        x += start
        if xi > 1 and np.isinf(x).any():  # The power may overflow although the amount does not.
            return np.where(np.isinf(x), np.exp(math.log(scale / xi) - xi * log_p), x)
        return x

    def logsf_far(self, log_x: Floats, tilt: float) -> Floats:
        xi, scale, _ = self.as_gpd
        if xi < _SMALLEST_POWER_XI:
            return super().logsf_far(log_x, tilt)
        # A tilt at the tail index itself stays there, however 1 / xi was rounded.
        one_minus_tilt_xi = 0.0 if tilt == self.decay.alpha else self._one_minus_order_xi(tilt)
        return -(one_minus_tilt_xi * log_x + math.log(xi / scale)) / xi

    def _layer_moment(self, priority: float, limit: float, order: int) -> float:
        """The closed forms for the first two moments of a layer.

        The excess over a priority d >= start is a GPD with the scale s = scale + xi (d - start).
        With its cumulative hazard H at the limit, and I(k) = (1 - exp(-(1 - k xi) H)) / (1 - k xi),

            E[Y] = S(d) s I(1)  and  E[Y^2] = 2 S(d) s^2 (I(2) - I(1)) / xi.

        Without a limit, the latter is 2 S(d) s^2 / ((1 - xi) (1 - 2 xi)). Every claim pays the part
        of the layer below `start` in full.
        """
        if order > 2:
            return super()._layer_moment(priority, limit, order)
        xi, scale, start = self.as_gpd
        paid_in_full = min(max(start - priority, 0.0), limit)
        log_survival = float(self.logsf(priority))
        if log_survival == -math.inf:
            return 0.0
        if xi > 0:
            scale += xi * max(priority - start, 0.0)
        else:
            scale *= math.exp(-xi * log_survival)
        width = limit - paid_in_full
        one_minus_xi, one_minus_two_xi = self._one_minus_order_xi(1), self._one_minus_order_xi(2)
        is_unlimited = width == math.inf or xi * width <= -scale
        if is_unlimited:
            first = 1 / one_minus_xi
        else:
            # Written with exprel, the integrals also hold at xi = 0, 1/2 and 1.
            hazard = width / scale if xi == 0 else math.log1p(xi * width / scale) / xi
            first = hazard * float(special.exprel(-one_minus_xi * hazard))
        mean = scale * first * math.exp(log_survival)
        if order == 1:
            return paid_in_full + mean
        if is_unlimited:
            return paid_in_full**2 + 2 * mean * (paid_in_full + scale / one_minus_two_xi)
        second = hazard * float(special.exprel(-one_minus_two_xi * hazard))
        if not _LEAST_DIFFERENCE * first < abs(second - first) < math.inf:
            return super()._layer_moment(priority, limit, order)
        return paid_in_full**2 + 2 * mean * (paid_in_full + scale * (second / first - 1) / xi)

    def cell_means(self, priority: float, edges: Floats) -> Floats:
        """The same closed form for each cell. Near an endpoint, the integral keeps more digits."""
        xi, scale, start = self.as_gpd
        if xi < 0 and priority + edges[-1] > start + _CLEAR_OF_ENDPOINT * scale / -xi:
            return super().cell_means(priority, edges)
        to_start = start - priority
        below, beyond = np.minimum(edges, to_start), np.maximum(edges, to_start)
        paid_in_full = below[1:] - below[:-1]
        widths, excesses = beyond[1:] - beyond[:-1], beyond[:-1] - to_start
        if xi == 0:
            return floats(
                paid_in_full - scale * np.exp(-excesses / scale) * np.expm1(-widths / scale)
            )
        scales = scale + xi * excesses
        survival = np.exp(np.log1p(excesses * (xi / scale)) / -xi)
        hazards = np.log1p(xi * widths / scales) / xi
        rate = self._one_minus_order_xi(1)
        integrals = hazards if rate == 0 else np.expm1(-rate * hazards) / -rate
        return floats(paid_in_full + survival * scales * integrals)
