"""Estimates of the limit law from the largest values of blocks (Tiago de Oliveira 1977)."""

import math
from dataclasses import dataclass

import numpy as np

from largeclaims.arrays import Floats, dot, floats
from largeclaims.extremes.blocks import Blocks
from largeclaims.extremes.gev import GEV
from largeclaims.numerics.maximise import maximise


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
        self._lowest = np.cumsum(lengths) - 1
        self._log_sizes = np.repeat(np.log([block.size / used[0].size for block in used]), lengths)

    @np.errstate(all="ignore")
    def __call__(self, law: GEV) -> float:
        """Each value adds the log intensity, and a block's last log P(rank - 1 others above it)."""
        y = law.gumbel_variate(self.values)
        log_count = (self._log_sizes - y)[self._lowest]
        intensity = self._log_sizes - (1 + law.xi) * y - math.log(law.scale)
        above = (self._rank - 1) * log_count - np.exp(log_count) - math.lgamma(self._rank)
        total = float(intensity.sum() + above.sum())
        return total if math.isfinite(total) and law.xi > -1 else -math.inf

    def maximum(self, gumbel: bool) -> BlockFit | None:
        """The highest regular maximum with xi > -1, if there is one."""
        low, centre, high = np.quantile(self.values, [0.25, 0.5, 0.75]).tolist()
        unit, count = high - low or float(self.values.std()), self.values.size

        def law_at(point: Floats) -> GEV:
            scale = unit * math.exp(np.clip(point[1], -200, 200))
            return GEV(centre + unit * float(point[0]), scale, 0.0 if gumbel else float(point[2]))

        def objective(point: Floats) -> float:
            return self(law_at(point)) / count + math.log(unit)

        span = float(np.ptp(self.values)) / unit
        starts = [
            (math.log(max(span / 5, 1)), 0.0),
            (0.0, 0.0),
            (0.0, 0.5),
            (0.0, 1.0),
            (math.log(span), -0.4),
        ]
        summits = []
        for log_scale, xi in starts[: 2 if gumbel else None]:
            # The middle value has about this many of its block above it.
            shift = GEV(0, math.exp(log_scale), xi).of_blocks(
                max(self._rank, count / self._lowest.size / 2)
            )
            start = [shift.location, math.log(shift.scale), xi]
            summits.append(maximise(objective, floats(start[: 2 if gumbel else 3])))
        regular = [summit for summit in summits if summit.inverse_curvature is not None]
        best = max(regular, key=lambda summit: summit.value, default=None)
        if best is None or best.inverse_curvature is None:
            return None
        law = law_at(best.point)
        slopes = floats([unit, law.scale, 1.0][: best.point.size])
        return BlockFit(law, best.inverse_curvature * np.outer(slopes, slopes) / count, self(law))

    def downton(self) -> BlockFit:
        """Downton's (1966) unbiased linear estimator of Gumbel's law, with its exact covariance."""
        x, n = np.sort(self.values), self.values.size
        scale = float(dot(2 * np.arange(1.0, n + 1) - n - 1, x)) / (n * (n - 1) * math.log(2))
        law = GEV(float(x.mean()) - np.euler_gamma * scale, scale, 0.0)
        across = 0.2287 * n - 0.5861
        shape = floats([[1.1128 * n - 0.9066, across], [across, 0.8046 * n - 0.1855]])
        return BlockFit(law, shape * scale**2 / (n * (n - 1)), self(law))
