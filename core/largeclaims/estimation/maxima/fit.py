"""Fit block maxima, predict the next ones, and choose among the three limit laws."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Literal, get_args

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.claims import Claims
from largeclaims.errors import InputError, LargeClaimsError, Notice
from largeclaims.estimation.gpd_likelihood import LOWEST_REGULAR_XI
from largeclaims.estimation.maxima.blocks import Block, Blocks, Period, Sizes
from largeclaims.estimation.maxima.gev import GEV
from largeclaims.estimation.maxima.likelihood import BlockFit, BlockLikelihood
from largeclaims.loss import Interval

Form = Literal["gumbel", "frechet", "reversed_weibull", "gev"]
MaximaEstimator = Literal["mle", "downton"]

_FEW_BLOCKS = 30  # With fewer, the normal and chi-square approximations are rough.
# Values count as equal if they differ by rounding alone: relatively, or absolutely when near 0.
_EQUAL_RELATIVE = 1e-10
_EQUAL_ABSOLUTE = 1e-110
_XI_STEP = 1e-5  # Of a central difference: near the cube root of the machine precision.
_ELLIPSE_POINTS = 61  # One every 6 degrees, with the first repeated to close the curve.
# A prediction for under a thousandth of a block, or for a billion times one, is a mistake.
_SHORTEST_HORIZON = 1e-3
_WIDEST_FACTOR = 1e9


@dataclass(frozen=True)
class Prediction:
    """The largest claim of the next `blocks` blocks, with its shortest interval."""

    blocks: float
    mean: float
    median: float
    interval: Interval


@dataclass(frozen=True)
class ReturnLevel:
    """The amount that one block in `period` exceeds."""

    period: float
    amount: float
    standard_error: float


@dataclass(frozen=True)
class Region:
    """The boundary of the joint confidence ellipse of location and scale."""

    location: Floats
    scale: Floats


@dataclass(frozen=True)
class GumbelTest:
    """The likelihood-ratio test of xi = 0, and the form that it points to."""

    statistic: float
    p_value: float
    xi: float
    form: Form


@dataclass(frozen=True)
class ProbabilityPaper:
    """The ascending values against the variates of i / (n + 1). The right form gives a line."""

    amount: Floats
    probability: Floats
    gumbel_variate: Floats
    gev_variate: Floats
    fitted: Floats


@dataclass(frozen=True, kw_only=True)
class MaximaFit:
    """The parameters describe the largest claim of a block as large as the first one used."""

    family: Form
    parameters: GEV
    standard_errors: dict[str, float]
    covariance: Floats
    confidence_region: Region
    log_likelihood: float
    count: int
    blocks: list[Block]
    predictions: list[Prediction]
    return_levels: list[ReturnLevel]
    gumbel_test: GumbelTest | None
    probability_paper: ProbabilityPaper
    warnings: list[Notice]


def fit_maxima(
    *,
    family: Form,
    claims: Claims | None = None,
    maxima: Sequence[float | Sequence[float]] | None = None,
    block: Period | None = None,
    rank: int = 1,
    largest: int = 1,
    sizes: Sizes | None = None,
    future_size: float | None = None,
    estimator: MaximaEstimator = "mle",
    horizons: Sequence[float] = (1, 10, 100),
    return_periods: Sequence[float] = (10, 50, 100, 200),
    confidence: float = 0.95,
) -> MaximaFit:
    """Fit a limit law to the largest claim of each block (Tiago de Oliveira 1977).

    Give dated `claims`, of which a `block` is a year unless it says month, or the `maxima`
    themselves. Each block gives its claim of one `rank`, or its few `largest` jointly. `sizes`
    are the blocks' exposures. Future blocks are as large as the first, or `future_size`.
    """
    checks.one_of(Form, family=family)
    known = estimator in get_args(MaximaEstimator)
    checks.require(known, "estimator", 'the text "mle" or "downton"', estimator)
    if maxima is not None and claims is None and block is None:
        blocks = Blocks.of_values(maxima, rank, largest)
    elif maxima is None and claims is not None:
        blocks = Blocks.of_claims(claims, block or "year", rank, largest)
    else:
        detail = "Give either claims with their block, or maxima."
        raise InputError("invalid_request", detail, "claims")
    if sizes is not None:
        blocks = blocks.sized(sizes)
    checks.confidence(confidence)
    checks.positive(future_size=future_size)
    checks.each(
        [_SHORTEST_HORIZON <= one <= _WIDEST_FACTOR for one in horizons],
        "horizons",
        "from 0.001 to 1e9",
        horizons,
    )
    in_range = [1 < one <= _WIDEST_FACTOR for one in return_periods]
    checks.each(in_range, "return_periods", "above 1, up to 1e9", return_periods)
    try:
        fit, gumbel, general = _fits(blocks, family, estimator)
    except LargeClaimsError as error:
        if error.path == ("claims",) and claims is None:
            error.path = ("maxima",)
        raise
    growth = future_size / blocks.used[0].size if future_size else 1.0
    checks.require(
        1 / _WIDEST_FACTOR <= growth <= _WIDEST_FACTOR,
        "future_size",
        "within 1e9 times the first size",
        future_size,
    )
    count = len(blocks.used)
    errors = np.sqrt(np.diag(fit.covariance)).tolist()
    predictions = [_prediction(fit.law, number, growth, confidence) for number in horizons]
    levels = [_return_level(fit, period, growth) for period in return_periods]
    test = _gumbel_test(gumbel, general, confidence)
    paper = _probability_paper(blocks, fit.law, general.law.xi if general else 0.0)
    return MaximaFit(
        family=family,
        parameters=fit.law,
        standard_errors=dict(zip(("location", "scale", "xi"), errors, strict=False)),
        covariance=fit.covariance,
        confidence_region=_region(fit, confidence),
        log_likelihood=fit.log_likelihood,
        count=count,
        blocks=blocks.all,
        predictions=predictions,
        return_levels=levels,
        gumbel_test=test,
        probability_paper=paper,
        warnings=blocks.warnings
        + _notices(family, fit.law, count, test)
        + _overflow_notices(predictions, levels, paper),
    )


def _fits(
    blocks: Blocks, family: Form, estimator: MaximaEstimator
) -> tuple[BlockFit, BlockFit | None, BlockFit | None]:
    """The fit asked for, then the ML fits of Gumbel's law and of the GEV, where they exist."""
    used = blocks.used
    fewest = 3 if family == "gumbel" else 5
    if len(used) < fewest:
        detail = f"A fit of {family} takes {fewest} blocks with claims, but there are {len(used)}."
        raise InputError("too_few_blocks", detail, "claims")
    likelihood = BlockLikelihood(blocks)
    values = likelihood.values
    if np.ptp(values) <= max(_EQUAL_RELATIVE * np.abs(values).max(), _EQUAL_ABSOLUTE):
        raise InputError("identical_claims", "All blocks have the same value.", "claims")
    gumbel, general = likelihood.gumbel(), likelihood.general()
    if estimator == "mle":
        return _of_form(family, gumbel if family == "gumbel" else general), gumbel, general
    equal_blocks = all(one.values.size == 1 and one.size == used[0].size for one in used)
    if family != "gumbel" or blocks.rank != 1 or not equal_blocks:
        detail = "downton fits gumbel to the maxima of equal blocks only. Use mle."
        raise InputError("not_applicable", detail, "estimator")
    return likelihood.downton(), gumbel, general


def _of_form(family: Form, fit: BlockFit | None) -> BlockFit:
    if fit is None:
        detail = f"The likelihood of {family} has no regular maximum on these blocks. Try gumbel."
        raise InputError("no_maximum", detail, "family")
    xi = fit.law.xi
    if (family == "frechet" and xi <= 0) or (family == "reversed_weibull" and xi >= 0):
        detail = (
            f"The best xi is {xi:.4g}, so {family} has no maximum short of gumbel. Use that or gev."
        )
        raise InputError("no_maximum", detail, "family")
    return fit


def _prediction(law: GEV, number: float, growth: float, confidence: float) -> Prediction:
    future = law.of_blocks(number * growth)
    median = float(future.amount(-math.log(math.log(2))))
    return Prediction(number, future.mean, median, Interval(*future.shortest_interval(confidence)))


@np.errstate(all="ignore")
def _return_level(fit: BlockFit, period: float, growth: float) -> ReturnLevel:
    """location + scale (exp(xi y) - 1) / xi, at y = -log(-log(1 - 1 / period)) + log(growth).

    Its standard error is by the delta method.
    """
    y = math.log(growth / -math.log1p(-1 / period))
    scale, xi = fit.law.scale, fit.law.xi
    behind, here, ahead = (
        float(GEV(0, 1, xi + step).amount(y)) for step in (-_XI_STEP, 0, _XI_STEP)
    )
    slopes = floats([1, here, scale * (ahead - behind) / (2 * _XI_STEP)][: len(fit.covariance)])
    error = float(np.sqrt(np.sum(np.outer(slopes, slopes) * fit.covariance)))
    return ReturnLevel(period, float(fit.law.amount(y)), error)


def _region(fit: BlockFit, confidence: float) -> Region:
    """The ellipse on which the Wald statistic equals the quantile of chi-square(2)."""
    angles = np.linspace(0, 2 * np.pi, _ELLIPSE_POINTS)
    radius = math.sqrt(-2 * math.log1p(-confidence))
    location_error, scale_error = np.sqrt(np.diag(fit.covariance)[:2])
    correlation = np.clip(fit.covariance[0, 1] / location_error / scale_error, -1, 1)
    return Region(
        fit.law.location + radius * location_error * np.cos(angles),
        fit.law.scale + radius * scale_error * np.cos(angles - math.acos(correlation)),
    )


def _gumbel_test(
    gumbel: BlockFit | None, general: BlockFit | None, confidence: float
) -> GumbelTest | None:
    if gumbel is None or general is None:
        return None
    statistic = max(2 * (general.log_likelihood - gumbel.log_likelihood), 0.0)
    p_value = float(special.chdtrc(1, statistic))
    xi = general.law.xi
    other: Form = "frechet" if xi > 0 else "reversed_weibull"
    return GumbelTest(statistic, p_value, xi, other if p_value < 1 - confidence else "gumbel")


def _probability_paper(blocks: Blocks, law: GEV, xi: float) -> ProbabilityPaper:
    """Each block's first value, brought to the first block's size by the fitted law."""
    values, sizes = floats([(block.values[0], block.size) for block in blocks.used]).T
    moved = law.amount(law.gumbel_variate(values) - np.log(sizes / sizes[0]))
    probability = np.arange(1, values.size + 1) / (values.size + 1)
    y = -np.log(special.gammainccinv(blocks.rank, probability))
    amounts = np.sort(np.where(sizes == sizes[0], values, moved))
    return ProbabilityPaper(amounts, probability, y, GEV(0, 1, xi).amount(y), law.amount(y))


def _overflow_notices(
    predictions: list[Prediction], levels: list[ReturnLevel], paper: ProbabilityPaper
) -> list[Notice]:
    rows = [(one.median, *astuple(one.interval)) for one in predictions]
    figures = np.concatenate([*rows, *map(astuple, levels), *astuple(paper)])
    if np.isfinite(figures).all():
        return []
    return [Notice("overflow", "Figures too large to compute with are null.")]


def _notices(family: Form, law: GEV, count: int, test: GumbelTest | None) -> list[Notice]:
    notices = []
    if count < _FEW_BLOCKS:
        message = (
            f"With {count} blocks, standard errors and the test of Gumbel are rough, and prediction"
            " intervals, which take the parameters as known, are too short."
        )
        notices.append(Notice("few_blocks", message))
    if law.xi >= 1:
        message = "With xi at 1 or above, the predicted mean is infinite."
        notices.append(Notice("infinite_mean", message))
    if law.xi <= LOWEST_REGULAR_XI:
        message = "With xi at or below -1/2, standard errors do not hold."
        notices.append(Notice("irregular_fit", message))
    if test is None:
        message = "The GEV has no regular fit to test Gumbel against."
        notices.append(Notice("no_gumbel_test", message))
    elif family == "gumbel" and test.form != "gumbel":
        message = (
            f"The blocks reject gumbel in favour of {test.form}, so predictions may be far off."
        )
        notices.append(Notice("gumbel_rejected", message))
    return notices
