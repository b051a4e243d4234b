"""The subject premium as the measure of exposure."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from largeclaims import checks
from largeclaims.errors import InputError, LargeClaimsError, Notice, within
from largeclaims.experience.past_claims import Experience, Exposures

# These refuse 5 typed for 5%.
_LOWEST_RATE_CHANGE = -0.9
_HIGHEST_RATE_CHANGE = 2.0
_YEARS_AHEAD = 5  # The year priced is seldom further from the last one observed.
_PREMIUM_FIELDS = {"exposures": "subject_premiums", "exposure": "subject_premium"}


@dataclass(frozen=True)
class Exposure:
    """The exposure of each past year, and that of the year priced."""

    by_year: Exposures | None
    priced: float | None
    is_premium: bool = False
    unused_changes: tuple[int, ...] = ()

    @classmethod
    def of(
        cls,
        past: Experience,
        exposures: Exposures | None,
        exposure: float | None,
        subject_premiums: Exposures | None,
        rate_changes: Mapping[int, float] | None,
        subject_premium: float | None,
        price_year: int | None,
    ) -> "Exposure":
        """The exposures as given, or else the subject premiums at today's rates."""
        checks.positive(subject_premium=subject_premium)
        if subject_premiums is None:
            rule = "given with subject_premiums"
            checks.require(rate_changes is None, "rate_changes", rule, "alone")
            return cls(exposures, exposure)
        if exposures is not None or exposure is not None:
            detail = "Give exposures or subject_premiums, not both: each serves as the exposure."
            raise InputError("contradictory_terms", detail, "subject_premiums")
        if past.years is None:
            detail = "subject_premiums needs claims with years or dates."
            raise InputError("period_unknown", detail, "subject_premiums")
        if not isinstance(subject_premiums, Mapping):
            rule = f"one for each of the {len(past.years)} years"
            count = len(subject_premiums)
            checks.require(count == len(past.years), "subject_premiums", rule, f"{count} long")
            subject_premiums = dict(zip(past.years, subject_premiums, strict=True))
        price_year = price_year or past.price_year
        on_level = at_todays_rates(subject_premiums, rate_changes or {}, price_year)
        unused = tuple(year for year in sorted(rate_changes or {}) if year < past.years[0])
        return cls(on_level, subject_premium, is_premium=True, unused_changes=unused)

    @contextmanager
    def naming_fields(self) -> Iterator[None]:
        """Let an error in this block name the premiums, if those are what the caller gave."""
        try:
            yield
        except LargeClaimsError as error:
            if not (self.is_premium and error.path and error.path[0] in _PREMIUM_FIELDS):
                raise
            detail = error.detail.replace("exposures", "subject_premiums")
            path = (_PREMIUM_FIELDS[str(error.path[0])], *error.path[1:])
            raise InputError(error.code, detail, *path) from error

    def notices(self, priced: float) -> list[Notice]:
        notices = []
        if self.unused_changes:
            years = ", ".join(map(str, self.unused_changes[:5]))
            message = f"The rate_changes of {years} come before the period and are not used."
            notices.append(Notice("unused_exposures", message))
        if self.is_premium and self.priced is None:
            message = (
                "The subject premium of the year priced is taken as the last year's at today's"
                f" rates, {priced:,.8g}. Give subject_premium."
            )
            notices.append(Notice("subject_premium_assumed", message))
        return notices


def at_todays_rates(
    premiums: Mapping[int, float], rate_changes: Mapping[int, float], price_year: int | None
) -> dict[int, float]:
    """The premium of the year y, times the product of 1 + change(t) over the years t after y.

    A change applies to the whole of its year, as on underwriting years.
    """
    with within("rate_changes"):
        changes = {str(year): change for year, change in rate_changes.items()}
        checks.between(_LOWEST_RATE_CHANGE, _HIGHEST_RATE_CHANGE, **changes)
    if price_year is not None and max(rate_changes, default=0) > price_year:
        detail = f"A rate change of {max(rate_changes)} comes after price_year, {price_year}."
        raise InputError("contradictory_terms", detail, "rate_changes")
    last_year = max(premiums, default=0)
    if price_year is None and max(rate_changes, default=0) > last_year + _YEARS_AHEAD:
        detail = (
            f"A rate change of {max(rate_changes)} comes long after the last premium, of"
            f" {last_year}. Correct its year, or give price_year with the claims' inflation."
        )
        raise InputError("contradictory_terms", detail, "rate_changes")
    return {
        year: premium * math.prod(1 + change for t, change in rate_changes.items() if t > year)
        for year, premium in premiums.items()
    }
