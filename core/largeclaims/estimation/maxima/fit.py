"""Fit block maxima, predict the next ones, and choose among the three limit laws."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Literal

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError, Notice, notices_if
from largeclaims.estimation.maxima.blocks import Block, Blocks
from largeclaims.estimation.maxima.gev import GEV
from largeclaims.estimation.maxima.likelihood import BlockFit, BlockLikelihood
from largeclaims.loss import Interval

Form = Literal["gumbel", "frechet", "reversed_weibull", "gev"]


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
    """The likelihood-ratio test of xi = 0, and the form that it leaves standing."""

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
    blocks: Blocks,
    family: Form,
    *,
    estimator: Literal["mle", "downton"] = "mle",
    horizons: Sequence[float] = (1, 10, 100),
    return_periods: Sequence[float] = (10, 50, 100, 200),
    future_size: float | None = None,
    confidence: float = 0.95,
) -> MaximaFit:
    """Fit one of the limit laws. Future blocks are as large as the first, or `future_size`."""
    checks.confidence(confidence)
    checks.positive(future_size=future_size)
    checks.each([1e-3 <= one <= 1e9 for one in horizons], "horizons", "from 0.001 to 1e9", horizons)
    in_range = [1 < one <= 1e9 for one in return_periods]
    checks.each(in_range, "return_periods", "above 1, up to 1e9", return_periods)
    used, fewest = blocks.used, 3 if family == "gumbel" else 5
    if len(used) < fewest:
        detail = f"A fit of {family} takes {fewest} blocks with claims, but there are {len(used)}."
        raise InputError("too_few_blocks", detail, "claims")
    likelihood = BlockLikelihood(blocks)
    if np.ptp(likelihood.values) <= max(1e-10 * np.abs(likelihood.values).max(), 1e-110):
        raise InputError("identical_claims", "All blocks have the same value.", "claims")
    gumbel, general = likelihood.gumbel(), likelihood.general()
    if estimator == "downton":
        plain = blocks.rank == 1 and all((b.values.size, b.size) == (1, used[0].size) for b in used)
        if family != "gumbel" or not plain:
            detail = "downton fits gumbel to the maxima of equal blocks only. Use mle."
            raise InputError("not_applicable", detail, "estimator")
        fit = likelihood.downton()
    else:
        fit = _of_form(family, gumbel if family == "gumbel" else general)
    growth = future_size / used[0].size if future_size else 1.0
    checks.require(
        1e-9 <= growth <= 1e9, "future_size", "within 1e9 times the first size", future_size
    )
    errors = np.sqrt(np.diag(fit.covariance)).tolist()
    predictions = [_prediction(fit.law, number, growth, confidence) for number in horizons]
    levels = [_return_level(fit, period, growth) for period in return_periods]
    test = _gumbel_test(gumbel, general, confidence)
    paper = _paper(blocks, fit.law, general.law.xi if general else 0.0)
    return MaximaFit(
        family=family,
        parameters=fit.law,
        standard_errors=dict(zip(("location", "scale", "xi"), errors, strict=False)),
        covariance=fit.covariance,
        confidence_region=_region(fit, confidence),
        log_likelihood=fit.log_likelihood,
        count=len(used),
        blocks=blocks.all,
        predictions=predictions,
        return_levels=levels,
        gumbel_test=test,
        probability_paper=paper,
        warnings=blocks.warnings
        + _notices(family, fit.law, len(used), test)
        + _overflow_notices(predictions, levels, paper),
    )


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
    """With its standard error by the delta method."""
    y = math.log(growth / -math.log1p(-1 / period))
    scale, xi = fit.law.scale, fit.law.xi
    behind, here, ahead = (float(GEV(0, 1, xi + step).amount(y)) for step in (-1e-5, 0, 1e-5))
    slopes = floats([1, here, scale * (ahead - behind) / 2e-5][: len(fit.covariance)])
    error = float(np.sqrt(np.sum(np.outer(slopes, slopes) * fit.covariance)))
    return ReturnLevel(period, float(fit.law.amount(y)), error)


def _region(fit: BlockFit, confidence: float) -> Region:
    angles, radius = np.linspace(0, 2 * np.pi, 61), math.sqrt(-2 * math.log1p(-confidence))
    across, up = np.sqrt(np.diag(fit.covariance)[:2])
    lag = math.acos(np.clip(fit.covariance[0, 1] / across / up, -1, 1))
    return Region(
        fit.law.location + radius * across * np.cos(angles),
        fit.law.scale + radius * up * np.cos(angles - lag),
    )


def _gumbel_test(
    gumbel: BlockFit | None, general: BlockFit | None, confidence: float
) -> GumbelTest | None:
    if gumbel is None or general is None:
        return None
    statistic = max(2 * (general.log_likelihood - gumbel.log_likelihood), 0.0)
    p_value, xi = float(special.chdtrc(1, statistic)), general.law.xi
    other: Form = "frechet" if xi > 0 else "reversed_weibull"
    return GumbelTest(statistic, p_value, xi, other if p_value < 1 - confidence else "gumbel")


def _paper(blocks: Blocks, law: GEV, xi: float) -> ProbabilityPaper:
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
    return notices_if(
        overflow=not np.isfinite(figures).all() and "Figures too large to compute with are null."
    )


def _notices(family: Form, law: GEV, count: int, test: GumbelTest | None) -> list[Notice]:
    return notices_if(
        few_blocks=count < 30
        and f"With {count} blocks, standard errors and the test of Gumbel are rough, and prediction"
        " intervals, which take the parameters as known, are too short.",
        infinite_mean=law.xi >= 1 and "With xi at 1 or above, the predicted mean is infinite.",
        irregular_fit=law.xi <= -0.5 and "With xi at or below -1/2, standard errors do not hold.",
        no_gumbel_test=test is None and "The GEV has no regular fit to test Gumbel against.",
        gumbel_rejected=family == "gumbel"
        and test is not None
        and test.form != "gumbel"
        and f"The blocks reject gumbel in favour of {test.form}, so predictions may be far off.",
    )
