"""The mathematics of large claims: NumPy and SciPy only, with no input or output.

The names below are public, and stay. The submodules are not.
"""

from largeclaims.aggregate.total import total_claims
from largeclaims.claims import Claims
from largeclaims.errors import AccuracyError, InputError, LargeClaimsError
from largeclaims.estimation.fit import fit_severity
from largeclaims.extremes.ranks import largest_claims
from largeclaims.frequency import Binomial, Fixed, NegativeBinomial, Poisson
from largeclaims.lci.concentration import large_claim_index
from largeclaims.pricing.prices import price_treaties
from largeclaims.quoting.quote import quote
from largeclaims.severity import (
    GPD,
    Burr,
    Component,
    Empirical,
    Exponential,
    ExtendedPareto,
    ExtendedWeibull,
    Frechet,
    Gamma,
    Levy,
    Loggamma,
    Lognormal,
    Lomax,
    Mixture,
    Pareto,
    Spliced,
    Truncated,
    Weibull,
)
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties import ECOMOR, LCR, XL, QuotaShare, StopLoss, WeightedLCR
from largeclaims.treaties.settlement import settle

__version__ = "0.1.0"
__all__ = [
    "ECOMOR",
    "GPD",
    "LCR",
    "XL",
    "AccuracyError",
    "Binomial",
    "Burr",
    "Claims",
    "Component",
    "Empirical",
    "Exponential",
    "ExtendedPareto",
    "ExtendedWeibull",
    "Fixed",
    "Frechet",
    "Gamma",
    "InputError",
    "LargeClaimsError",
    "Levy",
    "Loggamma",
    "Lognormal",
    "Lomax",
    "Mixture",
    "MonteCarlo",
    "NegativeBinomial",
    "Pareto",
    "Poisson",
    "QuotaShare",
    "Spliced",
    "StopLoss",
    "Truncated",
    "Weibull",
    "WeightedLCR",
    "fit_severity",
    "large_claim_index",
    "largest_claims",
    "price_treaties",
    "quote",
    "settle",
    "total_claims",
]
