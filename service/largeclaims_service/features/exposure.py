"""Prices from a risk profile."""

from largeclaims.exposure import rating
from largeclaims_service.features.treaties import Prices, PricingOptions, TreatyPrice
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import Figure, Figures
from largeclaims_service.vocabulary.frequency import Frequency
from largeclaims_service.vocabulary.severity import RiskProfile, Severity

EXAMPLE_PROFILE = {
    "bands": [
        {"sum_insured": 400000, "premium": 9000000, "curve": {"type": "swiss_re", "c": 1.5}},
        {"sum_insured": 2500000, "premium": 6000000},
        {"sum_insured": 8000000, "premium": 3000000},
        {"sum_insured": 25000000, "premium": 1500000, "curve": {"type": "swiss_re", "c": 4}},
    ],
    "loss_ratio": 0.6,
    "curve": {"type": "swiss_re", "c": 3},
}


class ExposureRatingRequest(PricingOptions):
    """A risk profile, and the treaties to price on it."""

    profile: RiskProfile
    """The bands of the year priced. `profiles/read` makes one from a spreadsheet."""


class ExposurePrice(TreatyPrice):
    """The price of one treaty on a profile."""

    by_band: Figures | None
    """The mean ceded of an XL or a quota share, for each band. Yearly terms are shared out in
    proportion. Null for other treaties, and in a programme after any but a quota share."""
    rate: Figure
    """The pure premium over `subject_premium`."""


class ExposurePrices(Prices):
    """The prices, with the model that the profile gives."""

    treaties: list[ExposurePrice]  # type: ignore[assignment]
    """In the order of the request."""
    subject_premium: float
    """The sum of the bands' premiums."""
    sums_insured: list[float]
    """The sum insured of each band."""
    frequency: Frequency
    """The law of the number of claims a year."""
    severity: Severity
    """The law of one claim. With `frequency`, it is valid in any request."""


@operation(
    "pricing/exposure",
    ExposurePrices,
    {
        "A property tower": {
            "profile": EXAMPLE_PROFILE,
            "treaties": [
                {"type": "xl", "priority": 2000000, "limit": 3000000, "reinstatements": [1, 1]},
                {"type": "xl", "priority": 5000000, "limit": 15000000, "reinstatements": [1]},
            ],
            "structure": "tower",
            "seed": 1,
        },
        "Liability limits and deductibles": {
            "profile": {
                "bands": [
                    {"sum_insured": 1000000, "premium": 1000000},
                    {"sum_insured": 5000000, "premium": 400000, "deductible": 100000},
                ],
                "loss_ratio": 0.65,
                "curve": {
                    "type": "severity",
                    "severity": {"family": "lognormal", "mu": 7, "sigma": 2.4},
                },
            },
            "treaties": [{"type": "xl", "priority": 500000, "limit": 1500000}],
        },
    },
)
def price_exposure(request: ExposureRatingRequest, context: Context) -> object:
    """Price treaties on a risk profile.

    The bands and their exposure curves give a frequency and a severity. Every treaty and loading
    is then priced as in `pricing/treaties`, and each layer is split by band.
    """
    return rating.price_exposure(**request.options(), monte_carlo=context.monte_carlo)
