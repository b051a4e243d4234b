"""Exposure rating: a risk profile gives a frequency and a severity, and those give the prices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from largeclaims import checks
from largeclaims.arrays import Floats
from largeclaims.errors import InputError, Notice
from largeclaims.exposure.profile import (
    RiskProfile,
    empty_band_notices,
    layer_losses,
    risks_of,
    total_premium,
)
from largeclaims.exposure.profile_severity import ProfileSeverity, has_ground_up_count
from largeclaims.frequency import Frequency, Poisson
from largeclaims.loss import DEFAULT_LEVELS, Method
from largeclaims.pricing.loadings import PremiumRule
from largeclaims.pricing.payments import (
    Payments,
    check_payments,
    in_money_of_inception,
    inflation_notices,
)
from largeclaims.pricing.price_list import Prices, TreatyPrice
from largeclaims.pricing.prices import price_treaties
from largeclaims.severity import Severity
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties import Treaty
from largeclaims.treaties.programme import Programme, Structure

_INFLATION_TWICE = (
    "That multiplies the loss ratio too. A loss ratio usually holds the inflation up to payment"
    " already, which then counts twice. Leave it out, unless the loss ratio is in the money of"
    " inception."
)


@dataclass(frozen=True, kw_only=True)
class ExposurePrice(TreatyPrice):
    """`by_band` splits the mean ceded. `rate` is the pure premium over the profile's premium."""

    by_band: Floats | None
    rate: float | None


@dataclass(frozen=True, kw_only=True)
class ExposurePrices(Prices):
    """The prices, with the model that the profile gives."""

    treaties: Sequence[ExposurePrice]
    severity: Severity
    frequency: Frequency
    subject_premium: float
    sums_insured: list[float]


def price_exposure(
    profile: RiskProfile,
    treaties: Sequence[Treaty],
    *,
    structure: Structure = "separate",
    retained: bool = False,
    premium: PremiumRule | None = None,
    method: Method = "auto",
    levels: Sequence[float] = DEFAULT_LEVELS,
    payments: Payments | None = None,
    discount_rate: float | None = None,
    monte_carlo: MonteCarlo | None = None,
) -> ExposurePrices:
    """Price treaties on a risk profile. The options are those of `price_treaties`.

    A band has premium * loss ratio / (its mean claim) claims a year, and their number is Poisson.
    """
    checks.instance(RiskProfile, "RiskProfile(bands=[...])", profile=profile)
    as_written = Programme(treaties, structure)
    check_payments(as_written, payments, discount_rate)
    programme = in_money_of_inception(as_written, payments)
    threshold, notices = _smallest_claim(profile, programme, retained)
    severity = ProfileSeverity(profile=profile, threshold=threshold)
    frequency = Poisson(mean=severity.claims_a_year)
    prices = price_treaties(
        severity,
        frequency,
        treaties,
        structure=structure,
        retained=retained,
        premium=premium,
        method=method,
        levels=levels,
        payments=payments,
        discount_rate=discount_rate,
        monte_carlo=monte_carlo,
    )
    notices += empty_band_notices(profile) + inflation_notices(payments, _INFLATION_TWICE)
    subject_premium = total_premium(profile)
    rows = []
    for index, price in enumerate(prices.treaties):
        more = _reach_notices(programme, index, severity)
        notices += more
        rows.append(
            ExposurePrice(
                **vars(replace(price, warnings=price.warnings + more)),
                by_band=_by_band(profile, programme, index, price.ceded.mean),
                rate=None if price.pure_premium is None else price.pure_premium / subject_premium,
            )
        )
    return ExposurePrices(
        **vars(replace(prices, treaties=rows, warnings=notices + prices.warnings)),
        severity=severity,
        frequency=frequency,
        subject_premium=subject_premium,
        sums_insured=[band.sum_insured for band in profile.bands],
    )


def _smallest_claim(
    profile: RiskProfile, programme: Programme, retained: bool
) -> tuple[float, list[Notice]]:
    """0, or without a ground-up count, an amount below which no claim matters."""
    if has_ground_up_count(profile):
        return 0.0, []
    cause = "A Riebesell curve without a deductible fixes no number of ground-up claims"
    for index, treaty in enumerate(programme.treaties):
        if treaty.claim_layer is None or treaty.claim_layer.priority == 0:
            detail = (
                f"{cause}, so it cannot price {treaty.subject(index)}. It prices only XL layers"
                " with a priority above 0. Use a curve of the type severity."
            )
            raise InputError("no_ground_up_count", detail, "treaties", index)
    if retained:
        detail = f"{cause}, so it gives no gross or retained loss."
        raise InputError("no_ground_up_count", detail, "retained")
    largest_limit = max(risks.policy.limit for risks in risks_of(profile))
    threshold = min(programme.lowest_priority, largest_limit / 2)
    message = (
        f"{cause}. So severity and frequency hold only the claims above {threshold:,.8g}, and"
        " must not be used for any cover below that."
    )
    return threshold, [Notice("only_large_claims", message)]


def _by_band(
    profile: RiskProfile, programme: Programme, index: int, mean: float | None
) -> Floats | None:
    """The mean ceded, in proportion to the bands' losses to the layer before any yearly terms."""
    treaty, earlier = programme.treaties[index], programme.inuring_to(index)
    layer = treaty.cover.claim_layer
    is_on_gross_claims = all(other.type == "quota_share" for other in earlier)
    if mean is None or layer is None or treaty.type == "stop_loss" or not is_on_gross_claims:
        return None
    left = math.prod(1 - other.paid_share for other in earlier)
    if left == 0:
        return None
    losses = layer_losses(profile, layer.priority / left, layer.limit / left)
    return losses * (mean / losses.sum()) if losses.any() else losses


def _reach_notices(programme: Programme, index: int, severity: Severity) -> list[Notice]:
    treaty = programme.treaties[index]
    largest = (programme.covered(index, severity) or severity).support[1]
    if treaty.claim_layer is None or treaty.claim_layer.priority < largest:
        return []
    message = (
        f"No risk of the profile can reach {treaty.subject(index)}: the largest claim that it sees"
        f" is {largest:,.8g}. Its exposure premium is 0. Check the units, and whether the top band"
        " holds risks above its sum_insured."
    )
    return [Notice("layer_above_profile", message)]
