"""The quote's step that blends each premium with that of a risk profile."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from scipy import special

from largeclaims import checks
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims.exposure.profile import RiskProfile
from largeclaims.exposure.rating import ExposurePrice, ExposurePrices
from largeclaims.loss import Interval
from largeclaims.pricing.loadings import sum_if_known
from largeclaims.pricing.price_list import TreatyPrice
from largeclaims.quoting.coverage import start_of_listing
from largeclaims.quoting.uncertainty import PremiumIntervals
from largeclaims.treaties.programme import Programme

_DEFAULT_EXPOSURE_CV = 0.3
_HIGHEST_CV = 5  # It refuses 30 typed for 30%.
_HIGHEST_CORRELATION = 0.99
_CONFLICT = 3.0  # In standard deviations of the log of the two premiums' ratio.
_NEXT_TO_NOTHING = 0.01  # As a share of the exposure premium.
_SAME_PREMIUM = 0.1
_CLAIMS_THAT_SHOW_A_START = 20  # The smallest of fewer claims may be large by chance.
_OF_THE_PROFILE = ("empty_bands", "layer_above_profile")


@dataclass(frozen=True, kw_only=True)
class Credibility:
    """The `weight` of the experience, or what the weight of least variance needs.

    `exposure_cv` is the relative error of the exposure premium, and `heterogeneity_cv` how far a
    portfolio differs from the market behind its curves. `correlation` is that of the errors of the
    two premiums.
    """

    weight: float | None = None
    exposure_cv: float | None = None
    heterogeneity_cv: float | None = None
    correlation: float | None = None

    def __post_init__(self) -> None:
        checks.between(0, 1, weight=self.weight)
        checks.between(0, _HIGHEST_CV, exposure_cv=self.exposure_cv)
        checks.between(0, _HIGHEST_CV, heterogeneity_cv=self.heterogeneity_cv)
        checks.between(0, _HIGHEST_CORRELATION, correlation=self.correlation)
        others = (self.exposure_cv, self.heterogeneity_cv, self.correlation)
        if self.weight is not None and any(one is not None for one in others):
            detail = "Give a weight, or the errors from which it is computed, but not both."
            raise InputError("contradictory_terms", detail, "weight")


def check_credibility(profile: RiskProfile | None, credibility: Credibility | None) -> None:
    checks.instance(RiskProfile, "RiskProfile(bands=[...])", profile=profile)
    checks.instance(Credibility, "Credibility(exposure_cv=0.3)", credibility=credibility)
    holds = credibility is None or profile is not None
    checks.require(holds, "credibility", "given with a profile", "alone")


def least_variance_weight(c: float, m: float, h: float = 0.0, rho: float = 0.0) -> float:
    """Z = (h^2 + m^2 - rho m c) / (h^2 + m^2 + c^2 - 2 rho m c) (Parodi and Bonche 2010).

    c, m and h are the standard deviations of the experience, of the exposure premium and of the
    heterogeneity. The weight is kept from 0 to 1.
    """
    if c == math.inf:
        return 0.0
    variance_of_difference = h**2 + m**2 + c**2 - 2 * rho * m * c
    if variance_of_difference == 0:
        return 1.0
    return min(max((h**2 + m**2 - rho * m * c) / variance_of_difference, 0.0), 1.0)


@dataclass(frozen=True, kw_only=True)
class Blend:
    """blended_premium = Z experience + (1 - Z) exposure, where Z is `experience_weight`."""

    exposure_premium: float | None = None
    experience_weight: float | None = None
    blended_premium: float | None = None


def unlisted_shares(profile: ExposurePrices, programme: Programme, claims: Claims) -> list[float]:
    """The share of each layer's loss that the profile puts on claims below the listing's start.

    A quota share and a stop loss count as a layer from 0.
    """
    start = start_of_listing(claims)
    if claims.thresholds is None and len(claims) < _CLAIMS_THAT_SHOW_A_START:
        start = 0.0
    shares = []
    for index, treaty in enumerate(programme.treaties):
        layer, severity = treaty.cover.claim_layer, profile.severity
        if layer is None or layer.priority >= start or programme.inuring_to(index):
            shares.append(0.0)
            continue
        width = min(start - layer.priority, layer.limit)
        reaches_start = float(severity.sf(math.nextafter(start, 0)))
        unlisted = severity.layer_moment(layer.priority, width) - width * reaches_start
        whole = severity.layer_moment(layer.priority, min(layer.limit, checks.LARGEST))
        shares.append(max(unlisted, 0.0) / whole if whole else 0.0)
    return shares


def blends(
    by_experience: Sequence[TreatyPrice],
    intervals: PremiumIntervals,
    by_exposure: ExposurePrices,
    credibility: Credibility | None,
    years: float,
    subject_premium: float | None,
    unlisted: Sequence[float],
) -> tuple[list[Blend], list[Notice]]:
    """Each treaty's blend. The `unlisted` share of its loss adds to the error of the experience."""
    credibility = credibility or Credibility()
    confidence = intervals.uncertainty.confidence if intervals.uncertainty else 0.0
    found, notices = [], _profile_notices(by_exposure, credibility, subject_premium)
    for index, (own, exposure) in enumerate(zip(by_experience, by_exposure.treaties, strict=True)):
        experience, interval = own.pure_premium, intervals.treaties[index]
        c = _experience_cv(experience, interval, confidence, exposure, years)
        error = math.hypot(c, unlisted[index])
        found.append(_blend(experience, error, exposure.pure_premium, credibility))
        if experience is None or not exposure.pure_premium:
            continue
        if _disagree(experience, c, interval, exposure, credibility, years):
            message = (
                f"The experience premium of {own.treaty.subject(index)} is"
                f" {experience / exposure.pure_premium:.3g} times the exposure premium, which their"
                " errors do not explain. Check the units, the loss ratio and the curve before you"
                " use the blend."
            )
            notices.append(Notice("premiums_disagree", message))
    return found, notices


def total_blend(parts: Sequence[Blend]) -> Blend:
    """The sums of the premiums. Each treaty has its own weight, so the total has none."""
    return Blend(
        exposure_premium=sum_if_known([part.exposure_premium for part in parts]),
        blended_premium=sum_if_known([part.blended_premium for part in parts]),
    )


def _errors_of_exposure(credibility: Credibility) -> tuple[float, float]:
    """The m and the h of `least_variance_weight`."""
    m = _DEFAULT_EXPOSURE_CV if credibility.exposure_cv is None else credibility.exposure_cv
    return m, credibility.heterogeneity_cv or 0.0


def _blend(
    experience: float | None, c: float, exposure: float | None, credibility: Credibility
) -> Blend:
    """c is the error of the experience.

    All errors are relative, so that a premium which is low by luck does not seem precise.
    """
    if experience is None or exposure is None:
        return Blend(exposure_premium=exposure)
    weight = credibility.weight
    if weight is None and exposure == 0:
        weight = 1.0  # No risk of the profile reaches the treaty, so it says nothing of its price.
    if weight is None:
        m, h = _errors_of_exposure(credibility)
        weight = least_variance_weight(c, m, h, credibility.correlation or 0.0)
    blended = (1 - weight) * exposure
    if weight > 0:  # An infinite premium without weight adds nothing.
        blended += weight * experience
    return Blend(exposure_premium=exposure, experience_weight=weight, blended_premium=blended)


def _disagree(
    experience: float,
    c: float,
    interval: Interval | None,
    exposure: ExposurePrice,
    credibility: Credibility,
    years: float,
) -> bool:
    """Whether the premiums are three standard deviations apart, as two lognormal laws.

    An interval that is open on one side still bounds the experience on the other. An experience of
    next to nothing has no logarithm. It is judged by the chance of no claim where the profile
    expects n, which is (1 + n v)^(-1 / v) if n has a gamma law with the squared error v.
    """
    premium = exposure.pure_premium
    assert premium
    variance = sum(error**2 for error in _errors_of_exposure(credibility))
    if 0 < experience < math.inf and c < math.inf:
        spread = math.sqrt(math.log1p(c**2) + math.log1p(variance))
        if abs(math.log(experience / premium)) > _CONFLICT * spread:
            return True
    lower, upper = (interval.lower, interval.upper) if interval else (None, experience)
    if lower and c == math.inf:
        return math.log(lower / premium) > _CONFLICT * math.sqrt(math.log1p(variance))
    if upper is None or upper > _NEXT_TO_NOTHING * premium:
        return False
    claims = years * (exposure.expected_claims or 0.0)
    log_chance = -math.log1p(claims * variance) / variance if variance else -claims
    return bool(log_chance < special.log_ndtr(-_CONFLICT))


def _experience_cv(
    experience: float | None,
    interval: Interval | None,
    confidence: float,
    exposure: ExposurePrice,
    years: float,
) -> float:
    """The experience premium's relative error c: that of a lognormal law with its interval.

    Without an interval, it is that of a burning cost over so many years, on the claims that the
    profile expects. For a Poisson layer, c^2 = frequency E[layer claim^2] / years.
    """
    if experience == math.inf:
        return math.inf
    if interval is None or not experience:
        mean, std = exposure.ceded.mean, exposure.ceded.std
        return std / mean / math.sqrt(years) if mean and std is not None else math.inf
    if not interval.lower or interval.upper is None or interval.upper == math.inf:
        return math.inf
    sigma = math.log(interval.upper / interval.lower) / (2 * special.ndtri((1 + confidence) / 2))
    return math.sqrt(math.expm1(min(sigma**2, math.log(checks.LARGEST))))


def _profile_notices(
    prices: ExposurePrices, credibility: Credibility, subject_premium: float | None
) -> list[Notice]:
    """What exposure rating warns of, and what the blend assumes."""
    notices = [notice for notice in prices.warnings if notice.code in _OF_THE_PROFILE]
    if credibility.weight is None and credibility.exposure_cv is None:
        message = (
            f"The exposure premiums are taken to have an error of {_DEFAULT_EXPOSURE_CV:.0%}. Give"
            " credibility.exposure_cv, or your own credibility.weight."
        )
        notices.append(Notice("exposure_cv_assumed", message))
    if subject_premium and abs(prices.subject_premium / subject_premium - 1) > _SAME_PREMIUM:
        message = (
            f"The profile's premiums add up to {prices.subject_premium:,.8g}, but the subject"
            f" premium is {subject_premium:,.8g}. The profile is not scaled. Give it the premiums"
            " of the year priced."
        )
        notices.append(Notice("profile_premium_differs", message))
    return notices
