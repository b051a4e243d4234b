"""The search for the highest regular maximum of a model's fit to a sample."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from largeclaims.arrays import Floats
from largeclaims.errors import InputError
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.model import Model
from largeclaims.estimation.sample import Sample
from largeclaims.numerics.maximise import LocalMaximum, Objective, maximise

_FEWEST_IN_A_PART = 4


def highest_summit(
    model: Model,
    sample: Sample,
    objective_of: Callable[[Model, Sample], Objective],
    near: Parameters | None = None,
) -> LocalMaximum:
    """The highest regular maximum from all of the family's starts, or else the one `near`."""
    objective, guesses = objective_of(model, sample), model.starts(sample)
    if near is not None:
        summit = climb(model, sample, objective, model.coordinates(near), 30)
        if _is_sound(model, sample, summit):
            return summit
        if model.is_mixture:  # Any other summit would give its parts other roles.
            raise no_maximum(_where_it_rises(model, model.coordinates(near), summit))
    starts, steps = [model.coordinates(guess) for guess in guesses], 150
    size = 1000 if model.is_mixture else 4000
    if len(sample) > 2 * size:  # Evenly spaced claims lead close to the same summits.
        ranks = ((np.arange(size) + 0.5) * len(sample) / size).astype(np.int64)
        thinned, steps = sample.take(np.argsort(sample.amounts)[ranks]), 30
        try:
            rough = highest_summit(model, thinned, objective_of).point
            starts = [rough] if objective(rough) > -math.inf else starts
        except InputError:
            if model.is_mixture:
                raise
    summits = [climb(model, sample, objective, start, steps) for start in starts]
    sound = [summit for summit in summits if _is_sound(model, sample, summit)]
    # A mixture's likelihood always rises without bound on a single claim, and the GPD's at xi = -1.
    local_is_usual = model.is_mixture or model.name == "gpd"
    highest = _highest(summits)
    if sound and (local_is_usual or (highest.value - _highest(sound).value) * len(sample) < 0.01):
        return _highest(sound)
    raise no_maximum(_where_it_rises(model, model.coordinates(guesses[0]), highest))


def climb(
    model: Model, sample: Sample, objective: Objective, start: Floats, steps: int
) -> LocalMaximum:
    """Maximise, but give up on a mixture once a part shrinks below a claim, or runs off."""
    if not model.is_mixture:
        return maximise(objective, start, steps=steps)

    def hopeless(point: Floats) -> bool:
        fewest = model.claims_in_lighter_part(model.estimates(point), sample)
        return fewest < 1 or float(np.abs(point).max()) > 16

    return maximise(objective, start, steps=min(steps, 80), hopeless=hopeless)


def no_maximum(cause: str) -> InputError:
    """The refusal of a fit."""
    detail = f"{cause}, so there is no regular maximum. Try another family or threshold."
    return InputError("no_maximum", detail, "claims")


def _highest(summits: Iterable[LocalMaximum]) -> LocalMaximum:
    return max(summits, key=lambda summit: summit.value)


def _is_sound(model: Model, sample: Sample, summit: LocalMaximum) -> bool:
    """A regular maximum that does not owe itself to a part of a mixture on a few claims."""
    if summit.inverse_curvature is None:
        return False
    return model.claims_in_lighter_part(model.estimates(summit.point), sample) >= _FEWEST_IN_A_PART


def _where_it_rises(model: Model, start: Floats, highest: LocalMaximum) -> str:
    if highest.value == -math.inf:
        return f"No {model.name} law was found that can give all of the claims"
    if model.is_mixture:
        return f"Every search for {model.name} shrinks a part to a few claims, or runs off"
    moved = highest.point - start
    most = int(np.argmax(np.abs(moved)))
    way = "grows" if moved[most] > 0 else "falls"
    return f"The fit of {model.name} keeps improving as {model.free[most]} {way}"
