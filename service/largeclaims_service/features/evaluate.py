"""The figures of one severity."""

from typing import Annotated

from pydantic import Field

from largeclaims.severity import evaluation
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import Figure, Figures, Number, Result, Schema, Term
from largeclaims_service.vocabulary.severity import Severity

Points = Annotated[list[Number], Field(max_length=100_000)]


class Layer(Term):
    """The part of one claim above a priority, up to a limit."""

    builds = evaluation.Layer
    priority: Number
    """Where the layer starts."""
    limit: Number | None = None
    """Its width. The default is no limit."""


class EvaluationRequest(Schema):
    """A severity, and where to evaluate it."""

    severity: Severity
    """The law of one claim."""
    amounts: Points | None = None
    """Amounts at which to give the survival function and the density."""
    tail_probabilities: Points | None = None
    """Probabilities above 0 and up to 1, at which to give quantiles."""
    layers: Annotated[list[Layer], Field(max_length=1000)] | None = None
    """Layers whose moments to give."""


class LayerMoments(Schema):
    """The loss to a layer from one claim, counting claims below it as 0."""

    priority: float
    """Where the layer starts."""
    limit: float | None
    """Its width, or null for no limit."""
    mean: Figure
    """The expected loss."""
    std: Figure
    """Its standard deviation."""


class Evaluation(Result):
    """The figures of one claim."""

    mean: Figure
    """E[X]."""
    std: Figure
    """The standard deviation of X."""
    survival: Figures
    """P(X > amount) for each amount."""
    density: Figures
    """The density of the continuous part at each amount."""
    quantiles: Figures
    """For each tail probability p, the smallest x with P(X > x) <= p."""
    layers: list[LayerMoments]
    """For each layer."""


@operation(
    "distributions/evaluate",
    Evaluation,
    {
        "A Pareto law": {
            "severity": {"family": "pareto", "alpha": 2.5, "threshold": 1000},
            "amounts": [2000, 10000],
            "tail_probabilities": [0.01, 1e-6],
            "layers": [{"priority": 2000, "limit": 8000}, {"priority": 10000}],
        },
        "A density, for the chart": {
            "severity": {"family": "extended_weibull", "alpha": 0.7, "beta": 0.5}
        },
    },
)
def evaluate(request: EvaluationRequest, context: Context) -> object:
    """Evaluate a severity.

    Gives its moments, survival function, density, quantiles and layer moments. The chart shows the
    density and the survival function over a range of its own, so it needs no `amounts`.
    """
    return evaluation.evaluate(**request.options())
