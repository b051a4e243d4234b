"""A relief is the difference of two VaRs, so it has their errors, however small it is itself."""

import math
from collections.abc import Iterable

from largeclaims.errors import Notice, rounded
from largeclaims.loss import Risk
from largeclaims.treaties import Treaty

_ROUGH_RELIEF = 0.02  # An error of this share of the capital relief gets a warning.


def most_relief(treaties: Iterable[Treaty]) -> float:
    """The most that the treaties pay in a year. No VaR can fall by more."""
    return sum(treaty.paid_share * treaty.most_ceded for treaty in treaties)


def var_relief(gross_var: float, retained_var: float, most: float) -> float:
    """VaR(S) - VaR(S - R), held within the range in which its true value lies.

    VaR is monotone and moves with a constant, so 0 <= R <= most puts the relief from 0 to most.
    """
    return min(max(gross_var - retained_var, 0.0), most)


def simulation_notices(
    subject: str, capital_relief: float, gross: Risk, retained: Risk, of_premiums: float
) -> list[Notice]:
    """A warning if the standard errors of the VaRs and premiums are large beside the relief."""
    of_vars = (risk.var_standard_error or 0.0 for risk in (gross, retained))
    error = math.hypot(*of_vars, of_premiums)
    if not _is_rough(capital_relief, error):
        return []
    message = (
        f"The capital relief of {subject} is simulated, with a standard error"
        f" of up to {rounded(error, 2)}. Raise runs."
    )
    return [Notice("rough_relief", message)]


def grid_notices(subject: str, capital_relief: float, error: float) -> list[Notice]:
    """A warning if the error that the grids leave in the two VaRs is large beside the relief."""
    if not _is_rough(capital_relief, error):
        return []
    message = (
        f"The capital relief of {subject} may be off by up to {rounded(error, 2)}, because it is"
        " very small beside the gross VaR."
    )
    return [Notice("grid_accuracy", message)]


def _is_rough(capital_relief: float, error: float) -> bool:
    return error > _ROUGH_RELIEF * abs(capital_relief)
