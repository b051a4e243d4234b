"""Prices from a given model."""

from largeclaims.pricing import prices
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import Figure, Figures, Number, RandomResult, Result
from largeclaims_service.vocabulary.development import Payments
from largeclaims_service.vocabulary.loss import Loss, LossRequest, ModelRequest
from largeclaims_service.vocabulary.premium import PremiumRule, TechnicalPremium
from largeclaims_service.vocabulary.treaty import TreatiesRequest, Treaty


class PricingOptions(LossRequest, TreatiesRequest):
    """Treaties, and what to compute for them."""

    retained: bool | None = None
    """Add the gross loss, the retained loss and the capital relief."""
    premium: PremiumRule | None = None
    """Add a technical premium."""
    payments: Payments | None = None
    """When the claims are paid. It adds each treaty's own payment shares and present value."""
    discount_rate: Number | None = None
    """The yearly rate of the present values, such as 0.03. The default is 0."""


class PricingRequest(ModelRequest, PricingOptions):
    """A model of the claims, and the treaties to price on it."""


class Cession(Result):
    """What is ceded in a year. A figure that does not apply, or was not asked for, is null."""

    pure_premium: Figure
    """The premium that equals the mean ceded, with the expected reinstatement premiums and less any
    no-claims bonus."""
    ceded: Loss
    """What the reinsurer pays."""
    attachment_probability: Figure
    """The probability that anything is paid."""
    retained: Loss | None
    """What the insurer keeps, before premiums. In a tower or a programme, see the total."""
    var_relief: Figure
    """The gross VaR less the retained VaR, at 99.5%."""
    capital_relief: Figure
    """The fall in capital, taken as the VaR at 99.5% less the mean. It counts the reinstatement
    premiums and other premiums that rise in a bad year."""
    present_value: Figure = None
    """With a payment pattern: that of the mean ceded, at inception."""
    payment_shares: Figures | None = None
    """With a payment pattern: the share of the mean ceded that is paid at each of its times."""


class TreatyPrice(Cession):
    """The price of one treaty for one year, at its placed share."""

    treaty: Treaty
    """The terms, as read."""
    pure_premium_standard_error: Figure
    """The standard error of a simulated pure premium."""
    reinstatement_premium: Figure
    """The expected reinstatement premiums, on the pure premium."""
    exhaustion_probability: Figure
    """The probability that the year's cap is used up, if there is one."""
    expected_claims: Figure
    """For an XL: the claims a year that exceed the priority."""
    rate_on_line: Figure
    """The pure premium over the limit: that of one claim for an XL, and else that of the year."""
    equivalent_priority: Figure
    """For a treaty on ranked claims: the priority of the unlimited XL with the same mean."""
    technical_premium: TechnicalPremium | None
    """If `premium` was given."""
    expected_premium: Figure = None
    """The mean of a swing premium, or `agreed_premium` with its reinstatements and bonus."""
    expected_commission: Figure = None
    """The mean of all the commissions, in money."""
    expected_profit_commission: Figure = None
    """The part of that which is profit commission."""


class TotalPrice(Cession):
    """A tower or a programme as a whole."""

    technical_premium: Figure
    """The sum of the treaties' totals."""


class Prices(RandomResult):
    """The prices of the treaties."""

    treaties: list[TreatyPrice]
    """In the order of the request."""
    total: TotalPrice | None
    """Of a tower or a programme."""
    gross: Loss | None
    """The total of all claims, if `retained` was asked for."""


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
        "Premiums that follow the loss": {
            "severity": {"family": "pareto", "alpha": 1.5, "threshold": 500},
            "frequency": {"family": "poisson", "mean": 2},
            "treaties": [
                {"type": "xl", "priority": 1000, "limit": 2000, "no_claims_bonus": 0.2},
                {
                    "type": "xl",
                    "priority": 500,
                    "limit": 500,
                    "swing": {"multiplier": 1.25, "minimum": 300, "maximum": 1500},
                },
                {
                    "type": "xl",
                    "priority": 500,
                    "limit": 2500,
                    "corridor": {"lower": 1500, "upper": 2500, "share": 0.5},
                    "agreed_premium": 1600,
                    "profit_commission": {"share": 0.2, "expenses": 0.15},
                },
            ],
        },
        "A programme with a technical premium": {
            "severity": {"family": "lomax", "alpha": 2.5, "scale": 50000},
            "frequency": {"family": "poisson", "mean": 20},
            "treaties": [
                {"type": "quota_share", "share": 0.3},
                {"type": "xl", "priority": 100000, "limit": 900000, "placed_share": 0.9},
                {"type": "stop_loss", "priority": 700000, "limit": 500000},
            ],
            "structure": "programme",
            "retained": True,
            "premium": {
                "loadings": [{"principle": "cost_of_capital", "rate": 0.06}],
                "expense_share": 0.1,
            },
            "seed": 1,
        },
        "An index clause, discounted": {
            "severity": {"family": "pareto", "alpha": 1.8, "threshold": 500000},
            "frequency": {"family": "poisson", "mean": 3},
            "treaties": [
                {
                    "type": "xl",
                    "priority": 1000000,
                    "limit": 2000000,
                    "index_clause": {"type": "severe", "margin": 0.1, "growth": 0.03},
                }
            ],
            "payments": {"times": [1, 3, 5, 8], "shares": [0.1, 0.3, 0.4, 0.2], "inflation": 0.05},
            "discount_rate": 0.04,
            "premium": {"expense_share": 0.1, "discounted": True},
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

    XL, stop loss, quota share, LCR and ECOMOR are exact. Uneven weights and most programmes are
    simulated. Each loss says which of its figures are.
    """
    return prices.price_treaties(**request.options(), monte_carlo=context.monte_carlo)
