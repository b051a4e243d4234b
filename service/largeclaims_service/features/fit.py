"""One severity fitted to claims."""

from typing import Literal

from largeclaims.estimation.fit import fit_severity
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import Figure, Number, Result, Schema
from largeclaims_service.vocabulary.claims import Claims
from largeclaims_service.vocabulary.severity import Severity

Family = Literal["pareto", "gpd"]


class FitRequest(Schema):
    """Claims, and the family to fit to them."""

    claims: Claims
    """The observed claims."""
    family: Family
    """The family to fit."""
    threshold: Number
    """Only the claims strictly above this are fitted."""


class Fit(Result):
    """A fitted severity."""

    family: str
    """The family fitted."""
    threshold: float | None
    """The threshold used."""
    parameters: dict[str, float]
    """The estimates, by name."""
    standard_errors: dict[str, Figure]
    """Their standard errors."""
    severity: Severity
    """The law of a claim above the threshold. It is valid in any request."""
    count: int
    """The claims fitted."""
    on_threshold: int
    """The claims left out because they equal the threshold."""
    log_likelihood: Figure
    """At the estimates, in the currency of the claims."""


@operation(
    "estimation/fit",
    Fit,
    {"GPD tail": {"claims": {"dataset": "payments-96"}, "family": "gpd", "threshold": 1000}},
)
def fit(request: FitRequest, context: Context) -> object:
    """Fit a severity to claims.

    The result is the same in any currency unit.
    """
    return fit_severity(context.claims(request.claims), **request.arguments("family", "threshold"))
