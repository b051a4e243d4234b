"""Maximum likelihood for any family, with truncation and censoring."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from largeclaims.arrays import Floats
from largeclaims.errors import Notice
from largeclaims.estimation import piecewise_pareto
from largeclaims.estimation.extended_edges import best_on_edge, has_edges
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.gpd_likelihood import LOWEST_REGULAR_XI, fit_gpd
from largeclaims.estimation.gpd_posterior import GridPosterior
from largeclaims.estimation.lognormal_likelihood import fit_lognormal, is_plain_lognormal
from largeclaims.estimation.model import Model
from largeclaims.estimation.objectives import mean_log_likelihood, share_of_lighter_part
from largeclaims.estimation.sample import Batch, Sample
from largeclaims.estimation.search import (
    highest_maxima,
    maxima_next_to,
    no_maximum,
    require_regular,
)
from largeclaims.numerics.maximise import LocalMaxima

_FEW_IN_A_PART = 30  # A component of a mixture on fewer claims may fit chance.
_SMALLEST_EXCESS_RATIO = 1e-100  # If excesses span more, the GPD profile's derivatives overflow.
_NO_LOG_EXCESS = 1e-9  # Below this mean log-excess, the claims are taken to sit on the threshold.


@dataclass(frozen=True)
class Estimate:
    """The free parameters, with what the estimator knows of their error."""

    parameters: Parameters
    standard_errors: Parameters = field(default_factory=dict)
    sampling_error: float | None = None
    warnings: list[Notice] = field(default_factory=list)
    prior: str | None = None
    posterior: GridPosterior | None = None


def maximum_likelihood(model: Model, sample: Sample, near: Parameters | None = None) -> Estimate:
    """The estimate, with standard errors from the observed information. `near` is a good start."""
    if model.name == "pareto" and ("threshold" in model.free or sample.upper is None):
        return _pareto(model, sample)
    if model.name == piecewise_pareto.NAME:
        alphas, counts = piecewise_pareto.maximum_likelihood(model.known, sample)
        if sample.upper is None:
            return Estimate(
                alphas, {name: alphas[name] / math.sqrt(counts[name]) for name in alphas}
            )
        near = near or alphas
    if has_gpd_shortcut(model, sample):
        return _gpd(sample.amounts - model.known["threshold"])
    if has_lognormal_shortcut(model, sample):
        return _lognormal(sample.amounts)
    batch = Batch.of(sample)
    if has_edges(model):
        point = best_on_edge(model, batch, near is not None)[0]
        if not np.isnan(point).any():
            message = (
                "The best law starts where the claims do,"
                " so the estimate is not normal: no standard errors."
            )
            notice = Notice("no_standard_errors", message)
            return Estimate(model.estimates(point), warnings=[notice])
    found = _interior_maxima(model, batch, near).row(0)
    if is_plain_lognormal(model, sample) and found.inverse_curvature is None:
        raise no_maximum("The fit of lognormal keeps improving as mu falls")
    require_regular(model, sample, found)
    assert found.inverse_curvature is not None
    estimates = model.estimates(found.point)
    variances = np.diag(found.inverse_curvature) / len(sample)
    errors = {
        name: model.family.kinds[name].slope(value) * math.sqrt(variance)
        for (name, value), variance in zip(estimates.items(), variances, strict=True)
    }
    notices = _part_notices(model, found.point, sample) if model.is_mixture else []
    return _without_irregular_errors(Estimate(estimates, errors, warnings=notices))


def search_each(model: Model, batch: Batch, near: Parameters | None) -> Floats:
    """The free parameters of each sample, for a model without a closed form. NaN for no fit."""
    points = np.full((len(batch), len(model.free)), np.nan)
    if has_edges(model):
        points = best_on_edge(model, batch, near is not None)
    rest = np.flatnonzero(np.isnan(points[:, 0]))
    if rest.size:
        found = _interior_maxima(model, batch.take(rest), near)
        points[rest[found.regular]] = found.points[found.regular]
    return model.estimate_rows(points)


def _interior_maxima(model: Model, batch: Batch, near: Parameters | None) -> LocalMaxima:
    if not is_plain_lognormal(model, batch.like):
        return highest_maxima(model, batch, mean_log_likelihood, near)
    # The only maximum is known. The search says whether it is regular, and gives its curvature.
    mu, sigma = fit_lognormal(batch.amounts, batch.like.threshold).T
    starts = np.column_stack([mu - math.log(model.unit), np.log(sigma)])
    return maxima_next_to(model, batch, mean_log_likelihood(model, batch), starts)


def has_gpd_shortcut(model: Model, sample: Sample) -> bool:
    """Whether the one-dimensional profile of `fit_gpd` applies."""
    if model.name != "gpd" or len(model.free) < 2 or not sample.is_plain:
        return False
    origin = model.known["threshold"]
    if (sample.threshold or 0.0) > origin:
        return False
    return bool(sample.amounts.min() - origin > _SMALLEST_EXCESS_RATIO * sample.amounts.max())


def has_lognormal_shortcut(model: Model, sample: Sample) -> bool:
    """Whether the estimate is the mean and the standard deviation of the logarithms."""
    return is_plain_lognormal(model, sample) and not sample.threshold


def _gpd(excesses: Floats) -> Estimate:
    found = fit_gpd(excesses[None])
    if math.isnan(found.xi[0]):
        raise no_maximum("The likelihood keeps rising as xi falls to -1 and beyond")
    estimates = {"xi": float(found.xi[0]), "scale": float(found.scale[0])}
    errors = {"xi": math.sqrt(found.xi_variance[0]), "scale": math.sqrt(found.scale_variance[0])}
    return _without_irregular_errors(Estimate(estimates, errors))


def _lognormal(x: Floats) -> Estimate:
    """mu and sigma are the mean and the standard deviation of log x."""
    mu, sigma = fit_lognormal(x[None], None)[0].tolist()
    errors = {"mu": sigma / math.sqrt(x.size), "sigma": sigma / math.sqrt(2 * x.size)}
    return Estimate({"mu": mu, "sigma": sigma}, errors)


def _pareto(model: Model, sample: Sample) -> Estimate:
    """alpha = uncensored claims / sum of log(x / low). A free threshold is the least claim."""
    if "threshold" in model.free:
        smallest = float(sample.exact.min())
        rest = replace(model, known=model.known | {"threshold": smallest})
        found = maximum_likelihood(rest, sample) if rest.free else Estimate({})
        error = smallest / (len(sample) * (rest.known | found.parameters)["alpha"])
        return Estimate(
            found.parameters | {"threshold": smallest}, found.standard_errors | {"threshold": error}
        )
    lows = np.maximum(sample.truncation_points, model.known["threshold"])
    total = float(np.maximum(np.log(sample.amounts / lows), 0.0).sum())
    if total <= _NO_LOG_EXCESS * sample.exact.size:
        raise no_maximum("Every claim sits on the threshold, so alpha grows without end")
    alpha = sample.exact.size / total
    return Estimate({"alpha": alpha}, {"alpha": alpha / math.sqrt(sample.exact.size)})


def pareto_alphas(x: Floats, threshold: float) -> Floats:
    """The same alpha for rows of plain claims above a known threshold, NaN where there is none."""
    mean = np.maximum(np.log(x / threshold), 0.0).mean(axis=1, keepdims=True)
    return 1 / np.where(mean > _NO_LOG_EXCESS, mean, np.nan)


def _part_notices(model: Model, point: Floats, sample: Sample) -> list[Notice]:
    fewest = len(sample) * float(share_of_lighter_part(model, sample, point[None])[0])
    if fewest >= _FEW_IN_A_PART:
        return []
    message = f"One part of the mixture rests on about {fewest:.0f} claims, and may fit chance."
    return [Notice("thin_component", message)]


def _without_irregular_errors(estimate: Estimate) -> Estimate:
    if estimate.parameters.get("xi", 0.0) > LOWEST_REGULAR_XI:
        return estimate
    message = (
        "With xi at or below -1/2 the estimate is not normal (Smith 1985): no standard errors."
    )
    return Estimate(estimate.parameters, warnings=[Notice("no_standard_errors", message)])
