"""Past claims made comparable: one period, one year's money, and one reporting threshold."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.claims import Claims, with_columns
from largeclaims.errors import InputError, Notice, within
from largeclaims.estimation.counts import CountFamily, FrequencyFit, FrequencyTrend, fit_counts
from largeclaims.estimation.dating import with_placeholders_dated
from largeclaims.estimation.sample import fully_reported, listed_from
from largeclaims.estimation.screening.limits import limit_notices
from largeclaims.experience.empty_years import empty_year_notices, partial_year_notices
from largeclaims.history import History

Exposures = Mapping[int, float] | Sequence[float]

_MOST_YEARS_LISTED = 12  # In a message, so that it stays short.


@dataclass(frozen=True, kw_only=True)
class Experience:
    """The claims of a period, in the money of one year. Make one with `Experience.of`.

    `years` is None for undated claims, and `price_year` if the amounts are as listed.
    `quiet_threshold` is the highest reporting threshold of a year without claims.
    `limit_warnings` are of policy limits in the amounts as listed, which indexing hides from a fit.
    `index_factors` and `reported` have one entry a year: what its amounts were multiplied by, and
    the share of its claims that is known. The other hidden fields are of the claims as listed.
    """

    claims: Claims
    years: Sequence[int] | None
    price_year: int | None
    warnings: list[Notice]
    quiet_threshold: float = field(default=0.0, repr=False)
    limit_warnings: Sequence[Notice] = field(default=(), repr=False)
    index_factors: Floats | None = field(default=None, repr=False)
    reported: Floats | None = field(default=None, repr=False)
    history: History | None = field(default=None, repr=False)
    last_listed_year: int | None = field(default=None, repr=False)
    given_threshold: float | None = field(default=None, repr=False)
    has_known_threshold: bool = field(default=False, repr=False)

    @classmethod
    def of(
        cls,
        claims: Claims,
        *,
        first_year: int | None = None,
        last_year: int | None = None,
        inflation: float | None = None,
        index: Mapping[int, float] | None = None,
        price_year: int | None = None,
        reporting_threshold: float | None = None,
    ) -> "Experience":
        """The claims of the period, in the money of `price_year` if a rate or an index is given.

        The period is every calendar year from the first claim's to the last's, unless it is given.
        `reporting_threshold` is in each year's own money, and is indexed with the claims.
        Smaller claims are left out. Claims with a placeholder for a date are spread over the years.
        """
        checks.whole(
            1, checks.LAST_YEAR, first_year=first_year, last_year=last_year, price_year=price_year
        )
        checks.between(-0.5, 10, inflation=inflation)
        checks.between(0, float(claims.amounts.max()), reporting_threshold=reporting_threshold)
        if claims.years is None:
            refuse_without_years(
                first_year=first_year,
                last_year=last_year,
                inflation=inflation,
                index=index,
                price_year=price_year,
            )
            past = cls(claims=claims, years=None, price_year=None, warnings=[])
        else:
            past = _of_period(claims, first_year, last_year)
        past = replace(
            past,
            history=claims.history,
            given_threshold=reporting_threshold,
            has_known_threshold=reporting_threshold is not None or claims.thresholds is not None,
        )
        if reporting_threshold is not None:
            past = _reported_from(past, reporting_threshold)
        if inflation is None and index is None:
            rule = "given with inflation, index or frequency_trend"
            checks.require(price_year is None, "price_year", rule, "alone")
            return past
        return _indexed(past, inflation, index, price_year)

    @property
    def reporting_threshold(self) -> float | None:
        """The highest one, in the money of the claims."""
        return None if self.claims.thresholds is None else float(self.claims.thresholds.max())

    def complete(self) -> "Experience":
        """Only the claims so large that they would have been reported in every year."""
        claims = self.claims
        lowest = self.quiet_threshold
        if lowest > (self.reporting_threshold or 0.0):
            message = (
                f"A year without claims lists them only from {lowest:,.8g} up, in today's money."
            )
            if claims.amounts.max() < lowest:
                raise InputError("too_few_claims", f"{message} No claim is so large.", "claims")
            claims = listed_from(claims, lowest)
            message += f" The {len(self.claims) - len(claims)} smaller claims are left out."
            notices = [Notice("reporting_thresholds", message)]
        else:
            claims, notices = fully_reported(claims)
        return replace(self, claims=claims, warnings=self.warnings + notices)

    def frequency(
        self,
        exposures: Exposures | None = None,
        exposure: float | None = None,
        family: CountFamily = "auto",
        *,
        frequency_trend: FrequencyTrend | None = None,
        price_year: int | None = None,
    ) -> FrequencyFit:
        """The fit of the yearly counts. By default, a trend leads to the year of the money."""
        years = self.years
        claims = self.claims
        if years is None or claims.years is None:
            detail = "Counts by year need claims with years or dates."
            raise InputError("period_unknown", detail, "claims")
        notices = partial_year_notices(claims, years)
        if self.reported is not None and self.reported[-1] < 1:
            # The last year's latest claims are still to come, so a gap at its end is no fault.
            notices = [notice for notice in notices if notice.code != "incomplete_last_year"]
        if isinstance(exposures, Mapping):
            if unused := sorted(exposures.keys() - set(years)):
                message = (
                    f"The exposures of {_listed(unused)} lie outside the period and are not used."
                )
                notices.append(
                    Notice("unused_exposures", f"{message} See first_year, last_year and exposure.")
                )
            exposures = _by_year(exposures, years, "exposures", checks.non_negative).tolist()
        counts = np.bincount(claims.years - years[0], minlength=len(years))
        if frequency_trend is not None and price_year is None:
            price_year = self.price_year
        fit = fit_counts(
            counts,
            exposures,
            exposure=exposure,
            family=family,
            years=years,
            frequency_trend=frequency_trend,
            price_year=price_year,
            reported=self.reported,
        )
        known = {notice.code for notice in fit.warnings}
        return replace(fit, warnings=fit.warnings + [n for n in notices if n.code not in known])

    def warnings_with(self, fit: FrequencyFit) -> list[Notice]:
        """These warnings and the fit's. Years without exposure are expected to be empty."""
        own = self.warnings
        if self.years is not None and not fit.exposures.all():
            counts = np.array(fit.counts)[fit.exposures > 0]
            exposed_years = self.years[: counts.size]
            if not empty_year_notices(np.repeat(exposed_years, counts), exposed_years):
                own = [notice for notice in own if notice.code != "empty_years"]
        return own + fit.warnings


experience = Experience.of  # Another name, which released programs may use.


def refuse_without_years(**options: object) -> None:
    """Refuse these options for undated claims."""
    for name, value in options.items():
        if value is not None:
            raise InputError("period_unknown", f"{name} needs claims with years or dates.", name)


def _of_period(claims: Claims, first_year: int | None, last_year: int | None) -> Experience:
    history = claims.history
    claims, notices = with_placeholders_dated(claims, first_year, last_year)
    assert claims.years is not None
    last_listed = int((claims.years if history is None else history.valuation_years).max())
    years = range(first_year or claims.years.min(), (last_year or claims.years.max()) + 1)
    inside = (claims.years >= years.start) & (claims.years < years.stop)
    if not inside.any():
        detail = f"No claim falls in the years {years.start} to {years.stop - 1}."
        raise InputError("too_few_claims", detail, "first_year" if first_year else "last_year")
    notices += empty_year_notices(claims.years[inside], years)
    if not inside.all():
        claims = claims.select(inside)
    return Experience(
        claims=claims, years=years, price_year=None, warnings=notices, last_listed_year=last_listed
    )


def _reported_from(past: Experience, reporting_threshold: float) -> Experience:
    """Leave out the smaller claims. Their years were observed, and so stay in the period."""
    claims = past.claims
    notices = list(past.warnings)
    kept = claims.amounts >= reporting_threshold
    if not kept.any():
        detail = f"No claim of the period reaches {reporting_threshold:,.8g}."
        raise InputError("too_few_claims", detail, "reporting_threshold")
    if not kept.all():
        message = (
            f"The reporting threshold, {reporting_threshold:,.8g}, leaves out"
            f" {np.count_nonzero(~kept)} of the {kept.size} claims."
        )
        notices.append(Notice("below_reporting_threshold", message))
        claims = claims.select(kept)
    own = np.zeros(len(claims)) if claims.thresholds is None else claims.thresholds
    claims = with_columns(claims, thresholds=np.maximum(own, reporting_threshold))
    return replace(past, claims=claims, warnings=notices)


def _indexed(
    past: Experience,
    inflation: float | None,
    index: Mapping[int, float] | None,
    price_year: int | None,
) -> Experience:
    """Multiply the claims and the thresholds of each year by that year's factor.

    It is index[price_year] / index[year], or (1 + inflation)^(price_year - year).
    """
    claims = past.claims
    assert claims.years is not None
    assert past.years is not None
    years = np.array(past.years)
    position = claims.years - past.years[0]
    if index is not None and inflation is None:
        price_year = price_year or max(index, default=1)
        today = _by_year(index, [*np.unique(claims.years).tolist(), price_year], "index")[-1]
        factors = today / floats([index.get(year, np.nan) for year in past.years])
    elif index is None and inflation is not None and price_year is not None:
        with np.errstate(over="ignore"):
            factors = floats((1.0 + inflation) ** (price_year - years))
    else:
        detail = "Give either an index, or inflation with the price_year whose money is wanted."
        raise InputError(
            "contradictory_terms", detail, "price_year" if index is None else "inflation"
        )
    notices = list(past.warnings)
    thresholds = claims.thresholds
    if thresholds is None:
        thresholds = np.full(len(claims), claims.amounts.min())
        message = f"The smallest claim, {thresholds[0]:,.8g}, is taken as the reporting threshold."
        notices.append(
            Notice("threshold_assumed", f"{message} Set reporting_threshold if it is not.")
        )
    # A year without claims had a threshold too, which is known if all the others share one.
    is_shared = thresholds[0] > 0 and np.ptp(thresholds) == 0
    with np.errstate(over="ignore"), within("claims"):
        of_empty_years: Floats = np.empty(0)
        if is_shared:
            of_empty_years = np.delete(factors, position) * thresholds[0]
        of_claims = factors[position]
        amounts, thresholds = claims.amounts * of_claims, thresholds * of_claims
        return replace(
            past,
            claims=with_columns(claims, amounts=amounts, thresholds=thresholds),
            price_year=price_year,
            warnings=notices,
            quiet_threshold=float(np.nanmax(of_empty_years, initial=0.0)),
            limit_warnings=limit_notices(claims),
            index_factors=factors,
        )


def _by_year(
    values: Mapping[int, float],
    years: Sequence[int],
    name: str,
    check: Callable[..., None] = checks.positive,
) -> Floats:
    if missing := sorted(set(years) - values.keys()):
        raise InputError("missing_year", f"{name} has no value for {_listed(missing)}.", name)
    with within(name):
        check(**{str(year): value for year, value in values.items()})
    return floats([values[year] for year in years])


def _listed(years: Sequence[int]) -> str:
    listed = ", ".join(map(str, years[:_MOST_YEARS_LISTED]))
    return f"{listed} and more" if len(years) > _MOST_YEARS_LISTED else listed
