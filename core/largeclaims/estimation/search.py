"""The search for the highest regular maximum of a model's fit to a sample."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from largeclaims.arrays import Floats
from largeclaims.errors import InputError
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.model import Model
from largeclaims.estimation.sample import Sample
from largeclaims.numerics.maximise import MOST_STEPS, LocalMaximum, Objective, maximise

_STEPS_FROM_NEARBY = 30  # A start close to the maximum needs few of Newton's steps.
# A large sample is first fitted on so many evenly spaced claims, which lead close to its maxima.
_THINNED_CLAIMS = 4000
_NEGLIGIBLE_GAIN = 0.01  # In log-likelihood: a point so little higher fits no better.

# A mixture is slow to evaluate and has many starts, so it gets fewer claims and steps.
_THINNED_CLAIMS_OF_A_MIXTURE = 1000
_MOST_STEPS_OF_A_MIXTURE = 80
_FARTHEST_COORDINATE = 16  # Beyond a factor of exp(16), a parameter is taken to diverge.
_FEWEST_IN_A_PART = 4  # A component on fewer claims is a spike in the likelihood, and no fit.


def highest_maximum(
    model: Model,
    sample: Sample,
    objective_of: Callable[[Model, Sample], Objective],
    near: Parameters | None = None,
) -> LocalMaximum:
    """The regular maximum next to `near`, or else the highest from all of the family's starts."""
    objective = objective_of(model, sample)
    if near is not None:
        found = local_maximum(model, sample, objective, model.coordinates(near), _STEPS_FROM_NEARBY)
        if _is_regular(model, sample, found):
            return found
        if model.is_mixture:  # At any other maximum, its components would have other roles.
            raise no_maximum(_why_no_maximum(model, model.coordinates(near), found))
    guesses = [model.coordinates(guess) for guess in model.starts(sample)]
    starts = guesses
    steps = MOST_STEPS
    size = _THINNED_CLAIMS_OF_A_MIXTURE if model.is_mixture else _THINNED_CLAIMS
    if len(sample) > 2 * size:
        steps = _STEPS_FROM_NEARBY
        try:
            rough = highest_maximum(model, _thinned(sample, size), objective_of).point
            if objective(rough) > -math.inf:
                starts = [rough]
        except InputError:
            if model.is_mixture:
                raise
    reached = [local_maximum(model, sample, objective, start, steps) for start in starts]
    regular = [one for one in reached if _is_regular(model, sample, one)]
    highest = _highest(reached)
    if regular:
        best = _highest(regular)
        # A mixture's likelihood has no bound on a single claim, and the GPD's none below xi = -1.
        # Their estimate is a local maximum. For other families it must be the highest point.
        is_unbounded = model.is_mixture or model.name == "gpd"
        if is_unbounded or (highest.value - best.value) * len(sample) < _NEGLIGIBLE_GAIN:
            return best
    raise no_maximum(_why_no_maximum(model, guesses[0], highest))


def local_maximum(
    model: Model, sample: Sample, objective: Objective, start: Floats, steps: int
) -> LocalMaximum:
    """Maximise, but give up on a mixture once a component shrinks below a claim, or diverges."""
    if not model.is_mixture:
        return maximise(objective, start, steps=steps)

    def is_degenerate(point: Floats) -> bool:
        fewest = model.claims_in_lighter_part(model.estimates(point), sample)
        return fewest < 1 or float(np.abs(point).max()) > _FARTHEST_COORDINATE

    steps = min(steps, _MOST_STEPS_OF_A_MIXTURE)
    return maximise(objective, start, steps=steps, give_up=is_degenerate)


def no_maximum(cause: str) -> InputError:
    """The refusal of a fit."""
    detail = f"{cause}, so there is no regular maximum. Try another family or threshold."
    return InputError("no_maximum", detail, "claims")


def _thinned(sample: Sample, size: int) -> Sample:
    """So many of the claims, at evenly spaced ranks."""
    ranks = ((np.arange(size) + 0.5) * len(sample) / size).astype(np.int64)
    return sample.take(np.argsort(sample.amounts)[ranks])


def _highest(maxima: Iterable[LocalMaximum]) -> LocalMaximum:
    return max(maxima, key=lambda maximum: maximum.value)


def _is_regular(model: Model, sample: Sample, found: LocalMaximum) -> bool:
    """Whether the Hessian is negative definite, and each component rests on enough claims."""
    if found.inverse_curvature is None:
        return False
    return model.claims_in_lighter_part(model.estimates(found.point), sample) >= _FEWEST_IN_A_PART


def _why_no_maximum(model: Model, start: Floats, highest: LocalMaximum) -> str:
    if highest.value == -math.inf:
        return f"No {model.name} law was found that can give all of the claims"
    if model.is_mixture:
        return f"Every search for {model.name} shrinks a part to a few claims, or runs off"
    moved = highest.point - start
    most = int(np.argmax(np.abs(moved)))
    way = "grows" if moved[most] > 0 else "falls"
    return f"The fit of {model.name} keeps improving as {model.free[most]} {way}"
