"""Warnings where the yearly counts do not look like the law that was fitted to them."""

from scipy import special

from largeclaims.arrays import Floats
from largeclaims.errors import Notice
from largeclaims.estimation.count_likelihood import YearlyCounts
from largeclaims.estimation.count_trend import TrendTest, best_slope, first_steady_time, is_curved
from largeclaims.frequency import Frequency

_PART_YEAR_EXPOSURE = 0.9  # A last exposure below this share of the one before may be a part year.
# The last count is compared with the few years before it, so that a trend matters little. It looks
# incomplete if it is both significantly and materially below what they suggest.
_RECENT_YEARS = 5
_SHORTFALL_SIGNIFICANCE = 0.01
_SHORTFALL_SHARE = 0.75
# Lowering a year's exposure alone would also lower the exposure that is priced, if it is the last.
PART_YEAR_CURE = (
    "give it its share of a year in exposures, and set exposure to that of a whole year"
)


def of_the_law(
    observed: YearlyCounts,
    frequency: Frequency,
    family: str,
    trend: TrendTest | None,
    frequency_trend: float | str | None,
    projected_year: int | None,
) -> list[Notice]:
    """Warn of a trend that is not used, and of overdispersion that no trend explains."""
    notices = []
    scatter = observed.dispersion()
    if trend and trend.is_significant and not observed.has_fitted_slope:
        notices.append(_trend_notice(trend, is_given=frequency_trend is not None))
        centred = observed.about_middle_year()
        scatter = centred.with_fitted_slope(best_slope(centred, 0.0) or 0.0).dispersion()
    if observed.has_fitted_slope and is_curved(observed):
        notices.append(_unsteady_notice(observed, frequency.mean, projected_year))
    if frequency.variance > frequency.mean:
        return notices
    if scatter is None:
        subject = "Two years and a trend say" if observed.has_fitted_slope else "One year says"
        message = f"{subject} nothing of dispersion. Poisson is assumed."
        notices.append(Notice("no_dispersion_test", message))
    elif family == "negative_binomial":
        message = "About the trend, the counts vary no more than Poisson ones, so Poisson is used."
        notices.append(Notice("not_overdispersed", message))
    elif scatter.rejects_poisson:
        notices.append(_overdispersed_notice(observed))
    return notices


def _overdispersed_notice(observed: YearlyCounts) -> Notice:
    found = "The yearly counts vary more than Poisson ones, and no trend explains all of that."
    cure = "A Poisson count then understates the risk: give exposures, or choose negative_binomial."
    # Pearson's test weights the years alike, and the negative binomial's likelihood by their size.
    if observed.poisson_fits_best:
        cure = (
            "The scatter lies in the years that expect the fewest claims, and no negative binomial"
            " fits better. Check their exposures, or leave them out with first_year or last_year."
        )
    return Notice("overdispersed", f"{found} {cure}")


def _unsteady_notice(observed: YearlyCounts, mean: float, projected_year: int | None) -> Notice:
    start = first_steady_time(observed)
    if start is None:
        cure = "Give frequency_trend as a yearly rate, and keep the recent years with first_year."
    elif projected_year is None:
        cure = f"Fit the last {-start:.0f} years alone."
    else:
        cure = f"Fit the recent years alone, with first_year {projected_year + start:.0f}."
    message = (
        f"The counts do not follow one steady trend. It projects {mean:,.0f} claims, where the last"
        f" year had {observed.counts[-1]:,.0f}. {cure}"
    )
    return Notice("unsteady_trend", message)


def _trend_notice(trend: TrendTest, is_given: bool) -> Notice:
    way = "rises" if trend.rate > 0 else "falls"
    shown = (
        f"The count {way} by {abs(trend.rate):.1%} a year, with a standard error of"
        f" {trend.standard_error:.1%}"
    )
    if is_given:
        message = f'{shown}. That is not the frequency_trend given. Check it, or set it to "fit".'
    else:
        message = (
            f'{shown}, but the frequency is the average of the years. Set frequency_trend to "fit",'
            " unless exposures or inflation explain the trend: then give those."
        )
    return Notice("frequency_trend", message)


def of_the_last_exposure(exposures: Floats) -> list[Notice]:
    """Warn if the exposure that is priced by default may be that of a part year."""
    if exposures.size < 2 or exposures[-1] >= _PART_YEAR_EXPOSURE * exposures[-2]:
        return []
    message = (
        f"The frequency is for the last year's exposure, {exposures[-1]:,.10g}, which is"
        f" {1 - exposures[-1] / exposures[-2]:.0%} below the year's before. If that year is only a"
        f" part of one, every figure is too low: set exposure to a whole year's, such as"
        f" {exposures[-2]:,.10g}."
    )
    return [Notice("exposure_assumed", message)]


def of_the_last_count(observed: YearlyCounts, year: int | None) -> list[Notice]:
    """Warn if the last count is far below what the years before it lead one to expect."""
    before = observed.years(slice(-1 - _RECENT_YEARS, -1))
    if before.counts.size < 2 or before.counts.sum() == 0:
        return []
    count, weight = observed.counts[-1], observed.weights[-1]
    expected = before.mean() * weight
    test = before.dispersion()
    # The last count is taken as negative binomial. Its ratio of variance to mean allows for the
    # dispersion of the years before, and for the error in their rate.
    variance_ratio = max(test.index if test else 1.0, 1.0) * (1 + weight / before.weights.sum())
    p_value = special.betainc(expected / (variance_ratio - 1), count + 1, 1 / variance_ratio)
    if p_value > _SHORTFALL_SIGNIFICANCE or count > _SHORTFALL_SHARE * expected:
        return []
    subject, leave_out = "The last year", "Leave it out"
    if year is not None:
        subject, leave_out = f"The last year, {year},", f"Leave it out with last_year {year - 1}"
    message = (
        f"{subject} has {count:.0f} claims where the years before suggest {expected:.0f}. If it is"
        f" incomplete, the frequency is too low. {leave_out}; or {PART_YEAR_CURE}."
    )
    return [Notice("incomplete_last_year", message)]
