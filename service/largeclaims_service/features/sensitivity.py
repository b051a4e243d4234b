"""The total under several models of a claim."""

from typing import Annotated

from pydantic import Field

from largeclaims.errors import InputError
from largeclaims.studies import candidates as models
from largeclaims.studies import sensitivity as comparing
from largeclaims_service.features.aggregate import LOGGAMMA, Curve
from largeclaims_service.limits import LONGEST_NAME
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import (
    Figures,
    Number,
    RandomResult,
    Result,
    Schema,
    Short,
    Term,
    Whole,
)
from largeclaims_service.vocabulary.claims import Claims, Degrouping
from largeclaims_service.vocabulary.estimator import Estimator, Family
from largeclaims_service.vocabulary.frequency import Frequency
from largeclaims_service.vocabulary.loss import Loss, LossRequest
from largeclaims_service.vocabulary.severity import Severity


class Candidate(Term):
    """A family to fit, or a severity to take as it is."""

    builds = models.Candidate
    tag = ""  # Here `family` is an argument, and selects no class.
    name: Annotated[str, Field(max_length=LONGEST_NAME)] | None = None
    """Your own label."""
    family: Family | None = None
    """The family to fit."""
    estimator: Estimator | None = None
    """How to fit it. The default is `mle`."""
    fixed: Annotated[dict[str, Number], Short] | None = None
    """Parameters to hold at known values."""
    threshold: Number | None = None
    """Fit only above this. Below it, the claims or the true severity stay as they are."""
    severity: Severity | None = None
    """In place of a family: a given law."""


class SensitivityRequest(LossRequest):
    """Claims or a true severity, and the candidate models."""

    claims: Claims | None = None
    """Observed claims to fit."""
    degroup: Degrouping | None = None
    """Undo the rounding of their amounts first."""
    severity: Severity | None = None
    """In place of claims: the true law. Each candidate takes the values at which it would
    settle."""
    candidates: Annotated[list[Candidate], Field(min_length=1, max_length=20)]
    """The models to compare."""
    frequency: Frequency
    """The law of the number of claims a year."""
    refit: bool | None = None
    """Fit afresh in every run, to a new sample from the true law or a resample of the claims."""
    count: Whole | None = None
    """The size of those samples. The default is 100, or the number of claims."""
    curve_points: Whole | None = None
    """How many points the curves have, up to 500. The default is 30."""


class QQPoints(Schema):
    """The quantiles of two totals at the same levels."""

    level: Figures
    """The levels."""
    reference: Figures
    """The reference's quantiles."""
    candidate: Figures
    """The candidate's."""


class ModelTotal(Result):
    """The total under one model. Without a fit, its figures are null and it has a reason."""

    name: str
    """Its label."""
    reason: str | None
    """Why there is no total."""
    parameters: dict[str, float] | None
    """The estimates. With `refit`, those that the runs scatter around."""
    severity: Severity | None
    """The law of one claim at those estimates."""
    loss: Loss | None
    """The total."""
    curve: Curve | None
    """Its distribution."""
    quantile_ratios: Figures | None
    """Its VaR over the reference's, at each level."""
    qq: QQPoints | None
    """Its curve against the reference's."""


class Sensitivity(RandomResult):
    """The totals side by side."""

    reference: ModelTotal
    """The true severity's total, or else that of the first candidate with a fit."""
    candidates: list[ModelTotal]
    """In the order of the request."""


_HUNDRED = {"frequency": {"family": "fixed", "count": 100}}
_REFIT = _HUNDRED | {"refit": True, "count": 100, "runs": 2000, "seed": 1}
_MATCHED = {"family": "lognormal", "estimator": {"name": "moments"}}
_MIXTURE = {
    "family": "mixture",
    "components": [
        {"weight": 0.3, "severity": {"family": "loggamma", "shape": 3, "alpha": 2.5}},
        {"weight": 0.7, "severity": {"family": "gamma", "shape": 2, "rate": 0.25}},
    ],
}


def _both_ways(family: str) -> list[dict[str, object]]:
    return [{"family": family, "estimator": {"name": name}} for name in ("mle", "moments")]


@operation(
    "aggregate/sensitivity",
    Sensitivity,
    {
        "Three families on observed claims": {
            "claims": {"dataset": "payments-96"},
            "candidates": [{"family": "lomax"}, {"family": "lognormal"}, {"family": "gamma"}],
            "frequency": {"family": "poisson", "mean": 96},
        },
        "Example 1: lognormal for loggamma": _HUNDRED
        | {"severity": LOGGAMMA, "candidates": [_MATCHED]},
        "Example 2: the same, refitted by ML": _REFIT
        | {"severity": LOGGAMMA, "candidates": [{"family": "lognormal"}]},
        "Example 3: lognormal for a mixture": _HUNDRED
        | {"severity": _MIXTURE, "candidates": [_MATCHED]},
        "Example 4: gamma by ML and by moments": _REFIT
        | {
            "severity": {"family": "gamma", "shape": 3, "rate": 0.25},
            "candidates": _both_ways("gamma"),
        },
        "Example 5: loggamma by ML and by moments": _REFIT
        | {"severity": LOGGAMMA, "candidates": _both_ways("loggamma")},
    },
)
def sensitivity(request: SensitivityRequest, context: Context) -> object:
    """Compare the total under several models.

    Fits each candidate to claims or to a true severity, and gives quantile ratios and QQ points.
    """
    if request.degroup is not None and request.claims is None:
        raise InputError("invalid_request", "degroup needs claims.", "degroup")
    claims = None if request.claims is None else context.claims(request)
    return comparing.sensitivity(
        **request.options(), claims=claims, monte_carlo=context.monte_carlo
    )
