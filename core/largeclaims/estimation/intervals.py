"""The bootstrap: fit a model again to resampled or simulated claims, and take percentiles."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats
from largeclaims.errors import InputError, LargeClaimsError, Notice
from largeclaims.estimation.estimators import Estimator, SearchingEstimator
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.gpd_posterior import GridPosterior
from largeclaims.estimation.model import Model
from largeclaims.estimation.sample import Batch, Sample
from largeclaims.loss import Interval
from largeclaims.severity.base import log_uniforms
from largeclaims.simulation.blocks import MonteCarlo

IntervalMethod = Literal["profile", "bootstrap", "parametric_bootstrap"]
MOST_RESAMPLES = 1_000_000  # The estimates of every resample are held in memory.
FEWEST_RESAMPLES = 20  # With fewer, not one lies in a tail of 5%.
# By default there are 1,000 refits, or as few as 200 to keep them within their work.
DEFAULT_RESAMPLES = 1000
_FEWEST_DEFAULT_RESAMPLES = 200
_DEFAULT_WORK = 1e9  # In claims drawn.
_DEFAULT_WORK_OF_SEARCHES = 2e8  # Lower, since a search that finds no maximum exceeds its cost.
# A step of a search has an overhead, which its block shares. So however dear the refits are, a
# block is as large as if each cost this, plus so much a claim.
_BLOCK_WORK = 1000
_BLOCK_WORK_A_CLAIM = 10
_QUANTILE_WORK = 30_000  # Building a refit's law and inverting it, in claims drawn.


@dataclass(frozen=True)
class Fitted:
    """A model fitted to a sample: all that is needed to fit it again to other claims."""

    model: Model
    sample: Sample
    estimator: Estimator
    estimates: Parameters
    posterior: GridPosterior | None = None  # That of a Bayesian fit.

    def simulate(self, rng: np.random.Generator, runs: int) -> Floats:
        """Rows of amounts from the fitted law, each claim above its own threshold."""
        law = self.model.observed(self.estimates, self.sample)
        size = (runs, len(self.sample))
        if self.sample.lows is None:
            return law.sample(rng, runs * len(self.sample)).reshape(size)
        return law.inverse_logsf(log_uniforms(rng, size) + law.logsf(self.sample.lows))

    def refit(self, rows: Floats, rng: np.random.Generator, like: Sample | None = None) -> Floats:
        """The free parameters from each row of amounts, NaN where there is no fit."""
        return self.estimator.refit(self.model, like or self.sample, rows, self.estimates, rng)

    def resample(self, rng: np.random.Generator, runs: int) -> Floats:
        """The free parameters from claims drawn with replacement, NaN where there is no fit."""
        sample = self.sample
        picks = rng.integers(len(sample), size=(runs, len(sample)))
        if sample.lows is None and sample.censored is None:
            return self.refit(sample.amounts[picks], rng)
        if isinstance(self.estimator, SearchingEstimator):
            batch = Batch.of(sample).take(np.zeros((runs, 1), int), picks)
            return self.estimator.search_each(self.model, batch, self.estimates)
        taken = map(sample.take, picks)
        return np.concatenate([self.refit(one.amounts[None], rng, one) for one in taken])

    def named(self, row: Floats) -> Parameters:
        """A row of free parameters, by name."""
        return self.model.named(row)

    def quantiles(self, row: Floats, tails: Sequence[float]) -> Floats:
        """The amounts with these tail probabilities under a row, NaN if it gives no law."""
        try:
            return self.model.observed(self.named(row), self.sample).isf(tails)
        except LargeClaimsError:
            return np.full(len(tails), np.nan)

    @property
    def cost(self) -> float:
        """The work of one refit, in claims drawn."""
        return self.estimator.cost(self.model, self.sample)

    def default_runs(self) -> int:
        """The number of refits to make unless told otherwise, in whole hundreds."""
        searches = self.estimator.searches_in_batches(self.model, self.sample)
        affordable = (_DEFAULT_WORK_OF_SEARCHES if searches else _DEFAULT_WORK) / self.cost
        affordable = affordable // 100 * 100
        return int(min(max(affordable, _FEWEST_DEFAULT_RESAMPLES), DEFAULT_RESAMPLES))

    def run(
        self,
        block: Callable[[np.random.Generator, int], Floats],
        monte_carlo: MonteCarlo,
        *,
        runs: int,
        other_work: float,
        stream: int,
    ) -> Floats:
        """Simulate runs that each make a refit, and do some other work."""
        work = draws = self.cost + other_work
        if self.estimator.searches_in_batches(self.model, self.sample):
            draws = min(work, _BLOCK_WORK + _BLOCK_WORK_A_CLAIM * len(self.sample))
        return monte_carlo.run(block, draws=draws, runs=runs, stream=stream, slowness=work / draws)


def bootstrap(
    fitted: Fitted, parametric: bool, monte_carlo: MonteCarlo, tails: Sequence[float] = ()
) -> tuple[Floats, list[Notice]]:
    """A row for each resample that has a fit: its free parameters, then its quantiles."""
    runs = monte_carlo.runs or fitted.default_runs()
    checks.whole(FEWEST_RESAMPLES, MOST_RESAMPLES, runs=runs)
    if parametric and fitted.sample.censored is not None:
        detail = "Censoring cannot be simulated without every claim's limit. Use bootstrap."
        raise InputError("not_applicable", detail, "intervals")

    def block(rng: np.random.Generator, runs: int) -> Floats:
        if parametric:
            rows = fitted.refit(fitted.simulate(rng, runs), rng)
        else:
            rows = fitted.resample(rng, runs)
        if tails:
            rows = np.hstack([rows, [fitted.quantiles(row, tails) for row in rows]])
        return rows.T

    work = _QUANTILE_WORK if tails else 0
    found = fitted.run(block, monte_carlo, runs=runs, other_work=work, stream=2).T
    kept = found[~np.isnan(found).any(axis=1)]
    return kept, failure_notices(runs - len(kept), runs)


def failure_notices(failures: int, runs: int) -> list[Notice]:
    """Warn that some resamples have no estimate, or refuse if most have none."""
    message = f"{failures} of {runs} resamples have no estimate"
    if failures > runs / 2:
        detail = f"{message}: the claims are too few or too tied, or the model barely fits them."
        raise InputError("no_maximum", detail, "claims")
    return [Notice("failed_resamples", f"{message} and are left out.")] if failures else []


def percentile_interval(values: Floats, confidence: float) -> Interval:
    """The central share `confidence` of the values."""
    levels = [(1 - confidence) / 2, (1 + confidence) / 2]
    return Interval(*np.quantile(values, levels, method="inverted_cdf").tolist())
