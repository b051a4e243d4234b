"""Maximum likelihood for any family, with truncation and censoring."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from largeclaims.arrays import Floats
from largeclaims.errors import InputError, Notice
from largeclaims.estimation import piecewise_pareto
from largeclaims.estimation.extended_edges import best_on_edge
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.gpd_likelihood import LOWEST_REGULAR_XI, fit_gpd
from largeclaims.estimation.model import Model
from largeclaims.estimation.sample import Sample
from largeclaims.estimation.search import highest_maximum, no_maximum
from largeclaims.numerics.maximise import Objective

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
    if model.name.startswith("extended") and len(model.free) == 2:
        point = best_on_edge(model, sample, mean_log_likelihood(model, sample), near)
        if point is not None:
            message = (
                "The best law starts where the claims do,"
                " so the estimate is not normal: no standard errors."
            )
            notice = Notice("no_standard_errors", message)
            return Estimate(model.estimates(point), warnings=[notice])
    found = highest_maximum(model, sample, mean_log_likelihood, near)
    assert found.inverse_curvature is not None
    estimates = model.estimates(found.point)
    variances = np.diag(found.inverse_curvature) / len(sample)
    errors = {
        name: model.family.kinds[name].slope(value) * math.sqrt(variance)
        for (name, value), variance in zip(estimates.items(), variances, strict=True)
    }
    notices = _part_notices(model, estimates, sample)
    return _without_irregular_errors(Estimate(estimates, errors, warnings=notices))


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
    complete = sample.is_plain and not sample.threshold
    return model.name == "lognormal" and len(model.free) == 2 and complete


def _gpd(excesses: Floats) -> Estimate:
    found = fit_gpd(excesses[None])
    if math.isnan(found.xi[0]):
        raise no_maximum("The likelihood keeps rising as xi falls to -1 and beyond")
    estimates = {"xi": float(found.xi[0]), "scale": float(found.scale[0])}
    errors = {"xi": math.sqrt(found.xi_variance[0]), "scale": math.sqrt(found.scale_variance[0])}
    return _without_irregular_errors(Estimate(estimates, errors))


def _lognormal(x: Floats) -> Estimate:
    """mu and sigma are the mean and the standard deviation of log x."""
    mu, sigma = float(np.log(x).mean()), float(np.log(x).std())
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
    listed_from = (sample.threshold or 0.0) if sample.lows is None else sample.lows
    lows = np.maximum(listed_from, model.known["threshold"])
    total = float(np.maximum(np.log(sample.amounts / lows), 0.0).sum())
    if total <= _NO_LOG_EXCESS * sample.exact.size:
        raise no_maximum("Every claim sits on the threshold, so alpha grows without end")
    alpha = sample.exact.size / total
    return Estimate({"alpha": alpha}, {"alpha": alpha / math.sqrt(sample.exact.size)})


def mean_log_likelihood(model: Model, sample: Sample) -> Objective:
    """The log-likelihood over n, as a function of the coordinates, with amounts in `unit`."""
    shift = sample.exact.size * math.log(model.unit)

    def objective(coordinates: Floats) -> float:
        estimates = model.estimates(coordinates)
        if estimates.get("xi", 0.0) <= -1:  # There the GPD's likelihood has no bound.
            return -math.inf
        try:
            return (model.log_likelihood(estimates, sample) + shift) / len(sample)
        except InputError:
            return -math.inf

    return objective


def _part_notices(model: Model, estimates: Parameters, sample: Sample) -> list[Notice]:
    fewest = model.claims_in_lighter_part(estimates, sample)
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
