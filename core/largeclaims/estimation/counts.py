"""Fit the yearly number of claims, with exposures and a trend."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from largeclaims import checks
from largeclaims.arrays import Flags, Floats, floats
from largeclaims.errors import InputError, Notice
from largeclaims.estimation import count_notices
from largeclaims.estimation.count_likelihood import DispersionTest, YearlyCounts
from largeclaims.estimation.count_trend import TrendTest, best_slope, trend_test
from largeclaims.frequency import Frequency, mixed_poisson

CountFamily = Literal["auto", "poisson", "negative_binomial"]
FrequencyTrend = float | Literal["fit"]

_MOST_CLAIMS = 1e12  # In a year.
_WIDEST_WEIGHT = 1e9  # A year further than this factor from the one described is a mistake.
# A yearly rate of trend runs from halving to doubling, which also refuses 5 typed for 5%.
_LOWEST_TREND = -0.5
_HIGHEST_TREND = 1.0
# The slope and the contagion are fitted in turn. They are nearly independent, so that is quick.
_MOST_TURNS = 20
_SETTLED_SLOPE = 1e-8


@dataclass(frozen=True, kw_only=True)
class FrequencyFit:
    """`frequency` is that of a year with `exposure`, and `standard_error` that of its mean.

    With a `frequency_trend`, it is projected to `projected_year`. `trend` is what the counts show,
    whether or not it is used.
    """

    frequency: Frequency
    standard_error: float
    dispersion: DispersionTest | None
    counts: list[int]
    years: list[int] | None
    exposures: Floats
    exposure: float
    warnings: list[Notice]
    trend: TrendTest | None
    frequency_trend: float | None
    projected_year: int | None
    observed: YearlyCounts = field(repr=False)


def fit_counts(
    counts: ArrayLike,
    exposures: ArrayLike | None = None,
    *,
    exposure: float | None = None,
    family: CountFamily = "auto",
    years: Sequence[int] | None = None,
    frequency_trend: FrequencyTrend | None = None,
    price_year: int | None = None,
    reported: Floats | None = None,
) -> FrequencyFit:
    """Maximum likelihood, with the mean of a year in proportion to its exposure.

    The Poisson mean is exposure * sum(counts) / sum(exposures). The default exposure is the last.
    `auto` takes the negative binomial if the test of dispersion rejects Poisson at 5%. A trend
    projects the mean to `price_year`, or else to the year after the last. If only the share
    `reported` of a year's claims is known, it has used up that share of its exposure.
    """
    checks.one_of(CountFamily, family=family)
    n = _checked_counts(counts)
    sizes = _checked_exposures(exposures, exposure, n)
    exposed = sizes > 0
    described = exposure or float(sizes[exposed][-1])
    weights = sizes / described
    rule = "within 1e9 times exposure"
    checks.each(~exposed | _is_workable(weights), "exposures", rule, sizes)
    if reported is not None:
        weights = weights * reported
    times, projected_year = _times(n.size, years, frequency_trend, price_year)
    observed = YearlyCounts(n[exposed], weights[exposed], times[exposed])

    slope = _slope(observed, frequency_trend, family)
    if frequency_trend == "fit":
        trend = trend_test(observed, assumed_rate=0.0)
        observed = observed.with_fitted_slope(slope)
    else:
        observed = observed.trended(slope)
        trend = trend_test(observed, assumed_rate=math.expm1(slope))
    frequency, error = _law_and_error(observed, family, has_trend=frequency_trend is not None)

    last_year = None if years is None else int(np.array(years)[exposed][-1])
    notices = count_notices.of_the_law(
        observed, frequency, family, trend, frequency_trend, projected_year
    )
    if exposure is None:
        notices += count_notices.of_the_last_exposure(sizes[exposed])
    notices += count_notices.of_the_last_count(observed, last_year)
    return FrequencyFit(
        frequency=frequency,
        standard_error=error,
        dispersion=observed.dispersion(),
        counts=n.astype(np.int64).tolist(),
        years=None if years is None else list(years),
        exposures=sizes,
        exposure=described,
        warnings=notices,
        trend=trend,
        frequency_trend=math.expm1(slope) if frequency_trend == "fit" else frequency_trend,
        projected_year=projected_year,
        observed=observed,
    )


def _checked_counts(counts: ArrayLike) -> Floats:
    n = floats(counts)
    is_count = (n >= 0) & (n <= _MOST_CLAIMS) & (n == np.floor(n))
    checks.each(is_count, "counts", "whole numbers from 0 to 1e12", n)
    checks.require(bool(n.sum() > 0), "counts", "a list with one claim or more", "without any")
    return n


def _checked_exposures(exposures: ArrayLike | None, exposure: float | None, n: Floats) -> Floats:
    checks.positive(exposure=exposure)
    if exposures is None:
        checks.require(exposure is None, "exposure", "given with exposures", "alone")
        return np.ones(n.size)
    sizes = np.array(exposures, dtype=float)
    rule = f"one for each of the {n.size} years"
    checks.require(sizes.shape == n.shape, "exposures", rule, f"{sizes.size} long")
    is_idle = (sizes == 0) & (n == 0)
    checks.each((sizes > 0) | is_idle, "exposures", "above 0, or 0 in a year without claims", sizes)
    checks.amounts(np.where(is_idle, 1.0, sizes), "exposures")
    return sizes


def _is_workable(weights: Floats) -> Flags:
    return (weights > 1 / _WIDEST_WEIGHT) & (weights < _WIDEST_WEIGHT)


def _times(
    count: int, years: Sequence[int] | None, trend: FrequencyTrend | None, price_year: int | None
) -> tuple[Floats, int | None]:
    """Each year's time from the year priced, and the year priced if a trend is projected to it."""
    checks.whole(1, checks.LAST_YEAR, price_year=price_year)
    rule = "given with inflation, index or frequency_trend"
    checks.require(price_year is None or trend is not None, "price_year", rule, "alone")
    if years is None:
        if price_year is not None:
            detail = "price_year needs counts with their years. Give exposures by year."
            raise InputError("period_unknown", detail, "price_year")
        return floats(np.arange(-count, 0)), None
    year = price_year or int(years[-1]) + 1
    return floats(years) - year, None if trend is None else year


def _slope(observed: YearlyCounts, trend: FrequencyTrend | None, family: CountFamily) -> float:
    """log(1 + the yearly rate), as given or by maximum likelihood."""
    if trend is None:
        return 0.0
    if isinstance(trend, str):
        checks.require(trend == "fit", "frequency_trend", 'a yearly rate or "fit"', trend)
        slope = _fitted_slope(observed, family)
    else:
        checks.between(_LOWEST_TREND, _HIGHEST_TREND, frequency_trend=trend)
        slope = math.log1p(trend)
    with np.errstate(over="ignore"):
        is_near = _is_workable(observed.trended(slope).weights).all()
    if not is_near:
        detail = (
            f"A trend of {math.expm1(slope):.1%} a year changes the count over a billion times"
            " between a past year and the one priced. Check frequency_trend and price_year."
        )
        raise InputError("invalid_parameter", detail, "frequency_trend")
    return slope


def _fitted_slope(observed: YearlyCounts, family: CountFamily) -> float:
    centred = observed.about_middle_year()
    slope = best_slope(centred, contagion=0.0)
    if slope is None:
        detail = (
            "No trend fits: that takes claims in two years or more, or in a year between the first"
            " and the last. Give frequency_trend as a yearly rate."
        )
        raise InputError("no_maximum", detail, "frequency_trend")
    if not _seeks_contagion(family, centred.with_fitted_slope(slope).dispersion()):
        return slope
    for _ in range(_MOST_TURNS):
        better = best_slope(centred, centred.trended(slope).contagion())
        if better is None or abs(better - slope) < _SETTLED_SLOPE:
            break
        slope = better
    return slope


def _seeks_contagion(family: CountFamily, test: DispersionTest | None) -> bool:
    if family == "auto":
        return test is not None and test.rejects_poisson
    return family == "negative_binomial"


def _law_and_error(
    observed: YearlyCounts, family: CountFamily, has_trend: bool
) -> tuple[Frequency, float]:
    """The law of the count in a year of weight 1, and the standard error of its mean."""
    test = observed.dispersion()
    contagion = observed.contagion() if _seeks_contagion(family, test) else 0.0
    # A trend may explain what looked like overdispersion. The law is then Poisson, with a warning.
    if family == "negative_binomial" and contagion == 0 and not has_trend:
        cause = "vary no more than Poisson ones" if test else "are those of a single period"
        detail = f"The counts {cause}, so no negative binomial fits best. Use poisson."
        raise InputError("no_maximum", detail, "family")
    mean = observed.mean(contagion)
    variance = float(observed.variance_of_log_mean(contagion, contagion))
    if contagion == 0 and test is not None and test.rejects_poisson:
        variance *= test.index  # Such counts leave their mean less certain.
    return mixed_poisson(mean, mean + contagion * mean**2), mean * math.sqrt(variance)
