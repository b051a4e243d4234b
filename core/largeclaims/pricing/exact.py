"""Prices without simulation."""

import math
from collections.abc import Sequence
from dataclasses import replace

from largeclaims.aggregate.compound import Compound
from largeclaims.extremes.ranked_sum import RankedSum
from largeclaims.frequency import Frequency
from largeclaims.loss import Loss, Methods, Risk
from largeclaims.pricing.price import TreatyPrice
from largeclaims.pricing.treaties import XL, RankedTreaty, Treaty
from largeclaims.severity.base import Severity


def exact_price(
    severity: Severity, frequency: Frequency, treaty: Treaty, levels: Sequence[float]
) -> TreatyPrice:
    """Every figure of the treaty that has an exact method. The others are None."""
    if isinstance(treaty, XL):
        return _xl_price(severity, frequency, treaty, levels)
    assert isinstance(treaty, RankedTreaty)
    mean, variance = RankedSum(severity, frequency, treaty.rank_weights).moments()
    never_pays = mean == 0
    ceded = Loss(
        mean=mean,
        std=None if variance is None else math.sqrt(variance),
        risk=[Risk(level, 0.0, 0.0) if never_pays else Risk(level) for level in levels],
        methods=Methods(
            "exact", None if variance is None else "exact", "exact" if never_pays else None
        ),
    )
    return TreatyPrice(treaty=treaty, ceded=ceded, pure_premium=mean)


def _xl_price(
    severity: Severity, frequency: Frequency, treaty: XL, levels: Sequence[float]
) -> TreatyPrice:
    total, deductible = (
        Compound(severity, frequency, treaty.priority, treaty.limit),
        treaty.aggregate_deductible,
    )
    ceded = total.loss(levels, deductible, treaty.cap)
    slices = [
        (rate, total.layer_mean(deductible + start, width, slack=1e-8 / rate))
        for start, width, rate in treaty.paid_reinstatements
    ]
    premiums = 1 + sum(rate * mean.value for rate, mean in slices)
    error = sum(rate * mean.error for rate, mean in slices) / premiums
    assert ceded.mean is not None
    assert ceded.grid_error is not None
    return TreatyPrice(
        treaty=treaty,
        ceded=replace(ceded, grid_error=ceded.grid_error + error),
        pure_premium=ceded.mean / premiums,
    )
