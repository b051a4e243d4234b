"""When large claims are paid."""

import math
from dataclasses import dataclass

import numpy as np

from largeclaims.arrays import Floats, floats
from largeclaims.experience.triangles import ClaimTriangle

# What is unpaid at the oldest age is paid at the pace of the last few ages, within so many years.
_AGES_FOR_THE_PACE = 5
_LONGEST_RUN_OFF = 15
_ALL_PAID = 1 - 1e-9


@dataclass(frozen=True, kw_only=True)
class PaymentPattern:
    """The shares of a claim that are paid in the middle of each year from inception."""

    times: Floats
    shares: Floats
    inflation: float = 0.0


def payment_pattern(claims: ClaimTriangle, ultimates: Floats) -> PaymentPattern | None:
    """The share of the age a is what was paid at that age, over the ultimate of the same claims.

    None if the listing does not tell payments from reserves, or if nothing has been paid.
    """
    if claims.paid is None:
        return None
    # A refund is set against the payments after it.
    paid = np.maximum.accumulate(np.maximum(_paid_by_age(claims, claims.paid, ultimates), 0.0))
    if not paid.any():
        return None
    if paid[-1] >= _ALL_PAID:
        paid /= paid[-1]
    else:
        paid = np.append(paid, _run_off(paid))
    shares = np.trim_zeros(np.diff(paid, prepend=0.0), "b")
    return PaymentPattern(times=np.arange(shares.size) + 0.5, shares=floats(shares))


def _paid_by_age(claims: ClaimTriangle, paid: Floats, ultimates: Floats) -> Floats:
    """The share paid by each age, up to the oldest at which a claim is valued.

    Where no claim shows the payments of an age, the next valuation still shows their total. That
    is spread evenly over the ages that it covers.
    """
    payments = np.diff(paid, axis=1, prepend=0.0)
    ages, shares = [-1], [0.0]
    for age in range(paid.shape[1]):
        is_seen = claims.shows_change[claims.year_of_claim, age]
        is_valued = claims.is_valued[claims.year_of_claim, age]
        if volume := ultimates[is_seen].sum():
            shares.append(shares[-1] + payments[is_seen, age].sum() / volume)
        elif volume := ultimates[is_valued].sum():
            shares.append(paid[is_valued, age].sum() / volume)
        else:
            continue
        ages.append(age)
    return floats(np.interp(np.arange(ages[-1] + 1), ages, shares))


def _run_off(paid: Floats) -> Floats:
    """The shares paid by each age after the oldest."""
    unpaid = 1 - paid[-1]
    pace = float(np.diff(paid, prepend=0.0)[-_AGES_FOR_THE_PACE:].mean())
    years = _LONGEST_RUN_OFF
    if pace * _LONGEST_RUN_OFF > unpaid:
        years = math.ceil(unpaid / pace)
    return floats(np.linspace(paid[-1], 1, years + 1)[1:])
