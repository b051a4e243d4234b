"""One cell of an estimator study: what is drawn, and what is estimated from it."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from itertools import product
from typing import Any, Literal

import numpy as np

from largeclaims import checks
from largeclaims import severity as laws
from largeclaims.arrays import Floats
from largeclaims.errors import InputError, LargeClaimsError, within
from largeclaims.estimation.estimators import Estimator
from largeclaims.estimation.explicit import GeneralizedMedian
from largeclaims.estimation.model import Model
from largeclaims.estimation.sample import Sample
from largeclaims.estimation.tail_estimators import (
    FEWEST_FOR_SECOND_ORDER,
    TailEstimator,
    Top,
    TruncatedHill,
    estimates_at,
)
from largeclaims.frequency import LARGEST_COUNT, Fixed
from largeclaims.severity import Component, Mixture, Severity
from largeclaims.severity.base import log_uniforms
from largeclaims.severity.cost import inversion_cost, sampling_cost
from largeclaims.simulation.summaries import SampleMoments
from largeclaims.simulation.years import Exceedances, largest_tail_probabilities, ranked_claims

AnyEstimator = TailEstimator | Estimator
Target = Literal["alpha", "xi"]
MOST_CELLS = 500  # Each cell is a simulation of its own.
_MOST_CLAIMS_A_RUN = 2_000_000  # The claims of a run are held in memory at once.
_WHOLE_OPTIONS = ("count", "k")
_GRID_OPTIONS = (*_WHOLE_OPTIONS, "threshold", "tail_probability")
_UNIT_PARETO = Model("pareto", {"threshold": 1.0}, 1.0)


@dataclass(frozen=True, kw_only=True)
class Contamination:
    """With probability `share`, a claim comes from this severity instead."""

    share: float
    severity: Severity

    def __post_init__(self) -> None:
        checks.fraction(share=self.share)
        checks.positive(share=self.share)


@dataclass(frozen=True, kw_only=True)
class Design:
    """One cell of a study: samples of `count` claims, read at a fixed k or above a threshold.

    With neither, the threshold is the severity's start, so that the whole sample is read.
    """

    severity: Severity
    count: int
    estimators: Sequence[AnyEstimator]
    k: int | None = None
    threshold: float | None = None
    tail_probability: float | None = None
    contamination: Contamination | None = None
    target: Target = "alpha"

    def check(self) -> None:
        """Refuse a design in which an estimator could never be applied."""
        checks.require(self.target in ("alpha", "xi"), "target", "alpha or xi", self.target)
        checks.whole(3, LARGEST_COUNT, count=self.count)
        checks.whole(1, self.count, k=self.k)
        checks.positive(threshold=self.threshold, tail_probability=self.tail_probability)
        checks.between(0, 1, tail_probability=self.tail_probability)
        if sum(one is not None for one in (self.k, self.threshold, self.tail_probability)) > 1:
            detail = "Give one of k, threshold and tail_probability."
            raise InputError("invalid_request", detail, "k")
        if self.k is None and not (
            checks.SMALLEST <= self.level <= checks.LARGEST and self._exceedances.share > 0
        ):
            detail = (
                "Give k, or a threshold from 1e-100 to 1e100 that some of the severity's claims"
                f" exceed. The threshold here is {self.level:g}."
            )
            field = "tail_probability" if self.tail_probability else "threshold"
            raise InputError("invalid_request", detail, field)
        for index, estimator in enumerate(self.estimators):
            if fault := self._fault(estimator):
                detail = f"{estimator.name} {fault}."
                raise InputError("not_applicable", detail, "estimators", index)
        if self._claims_a_run > _MOST_CLAIMS_A_RUN:
            detail = f"A run may read {_MOST_CLAIMS_A_RUN:,} claims, not {self._claims_a_run:,.0f}."
            raise InputError("too_much_work", detail, "count")

    def _fault(self, estimator: AnyEstimator) -> str | None:
        """Why the estimator cannot be applied, or None if it can."""
        if isinstance(estimator, Estimator):
            if "pareto" not in estimator.families:
                return "is no estimator of the Pareto index"
            if isinstance(estimator, GeneralizedMedian) and estimator.origin == "unbiased":
                return "is given the threshold here, so its origin cannot be unbiased"
        elif self.target == "xi" and not estimator.estimates_xi:
            return "estimates no xi"
        elif estimator.needs_all_claims and (
            self.k is None or self.count < FEWEST_FOR_SECOND_ORDER
        ):
            return f"needs a fixed k, and {FEWEST_FOR_SECOND_ORDER} claims or more"
        if self.k is not None and self.k < _least_k(estimator):
            return f"needs a k of {_least_k(estimator)} or more"
        if self.k is not None and _claims_needed(estimator, self.k) > self.count:
            return f"reads {_claims_needed(estimator, self.k)} claims at this k, above the count"
        return None

    @cached_property
    def level(self) -> float:
        """The threshold, however it was given."""
        if self.tail_probability is not None:
            return float(self.severity.isf(self.tail_probability))
        return self.threshold or self.severity.support[0]

    @cached_property
    def observed(self) -> Severity:
        """The law of a claim, contamination included."""
        if self.contamination is None:
            return self.severity
        clean = Component(weight=1 - self.contamination.share, severity=self.severity)
        other = Component(weight=self.contamination.share, severity=self.contamination.severity)
        return Mixture(components=[clean, other])

    @cached_property
    def _exceedances(self) -> Exceedances:
        return Exceedances(self.observed, Fixed(count=self.count), self.level)

    @cached_property
    def _claims_a_run(self) -> float:
        if self.k is None:
            return self._exceedances.expected_count
        if any(isinstance(one, TailEstimator) and one.needs_all_claims for one in self.estimators):
            return self.count
        return max([self.k, *(_claims_needed(one, self.k) for one in self.estimators)])

    @property
    def draws(self) -> float:
        """The cost of a run, in claims drawn."""
        like = Sample(amounts=np.ones(self.k or max(round(self._claims_a_run), 1)))
        fits = sum(
            one.cost(_UNIT_PARETO, like) for one in self.estimators if isinstance(one, Estimator)
        )
        if self.k is None:
            claim = sampling_cost(self._exceedances.law)
        else:
            others = [self.contamination.severity] if self.contamination else []
            claim = sum(map(inversion_cost, [self.severity, *others]))
        return fits + (self._claims_a_run + 1) * (claim + 4 + 4 * len(self.estimators))

    def block(
        self, rng: np.random.Generator, runs: int
    ) -> tuple[list[SampleMoments], list[SampleMoments]]:
        """Each estimator's usable estimates, and LCR', XLR' and ECOMOR'."""
        estimates: list[list[Floats]] = [[np.empty(0)] for _ in self.estimators]
        per_claim: list[Floats] = [np.empty((3, 0))]
        for k, claims in self._samples(rng, runs):
            top = Top(claims, self.count)
            mean = claims[:, :k].mean(axis=1)
            per_claim.append(np.stack([mean, mean - self.level, mean - claims[:, k - 1]]))
            for found, estimator in zip(estimates, self.estimators, strict=True):
                found.append(self._estimates(estimator, top, k, rng))
        usable = (values[np.isfinite(values)] for values in map(np.concatenate, estimates))
        of_estimators = [SampleMoments.of(values) for values in usable]
        of_treaties = [SampleMoments.of(values) for values in np.hstack(per_claim)]
        return of_estimators, of_treaties

    def _samples(self, rng: np.random.Generator, runs: int) -> Iterator[tuple[int, Floats]]:
        """k, and descending rows of claims. Above a threshold, it stands in for claim k + 1."""
        if self.k is None:
            counts, repeats = self._exceedances.tally(rng, runs)
            for k, years in zip(counts.tolist(), repeats.tolist(), strict=True):
                if k:
                    claims = self._exceedances.law.sample(rng, k * years).reshape(years, k)
                    yield k, np.column_stack([-np.sort(-claims), np.full(years, self.level)])
            return
        needed = int(self._claims_a_run)

        def largest(severity: Severity, counts: Any) -> Floats:
            tails = largest_tail_probabilities(log_uniforms(rng, (needed, runs)), counts)
            return ranked_claims(severity, tails, counts).T

        if self.contamination is None:
            yield self.k, np.ascontiguousarray(largest(self.severity, self.count))
            return
        others = rng.binomial(self.count, self.contamination.share, runs)
        both = (
            largest(self.severity, self.count - others),
            largest(self.contamination.severity, others),
        )
        yield self.k, -np.sort(-np.hstack(both))[:, :needed]

    def _estimates(
        self, estimator: AnyEstimator, top: Top, k: int, rng: np.random.Generator
    ) -> Floats:
        # Above a threshold, an estimator that reads beyond claim k + 1 must stop at a lower k.
        k = bisect_right(
            range(1, k + 1), top.amounts.shape[1], key=partial(_claims_needed, estimator)
        )
        if k < _least_k(estimator):
            return np.empty(0)
        if isinstance(estimator, TailEstimator):
            found = estimates_at(estimator, top, slice(k - 1, k))[:, 0]
            return 1 / found if estimator.estimates_xi and self.target == "alpha" else found
        rows = top.amounts[:, :k] / top.amounts[:, k, None]
        alpha = estimator.refit(_UNIT_PARETO, Sample(amounts=rows[0]), rows, None, rng)[:, 0]
        return alpha if self.target == "alpha" else 1 / alpha

    def truth(self, estimator: AnyEstimator) -> float | None:
        """What the estimator aims at in the clean severity, if that has such an index."""
        law = self.severity
        if isinstance(law, laws.Truncated) and (
            law.upper is None or isinstance(estimator, TruncatedHill)
        ):
            law = law.severity
        alpha = law.decay.alpha
        if isinstance(estimator, TailEstimator) and not estimator.estimates_xi:
            if isinstance(law, laws.Weibull | laws.ExtendedWeibull):
                return law.shape if isinstance(law, laws.Weibull) else law.alpha
            return 1.0 if isinstance(law, laws.Exponential | laws.Gamma) else None
        if self.target == "alpha":
            return alpha if alpha < math.inf else None
        if isinstance(law, laws.GPD):
            return law.xi
        return 1 / alpha if law.support[1] == math.inf else None

    def sweep(self, grid: Mapping[str, Sequence[float]]) -> list[tuple[dict[str, float], "Design"]]:
        """A checked design for each combination of the grid's values."""
        number = math.prod(map(len, grid.values()))
        checks.require(
            1 <= number <= MOST_CELLS, "grid", f"1 to {MOST_CELLS} cells", f"{number} cells"
        )
        severity: Any = self.severity
        parameters = [
            f.name for f in fields(severity) if isinstance(getattr(severity, f.name), int | float)
        ]
        allowed = dict.fromkeys([*_GRID_OPTIONS, *parameters])
        if unknown := sorted(grid.keys() - allowed.keys()):
            detail = f"The grid cannot vary {unknown[0]!r}. It can vary {', '.join(allowed)}."
            raise InputError("invalid_parameter", detail, "grid", unknown[0])
        points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
        return [(point, self._at(point)) for point in points]

    def _at(self, point: dict[str, float]) -> "Design":
        """The checked design at one point of the grid."""
        options: Any = {name: point[name] for name in point if name in _GRID_OPTIONS}
        parameters: Any = {name: point[name] for name in point if name not in _GRID_OPTIONS}
        whole = {name: point[name] for name in _WHOLE_OPTIONS if name in point}
        severity: Any = self.severity
        with within("grid"):
            severity = replace(severity, **parameters)
            checks.whole(1, LARGEST_COUNT, **whole)
        options |= {name: int(value) for name, value in whole.items()}
        design = replace(self, severity=severity, **options)
        try:
            design.check()
        except LargeClaimsError as error:
            if error.path and error.path[0] in options:
                error.path = ("grid", *error.path)
            raise
        return design


def _claims_needed(estimator: AnyEstimator, k: int) -> int:
    return estimator.claims_needed(k) if isinstance(estimator, TailEstimator) else k + 1


def _least_k(estimator: AnyEstimator) -> int:
    if isinstance(estimator, TailEstimator):
        return estimator.first_k
    return max(estimator.k, 2) if isinstance(estimator, GeneralizedMedian) else 2
