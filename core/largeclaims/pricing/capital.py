"""The capital that an insurer needs for the premiums which rise in a bad year."""

from contextlib import suppress
from dataclasses import replace

from largeclaims.aggregate.refinement import RISK_TOLERANCE
from largeclaims.errors import AccuracyError
from largeclaims.loss import Method
from largeclaims.pricing.engines.amount import Amount
from largeclaims.pricing.engines.law import YearlyLaw
from largeclaims.pricing.valuation import Valuation
from largeclaims.simulation.blocks import MonteCarlo

CAPITAL_LEVEL = 0.995


def rise_in_var(
    valuation: Valuation,
    net: Amount,
    law: YearlyLaw,
    premiums: tuple[float, ...],
    method: Method,
    monte_carlo: MonteCarlo,
) -> tuple[float | None, int | None]:
    """How far the further premiums raise the VaR of a retained amount, and the years simulated.

    `law` is that of the retained amount, and `premiums` are what its treaties cost up front.
    """
    with_premiums = replace(net, premiums=premiums)
    engine = valuation.engine(with_premiums)
    before = next(row.var for row in law.loss.risk if row.level == CAPITAL_LEVEL)
    if engine and before is not None and law.loss.methods.risk == "exact":
        with suppress(AccuracyError):
            return engine.var(CAPITAL_LEVEL, RISK_TOLERANCE) - before, None
    if method == "exact":
        return None, None
    # Both come from the same years, so most of their sampling error cancels.
    laws = valuation.laws([net, with_premiums], "simulation", [CAPITAL_LEVEL], monte_carlo)
    before, after = (one.loss.risk[0].var for one in laws.values())
    return (after or 0.0) - (before or 0.0), laws[net].runs
