"""Terms that depend on the year's ceded loss R (Bear and Nemlick 1990; Clark 2014).

Their amounts are in money at the share that is placed. The corridor comes after the yearly
deductible and cap, and every other term reads R after the corridor.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NoReturn, Self

import numpy as np

from largeclaims import checks
from largeclaims.errors import InputError
from largeclaims.numerics.payoff import Payoff

_HIGHEST_MULTIPLIER = 20  # These two refuse 125 typed for 125%.
_HIGHEST_LOSS_RATIO = 20
_HIGHEST_BONUS = 0.99  # At 1, a treaty that rarely pays would need an endless premium.


@dataclass(frozen=True, kw_only=True)
class Corridor:
    """The insurer bears `share` of the ceded loss from `lower` to `upper`."""

    lower: float
    upper: float
    share: float = 1.0

    def __post_init__(self) -> None:
        checks.non_negative(lower=self.lower)
        checks.positive(upper=self.upper, share=self.share)
        checks.require(self.upper > self.lower, "upper", f"above {self.lower:g}", self.upper)
        checks.between(0, 1, share=self.share)

    @property
    def ceded(self) -> Payoff:
        """R - share min((R - lower)+, upper - lower)."""
        return Payoff.layer() - Payoff.layer(self.lower, self.upper - self.lower, self.share)


@dataclass(frozen=True, kw_only=True)
class Swing:
    """The premium is `multiplier` times the ceded loss, from `minimum` to `maximum`."""

    multiplier: float
    minimum: float
    maximum: float

    def __post_init__(self) -> None:
        checks.positive(multiplier=self.multiplier, maximum=self.maximum)
        checks.between(0, _HIGHEST_MULTIPLIER, multiplier=self.multiplier)
        checks.non_negative(minimum=self.minimum)
        if self.minimum > self.maximum:
            detail = f"The minimum premium, {self.minimum:,.8g}, is above the maximum."
            raise InputError("contradictory_terms", detail, "minimum")

    @property
    def premium(self) -> Payoff:
        """min(max(multiplier R, minimum), maximum)."""
        ends = (self.minimum, self.maximum)
        return Payoff.through([(premium / self.multiplier, premium) for premium in ends])


@dataclass(frozen=True, kw_only=True)
class ProfitCommission:
    """The insurer gets `share` of the profit. `expenses` are a share of the premium."""

    share: float
    expenses: float = 0.0

    def __post_init__(self) -> None:
        checks.between(0, 1, share=self.share, expenses=self.expenses)

    def on(self, premium: float, ceding_commission: float) -> Payoff:
        """share (premium (1 - expenses - ceding commission) - R)+."""
        profit = premium * (1 - self.expenses - ceding_commission)
        return Payoff.through([(0.0, self.share * profit), (profit, 0.0)])


@dataclass(frozen=True, kw_only=True)
class SlidingScalePoint:
    """The commission at one loss ratio. Both are shares of the premium."""

    loss_ratio: float
    commission: float

    def __post_init__(self) -> None:
        checks.between(0, _HIGHEST_LOSS_RATIO, loss_ratio=self.loss_ratio)
        checks.between(0, 1, commission=self.commission)


@dataclass(frozen=True, kw_only=True)
class LossSensitiveTerms:
    """The terms that any treaty can have. `no_claims_bonus` is a share of the premium."""

    corridor: Corridor | None = None
    swing: Swing | None = None
    agreed_premium: float | None = None
    ceding_commission: float | None = None
    profit_commission: ProfitCommission | None = None
    sliding_scale: Sequence[SlidingScalePoint] | None = None
    no_claims_bonus: float | None = None

    def __post_init__(self) -> None:
        checks.instance(Corridor, "Corridor(lower=1, upper=2)", corridor=self.corridor)
        checks.instance(Swing, "Swing(multiplier=1.25, ...)", swing=self.swing)
        checks.instance(
            ProfitCommission,
            "ProfitCommission(share=0.2)",
            profit_commission=self.profit_commission,
        )
        checks.positive(agreed_premium=self.agreed_premium)
        checks.between(0, 1, ceding_commission=self.ceding_commission)
        checks.between(0, _HIGHEST_BONUS, no_claims_bonus=self.no_claims_bonus)
        if self.swing and self.agreed_premium is not None:
            _refuse("swing", "A swing sets the premium, so there can be no agreed_premium too.")
        if self.swing and self.no_claims_bonus:
            _refuse("swing", "A swing sets the premium of a year without claims: drop the bonus.")
        for name in ("ceding_commission", "profit_commission", "sliding_scale"):
            if getattr(self, name) is not None and self.agreed_premium is None:
                _refuse(name, f"{name} is paid on a premium. Give agreed_premium, and no swing.")
        if self.sliding_scale is not None:
            self._check_sliding_scale(self.sliding_scale)
        if self.profit_commission and (
            self.profit_commission.expenses + (self.ceding_commission or 0.0) >= 1
        ):
            detail = "The expenses and the ceding commission leave no premium for a profit."
            _refuse("profit_commission", detail)

    def _check_sliding_scale(self, points: Sequence[SlidingScalePoint]) -> None:
        if self.ceding_commission is not None or self.profit_commission:
            detail = "A sliding scale sets the whole commission. Drop the other commission."
            _refuse("sliding_scale", detail)
        checks.require(len(points) > 1, "sliding_scale", "two points or more", f"{len(points)}")
        example = "SlidingScalePoint(loss_ratio=0.5, commission=0.3)"
        for point in points:
            checks.instance(SlidingScalePoint, example, sliding_scale=point)
        ratios, commissions = np.transpose(self._scale)
        if (np.diff(ratios) == 0).any():
            _refuse("sliding_scale", "The sliding scale has one loss ratio twice.")
        if (np.diff(commissions) > 0).any():
            _refuse("sliding_scale", "The commission must not rise with the loss ratio.")

    @property
    def _scale(self) -> list[tuple[float, float]]:
        return sorted((point.loss_ratio, point.commission) for point in self.sliding_scale or ())

    @property
    def premium(self) -> Payoff | None:
        """The year's premium by R, if the terms name it, before reinstatements and any bonus."""
        if self.swing:
            return self.swing.premium
        return None if self.agreed_premium is None else Payoff(at_zero=self.agreed_premium)

    @property
    def profit_share(self) -> Payoff | None:
        """The year's profit commission by R."""
        if self.profit_commission is None or self.agreed_premium is None:
            return None
        return self.profit_commission.on(self.agreed_premium, self.ceding_commission or 0.0)

    @property
    def commission(self) -> Payoff | None:
        """All the year's commissions by R, if there are any."""
        premium = self.agreed_premium or 0.0
        if self.sliding_scale:
            return Payoff.through(
                [(premium * ratio, premium * rate) for ratio, rate in self._scale]
            )
        if self.ceding_commission is None:
            return self.profit_share
        return Payoff(at_zero=premium * self.ceding_commission) + (self.profit_share or Payoff())

    def in_units_of(self, money: float) -> Self:
        """The terms with the amounts of this class divided by `money`."""
        corridor, swing, premium = self.corridor, self.swing, self.agreed_premium
        if corridor:
            corridor = replace(corridor, lower=corridor.lower / money, upper=corridor.upper / money)
        if swing:
            swing = replace(swing, minimum=swing.minimum / money, maximum=swing.maximum / money)
        if premium:
            premium /= money
        return replace(self, corridor=corridor, swing=swing, agreed_premium=premium)


def _refuse(name: str, detail: str) -> NoReturn:
    raise InputError("contradictory_terms", detail, name)
