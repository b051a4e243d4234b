"""The figures of a yearly amount, as JSON."""

from typing import Annotated

from largeclaims.loss import Method, Source
from largeclaims_service.vocabulary.base import Figure, Number, RandomRequest, Schema, Short
from largeclaims_service.vocabulary.frequency import Frequency
from largeclaims_service.vocabulary.severity import Severity

Levels = Annotated[list[Number], Short]


class ModelRequest(Schema):
    """A model of the claims."""

    severity: Severity
    """The law of one claim."""
    frequency: Frequency
    """The law of the number of claims a year."""


class LossRequest(RandomRequest):
    """How to compute a yearly amount."""

    method: Method | None = None
    """`auto`, the default, is exact where a figure can be and simulates the rest. `exact` leaves
    the rest null. `simulation` simulates all. Without `runs`, a simulation has 100,000 years, or as
    few as 1,000 if a year takes very many draws. The answer's `runs` says how many it had."""
    levels: Levels | None = None
    """The levels of VaR and TVaR. The default is [0.9, 0.99, 0.995]."""


class Risk(Schema):
    """The tail of a yearly amount at one level."""

    level: float
    """The probability of a year at or below the VaR."""
    var: Figure
    """Value at risk: the smallest x with F(x) >= level."""
    tvar: Figure
    """Tail value at risk: the mean of the quantiles above the level."""
    var_standard_error: Figure
    """The standard error of a simulated VaR."""


class Methods(Schema):
    """Which figures are exact and which are simulated. Null means not computed."""

    mean: Source | None
    """Of the mean."""
    std: Source | None
    """Of the standard deviation."""
    risk: Source | None
    """Of VaR and TVaR."""


class Loss(Schema):
    """A yearly amount. An infinite figure is null, with a warning."""

    mean: Figure
    """The expected amount a year."""
    std: Figure
    """Its standard deviation."""
    standard_error: Figure
    """The standard error of a simulated mean. Null if it is exact, or the variance is infinite."""
    risk: list[Risk]
    """One row for each level."""
    methods: Methods
    """Where each figure comes from."""
    grid_error: Figure
    """A bound on the relative error of the figures that come from a grid, if any do."""
