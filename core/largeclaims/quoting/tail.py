"""The quote's step that fits the tail."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from largeclaims import checks
from largeclaims.claims import Claims
from largeclaims.errors import Notice
from largeclaims.estimation.bayes import Bayes
from largeclaims.estimation.estimators import MLE, Estimator
from largeclaims.estimation.fit import Fit
from largeclaims.experience import Experience
from largeclaims.inference.threshold import choose_threshold
from largeclaims.quoting.model import TailChoice
from largeclaims.simulation.blocks import MonteCarlo


@dataclass(frozen=True)
class FittedTail:
    """The fit, the choices that repeat it, and in words how its threshold was chosen."""

    fit: Fit
    choice: TailChoice
    threshold_method: str


def fit_tail(
    past: Experience,
    *,
    threshold: float | None,
    family: str | None,
    estimator: Estimator | None,
    upper: float | None,
    fixed: Mapping[str, float] | None,
    monte_carlo: MonteCarlo,
) -> FittedTail:
    """Choose what the caller left open, and fit.

    A caller who names no threshold, family or estimator gets `Bayes`, and any other gets `MLE`.
    """
    checks.instance(Estimator, "MLE()", estimator=estimator)
    claims = past.claims
    if estimator is None:
        estimator = Bayes() if threshold is None and family is None else MLE()
    notices: list[Notice] = []
    if threshold is not None:
        method = "Given in the request."
    elif (threshold := estimator.own_threshold(claims)) is not None:
        method = (
            f"The {np.count_nonzero(claims.amounts > threshold):,} largest of {len(claims):,}"
            " claims, by the rule of three times the square root of their number."
        )
    else:
        chosen = choose_threshold(claims)
        threshold, method, notices = chosen.threshold, chosen.method, chosen.warnings
    if family == "pareto" and past.reporting_threshold is None:
        checks.positive(threshold=threshold)
    choice = TailChoice(
        threshold=threshold, family=family or "gpd", estimator=estimator, upper=upper, fixed=fixed
    )
    # The caller's runs are simulated years, and not the subsets of an estimator.
    fit = choice.fit(claims, replace(monte_carlo, runs=None, drawn=[]))
    used = fit.threshold or 0.0
    warnings = notices + _threshold_notices(claims, threshold, used) + fit.warnings
    return FittedTail(replace(fit, warnings=warnings), replace(choice, threshold=used), method)


def _threshold_notices(claims: Claims, asked: float, used: float) -> list[Notice]:
    notices = []
    if used > asked:
        message = f"The claims are complete only from {used:,.8g} up, so that is the threshold."
        notices.append(Notice("threshold_raised", message))
    if claims.censored is not None:
        in_body = np.count_nonzero(claims.censored & (claims.amounts <= used))
        if in_body:
            message = (
                f"{in_body:,} censored claims up to the threshold count at their amounts, which is"
                " too low. Give their full amounts, or a threshold below most of them."
            )
            notices.append(Notice("censored_claims", message))
    return notices
