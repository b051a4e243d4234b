"""The count, the total and the excess of a year's claims over a critical level.

Tiago de Oliveira (1977) defines the three. Only those claims are drawn, with a thinned count
(Keller and Klüppelberg 1991, section 2).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError, Notice
from largeclaims.frequency import Frequency
from largeclaims.loss import DEFAULT_LEVELS, Loss, check_levels
from largeclaims.severity import Severity
from largeclaims.severity.cost import sampling_cost
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.simulation.inversion_rejection import InversionRejection
from largeclaims.simulation.largest import sample_notices, sampled_runs
from largeclaims.simulation.losses import DEFAULT_RUNS, SimulatedLoss
from largeclaims.simulation.summaries import Head, SampleMoments
from largeclaims.simulation.years import Exceedances, PerClaim

Sampler = Literal["inversion", "inversion_rejection"]

_RARE_YEAR = 1e-9  # The cap on returned claims allows for a count that is exceeded this rarely.
_DRAWS_A_YEAR = 20  # The work of a year beside that of its claims.
# The default number of runs falls, down to a floor, so that the work stays within a few seconds.
_DEFAULT_DRAWS = 1e9
_FEWEST_DEFAULT_RUNS = 200


@dataclass(frozen=True, kw_only=True)
class SimulatedExceedances:
    """`samples` holds the claims of the first runs, largest first.

    `acceptance_rate` is None if no claim was drawn.
    """

    tail_probability: float
    count: Loss
    total: Loss
    excess: Loss
    acceptance_rate: float | None
    samples: list[Floats]
    warnings: list[Notice]


def simulate_exceedances(
    severity: Severity,
    frequency: Frequency,
    threshold: float,
    *,
    sampler: Sampler = "inversion",
    levels: Sequence[float] = DEFAULT_LEVELS,
    samples: int | None = None,
    monte_carlo: MonteCarlo | None = None,
) -> SimulatedExceedances:
    """Simulate the claims strictly above the threshold."""
    checks.non_negative(threshold=threshold)
    check_levels(levels)
    checks.one_of(Sampler, sampler=sampler)
    monte_carlo = monte_carlo or MonteCarlo()
    above = Exceedances(severity, frequency, threshold)
    if above.share == 0:
        detail = f"The severity has no claims above {threshold:,.8g}."
        raise InputError("empty_range", detail, "threshold")
    rejection = InversionRejection(above.law) if sampler == "inversion_rejection" else None
    kept = sampled_runs(samples, frequency.isf(_RARE_YEAR, above.share))
    # What a claim adds to the count, the total and the excess.
    parts: list[PerClaim] = [np.ones_like, lambda claims: claims, lambda claims: claims - threshold]

    def block(
        rng: np.random.Generator, runs: int
    ) -> tuple[list[SimulatedLoss], SampleMoments, Head]:
        effort = np.zeros(2)  # The claims drawn, and the proposals that they took.

        def draw(rng: np.random.Generator, size: int) -> Floats:
            if rejection is None:
                claims, proposals = above.draw(rng, size), size
            else:
                claims, proposals = rejection.draw(rng, size)
            effort[:] += size, proposals
            return claims

        # The fast sampler orders its years by count, so the years to show are drawn on their own.
        counts = frequency.sample(rng, min(kept, runs), above.share)
        claims = draw(rng, int(counts.sum()))
        years = np.repeat(np.arange(counts.size), counts)
        shown = floats([np.bincount(years, part(claims), counts.size) for part in parts])
        sums = np.hstack([shown, above.sums(rng, runs - counts.size, parts, draw)])
        head = Head([-np.sort(-year) for year in np.split(claims, np.cumsum(counts))[:-1]], kept)
        losses = [SimulatedLoss.of(amounts, runs) for amounts in sums]
        return losses, SampleMoments.of(*effort[:, None]), head

    cost = rejection.cost if rejection else sampling_cost(above.law) + 1
    draws = above.expected_count * cost + _DRAWS_A_YEAR
    affordable = max(_DEFAULT_DRAWS / draws, _FEWEST_DEFAULT_RUNS)
    runs = monte_carlo.runs or int(min(DEFAULT_RUNS, affordable))
    (count, total, excess), effort, head = monte_carlo.run(block, draws=draws, runs=runs)
    accepted, proposed = effort.means
    finite = severity.decay.finite_moments()
    total_loss = total.loss(levels, finite)
    return SimulatedExceedances(
        tail_probability=above.share,
        count=count.loss(levels, finite_moments=2, whole=True),
        total=total_loss,
        excess=excess.loss(levels, finite),
        acceptance_rate=float(accepted / proposed) if proposed > 0 else None,
        samples=head.runs,
        warnings=total_loss.notices("the total and its excess")
        + total.notices("the total", levels)
        + sample_notices(head.runs),
    )
