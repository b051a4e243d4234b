"""The lognormal law."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.numerics.quadrature import gauss
from largeclaims.numerics.special import LOG_ROOT_TWO_PI
from largeclaims.severity.log_scale import LogScale

LARGEST_MU = 600  # In absolute value. The median exp(mu) then stays well inside a double.
# The closed form of a layer's mean keeps twelve digits if sigma is in this range, and the layer
# starts at most so many standard deviations out.
_USUAL_SIGMAS = (0.3, 5.0)
_FARTHEST_SCORE = 7.0
# It cancels in a layer that is narrower than this share of its start. Three Gauss points do there.
_THIN_LAYER = 1 / 200


@dataclass(frozen=True, kw_only=True)
class Lognormal(LogScale):
    """log X is normal with mean mu and standard deviation sigma."""

    family = "lognormal"
    mu: float
    sigma: float

    def __post_init__(self) -> None:
        checks.between(-LARGEST_MU, LARGEST_MU, mu=self.mu)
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

    def _layer_moment(self, priority: float, limit: float, order: int) -> float:
        if order == 1 and limit < math.inf and self._has_closed_form(priority):
            return float(self.cell_means(priority, floats([0.0, limit]))[0])
        return super()._layer_moment(priority, limit, order)

    def _has_closed_form(self, start: float) -> bool:
        if not _USUAL_SIGMAS[0] <= self.sigma <= _USUAL_SIGMAS[1]:
            return False
        return start <= math.exp(self.mu + _FARTHEST_SCORE * self.sigma)

    def _score(self, x: Floats) -> Floats:
        return (np.log(x) - self.mu) / self.sigma

    @np.errstate(divide="ignore")
    def cell_means(self, priority: float, edges: Floats) -> Floats:
        """The integral of S from a to b is b S(b) - a S(a) + E[X] P(a < X* <= b).

        X* is the size-biased claim, which is lognormal with mu + sigma^2.
        """
        if not self._has_closed_form(priority + edges[-2]):
            return super().cell_means(priority, edges)
        low, high = edges[:-1], edges[1:]
        means = gauss(lambda y: special.ndtr(-self._score(priority + y)), low, high, order=3)
        wide = np.flatnonzero(high - low > _THIN_LAYER * (priority + low))
        ends = priority + np.stack([low[wide], high[wide]])
        scores = self._score(ends)
        at_low, at_high = ends * special.ndtr(-scores)
        side = np.where(scores[0] > self.sigma, -1.0, 1.0)  # The smaller tail keeps its digits.
        to_low, to_high = side * special.ndtr(side * (scores - self.sigma))
        mean = math.exp(self.mu + self.sigma**2 / 2)
        means[wide] = at_high - at_low + mean * (to_high - to_low)
        return means

    @np.errstate(over="ignore")
    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return np.exp(rng.normal(self.mu, self.sigma, size))
