"""Quick figures that rise and fall with a treaty's premium, for all plausible models at once."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from largeclaims import checks
from largeclaims.arrays import Floats, dot, floats
from largeclaims.errors import LargeClaimsError
from largeclaims.numerics.quadrature import edges_within, gauss_nodes, gauss_rule, geometric_edges
from largeclaims.quoting.plausible_models import PlausibleModels
from largeclaims.severity import Severity
from largeclaims.treaties import XL, RankedTreaty, Treaty

# The integral over the ranked claims runs from this number of claims a year, above which a year all
# but never has two, in steps of this much in its logarithm.
_RAREST_CLAIM = 1e-3
_LOG_STEP = 0.25
# A layer is integrated on panels that double in width, from this far below a typical excess.
_BELOW_TYPICAL = 16
_GAUSS_POINTS = 4
_MARGIN_FOR_CONTAGION = 100
_CONTAGIONS = 32  # The figures of the others are interpolated between so many.
_LEAST_CONTAGION = 1e-4  # As good as Poisson.
_NO_LIMIT = 1e90  # Keeps the differences of overflowing claims finite.


class RoughPremiums:
    """They are close enough to put the models in order, but are no prices."""

    def __init__(self, models: PlausibleModels, most_ranks: int) -> None:
        self._models = models
        fills_every_rank = 3.0 * most_ranks + 6
        if models.contagions.any():  # Then a year may have far fewer claims than expected.
            fills_every_rank *= _MARGIN_FOR_CONTAGION
        # The yearly numbers of claims above an amount, at which the ranks are integrated.
        self._numbers = np.exp(
            np.arange(math.log(_RAREST_CLAIM), math.log(fills_every_rank), _LOG_STEP)
        )

    @np.errstate(all="ignore")
    def of(self, treaty: Treaty) -> Floats:
        """The rough premium of the treaty on each model."""
        match treaty.cover:
            case XL() as layer:
                return self._of_layer(layer)
            case RankedTreaty() as ranked:
                return self._of_ranks(ranked)
        raise NotImplementedError(treaty.type)

    def _of_layer(self, cover: XL) -> Floats:
        deductible = cover.aggregate_deductible
        limit = min(cover.claim_layer.limit, deductible + cover.cap)
        if not deductible:
            if cover.cap < math.inf and self._models.contagions.any():
                # The more erratic a model's count, the more of its mean lies beyond the cap.
                return self._gamma_approximation(cover, limit)
            return self._layer_moments(cover.priority, limit)
        # What a claim has above the deductible is paid in full. The rest adds up to about a gamma.
        costs = self._gamma_approximation(cover, min(limit, deductible))
        if limit > deductible:
            costs += self._layer_moments(cover.priority + deductible, limit - deductible)
        return costs

    def _gamma_approximation(self, cover: XL, limit: float) -> Floats:
        """The mean ceded, if the year's total in the layer were gamma with its own two moments."""
        mean, square = (self._layer_moments(cover.priority, limit, order) for order in (1, 2))
        scale = square / mean + self._models.contagions * mean
        shape = mean / scale

        def stop_loss(amount: float) -> Floats:
            x = min(amount, checks.LARGEST) / scale
            excess = shape * special.gammaincc(shape + 1, x) - x * special.gammaincc(shape, x)
            return floats(np.nan_to_num(scale * excess))

        deductible = cover.aggregate_deductible
        return stop_loss(deductible) - stop_loss(deductible + cover.cap)

    def _layer_moments(self, priority: float, limit: float, order: int = 1) -> Floats:
        """E[N] E[Y^order] of the layer Y of one claim."""
        models = self._models
        in_strata = (np.clip(stratum - priority, 0, limit) for stratum in models.strata)
        body = floats([np.mean(part**order) for part in in_strata])
        if limit < _NO_LIMIT:
            tail = self._limited_moments(priority, limit, order)
        else:
            tail = floats([_unlimited_moment(tail, priority, order) for tail in models.tails])
        return floats(models.rates[:, 0] * tail[models.tail_of] + dot(models.rates[:, 1:], body))

    def _limited_moments(self, priority: float, limit: float, order: int) -> Floats:
        """The integral of order y^(order - 1) S(priority + y), on one grid for every tail."""
        tails = self._models.tails
        start = min(max(self._models.threshold - priority, 0.0), limit)
        typical = max(float(tails[0].isf(0.5)) - self._models.threshold, checks.SMALLEST)
        cuts = start + geometric_edges(typical / _BELOW_TYPICAL, limit - start, 2.0)
        edges = edges_within(start, limit, cuts)
        y = gauss_nodes(edges[:-1], edges[1:], _GAUSS_POINTS).ravel()
        weights = np.outer(np.diff(edges), gauss_rule(_GAUSS_POINTS)[1]).ravel()
        survival = self._models.tail_survival(priority + y)
        return floats(start**order + dot(survival, weights * order * y ** (order - 1)))

    def _of_ranks(self, cover: RankedTreaty) -> Floats:
        """The integral over x of the sum of w_j P(N(x) >= j), where N(x) claims exceed x.

        The steps are those of the mean of N(x).
        """
        weights, ranks = cover.rank_weights, np.arange(1, cover.ranks + 1)
        top = min(cover.limit or math.inf, cover.cap or math.inf, _NO_LIMIT)
        if cover.over_kth and top < _NO_LIMIT:
            return self._of_limited_excesses(cover.ranks, top)
        claims = np.minimum(self._claims, top)
        middles = self._numbers * math.exp(_LOG_STEP / 2)
        paid = self._with_contagion(dot(special.gammainc(ranks, middles[:, None]), weights))
        # Below the smallest claim, the mean of N(x) stays at the rate of all claims.
        rates = self._models.rates.sum(axis=1)
        places = np.interp(np.log(rates), np.log(middles), np.arange(middles.size))
        below = np.minimum(places.astype(np.int64), middles.size - 2)
        lower, upper = (paid[np.arange(rates.size), below + step] for step in (0, 1))
        paid_on_all = lower + (places - below) * (upper - lower)
        paid_by_model = np.where(middles < rates[:, None], paid, paid_on_all[:, None])
        costs = dot(-np.diff(claims, append=0.0), paid_by_model)
        if weights[0]:
            costs += weights[0] * _RAREST_CLAIM * self._mean_excess(top - claims[:, 0])
        return costs

    def _of_limited_excesses(self, k: int, limit: float) -> Floats:
        """The mean of min(X - x, limit) above the k-th claim x, whose number is Gamma(k)."""
        numbers, rates = self._numbers, self._models.rates.sum(axis=1, keepdims=True)
        claims = np.where(numbers < rates, self._claims, 0.0)
        chances = np.exp(k * np.log(numbers) - numbers - special.gammaln(k)) * _LOG_STEP
        chances = np.diff(self._with_contagion(np.cumsum(chances)), prepend=0.0)
        costs = np.zeros(len(claims))
        for kth in np.flatnonzero(chances.max(axis=0) > _RAREST_CLAIM**2):
            excesses = np.minimum(claims[:, :kth] - claims[:, kth, None], limit)
            costs += chances[:, kth] * dot(excesses, numbers[:kth]) * _LOG_STEP / numbers[kth]
        return floats((k - 1) * costs)

    def _with_contagion(self, of_poisson: Floats) -> Floats:
        """E f(m G), one row a model, where G is the gamma factor on its mean count.

        f(m) is given for a Poisson count, at the means m half a step above the `_numbers`.
        """
        contagions = self._models.contagions
        if not contagions.any():
            return np.broadcast_to(of_poisson, (contagions.size, of_poisson.size))
        logs = np.log(np.maximum(contagions, _LEAST_CONTAGION))
        knots = np.linspace(logs.min(), logs.max() + _LOG_STEP, _CONTAGIONS)
        shapes = np.exp(-knots)[:, None]
        # f rises by its n-th step if G exceeds the n-th number over m.
        steps = np.arange(of_poisson.size)
        ratios = np.exp(_LOG_STEP * (np.arange(1 - steps.size, steps.size) - 0.5))
        exceeds = special.gammaincc(shapes, shapes * ratios)[:, steps - steps[:, None] + steps[-1]]
        table = dot(exceeds, np.diff(of_poisson, prepend=0.0))
        places = (logs - knots[0]) / (knots[1] - knots[0])
        below = places.astype(np.int64)
        return floats(table[below] + (places - below)[:, None] * np.diff(table, axis=0)[below])

    def _mean_excess(self, room: Floats) -> Floats:
        """The mean excess over the top of `_claims`, up to `room`, by a GPD through the top 3."""
        highest, second, third = np.minimum(self._claims[:, :3], _NO_LIMIT).T
        log_ratio_of_gaps = np.log((highest - second) / (second - third))
        xi = np.nan_to_num(log_ratio_of_gaps, posinf=0, neginf=0) / _LOG_STEP
        scale = (highest - second) / (_LOG_STEP * special.exprel(-xi * _LOG_STEP))
        growth = np.maximum(xi * room / scale, math.ulp(1.0) - 1)
        hazard = np.where(xi == 0, room / scale, np.log1p(growth) / xi)
        return floats(np.nan_to_num(scale * hazard * special.exprel((xi - 1) * hazard)))

    @cached_property
    def _claims(self) -> Floats:
        """The amount that each of the `_numbers` of claims a year exceeds, one row a model."""
        models = self._models
        tail_rates = models.rates[:, :1]
        steps = np.maximum(np.log(tail_rates / self._numbers), 0.0) / _LOG_STEP
        log_tails = -_LOG_STEP * np.arange(math.ceil(steps.max()) + 2)
        table = models.tail_quantiles(log_tails)
        logs = np.log(np.clip(table, checks.SMALLEST, _NO_LIMIT))
        below, rows = steps.astype(np.int64), models.tail_of[:, None]
        lower, upper = logs[rows, below], logs[rows, below + 1]
        claims: Floats = np.exp(lower + (steps - below) * (upper - lower))
        if models.strata and (self._numbers > tail_rates).any():
            in_body = self._numbers > tail_rates.min()
            beyond_tail = self._numbers[in_body] - tail_rates
            of_body = models.body_claims(np.maximum(beyond_tail, 0.0), models.rates[:, 1:])
            claims[:, in_body] = np.where(beyond_tail > 0, of_body, claims[:, in_body])
        return claims


def _unlimited_moment(severity: Severity, priority: float, order: int) -> float:
    try:
        return severity.layer_moment(priority, None, order)
    except LargeClaimsError:  # Only a tail too heavy to compute with fails.
        return math.inf
