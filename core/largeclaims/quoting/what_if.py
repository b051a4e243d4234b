"""How the premiums move when a choice in the quote is made differently."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from largeclaims.claims import Claims
from largeclaims.errors import LargeClaimsError, Notice, notices_if
from largeclaims.estimation import explicit
from largeclaims.estimation.estimators import MDPDE, MLE, Estimator
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.fit import Fit, fit_severity
from largeclaims.frequency import Frequency
from largeclaims.loss import Interval
from largeclaims.pricing.valuation import Valuation
from largeclaims.severity.spliced import with_observed_body
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties.programme import Programme

_ROBUST: dict[str, list[Estimator]] = {
    "gpd": [MDPDE()],
    "pareto": [explicit.TrimmedMean(upper=0.05), explicit.GeneralizedMedian(k=5)],
}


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
    claims: Claims, fit: Fit, frequency: Frequency, programme: Programme, seed: int
) -> list[Alternative]:
    """Other thresholds, families and estimators, and the claims without their largest."""
    rows = []
    for row, used in _changes(claims, fit):
        try:
            subsets = MonteCarlo(runs=20_000, seed=seed)
            refit = fit_severity(
                used,
                row.family,
                threshold=row.threshold,
                estimator=row.estimator,
                monte_carlo=subsets,
            )
            severity = with_observed_body(used.amounts, refit.severity, row.threshold)
            valuation = Valuation(severity, frequency.thinned(len(used) / len(claims)), programme)
            premiums = valuation.premiums(seed)
        except LargeClaimsError as error:
            rows.append(replace(row, reason=error.detail))
        else:
            rows.append(replace(row, parameters=refit.parameters, pure_premiums=premiums))
    return rows


def sensitivity_notices(
    rows: Sequence[Alternative], intervals: Sequence[Interval | None]
) -> list[Notice]:
    """Warn if another choice takes a premium outside its interval, which allows for none."""
    changes = {
        row.change.replace("_", " "): None
        for row in rows
        for premium, interval in zip(row.pure_premiums or (), intervals, strict=False)
        if interval and _lies_outside(premium, interval)
    }
    return notices_if(
        choice_matters=bool(changes)
        and f"A premium leaves its interval under another choice ({', '.join(changes)}). The"
        " interval allows for chance only, so read what_if.",
        infinite_alternative=any(math.inf in (row.pure_premiums or ()) for row in rows)
        and "A null premium in what_if is infinite: that fit has no finite mean.",
    )


def _lies_outside(premium: float, interval: Interval) -> bool:
    upper = math.inf if interval.upper is None else interval.upper
    return not (interval.lower or 0.0) <= premium <= upper


def _changes(claims: Claims, fit: Fit) -> Iterator[tuple[Alternative, Claims]]:
    base = Alternative(
        change="threshold",
        threshold=fit.threshold or 0.0,
        family=fit.family,
        estimator=fit.estimator,
    )
    descending = -np.sort(-claims.amounts)
    counts = [fit.count // 2, 2 * fit.count] + [fit.count // 8] * (fit.count >= 200)
    others = {float(descending[min(k, len(claims) - 1)]) for k in counts}
    for threshold in sorted(others - {base.threshold}):
        yield replace(base, threshold=threshold), claims
    for family in ("gpd", "pareto", "lognormal"):
        if family != fit.family:
            yield replace(base, change="family", family=family, estimator=MLE()), claims
    tried = [(fit.family, MLE()), *((family, one) for family in _ROBUST for one in _ROBUST[family])]
    for family, estimator in tried:
        if (family, estimator) != (fit.family, fit.estimator):
            yield replace(base, change="estimator", family=family, estimator=estimator), claims
    rest = np.arange(len(claims)) != np.argmax(claims.amounts)
    yield replace(base, change="without_largest_claim"), claims.select(rest)
