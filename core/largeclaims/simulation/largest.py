"""Simulate the k largest claims without the rest (Pacáková and Linda 2009, section 3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError, Notice
from largeclaims.extremes.ranks import PROFILE_LEVELS, Rank, Ranks, check_ranks, rank_notices
from largeclaims.frequency import Frequency
from largeclaims.loss import Loss, Methods, Risk
from largeclaims.severity import Severity
from largeclaims.severity.cost import inversion_cost, slowness
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.losses import DEFAULT_RUNS, SimulatedLoss
from largeclaims.simulation.summaries import Head
from largeclaims.simulation.years import LargestClaims, largest_tail_probabilities, ranked_claims

# The runs that are returned claim by claim are capped, to keep the result small.
MOST_SAMPLED_RUNS = 10_000
MOST_SAMPLED_CLAIMS = 100_000
_DEFAULT_SAMPLED_RUNS = 100

# A block pays for k summaries however few its runs, so only a slow law should shorten it. A rank
# therefore counts as one draw for each so much of its quantile's cost.
_COST_OF_A_RANK = 30
# The default number of runs falls, down to a floor, so that the work stays bounded.
_DEFAULT_DRAWS = 10**7
_FEWEST_DEFAULT_RUNS = 200


@dataclass(frozen=True, kw_only=True)
class SimulatedRanks(Ranks):
    """`samples` holds the claims of the first runs, largest first."""

    samples: list[Floats]


def sampled_runs(samples: int | None, claims_a_run: float) -> int:
    """How many runs to return: as asked, or up to 100, within a cap on the claims in them."""
    most = int(min(MOST_SAMPLED_CLAIMS // max(claims_a_run, 1), MOST_SAMPLED_RUNS))
    if samples is not None and not 0 <= samples <= most:
        detail = (
            f"samples must be from 0 to {most:,} here, but is {samples}. The cap is"
            f" {MOST_SAMPLED_RUNS:,} runs and {MOST_SAMPLED_CLAIMS:,} claims."
        )
        raise InputError("invalid_parameter", detail, "samples")
    return min(most, _DEFAULT_SAMPLED_RUNS) if samples is None else samples


def sample_notices(samples: Sequence[Floats]) -> list[Notice]:
    """Warn of returned claims that a double cannot hold."""
    if samples and np.isinf(np.concatenate(samples)).any():
        return [Notice("overflow", "Some sampled claims are beyond 1e308, and are null.")]
    return []


def simulate_largest_claims(
    severity: Severity,
    frequency: Frequency,
    k: int,
    *,
    uniforms: Sequence[float] | None = None,
    levels: Sequence[float] = PROFILE_LEVELS,
    samples: int | None = None,
    monte_carlo: MonteCarlo | None = None,
) -> SimulatedRanks:
    """The figures of each rank. With `uniforms`, the one run that they give."""
    check_ranks(frequency, k, levels)
    if uniforms is not None:
        return _replay(severity, frequency, k, floats(uniforms), levels)
    monte_carlo = monte_carlo or MonteCarlo()
    kept = sampled_runs(samples, k)
    sampler = LargestClaims(severity, frequency, k)

    def block(rng: np.random.Generator, runs: int) -> tuple[list[SimulatedLoss], Head]:
        claims = np.concatenate([chunk[1] for chunk in sampler.chunks(rng, runs)], axis=1)
        return list(map(SimulatedLoss.of, claims)), Head(list(claims[:, :kept].T.copy()), kept)

    draws = k * math.ceil(inversion_cost(severity) / _COST_OF_A_RANK)
    runs = monte_carlo.runs or min(DEFAULT_RUNS, max(_DEFAULT_DRAWS // draws, _FEWEST_DEFAULT_RUNS))
    losses, head = monte_carlo.run(
        block, draws=draws, runs=runs, slowness=slowness(severity, by_inversion=True) * k / draws
    )
    ranks = [
        Rank(rank, loss.loss(levels, severity.decay.finite_moments(rank)))
        for rank, loss in enumerate(losses, 1)
    ]
    warnings = rank_notices(ranks) + losses[-1].notices(f"rank {k}", levels)
    return SimulatedRanks(
        ranks=ranks, samples=head.runs, warnings=warnings + sample_notices(head.runs)
    )


@np.errstate(all="ignore")
def _replay(
    severity: Severity, frequency: Frequency, k: int, uniforms: Floats, levels: Sequence[float]
) -> SimulatedRanks:
    """The one year that these uniform numbers give, one number for each rank."""
    if frequency.variance > 0:
        raise InputError("not_applicable", "uniforms replay a fixed count only.", "frequency")
    checks.require(
        uniforms.size == k, "uniforms", f"one for each of the {k} ranks", f"{uniforms.size} long"
    )
    checks.each((uniforms > 0) & (uniforms < 1), "uniforms", "above 0 and below 1", uniforms)
    count = int(frequency.mean)
    tails = largest_tail_probabilities(np.log(uniforms)[:, None], count)
    claims = ranked_claims(severity, tails, count)[:, 0]
    risk = [Risk(level) for level in levels]
    methods = Methods("simulated")
    ranks = [
        Rank(rank, Loss(mean=claim, std=None, risk=risk, methods=methods))
        for rank, claim in enumerate(claims.tolist(), 1)
    ]
    message = "The uniforms give one run. Each rank's mean is its claim, and the rest is null."
    warnings = [Notice("single_run", message), *sample_notices([claims])]
    return SimulatedRanks(ranks=ranks, samples=[claims], warnings=warnings)
