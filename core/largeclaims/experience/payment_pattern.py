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

    None if the listing does not tell payments from reserves.
    """
    if claims.paid is None:
        return None
    is_seen = claims.shows_change[claims.year_of_claim]
    payments = (np.diff(claims.paid, axis=1, prepend=0.0) * is_seen).sum(axis=0)
    volumes = (ultimates[:, None] * is_seen).sum(axis=0)
    by_age = np.divide(payments, volumes, out=np.zeros(volumes.size), where=volumes > 0)
    # A refund is set against the payments after it.
    paid = np.maximum.accumulate(np.maximum(np.cumsum(by_age), 0.0))
    if paid[-1] >= _ALL_PAID:
        paid /= paid[-1]
    else:
        paid = np.append(paid, _run_off(paid))
    shares = np.trim_zeros(np.diff(paid, prepend=0.0), "b")
    return PaymentPattern(times=np.arange(shares.size) + 0.5, shares=floats(shares))


def _run_off(paid: Floats) -> Floats:
    """The shares paid by each age after the oldest."""
    unpaid = 1 - paid[-1]
    pace = float(np.diff(paid, prepend=0.0)[-_AGES_FOR_THE_PACE:].mean())
    years = _LONGEST_RUN_OFF
    if pace * _LONGEST_RUN_OFF > unpaid:
        years = math.ceil(unpaid / pace)
    return floats(np.linspace(paid[-1], 1, years + 1)[1:])
