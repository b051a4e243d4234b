"""What the treaties would have paid a year on the past claims."""

from dataclasses import dataclass

import numpy as np

from largeclaims.errors import Notice, notices_if
from largeclaims.estimation.counts import FrequencyFit
from largeclaims.experience.past_claims import Experience
from largeclaims.treaties.programme import Programme
from largeclaims.treaties.settlement import SettledYear, settle
from largeclaims.treaties.terms import XL


@dataclass(frozen=True, kw_only=True)
class BurningCost:
    """The mean a year, at the exposure priced."""

    ceded: float
    pure_premium: float
    by_year: list[SettledYear]


def burning_costs(
    past: Experience, programme: Programme, counts: FrequencyFit, period: float
) -> tuple[list[BurningCost | None], list[Notice]]:
    """The settled total over the years observed, each counted by its exposure."""
    treaties = programme.treaties
    settled = settle(past.claims, treaties, structure=programme.structure, years=past.years)
    sizes = counts.exposures / counts.exposure
    if past.years is not None:
        sizes = sizes * period / len(past.years)
    years, is_as_priced = float(sizes.sum()), bool(np.allclose(sizes, 1, rtol=0.05))
    costs, scaled = list[BurningCost | None](), []
    for index, row in enumerate(settled.treaties):
        covers = [one.cover for one in treaties[0 if programme.inures else index : index + 1]]
        additive = all(isinstance(cover, XL) and cover.is_per_claim for cover in covers)
        if not additive and past.years is None and period != 1:
            costs.append(None)
            continue
        if not additive and not is_as_priced:
            scaled.append(row.treaty.subject(index))
        ceded, share = row.ceded / years, row.reinstatement_premium_share / years
        costs.append(
            BurningCost(ceded=ceded, pure_premium=ceded / (1 + share), by_year=row.by_year)
        )
    return costs, notices_if(
        no_burning_cost=None in costs
        and "Yearly terms need claims with years, so some treaties have no burning cost.",
        burning_cost_scaled=bool(scaled)
        and f"The burning cost of {', '.join(scaled)} is scaled in proportion to exposure. Yearly"
        " terms and ranked claims do not scale so: take it as a rough guide.",
    )
