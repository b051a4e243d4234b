"""The laws of claim sizes: one file a family."""

from largeclaims.severity.base import Severity
from largeclaims.severity.burr import Burr
from largeclaims.severity.empirical import Empirical
from largeclaims.severity.exponential import Exponential
from largeclaims.severity.extended import ExtendedPareto, ExtendedWeibull
from largeclaims.severity.frechet import Frechet
from largeclaims.severity.gamma import Gamma
from largeclaims.severity.gpd import GPD
from largeclaims.severity.levy import Levy
from largeclaims.severity.loggamma import Loggamma
from largeclaims.severity.lognormal import Lognormal
from largeclaims.severity.lomax import Lomax
from largeclaims.severity.mbbefd import MBBEFD
from largeclaims.severity.mixture import Component, Mixture
from largeclaims.severity.pareto import Pareto
from largeclaims.severity.piecewise_pareto import PiecewisePareto
from largeclaims.severity.spliced import Spliced
from largeclaims.severity.truncated import Truncated
from largeclaims.severity.weibull import Weibull

__all__ = [
    "GPD",
    "MBBEFD",
    "Burr",
    "Component",
    "Empirical",
    "Exponential",
    "ExtendedPareto",
    "ExtendedWeibull",
    "Frechet",
    "Gamma",
    "Levy",
    "Loggamma",
    "Lognormal",
    "Lomax",
    "Mixture",
    "Pareto",
    "PiecewisePareto",
    "Severity",
    "Spliced",
    "Truncated",
    "Weibull",
]
