"""The quote's step that fits the tail."""

from dataclasses import dataclass, replace

from largeclaims import checks
from largeclaims.errors import Notice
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
    threshold: float | None,
    family: str,
    estimator: Estimator | None,
    monte_carlo: MonteCarlo,
) -> FittedTail:
    """Choose what the caller left open, and fit."""
    claims = past.claims
    method = "Given in the request."
    notices = []
    if threshold is None:
        chosen = choose_threshold(claims)
        threshold, method = chosen.threshold, chosen.method
        notices += chosen.warnings
    if family == "pareto" and past.reporting_threshold is None:
        checks.positive(threshold=threshold)
    choice = TailChoice(threshold=threshold, family=family, estimator=estimator or MLE())
    # The caller's runs are simulated years, and not the subsets of an estimator.
    fit = choice.fit(claims, replace(monte_carlo, runs=None))
    used = fit.threshold or 0.0
    if used > threshold:
        message = f"The claims are complete only from {used:,.8g} up, so that is the threshold."
        notices.append(Notice("threshold_raised", message))
    if claims.censored is not None and claims.censored[claims.amounts <= used].any():
        message = "Censored claims up to the threshold count at their amounts, which is too low."
        notices.append(Notice("censored_claims", message))
    fit = replace(fit, warnings=notices + fit.warnings)
    return FittedTail(fit, replace(choice, threshold=used), method)
