"""Look at the amounts before a fit: for policy limits, for rounding, and for a gap.

These checks only warn. They never change a figure.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims.estimation.screening.amounts import exact_amounts
from largeclaims.estimation.screening.gap import gap_notices
from largeclaims.estimation.screening.limits import limit_notices
from largeclaims.estimation.screening.rounding import cut_class_notices, rounding_notices
from largeclaims.severity import Severity

_CODES = ("claims_at_limit", "ties", "gap_above_threshold")


def screen(
    claims: Claims,
    threshold: float | None = None,
    *,
    law: Severity | None = None,
    spreads_ties: bool = False,
) -> list[Notice]:
    """The warnings for a fit to the claims above the threshold.

    `law` is the fitted law, if there is just one. An estimator that `spreads_ties` needs a warning
    of them only if the threshold cuts through a class of rounded amounts.
    """
    if claims.thresholds is not None and claims.thresholds.min() > 0:
        threshold = max(threshold or 0.0, float(claims.thresholds.min()))
    if spreads_ties:
        notices = limit_notices(claims, threshold or 0.0)
        if cut := cut_class_notices(claims, threshold):
            return notices + cut  # The threshold that it advises closes any gap too.
    else:
        notices = screen_amounts(claims, threshold or 0.0)
    if threshold is not None:
        notices += gap_notices(claims, threshold, law)
    return notices


def screen_amounts(claims: Claims, lowest: float) -> list[Notice]:
    """The warnings of limits and of rounding, for a method that reads the claims above `lowest`."""
    exact = exact_amounts(claims)
    if np.diff(np.sort(exact[exact >= lowest])).all():  # Both show as ties.
        return []
    return limit_notices(claims, lowest) + rounding_notices(claims, lowest)


def without_repeats(notices: Iterable[Notice]) -> list[Notice]:
    """The notices, with only the first of each code that screening gives."""
    kept: list[Notice] = []
    for notice in notices:
        if notice.code not in _CODES or all(notice.code != other.code for other in kept):
            kept.append(notice)
    return kept


@contextmanager
def explaining_refusals(claims: Claims, threshold: float | None) -> Iterator[None]:
    """If the fit in this block finds no estimate, add what screening finds to the refusal."""
    try:
        yield
    except InputError as error:
        if error.code not in ("no_maximum", "no_solution", "identical_claims"):
            raise
        causes = [notice.message for notice in screen(claims, threshold)]
        raise InputError(error.code, " ".join([error.detail, *causes]), *error.path) from error
