"""What one treaty costs and the capital that it frees, with no more work than those two need."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from largeclaims.aggregate.compound import Compound
from largeclaims.errors import AccuracyError, InputError
from largeclaims.frequency import Frequency
from largeclaims.pricing import relief
from largeclaims.pricing.engines.amount import Amount
from largeclaims.pricing.engines.law import ExactEngine, YearlyLaw
from largeclaims.pricing.loadings import ExpectedValue, PremiumRule
from largeclaims.pricing.pure_premium import pure_premium
from largeclaims.pricing.valuation import Valuation
from largeclaims.severity import Severity
from largeclaims.treaties import Treaty
from largeclaims.treaties.programme import Programme


@dataclass(frozen=True, kw_only=True)
class Market:
    """A model of the claims, the rule by which treaties are priced, and the level of capital."""

    severity: Severity
    frequency: Frequency
    rule: PremiumRule | None
    level: float

    @cached_property
    def gross_var(self) -> float:
        return Compound(self.severity, self.frequency).quantile(self.level).value


class Appraisal:
    """The figures of `price_treaties` for one treaty. Each is computed when it is first read."""

    def __init__(self, market: Market, treaty: Treaty) -> None:
        self.treaty = treaty
        self._market = market
        self._valuation = Valuation(market.severity, market.frequency, Programme([treaty]))
        self._ceded = self._valuation.ceded(0)
        self._net = self._valuation.retained(self._ceded)

    def check_is_exact(self) -> None:
        """Simulated reliefs scatter by more than the treaties of a search differ."""
        treaty = self.treaty
        detail = None
        if treaty.premium:
            detail = "A search prices each treaty itself. Leave out agreed_premium and swing."
        elif treaty.cover.indexation:
            detail = "A search takes no payment pattern, and so no index clause."
        elif treaty.can_exceed_claims or not self._valuation.engine(self._with_premiums(1.0)):
            detail = (
                "A search needs an exact capital relief. There is none under a no-claims bonus or"
                " reinstatements pro rata to time, nor for a ranked treaty with uneven weights, a"
                " corridor or an aggregate limit. Compare such treaties with pricing/treaties."
            )
        if detail:
            raise InputError("unsupported_combination", detail)

    def _with_premiums(self, premium: float) -> Amount:
        if not self.treaty.premium_follows_loss:
            return self._net
        return replace(self._net, premiums=(premium,))

    def _engine(self, amount: Amount) -> ExactEngine:
        engine = self._valuation.engine(amount)
        if engine is None:
            raise AccuracyError("inaccurate", "It has no exact capital relief.")
        return engine

    @cached_property
    def _law(self) -> YearlyLaw:
        rule, engine = self._market.rule, self._engine(self._ceded)
        if rule is None or all(isinstance(one, ExpectedValue) for one in rule.loadings):
            return engine.law_of_mean()
        return engine.law(rule.levels)

    @cached_property
    def _premiums(self) -> tuple[float, float]:
        """All the premium that is expected, and the part of it that is paid up front."""
        market, law = self._market, self._law
        pure = pure_premium(law, self.treaty)
        total, upfront = law.mean, pure.amount
        if market.rule:
            risk = self._valuation.ceded_risk(0, law)
            technical, _ = market.rule.apply(risk, pure.adjustment)
            total, upfront = technical.total, technical.upfront
        if total is None or upfront is None:
            raise AccuracyError("inaccurate", "Its premium cannot be computed.")
        return total, upfront

    @property
    def cost(self) -> float:
        return self._premiums[0]

    @cached_property
    def var_relief(self) -> float:
        most = relief.most_relief([self.treaty])
        return relief.var_relief(self._market.gross_var, self._var(self._net), most)

    @cached_property
    def capital_relief(self) -> float:
        """The fall in the VaR less the mean, with the reinstatement premiums in both."""
        total, upfront = self._premiums
        assert self._law.mean is not None
        assert total < math.inf
        if not self.treaty.premium_follows_loss:
            return self.var_relief - self._law.mean
        fall_in_var = self._market.gross_var - self._var(self._with_premiums(upfront))
        return fall_in_var - self._law.mean + (total - upfront)

    def _var(self, retained: Amount) -> float:
        if self._law.mean == 0:
            return self._market.gross_var
        return self._engine(retained).var(self._market.level)
