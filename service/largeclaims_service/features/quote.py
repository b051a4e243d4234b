"""Prices from observed claims."""

from largeclaims.pricing import quote as quoting
from largeclaims_service.features.fit import Fit
from largeclaims_service.features.treaties import Prices
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import Number
from largeclaims_service.vocabulary.claims import ClaimsRequest
from largeclaims_service.vocabulary.estimator import Estimator, Family
from largeclaims_service.vocabulary.frequency import Frequency
from largeclaims_service.vocabulary.loss import LossRequest
from largeclaims_service.vocabulary.severity import Severity
from largeclaims_service.vocabulary.treaty import Treaties


class QuoteRequest(LossRequest, ClaimsRequest):
    """Observed claims, and the treaties to price on them."""

    treaties: Treaties
    """The treaties to price for one year."""
    period_years: Number | None = None
    """The years that the claims cover. The default counts every calendar year from the first
    claim's to the last's, empty ones too."""
    threshold: Number | None = None
    """The tail is fitted to the claims strictly above this. By default it is chosen for you."""
    family: Family | None = None
    """The family of the tail. The default is `gpd`."""
    estimator: Estimator | None = None
    """How to fit it. The default is `mle`."""


class Quote(Prices):
    """Prices, with the model behind them."""

    fit: Fit
    """The fit of the tail."""
    threshold: float
    """Where the fitted tail takes over from the observed claims."""
    threshold_method: str
    """How the threshold was chosen."""
    period_years: float
    """The years that the claims were taken to cover."""
    severity: Severity
    """The law of one claim. With `frequency`, it gives these prices in `pricing/treaties`."""
    frequency: Frequency
    """The law of the number of claims a year."""


@operation(
    "pricing/quote",
    Quote,
    {
        "A built-in dataset": {
            "claims": {"dataset": "payments-96"},
            "period_years": 1,
            "treaties": [
                {"type": "xl", "priority": 10000, "limit": 40000, "reinstatements": [1]},
                {"type": "lcr", "k": 3},
                {"type": "ecomor", "k": 3},
            ],
            "seed": 1,
        }
    },
)
def quote(request: QuoteRequest, context: Context) -> object:
    """Price treaties from observed claims.

    Fits the tail above a threshold, splices it onto the observed claims below, takes the yearly
    frequency, and prices.
    """
    return quoting.quote(
        context.claims(request),
        **request.options(),
        monte_carlo=context.monte_carlo,
    )
