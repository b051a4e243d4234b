"""The capital that treaties free: the fall in the VaR at 99.5% less the mean.

The capital net of a treaty also has to pay the premiums that rise in a bad year.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from largeclaims.errors import AccuracyError, Notice
from largeclaims.loss import Method, Risk
from largeclaims.pricing import relief
from largeclaims.pricing.engines.amount import Amount
from largeclaims.pricing.loadings import sum_if_known
from largeclaims.pricing.premium_terms import expected_further_premium
from largeclaims.pricing.valuation import Laws, Valuation, no_exact_method
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties import Treaty

CAPITAL_LEVEL = 0.995


@dataclass(frozen=True)
class Relief:
    """The falls in the VaR and in the capital. `runs` counts any years simulated for premiums."""

    of_var: float | None
    of_capital: float | None
    warnings: Sequence[Notice] = ()
    runs: int | None = None


@dataclass(frozen=True)
class _Rise:
    """How far further premiums raise a VaR. If that is simulated, `runs` counts the years."""

    value: float
    standard_error: float = 0.0
    runs: int | None = None


@dataclass(frozen=True)
class Capital:
    """`laws` holds the gross, the ceded and the retained amounts, each with its VaR at 99.5%."""

    valuation: Valuation
    laws: Laws
    method: Method
    monte_carlo: MonteCarlo

    def relief(self, ceded: Amount, premiums: tuple[float, ...]) -> Relief:
        """That of a ceded amount, whose treaties cost these premiums up front."""
        net = self.valuation.retained(ceded)
        before, after = self._risk(self.valuation.gross), self._risk(net)
        if before.var is None or after.var is None:
            return Relief(None, None)
        of_var = relief.var_relief(before.var, after.var, self._most_relief(ceded))
        mean_ceded = self.laws[ceded].mean
        if mean_ceded is None:
            return Relief(of_var, None)
        of_capital = of_var - mean_ceded
        if not any(treaty.premium_follows_loss for treaty in self._treaties(ceded)):
            return Relief(of_var, of_capital, self._notices(ceded, of_capital, 0.0))

        mean_premiums = sum_if_known(
            [
                expected_further_premium(self.laws[self.valuation.ceded(index)], treaty, premium)
                for index, treaty, premium in zip(
                    ceded.treaties, self._treaties(ceded), premiums, strict=True
                )
            ]
        )
        rise = self._rise_in_var(net, after.var, premiums)
        if rise is None or mean_premiums is None:
            return Relief(of_var, None, [no_exact_method(ceded)], rise.runs if rise else None)
        of_capital -= rise.value - mean_premiums
        notices = self._notices(ceded, of_capital, rise.standard_error)
        return Relief(of_var, of_capital, notices, rise.runs)

    def _treaties(self, amount: Amount) -> list[Treaty]:
        return [self.valuation.programme.treaties[index] for index in amount.treaties]

    def _risk(self, amount: Amount) -> Risk:
        return next(row for row in self.laws[amount].loss.risk if row.level == CAPITAL_LEVEL)

    def _most_relief(self, ceded: Amount) -> float:
        law = self.laws[ceded]
        if law.mean == 0 and law.loss.methods.mean == "exact":
            return 0.0
        return relief.most_relief(self._treaties(ceded))

    def _rise_in_var(self, net: Amount, var: float, premiums: tuple[float, ...]) -> _Rise | None:
        """How far the further premiums raise the retained VaR. None if it may not be simulated."""
        with_premiums = replace(net, premiums=premiums)
        engine = self.valuation.engine(with_premiums)
        if engine and self.laws[net].loss.methods.risk == "exact":
            with suppress(AccuracyError):
                return _Rise(engine.var(CAPITAL_LEVEL) - var)
        if self.method == "exact":
            return None
        # Both come from the same years, so most of their sampling error cancels.
        both = [net, with_premiums]
        laws = self.valuation.laws(both, "simulation", [CAPITAL_LEVEL], self.monte_carlo)
        lower, higher = (one.loss.risk[0] for one in laws.values())
        rise, runs = (higher.var or 0.0) - (lower.var or 0.0), laws[net].runs
        most = sum(
            treaty.further_premium(premium).highest + premium * (treaty.no_claims_bonus or 0.0)
            for treaty, premium in zip(self._treaties(net), premiums, strict=True)
        )
        error_of_var = max(lower.var_standard_error or 0.0, higher.var_standard_error or 0.0)
        return _Rise(rise, _error_of_rise(rise, most, error_of_var, runs or 1), runs)

    def _notices(self, ceded: Amount, capital_relief: float, error_of_rise: float) -> list[Notice]:
        """A warning if the errors of the VaRs are large beside the capital relief."""
        gross, net = self.valuation.gross, self.valuation.retained(ceded)
        notices = relief.simulation_notices(
            ceded.subject, capital_relief, self._risk(gross), self._risk(net), error_of_rise
        )
        if not notices:
            error = sum(
                abs(self._risk(amount).var or 0.0) * (self.laws[amount].loss.grid_error or 0.0)
                for amount in (gross, net)
            )
            error = min(error, self._most_relief(ceded))
            notices = relief.grid_notices(ceded.subject, capital_relief, error)
        return notices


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
