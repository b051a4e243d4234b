"""How well estimators do on a known severity (Keller and Klüppelberg 1991, sections 3 and 4)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from largeclaims.errors import Notice
from largeclaims.estimation.tail_estimators import AMLE, TailEstimator
from largeclaims.severity import Severity
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.summaries import SampleMoments
from largeclaims.studies.study_design import AnyEstimator, Contamination, Design, Target

# By default a cell has 10,000 runs, or as few as 200 to keep the study within its work.
_MOST_DEFAULT_RUNS = 10_000
_FEWEST_DEFAULT_RUNS = 200
_DEFAULT_WORK = 1e9  # In claims drawn.
# Hill's alpha from k Pareto claims has moments below the order k only. A sample variance needs
# the fourth to settle.
_LARGEST_UNSTEADY_K = 4


@dataclass(frozen=True, kw_only=True)
class Average:
    """A figure over the runs. `standard_error` is that of its mean."""

    mean: float | None
    variance: float | None
    standard_error: float | None


@dataclass(frozen=True, kw_only=True)
class Performance(Average):
    """One estimator. Runs without an estimate are counted in `failures` and left out."""

    estimator: AnyEstimator
    true_value: float | None
    bias: float | None
    mse: float | None
    failures: int


@dataclass(frozen=True)
class PerClaim:
    """LCR', XLR' and ECOMOR' of Table 3: each treaty's payment over the k claims that it covers."""

    lcr: Average
    xlr: Average | None
    ecomor: Average


@dataclass(frozen=True, kw_only=True)
class Cell:
    """The results at one point of the grid."""

    grid: dict[str, float]
    severity: Severity
    count: int
    k: int | None
    threshold: float | None
    estimators: list[Performance]
    per_claim: PerClaim


@dataclass(frozen=True, kw_only=True)
class Study:
    """One cell if there is no grid."""

    cells: list[Cell]
    warnings: list[Notice]


def estimator_study(
    severity: Severity,
    count: int,
    estimators: Sequence[AnyEstimator],
    *,
    k: int | None = None,
    threshold: float | None = None,
    tail_probability: float | None = None,
    contamination: Contamination | None = None,
    target: Target = "alpha",
    grid: Mapping[str, Sequence[float]] | None = None,
    monte_carlo: MonteCarlo | None = None,
) -> Study:
    """The mean, variance, bias and MSE of each estimator, on samples of `count` claims.

    Each reads the `k` largest claims, those above `threshold`, those above the amount with
    `tail_probability`, or else all. `grid` lists values for these, for `count` and for the
    severity's parameters, and every combination is a cell.
    """
    design = Design(
        severity=severity,
        count=count,
        estimators=estimators,
        k=k,
        threshold=threshold,
        tail_probability=tail_probability,
        contamination=contamination,
        target=target,
    )
    monte_carlo = monte_carlo or MonteCarlo()
    designs = design.sweep(grid or {})
    blocks = [(one.block, one.draws) for _, one in designs]
    affordable = _DEFAULT_WORK / sum(draws for _, draws in blocks)
    runs = monte_carlo.runs or int(min(_MOST_DEFAULT_RUNS, max(affordable, _FEWEST_DEFAULT_RUNS)))
    summaries = monte_carlo.run_each(blocks, runs=runs)
    cells = [
        _cell(point, one, estimates, treaties, runs)
        for (point, one), (estimates, treaties) in zip(designs, summaries, strict=True)
    ]
    return Study(cells=cells, warnings=_notices(target, cells))


def _cell(
    point: dict[str, float],
    design: Design,
    estimates: list[SampleMoments],
    treaties: list[SampleMoments],
    runs: int,
) -> Cell:
    finite = design.observed.decay.finite_moments()
    lcr, xlr, ecomor = (_average(found, finite) for found in treaties)
    if design.k == 1:  # ECOMOR(1) pays nothing, however heavy the tail.
        ecomor = Average(mean=0.0, variance=0.0, standard_error=0.0)
    return Cell(
        grid=point,
        severity=design.severity,
        count=design.count,
        k=design.k,
        threshold=None if design.k else design.level,
        estimators=[
            _performance(design, estimator, moments, runs)
            for estimator, moments in zip(design.estimators, estimates, strict=True)
        ],
        per_claim=PerClaim(lcr, None if design.k else xlr, ecomor),
    )


def _average(moments: SampleMoments, finite_moments: int = 2) -> Average:
    if moments.count < 2:
        return Average(mean=None, variance=None, standard_error=None)
    variance = float(moments.covariance[0, 0]) if finite_moments == 2 else math.inf
    return Average(
        mean=float(moments.means[0]) if finite_moments else math.inf,
        variance=variance,
        standard_error=math.sqrt(variance / moments.count),
    )


def _performance(
    design: Design, estimator: AnyEstimator, moments: SampleMoments, runs: int
) -> Performance:
    """bias = mean - true value, and MSE = bias^2 + the variance with the divisor n."""
    average = _average(moments)
    truth = design.truth(estimator)
    bias = mse = None
    if truth is not None and average.mean is not None:
        bias = average.mean - truth
        mse = bias * bias + float(moments.products[0, 0]) / moments.count
    return Performance(
        **vars(average),
        estimator=estimator,
        true_value=truth,
        bias=bias,
        mse=mse,
        failures=runs - moments.count,
    )


def _notices(target: Target, cells: list[Cell]) -> list[Notice]:
    rows = [row for cell in cells for row in cell.estimators]
    pairs = [(cell, row.estimator) for cell in cells for row in cell.estimators]
    treaties = [one for cell in cells for one in (cell.per_claim.lcr, cell.per_claim.ecomor)]
    notices = []
    if any(_depends_on_unit(cell, estimator) for cell, estimator in pairs):
        message = (
            "AMLE(1) and amle_weibull change with the currency, so their figures depend on unit."
        )
        notices.append(Notice("unit_dependent", message))
    if any(_overflows(row) for row in rows):
        message = "Some estimates are so large that their moments overflow, and are null."
        notices.append(Notice("overflow", message))
    if any(row.failures for row in rows):
        message = (
            "Some runs gave an estimator no estimate. They are counted in failures and left out."
        )
        notices.append(Notice("failed_runs", message))
    if any(row.true_value is None for row in rows):
        message = (
            "The severity has no index of the kind that an estimator aims at: no bias and no MSE."
        )
        notices.append(Notice("no_true_value", message))
    if target == "alpha" and any(_xi_can_be_near_zero(*pair) for pair in pairs):
        message = (
            "An estimate of xi can be near 0 here, so alpha's moments need not settle. Target xi."
        )
        notices.append(Notice("unsteady_moments", message))
    if any(one.variance is None or not math.isfinite(one.variance) for one in treaties):
        message = (
            "A null in per_claim is infinite, too large or never drawn."
            " A mean beside it tends to be low."
        )
        notices.append(Notice("infinite_variance", message))
    return notices


def _depends_on_unit(cell: Cell, estimator: AnyEstimator) -> bool:
    return isinstance(estimator, AMLE) and (cell.k == 1 or not estimator.estimates_xi)


def _overflows(row: Performance) -> bool:
    second_moment = row.variance if row.mse is None else row.mse
    return second_moment is not None and not math.isfinite(second_moment)


def _xi_can_be_near_zero(cell: Cell, estimator: AnyEstimator) -> bool:
    if isinstance(estimator, TailEstimator) and not estimator.heavy_only:
        return True
    if cell.k is not None:
        return cell.k <= _LARGEST_UNSTEADY_K
    # Above a threshold k is random, and some runs have only a third of the expected number.
    expected = cell.count * float(cell.severity.sf(cell.threshold or 0.0))
    return expected / 3 <= _LARGEST_UNSTEADY_K
