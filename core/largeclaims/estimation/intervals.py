"""Intervals for what a fit estimates: by profile likelihood, and by bootstrap."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import optimize, special

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError, LargeClaimsError, Notice
from largeclaims.estimation.estimators import Estimator
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.likelihood import mean_log_likelihood
from largeclaims.estimation.model import Model
from largeclaims.estimation.sample import Sample
from largeclaims.estimation.search import climb
from largeclaims.loss import Interval
from largeclaims.numerics.maximise import Objective, maximise
from largeclaims.severity.base import log_uniforms
from largeclaims.simulation.blocks import MonteCarlo

IntervalMethod = Literal["profile", "bootstrap", "parametric_bootstrap"]
MOST_RESAMPLES = 1_000_000
_MOST_PROFILE_WORK = 3e9  # In claims drawn.
_MOST_TRIALS_A_BOUND = 2500


@dataclass(frozen=True)
class Fitted:
    """A model fitted to a sample: all that is needed to fit it again to other claims."""

    model: Model
    sample: Sample
    estimator: Estimator
    estimates: Parameters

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
        taken = map(sample.take, picks)
        return np.concatenate([self.refit(one.amounts[None], rng, one) for one in taken])

    def named(self, row: Floats) -> Parameters:
        """A row of free parameters, by name."""
        return dict(zip(self.model.free, row.tolist(), strict=True))

    def quantiles(self, row: Floats, tails: Sequence[float]) -> Floats:
        """The amounts with these tail probabilities under a row, NaN if it gives no law."""
        try:
            return self.model.observed(self.named(row), self.sample).isf(tails)
        except LargeClaimsError:
            return np.full(len(tails), np.nan)

    @property
    def cost(self) -> float:
        return self.estimator.cost(self.model, self.sample)

    def default_runs(self) -> int:
        """1,000 refits, or as few as 200 if they are slow."""
        return int(min(max(1e9 / self.cost // 100 * 100, 200), 1000))


def bootstrap(
    fitted: Fitted, parametric: bool, monte_carlo: MonteCarlo, tails: Sequence[float] = ()
) -> tuple[Floats, list[Notice]]:
    """A row for each resample that has a fit: its free parameters, then its quantiles."""
    runs = monte_carlo.runs or fitted.default_runs()
    checks.whole(20, MOST_RESAMPLES, runs=runs)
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

    draws = fitted.cost + 30_000 * bool(tails)
    found = monte_carlo.run(block, draws=draws, runs=runs, stream=2).T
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


class Profile:
    """The range of a figure over the parameters that a likelihood-ratio test does not reject."""

    def __init__(self, fitted: Fitted, confidence: float) -> None:
        # The smallest claim is the best Pareto threshold whatever alpha is.
        edge = {n: v for n, v in fitted.estimates.items() if n not in fitted.model.family.kinds}
        self.model = replace(fitted.model, known=fitted.model.known | edge)
        self._sample, self._work = fitted.sample, 0.0
        self._likelihood = mean_log_likelihood(self.model, fitted.sample)
        self._top = maximise(self._likelihood, self.model.coordinates(fitted.estimates))
        self._reach = float(special.ndtri((1 + confidence) / 2)) / math.sqrt(len(fitted.sample))

    def of_parameters(self) -> dict[str, Interval]:
        """The interval of each regular parameter."""
        return {name: self._of_parameter(name) for name in self.model.free}

    def _of_parameter(self, name: str) -> Interval:
        index = self.model.free.index(name)
        return self._interval(lambda at: float(at[index]), lambda estimates: estimates[name])

    def of_quantile(self, tail: float) -> Interval:
        """The interval of the amount that this share of the fitted claims exceeds."""

        def amount(estimates: Parameters) -> float:
            self._work += 4e6 if self.model.is_mixture else 60_000
            return self.model.quantile(estimates, self._sample, tail)

        def log_amount(at: Floats) -> float:
            try:
                found = amount(self.model.estimates(at))
            except InputError:
                return math.inf
            return math.log(found) if found > 0 else math.inf

        return self._interval(log_amount, amount)

    def _interval(self, figure: Objective, value: Callable[[Parameters], float]) -> Interval:
        if self._top.inverse_curvature is None:
            return Interval(None, None)
        bounds = (self._bound(figure, side, self._top.inverse_curvature) for side in (-1, 1))
        return Interval(*(None if at is None else value(self.model.estimates(at)) for at in bounds))

    def _spend(self) -> None:
        self._work += self.model.cost(self._sample)
        if self._work > _MOST_PROFILE_WORK:
            detail = (
                f"The profile of {self.model.name} on {len(self._sample)} claims takes too long."
                " Ask for fewer tail_probabilities, or use the standard errors or a bootstrap."
            )
            raise InputError("too_much_work", detail, "intervals")

    def _bound(self, figure: Objective, side: int, covariance: Floats) -> Floats | None:
        """Pull the figure aside on a spring. Wherever the pull rests is a point of the profile."""
        top, centre = self._top.point, figure(self._top.point)
        slope = floats([(figure(top + step) - centre) / 1e-6 for step in 1e-6 * np.eye(top.size)])
        spread = math.sqrt(slope @ covariance @ slope)
        # A search that starts on a plateau cannot leave it, so only regular rests serve as starts.
        starts, rests, trials = {0.0: top}, {0.0: (top, -1.0)}, itertools.count()

        def shortfall(pull: float) -> float:
            target = centre + side * pull * spread * self._reach

            def pulled(at: Floats) -> float:
                self._spend()
                if next(trials) > _MOST_TRIALS_A_BOUND:
                    raise _UnboundedError
                stretch = (figure(at) - target) / spread
                return self._likelihood(at) - 5 * stretch * stretch

            if pull not in rests:
                start = starts[min(starts, key=lambda done: abs(done - pull))]
                summit = climb(self.model, self._sample, pulled, start, 60)
                if summit.inverse_curvature is not None:
                    starts[pull] = summit.point
                elif not summit.plateau:
                    raise _UnboundedError
                drop = self._top.value - self._likelihood(summit.point)
                rests[pull] = summit.point, math.sqrt(max(2 * drop, 0.0)) / self._reach - 1
            return rests[pull][1]

        inside, stride, setbacks = 0.0, 0.7, 0
        for _ in range(16 if 0 < spread < math.inf else 0):
            try:
                if shortfall(inside + stride) > 0:
                    pull = optimize.brentq(shortfall, inside, inside + stride, xtol=1e-6)
                    # Where the profile jumps between two ridges, the search ends on the jump.
                    return rests[pull][0] if abs(shortfall(pull)) < 1e-3 else None
                inside, stride = inside + stride, 1.6 * stride
            except _UnboundedError:
                stride, setbacks = stride / 4, setbacks + 1
                if setbacks > (1 if self.model.is_mixture else 4):
                    break
        return None


class _UnboundedError(Exception):
    """The profile ran to the edge of the parameter space."""
