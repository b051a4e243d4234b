"""The quote's step that fits the yearly number of claims."""

from dataclasses import dataclass, replace

from largeclaims import checks
from largeclaims.arrays import Floats
from largeclaims.errors import InputError, LargeClaimsError, Notice
from largeclaims.estimation.counts import CountFamily, FrequencyFit, FrequencyTrend, fit_counts
from largeclaims.experience import Experience
from largeclaims.experience.past_claims import refuse_without_years
from largeclaims.experience.subject_premium import Exposure
from largeclaims.frequency import mixed_poisson

# In years: from under a day, to a catastrophe model's catalogue of simulated years.
_SHORTEST_PERIOD = 1e-3
_LONGEST_PERIOD = 1e6
_PART_YEARS = 2  # A period can lack most of its first calendar year and most of its last.


@dataclass(frozen=True)
class FittedCount:
    """The fit of the count, and the years observed: as given, or else the calendar years."""

    fit: FrequencyFit
    period_years: float

    @property
    def year_sizes(self) -> Floats:
        """The claims expected in each year with exposure, over those of the year priced."""
        weights = self.fit.observed.weights
        if self.fit.years is None:
            return weights
        return weights * self.period_years / len(self.fit.years)


def fit_count(
    past: Experience,
    period_years: float | None,
    exposure: Exposure,
    family: CountFamily,
    frequency_trend: FrequencyTrend | None,
    price_year: int | None,
) -> FittedCount:
    """The law of the number of claims in the year priced."""
    checks.one_of(CountFamily, frequency_family=family)
    checks.between(_SHORTEST_PERIOD, _LONGEST_PERIOD, period_years=period_years)
    if period_years is not None and (exposure.by_year is not None or exposure.priced is not None):
        given = "subject_premiums" if exposure.is_premium else "exposures"
        detail = f"Give period_years or {given}, not both: each says how much was observed."
        raise InputError("contradictory_terms", detail, "period_years")
    if past.years is None:
        refuse_without_years(frequency_trend=frequency_trend, price_year=price_year)
    try:
        if past.years is None:
            return _of_undated_claims(len(past.claims), period_years, family)
        with exposure.naming_fields():
            fit = past.frequency(
                exposure.by_year,
                exposure.priced,
                family,
                frequency_trend=frequency_trend,
                price_year=price_year,
            )
    except LargeClaimsError as error:
        if error.path == ("family",):
            error.path = ("frequency_family",)
        raise
    calendar_years = len(past.years)
    if period_years is None or period_years == calendar_years:
        return FittedCount(fit, float(calendar_years))
    return FittedCount(_over_period(fit, calendar_years, period_years), period_years)


def _of_undated_claims(count: int, period_years: float | None, family: CountFamily) -> FittedCount:
    if period_years is None:
        detail = "The claims have no years or dates. Give period_years, the time they cover."
        raise InputError("period_unknown", detail, "period_years")
    fit = fit_counts([count], [period_years], exposure=1, family=family)
    return FittedCount(replace(fit, warnings=[]), period_years)


def _over_period(fit: FrequencyFit, calendar_years: int, period_years: float) -> FrequencyFit:
    """The same claims, spread over another time than the calendar years that they touch."""
    factor = calendar_years / period_years
    notices = list(fit.warnings)
    if period_years < calendar_years:  # That already allows for incomplete years.
        notices = [notice for notice in notices if not notice.code.startswith("incomplete")]
    if period_years <= calendar_years - _PART_YEARS:
        message = (
            f"period_years is {period_years:g}, but the claims touch {calendar_years} calendar"
            " years."
        )
        notices.append(Notice("period_too_short", message))
    mean = fit.frequency.mean * factor
    extra_variance = (fit.frequency.variance - fit.frequency.mean) * factor**2
    return replace(
        fit,
        frequency=mixed_poisson(mean, mean + extra_variance),
        standard_error=fit.standard_error * factor,
        warnings=notices,
    )
