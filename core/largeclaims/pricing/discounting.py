"""When each treaty pays, and what its payments are worth at inception."""

import math
from dataclasses import dataclass, replace

import numpy as np

from largeclaims.arrays import Floats, dot, floats
from largeclaims.errors import Notice
from largeclaims.frequency import Frequency
from largeclaims.pricing.payments import Payments
from largeclaims.pricing.pure_premium import pure_premium
from largeclaims.pricing.valuation import Valuation
from largeclaims.severity import Severity
from largeclaims.severity.scaled import scaled
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties.programme import Programme


@dataclass(frozen=True, kw_only=True)
class Timing:
    """The share of a treaty's mean that is paid at each time, or None if the mean is 0 or infinite.

    The factors turn its mean, and its reinstatement premiums, into present values.
    """

    shares: Floats | None
    discount_factor: float
    reinstatement_discount_factor: float
    is_simulated: bool

    def notices(self, subject: str) -> list[Notice]:
        if self.shares is None:
            message = (
                f"The mean of {subject} is 0, infinite or unknown, so it has no payment shares."
            )
            return [Notice("no_payment_shares", message)]
        if self.is_simulated:
            message = (
                f"The payment shares of {subject} are differences of simulated means, and are"
                " rough. Its present value is about as accurate as its mean."
            )
            return [Notice("rough_payment_shares", message)]
        return []


def timings(
    severity: Severity,
    frequency: Frequency,
    programme: Programme,
    payments: Payments,
    discount_rate: float,
    monte_carlo: MonteCarlo | None,
) -> list[Timing]:
    """Apply each treaty to the claims as paid by each time, and take the differences.

    A layer is reached only by a claim's later payments, so it pays later than the claims do.
    Without a `monte_carlo`, nothing is simulated.
    """
    count = len(programme.treaties)
    ceded, reinstated = np.zeros((2, count, len(payments.times)))
    simulated = set()
    if monte_carlo is not None:
        monte_carlo = replace(monte_carlo, drawn=[])  # The caller's log is of the price itself.
    for step, share in enumerate(payments.shares):
        if share == 0:
            ceded[:, step], reinstated[:, step] = ceded[:, step - 1], reinstated[:, step - 1]
            continue
        paid = scaled(severity, payments.paid_by(step))
        valuation = Valuation(paid, frequency, payments.indexed(programme, step))
        for index, law in enumerate(valuation.laws_of_means(monte_carlo)):
            premium = pure_premium(law, valuation.programme.treaties[index])
            ceded[index, step] = math.nan if law.mean is None else law.mean
            reinstated[index, step] = premium.reinstatement_share
            if law.runs:
                simulated.add(index)

    discounts = (1 + discount_rate) ** -floats(payments.times)

    def discount_factor(shares: Floats | None) -> float:
        return 1.0 if shares is None else float(dot(shares, discounts))

    return [
        Timing(
            shares=_shares(ceded[index]),
            discount_factor=discount_factor(_shares(ceded[index])),
            reinstatement_discount_factor=discount_factor(_shares(reinstated[index])),
            is_simulated=index in simulated,
        )
        for index in range(count)
    ]


def _shares(cumulative: Floats) -> Floats | None:
    if not (np.isfinite(cumulative).all() and cumulative[-1] > 0):
        return None
    return floats(np.diff(cumulative, prepend=0.0) / cumulative[-1])
