"""The best treaty for a budget."""

from typing import Annotated

from pydantic import Field

from largeclaims.errors import within
from largeclaims.pricing import optimise as core
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import Figure, Number, Result, Schema
from largeclaims_service.vocabulary.loss import ModelRequest
from largeclaims_service.vocabulary.premium import PremiumRule
from largeclaims_service.vocabulary.search import TreatySearch
from largeclaims_service.vocabulary.treaty import Treaty

_MOST_SEARCHED = 20  # Each may take a few seconds.


class OptimiseRequest(ModelRequest):
    """A model of the claims, and the treaties to choose from."""

    search: Annotated[list[TreatySearch], Field(min_length=1, max_length=_MOST_SEARCHED)]
    """Treaties in which up to three terms may be ranges, such as {"min": 10, "max": 100}."""
    premium: PremiumRule | None = None
    """How each treaty is priced. By default it costs its mean ceded."""
    budget: Number | None = None
    """The most that may be spent a year. By default there is no bound."""
    level: Number | None = None
    """The level of the VaR behind the capital. The default is 0.995."""


class Choice(Schema):
    """One treaty, with what it costs and what it achieves."""

    treaty: Treaty
    """Its terms. They are valid in any request."""
    cost: float
    """The technical premium's total. Without `premium`, the pure premium with its expected
    reinstatement premiums."""
    var_relief: float
    """The gross VaR less the retained VaR."""
    capital_relief: float
    """The fall in capital, taken as the VaR less the mean. It counts reinstatement premiums."""


class FrontierOfType(Schema):
    """The same search over one type of treaty alone."""

    type: str
    """The type."""
    frontier: list[Choice]
    """In order of cost."""
    best: Choice | None
    """Null if no treaty of this type is within the budget."""


class Optimum(Result):
    """The treaties that free the most capital for their cost."""

    best: Choice | None
    """The most capital relief within the budget. Null if nothing is within it."""
    frontier: list[Choice]
    """In order of cost. No treaty of the search frees more capital for the same cost or less."""
    by_type: list[FrontierOfType]
    """One for each type that was searched."""
    cheapest: Choice
    """The cheapest treaty that was found."""
    budget: float | None
    """As given."""
    level: float
    """The level of the VaR."""
    gross_var: Figure
    """The VaR of all the claims, without reinsurance."""


@operation(
    "pricing/optimise",
    Optimum,
    {
        "XL, LCR or ECOMOR": {
            "severity": {"family": "lomax", "alpha": 2.5, "scale": 50000},
            "frequency": {"family": "poisson", "mean": 100},
            "search": [
                {"type": "xl", "priority": {"min": 100000, "max": 2000000}},
                {"type": "lcr", "k": {"min": 1, "max": 3}},
                {"type": "ecomor", "k": {"min": 2, "max": 6}},
            ],
            "premium": {"loadings": [{"principle": "expected_value", "factor": 0.3}]},
            "budget": 700000,
        }
    },
)
def optimise(request: OptimiseRequest, context: Context) -> object:
    """Find the treaty that frees the most capital for a budget.

    Searches ranges of priority, limit, k and share, across types. The chart has one curve for each
    type. Every figure is exact, so nothing is simulated.
    """
    search = []
    for index, treaty in enumerate(request.search):
        with within("search", index):
            search.append(treaty.build())
    return core.optimise(search=search, **request.options("search"))
