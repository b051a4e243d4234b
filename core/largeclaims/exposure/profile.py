"""A risk profile: the premium in each band of sums insured."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats
from largeclaims.errors import InputError, Notice
from largeclaims.exposure.curves import ExposureCurve, Policy

MOST_BANDS = 5000  # The work of tabulating their claims grows with the square of their number.
HIGHEST_LOSS_RATIO = 5  # It refuses 55 typed for 55%.
_MOST_BANDS_LISTED = 10
_A_CURVE = "SwissReCurve(c=3)"


@dataclass(frozen=True, kw_only=True)
class ProfileBand:
    """Risks of about one size. Its own loss ratio or curve wins over the profile's."""

    sum_insured: float
    premium: float
    loss_ratio: float | None = None
    curve: ExposureCurve | None = None
    deductible: float = 0.0

    def __post_init__(self) -> None:
        checks.positive(sum_insured=self.sum_insured)
        checks.non_negative(premium=self.premium, deductible=self.deductible)
        checks.between(0, HIGHEST_LOSS_RATIO, loss_ratio=self.loss_ratio)
        checks.instance(ExposureCurve, _A_CURVE, curve=self.curve)


class Risks(NamedTuple):
    """A band with its expected loss a year and its curve."""

    position: int
    expected_loss: float
    curve: ExposureCurve
    policy: Policy


@dataclass(frozen=True, kw_only=True)
class RiskProfile:
    """The bands of the year priced."""

    bands: Sequence[ProfileBand]
    loss_ratio: float | None = None
    curve: ExposureCurve | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "bands", tuple(self.bands))
        rule = f"1 to {MOST_BANDS:,} long"
        checks.require(1 <= len(self.bands) <= MOST_BANDS, "bands", rule, f"{len(self.bands)} long")
        checks.between(0, HIGHEST_LOSS_RATIO, loss_ratio=self.loss_ratio)
        checks.instance(ExposureCurve, _A_CURVE, curve=self.curve)
        if not self._risks:
            detail = "No band has both a premium and a loss ratio above 0, so there are no claims."
            raise InputError("invalid_parameter", detail, "bands")

    @cached_property
    def _risks(self) -> list[Risks]:
        found = []
        for position, band in enumerate(self.bands):
            if band.premium == 0:
                continue
            loss_ratio = self.loss_ratio if band.loss_ratio is None else band.loss_ratio
            curve = band.curve or self.curve
            if loss_ratio is None or curve is None:
                name = "loss_ratio" if loss_ratio is None else "curve"
                detail = f"Band {position + 1} has no {name}. Give one to it, or to the profile."
                raise InputError("invalid_parameter", detail, name)
            if band.deductible and not curve.takes_deductible:
                detail = (
                    f"A {curve.type} curve is one of losses after their deductibles, so band"
                    f" {position + 1} cannot have one. Leave it out, or use a curve of the type"
                    " severity."
                )
                raise InputError("unsupported_combination", detail, "bands", position, "deductible")
            if loss_ratio > 0:
                policy = Policy(band.sum_insured, band.deductible)
                found.append(Risks(position, band.premium * loss_ratio, curve, policy))
        return found


def risks_of(profile: RiskProfile) -> list[Risks]:
    """The bands that have claims."""
    return profile._risks


def total_premium(profile: RiskProfile) -> float:
    return math.fsum(band.premium for band in profile.bands)


def layer_losses(profile: RiskProfile, priority: float, limit: float) -> Floats:
    """Each band's premium times its loss ratio times G((D + L) / SI) - G(D / SI)."""
    losses = np.zeros(len(profile.bands))
    for position, expected_loss, curve, policy in risks_of(profile):
        losses[position] = expected_loss * curve.layer_share(policy, priority, limit)
    return losses


def empty_band_notices(profile: RiskProfile) -> list[Notice]:
    with_claims = {risks.position for risks in risks_of(profile)}
    empty = [str(at + 1) for at in range(len(profile.bands)) if at not in with_claims]
    if not empty:
        return []
    more = " and more" if len(empty) > _MOST_BANDS_LISTED else ""
    message = (
        f"These bands have no premium, or a loss ratio of 0, and so no claims:"
        f" {', '.join(empty[:_MOST_BANDS_LISTED])}{more}. If they hold risks, the price is too low."
    )
    return [Notice("empty_bands", message)]
