"""The development of large claims."""

from largeclaims.experience import development
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import Figures, Number, Result, Schema
from largeclaims_service.vocabulary.claims import Claims
from largeclaims_service.vocabulary.development import Payments, TailFactors
from largeclaims_service.vocabulary.experience import SubjectPremiumRequest
from largeclaims_service.vocabulary.frequency import Frequency

Triangle = list[list[float | None]]


class DevelopmentRequest(TailFactors, SubjectPremiumRequest):
    """Claims with their history."""

    claims: Claims
    """A dataset that lists each claim at several valuations."""
    threshold: Number | None = None
    """The claims that have ever been above this count, in the money asked for. The default is the
    amount from which the listing is complete."""


class CountDevelopment(Schema):
    """The chain ladder on numbers of claims."""

    latest: list[int]
    """The count of each year at the last valuation."""
    link_ratios: Figures
    """From each age to the next, from the age 0."""
    reported: Figures
    """The share of the ultimate count that is known by each age."""
    triangle: Triangle
    """A row for each year, and in it the count at each age. Null where there is no valuation."""
    claims_per_exposure: float
    """Cape Cod's rate, without a trend: the latest counts over the used-up exposure."""


class AmountDevelopment(Schema):
    """The growth of a claim that is open, and has been above the threshold. Lists are by age."""

    link_ratios: Figures
    """From each age to the next, weighted by the amounts."""
    to_ultimate: Figures
    """Their products, with the tail factor: the growth if the claim stays open to the end."""
    mean_factors: Figures
    """The growth to the ultimate, allowing for claims that close."""
    spreads: Figures
    """The coefficient of variation of that growth."""
    incurred: Triangle
    """By year and age: the total of the claims that have been above the threshold by then."""
    paid: Triangle | None
    """What had been paid of that. Null if the listing has no reserves."""


class DevelopmentFit(Result):
    """How the claims develop. An age is the year of a valuation less the year of the loss."""

    threshold: float
    """The threshold used."""
    years: list[int]
    """The years of loss."""
    valuation_year: int
    """The year of the last valuation."""
    price_year: int | None
    """The year in whose money all amounts are, or null if they are as listed."""
    counts: CountDevelopment
    """Of the claims that have ever been above the threshold."""
    counts_now_above: CountDevelopment
    """Of the claims above the threshold at each valuation. These counts include the claims' growth,
    so do not apply `amounts` as well."""
    amounts: AmountDevelopment
    """The growth of open claims."""
    payments: Payments | None
    """When these claims are paid. It is valid in any pricing request."""
    exposures: Figures
    """The exposure of each year, or its premium at today's rates."""
    exposure: float
    """The exposure of the year described."""
    frequency: Frequency
    """The claims of such a year that will ever pass the threshold, by the Cape Cod method."""


@operation(
    "estimation/development",
    DevelopmentFit,
    {
        "A built-in motor history": {
            "claims": {"dataset": "motor-history"},
            "inflation": 0.03,
            "price_year": 2026,
            "threshold": 800000,
        }
    },
)
def estimate_development(request: DevelopmentRequest, context: Context) -> object:
    """Measure how large claims develop.

    Gives the pattern of late claims, the growth of open ones and the payment pattern, with their
    triangles, from a dataset's history.
    """
    past = request.experience_of(context.claims(request))
    return development.estimate_development(past, **request.other_options())
