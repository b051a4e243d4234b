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
from largeclaims.errors import AccuracyError, Notice, notices_if
from largeclaims.frequency import Frequency
from largeclaims.severity import Severity
from largeclaims.severity.cost import slowness
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.losses import default_runs

_POOR = 0.1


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
    """The simulated probability, checked by FFT where a grid resolves it."""
    x, monte_carlo = checks.amounts(amounts), monte_carlo or MonteCarlo()
    single = severity.sf(x)
    first_order = frequency.mean * single
    scales = np.clip(first_order, 1e-150, 1.0)
    estimator = ConditionalTail(severity, frequency, x, scales)
    draws, slow = estimator.draws, slowness(severity)
    runs = monte_carlo.runs or default_runs(draws * slow)
    moments = monte_carlo.run(estimator.block, draws=draws, runs=runs, slowness=slow)
    means = floats([one.means[0] for one in moments])
    relative_error = np.sqrt(floats([one.covariance[0, 0] for one in moments]) / runs) / means
    probability = np.minimum(means * scales, 1.0)
    exact, grid_errors = _on_grids(Compound(severity, frequency), x, probability)
    coefficient, notices = delta_coefficient(severity, frequency)
    second_order = single * (frequency.mean + coefficient / x)
    best = np.where(np.isnan(exact), probability, exact)
    slack = np.where(np.isnan(exact), 3 * relative_error * probability, grid_errors)

    def at(flags: Flags) -> str:
        return ", ".join(f"{amount:,.8g}" for amount in x[flags][:5]) + ", ..." * int(
            flags.sum() > 5
        )

    def poor(name: str, approximation: Floats) -> str:
        off = np.abs(approximation - best) > _POOR * best + slack
        if not off.any():
            return ""
        ratios = approximation[off] / best[off]
        worst = ratios[np.argmax(np.abs(np.log(np.abs(ratios))))]
        return f"{name} is over 10% off at {at(off)}: at worst, {worst:.3g} times the probability."

    rough = ~(relative_error <= _POOR) & (exact != 0)
    rough |= np.abs(probability - exact) > (4 * relative_error + 1e-3) * probability + grid_errors
    notices += notices_if(
        rough_estimate=bool(rough.any())
        and f"The simulated probability cannot be trusted at {at(rough)}. Use exact where it is"
        " given, or raise runs.",
        light_tail=severity.decay.alpha == math.inf
        and "The tail is lighter than any power. Unless it is subexponential, as the lognormal is,"
        " the first order never holds, and the simulation can be far too low without showing it.",
        poor_first_order=poor("The first order", first_order),
        poor_second_order=poor("The second order", second_order),
        beyond_grid=bool(np.isnan(exact).any())
        and f"exact is null at {at(np.isnan(exact))}, where no grid resolves the probability.",
        no_delta=bool((single == 0).any())
        and "delta is undefined where no single claim is so large.",
    )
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


def _on_grids(total: Compound, amounts: Floats, simulated: Floats) -> tuple[Floats, Floats]:
    """The probabilities by FFT and their errors, NaN where those exceed 1%."""
    found = np.full((2, amounts.size), np.nan)
    for index, amount in enumerate(amounts.tolist()):
        try:
            estimate = total.survival(amount)
        except AccuracyError:
            continue
        if estimate.relative_error <= 0.01 and (estimate.value > 0 or simulated[index] == 0):
            found[:, index] = estimate.value, estimate.error
    return found[0], found[1]
