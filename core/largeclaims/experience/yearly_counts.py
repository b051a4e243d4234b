"""The yearly number of claims, from past claims or from their counts."""

from collections.abc import Mapping
from dataclasses import replace

from numpy.typing import ArrayLike

from largeclaims.claims import Claims
from largeclaims.errors import InputError
from largeclaims.estimation.counts import CountFamily, FrequencyFit, FrequencyTrend, fit_counts
from largeclaims.experience.past_claims import Experience, Exposures

CLAIMS_OR_COUNTS = "Give either claims with their period and index, or counts."


def fit_frequency(
    *,
    claims: Claims | Experience | None = None,
    counts: ArrayLike | None = None,
    exposures: Exposures | None = None,
    exposure: float | None = None,
    family: CountFamily = "auto",
    frequency_trend: FrequencyTrend | None = None,
    price_year: int | None = None,
) -> FrequencyFit:
    """Fit the number of claims in a year with `exposure`, by default that of the last year.

    Give dated `claims`, or the `counts` of each year, oldest first. `Experience.of` gives claims
    a period and an index. `auto` takes the negative binomial if the test of dispersion rejects
    Poisson at 5%. `frequency_trend`, a yearly rate or "fit", projects the count to `price_year`.
    That is by default the year of the claims' money, or else the year after the last.
    """
    if claims is not None and counts is None:
        listed = Experience.of(claims) if isinstance(claims, Claims) else claims
        past = listed.complete()
        fit = past.frequency(
            exposures, exposure, family, frequency_trend=frequency_trend, price_year=price_year
        )
        return replace(fit, warnings=past.warnings_with(fit))
    if claims is not None or counts is None:
        raise InputError("invalid_request", CLAIMS_OR_COUNTS, "claims")
    years = None
    if isinstance(exposures, Mapping):
        years = sorted(exposures)
        exposures = [exposures[year] for year in years]
    return fit_counts(
        counts,
        exposures,
        exposure=exposure,
        family=family,
        years=years,
        frequency_trend=frequency_trend,
        price_year=price_year,
    )
