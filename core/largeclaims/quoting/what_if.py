"""The quote's step that shows how the premiums move when a choice is made differently."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from largeclaims.claims import Claims
from largeclaims.errors import LargeClaimsError, Notice
from largeclaims.estimation.bayes import Bayes
from largeclaims.estimation.estimators import MDPDE, MLE, Estimator
from largeclaims.estimation.explicit import GeneralizedMedian, TrimmedMean
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.screening.rounding import class_boundary
from largeclaims.frequency import Frequency
from largeclaims.loss import Interval
from largeclaims.quoting.model import ClaimsModel
from largeclaims.quoting.tail import FittedTail, TailChoice
from largeclaims.quoting.timing import PaidProgramme
from largeclaims.simulation.blocks import MonteCarlo

_OTHER_FAMILIES = ("gpd", "pareto", "lognormal")
_ROBUST_FITS: list[tuple[str, Estimator]] = [
    ("gpd", MDPDE()),
    ("pareto", TrimmedMean(upper=0.05)),
    ("pareto", GeneralizedMedian(k=5)),
]
_SUBSETS = 20_000  # So many add next to nothing to the error of a generalized median.
_LONG_TAIL = 200  # From so many claims in the tail, an eighth of them can still be fitted.


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """The quote with one thing changed. Without a fit, `reason` says why."""

    change: str
    threshold: float
    family: str
    estimator: Estimator
    parameters: Parameters | None = None
    pure_premiums: list[float] | None = None
    reason: str | None = None


def alternatives(
    claims: Claims, tail: FittedTail, frequency: Frequency, paid: PaidProgramme, seed: int
) -> list[Alternative]:
    """Other thresholds, families and estimators, and the claims without their largest."""

    def priced(change: str, choice: TailChoice, used: Claims) -> Alternative:
        row = Alternative(
            change=change,
            threshold=choice.threshold,
            family=choice.family,
            estimator=choice.estimator,
        )
        try:
            fit = choice.fit_without_warnings(used, MonteCarlo(runs=_SUBSETS, seed=seed))
            model = ClaimsModel.splice(used, fit, frequency.thinned(len(used) / len(claims)))
            premiums = [paid.money * one for one in model.valuation(paid.programme).premiums(seed)]
        except LargeClaimsError as error:
            return replace(row, reason=error.detail)
        return replace(row, parameters=fit.parameters, pure_premiums=premiums)

    rows = [priced(change, choice, claims) for change, choice in _other_choices(claims, tail)]
    rest = claims.select(np.arange(len(claims)) != np.argmax(claims.amounts))
    return [*rows, priced("without_largest_claim", tail.choice, rest)]


def _other_choices(claims: Claims, tail: FittedTail) -> Iterator[tuple[str, TailChoice]]:
    chosen, k = tail.choice, tail.fit.count
    counts = [k // 2, 2 * k]
    if k >= _LONG_TAIL:
        counts.append(k // 8)
    descending = -np.sort(-claims.amounts)
    thresholds = {float(descending[min(count, len(claims) - 1)]) for count in counts}
    if isinstance(chosen.estimator, Bayes):  # It takes equal claims as a class, not to be cut.
        thresholds = {class_boundary(claims, threshold) for threshold in thresholds}
    for threshold in sorted(thresholds - {chosen.threshold}):
        yield "threshold", replace(chosen, threshold=threshold)
    for family in _OTHER_FAMILIES:
        if family != chosen.family:
            yield "family", replace(chosen, family=family, estimator=MLE(), fixed=None)
    for family, estimator in [(chosen.family, MLE()), *_ROBUST_FITS]:
        if (family, estimator) != (chosen.family, chosen.estimator):
            fixed = chosen.fixed if family == chosen.family else None
            yield "estimator", replace(chosen, family=family, estimator=estimator, fixed=fixed)


def sensitivity_notices(
    rows: Sequence[Alternative], intervals: Sequence[Interval | None]
) -> list[Notice]:
    """Warn if another choice takes a premium outside its interval, which allows for none."""
    changes = []
    for row in rows:
        change = row.change.replace("_", " ")
        pairs = zip(row.pure_premiums or (), intervals, strict=False)
        if change not in changes and any(_lies_outside(*pair) for pair in pairs):
            changes.append(change)
    notices = []
    if changes:
        message = (
            f"A premium leaves its interval under another choice ({', '.join(changes)}). The"
            " interval allows for chance only, so read what_if."
        )
        notices.append(Notice("choice_matters", message))
    if any(math.inf in (row.pure_premiums or ()) for row in rows):
        message = "A null premium in what_if is infinite: that fit has no finite mean."
        notices.append(Notice("infinite_alternative", message))
    return notices


def _lies_outside(premium: float, interval: Interval | None) -> bool:
    if interval is None:
        return False
    upper = math.inf if interval.upper is None else interval.upper
    return not (interval.lower or 0.0) <= premium <= upper
