"""P(S > x) far into the tail, beside its approximations (Stehlík and others 2008, section 3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from largeclaims import checks
from largeclaims.aggregate.compound import Compound
from largeclaims.aggregate.conditional import ConditionalTail
from largeclaims.aggregate.second_order import delta_coefficient
from largeclaims.arrays import Flags, Floats, floats
from largeclaims.errors import AccuracyError, Notice
from largeclaims.frequency import Frequency
from largeclaims.severity import Severity
from largeclaims.severity.cost import slowness
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.losses import default_runs

_POOR = 0.1  # A figure with a larger relative error gets a warning.
_LARGEST_GRID_ERROR = 0.01  # A probability by FFT with a larger relative error is not given.
_SMALLEST_SCALE = 1e-150  # The estimates are divided by a scale, and their squares must be finite.
_LISTED_AMOUNTS = 5  # A warning names this many amounts at most, to stay readable.
# Chance explains this many standard errors between the simulation and an approximation.
_STANDARD_ERRORS_TO_APPROXIMATION = 3
# The simulation is called rough if it misses the FFT by more standard errors than this, plus a
# share of itself that spares an estimate with hardly any variance.
_STANDARD_ERRORS_TO_EXACT = 4
_HARMLESS_DIFFERENCE = 1e-3


@dataclass(frozen=True, kw_only=True)
class FarTail:
    """One entry for each amount, NaN where a figure is undefined."""

    amounts: Floats
    probability: Floats
    relative_error: Floats
    exact: Floats
    first_order: Floats
    second_order: Floats
    delta: Floats
    second_order_delta: Floats
    warnings: list[Notice]


@np.errstate(all="ignore")
def far_tail(
    severity: Severity,
    frequency: Frequency,
    amounts: Sequence[float],
    *,
    monte_carlo: MonteCarlo | None = None,
) -> FarTail:
    """The simulated P(S > x), checked by FFT where a grid resolves it.

    Its first order is E[N] S(x), and its second order is (E[N] + c / x) S(x), with Christoph's c.
    """
    x = checks.amounts(amounts)
    single = severity.sf(x)
    first_order = frequency.mean * single
    probability, relative_error = _simulate(severity, frequency, x, monte_carlo or MonteCarlo())
    exact, grid_errors = _on_grids(Compound(severity, frequency), x, probability)
    coefficient, notices = delta_coefficient(severity, frequency)
    second_order = single * (frequency.mean + coefficient / x)

    rough = _is_rough(probability, relative_error, exact, grid_errors)
    if rough.any():
        message = (
            f"The simulated probability cannot be trusted at {_listed(x[rough])}. Use exact where"
            " it is given, or raise runs."
        )
        notices.append(Notice("rough_estimate", message))
    if severity.decay.alpha == math.inf:
        message = (
            "The tail is lighter than any power. Unless it is subexponential, as the lognormal is,"
            " the first order never holds, and the simulation can be far too low without showing"
            " it."
        )
        notices.append(Notice("light_tail", message))

    # The approximations are judged against the FFT, and where there is none, the simulation.
    beyond_grid = np.isnan(exact)
    best = np.where(beyond_grid, probability, exact)
    simulation_errors = _STANDARD_ERRORS_TO_APPROXIMATION * relative_error * probability
    best_errors = np.where(beyond_grid, simulation_errors, grid_errors)
    if miss := _describe_miss(x, first_order, best, best_errors):
        notices.append(Notice("poor_first_order", f"The first order {miss}"))
    if miss := _describe_miss(x, second_order, best, best_errors):
        notices.append(Notice("poor_second_order", f"The second order {miss}"))
    if beyond_grid.any():
        message = (
            f"exact is null at {_listed(x[beyond_grid])}, where no grid resolves the probability."
        )
        notices.append(Notice("beyond_grid", message))
    if (single == 0).any():
        notices.append(Notice("no_delta", "delta is undefined where no single claim is so large."))
    return FarTail(
        amounts=x,
        probability=probability,
        relative_error=relative_error,
        exact=exact,
        first_order=first_order,
        second_order=second_order,
        delta=probability / single - frequency.mean,
        second_order_delta=coefficient / x,
        warnings=notices,
    )


def _simulate(
    severity: Severity, frequency: Frequency, amounts: Floats, monte_carlo: MonteCarlo
) -> tuple[Floats, Floats]:
    """The probabilities by conditional Monte Carlo, and their relative standard errors."""
    scales = np.clip(frequency.mean * severity.sf(amounts), _SMALLEST_SCALE, 1.0)
    estimator = ConditionalTail(severity, frequency, amounts, scales)
    draws = estimator.draws
    runs = monte_carlo.runs or default_runs(draws * slowness(severity))
    moments = monte_carlo.run(estimator.block, draws=draws, runs=runs, slowness=slowness(severity))
    means = floats([one.means[0] for one in moments])
    variances = floats([one.covariance[0, 0] for one in moments])
    return np.minimum(means * scales, 1.0), np.sqrt(variances / runs) / means


def _is_rough(
    simulated: Floats, relative_error: Floats, exact: Floats, grid_errors: Floats
) -> Flags:
    """Where the simulation has a large or unknown error, or disagrees with the FFT."""
    imprecise = ~(relative_error <= _POOR) & (exact != 0)
    allowed_share = _STANDARD_ERRORS_TO_EXACT * relative_error + _HARMLESS_DIFFERENCE
    disagrees = np.abs(simulated - exact) > allowed_share * simulated + grid_errors
    return np.asarray(imprecise | disagrees)


def _describe_miss(
    amounts: Floats, approximation: Floats, best: Floats, best_errors: Floats
) -> str | None:
    """Where and how far an approximation misses the best figures, or None if it never does."""
    off = np.abs(approximation - best) > _POOR * best + best_errors
    if not off.any():
        return None
    ratios = approximation[off] / best[off]
    worst = ratios[np.argmax(np.abs(np.log(np.abs(ratios))))]
    return (
        f"is over 10% off at {_listed(amounts[off])}: at worst, {worst:.3g} times the probability."
    )


def _listed(amounts: Floats) -> str:
    words = [f"{amount:,.8g}" for amount in amounts[:_LISTED_AMOUNTS]]
    if amounts.size > _LISTED_AMOUNTS:
        words.append("...")
    return ", ".join(words)


def _on_grids(total: Compound, amounts: Floats, simulated: Floats) -> tuple[Floats, Floats]:
    """The probabilities by FFT and their errors, NaN where those exceed 1%."""
    found = np.full((2, amounts.size), np.nan)
    for index, amount in enumerate(amounts.tolist()):
        try:
            estimate = total.survival(amount)
        except AccuracyError:
            continue
        is_false_zero = estimate.value <= 0 and simulated[index] != 0
        if estimate.relative_error <= _LARGEST_GRID_ERROR and not is_false_zero:
            found[:, index] = estimate.value, estimate.error
    return found[0], found[1]
