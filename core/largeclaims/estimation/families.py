"""The families that can be fitted: their parameters, and where to start looking for them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims import severity as laws
from largeclaims.arrays import Floats, floats
from largeclaims.severity import Component, Mixture, Severity

Parameters = dict[str, float]

_LARGEST_EXPONENT = 700  # exp overflows above 709.
_LEAST_LOG_SPREAD = 1e-4  # Starting values divide by a spread, which is 0 for equal claims.


class Kind(Enum):
    """How a parameter maps to an unbounded coordinate that is the same in any currency."""

    SHAPE = auto()
    SCALE = auto()
    RATE = auto()
    LOG_AMOUNT = auto()
    REAL = auto()
    SHARE = auto()

    def coordinate(self, value: float, unit: float) -> float:
        """The coordinate of a value, with amounts measured in `unit`."""
        if self is Kind.SHARE:
            return float(special.logit(value))
        plain = self in (Kind.LOG_AMOUNT, Kind.REAL)
        return (value if plain else math.log(value)) - self._shift(unit)

    def parameter(self, coordinates: Floats, unit: float) -> Floats:
        """The inverse of `coordinate`."""
        if self is Kind.SHARE:
            return floats(special.expit(coordinates))
        shifted = coordinates + self._shift(unit)
        if self in (Kind.LOG_AMOUNT, Kind.REAL):
            return shifted
        return floats(np.exp(np.minimum(shifted, _LARGEST_EXPONENT)))

    def slope(self, value: float) -> float:
        """The derivative of the value by its coordinate."""
        if self is Kind.SHARE:
            return value * (1 - value)
        return 1.0 if self in (Kind.LOG_AMOUNT, Kind.REAL) else value

    def _shift(self, unit: float) -> float:
        if self in (Kind.SCALE, Kind.LOG_AMOUNT):
            return math.log(unit)
        return -math.log(unit) if self is Kind.RATE else 0.0


@dataclass(frozen=True)
class SampleSummary:
    """A rough summary of ascending amounts above an origin, from which to guess parameters."""

    x: Floats
    origin: float

    @property
    def median_excess(self) -> float:
        """The median excess, or the largest amount if half of them sit on the origin."""
        excess = float(self.x[self.x.size // 2] - self.origin)
        return excess if excess != 0 else float(self.x[-1])

    @cached_property
    def geometric_mean(self) -> float:
        return math.exp(np.log(self.x).mean())

    @cached_property
    def log_std(self) -> float:
        """The standard deviation of the logarithms."""
        return max(float(np.log(self.x).std()), _LEAST_LOG_SPREAD)

    @property
    def log_excess(self) -> float:
        """The mean of log(x / origin)."""
        return max(math.log(self.geometric_mean / (self.origin or self.x[0])), _LEAST_LOG_SPREAD)


@dataclass(frozen=True)
class Family:
    """`starts` lists guesses in the order of `kinds`. `presets` are never estimated by ML.

    A preset named threshold takes the fit's threshold, if there is one.
    """

    build: Callable[..., Severity]
    kinds: Mapping[str, Kind]
    starts: Callable[[SampleSummary], list[tuple[float, ...]]]
    presets: Parameters = field(default_factory=dict)


def _gamma(s: SampleSummary) -> tuple[float, float]:
    shape = 1 / s.log_std**2 + 0.3
    return shape, shape / float(s.x.mean())


def _loggamma(s: SampleSummary) -> tuple[float, float]:
    return (s.log_excess / s.log_std) ** 2, s.log_excess / s.log_std**2


def _lognormal(s: SampleSummary) -> tuple[float, float]:
    return math.log(s.geometric_mean), s.log_std


def _weibull(s: SampleSummary) -> list[tuple[float, ...]]:
    """Given the shape, the best scale^shape is the mean of x^shape - origin^shape."""

    def with_scale(shape: float) -> tuple[float, float]:
        power = float(np.mean((s.x / s.x[-1]) ** shape - (s.origin / s.x[-1]) ** shape))
        return shape, max(float(s.x[-1] * max(power, 0.0) ** (1 / shape)), checks.SMALLEST)

    return [with_scale(1 / s.log_std), with_scale(0.3)]


def _gamma_with(other: Family) -> Family:
    """The mixtures of Hewitt and Lefkowitz (Stehlík and others 2008, section 5)."""

    def build(
        gamma_weight: float, gamma_shape: float, gamma_rate: float, **rest: float
    ) -> Severity:
        gamma = laws.Gamma(shape=gamma_shape, rate=gamma_rate)
        first = Component(weight=gamma_weight, severity=gamma)
        return Mixture(
            components=[first, Component(weight=1 - gamma_weight, severity=other.build(**rest))]
        )

    def starts(s: SampleSummary) -> list[tuple[float, ...]]:
        """Give the gamma the small claims, the large ones, or a share of them all."""
        cuts = [max(s.x.size * tenths // 10, 1) for tenths in (2, 5, 8)]
        splits = [(s.x[:cut], s.x[cut:]) for cut in cuts] + [(s.x[cut:], s.x[:cut]) for cut in cuts]
        splits += [(s.x[cuts[0] : cuts[2] + 1], s.x), (s.x, s.x)]
        return [
            (
                for_gamma.size / (for_gamma.size + for_other.size),
                *_gamma(SampleSummary(for_gamma, 0)),
                *other.starts(SampleSummary(for_other, s.origin))[0],
            )
            for for_gamma, for_other in splits
        ]

    own = {"gamma_weight": Kind.SHARE, "gamma_shape": Kind.SHAPE, "gamma_rate": Kind.RATE}
    return Family(build, own | dict(other.kinds), starts, other.presets)


_SHAPE, _SCALE, _RATE = Kind.SHAPE, Kind.SCALE, Kind.RATE
FAMILIES = {
    "pareto": Family(
        laws.Pareto, {"alpha": _SHAPE}, lambda s: [(1 / s.log_excess,)], {"threshold": 0}
    ),
    "gpd": Family(
        laws.GPD,
        {"xi": Kind.REAL, "scale": _SCALE},
        lambda s: [(0.5, s.median_excess), (0.01, float(s.x[-1] - s.origin))],
        {"threshold": 0.0},
    ),
    "lomax": Family(
        laws.Lomax,
        {"alpha": _SHAPE, "scale": _SCALE},
        lambda s: [(2, 2 * s.median_excess), (1, s.median_excess / 10)],
    ),
    "burr": Family(
        laws.Burr,
        {"alpha": _SHAPE, "gamma": _SHAPE, "scale": _SCALE},
        lambda s: [
            (1, 1.8 / s.log_std, s.geometric_mean),
            (0.3, 4 / s.log_std, s.geometric_mean * math.exp(-s.log_std)),
            (3, 1.2 / s.log_std, s.geometric_mean * math.exp(s.log_std)),
        ],
    ),
    "lognormal": Family(
        laws.Lognormal, {"mu": Kind.LOG_AMOUNT, "sigma": _SHAPE}, lambda s: [_lognormal(s)]
    ),
    "gamma": Family(laws.Gamma, {"shape": _SHAPE, "rate": _RATE}, lambda s: [_gamma(s)]),
    "exponential": Family(laws.Exponential, {"rate": _RATE}, lambda s: [(1 / float(s.x.mean()),)]),
    "loggamma": Family(
        laws.Loggamma,
        {"shape": _SHAPE, "alpha": _SHAPE},
        lambda s: [_loggamma(s)],
        {"threshold": 1.0},
    ),
    "weibull": Family(laws.Weibull, {"shape": _SHAPE, "scale": _SCALE}, _weibull),
    "frechet": Family(
        laws.Frechet,
        {"alpha": _SHAPE, "scale": _SCALE},
        lambda s: [(1 / s.log_std, s.geometric_mean * math.exp(-s.log_std / 2))],
    ),
    "levy": Family(laws.Levy, {"scale": _SCALE}, lambda s: [(1 / float(np.mean(1 / s.x)),)]),
    "extended_pareto": Family(
        laws.ExtendedPareto,
        {"alpha": _SHAPE, "beta": Kind.REAL},
        lambda s: [(1 / s.log_std, beta) for beta in (0.0, -0.5, 0.5)],
        {"scale": 1.0},
    ),
    "extended_weibull": Family(
        laws.ExtendedWeibull,
        {"alpha": _SHAPE, "beta": Kind.REAL},
        lambda s: [(2 / max(math.log(s.x[-1]), 2), beta) for beta in (0.0, -0.5)],
        {"scale": 1.0},
    ),
}
FAMILIES["gamma_loggamma"] = _gamma_with(FAMILIES["loggamma"])
FAMILIES["gamma_lognormal"] = _gamma_with(FAMILIES["lognormal"])
