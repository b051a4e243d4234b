"""The pure premium of a treaty that charges more in a year with losses."""

from dataclasses import dataclass

import numpy as np

from largeclaims.aggregate.refinement import Approximation
from largeclaims.arrays import Floats
from largeclaims.numerics.payoff import Payoff
from largeclaims.pricing.engines.law import YearlyLaw
from largeclaims.treaties import Treaty

_NEGLIGIBLE_SHARE = 1e-8  # Of the premium. Reinstatements that cost less need no fine grid.
_UNEXPIRED_ON_AVERAGE = 0.5  # Close enough for a standard error.


@dataclass(frozen=True, kw_only=True)
class PurePremium:
    """`reinstatement_share` is the expected reinstatement premium, as a share of `amount`.

    `bonus_share` is the expected no-claims bonus, likewise. `grid_error` is the relative error that
    these shares add to the amount.
    """

    amount: float | None
    standard_error: float | None = None
    reinstatement_share: float = 0.0
    bonus_share: float = 0.0
    grid_error: float = 0.0

    @property
    def adjustment(self) -> float:
        """What is expected to be paid on top of the premium, as a share of it."""
        return self.reinstatement_share - self.bonus_share

    @property
    def for_reinstatements(self) -> float:
        """The expected reinstatement premiums, in money."""
        if self.amount is None or self.reinstatement_share == 0:
            return 0.0
        return self.reinstatement_share * self.amount


def pure_premium(law: YearlyLaw, treaty: Treaty) -> PurePremium:
    """The P with P (1 + E[s(R)] - bonus P(R = 0)) = E[R].

    s(R) is the reinstatement share (Sundt 1991).
    """
    if law.mean is None or not (treaty.premium_slices or treaty.no_claims_bonus):
        return PurePremium(amount=law.mean, standard_error=law.loss.standard_error)
    distribution, bonus = law.distribution, treaty.no_claims_bonus or 0.0
    if bonus and law.attachment_probability is None:
        return PurePremium(amount=None)
    bonus_share = bonus * (1 - (law.attachment_probability or 0.0))
    share = law.reinstatement_share or Approximation(0.0)
    if treaty.premium_slices and law.reinstatement_share is None:
        assert distribution is not None
        share = distribution.mean_of(Payoff(treaty.premium_slices), _NEGLIGIBLE_SHARE)
    premiums = 1 + share.value - bonus_share
    premium = law.mean / premiums

    def influence(ceded: Floats) -> Floats:
        """By the delta method for a ratio of means, P has the standard error of this."""
        adjustment = treaty.reinstatement_share(ceded) - np.where(ceded == 0, bonus, 0.0)
        if treaty.reinstates_by_time:
            adjustment *= _UNEXPIRED_ON_AVERAGE
        return (treaty.paid_share * ceded - premium * adjustment) / premiums

    standard_error = None
    if distribution and law.loss.standard_error is not None:
        standard_error = distribution.standard_error(influence)
    return PurePremium(
        amount=premium,
        standard_error=standard_error,
        reinstatement_share=share.value,
        bonus_share=bonus_share,
        grid_error=share.error / premiums,
    )
