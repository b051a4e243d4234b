"""Estimators and families to fit, as JSON."""

from typing import Annotated, Literal

from pydantic import Field

from largeclaims.estimation import bayes, estimators, explicit
from largeclaims.estimation import tail_estimators as tail
from largeclaims_service.vocabulary.base import Number, Term, Whole

Family = Literal[
    "pareto",
    "gpd",
    "lomax",
    "burr",
    "lognormal",
    "gamma",
    "exponential",
    "loggamma",
    "weibull",
    "frechet",
    "levy",
    "extended_pareto",
    "extended_weibull",
    "gamma_loggamma",
    "gamma_lognormal",
]


class _Named(Term):
    tag = "name"


class MLE(_Named):
    """Maximum likelihood. It handles every family, censoring and truncation."""

    builds = estimators.MLE
    name: Literal["mle"]
    """Selects this estimator."""


class Bayes(_Named):
    """GPD: with a prior on xi, which steadies the tail. It allows for censoring and truncation.

    The default prior is weak, but assumes a finite mean. Without a threshold, it fits the largest
    3 sqrt(n) of n claims.
    """

    builds = bayes.Bayes
    name: Literal["bayes"]
    """Selects this estimator."""
    xi_mean: Number | None = None
    """The mean of your own, normal prior: 1 / alpha for a market alpha. With `xi_std` alone, it is
    0.4."""
    xi_std: Number | None = None
    """Its standard deviation. With `xi_mean` alone, it is 0.2."""


class Unbiased(_Named):
    """Pareto: maximum likelihood without its bias."""

    builds = explicit.Unbiased
    name: Literal["unbiased"]
    """Selects this estimator."""


class Moments(_Named):
    """The method of moments: pareto, lomax, gamma, loggamma, lognormal and gpd."""

    builds = explicit.Moments
    name: Literal["moments"]
    """Selects this estimator."""


class QQ(_Named):
    """Pareto: the slope of the quantile plot."""

    builds = explicit.QQ
    name: Literal["qq"]
    """Selects this estimator."""


class Johnson(_Named):
    """Moments of the Johnson score: pareto, lomax, gamma, loggamma and lognormal."""

    builds = explicit.Johnson
    name: Literal["johnson"]
    """Selects this estimator."""


class TrimmedMean(_Named):
    """Pareto: robust, by leaving out the smallest and the largest claims."""

    builds = explicit.TrimmedMean
    name: Literal["trimmed_mean"]
    """Selects this estimator."""
    lower: Number | None = None
    """The share of the smallest claims to leave out, rounded down. The default is 0."""
    upper: Number | None = None
    """The share of the largest claims to leave out, rounded down. The default is 0."""


class GeneralizedMedian(_Named):
    """Pareto: robust, by the median of the estimates from all subsets of k claims."""

    builds = explicit.GeneralizedMedian
    name: Literal["generalized_median"]
    """Selects this estimator."""
    k: Whole
    """The size of the subsets. 5 to 10 balances efficiency and robustness."""
    origin: Literal["threshold", "subset_minimum", "unbiased"] | None = None
    """From where log-excesses are measured. The default is the threshold if it is known, and
    else its unbiased estimate."""


class PWM(_Named):
    """GPD: probability-weighted moments, for xi below about 1/2."""

    builds = explicit.PWM
    name: Literal["pwm"]
    """Selects this estimator."""


class MDPDE(_Named):
    """GPD: robust, by minimum density power divergence."""

    builds = estimators.MDPDE
    name: Literal["mdpde"]
    """Selects this estimator."""
    tuning: Number | None = None
    """From 0.0001, which is almost ML, to 1, the most robust. The default is 0.1."""


class Hill(_Named):
    """Hill's estimator, measured from the (k+1)-th largest claim. It allows for censoring."""

    builds = tail.Hill
    name: Literal["hill"]
    """Selects this estimator."""


class BiasReducedHill(_Named):
    """Hill's estimator without its leading bias, for a larger k."""

    builds = tail.BiasReducedHill
    name: Literal["bias_reduced_hill"]
    """Selects this estimator."""


class TruncatedHill(_Named):
    """Hill's estimator for a tail that is cut off at the largest claim."""

    builds = tail.TruncatedHill
    name: Literal["truncated_hill"]
    """Selects this estimator."""


class AMLEPareto(_Named):
    """Keller and Klüppelberg's AMLE(k), measured from the k-th largest claim."""

    builds = tail.AMLEPareto
    name: Literal["amle_pareto"]
    """Selects this estimator."""
    unit: Number | None = None
    """The amount that counts as 1. The default is 1."""


class AMLEWeibull(_Named):
    """Keller and Klüppelberg's AMLE(k) of the power alpha in a Weibull tail."""

    builds = tail.AMLEWeibull
    name: Literal["amle_weibull"]
    """Selects this estimator."""
    unit: Number | None = None
    """The amount that counts as 1. The default is 1."""


class Moment(_Named):
    """The moment estimator, for any xi."""

    builds = tail.Moment
    name: Literal["moment"]
    """Selects this estimator."""


class Pickands(_Named):
    """Pickands's estimator, for any xi. It reads the 4k largest claims."""

    builds = tail.Pickands
    name: Literal["pickands"]
    """Selects this estimator."""


class QQSlope(_Named):
    """The slope of the Pareto quantile plot of the k largest claims."""

    builds = tail.QQSlope
    name: Literal["qq"]
    """Selects this estimator."""


class GeneralizedHill(_Named):
    """The generalized Hill estimator, for any xi."""

    builds = tail.GeneralizedHill
    name: Literal["generalized_hill"]
    """Selects this estimator."""


Estimator = Annotated[
    MLE | Unbiased | Moments | QQ | Johnson | TrimmedMean | GeneralizedMedian | PWM | MDPDE | Bayes,
    Field(discriminator="name"),
]
AnyTailEstimator = (
    Hill
    | BiasReducedHill
    | TruncatedHill
    | AMLEPareto
    | AMLEWeibull
    | Moment
    | Pickands
    | QQSlope
    | GeneralizedHill
)
TailEstimator = Annotated[AnyTailEstimator, Field(discriminator="name")]
