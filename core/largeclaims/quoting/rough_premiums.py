"""Quick figures that rise and fall with a treaty's premium, to put plausible models in order."""

import math

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, dot, floats
from largeclaims.errors import LargeClaimsError
from largeclaims.quoting.plausible_models import PlausibleModels
from largeclaims.severity import Severity
from largeclaims.treaties import XL, RankedTreaty, Treaty

_RAREST_CLAIM = 1e-4  # A year. Above that amount, a year all but never has two claims.
_STEPS = 80  # Of the integral over the ranked claims: enough to order models, not to price them.
_NO_LIMIT = 1e90  # Keeps the differences of overflowing claims finite.


@np.errstate(all="ignore")
def rough_premiums(models: PlausibleModels, treaty: Treaty) -> Floats:
    """One figure a model."""
    match treaty.cover:
        case XL() as layer:
            return _xl_costs(models, layer)
        case RankedTreaty() as ranked:
            return _ranked_costs(models, ranked)
    raise NotImplementedError(treaty.type)


def _xl_costs(models: PlausibleModels, cover: XL) -> Floats:
    deductible = cover.aggregate_deductible
    limit = min(cover.claim_layer.limit, deductible + cover.cap)
    if not deductible:
        return _layer_moments(models, cover.priority, limit)
    # What a claim has above the deductible is paid in full. The rest adds up to about a gamma.
    costs = _gamma_approximation(models, cover, min(limit, deductible))
    if limit > deductible:
        costs += _layer_moments(models, cover.priority + deductible, limit - deductible)
    return costs


def _gamma_approximation(models: PlausibleModels, cover: XL, limit: float) -> Floats:
    """The mean ceded, if the year's total in the layer were gamma with its own two moments."""
    mean = _layer_moments(models, cover.priority, limit)
    scale = _layer_moments(models, cover.priority, limit, order=2) / mean + models.contagions * mean
    shape = mean / scale

    def stop_loss(amount: float) -> Floats:
        x = min(amount, checks.LARGEST) / scale
        excess = shape * special.gammaincc(shape + 1, x) - x * special.gammaincc(shape, x)
        return floats(np.nan_to_num(scale * excess))

    deductible = cover.aggregate_deductible
    return stop_loss(deductible) - stop_loss(deductible + cover.cap)


def _ranked_costs(models: PlausibleModels, cover: RankedTreaty) -> Floats:
    """The integral over x of the sum of w_j P(N(x) >= j), where N(x) claims exceed x.

    N(x) is taken as Poisson, and the steps are those of its mean.
    """
    weights = cover.rank_weights
    ranks = np.arange(1, cover.ranks + 1)
    top = min(cover.limit or math.inf, cover.cap or math.inf, _NO_LIMIT)
    fills_every_rank = 3 * cover.ranks + 6
    numbers = np.geomspace(_RAREST_CLAIM, fills_every_rank, _STEPS)
    middles = np.sqrt(numbers[1:] * numbers[:-1])
    paid = np.append(dot(special.gammainc(ranks, middles[:, None]), weights), weights.sum())
    costs = []
    for tail, rates in zip(models.tails, models.rates, strict=True):
        claims = tail.isf(np.minimum(numbers / rates[0], 1.0))
        edges = np.cumsum(rates)
        if models.strata:
            claims = np.where(numbers < rates[0], claims, models.body_claims(numbers, edges))
        claims = np.minimum(claims, top)
        widths = -np.diff(claims, append=0.0)
        # Below the smallest claim, the mean of N(x) stays at the rate of all claims.
        paid_on_all = dot(special.gammainc(ranks, edges[-1]), weights)
        cost = dot(widths, np.where(np.append(middles, np.inf) < edges[-1], paid, paid_on_all))
        if weights[0] and claims[0] < top:
            room = top - claims[0] if top < _NO_LIMIT else math.inf
            cost += weights[0] * rates[0] * _layer_moment(tail, float(claims[0]), room)
        costs.append(cost)
    return floats(costs)


def _layer_moments(
    models: PlausibleModels, priority: float, limit: float, order: int = 1
) -> Floats:
    """E[N] E[Y^order] of the layer Y of one claim."""
    in_strata = (np.clip(stratum - priority, 0, limit) for stratum in models.strata)
    body = floats([np.mean(part**order) for part in in_strata])
    tail = floats([_layer_moment(tail, priority, limit, order) for tail in models.tails])
    return models.rates[:, 0] * tail + dot(models.rates[:, 1:], body)


def _layer_moment(severity: Severity, priority: float, limit: float, order: int = 1) -> float:
    width = min(limit, checks.LARGEST) if limit < math.inf else None
    try:
        return severity.layer_moment(priority, width, order)
    except LargeClaimsError:  # Only a tail too heavy to compute with fails.
        return math.inf
