"""The technical premium: the expected loss, loadings for risk, and expenses."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from largeclaims import checks
from largeclaims.errors import AccuracyError, Notice, notices_if
from largeclaims.pricing.hazard import HazardIntegral
from largeclaims.pricing.outcome import Exposure

Loaded = tuple[float | None, list[Notice]]


@dataclass(frozen=True, kw_only=True)
class Loading(ABC):
    """A premium principle, less the expected loss."""

    principle: ClassVar[str]
    needs: ClassVar[str] = "mean"

    @property
    def levels(self) -> list[float]:
        """The levels of risk that must be computed for it."""
        return []

    @abstractmethod
    def amount(self, mean: float, exposure: Exposure) -> Loaded:
        """Infinite if a moment that it needs is, and None if a figure was not computed."""


@dataclass(frozen=True, kw_only=True)
class _ByFactor(Loading):
    factor: float

    def __post_init__(self) -> None:
        checks.non_negative(factor=self.factor)

    def _times(self, figure: float | None) -> Loaded:
        return None if figure is None else self.factor and self.factor * figure, []


@dataclass(frozen=True, kw_only=True)
class ExpectedValue(_ByFactor):
    """factor E R."""

    principle = "expected_value"

    def amount(self, mean: float, exposure: Exposure) -> Loaded:
        return self._times(mean)


@dataclass(frozen=True, kw_only=True)
class StandardDeviation(_ByFactor):
    """factor sd(R)."""

    principle = "standard_deviation"
    needs = "variance"

    def amount(self, mean: float, exposure: Exposure) -> Loaded:
        return self._times(exposure.outcome.loss.std)


@dataclass(frozen=True, kw_only=True)
class Variance(_ByFactor):
    """factor Var R. The factor is per unit of money."""

    principle = "variance"
    needs = "variance"

    def amount(self, mean: float, exposure: Exposure) -> Loaded:
        std = exposure.outcome.loss.std
        return self._times(std and std * std)


@dataclass(frozen=True, kw_only=True)
class CostOfCapital(Loading):
    """rate (VaR or TVaR at the level - E R)+."""

    principle = "cost_of_capital"
    rate: float
    level: float = 0.995
    measure: Literal["var", "tvar"] = "var"

    def __post_init__(self) -> None:
        checks.between(0, 1, rate=self.rate)
        checks.between(0.5, 1 - 1e-7, level=self.level)

    @property
    def levels(self) -> list[float]:
        return [self.level]

    def amount(self, mean: float, exposure: Exposure) -> Loaded:
        row = next(row for row in exposure.outcome.loss.risk if row.level == self.level)
        needed = row.var if self.measure == "var" else row.tvar
        return None if needed is None else self.rate * max(needed - mean, 0.0), []


@dataclass(frozen=True, kw_only=True)
class ProportionalHazard(Loading):
    """The integral of P(R > x)^(1/rho), less E R (Wang 1995)."""

    principle = "proportional_hazard"
    needs = "moment of order rho"
    rho: float

    def __post_init__(self) -> None:
        checks.between(1, 5, rho=self.rho)

    @property
    def levels(self) -> list[float]:
        return [0.5]  # Any level makes a ranked treaty's law be simulated.

    def amount(self, mean: float, exposure: Exposure) -> Loaded:
        giants, law = exposure.giants, exposure.outcome.law
        if giants.rank and not giants.severity.decay.has_moment(1, giants.rank / self.rho):
            return math.inf, []
        if self.rho == 1 or mean == 0:
            return 0.0, []
        if law is None:
            return None, []
        name = f"The proportional_hazard loading of {exposure.subject}"
        is_simulated = exposure.outcome.loss.methods.risk == "simulated"
        try:
            amount, doubt = HazardIntegral(exposure, law, self.rho).loading()
        except AccuracyError as error:
            cure = "Raise runs, or change principle." if is_simulated else "Change principle."
            return None, [Notice("no_loading", f"{name} is null. {error} {cure}")]
        source = "comes from simulated years" if is_simulated else "has an extrapolated tail"
        return exposure.treaty.paid_share * amount, notices_if(
            rough_loading=(is_simulated or doubt > 0.01 * amount)
            and f"{name} {source}. It may be off by {max(doubt / (amount or 1), 0.05):.0%} or so."
        )


@dataclass(frozen=True)
class Charge:
    """One loading, in money."""

    principle: str
    amount: float | None


@dataclass(frozen=True, kw_only=True)
class TechnicalPremium:
    """`total` includes the expected reinstatement premiums, and `upfront` does not."""

    expected_loss: float | None
    loadings: list[Charge]
    expenses: float | None
    total: float | None
    upfront: float | None


@dataclass(frozen=True, kw_only=True)
class PremiumRule:
    """total = (E R + loadings + fixed_expense) / (1 - expense_share)."""

    loadings: Sequence[Loading] = ()
    expense_share: float = 0.0
    fixed_expense: float = 0.0

    def __post_init__(self) -> None:
        checks.between(0, 0.99, expense_share=self.expense_share)
        checks.non_negative(fixed_expense=self.fixed_expense)

    @property
    def levels(self) -> list[float]:
        """The levels of risk that the loadings need."""
        return [level for loading in self.loadings for level in loading.levels]

    def apply(self, exposure: Exposure) -> tuple[TechnicalPremium, list[Notice]]:
        """The breakdown, and why any part of it is missing."""
        outcome, amounts, notices = exposure.outcome, list[float | None](), list[Notice]()
        mean = outcome.loss.mean
        for loading in self.loadings:
            is_finite = mean is not None and mean < math.inf
            amount, more = loading.amount(mean or 0.0, exposure) if is_finite else (mean, [])
            amounts.append(amount)
            notices += more + notices_if(
                infinite_loading=amount == math.inf
                and f"The {loading.principle} principle needs the {loading.needs} of"
                f" {exposure.subject}, which is infinite, so there is no technical premium."
                " Add a limit, or change principle."
            )
        net = None if mean is None or None in amounts else mean + sum(filter(None, amounts))
        total = None if net is None else (net + self.fixed_expense) / (1 - self.expense_share)
        premium = TechnicalPremium(
            expected_loss=mean,
            loadings=[
                Charge(one.principle, amount)
                for one, amount in zip(self.loadings, amounts, strict=True)
            ],
            expenses=None if total is None or net is None else total - net,
            total=total,
            upfront=None if total is None else total / (1 + outcome.reinstatement_share),
        )
        return premium, notices
