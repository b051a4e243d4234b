"""The limit laws of the largest claim of a year or a month."""

from typing import Annotated, Literal

from pydantic import Field

from largeclaims.estimation.maxima import fit as fitting
from largeclaims.estimation.maxima.blocks import Period
from largeclaims.estimation.maxima.fit import Form
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import (
    Figure,
    Figures,
    Interval,
    Number,
    Result,
    Schema,
    Short,
    Whole,
)
from largeclaims_service.vocabulary.claims import Claims


class MaximaEstimator(Schema):
    """How to fit block maxima."""

    name: Literal["mle", "downton"]
    """Maximum likelihood, or Downton's linear estimator of Gumbel's law."""


class MaximaRequest(Schema):
    """Dated claims or block maxima, and the law to fit."""

    claims: Claims | None = None
    """Claims with years or dates."""
    maxima: Annotated[list[Number | list[Number]], Field(max_length=100_000)] | None = None
    """In place of claims: for each block its value of `rank`, or a list of its largest values."""
    family: Form
    """`frechet` is the GEV with xi above 0, `reversed_weibull` below 0, and `gumbel` at 0."""
    block: Period | None = None
    """The calendar period of a block of claims. The default is `year`."""
    rank: Whole | None = None
    """Fit each block's claim of this rank. The default is 1."""
    largest: Whole | None = None
    """Or fit this many largest claims of each block jointly."""
    sizes: (
        Annotated[list[Number], Field(max_length=100_000, fail_fast=True)]
        | Literal["counts"]
        | None
    ) = None
    """Each block's exposure, or `counts` for its number of claims. By default blocks are equal."""
    future_size: Number | None = None
    """The size of a predicted block. The default is that of the first block used."""
    estimator: MaximaEstimator | None = None
    """The default is `mle`."""
    horizons: Annotated[list[Number], Short] | None = None
    """Predict the largest claim of this many next blocks. The default is [1, 10, 100]."""
    return_periods: Annotated[list[Number], Short] | None = None
    """In blocks. The default is [10, 50, 100, 200]."""
    confidence: Number | None = None
    """The level of the intervals, the region and the test. The default is 0.95."""


class LimitLaw(Schema):
    """P(largest <= x) = exp(-(1 + xi (x - location) / scale)^(-1/xi)) in the first block used."""

    location: float
    """In money."""
    scale: float
    """In money."""
    xi: float
    """Above 0 for a heavy tail."""


class Block(Schema):
    """One block."""

    label: str
    """Its year or month, or its place among the maxima."""
    count: int | None
    """Its number of claims, if claims were given."""
    size: float
    """Its size."""
    values: Figures
    """The values fitted. The list is empty for an empty block."""


class Prediction(Schema):
    """The largest claim of the next blocks."""

    blocks: float
    """How many blocks."""
    mean: Figure
    """The paper's prediction."""
    median: Figure
    """The median."""
    interval: Interval
    """The shortest interval, with the parameters taken as known."""


class ReturnLevel(Schema):
    """The amount that one block in a period exceeds."""

    period: float
    """In blocks."""
    amount: Figure
    """The level."""
    standard_error: Figure
    """By the delta method. The true error is skewed upwards."""


class Region(Schema):
    """Points around the joint confidence ellipse."""

    location: Figures
    """Their locations."""
    scale: Figures
    """Their scales."""


class GumbelTest(Schema):
    """The likelihood-ratio test of Gumbel's law against the GEV."""

    statistic: float
    """Twice the gain in log-likelihood."""
    p_value: float
    """From chi-square with one degree of freedom."""
    xi: float
    """The GEV's estimate."""
    form: Form
    """`gumbel` unless the test rejects it, and else the form that xi points to."""


class ProbabilityPaper(Schema):
    """The blocks' values, ascending. Against the right form's variate they lie on a line."""

    amount: Figures
    """The values, brought to the first block's size."""
    probability: Figures
    """i / (n + 1)."""
    gumbel_variate: Figures
    """The abscissa of Gumbel paper."""
    gev_variate: Figures
    """The abscissa of Fréchet or Weibull paper, at the GEV's estimate of xi."""
    fitted: Figures
    """The fitted law's values."""


class MaximaFit(Result):
    """A limit law of the largest claim."""

    family: Form
    """The form fitted."""
    parameters: LimitLaw
    """The law of a block's largest claim, whichever ranks were fitted."""
    standard_errors: dict[str, Figure]
    """Of the estimated parameters."""
    covariance: list[Figures]
    """Their covariance matrix, in the same order."""
    confidence_region: Region
    """Of location and scale."""
    log_likelihood: Figure
    """At the estimates."""
    count: int
    """The blocks fitted."""
    predictions: list[Prediction]
    """For each horizon."""
    return_levels: list[ReturnLevel]
    """For each return period."""
    gumbel_test: GumbelTest | None
    """Null if the GEV has no regular fit."""
    probability_paper: ProbabilityPaper
    """For choosing the form by eye."""
    blocks: list[Block]
    """Every block, empty ones too."""


@operation(
    "estimation/maxima",
    MaximaFit,
    {
        "Yearly maxima": {
            "maxima": [41, 58, 37, 96, 52, 44, 71, 133, 49, 63, 39, 85, 56, 47, 210],
            "family": "gev",
        }
    },
)
def fit_maxima(request: MaximaRequest, context: Context) -> object:
    """Fit the law of the largest claim of a year or month.

    Predicts the next maxima, gives return levels, and tests Gumbel's law against the other two.
    """
    return fitting.fit_maxima(
        claims=None if request.claims is None else context.claims(request),
        estimator=request.estimator.name if request.estimator else "mle",
        **request.options("estimator"),
    )
