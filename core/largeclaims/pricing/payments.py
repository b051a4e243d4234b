"""When claims are paid, and what that does to their amounts and to indexed terms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError, Notice, within
from largeclaims.treaties.programme import Programme

MOST_PAYMENTS = 200  # Each is a price of every treaty.
_LATEST_PAYMENT = 100  # In years.
_SHARE_ROUNDING = 1e-6  # Shares written as decimals need not add up to exactly 1.
# These refuse 4 typed for 4%.
LOWEST_RATE = -0.5
HIGHEST_RATE = 1.0


@dataclass(frozen=True, kw_only=True)
class Payments:
    """Every claim is paid in these `shares`, at these `times` in years from inception.

    With `inflation`, the claim and its shares are in the money of inception, and a payment at the
    time t grows by (1 + inflation)^t.
    """

    times: Sequence[float]
    shares: Sequence[float]
    inflation: float = 0.0

    def __post_init__(self) -> None:
        times, shares = floats(self.times), floats(self.shares)
        rule = f"1 to {MOST_PAYMENTS} long"
        checks.require(1 <= times.size <= MOST_PAYMENTS, "times", rule, f"{times.size} long")
        rule = f"years from 0 to {_LATEST_PAYMENT}"
        checks.each((times >= 0) & (times <= _LATEST_PAYMENT), "times", rule, times)
        checks.each(np.diff(times, prepend=-1) > 0, "times", "rising", times)
        rule = f"one for each of the {times.size} times"
        checks.require(shares.shape == times.shape, "shares", rule, f"{shares.size} long")
        checks.each(shares >= 0, "shares", "0 or more", shares)
        if abs(shares.sum() - 1) > _SHARE_ROUNDING:
            detail = (
                f"shares must add up to 1, but add up to {shares.sum():.8g}. Each is what is paid"
                " at its time, and not what has been paid by then."
            )
            raise InputError("invalid_parameter", detail, "shares")
        checks.between(LOWEST_RATE, HIGHEST_RATE, inflation=self.inflation)

    @property
    def _inflated(self) -> Floats:
        shares = floats(self.shares)
        return floats(shares / shares.sum() * (1 + self.inflation) ** floats(self.times))

    def paid_by(self, step: int = -1) -> float:
        """What a claim of 1 has cost by this payment: by default, in the end."""
        cumulative = np.cumsum(self._inflated)
        if self.inflation == 0:  # So that the whole claim is 1, to the last digit.
            cumulative /= cumulative[-1]
        return float(cumulative[step])

    def indexed(self, programme: Programme, step: int = -1, money: float = 1.0) -> Programme:
        """The terms as the index clauses have moved them by this payment, in units of `money`.

        All claims follow one pattern, so all have the same factor F. It therefore multiplies the
        yearly deductible and limit too, but not a corridor or a premium.
        """
        treaties = []
        for position, treaty in enumerate(programme.treaties):
            factor = 1.0
            if clause := treaty.cover.indexation:
                with within("treaties", position, "index_clause"):
                    deflated = self._inflated / clause.adjustments_after(floats(self.times))
                factor = float(np.cumsum(self._inflated)[step] / np.cumsum(deflated)[step])
            treaties.append(treaty.with_amounts_times(factor / money).in_units_of(money))
        return Programme(treaties, programme.structure)


def in_money_of_inception(programme: Programme, payments: Payments | None) -> Programme:
    """The terms that apply to the claims before inflation has grown them."""
    return payments.indexed(programme, money=payments.paid_by()) if payments else programme


def inflation_notices(payments: Payments | None, consequence: str) -> list[Notice]:
    """Warn that the caller's figures may hold the inflation already, and with what consequence."""
    if payments is None or not payments.inflation:
        return []
    factor = payments.paid_by()
    message = f"payments.inflation multiplies every claim by {factor:.4g}. {consequence}"
    return [Notice("inflation_twice", message)]


def check_payments(
    programme: Programme, payments: Payments | None, discount_rate: float | None
) -> None:
    """Refuse what cannot be priced without a payment pattern."""
    checks.instance(Payments, "Payments(times=[...], shares=[...])", payments=payments)
    checks.between(LOWEST_RATE, HIGHEST_RATE, discount_rate=discount_rate)
    if payments is not None:
        return
    cure = 'Give payments, such as {"times": [0.5, 1.5], "shares": [0.4, 0.6]}.'
    if discount_rate is not None:
        detail = f"discount_rate needs the times at which claims are paid. {cure}"
        raise InputError("no_payment_pattern", detail, "payments")
    if programme.has_index_clause:
        detail = f"An index clause needs the times at which claims are paid. {cure}"
        raise InputError("no_payment_pattern", detail, "payments")
