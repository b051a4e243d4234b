"""The capital that an insurer needs for the premiums which rise in a bad year."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

from largeclaims.aggregate.refinement import RISK_TOLERANCE
from largeclaims.errors import AccuracyError
from largeclaims.loss import Method
from largeclaims.pricing.engines.amount import Amount
from largeclaims.pricing.engines.law import YearlyLaw
from largeclaims.pricing.valuation import Valuation
from largeclaims.simulation.blocks import MonteCarlo

CAPITAL_LEVEL = 0.995


@dataclass(frozen=True)
class Rise:
    """How far further premiums raise a VaR. If that is simulated, `runs` counts the years."""

    value: float | None
    standard_error: float = 0.0
    runs: int | None = None


def rise_in_var(
    valuation: Valuation,
    net: Amount,
    law: YearlyLaw,
    premiums: tuple[float, ...],
    method: Method,
    monte_carlo: MonteCarlo,
) -> Rise:
    """How far the further premiums raise the VaR of a retained amount.

    `law` is that of the retained amount, and `premiums` are what its treaties cost up front.
    """
    with_premiums = replace(net, premiums=premiums)
    engine = valuation.engine(with_premiums)
    before = next(row.var for row in law.loss.risk if row.level == CAPITAL_LEVEL)
    if engine and before is not None and law.loss.methods.risk == "exact":
        with suppress(AccuracyError):
            return Rise(engine.var(CAPITAL_LEVEL, RISK_TOLERANCE) - before)
    if method == "exact":
        return Rise(None)
    # Both come from the same years, so most of their sampling error cancels.
    laws = valuation.laws([net, with_premiums], "simulation", [CAPITAL_LEVEL], monte_carlo)
    lower, higher = (one.loss.risk[0] for one in laws.values())
    rise, runs = (higher.var or 0.0) - (lower.var or 0.0), laws[net].runs
    treaties = [valuation.programme.treaties[index] for index in net.treaties]
    most = sum(
        treaty.further_premium(premium).highest + premium * (treaty.no_claims_bonus or 0.0)
        for treaty, premium in zip(treaties, premiums, strict=True)
    )
    error_of_var = max(lower.var_standard_error or 0.0, higher.var_standard_error or 0.0)
    return Rise(rise, _error_of_rise(rise, most, error_of_var, runs or 1), runs)


def _error_of_rise(rise: float, most: float, error_of_var: float, runs: int) -> float:
    """The standard error, at most, of the gap between the VaRs of T and T + D, for D up to `most`.

    Only years that lie above one VaR and not the other move the gap. With the density f at the VaR,
    its variance is E|D - rise| / (runs f) over the years near the VaR, where D averages the rise.
    So E|D - rise| <= 2 rise (1 - rise / most). A VaR's own error is sqrt(p (1 - p) / runs) / f.
    """
    if not 0 < rise < most:
        return 0.0
    spacing = error_of_var / math.sqrt(runs * CAPITAL_LEVEL * (1 - CAPITAL_LEVEL))  # 1 / (runs f)
    return math.sqrt(2 * rise * (1 - rise / most) * spacing)
