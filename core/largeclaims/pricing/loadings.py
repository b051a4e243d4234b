"""The technical premium: the expected loss, loadings for risk, and expenses."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from largeclaims import checks
from largeclaims.errors import AccuracyError, Notice
from largeclaims.loss import SMALLEST_TAIL
from largeclaims.pricing.ceded_risk import CededRisk
from largeclaims.pricing.hazard import HazardIntegral

RiskMeasure = Literal["var", "tvar"]
Loaded = tuple[float | None, list[Notice]]
_HIGHEST_RHO = 5  # Beyond this, nearly all of the loading would come from the extrapolated tail.
_NOTABLE_DOUBT = 0.01  # A loading that may be off by this share gets a warning,
_LEAST_STATED_DOUBT = 0.05  # which claims no more accuracy than this.
_HIGHEST_EXPENSE_SHARE = 0.99  # At 1, no premium is high enough.


@dataclass(frozen=True, kw_only=True)
class Loading(ABC):
    """A premium principle, less the expected loss."""

    principle: ClassVar[str]
    needs: ClassVar[str] = "mean"
    _degree: ClassVar[int] = 1  # The loading of d R is d to this power times that of R.

    @property
    def levels(self) -> list[float]:
        """The levels of risk that must be computed for it."""
        return []

    @abstractmethod
    def amount(self, mean: float, risk: CededRisk) -> Loaded:
        """Infinite if a moment that it needs is, and None if a figure was not computed."""


@dataclass(frozen=True, kw_only=True)
class _ByFactor(Loading):
    factor: float

    def __post_init__(self) -> None:
        checks.non_negative(factor=self.factor)

    def _times(self, figure: float | None) -> Loaded:
        if figure is None:
            return None, []
        if self.factor == 0:  # Even if the figure is infinite.
            return 0.0, []
        return self.factor * figure, []


@dataclass(frozen=True, kw_only=True)
class ExpectedValue(_ByFactor):
    """factor E R."""

    principle = "expected_value"

    def amount(self, mean: float, risk: CededRisk) -> Loaded:
        return self._times(mean)


@dataclass(frozen=True, kw_only=True)
class StandardDeviation(_ByFactor):
    """factor sd(R)."""

    principle = "standard_deviation"
    needs = "variance"

    def amount(self, mean: float, risk: CededRisk) -> Loaded:
        return self._times(risk.law.loss.std)


@dataclass(frozen=True, kw_only=True)
class Variance(_ByFactor):
    """factor Var R. The factor is per unit of money."""

    principle = "variance"
    needs = "variance"
    _degree = 2

    def amount(self, mean: float, risk: CededRisk) -> Loaded:
        std = risk.law.loss.std
        return self._times(None if std is None else std * std)


@dataclass(frozen=True, kw_only=True)
class CostOfCapital(Loading):
    """rate (VaR or TVaR at the level - E R)+."""

    principle = "cost_of_capital"
    rate: float
    level: float = 0.995
    measure: RiskMeasure = "var"

    def __post_init__(self) -> None:
        checks.between(0, 1, rate=self.rate)
        checks.between(0.5, 1 - SMALLEST_TAIL, level=self.level)
        checks.given(measure=self.measure)
        checks.one_of(RiskMeasure, measure=self.measure)

    @property
    def levels(self) -> list[float]:
        return [self.level]

    def amount(self, mean: float, risk: CededRisk) -> Loaded:
        row = next(row for row in risk.law.loss.risk if row.level == self.level)
        needed = row.var if self.measure == "var" else row.tvar
        return None if needed is None else self.rate * max(needed - mean, 0.0), []


@dataclass(frozen=True, kw_only=True)
class ProportionalHazard(Loading):
    """The integral of P(R > x)^(1/rho), less E R (Wang 1995)."""

    principle = "proportional_hazard"
    needs = "moment of order rho"
    rho: float

    def __post_init__(self) -> None:
        checks.between(1, _HIGHEST_RHO, rho=self.rho)

    @property
    def levels(self) -> list[float]:
        return [0.5]  # Any level makes a law that has no exact form be simulated.

    def amount(self, mean: float, risk: CededRisk) -> Loaded:
        dominant, distribution = risk.dominant, risk.law.distribution
        if dominant and not dominant.severity.decay.has_moment(1, dominant.rank / self.rho):
            return math.inf, []
        if self.rho == 1 or mean == 0:
            return 0.0, []
        if distribution is None:
            return None, []
        name = f"The proportional_hazard loading of {risk.subject}"
        is_simulated = risk.law.loss.methods.risk == "simulated"
        try:
            amount, doubt = HazardIntegral(risk, distribution, self.rho).loading()
        except AccuracyError as error:
            cure = "Raise runs, or change principle." if is_simulated else "Change principle."
            return None, [Notice("no_loading", f"{name} is null. {error} {cure}")]
        notices = []
        if is_simulated or doubt > _NOTABLE_DOUBT * amount:
            source = "comes from simulated years" if is_simulated else "has an extrapolated tail"
            off_by = max(doubt / (amount or 1), _LEAST_STATED_DOUBT)
            message = f"{name} {source}. It may be off by {off_by:.0%} or so."
            notices.append(Notice("rough_loading", message))
        return risk.treaty.paid_share * amount, notices


@dataclass(frozen=True)
class Charge:
    """One loading, in money."""

    principle: str
    amount: float | None


@dataclass(frozen=True, kw_only=True)
class TechnicalPremium:
    """`total` allows for the expected reinstatements and bonus, and `upfront` does not."""

    expected_loss: float | None
    loadings: list[Charge]
    expenses: float | None
    total: float | None
    upfront: float | None


@dataclass(frozen=True, kw_only=True)
class PremiumRule:
    """total = (E R + loadings + fixed_expense) / (1 - expense_share).

    If it is `discounted`, R is multiplied by the treaty's own discount factor.
    """

    loadings: Sequence[Loading] = ()
    expense_share: float = 0.0
    fixed_expense: float = 0.0
    discounted: bool = False

    def __post_init__(self) -> None:
        checks.between(0, _HIGHEST_EXPENSE_SHARE, expense_share=self.expense_share)
        checks.non_negative(fixed_expense=self.fixed_expense)

    @property
    def levels(self) -> list[float]:
        """The levels of risk that the loadings need."""
        return [level for loading in self.loadings for level in loading.levels]

    def apply(
        self, risk: CededRisk, reinstatement_share: float, discount_factor: float = 1.0
    ) -> tuple[TechnicalPremium, list[Notice]]:
        """The breakdown, and why any part of it is missing. The share is net of any bonus."""
        mean = None if risk.law.mean is None else discount_factor * risk.law.mean
        charges, notices = [], list[Notice]()
        for loading in self.loadings:
            amount, more = _loaded(loading, risk)
            if amount is not None:
                amount *= discount_factor**loading._degree
            charges.append(Charge(loading.principle, amount))
            notices += more
        loadings = sum_if_known([charge.amount for charge in charges])
        expenses = total = upfront = None
        if mean is not None and loadings is not None:
            total = (mean + loadings + self.fixed_expense) / (1 - self.expense_share)
            expenses = total - (mean + loadings)
            upfront = total / (1 + reinstatement_share)
        premium = TechnicalPremium(
            expected_loss=mean, loadings=charges, expenses=expenses, total=total, upfront=upfront
        )
        return premium, notices


def _loaded(loading: Loading, risk: CededRisk) -> Loaded:
    mean = risk.law.mean
    if mean is None:
        return None, []
    amount, notices = loading.amount(mean, risk) if mean < math.inf else (math.inf, [])
    if amount == math.inf:
        message = (
            f"The {loading.principle} principle needs the {loading.needs} of {risk.subject}, which"
            " is infinite, so there is no technical premium. Add a limit, or change principle."
        )
        notices.append(Notice("infinite_loading", message))
    return amount, notices


def sum_if_known(amounts: Sequence[float | None]) -> float | None:
    """The sum, or None if an amount is missing."""
    known = [amount for amount in amounts if amount is not None]
    return float(sum(known)) if len(known) == len(amounts) else None
