"""What an estimator is, and the two that search for a maximum."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats
from largeclaims.claims import Claims
from largeclaims.errors import InputError
from largeclaims.estimation import likelihood
from largeclaims.estimation.families import FAMILIES, Parameters
from largeclaims.estimation.gamma_likelihood import fit_gamma, has_gamma_shortcut
from largeclaims.estimation.gpd_likelihood import fit_gpd
from largeclaims.estimation.likelihood import Estimate
from largeclaims.estimation.model import Model
from largeclaims.estimation.sample import Sample
from largeclaims.estimation.search import highest_maximum
from largeclaims.numerics.maximise import Objective
from largeclaims.simulation.blocks import MonteCarlo

_LEAST_TUNING = 1e-4  # With less, the estimate is that of maximum likelihood.
_LARGEST_XI = 1e3  # Far beyond any real tail: it stops a search that diverges.


@dataclass(frozen=True, kw_only=True)
class Estimator(ABC):
    """A way to estimate the free parameters of a model."""

    name: ClassVar[str]
    families: ClassVar[tuple[str, ...]]

    def check(self, model: Model, sample: Sample) -> None:
        """Refuse a family or a kind of sample that the estimator cannot handle."""
        self.check_family(model)
        sample.require_plain(f"The estimator {self.name}", "estimator")
        if (sample.threshold or 0.0) > model.known.get("threshold", 0.0):
            detail = f"{self.name} would ignore that {model.name} is cut off at the threshold."
            raise InputError("not_applicable", f"{detail} Use mle.", "estimator")
        for name in model.known.keys() & model.family.kinds.keys():
            if (model.name, name) != ("lomax", "scale"):
                detail = f"{self.name} cannot hold {name} fixed. Use mle."
                raise InputError("not_applicable", detail, "fixed", name)

    def check_family(self, model: Model) -> None:
        """Refuse a family that the estimator cannot handle."""
        if model.name not in self.families:
            detail = f"{self.name} applies to {', '.join(self.families)}, not to {model.name}."
            raise InputError("not_applicable", detail, "estimator")

    def own_threshold(self, claims: Claims) -> float | None:
        """The threshold to use if none is given, if the estimator has a rule for that."""
        return None

    @abstractmethod
    def estimate(self, model: Model, sample: Sample, monte_carlo: MonteCarlo) -> Estimate:
        """The estimate from one sample, or an error that says why there is none."""

    @abstractmethod
    def refit(
        self,
        model: Model,
        like: Sample,
        rows: Floats,
        near: Parameters | None,
        rng: np.random.Generator,
    ) -> Floats:
        """The free parameters for each row of amounts, observed as `like` was. NaN for no fit."""

    def cost(self, model: Model, sample: Sample) -> float:
        """The work of one refit, in claims drawn.

        Costs are rough. They set the size of a block and the default number of resamples, so a
        change in one changes what a seed gives.
        """
        return 10.0 * len(sample)


@dataclass(frozen=True, kw_only=True)
class SearchingEstimator(Estimator):
    """An estimator that searches the parameters, one sample at a time."""

    @abstractmethod
    def search(self, model: Model, sample: Sample, near: Parameters | None) -> Estimate:
        """The estimate, starting from `near` if that is given."""

    def estimate(self, model: Model, sample: Sample, monte_carlo: MonteCarlo) -> Estimate:
        return self.search(model, sample, None)

    def refit(
        self,
        model: Model,
        like: Sample,
        rows: Floats,
        near: Parameters | None,
        rng: np.random.Generator,
    ) -> Floats:
        found = np.full((len(rows), len(model.free)), np.nan)
        for index, row in enumerate(rows):
            try:
                estimate = self.search(model, replace(like, amounts=row), near)
            except InputError:
                continue
            found[index] = [estimate.parameters[name] for name in model.free]
        return found

    def cost(self, model: Model, sample: Sample) -> float:
        size = len(model.free)
        steps = 40 if model.name.startswith("extended") else 4 + size**2 / 2
        evaluations_a_step = size**2 + size + 1  # For Newton's differences, and the new point.
        return steps * evaluations_a_step * model.cost(sample)


@dataclass(frozen=True, kw_only=True)
class MLE(SearchingEstimator):
    """Maximum likelihood. It allows for censoring and truncation, in every family."""

    name = "mle"
    families = tuple(FAMILIES)

    def check(self, model: Model, sample: Sample) -> None:
        """Maximum likelihood handles every family and every kind of sample."""

    def search(self, model: Model, sample: Sample, near: Parameters | None) -> Estimate:
        return likelihood.maximum_likelihood(model, sample, near)

    def refit(
        self,
        model: Model,
        like: Sample,
        rows: Floats,
        near: Parameters | None,
        rng: np.random.Generator,
    ) -> Floats:
        if likelihood.has_gpd_shortcut(model, like):
            found = fit_gpd(rows - model.known["threshold"])
            return np.column_stack([found.xi, found.scale])
        if has_gamma_shortcut(model, like):
            x = rows if model.name == "gamma" else np.log(rows / model.known["threshold"])
            return fit_gamma(x)
        return super().refit(model, like, rows, near, rng)

    def cost(self, model: Model, sample: Sample) -> float:
        if likelihood.has_gpd_shortcut(model, sample):
            return 25.0 * len(sample)
        if has_gamma_shortcut(model, sample):
            return 500 + 3.0 * len(sample)
        if model.name == "pareto" and sample.upper is None:
            return 5000 + 2.0 * len(sample)
        if likelihood.has_lognormal_shortcut(model, sample):
            return 15_000 + 6.0 * len(sample)
        return super().cost(model, sample)


@dataclass(frozen=True, kw_only=True)
class MDPDE(SearchingEstimator):
    """Minimum density power divergence for the GPD (Juárez and Schucany 2004).

    Maximises (1 + 1/a) mean(f^a) - integral of f^(1+a). The tuning a near 0 gives ML, and a
    larger one gives less weight to claims that the model finds unlikely.
    """

    name = "mdpde"
    families = ("gpd",)
    tuning: float = 0.1

    def __post_init__(self) -> None:
        checks.between(_LEAST_TUNING, 1, tuning=self.tuning)

    def search(self, model: Model, sample: Sample, near: Parameters | None) -> Estimate:
        found = highest_maximum(model, sample, self._objective, near)
        return Estimate(model.estimates(found.point))

    def _objective(self, model: Model, sample: Sample) -> Objective:
        a = self.tuning
        # Densities are measured in a typical excess, so that the objective is of the order of 1.
        unit = float(np.median(sample.amounts - model.known["threshold"]))
        if unit == 0:
            unit = model.unit

        def objective(coordinates: Floats) -> float:
            p = model.estimates(coordinates)
            if not (-1 < p["xi"] < _LARGEST_XI and checks.SMALLEST < p["scale"] < checks.LARGEST):
                return -math.inf
            # f^a - 1 in place of f^a only shifts the objective, and keeps its digits at small a.
            powers = np.expm1(a * (model.severity(p).logpdf(sample.amounts) + math.log(unit)))
            integral = (unit / p["scale"]) ** a / (1 + a + a * p["xi"])
            return float((1 + 1 / a) * powers.mean() - integral)

        return objective
