"""Estimates of the limit law from the largest values of blocks (Tiago de Oliveira 1977).

With z the values scaled to [0, 1], every GEV is a Gumbel law of u = log(1 + (e^s - 1) z) / s for
one number s. If that Gumbel law has the scale delta, then xi = s delta. Gumbel's equations have
exactly one root, so the search for a maximum is a scan over s, and it is free of the currency.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from largeclaims.arrays import Floats, dot, floats
from largeclaims.estimation.maxima.blocks import Blocks
from largeclaims.estimation.maxima.gev import GEV
from largeclaims.numerics.maximise import maximise

# From an upper endpoint within 1e-13 of the largest value, to values that span 170 decades.
_S_GRID = 4 * np.sinh(np.linspace(-2.7, 5.3, 161))
# As shares of the mean of u: a lower bracket for delta that is next to 0, and its tolerance.
_LEAST_DELTA = 1e-6
_DELTA_TOLERANCE = 1e-12
# The covariance holds the square of the scale, which must stay within double precision.
_SMALLEST_SCALE = 1e-140
_LARGEST_SCALE = 1e140
_JACOBIAN_STEP = 1e-5  # Of a central difference: near the cube root of the machine precision.


@dataclass(frozen=True)
class BlockFit:
    """`covariance` is of location, scale and, unless the law is Gumbel's, xi."""

    law: GEV
    covariance: Floats
    log_likelihood: float


class BlockLikelihood:
    """The values of a block are points of a Poisson process with the mean count w t(x).

    w = n_j / n_1 is the block's relative size. For Gumbel's law it shifts the location by
    scale log(n_j / n_1), as in section 4 of the paper.
    """

    def __init__(self, blocks: Blocks) -> None:
        used = blocks.used
        self._rank = blocks.rank
        lengths = [block.values.size for block in used]
        self.values = np.concatenate([block.values for block in used])
        self._low = float(self.values.min())
        self._span = float(np.ptp(self.values))
        self._lowest = np.cumsum(lengths) - 1
        self._log_sizes = np.repeat(np.log([block.size / used[0].size for block in used]), lengths)

    def _transformed(self, s: float) -> Floats:
        """u = log(1 + (e^s - 1) z) / s, which is z at s = 0."""
        z = (self.values - self._low) / self._span
        if s < -1:  # The digits are then in the distance from the largest value.
            rest = (self.values.max() - self.values) / self._span
            return floats(np.log(rest + math.exp(s) * z) / s)
        return floats(np.log1p(np.expm1(s) * z) / s) if s else z

    @np.errstate(all="ignore")
    def _log_likelihood(self, location: float, delta: float, s: float) -> float:
        """Each value adds the log intensity, and a block's last log P(rank - 1 others above it)."""
        u = self._transformed(s)
        log_counts = self._log_sizes - (u - location) / delta
        slope = np.log(special.exprel(s)) - np.log(delta * self._span)
        last = log_counts[self._lowest]
        above = (self._rank - 1) * last - np.exp(last) - math.lgamma(self._rank)
        total = float(np.sum(log_counts + slope - s * u) + above.sum())
        return total if math.isfinite(total) else -math.inf

    def _solve_gumbel(self, s: float) -> tuple[float, float, float]:
        """The paper's equations on u. Returns the location, delta and s.

        delta = m (mean(u) - the mean of the blocks' last u, weighted by w exp(-u / delta)), and
        the location makes the expected number of claims above those the observed one.
        """
        u = self._transformed(s)
        last, log_sizes = u[self._lowest], self._log_sizes[self._lowest]
        mean = float(u.mean())
        largest_log_size = log_sizes.max()

        def weights(delta: float) -> Floats:
            return floats(np.exp(log_sizes - largest_log_size - last / delta))

        def excess(delta: float) -> float:
            found = weights(delta)
            return self._rank * (mean - float(dot(found, last) / found.sum())) - delta

        delta = optimize.brentq(
            excess, _LEAST_DELTA * mean, 2 * self._rank * mean, xtol=_DELTA_TOLERANCE * mean
        )
        log_expected = largest_log_size + math.log(weights(delta).sum())
        return delta * (math.log(self._rank * u.size) - log_expected), delta, s

    def _parameters(self, location: float, delta: float, s: float) -> Floats:
        """The GEV's location above the smallest value, its scale, and xi."""
        unit = self._span / special.exprel(s)
        exponent = s * location
        return floats(
            [unit * location * special.exprel(exponent), unit * delta * np.exp(exponent), s * delta]
        )

    @np.errstate(all="ignore")
    def _local_maximum(self, start: tuple[float, float, float], free: int) -> BlockFit | None:
        """The regular maximum next to a start. With two `free` parameters, s stays 0."""
        location, delta, s = start
        at_start = self._log_likelihood(*start)

        def moved_by(step: Floats) -> tuple[float, float, float]:
            return location + delta * step[0], delta * np.exp(step[1]), s + step[2:].sum()

        def objective(step: Floats) -> float:
            return (self._log_likelihood(*moved_by(step)) - at_start) / self.values.size

        found = maximise(objective, np.zeros(free))
        above_low, scale, xi = self._parameters(*moved_by(found.point)).tolist()
        if found.inverse_curvature is None or not (
            xi > -1 and _SMALLEST_SCALE < scale < _LARGEST_SCALE
        ):
            return None
        # The delta method carries the covariance over to the GEV's own parameters.
        ahead, behind = (
            floats([self._parameters(*moved_by(found.point + h * axis)) for axis in np.eye(free)])
            for h in (_JACOBIAN_STEP, -_JACOBIAN_STEP)
        )
        slopes = (ahead - behind)[:, :free] / (2 * _JACOBIAN_STEP)
        return BlockFit(
            GEV(self._low + above_low, scale, xi),
            np.einsum("ia,ij,jb->ab", slopes, found.inverse_curvature, slopes) / self.values.size,
            self._log_likelihood(*moved_by(found.point)),
        )

    def gumbel(self) -> BlockFit | None:
        """The maximum at xi = 0."""
        return self._local_maximum(self._solve_gumbel(0.0), free=2)

    def general(self) -> BlockFit | None:
        """The highest regular maximum with xi > -1, if there is one.

        The likelihood is unbounded as an endpoint nears a value, so only local maxima count.
        """
        starts = [self._solve_gumbel(s) for s in _S_GRID.tolist()]
        profile = floats([self._log_likelihood(*start) for start in starts])
        peaks = np.flatnonzero((profile[1:-1] > profile[:-2]) & (profile[1:-1] >= profile[2:])) + 1
        reached = [self._local_maximum(starts[peak], free=3) for peak in peaks]
        fits = [fit for fit in reached if fit is not None]
        return max(fits, key=lambda fit: fit.log_likelihood, default=None)

    def downton(self) -> BlockFit:
        """Downton's (1966) unbiased linear estimator of Gumbel's law, with its exact covariance.

        scale = sum of (2i - n - 1) x_(i) / (n (n - 1) log 2) over the ascending values, and
        location = their mean - Euler's constant times the scale.
        """
        z = np.sort(self._transformed(0.0))
        n = self.values.size
        delta = float(dot(2 * np.arange(1.0, n + 1) - n - 1, z)) / (n * (n - 1) * math.log(2))
        location = float(z.mean()) - np.euler_gamma * delta
        law = GEV(self._low + self._span * location, self._span * delta, 0.0)
        across = 0.2287 * n - 0.5861
        shape = floats([[1.1128 * n - 0.9066, across], [across, 0.8046 * n - 0.1855]])
        covariance = shape * law.scale**2 / (n * (n - 1))
        return BlockFit(law, covariance, self._log_likelihood(location, delta, 0.0))
