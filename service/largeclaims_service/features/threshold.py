"""The choice of a threshold."""

from largeclaims.inference import diagnostics
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import (
    Counts,
    Figures,
    Notice,
    Number,
    RandomResult,
    Schema,
)
from largeclaims_service.vocabulary.claims import ClaimsRequest
from largeclaims_service.vocabulary.experience import ExperienceRequest


class ThresholdRequest(ExperienceRequest, ClaimsRequest):
    """The claims for which to choose a threshold."""

    confidence: Number | None = None
    """The level of the diagnostics' bounds. The default is 0.95."""


class Diagnostics(Schema):
    """Lists with one entry for each candidate threshold, ascending."""

    threshold: Figures
    """The candidate."""
    k: Counts
    """The claims strictly above it."""
    mean_excess: Figures
    """Their mean excess, which is linear in the threshold under a GPD."""
    mean_excess_lower: Figures
    """Its lower bound, which is too tight if xi is 1/2 or more."""
    mean_excess_upper: Figures
    """Its upper bound, likewise."""
    xi: Figures
    """The GPD's xi, which is level above a good threshold."""
    xi_lower: Figures
    """Its lower bound."""
    xi_upper: Figures
    """Its upper bound."""
    modified_scale: Figures
    """The GPD's scale minus xi times the threshold, which is level too."""
    modified_scale_lower: Figures
    """Its lower bound."""
    modified_scale_upper: Figures
    """Its upper bound."""
    hill_xi: Figures
    """Hill's estimate."""
    drift: Figures
    """Guillou and Hall's statistic. Below 1.25, the tail passes as Pareto."""


class ThresholdChoice(RandomResult):
    """The chosen threshold, and the figures by which to judge it."""

    threshold: float
    """The threshold."""
    k: int
    """The claims strictly above it."""
    method: str
    """How it was chosen."""
    bayes_threshold: float | None = None
    """The threshold of the estimator `bayes`, which a quote uses by default. Only the result of a
    job from before that estimator lacks it."""
    diagnostics: Diagnostics
    """The tail above this and other thresholds."""


@operation(
    "estimation/threshold", ThresholdChoice, {"Payments": {"claims": {"dataset": "payments-96"}}}
)
def study_thresholds(request: ThresholdRequest, context: Context) -> object:
    """Choose a threshold.

    Uses the method of Guillou and Hall, as a quote by maximum likelihood does, and adds
    mean-excess and stability diagnostics. Give a quote's period and inflation to see the claims
    in its money.
    """
    claims = context.claims(request)
    if request.arguments(*request.experience_fields):
        past = request.experience_of(claims).complete()
        claims = past.claims
        context.warnings += [Notice(code=one.code, message=one.message) for one in past.warnings]
    return diagnostics.study_thresholds(claims, **request.other_options())
