"""The total claim amount of a year: its figures and its curve, exact or simulated."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.aggregate.compound import Compound
from largeclaims.arrays import Floats, floats
from largeclaims.errors import AccuracyError, InputError, Notice
from largeclaims.frequency import Frequency
from largeclaims.loss import DEFAULT_LEVELS, Loss, Method, check_levels
from largeclaims.severity import Severity
from largeclaims.severity.cost import slowness
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.losses import SimulatedLoss, default_runs
from largeclaims.simulation.years import Exceedances

CURVE_POINTS = 30
_MOST_CURVE_POINTS = 500  # Each exact point takes a quantile of its own.
_CURVE_ACCURACY = 1e-3  # The curve is for a chart, which shows no finer error.
_CURVE_ERROR_TO_WARN = 10 * _CURVE_ACCURACY  # The grids have then clearly missed their aim.
_DRAWS_A_YEAR = 2  # The work of a simulated year beside that of its claims.


@dataclass(frozen=True)
class Curve:
    """Points of the distribution function: `amount` is the VaR at each `level`."""

    level: Floats
    amount: Floats
    grid_error: float | None = None


@dataclass(frozen=True)
class TotalClaims:
    """S = X_1 + ... + X_N."""

    loss: Loss
    curve: Curve
    warnings: list[Notice] = field(default_factory=list)


def curve_levels(points: int) -> Floats:
    """Levels from 0.005 to 0.9995, evenly spaced in their log-odds so that the tail shows."""
    checks.whole(0, _MOST_CURVE_POINTS, curve_points=points)
    return floats(special.expit(np.linspace(special.logit(0.005), special.logit(0.9995), points)))


def total_claims(
    severity: Severity,
    frequency: Frequency,
    *,
    threshold: float = 0.0,
    method: Method = "auto",
    levels: Sequence[float] = DEFAULT_LEVELS,
    curve_points: int = CURVE_POINTS,
    monte_carlo: MonteCarlo | None = None,
    subject: str = "the total",
) -> TotalClaims:
    """The sum of the claims strictly above the threshold. Warnings call it `subject`."""
    checks.non_negative(threshold=threshold)
    check_levels(levels)
    checks.one_of(Method, method=method)
    above = Exceedances(severity, frequency, threshold)
    curve = curve_levels(curve_points)
    if above.expected_count < checks.SMALLEST:
        detail = f"The severity has no claims above {threshold:,.8g}."
        raise InputError("empty_range", detail, "threshold")
    notices = []
    if method != "simulation":
        counted = frequency if above.share == 1 else frequency.thinned(above.share)
        try:
            return _exact(Compound(above.law, counted), levels, curve, subject)
        except AccuracyError as error:
            if method == "exact":
                raise
            notices.append(Notice("no_exact_method", f"{error} So {subject} is simulated."))
    years = _simulate_years(above, monte_carlo or MonteCarlo())
    found = simulated_total(years, severity.decay.finite_moments(), levels, curve, subject)
    return TotalClaims(found.loss, found.curve, notices + found.warnings)


def _simulate_years(above: Exceedances, monte_carlo: MonteCarlo) -> SimulatedLoss:
    draws = above.expected_count + _DRAWS_A_YEAR
    return monte_carlo.run(
        lambda rng, runs: SimulatedLoss.of(above.sums(rng, runs, [np.asarray])[0], runs),
        draws=draws,
        runs=monte_carlo.runs or default_runs(draws * slowness(above.law)),
        slowness=slowness(above.law),
    )


def _exact(total: Compound, levels: Sequence[float], curve: Floats, subject: str) -> TotalClaims:
    loss = total.loss(levels)
    points = [total.quantile(level, accuracy=_CURVE_ACCURACY) for level in curve.tolist()]
    error = max((point.relative_error for point in points), default=0.0)
    notices = loss.notices(subject)
    if error > _CURVE_ERROR_TO_WARN:
        message = (
            f"The finest grid leaves a relative error of {error:.1e} in the curve of {subject}."
        )
        notices.append(Notice("grid_accuracy", message))
    amounts = np.maximum.accumulate(floats([point.value for point in points]))
    return TotalClaims(loss, Curve(curve, amounts, error), notices)


def simulated_total(
    years: SimulatedLoss, finite_moments: int, levels: Sequence[float], curve: Floats, subject: str
) -> TotalClaims:
    """The figures of simulated totals."""
    loss = years.loss(levels, finite_moments)
    amounts = floats([years.histogram.quantile(level) for level in curve.tolist()])
    notices = loss.notices(subject) + years.notices(subject, levels)
    if not np.isfinite(amounts).all():
        notices.append(Notice("overflow", f"A point of the curve of {subject} is beyond 1e308."))
    return TotalClaims(loss, Curve(curve, amounts), notices)
