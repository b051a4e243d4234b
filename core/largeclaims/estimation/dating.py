"""Find the claims that have a placeholder for a date, and spread them over the years."""

import math

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Flags, Integers
from largeclaims.claims import Claims, with_columns
from largeclaims.errors import Notice

# What spreadsheets and databases write for a missing date: their first day, or a far one.
_PLACEHOLDER_YEARS = (1, 1753, 1900, 1901, 1904, 2099, 2100, 2999, 3000, 9998, 9999)
# Other days of these years may be real. A claim with only a year is judged by the year.
_PLACEHOLDER_DAYS = np.array(
    ["1899-12-30", "1899-12-31", "1960-01-01", "1969-12-31", "1970-01-01"], dtype="datetime64[D]"
)
_YEARS_OF_PLACEHOLDER_DAYS = (1899, 1970)
_CALENDAR = (1900, 2100)  # If most claims lie outside these years, the years are simulated ones.
_SHORTEST_CUT_OFF = 3  # In empty years. Fewer may just be missing from the listing.
_NEIGHBOURS = 20  # So many of the nearest claims give the rate beside a gap.
_IMPOSSIBLE = 1e-4  # Claims beyond a gap with a smaller probability are taken as undated.
_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2
_MOST_LISTED = 3  # In a message, so that it stays short.


def spread_undated(claims: Claims, undated: Flags) -> Claims:
    """The claims, with the `undated` ones spread over time in proportion to the others.

    The i-th of m takes the date, or the year, at the quantile (i - 1/2) / m of the dated claims.
    At least one claim must be dated.
    """
    assert claims.years is not None
    when = claims.years if claims.dates is None else claims.dates
    dated = np.flatnonzero(~undated)
    dated = dated[np.argsort(when[dated], kind="stable")]
    by_size = np.flatnonzero(undated)[np.argsort(claims.amounts[undated], kind="stable")]
    m = by_size.size
    # Multiples of the golden ratio fall evenly, so early and late years get all sizes.
    in_turn = by_size[np.argsort((0.5 + np.arange(m) * _GOLDEN_RATIO) % 1)]
    source = np.arange(len(claims))
    source[in_turn] = dated[(2 * np.arange(m) + 1) * dated.size // (2 * m or 1)]
    dates = None if claims.dates is None else claims.dates[source]
    return with_columns(claims, years=claims.years[source], dates=dates)


def with_placeholders_dated(
    claims: Claims, first_year: int | None = None, last_year: int | None = None
) -> tuple[Claims, list[Notice]]:
    """Spread the claims that have a placeholder for a date, unless the period leaves them out."""
    assert claims.years is not None
    undated = _has_placeholder(claims)
    if not undated.any():
        return claims, []
    when = claims.years if claims.dates is None else claims.dates
    listed = ", ".join(map(str, np.unique(when[undated])[:_MOST_LISTED]))
    is_early = claims.years < (first_year or 0)
    is_late = claims.years > (last_year or checks.LAST_YEAR)
    left_out = undated & (is_early | is_late)
    message = (
        f"A placeholder ({listed}) seems to stand for the date of {undated.sum()} of the claims."
    )
    if left_out.any():
        message += (
            f" first_year or last_year leaves out {left_out.sum()} of them, so the count may be too"
            " low. Without that bound they are kept."
        )
    if (undated & ~left_out).any():
        kept = claims.select(~left_out)
        claims = spread_undated(kept, undated[~left_out])
        subject = "The rest" if left_out.any() else "They"
        message += f" {subject} are kept, and spread over the years like the dated claims."
    return claims, [Notice("undated_claims", f"{message} Give the true dates if you have them.")]


def _has_placeholder(claims: Claims) -> Flags:
    """The claims with a usual placeholder that an impossible gap cuts off from the others."""
    years = claims.years
    assert years is not None
    suspect = np.isin(years, _PLACEHOLDER_YEARS)
    if claims.dates is None:
        suspect |= np.isin(years, _YEARS_OF_PLACEHOLDER_DAYS)
    else:
        suspect |= np.isin(claims.dates, _PLACEHOLDER_DAYS)
    others = years[~suspect]
    if not (suspect.any() and are_calendar_years(others)):
        return np.zeros(years.size, dtype=bool)
    cut_off = [year for year in np.unique(years[suspect]) if _is_cut_off(year, others)]
    return suspect & np.isin(years, cut_off)


def are_calendar_years(years: Integers) -> bool:
    """Whether these are real years, and not the numbers of simulated ones."""
    return bool(
        np.count_nonzero((years >= _CALENDAR[0]) & (years <= _CALENDAR[1])) > years.size / 2
    )


def _is_cut_off(year: int, others: Integers) -> bool:
    """Beside m claims in s years, g years stay empty with the probability (1 + g / s)^-m."""
    distances = np.sort(np.abs(others - year))
    nearest = distances[distances <= distances[:_NEIGHBOURS][-1]]
    gap = int(nearest[0]) - 1
    span = int(nearest[-1] - nearest[0]) + 1
    return gap >= _SHORTEST_CUT_OFF and (1 + gap / span) ** -nearest.size < _IMPOSSIBLE
