"""The technical premium: the expected loss, loadings for risk, and expenses."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar, Literal

from largeclaims import checks
from largeclaims.errors import Notice
from largeclaims.extremes.ranks import rank_quantiles
from largeclaims.frequency import Frequency
from largeclaims.pricing.outcome import Giants, Law, Outcome
from largeclaims.pricing.treaties import Treaty
from largeclaims.severity import integrals


@dataclass(frozen=True)
class Exposure:
    """What a loading may look at: the ceded amount R of one treaty."""

    treaty: Treaty
    outcome: Outcome
    mean: float
    giants: Giants
    frequency: Frequency


@dataclass(frozen=True, kw_only=True)
class Loading(ABC):
    """A premium principle, less the expected loss."""

    principle: ClassVar[str]
    needs: ClassVar[str] = "mean"

    @abstractmethod
    def amount(self, exposure: Exposure) -> float | None:
        """Infinite if a moment that it needs is, and None if a figure was not computed."""


@dataclass(frozen=True, kw_only=True)
class _ByFactor(Loading):
    factor: float

    def __post_init__(self) -> None:
        checks.non_negative(factor=self.factor)

    def _times(self, figure: float | None) -> float | None:
        return None if figure is None else self.factor and self.factor * figure


@dataclass(frozen=True, kw_only=True)
class ExpectedValue(_ByFactor):
    """factor E R."""

    principle = "expected_value"

    def amount(self, exposure: Exposure) -> float | None:
        return self._times(exposure.mean)


@dataclass(frozen=True, kw_only=True)
class StandardDeviation(_ByFactor):
    """factor sd(R)."""

    principle = "standard_deviation"
    needs = "variance"

    def amount(self, exposure: Exposure) -> float | None:
        return self._times(exposure.outcome.loss.std)


@dataclass(frozen=True, kw_only=True)
class Variance(_ByFactor):
    """factor Var R. The factor is per unit of money."""

    principle = "variance"
    needs = "variance"

    def amount(self, exposure: Exposure) -> float | None:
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

    def amount(self, exposure: Exposure) -> float | None:
        row = next(row for row in exposure.outcome.loss.risk if row.level == self.level)
        needed = row.var if self.measure == "var" else row.tvar
        return None if needed is None else self.rate * max(needed - exposure.mean, 0.0)


@dataclass(frozen=True, kw_only=True)
class ProportionalHazard(Loading):
    """The integral of P(R > x)^(1/rho), less E R (Wang 1995)."""

    principle = "proportional_hazard"
    needs = "moment of order rho"
    rho: float

    def __post_init__(self) -> None:
        checks.between(1, 5, rho=self.rho)

    def amount(self, exposure: Exposure) -> float | None:
        giants, law = exposure.giants, exposure.outcome.law
        if giants.rank and not giants.severity.decay.has_moment(1, giants.rank / self.rho):
            return math.inf
        if self.rho == 1 or exposure.mean == 0:
            return 0.0
        if law is None:
            return None
        # Taking the plain integral off the distorted one cancels most of their common error.
        distorted, plain = (self._integral(exposure, law, power) for power in (1 / self.rho, 1.0))
        return exposure.treaty.paid_share * max(distorted - plain, 0.0)

    @staticmethod
    def _integral(exposure: Exposure, law: Law, power: float) -> float:
        """Up to the rarest quantile that the law resolves, and an extrapolated tail beyond it."""
        tails = [law.rarest * 10**j for j in range(13, -1, -1) if law.rarest * 10**j < 0.9]
        edges = [0.0, *(law.quantile(1 - tail) for tail in tails)]
        body = sum(law.distorted(power, low, high) for low, high in pairwise(edges) if high > low)
        # The tail falls at least as slowly as over its last decade, and as the largest claim's.
        length, giants = (edges[-1] - edges[-2]) / (power * math.log(10)), exposure.giants
        if giants.rank:
            levels, severity = [1 - law.rarest], giants.severity
            claim = float(rank_quantiles(severity, exposure.frequency, giants.rank, levels)[-1, 0])
            rank = giants.rank * power
            jump = integrals.layer_moment(
                severity, claim, math.inf, 1, rank, -rank * float(severity.logsf(claim))
            )
            length = max(length, giants.share / exposure.treaty.paid_share * jump)
        return body + math.pow(law.rarest, power) * min(
            length, exposure.treaty.cover.cap - edges[-1]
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
        """The levels of VaR that the loadings read."""
        return [loading.level for loading in self.loadings if isinstance(loading, CostOfCapital)]

    def apply(
        self, treaty: Treaty, outcome: Outcome, giants: Giants, frequency: Frequency, subject: str
    ) -> tuple[TechnicalPremium, list[Notice]]:
        """The breakdown, and why any part of it is missing."""
        mean = outcome.loss.mean
        amounts = [
            mean
            if mean in (None, math.inf)
            else loading.amount(Exposure(treaty, outcome, mean, giants, frequency))
            for loading in self.loadings
        ]
        notices = [
            Notice(
                "infinite_loading",
                f"The {loading.principle} principle needs the {loading.needs} of {subject},"
                " which is"
                " infinite, so there is no technical premium. Add a limit, or change principle.",
            )
            for loading, amount in zip(self.loadings, amounts, strict=True)
            if amount == math.inf
        ]
        is_rough = outcome.law and outcome.law.rarest > 1e-6 and treaty.cover.cap == math.inf
        if is_rough and any(isinstance(loading, ProportionalHazard) for loading in self.loadings):
            message = f"The proportional_hazard loading of {subject} extrapolates simulated years."
            notices.append(Notice("rough_loading", f"{message} Expect an error of a few percent."))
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
