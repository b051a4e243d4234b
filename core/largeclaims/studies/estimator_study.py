"""How well estimators do on a known severity (Keller and Klüppelberg 1991, sections 3 and 4)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from largeclaims.errors import Notice, notices_if
from largeclaims.estimation.tail_estimators import AMLE, TailEstimator
from largeclaims.severity import Severity
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.summaries import SampleMoments
from largeclaims.studies.study_design import AnyEstimator, Design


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
    design: Design,
    grid: Mapping[str, Sequence[float]] | None = None,
    monte_carlo: MonteCarlo | None = None,
) -> Study:
    """Mean, variance, bias and MSE of each estimator, over the product of the grid's values."""
    monte_carlo, designs = monte_carlo or MonteCarlo(), design.sweep(grid or {})
    blocks = [(one.block, one.draws) for _, one in designs]
    runs = monte_carlo.runs or int(min(10_000, max(1e9 / sum(draws for _, draws in blocks), 200)))
    summaries = monte_carlo.run_each(blocks, runs=runs)
    cells = []
    for (point, one), (estimates, treaties) in zip(designs, summaries, strict=True):
        finite = one.observed.decay.finite_moments()
        lcr, xlr, ecomor = (_average(found, finite) for found in treaties)
        if one.k == 1:  # ECOMOR(1) pays nothing, however heavy the tail.
            ecomor = Average(mean=0.0, variance=0.0, standard_error=0.0)
        rows = [
            _performance(one, *pair, runs) for pair in zip(one.estimators, estimates, strict=True)
        ]
        cells.append(
            Cell(
                grid=point,
                severity=one.severity,
                count=one.count,
                k=one.k,
                threshold=None if one.k else one.level,
                estimators=rows,
                per_claim=PerClaim(lcr, None if one.k else xlr, ecomor),
            )
        )
    return Study(cells=cells, warnings=_notices(design, cells))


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
    average, truth = _average(moments), design.truth(estimator)
    bias = None if truth is None or average.mean is None else average.mean - truth
    return Performance(
        **vars(average),
        estimator=estimator,
        true_value=truth,
        bias=bias,
        mse=None if bias is None else bias * bias + float(moments.products[0, 0]) / moments.count,
        failures=runs - moments.count,
    )


def _notices(design: Design, cells: list[Cell]) -> list[Notice]:
    rows = [row for cell in cells for row in cell.estimators]
    unsteady = any(
        (isinstance(row.estimator, TailEstimator) and not row.estimator.heavy_only)
        or (cell.k or cell.count * float(cell.severity.sf(cell.threshold or 0.0)) / 3) <= 4
        for cell in cells
        for row in cell.estimators
    )
    in_units = any(
        isinstance(row.estimator, AMLE) and (cell.k == 1 or not row.estimator.estimates_xi)
        for cell in cells
        for row in cell.estimators
    )
    return notices_if(
        unit_dependent=in_units
        and "AMLE(1) and amle_weibull change with the currency, so their figures depend on unit.",
        overflow=any(not math.isfinite(row.mse or row.variance or 0.0) for row in rows)
        and "Some estimates are so large that their moments overflow, and are null.",
        failed_runs=any(row.failures for row in rows)
        and "Some runs gave an estimator no estimate. They are counted in failures and left out.",
        no_true_value=any(row.true_value is None for row in rows)
        and "The severity has no index of the kind that an estimator aims at: no bias and no MSE.",
        unsteady_moments=unsteady
        and design.target == "alpha"
        and "An estimate of xi can be near 0 here, so alpha's moments need not settle. Target xi.",
        infinite_variance=any(
            figure.variance is None or not math.isfinite(figure.variance)
            for cell in cells
            for figure in (cell.per_claim.lcr, cell.per_claim.ecomor)
        )
        and "A null in per_claim is infinite, too large or never drawn."
        " A mean beside it tends to be low.",
    )
