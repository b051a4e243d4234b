"""What is believed of the GPD's xi before the claims are seen.

Each prior is a law of xi from `LOWEST_XI` to its `highest`, with a `logpdf` up to a constant.
Its `percentiles` are a hundred values of xi, each of which stands for 1% of it. Its `description`
gives the prior and its consequences, for whoever signs the price.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from largeclaims.arrays import Floats, floats
from largeclaims.numerics.spread import middle_levels

LOWEST_XI = -0.5  # Below it the density no longer falls smoothly to 0 at the law's endpoint.
HIGHEST_XI = 5.0  # An alpha of 0.2, far beyond any real tail.


class WeakPrior:
    """xi = -1/2 + 3/2 U, where U is 70% Beta(6, 4), 25% uniform and 5% Beta(10, 1).

    The first part puts xi near 0.4, where most large claims lie. The uniform part lets the claims
    overrule it. The last part lies near xi = 1: without it, the 90% interval misses the premium of
    a Pareto tail with alpha 1.1 three times in ten.
    """

    highest = 1.0
    _PERCENT_BY_SHAPES: ClassVar = {(6, 4): 70, (1, 1): 25, (10, 1): 5}

    def logpdf(self, xi: Floats) -> Floats:
        u = (xi - LOWEST_XI) / (self.highest - LOWEST_XI)
        density = sum(
            percent * u ** (a - 1) * (1 - u) ** (b - 1) / special.beta(a, b)
            for (a, b), percent in self._PERCENT_BY_SHAPES.items()
        )
        return floats(np.log(density))

    @property
    def percentiles(self) -> Floats:
        parts = [
            special.betaincinv(a, b, middle_levels(percent))
            for (a, b), percent in self._PERCENT_BY_SHAPES.items()
        ]
        return floats(LOWEST_XI + (self.highest - LOWEST_XI) * np.concatenate(parts))

    @property
    def description(self) -> str:
        return (
            "A weak prior keeps xi between -0.5 and 1, most likely near 0.4. It assumes a finite"
            " mean, so it underprices very heavy tails. It overprices remote layers on light tails."
        )


@dataclass(frozen=True)
class NormalPrior:
    """The user's own prior, such as a market alpha with xi = 1 / alpha."""

    highest = HIGHEST_XI
    mean: float
    std: float

    def logpdf(self, xi: Floats) -> Floats:
        return floats(-0.5 * ((xi - self.mean) / self.std) ** 2)

    @property
    def percentiles(self) -> Floats:
        low, high = special.ndtr((floats([LOWEST_XI, self.highest]) - self.mean) / self.std)
        return floats(self.mean + self.std * special.ndtri(low + (high - low) * middle_levels(100)))

    @property
    def description(self) -> str:
        infinite_mean = 0.5 * math.erfc((1 - self.mean) / (self.std * math.sqrt(2)))
        return (
            f"The prior on xi is normal, with mean {self.mean:g} and standard deviation"
            f" {self.std:g}. It gives a tail without a finite mean a chance of {infinite_mean:.0%}."
        )
