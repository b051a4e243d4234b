"""The work that a severity takes, in draws of a few nanoseconds.

The slowest law takes a thousand times as long as the fastest, so the default number of runs and
the limits on work depend on the law. The numbers below are a table of those costs.
"""

from largeclaims import severity as laws
from largeclaims.severity import Severity
from largeclaims.severity.inversion import InvertedAtKnots
from largeclaims.severity.scaled import Scaled

_FASTEST_COST = 3  # A quantile in closed form, as of the Pareto law.


def inversion_cost(severity: Severity) -> float:
    """The work of one quantile."""
    match severity:
        case Scaled():
            return inversion_cost(severity.severity)
        case laws.Truncated():
            cost = inversion_cost(severity.severity)
            return cost if severity.upper is None else cost + 20
        case laws.Spliced():
            return 30 + max(inversion_cost(part.severity) for part in severity.parts)
        case laws.Mixture():
            return sum(200 + 2 * inversion_cost(part.severity) for part in severity.parts)
        case InvertedAtKnots():
            return 300
        case laws.Gamma(shape=shape) | laws.Loggamma(shape=shape):
            return 200 if 1 <= shape < 100 else 1000
        case laws.ExtendedPareto() | laws.ExtendedWeibull() | laws.Levy():
            return 20
        case laws.MBBEFD() | laws.PiecewisePareto():
            return 20
        case laws.Lognormal() | laws.Burr() | laws.Frechet():
            return 10
    return _FASTEST_COST


def sampling_cost(severity: Severity) -> float:
    """The work of one random claim, which need not come from inversion."""
    if isinstance(severity, Scaled):
        return sampling_cost(severity.severity)
    if isinstance(severity, laws.Mixture | laws.Spliced):
        return 15 + sum(part.weight * sampling_cost(part.severity) for part in severity.parts)
    if isinstance(severity, laws.Gamma | laws.Loggamma):
        return 15
    return inversion_cost(severity)


def slowness(severity: Severity, by_inversion: bool = False) -> float:
    """How many times as long a claim takes to draw as one from the fastest laws."""
    cost = inversion_cost(severity) if by_inversion else sampling_cost(severity)
    return cost / _FASTEST_COST
