"""The estimators that equations define: their options, and the families to which each applies."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError
from largeclaims.estimation import generalized_median, johnson, moments, pareto
from largeclaims.estimation.estimators import Estimator
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.likelihood import Estimate
from largeclaims.estimation.model import Model
from largeclaims.estimation.moments import Columns
from largeclaims.estimation.sample import Sample
from largeclaims.simulation.blocks import MonteCarlo

Formula = Callable[[Floats, Parameters], Columns]
Origin = Literal["threshold", "subset_minimum", "unbiased"]

_MOST_TRIMMED = 0.9999  # Just below 1, since a share is nudged up before it is rounded down.


@dataclass(frozen=True, kw_only=True)
class _Explicit(Estimator):
    """An estimator given by equations, solved for many samples at once."""

    formulas: ClassVar[Mapping[str, Formula]] = {}

    def _solve(self, model: Model, x: Floats) -> Columns:
        return self.formulas[model.name](x, model.known)

    def refit(
        self,
        model: Model,
        like: Sample,
        rows: Floats,
        near: Parameters | None,
        rng: np.random.Generator,
    ) -> Floats:
        with np.errstate(all="ignore"):
            columns = self._solve(model, np.sort(rows, axis=1))
        found = np.column_stack([columns[name] for name in model.free])
        return np.where(np.isfinite(found).all(axis=1, keepdims=True), found, np.nan)

    def estimate(self, model: Model, sample: Sample, monte_carlo: MonteCarlo) -> Estimate:
        found = self.refit(model, sample, sample.amounts[None], None, np.random.default_rng(0))[0]
        return _solved(self.name, model, model.named(found))


def _solved(
    name: str, model: Model, parameters: Parameters, error: float | None = None
) -> Estimate:
    if not all(map(math.isfinite, parameters.values())):
        detail = f"The {name} equations of {model.name} have no solution for these claims."
        if model.name == "lomax":
            detail += " Their standard deviation must exceed their mean."
        raise InputError("no_solution", detail, "estimator")
    return Estimate(parameters, sampling_error=error)


@dataclass(frozen=True, kw_only=True)
class Unbiased(_Explicit):
    """The Pareto ML estimate without its bias: alpha = (n - 1) / sum of log(x / threshold)."""

    name = "unbiased"
    formulas: ClassVar[Mapping[str, Formula]] = {"pareto": pareto.unbiased}
    families = ("pareto",)


@dataclass(frozen=True, kw_only=True)
class QQ(_Explicit):
    """The slope of the Pareto quantile plot."""

    name = "qq"
    formulas: ClassVar[Mapping[str, Formula]] = {"pareto": pareto.qq}
    families = ("pareto",)


@dataclass(frozen=True, kw_only=True)
class Moments(_Explicit):
    """The method of moments."""

    name = "moments"
    formulas: ClassVar[Mapping[str, Formula]] = {
        "pareto": pareto.moments,
        "lomax": moments.lomax,
        "gamma": moments.gamma,
        "loggamma": moments.loggamma,
        "lognormal": moments.lognormal,
        "gpd": moments.gpd,
    }
    families = tuple(formulas)


@dataclass(frozen=True, kw_only=True)
class Johnson(_Explicit):
    """Moments of the Johnson score. The gamma law's score is linear, so there it is `moments`."""

    name = "johnson"
    formulas: ClassVar[Mapping[str, Formula]] = {
        "pareto": pareto.johnson,
        "lomax": johnson.lomax,
        "gamma": moments.gamma,
        "loggamma": johnson.loggamma,
        "lognormal": johnson.lognormal,
    }
    families = tuple(formulas)

    def cost(self, model: Model, sample: Sample) -> float:
        is_solved = model.name in ("lomax", "loggamma") and len(model.free) == 2
        return 150_000 + 200.0 * len(sample) if is_solved else super().cost(model, sample)


@dataclass(frozen=True, kw_only=True)
class PWM(_Explicit):
    """Probability-weighted moments for the GPD."""

    name = "pwm"
    formulas: ClassVar[Mapping[str, Formula]] = {"gpd": moments.gpd_probability_weighted}
    families = ("gpd",)


@dataclass(frozen=True, kw_only=True)
class TrimmedMean(_Explicit):
    """The Pareto ML estimate without the shares `lower` and `upper` of the claims, rounded down."""

    name = "trimmed_mean"
    families = ("pareto",)
    lower: float = 0.0
    upper: float = 0.0

    def __post_init__(self) -> None:
        checks.between(0, 1, lower=self.lower, upper=self.upper)
        rule = "small enough, with lower, to leave some claims"
        checks.require(self.lower + self.upper < _MOST_TRIMMED, "upper", rule, self.upper)

    def _solve(self, model: Model, x: Floats) -> Columns:
        return pareto.trimmed_mean(x, model.known, self.lower, self.upper)


@dataclass(frozen=True, kw_only=True)
class GeneralizedMedian(Estimator):
    """The median of the Pareto estimates of all subsets of k claims.

    The default origin is the threshold if it is known, and else its unbiased estimate.
    """

    name = "generalized_median"
    families = ("pareto",)
    k: int
    origin: Origin | None = None

    def __post_init__(self) -> None:
        checks.one_of(Origin, origin=self.origin)
        checks.whole(2 if self.origin == "subset_minimum" else 1, 10**9, k=self.k)

    def check(self, model: Model, sample: Sample) -> None:
        super().check(model, sample)
        if self.k > len(sample):
            detail = f"k is {self.k}, but there are only {len(sample)} claims to choose from."
            raise InputError("too_few_claims", detail, "estimator", "k")
        known = "threshold" in model.known
        if self.origin == ("unbiased" if known else "threshold"):
            other = "an unknown" if known else "a known"
            detail = f"The origin {self.origin} is for {other} threshold."
            raise InputError("not_applicable", detail, "estimator", "origin")

    def _prepare(self, model: Model, x: Floats) -> tuple[generalized_median.Subsets, float, float]:
        """The subsets of ascending claims, the kernel's constant, and the threshold."""
        threshold = model.known.get("threshold")
        origin = self.origin or ("unbiased" if threshold is None else "threshold")
        if threshold is None and origin == "unbiased":
            threshold = float(pareto.unbiased(x[None], model.known)["threshold"][0])
        elif threshold is None:
            threshold = float(x[0])
        subsets = generalized_median.Subsets(
            np.log(x / threshold), self.k, origin == "subset_minimum"
        )
        return subsets, generalized_median.median_sum(self.k, x.size, origin), threshold

    @np.errstate(all="ignore")
    def estimate(self, model: Model, sample: Sample, monte_carlo: MonteCarlo) -> Estimate:
        subsets, constant, threshold = self._prepare(model, np.sort(sample.amounts))
        median, error = math.nan, None
        if threshold > 0:
            median, error = subsets.reciprocal_median(monte_carlo)
        found = {"alpha": constant * median, "threshold": threshold}
        free = {name: found[name] for name in model.free}
        sampling_error = None if error is None else constant * error
        return _solved(self.name, model, free, sampling_error)

    def refit(
        self,
        model: Model,
        like: Sample,
        rows: Floats,
        near: Parameters | None,
        rng: np.random.Generator,
    ) -> Floats:
        prepared = [self._prepare(model, row) for row in np.sort(rows, axis=1)]
        subsets, constants, thresholds = zip(*prepared, strict=True)
        medians = generalized_median.rough_reciprocal_medians(subsets, rng)
        found = np.column_stack([floats(constants) * medians, thresholds])
        return np.where(np.isfinite(found[:, :1]), found[:, : len(model.free)], np.nan)

    def cost(self, model: Model, sample: Sample) -> float:
        return 50_000 + 10_000.0 * min(self.k, len(sample) - self.k) + 10 * len(sample)
