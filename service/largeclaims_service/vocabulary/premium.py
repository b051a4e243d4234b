"""The technical premium, as JSON."""

from typing import Annotated, Literal

from pydantic import Field

from largeclaims.pricing import loadings as principles
from largeclaims_service.limits import MOST_LOADINGS
from largeclaims_service.vocabulary.base import Figure, Number, Schema, Term


class _Principle(Term):
    tag = "principle"


class ExpectedValue(_Principle):
    """A share of the expected loss."""

    builds = principles.ExpectedValue
    principle: Literal["expected_value"]
    """Selects this principle."""
    factor: Number
    """0.2 adds 20%."""


class StandardDeviation(_Principle):
    """A multiple of the standard deviation."""

    builds = principles.StandardDeviation
    principle: Literal["standard_deviation"]
    """Selects this principle."""
    factor: Number
    """The multiple."""


class Variance(_Principle):
    """A multiple of the variance."""

    builds = principles.Variance
    principle: Literal["variance"]
    """Selects this principle."""
    factor: Number
    """The multiple, per unit of money."""


class ProportionalHazard(_Principle):
    """Wang's integral of P(ceded > x)^(1/rho), less the expected loss."""

    builds = principles.ProportionalHazard
    principle: Literal["proportional_hazard"]
    """Selects this principle."""
    rho: Number
    """From 1, which adds nothing, to 5."""


class CostOfCapital(_Principle):
    """Interest on the capital above the expected loss."""

    builds = principles.CostOfCapital
    principle: Literal["cost_of_capital"]
    """Selects this principle."""
    rate: Number
    """The yearly cost of capital, such as 0.06."""
    level: Number | None = None
    """The level of the risk measure. The default is 0.995."""
    measure: Literal["var", "tvar"] | None = None
    """The default is `var`."""


Loading = Annotated[
    ExpectedValue | StandardDeviation | Variance | ProportionalHazard | CostOfCapital,
    Field(discriminator="principle"),
]


class PremiumRule(Term):
    """total = (expected loss + loadings + fixed_expense) / (1 - expense_share)."""

    builds = principles.PremiumRule
    loadings: Annotated[list[Loading], Field(max_length=MOST_LOADINGS)] | None = None
    """They add up."""
    expense_share: Number | None = None
    """Expenses and brokerage, as a share of the total."""
    fixed_expense: Number | None = None
    """Expenses for each treaty, in money."""
    discounted: bool | None = None
    """Rest the premium on present values. It needs `discount_rate`."""


class Charge(Schema):
    """One loading."""

    principle: str
    """Its principle."""
    amount: Figure
    """In money."""


class TechnicalPremium(Schema):
    """The premium and its parts."""

    expected_loss: Figure
    """The mean ceded, or its present value if the premium is discounted."""
    loadings: list[Charge]
    """In the order of the request."""
    expenses: Figure
    """Fixed and proportional together."""
    total: Figure
    """Their sum: all premium that is expected, reinstatement premiums included."""
    upfront: Figure
    """The premium to charge at the start."""
