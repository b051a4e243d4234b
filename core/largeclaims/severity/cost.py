"""The work that a severity takes, in draws of a few nanoseconds.

The slowest law takes a thousand times as long as the fastest, which defaults and caps must know.
"""

from largeclaims import severity as laws
from largeclaims.severity import Severity


def inversion_cost(severity: Severity) -> float:
    """The work of one quantile."""
    match severity:
        case laws.Truncated():
            return inversion_cost(severity.severity) + (20 if severity.upper else 0)
        case laws.Spliced():
            return 30 + max(inversion_cost(part.severity) for part in severity.parts)
        case laws.Mixture():
            return sum(200 + 2 * inversion_cost(part.severity) for part in severity.parts)
        case laws.Gamma(shape=shape) | laws.Loggamma(shape=shape):
            return 200 if 1 <= shape < 100 else 1000
        case laws.ExtendedPareto() | laws.ExtendedWeibull() | laws.Levy():
            return 20
        case laws.Lognormal() | laws.Burr() | laws.Frechet():
            return 10
    return 3


def sampling_cost(severity: Severity) -> float:
    """The work of one random claim, which need not come from inversion."""
    if isinstance(severity, laws.Mixture | laws.Spliced):
        return 15 + sum(part.weight * sampling_cost(part.severity) for part in severity.parts)
    return 15 if isinstance(severity, laws.Gamma | laws.Loggamma) else inversion_cost(severity)


def slowness(severity: Severity, by_inversion: bool = False) -> float:
    """The work of one claim, in claims of the fastest laws."""
    return (inversion_cost if by_inversion else sampling_cost)(severity) / 3
