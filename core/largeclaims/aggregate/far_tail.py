"""P(S > x) far into the tail, beside its approximations (Stehlík and others 2008, section 3)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from largeclaims import checks
from largeclaims.aggregate.compound import Compound
from largeclaims.aggregate.conditional import ConditionalTail
from largeclaims.aggregate.refinement import Approximation
from largeclaims.aggregate.second_order import delta_coefficient
from largeclaims.aggregate.tilted_lattice import tilted_survival
from largeclaims.aggregate.tilted_simulation import TiltedTail
from largeclaims.arrays import Flags, Floats, floats
from largeclaims.checks import SAME_AMOUNT
from largeclaims.errors import AccuracyError, Notice
from largeclaims.frequency import Frequency
from largeclaims.severity import Severity
from largeclaims.severity.cost import slowness
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.losses import default_runs

_POOR = 0.1  # A figure with a larger relative error gets a warning.
_LARGEST_GRID_ERROR = 0.01  # A probability by FFT with a larger relative error is not given.
_GOOD_GRID_ERROR = 3e-4  # A tilted grid would not do much better than this.
_SLOWNESS_OF_TILTING = 10  # Finding a claim's cell takes as long as so many of the fastest draws.
_WORK_OF_TILTING = 1e9  # In claims drawn. Up to this, every run that is asked for is made.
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
    is_light = severity.decay.alpha == math.inf
    # A total of atoms that equals an amount but for rounding does not exceed it.
    to_exceed = x * (1 + SAME_AMOUNT) if severity.atoms[0].size else x
    tails = [TiltedTail(severity, frequency, amount) for amount in to_exceed.tolist()]
    tilted = {index: tail for index, tail in enumerate(tails) if tail.is_needed}
    monte_carlo = monte_carlo or MonteCarlo()
    probability, relative_error = _simulate(severity, frequency, to_exceed, tilted, monte_carlo)
    may_tilt = np.array([is_light or tail.is_needed for tail in tails])
    exact, grid_errors = _on_grids(severity, frequency, x, probability, may_tilt)
    coefficient, notices = delta_coefficient(severity, frequency)
    second_order = single * (frequency.mean + coefficient / x)

    rough = _is_rough(probability, relative_error, exact, grid_errors)
    if rough.any():
        message = (
            f"The simulated probability cannot be trusted at {_listed(x[rough])}. Use exact where"
            " it is given, or raise runs."
        )
        notices.append(Notice("rough_estimate", message))
    if is_light:
        message = (
            "The tail is lighter than any power. Unless it is subexponential, as the lognormal is,"
            " the first order never holds."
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
    severity: Severity,
    frequency: Frequency,
    amounts: Floats,
    tilted: dict[int, TiltedTail],
    monte_carlo: MonteCarlo,
) -> tuple[Floats, Floats]:
    """The probabilities and their relative standard errors. `tilted` is keyed by position."""
    plain = [index for index in range(amounts.size) if index not in tilted]
    scales = np.clip(frequency.mean * severity.sf(amounts[plain]), _SMALLEST_SCALE, 1.0)
    conditional = ConditionalTail(severity, frequency, amounts[plain], scales)
    slow = slowness(severity)
    slow_tilted = slowness(severity, by_inversion=True) + _SLOWNESS_OF_TILTING
    tilted_work = slow_tilted * sum(tail.draws for tail in tilted.values())
    plain_work = slow * conditional.draws if plain else 0.0
    work = tilted_work + plain_work
    runs = monte_carlo.runs or default_runs(work)

    found = np.empty((2, amounts.size))
    if tilted:
        blocks = [(tail.block, tail.draws) for tail in tilted.values()]
        # A tilted run costs many plain ones. Only so many are made as the plain ones would cost.
        allowed = max(_WORK_OF_TILTING, runs * slow * conditional.draws)
        affordable = min(runs, max(int(allowed / tilted_work), default_runs(work)))
        summaries = monte_carlo.run_each(blocks, runs=affordable, stream=1, slowness=slow_tilted)
        for (index, tail), summary in zip(tilted.items(), summaries, strict=True):
            found[:, index] = tail.estimate(summary)
    if plain:
        draws = conditional.draws
        moments = monte_carlo.run(conditional.block, draws=draws, runs=runs, slowness=slow)
        means = floats([one.means[0] for one in moments])
        variances = floats([one.covariance[0, 0] for one in moments])
        found[:, plain] = np.minimum(means * scales, 1.0), np.sqrt(variances / runs) / means
    return found[0], found[1]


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


def _on_grids(
    severity: Severity, frequency: Frequency, amounts: Floats, simulated: Floats, may_tilt: Flags
) -> tuple[Floats, Floats]:
    """The probabilities by FFT and their errors, NaN where those exceed 1%."""
    total = Compound(severity, frequency)
    found = np.full((2, amounts.size), np.nan)
    for index, amount in enumerate(amounts.tolist()):
        methods: list[Callable[[float], Approximation]] = [total.survival]
        if may_tilt[index]:
            methods.append(partial(tilted_survival, severity, frequency))
        least_error = _LARGEST_GRID_ERROR
        for survival in methods:
            try:
                estimate = survival(amount)
            except AccuracyError:
                break
            is_false_zero = estimate.value <= 0 and simulated[index] != 0
            if estimate.relative_error <= least_error and not is_false_zero:
                found[:, index] = estimate.value, estimate.error
                least_error = estimate.relative_error
            if least_error <= _GOOD_GRID_ERROR:
                break
    return found[0], found[1]
