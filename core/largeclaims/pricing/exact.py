"""Figures without simulation."""

import math
from collections.abc import Sequence
from dataclasses import replace

from largeclaims.aggregate.compound import Compound
from largeclaims.extremes.ranked_sum import RankedSum
from largeclaims.frequency import Frequency
from largeclaims.loss import Loss, Methods, Risk
from largeclaims.pricing.outcome import Law, Outcome
from largeclaims.severity.base import Severity
from largeclaims.severity.net import Net
from largeclaims.treaties.terms import ECOMOR, XL, RankedTreaty, Treaty


def only_mean(mean: float | None, levels: Sequence[float]) -> Outcome:
    """An amount of which at most the mean is known."""
    methods = Methods(None if mean is None else "exact")
    return Outcome(loss=Loss(mean=mean, std=None, risk=list(map(Risk, levels)), methods=methods))


def exact_outcome(
    severity: Severity, frequency: Frequency, treaty: Treaty, levels: Sequence[float]
) -> Outcome:
    """Every figure of the treaty that has an exact method. The others are None."""
    cover = treaty.cover
    if isinstance(cover, XL):
        found = _layer_outcome(
            Compound(severity, frequency, cover.priority, cover.limit), cover, levels
        )
    else:
        found = _ranked_outcome(severity, frequency, cover, levels)
    return replace(found, loss=found.loss.scaled(treaty.paid_share))


def exact_premium(severity: Severity, frequency: Frequency, treaty: Treaty) -> float | None:
    """The pure premium alone, to about four digits, or None if it has no exact method."""
    cover = treaty.cover
    if isinstance(cover, RankedTreaty):
        ranked = _ranked_sum(severity, frequency, cover)
        return None if ranked is None else treaty.paid_share * ranked.mean_above(0.0)
    total = Compound(severity, frequency, cover.priority, cover.limit, tolerance=3e-4)
    mean = total.layer_mean(cover.aggregate_deductible, cover.cap).value
    return treaty.paid_share * mean / (1 + _reinstatement_share(total, cover)[0])


def _reinstatement_share(total: Compound, cover: XL) -> tuple[float, float]:
    """Its mean, and the error of that."""
    slices = [
        (rate, total.layer_mean(cover.aggregate_deductible + start, width, slack=1e-8 / rate))
        for start, width, rate in cover.paid_reinstatements
    ]
    return sum(rate * mean.value for rate, mean in slices), sum(
        rate * mean.error for rate, mean in slices
    )


def _layer_outcome(total: Compound, cover: XL, levels: Sequence[float]) -> Outcome:
    deductible, cap = cover.aggregate_deductible, cover.cap
    loss, (share, error) = total.loss(levels, deductible, cap), _reinstatement_share(total, cover)
    return Outcome(
        loss=replace(loss, grid_error=(loss.grid_error or 0.0) + error / (1 + share)),
        reinstatement_share=share,
        attachment_probability=min(total.survival(deductible).value, 1.0),
        exhaustion_probability=min(total.survival(deductible + cap, inclusive=True).value, 1.0)
        if cap < math.inf
        else None,
        law=Law(
            lambda level: min(max(total.quantile(level, accuracy=1e-3).value - deductible, 0), cap),
            lambda power, low, high: total.distorted(power, deductible + low, deductible + high),
            max(1e-7 * total.survival(0).value, 1e-13),
        ),
    )


def _ranked_sum(severity: Severity, frequency: Frequency, cover: RankedTreaty) -> RankedSum | None:
    """None if a limit ties the ranks together."""
    by_claims = replace(cover, aggregate_limit=None).cap
    if cover.cap < by_claims or (cover.limit and isinstance(cover, ECOMOR) and cover.k > 1):
        return None
    return RankedSum(
        Net(severity, cover.limit) if cover.limit else severity, frequency, cover.rank_weights
    )


def _ranked_outcome(
    severity: Severity, frequency: Frequency, cover: RankedTreaty, levels: Sequence[float]
) -> Outcome:
    ranked = _ranked_sum(severity, frequency, cover)
    if ranked is None:
        return only_mean(None, levels)
    mean, variance = ranked.moments()
    never_pays = mean == 0
    loss = Loss(
        mean=mean,
        std=None if variance is None else math.sqrt(variance),
        risk=[Risk(level, 0.0, 0.0) if never_pays else Risk(level) for level in levels],
        methods=Methods(
            "exact", None if variance is None else "exact", "exact" if never_pays else None
        ),
    )
    attachment: float | None = float(frequency.sf(cover.first_paying, severity.sf(0))) * (mean > 0)
    # With negative weights, equal claims can cancel each other.
    if mean > 0 and cover.rank_weights.min() < 0 and (cover.limit or severity.atoms[0].size):
        attachment = None
    exhaustion = None
    if cover.limit and cover.cap and cover.rank_weights.min() >= 0:
        # Every claim that has a weight must reach the limit.
        last = cover.rank_weights.nonzero()[0][-1]
        exhaustion = float(frequency.sf(last, severity.sf(math.nextafter(cover.limit, 0))))
    return Outcome(loss=loss, attachment_probability=attachment, exhaustion_probability=exhaustion)
