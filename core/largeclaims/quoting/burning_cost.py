"""What the treaties would have paid a year on the past claims."""

from dataclasses import dataclass

import numpy as np

from largeclaims.errors import Notice
from largeclaims.experience.past_claims import Experience
from largeclaims.quoting.count import FittedCount
from largeclaims.treaties.programme import Programme
from largeclaims.treaties.settlement import SettledYear, settle

_SAME_EXPOSURE = 0.05  # A year this close to the exposure priced needs no warning.


@dataclass(frozen=True, kw_only=True)
class BurningCost:
    """The mean a year, at the exposure priced."""

    ceded: float
    pure_premium: float
    by_year: list[SettledYear]


def burning_costs(
    past: Experience, programme: Programme, count: FittedCount
) -> tuple[list[BurningCost | None], list[Notice]]:
    """The settled total over the years observed, each counted by its exposure and trend."""
    treaties = programme.treaties
    settled = settle(past.claims, treaties, structure=programme.structure, years=past.years)
    sizes = count.fit.observed.weights
    if past.years is not None:
        sizes = sizes * count.period_years / len(past.years)
    years = float(sizes.sum())
    has_single_years = past.years is not None or count.period_years == 1
    costs: list[BurningCost | None] = []
    scaled = []
    for index, row in enumerate(settled.treaties):
        in_force = [*programme.inuring_to(index), row.treaty]
        if not all(treaty.cover.is_per_claim for treaty in in_force):
            if not has_single_years:
                costs.append(None)
                continue
            if not np.allclose(sizes, 1, rtol=_SAME_EXPOSURE):
                scaled.append(row.treaty.subject(index))
        ceded = row.ceded / years
        premium = ceded / (1 + row.reinstatement_premium_share / years)
        costs.append(BurningCost(ceded=ceded, pure_premium=premium, by_year=row.by_year))
    notices = []
    if None in costs:
        message = "Yearly terms need claims with years, so some treaties have no burning cost."
        notices.append(Notice("no_burning_cost", message))
    if scaled:
        message = (
            f"The burning cost of {', '.join(scaled)} is scaled in proportion to exposure and"
            " trend. Yearly terms and ranked claims do not scale so: take it as a rough guide."
        )
        notices.append(Notice("burning_cost_scaled", message))
    return costs, notices
