"""Estimates of the limit law from the largest values of blocks (Tiago de Oliveira 1977).

With z the values scaled to [0, 1], every GEV is a Gumbel law of u = log(1 + (e^s - 1) z) / s for
one bend s, and then xi = s delta. Gumbel's equations have exactly one root, so the search for a
maximum is a scan over s, and it is free of the currency.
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
_BENDS = 4 * np.sinh(np.linspace(-2.7, 5.3, 161))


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
        used, self._rank = blocks.used, blocks.rank
        lengths = [block.values.size for block in used]
        self.values = np.concatenate([block.values for block in used])
        self._low, self._span = float(self.values.min()), float(np.ptp(self.values))
        self._lowest = np.cumsum(lengths) - 1
        self._log_sizes = np.repeat(np.log([block.size / used[0].size for block in used]), lengths)

    def _bent(self, bend: float) -> Floats:
        z = (self.values - self._low) / self._span
        if bend < -1:  # The digits are then in the distance from the largest value.
            rest = (self.values.max() - self.values) / self._span
            return floats(np.log(rest + math.exp(bend) * z) / bend)
        return floats(np.log1p(np.expm1(bend) * z) / bend) if bend else z

    @np.errstate(all="ignore")
    def _log_likelihood(self, location: float, delta: float, bend: float) -> float:
        """Each value adds the log intensity, and a block's last log P(rank - 1 others above it)."""
        u = self._bent(bend)
        log_counts = self._log_sizes - (u - location) / delta
        slope = np.log(special.exprel(bend)) - np.log(delta * self._span)
        last = log_counts[self._lowest]
        above = (self._rank - 1) * last - np.exp(last) - math.lgamma(self._rank)
        total = float(np.sum(log_counts + slope - bend * u) + above.sum())
        return total if math.isfinite(total) else -math.inf

    def _solve_gumbel(self, bend: float) -> tuple[float, float, float]:
        """The paper's equations on the bent values, with the bend.

        delta = m (mean(u) - the mean of the blocks' last u, weighted by w exp(-u / delta)), and
        the location makes the expected number of claims above those the observed one.
        """
        u = self._bent(bend)
        last, log_sizes = u[self._lowest], self._log_sizes[self._lowest]
        mean, heaviest = float(u.mean()), log_sizes.max()

        def weights(delta: float) -> Floats:
            return floats(np.exp(log_sizes - heaviest - last / delta))

        def excess(delta: float) -> float:
            found = weights(delta)
            return self._rank * (mean - float(dot(found, last) / found.sum())) - delta

        delta = optimize.brentq(excess, 1e-6 * mean, 2 * self._rank * mean, xtol=1e-12 * mean)
        log_expected = heaviest + math.log(weights(delta).sum())
        return delta * (math.log(self._rank * u.size) - log_expected), delta, bend

    def _parameters(self, location: float, delta: float, bend: float) -> Floats:
        """The GEV's location above the smallest value, its scale, and xi."""
        unit, far = self._span / special.exprel(bend), bend * location
        return floats(
            [unit * location * special.exprel(far), unit * delta * np.exp(far), bend * delta]
        )

    @np.errstate(all="ignore")
    def _summit(self, start: tuple[float, float, float], free: int) -> BlockFit | None:
        """The regular maximum next to a start. With two `free` parameters the bend stays 0."""
        location, delta, bend = start
        height = self._log_likelihood(*start)

        def unfold(step: Floats) -> tuple[float, float, float]:
            return location + delta * step[0], delta * np.exp(step[1]), bend + step[2:].sum()

        def objective(step: Floats) -> float:
            return (self._log_likelihood(*unfold(step)) - height) / self.values.size

        summit = maximise(objective, np.zeros(free))
        above_low, scale, xi = self._parameters(*unfold(summit.point)).tolist()
        if summit.inverse_curvature is None or not (xi > -1 and 1e-140 < scale < 1e140):
            return None
        ahead, behind = (
            floats([self._parameters(*unfold(summit.point + h * axis)) for axis in np.eye(free)])
            for h in (1e-5, -1e-5)
        )
        slopes = (ahead - behind)[:, :free] / 2e-5
        return BlockFit(
            GEV(self._low + above_low, scale, xi),
            np.einsum("ia,ij,jb->ab", slopes, summit.inverse_curvature, slopes) / self.values.size,
            self._log_likelihood(*unfold(summit.point)),
        )

    def gumbel(self) -> BlockFit | None:
        """The maximum at xi = 0."""
        return self._summit(self._solve_gumbel(0.0), free=2)

    def general(self) -> BlockFit | None:
        """The highest regular maximum with xi > -1, if there is one.

        The likelihood is unbounded as an endpoint nears a value, so only inner peaks count.
        """
        starts = [self._solve_gumbel(bend) for bend in _BENDS.tolist()]
        heights = floats([self._log_likelihood(*start) for start in starts])
        peaks = np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])) + 1
        fits = filter(None, (self._summit(starts[peak], free=3) for peak in peaks))
        return max(fits, key=lambda fit: fit.log_likelihood, default=None)

    def downton(self) -> BlockFit:
        """Downton's (1966) unbiased linear estimator of Gumbel's law, with its exact covariance."""
        z, n = np.sort(self._bent(0.0)), self.values.size
        delta = float(dot(2 * np.arange(1.0, n + 1) - n - 1, z)) / (n * (n - 1) * math.log(2))
        location = float(z.mean()) - np.euler_gamma * delta
        law = GEV(self._low + self._span * location, self._span * delta, 0.0)
        across = 0.2287 * n - 0.5861
        shape = floats([[1.1128 * n - 0.9066, across], [across, 0.8046 * n - 0.1855]])
        covariance = shape * law.scale**2 / (n * (n - 1))
        return BlockFit(law, covariance, self._log_likelihood(location, delta, 0.0))
