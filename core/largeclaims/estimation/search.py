"""The search for the highest regular maximum of a model's fit, to each sample of a batch."""

import math
from collections.abc import Callable

import numpy as np

from largeclaims.arrays import Flags, Floats, Integers, floats
from largeclaims.errors import InputError
from largeclaims.estimation.families import Parameters
from largeclaims.estimation.model import Model
from largeclaims.estimation.objectives import share_of_lighter_part
from largeclaims.estimation.sample import Batch, Sample
from largeclaims.numerics.maximise import (
    MOST_STEPS,
    LocalMaxima,
    LocalMaximum,
    Objectives,
    maximise_each,
)

ObjectivesOf = Callable[[Model, Batch], Objectives]

_STEPS_FROM_NEARBY = 30  # A start close to the maximum needs few of Newton's steps.
# A large sample is first fitted on so many evenly spaced claims, which lead close to its maxima.
_THINNED_CLAIMS = 4000
_NEGLIGIBLE_GAIN = 0.01  # In log-likelihood: a point so little higher fits no better.

# A mixture is slow to evaluate and has many starts, so it gets fewer claims and steps.
_THINNED_CLAIMS_OF_A_MIXTURE = 1000
_MOST_STEPS_OF_A_MIXTURE = 80
_FARTHEST_COORDINATE = 16  # Beyond a factor of exp(16), a parameter is taken to diverge.
_FEWEST_IN_A_PART = 4  # A component on fewer claims is a spike in the likelihood, and no fit.


def highest_maxima(
    model: Model, batch: Batch, objectives_of: ObjectivesOf, near: Parameters | None = None
) -> LocalMaxima:
    """The regular maximum next to `near`, or else the highest from all of the family's starts.

    A sample that has none gets the highest point that was reached, which is not regular.
    """
    if near is None:
        return _from_all_starts(model, batch, objectives_of)
    starts = np.tile(model.coordinates(near), (len(batch), 1))
    found = maxima_next_to(model, batch, objectives_of(model, batch), starts)
    rest = np.flatnonzero(~found.regular)
    # At any other maximum of a mixture, its components would have other roles.
    if rest.size and not model.is_mixture:
        found.put(rest, _from_all_starts(model, batch.take(rest), objectives_of))
    return found


def maxima_next_to(
    model: Model,
    batch: Batch,
    objectives: Objectives,
    starts: Floats,
    rows: Integers | None = None,
    steps: int = _STEPS_FROM_NEARBY,
) -> LocalMaxima:
    """A search from each start. In a regular maximum, each component rests on enough claims."""
    count = batch.amounts.shape[1]
    found = local_maxima(model, batch, objectives, starts, rows, steps)
    if model.is_mixture:
        fewest = count * share_of_lighter_part(model, batch.like, found.points)
        found.inverse_curvatures[~(fewest >= _FEWEST_IN_A_PART)] = np.nan
    return found


def local_maxima(
    model: Model,
    batch: Batch,
    objectives: Objectives,
    starts: Floats,
    rows: Integers | None,
    steps: int,
) -> LocalMaxima:
    """Maximise, but give up on a mixture once a component shrinks below a claim, or diverges."""
    if not model.is_mixture:
        return maximise_each(objectives, starts, rows, steps=steps)

    def is_degenerate(points: Floats) -> Flags:
        fewest = batch.amounts.shape[1] * share_of_lighter_part(model, batch.like, points)
        return np.asarray((fewest < 1) | (np.abs(points).max(axis=1) > _FARTHEST_COORDINATE))

    steps = min(steps, _MOST_STEPS_OF_A_MIXTURE)
    return maximise_each(objectives, starts, rows, steps=steps, give_up=is_degenerate)


def starting_points(model: Model, batch: Batch) -> Floats:
    """The coordinates of the family's guesses, by sample and by guess."""
    samples = map(batch.sample, range(len(batch)))
    return floats([[model.coordinates(guess) for guess in model.starts(one)] for one in samples])


def require_regular(model: Model, sample: Sample, found: LocalMaximum) -> None:
    """Refuse the fit, and say why, unless the search ended at a regular maximum."""
    if found.inverse_curvature is not None:
        return
    if found.value == -math.inf:
        raise no_maximum(f"No {model.name} law was found that can give all of the claims")
    if model.is_mixture:
        cause = f"Every search for {model.name} shrinks a part to a few claims, or runs off"
        raise no_maximum(cause)
    moved = found.point - model.coordinates(model.starts(sample)[0])
    most = int(np.argmax(np.abs(moved)))
    way = "grows" if moved[most] > 0 else "falls"
    raise no_maximum(f"The fit of {model.name} keeps improving as {model.free[most]} {way}")


def no_maximum(cause: str) -> InputError:
    """The refusal of a fit."""
    detail = f"{cause}, so there is no regular maximum. Try another family or threshold."
    return InputError("no_maximum", detail, "claims")


def _from_all_starts(model: Model, batch: Batch, objectives_of: ObjectivesOf) -> LocalMaxima:
    size = _THINNED_CLAIMS_OF_A_MIXTURE if model.is_mixture else _THINNED_CLAIMS
    if batch.amounts.shape[1] <= 2 * size:
        return _highest(model, batch, objectives_of, starting_points(model, batch), MOST_STEPS)
    # The thinned claims lead to a rough maximum, and the search on all of them starts there.
    found = _from_all_starts(model, _thinned(batch, size), objectives_of)
    fits_all_claims = objectives_of(model, batch)(found.points, np.arange(len(batch))) > -np.inf
    has_start = found.regular & fits_all_claims
    starts_afresh = ~has_start
    if model.is_mixture:  # Without a maximum on the thinned claims, it is not tried on all of them.
        starts_afresh &= found.regular

    def search_on_all_claims(rows: Integers, starts: Floats) -> None:
        reached = _highest(model, batch.take(rows), objectives_of, starts, _STEPS_FROM_NEARBY)
        found.put(rows, reached)

    if (rows := np.flatnonzero(has_start)).size:
        search_on_all_claims(rows, found.points[rows, None])
    if (rows := np.flatnonzero(starts_afresh)).size:
        search_on_all_claims(rows, starting_points(model, batch.take(rows)))
    return found


@np.errstate(invalid="ignore")
def _highest(
    model: Model, batch: Batch, objectives_of: ObjectivesOf, starts: Floats, steps: int
) -> LocalMaxima:
    """For each sample, the best of the searches from its starts."""
    count, guesses, size = starts.shape
    rows = np.arange(count)
    objectives = objectives_of(model, batch)
    reached = maxima_next_to(
        model, batch, objectives, starts.reshape(-1, size), rows.repeat(guesses), steps
    )
    values = reached.values.reshape(count, guesses)
    of_regular = np.where(reached.regular.reshape(count, guesses), values, -np.inf)
    gain = (values.max(axis=1) - of_regular.max(axis=1)) * batch.amounts.shape[1]
    # A mixture's likelihood has no bound on a single claim, and the GPD's none below xi = -1.
    # Their estimate is a local maximum. For other families it must be the highest point.
    is_unbounded = model.is_mixture or model.name == "gpd"
    is_fitted = gain < (math.inf if is_unbounded else _NEGLIGIBLE_GAIN)
    best = rows * guesses + np.where(is_fitted, of_regular.argmax(axis=1), values.argmax(axis=1))
    return LocalMaxima(*(column[best] for column in vars(reached).values()))


def _thinned(batch: Batch, size: int) -> Batch:
    """So many of the claims of each sample, at evenly spaced ranks."""
    ranks = ((np.arange(size) + 0.5) * batch.amounts.shape[1] / size).astype(np.int64)
    return batch.take(np.arange(len(batch))[:, None], np.argsort(batch.amounts)[:, ranks])
