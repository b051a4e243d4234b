"""The claims over a critical level."""

from largeclaims.simulation import exceedances
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import Figures, Number, RandomRequest, RandomResult, Whole
from largeclaims_service.vocabulary.frequency import Frequency
from largeclaims_service.vocabulary.loss import Levels, Loss
from largeclaims_service.vocabulary.severity import Severity


class ExceedancesRequest(RandomRequest):
    """A model and a critical level. The default is up to 100,000 runs."""

    severity: Severity
    """The law of one claim."""
    frequency: Frequency
    """The law of the number of claims a year, small ones included."""
    threshold: Number
    """The critical level. Only claims strictly above it are drawn."""
    sampler: exceedances.Sampler | None = None
    """`inversion`, the default, draws directly. `inversion_rejection` is Keller and Klüppelberg's
    sampler, for a density that falls above the threshold."""
    levels: Levels | None = None
    """The levels of VaR and TVaR. The default is [0.9, 0.99, 0.995]."""
    samples: Whole | None = None
    """How many runs to return. The default is 100; the cap is 10,000 runs and 100,000 claims."""


class Exceedances(RandomResult):
    """A year's claims above the threshold."""

    tail_probability: float
    """The probability that a claim exceeds the threshold."""
    count: Loss
    """How many do."""
    total: Loss
    """Their sum."""
    excess: Loss
    """The sum of their excesses over the threshold."""
    acceptance_rate: float | None
    """The share of the sampler's proposals that it kept. Null if no claim was drawn."""
    samples: list[Figures]
    """The claims of the first runs, largest first."""


@operation(
    "simulation/exceedances",
    Exceedances,
    {
        "Keller and Klüppelberg's sampler": {
            "severity": {"family": "extended_pareto", "alpha": 4, "beta": -0.5},
            "frequency": {"family": "fixed", "count": 1000},
            "threshold": 2.5,
            "sampler": "inversion_rejection",
            "runs": 10000,
            "samples": 2,
            "seed": 1,
        }
    },
)
def simulate_exceedances(request: ExceedancesRequest, context: Context) -> object:
    """Simulate only the claims above a threshold.

    Gives their yearly count, total and excess.
    """
    return exceedances.simulate_exceedances(**request.options(), monte_carlo=context.monte_carlo)
