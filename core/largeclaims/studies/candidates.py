"""A candidate model of the claims, and the three ways in which it gets its parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.claims import Claims
from largeclaims.errors import InputError
from largeclaims.estimation.estimators import MLE, Estimator
from largeclaims.estimation.explicit import Moments as MethodOfMoments
from largeclaims.estimation.fit import Fit, fit_sample
from largeclaims.estimation.intervals import Fitted
from largeclaims.estimation.sample import Sample
from largeclaims.frequency import Frequency
from largeclaims.numerics.spread import middle_levels
from largeclaims.severity import Severity
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.losses import SimulatedLoss
from largeclaims.simulation.summaries import SampleMoments
from largeclaims.simulation.years import CHUNK

_QUANTILE_COUNT = 20_000  # So many evenly spaced quantiles stand in for an endless sample.


class NoLimitError(InputError):
    """Samples can be fitted, but their estimates have no limit as the samples grow."""


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A family to fit, or a severity to take as it is."""

    name: str | None = None
    family: str | None = None
    estimator: Estimator = field(default_factory=MLE)
    fixed: Mapping[str, float] | None = None
    threshold: float | None = None
    severity: Severity | None = None

    def __post_init__(self) -> None:
        has_options = bool(self.fixed) or self.threshold is not None or self.estimator != MLE()
        if (self.family is None) == (self.severity is None) or (self.severity and has_options):
            detail = "A candidate is either a severity, or a family with the options of its fit."
            raise InputError("invalid_request", detail, "family")

    @property
    def label(self) -> str:
        given = self.severity.family if self.severity else f"{self.family} by {self.estimator.name}"
        return self.name or given

    def fit(self, claims: Claims, monte_carlo: MonteCarlo) -> Fit:
        """Fit the family to observed claims."""
        sample = Sample.of(claims, self.threshold)
        subsets = replace(monte_carlo, runs=None)  # `runs` counts years, not subsets.
        return fit_sample(sample, self.family or "", self.fixed or {}, self.estimator, subsets)

    def fit_to_quantiles(self, truth: Severity, monte_carlo: MonteCarlo) -> Fitted:
        """Fit the family to evenly spaced quantiles of a true severity."""
        quantiles = truth.isf(middle_levels(_QUANTILE_COUNT))
        claims = Claims(quantiles.clip(checks.SMALLEST, checks.LARGEST))
        return self.fit(claims, monte_carlo).fitted

    def fit_to_law(self, truth: Severity, monte_carlo: MonteCarlo) -> Fitted:
        """Fit the family to a true severity: the limit of the estimates as the sample grows.

        The method of moments gets the exact moments. Others get evenly spaced quantiles.
        """
        fitted = self.fit_to_quantiles(truth, monte_carlo)
        if not isinstance(self.estimator, MethodOfMoments):
            return fitted
        law = truth.between(self.threshold or 0.0)
        # Its equations read only the mean and the variance, so the two points mean +/- std will do.
        spread = law.std if len(fitted.model.free) > 1 else 0.0
        if math.isfinite(law.mean + spread):
            row = law.mean + floats([[-1, 1]]) * spread
            found = fitted.refit(row, np.random.default_rng(0))[0]
            if not np.isnan(found).any():
                return replace(fitted, estimates=fitted.named(found))
        detail = f"No {self.family} law has the true severity's moments, which may be infinite."
        raise NoLimitError("no_solution", detail, "estimator")


@dataclass(frozen=True)
class Refitted:
    """Each run draws `count` claims from the source, fits them, and draws a year from that fit."""

    source: Severity
    count: int
    fitted: Fitted
    frequency: Frequency

    @property
    def draws(self) -> float:
        """The cost of a run in claims drawn: a refit, building its law, and a year."""
        like = replace(self.fitted.sample, amounts=self.fitted.sample.amounts[: self.count])
        return self.fitted.estimator.cost(self.fitted.model, like) + 5000 + self.frequency.mean

    def block(
        self, rng: np.random.Generator, runs: int
    ) -> tuple[SimulatedLoss | None, SampleMoments]:
        """The totals of the runs that have a fit, and whether those lack a mean and a variance."""
        rows = self.source.sample(rng, runs * self.count).reshape(runs, self.count)
        estimates = self.fitted.refit(rows, rng, replace(self.fitted.sample, amounts=rows[0]))
        totals, finite = [], []
        for row, count in zip(estimates, self.frequency.sample(rng, runs).tolist(), strict=True):
            try:
                law = self.fitted.model.severity(self.fitted.named(row))
            except InputError:  # Also for NaN.
                continue
            sizes = (min(CHUNK, count - done) for done in range(0, count, CHUNK))
            totals.append(sum(float(law.sample(rng, size).sum()) for size in sizes))
            finite.append(law.decay.finite_moments())
        # One row for a fit without a mean, and one for a fit without a variance.
        lacking: Floats = floats(floats(finite) < [[1], [2]])
        years = SimulatedLoss.of(floats(totals)) if totals else None
        return years, SampleMoments.of(*lacking)
