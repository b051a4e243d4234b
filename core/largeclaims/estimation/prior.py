"""What is believed of the GPD's xi before the claims are seen."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from largeclaims.arrays import Floats, floats

LOWEST_XI = -0.5  # Below it the density no longer falls smoothly to 0 at the law's endpoint.
HIGHEST_XI = 5.0  # An alpha of 0.2, far beyond any real tail.


class XiPrior(ABC):
    """A law of xi from `LOWEST_XI` to `highest`."""

    highest: ClassVar[float]

    @abstractmethod
    def logpdf(self, xi: Floats) -> Floats:
        """The log density, up to a constant."""

    @property
    @abstractmethod
    def percentiles(self) -> Floats:
        """A hundred values of xi, each of which stands for 1% of the prior."""

    @property
    @abstractmethod
    def description(self) -> str:
        """The prior and its consequences, for whoever signs the price."""


class WeakPrior(XiPrior):
    """xi = -1/2 + 3/2 U, where U is Beta(6, 4) with probability 70%, and else uniform.

    The Beta law puts xi near 0.4, where most large claims lie. The uniform part lets the claims
    overrule it: without that part, intervals miss a very heavy tail most of the time.
    """

    highest = 1.0
    _SHAPES = (6, 4)
    _BETA_PERCENT = 70

    def logpdf(self, xi: Floats) -> Floats:
        a, b = self._SHAPES
        u = (xi - LOWEST_XI) / (self.highest - LOWEST_XI)
        beta = u ** (a - 1) * (1 - u) ** (b - 1) / special.beta(a, b)
        return floats(np.log(self._BETA_PERCENT * beta + (100 - self._BETA_PERCENT)))

    @property
    def percentiles(self) -> Floats:
        beta = special.betaincinv(*self._SHAPES, _even_levels(self._BETA_PERCENT))
        u = np.append(beta, _even_levels(100 - self._BETA_PERCENT))
        return floats(LOWEST_XI + (self.highest - LOWEST_XI) * u)

    @property
    def description(self) -> str:
        return (
            "A weak prior keeps xi between -0.5 and 1, most likely near 0.4. It assumes a finite"
            " mean, so it underprices very heavy tails. It overprices remote layers on light tails."
        )


@dataclass(frozen=True)
class NormalPrior(XiPrior):
    """The user's own prior, such as a market alpha with xi = 1 / alpha."""

    highest = HIGHEST_XI
    mean: float
    std: float

    def logpdf(self, xi: Floats) -> Floats:
        return floats(-0.5 * ((xi - self.mean) / self.std) ** 2)

    @property
    def percentiles(self) -> Floats:
        low, high = special.ndtr((floats([LOWEST_XI, self.highest]) - self.mean) / self.std)
        return floats(self.mean + self.std * special.ndtri(low + (high - low) * _even_levels(100)))

    @property
    def description(self) -> str:
        infinite_mean = 0.5 * math.erfc((1 - self.mean) / (self.std * math.sqrt(2)))
        return (
            f"The prior on xi is normal, with mean {self.mean:g} and standard deviation"
            f" {self.std:g}. It gives a tail without a finite mean a chance of {infinite_mean:.0%}."
        )


def _even_levels(count: int) -> Floats:
    return floats((np.arange(count) + 0.5) / count)
