"""Maximum likelihood for any family, with truncation and censoring."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from largeclaims.arrays import Floats
from largeclaims.errors import InputError, Notice
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.gpd_likelihood import fit_gpd
from largeclaims.estimation.model import Model
from largeclaims.estimation.sample import Sample
from largeclaims.numerics.maximise import Objective, Summit, maximise

_SEARCH_SIZE = 4000
_FEWEST_IN_COMPONENT = 4


@dataclass(frozen=True)
class Estimate:
    """The free parameters, with what the estimator knows of their error."""

    parameters: Parameters
    standard_errors: Parameters = field(default_factory=dict)
    sampling_error: float | None = None
    warnings: list[Notice] = field(default_factory=list)


def maximum_likelihood(model: Model, sample: Sample, near: Parameters | None = None) -> Estimate:
    """The estimate, with standard errors from the observed information. `near` is a good start."""
    if model.name == "pareto" and ("threshold" in model.free or sample.upper is None):
        return _pareto(model, sample)
    x = sample.amounts
    if has_gpd_shortcut(model, sample):
        found = fit_gpd((x - model.known["threshold"])[None])
        if math.isnan(found.xi[0]):
            raise _no_maximum("The likelihood keeps rising as xi falls to -1 and beyond")
        estimates = {"xi": float(found.xi[0]), "scale": float(found.scale[0])}
        errors = {
            "xi": math.sqrt(found.xi_variance[0]),
            "scale": math.sqrt(found.scale_variance[0]),
        }
        return _regular(Estimate(estimates, errors))
    if (
        model.name == "lognormal"
        and len(model.free) == 2
        and sample.is_plain
        and not sample.threshold
    ):
        mu, sigma = float(np.log(x).mean()), float(np.log(x).std())
        errors = {"mu": sigma / math.sqrt(x.size), "sigma": sigma / math.sqrt(2 * x.size)}
        return Estimate({"mu": mu, "sigma": sigma}, errors)
    summit = highest_summit(model, sample, mean_log_likelihood, near)
    assert summit.inverse_curvature is not None
    estimates, variances = model.estimates(summit.point), np.diag(summit.inverse_curvature) / x.size
    errors = {
        name: model.family.kinds[name].slope(value) * math.sqrt(variance)
        for (name, value), variance in zip(estimates.items(), variances, strict=True)
    }
    return _regular(Estimate(estimates, errors))


def has_gpd_shortcut(model: Model, sample: Sample) -> bool:
    """Whether the one-dimensional profile of `fit_gpd` applies."""
    if model.name != "gpd" or len(model.free) < 2 or not sample.is_plain:
        return False
    return (sample.threshold or 0.0) <= model.known["threshold"] < float(sample.amounts.min())


def _pareto(model: Model, sample: Sample) -> Estimate:
    """alpha = (uncensored claims) / sum of log(x / low). An unknown threshold is the least
    claim."""
    if "threshold" in model.free:
        smallest = float(sample.exact.min())
        rest = replace(model, known=model.known | {"threshold": smallest})
        found = maximum_likelihood(rest, sample) if rest.free else Estimate({})
        error = smallest / (len(sample) * (rest.known | found.parameters)["alpha"])
        return Estimate(
            found.parameters | {"threshold": smallest}, found.standard_errors | {"threshold": error}
        )
    lows = np.maximum(
        sample.threshold or 0.0 if sample.lows is None else sample.lows, model.known["threshold"]
    )
    total = float(np.maximum(np.log(sample.amounts / lows), 0.0).sum())
    if total <= 1e-9 * sample.exact.size:
        raise _no_maximum("Every claim sits on the threshold, so alpha grows without end")
    alpha = sample.exact.size / total
    return Estimate({"alpha": alpha}, {"alpha": alpha / math.sqrt(sample.exact.size)})


def mean_log_likelihood(model: Model, sample: Sample) -> Objective:
    """The log-likelihood a claim by the model's coordinates, with amounts in the model's unit."""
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


def highest_summit(
    model: Model,
    sample: Sample,
    objective_of: Callable[[Model, Sample], Objective],
    near: Parameters | None = None,
) -> Summit:
    """The highest regular maximum from all of the family's starts."""
    objective = objective_of(model, sample)
    if near is not None:
        summit = maximise(objective, model.coordinates(near))
        if _is_sound(model, sample, summit):
            return summit
    starts = [model.coordinates(start) for start in model.starts(sample)]
    if len(sample) > 2 * _SEARCH_SIZE:  # Evenly spaced claims lead close to the same summits.
        ranks = ((np.arange(_SEARCH_SIZE) + 0.5) * len(sample) / _SEARCH_SIZE).astype(np.int64)
        thinned = sample.take(np.argsort(sample.amounts)[ranks])
        rough = [maximise(objective_of(model, thinned), start) for start in starts]
        sound = [summit for summit in rough if _is_sound(model, thinned, summit)]
        nearer = [max(sound, key=lambda summit: summit.value).point] if sound else []
        starts = [point for point in nearer if objective(point) > -math.inf] or starts[:2]
    summits = [maximise(objective, start) for start in starts]
    sound = [summit for summit in summits if _is_sound(model, sample, summit)]
    highest = max(summits, key=lambda summit: summit.value)
    best = max(sound, key=lambda summit: summit.value, default=None)
    # A mixture's likelihood always rises without bound on a single claim, and the GPD's at xi = -1.
    local_is_usual = "gamma_weight" in model.family.kinds or model.name == "gpd"
    if best is None or not (local_is_usual or (highest.value - best.value) * len(sample) < 0.01):
        raise _no_maximum(_where_it_rises(model, starts, highest))
    return best


def _is_sound(model: Model, sample: Sample, summit: Summit) -> bool:
    """A regular maximum that does not owe itself to a mixture component on a few claims."""
    if summit.inverse_curvature is None:
        return False
    weight = model.estimates(summit.point).get("gamma_weight")
    return weight is None or min(weight, 1 - weight) * len(sample) >= _FEWEST_IN_COMPONENT


def _where_it_rises(model: Model, starts: Sequence[Floats], highest: Summit) -> str:
    if highest.value == -math.inf:
        return f"No {model.name} law with these fixed parameters can give all of the claims"
    moved = highest.point - starts[0]
    most = int(np.argmax(np.abs(moved)))
    way = "grows" if moved[most] > 0 else "falls"
    return f"The fit of {model.name} keeps improving as {model.free[most]} {way}"


def _no_maximum(cause: str) -> InputError:
    detail = f"{cause}, so there is no regular maximum. Try another family or threshold."
    return InputError("no_maximum", detail, "claims")


def _regular(estimate: Estimate) -> Estimate:
    if estimate.parameters.get("xi", 0.0) > -0.5:
        return estimate
    message = (
        "With xi at or below -1/2 the estimate is not normal (Smith 1985): no standard errors."
    )
    return Estimate(estimate.parameters, warnings=[Notice("no_standard_errors", message)])
