"""Warnings where a treaty reaches amounts of which the claims say nothing."""

import numpy as np

from largeclaims import checks
from largeclaims.claims import Claims
from largeclaims.errors import Notice
from largeclaims.frequency import Frequency
from largeclaims.severity import Empirical, Severity
from largeclaims.treaties.programme import Programme
from largeclaims.treaties.terms import XL, RankedTreaty


def coverage_notices(
    programme: Programme, index: int, claims: Claims, severity: Severity, frequency: Frequency
) -> list[Notice]:
    """The warnings of one treaty. Claims are net of earlier treaties on single claims."""
    treaty, subject = programme.treaties[index], programme.treaties[index].subject(index)
    lowest = claims.amounts if claims.thresholds is None else claims.thresholds
    start = float(lowest.min())
    smallest, largest = start, float(claims.amounts.max())
    extremes = Empirical(amounts=np.array([max(start, checks.SMALLEST), largest]))
    ends = programme.covered(index, extremes)
    if ends and ends.support[1] > 0:
        smallest, largest = ends.support[0] * (start > 0), ends.support[1]
    notices = []
    if isinstance(treaty, XL):
        if treaty.priority < smallest:
            message = (
                f"The priority of {subject} is below where the claims start, at {smallest:,.8g}."
                " If smaller claims went unreported, the price is too low."
            )
            notices.append(Notice("priority_below_data", message))
        top = treaty.priority + (treaty.limit or 0.0)
        if treaty.priority > largest or top > 5 * largest:
            message = (
                f"The layer of {subject} reaches {top / largest:.3g} times the largest claim,"
                f" {largest:,.8g}. The price there rests on the fitted tail alone."
            )
            notices.append(Notice("extrapolation", message))
        end = (programme.covered(index, severity) or severity).support[1]
        if severity.support[1] < np.inf and treaty.priority + (treaty.limit or np.inf) > end:
            message = (
                f"The fitted tail ends at {end:,.8g}, so cover of {subject} above"
                " that is priced at 0. Compare the family pareto, which has no end."
            )
            notices.append(Notice("bounded_tail", message))
    elif isinstance(treaty, RankedTreaty):
        k = treaty.rank_weights.size
        short = 1 - float(frequency.sf(k - 1))
        if short > 0.01:
            message = (
                f"{short:.0%} of years have fewer than the {k} claims that {subject} ranks. Missing"
                " ranks count as 0, though unreported smaller claims may fill them."
            )
            notices.append(Notice("ranks_beyond_data", message))
    elif start > 0.2 * float(np.median(claims.amounts)):
        message = (
            f"Every claim counts towards {subject}, but the listing starts at {start:,.8g}. If"
            " smaller claims went unreported, the price is too low."
        )
        notices.append(Notice("priority_below_data", message))
    return notices
