"""The k largest claims of a year, exactly and by simulation."""

from typing import Annotated

from pydantic import Field

from largeclaims.extremes import ranks
from largeclaims.simulation import largest
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import (
    Figures,
    Number,
    RandomRequest,
    RandomResult,
    Result,
    Schema,
    Whole,
)
from largeclaims_service.vocabulary.loss import Levels, Loss, ModelRequest

MODEL = {
    "severity": {"family": "lomax", "alpha": 1.7394, "scale": 37277.81},
    "frequency": {"family": "fixed", "count": 1000},
}


class RanksRequest(ModelRequest):
    """A model, and how many ranks to describe."""

    k: Whole
    """The number of largest claims, up to 1,000. A slow severity allows fewer exact ranks."""
    levels: Levels | None = None
    """The levels of VaR and TVaR. The default, [0.005, 0.5, 0.995], is the median and a band."""


class RanksSimulationRequest(RanksRequest, RandomRequest):
    """A model, and how many ranks to simulate. The default is up to 100,000 runs."""

    uniforms: Annotated[list[Number], Field(max_length=1000)] | None = None
    """k numbers between 0 and 1, to replay one run of a fixed count by the paper's recursion."""
    samples: Whole | None = None
    """How many runs to return. The default is 100; the cap is 10,000 runs and 100,000 claims."""


class Rank(Schema):
    """One rank. It counts as 0 in a year with fewer claims."""

    rank: int
    """1 is the largest claim."""
    loss: Loss
    """The claim of this rank."""


class Ranks(Result):
    """The largest claims of a year."""

    ranks: list[Rank]
    """The largest first."""


class SimulatedRanks(Ranks, RandomResult):
    """The simulated largest claims of a year."""

    samples: list[Figures]
    """The claims of the first runs, largest first."""


@operation("distributions/largest-claims", Ranks, {"The median profile": MODEL | {"k": 20}})
def largest_claims(request: RanksRequest, context: Context) -> object:
    """Describe the largest claims exactly.

    Gives the moments and quantiles of each rank, for a fixed or a random number of claims.
    """
    return ranks.largest_claims(**request.options())


@operation(
    "simulation/largest-claims",
    SimulatedRanks,
    {
        "The 20 largest of 1,000": MODEL | {"k": 20, "samples": 3, "seed": 1},
        "Replay Pacáková and Linda": MODEL | {"k": 3, "uniforms": [0.135493, 0.331321, 0.253843]},
    },
)
def simulate_largest_claims(request: RanksSimulationRequest, context: Context) -> object:
    """Simulate the largest claims without the rest.

    The cost does not depend on the number of claims.
    """
    return largest.simulate_largest_claims(**request.options(), monte_carlo=context.monte_carlo)
