"""What an estimator is, and the two that search for a maximum."""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims.estimation import likelihood
from largeclaims.estimation.families import FAMILIES, Parameters
from largeclaims.estimation.gamma_likelihood import fit_gamma, has_gamma_shortcut
from largeclaims.estimation.gpd_likelihood import fit_gpd
from largeclaims.estimation.likelihood import Estimate
from largeclaims.estimation.lognormal_likelihood import fit_lognormal
from largeclaims.estimation.model import Model
from largeclaims.estimation.objectives import density_power, has_formulas
from largeclaims.estimation.sample import Batch, Sample
from largeclaims.estimation.search import highest_maxima, require_regular
from largeclaims.numerics.maximise import LocalMaxima
from largeclaims.simulation.blocks import MonteCarlo

_LEAST_TUNING = 1e-4  # With less, the estimate is that of maximum likelihood.
# The work of a refit in a batch, in claims drawn: a part for its steps, and a part for each claim.
# These are averages: a sample whose likelihood has a ridge and no maximum takes several times more.
_SEARCH_WORK = {
    "exponential": (2000, 3),
    "levy": (2000, 3),
    "lognormal": (10_000, 5),
    "gamma": (60_000, 500),  # Most of it goes on drawing claims above a threshold.
    "loggamma": (60_000, 500),
    "weibull": (80_000, 100),
    "burr": (800_000, 1500),
    "extended_pareto": (60_000, 400),
    "extended_weibull": (60_000, 400),
    "gamma_loggamma": (800_000, 2500),
    "gamma_lognormal": (800_000, 2500),
}
_USUAL_SEARCH_WORK = (20_000, 100)
_WORK_OF_A_SURVIVAL_TERM = 25  # For each claim that is censored, and each distinct threshold.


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

    def doubts(self, model: Model, sample: Sample) -> list[Notice]:
        """Warnings that take work of their own, and so are looked for only if they are shown."""
        return []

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

    def searches_in_batches(self, model: Model, sample: Sample) -> bool:
        """Whether refits share the steps of a search, so that many cost little more than one."""
        return False


@dataclass(frozen=True, kw_only=True)
class SearchingEstimator(Estimator):
    """An estimator that searches the parameters."""

    @abstractmethod
    def search(self, model: Model, sample: Sample, near: Parameters | None) -> Estimate:
        """The estimate, starting from `near` if that is given."""

    def estimate(self, model: Model, sample: Sample, monte_carlo: MonteCarlo) -> Estimate:
        return self.search(model, sample, None)

    def search_each(self, model: Model, batch: Batch, near: Parameters | None) -> Floats:
        """The free parameters of each sample, NaN for no fit. An estimator may do all at once."""
        found = np.full((len(batch), len(model.free)), np.nan)
        for row in range(len(batch)):
            with suppress(InputError):
                estimate = self.search(model, batch.sample(row), near)
                found[row] = [estimate.parameters[name] for name in model.free]
        return found

    def refit(
        self,
        model: Model,
        like: Sample,
        rows: Floats,
        near: Parameters | None,
        rng: np.random.Generator,
    ) -> Floats:
        return self.search_each(model, Batch.of(like, rows), near)

    def cost(self, model: Model, sample: Sample) -> float:
        size = len(model.free)
        if self.searches_in_batches(model, sample):
            steps_work, claim_work = _SEARCH_WORK.get(model.name, _USUAL_SEARCH_WORK)
            terms = len(sample) - sample.exact.size
            if sample.lows is not None:
                terms += np.unique(sample.lows).size
            # The evaluations of a step go with the square of the number of free parameters.
            work = (steps_work + claim_work * len(sample)) / len(model.family.kinds) ** 2
            return size**2 * (work + _WORK_OF_A_SURVIVAL_TERM * terms)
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

    def search_each(self, model: Model, batch: Batch, near: Parameters | None) -> Floats:
        like, rows = batch.like, batch.amounts
        if self.searches_in_batches(model, like):
            return likelihood.search_each(model, batch, near)
        if likelihood.has_gpd_shortcut(model, like):
            fits = fit_gpd(rows - model.known["threshold"])
            return np.column_stack([fits.xi, fits.scale])
        if has_gamma_shortcut(model, like):
            x = rows if model.name == "gamma" else np.log(rows / model.known["threshold"])
            return fit_gamma(x)
        if likelihood.has_lognormal_shortcut(model, like):
            return fit_lognormal(rows, None)
        if model.name == "pareto" and model.free == ["alpha"] and like.is_plain:
            start = max(like.threshold or 0.0, model.known["threshold"])
            return likelihood.pareto_alphas(rows, start)
        return super().search_each(model, batch, near)

    def searches_in_batches(self, model: Model, sample: Sample) -> bool:
        shortcuts = (
            likelihood.has_gpd_shortcut,
            has_gamma_shortcut,
            likelihood.has_lognormal_shortcut,
        )
        has_shortcut = model.name == "pareto" or any(has(model, sample) for has in shortcuts)
        return has_formulas(model, sample) and not has_shortcut

    def cost(self, model: Model, sample: Sample) -> float:
        if likelihood.has_gpd_shortcut(model, sample):
            return 25.0 * len(sample)
        if has_gamma_shortcut(model, sample):
            return 500 + 3.0 * len(sample)
        if model.name == "pareto" and sample.upper is None:
            is_at_once = model.free == ["alpha"] and sample.is_plain
            return (0 if is_at_once else 5000) + 2.0 * len(sample)
        if likelihood.has_lognormal_shortcut(model, sample):
            return 3.0 * len(sample)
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
        found = self._maxima(model, Batch.of(sample), near).row(0)
        require_regular(model, sample, found)
        return Estimate(model.estimates(found.point))

    def search_each(self, model: Model, batch: Batch, near: Parameters | None) -> Floats:
        found = self._maxima(model, batch, near)
        return model.estimate_rows(np.where(found.regular[:, None], found.points, np.nan))

    def searches_in_batches(self, model: Model, sample: Sample) -> bool:
        return has_formulas(model, sample)

    def _maxima(self, model: Model, batch: Batch, near: Parameters | None) -> LocalMaxima:
        return highest_maxima(model, batch, partial(density_power, a=self.tuning), near)
