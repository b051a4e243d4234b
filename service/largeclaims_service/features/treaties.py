"""Prices from a given model."""

from largeclaims.pricing import prices
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import Figure, RandomResult, Result
from largeclaims_service.vocabulary.frequency import Frequency
from largeclaims_service.vocabulary.loss import Loss, LossRequest
from largeclaims_service.vocabulary.severity import Severity
from largeclaims_service.vocabulary.treaty import Treaties, Treaty


class PricingRequest(LossRequest):
    """A model of the claims, and the treaties to price on it."""

    severity: Severity
    """The law of one claim."""
    frequency: Frequency
    """The law of the number of claims a year."""
    treaties: Treaties
    """Each is priced on the gross claims. Simulated ones share their years."""


class TreatyPrice(Result):
    """The price of one treaty for one year."""

    treaty: Treaty
    """The terms, as read."""
    ceded: Loss
    """What the reinsurer pays in a year."""
    pure_premium: Figure
    """The premium that, with the expected reinstatement premiums, equals the mean ceded."""
    pure_premium_standard_error: Figure
    """The standard error of a simulated pure premium."""


class Prices(RandomResult):
    """The prices of the treaties."""

    treaties: list[TreatyPrice]
    """In the order of the request."""


@operation(
    "pricing/treaties",
    Prices,
    {
        "XL, LCR and ECOMOR": {
            "severity": {"family": "lomax", "alpha": 2.5, "scale": 50000},
            "frequency": {"family": "poisson", "mean": 100},
            "treaties": [
                {"type": "xl", "priority": 500000, "limit": 1000000, "reinstatements": [0, 1]},
                {"type": "lcr", "k": 3},
                {"type": "ecomor", "k": 3},
            ],
            "seed": 1,
        },
        "A million simulated years": {
            "severity": {"family": "pareto", "alpha": 1.2, "threshold": 100},
            "frequency": {"family": "negative_binomial", "mean": 2, "variance": 3},
            "treaties": [{"type": "xl", "priority": 200, "limit": 300, "aggregate_limit": 900}],
            "method": "simulation",
            "runs": 1000000,
            "seed": 1,
        },
    },
)
def price_treaties(request: PricingRequest, context: Context) -> object:
    """Price treaties on a given severity and frequency.

    XL figures are exact, as are the mean and standard deviation of LCR, ECOMOR and weighted LCR.
    The VaR and TVaR of those three are simulated.
    """
    return prices.price_treaties(
        **request.options(),
        monte_carlo=context.monte_carlo,
    )
