"""The mathematics of large claims: NumPy and SciPy only, with no input or output.

The names below are public, and stay. The submodules are not. Each function is one operation of
the HTTP service, under the name of its method in the client.
"""

from largeclaims.aggregate.far_tail import far_tail
from largeclaims.aggregate.total import total_claims
from largeclaims.claims import Claims
from largeclaims.errors import AccuracyError, InputError, LargeClaimsError, Notice
from largeclaims.estimation.bayes import Bayes
from largeclaims.estimation.estimators import MDPDE, MLE, Estimator
from largeclaims.estimation.explicit import (
    PWM,
    QQ,
    GeneralizedMedian,
    Johnson,
    Moments,
    TrimmedMean,
    Unbiased,
)
from largeclaims.estimation.fit import fit_severity
from largeclaims.estimation.maxima.fit import fit_maxima
from largeclaims.estimation.tail_estimators import (
    AMLEPareto,
    AMLEWeibull,
    BiasReducedHill,
    GeneralizedHill,
    Hill,
    Moment,
    Pickands,
    QQSlope,
    TailEstimator,
    TruncatedHill,
)
from largeclaims.estimation.tail_index import tail_index
from largeclaims.experience.degrouping import Degrouping
from largeclaims.experience.development import estimate_development
from largeclaims.experience.past_claims import Experience
from largeclaims.experience.yearly_counts import fit_frequency
from largeclaims.exposure.curve_fit import fit_exposure_curve
from largeclaims.exposure.curves import (
    ExposureCurve,
    MBBEFDCurve,
    RiebesellCurve,
    SeverityCurve,
    SwissReCurve,
    TableCurve,
)
from largeclaims.exposure.layers import price_layers
from largeclaims.exposure.profile import ProfileBand, RiskProfile
from largeclaims.exposure.profile_severity import ProfileSeverity
from largeclaims.exposure.rating import price_exposure
from largeclaims.exposure.tower import KnownLayer
from largeclaims.extremes.ranks import largest_claims
from largeclaims.frequency import Binomial, Fixed, Frequency, NegativeBinomial, Poisson
from largeclaims.history import History
from largeclaims.inference.comparison import compare
from largeclaims.inference.diagnostics import study_thresholds
from largeclaims.inference.exact_tests import homogeneity_test, pareto_index_test
from largeclaims.inference.goodness_of_fit import goodness_of_fit
from largeclaims.lci.concentration import large_claim_index
from largeclaims.pricing.loadings import (
    CostOfCapital,
    ExpectedValue,
    Loading,
    PremiumRule,
    ProportionalHazard,
    StandardDeviation,
    Variance,
)
from largeclaims.pricing.optimise import optimise
from largeclaims.pricing.payments import Payments
from largeclaims.pricing.prices import price_treaties
from largeclaims.pricing.search import Range, TreatySearch
from largeclaims.quoting.credibility import Credibility
from largeclaims.quoting.development import Development
from largeclaims.quoting.quote import quote
from largeclaims.severity import (
    GPD,
    MBBEFD,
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
    PiecewisePareto,
    Severity,
    Spliced,
    Truncated,
    Weibull,
)
from largeclaims.severity.evaluation import Layer, evaluate
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.exceedances import simulate_exceedances
from largeclaims.simulation.largest import simulate_largest_claims
from largeclaims.studies.candidates import Candidate
from largeclaims.studies.estimator_study import estimator_study
from largeclaims.studies.sensitivity import sensitivity
from largeclaims.studies.study_design import Contamination
from largeclaims.treaties import ECOMOR, LCR, XL, QuotaShare, StopLoss, Treaty, WeightedLCR
from largeclaims.treaties.index_clause import IndexClause
from largeclaims.treaties.loss_sensitive import Corridor, ProfitCommission, SlidingScalePoint, Swing
from largeclaims.treaties.settlement import settle

__version__ = "0.1.0"
__all__ = [
    "ECOMOR",
    "GPD",
    "LCR",
    "MBBEFD",
    "MDPDE",
    "MLE",
    "PWM",
    "QQ",
    "XL",
    "AMLEPareto",
    "AMLEWeibull",
    "AccuracyError",
    "Bayes",
    "BiasReducedHill",
    "Binomial",
    "Burr",
    "Candidate",
    "Claims",
    "Component",
    "Contamination",
    "Corridor",
    "CostOfCapital",
    "Credibility",
    "Degrouping",
    "Development",
    "Empirical",
    "Estimator",
    "ExpectedValue",
    "Experience",
    "Exponential",
    "ExposureCurve",
    "ExtendedPareto",
    "ExtendedWeibull",
    "Fixed",
    "Frechet",
    "Frequency",
    "Gamma",
    "GeneralizedHill",
    "GeneralizedMedian",
    "Hill",
    "History",
    "IndexClause",
    "InputError",
    "Johnson",
    "KnownLayer",
    "LargeClaimsError",
    "Layer",
    "Levy",
    "Loading",
    "Loggamma",
    "Lognormal",
    "Lomax",
    "MBBEFDCurve",
    "Mixture",
    "Moment",
    "Moments",
    "MonteCarlo",
    "NegativeBinomial",
    "Notice",
    "Pareto",
    "Payments",
    "Pickands",
    "PiecewisePareto",
    "Poisson",
    "PremiumRule",
    "ProfileBand",
    "ProfileSeverity",
    "ProfitCommission",
    "ProportionalHazard",
    "QQSlope",
    "QuotaShare",
    "Range",
    "RiebesellCurve",
    "RiskProfile",
    "Severity",
    "SeverityCurve",
    "SlidingScalePoint",
    "Spliced",
    "StandardDeviation",
    "StopLoss",
    "Swing",
    "SwissReCurve",
    "TableCurve",
    "TailEstimator",
    "Treaty",
    "TreatySearch",
    "TrimmedMean",
    "Truncated",
    "TruncatedHill",
    "Unbiased",
    "Variance",
    "Weibull",
    "WeightedLCR",
    "compare",
    "estimate_development",
    "estimator_study",
    "evaluate",
    "far_tail",
    "fit_exposure_curve",
    "fit_frequency",
    "fit_maxima",
    "fit_severity",
    "goodness_of_fit",
    "homogeneity_test",
    "large_claim_index",
    "largest_claims",
    "optimise",
    "pareto_index_test",
    "price_exposure",
    "price_layers",
    "price_treaties",
    "quote",
    "sensitivity",
    "settle",
    "simulate_exceedances",
    "simulate_largest_claims",
    "study_thresholds",
    "tail_index",
    "total_claims",
]
