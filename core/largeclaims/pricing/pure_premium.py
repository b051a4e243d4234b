"""The pure premium of a treaty that charges more in a year with losses."""

from dataclasses import dataclass

from largeclaims.pricing.engines.law import YearlyLaw
from largeclaims.treaties import Treaty

_NEGLIGIBLE_SHARE = 1e-8  # Of the premium. Reinstatements that cost less need no fine grid.


@dataclass(frozen=True, kw_only=True)
class PurePremium:
    """`reinstatement_share` is the expected reinstatement premium, as a share of `amount`.

    `grid_error` is the relative error that this share adds to the amount.
    """

    amount: float | None
    standard_error: float | None = None
    reinstatement_share: float = 0.0
    grid_error: float = 0.0

    @property
    def for_reinstatements(self) -> float:
        """The expected reinstatement premiums, in money."""
        if self.amount is None or self.reinstatement_share == 0:
            return 0.0
        return self.reinstatement_share * self.amount


def pure_premium(law: YearlyLaw, treaty: Treaty | None) -> PurePremium:
    """The P with P (1 + E[s(R)]) = E[R], where s(R) is the reinstatement share (Sundt 1991)."""
    distribution = law.distribution
    if law.mean is None or treaty is None or not treaty.premium_slices:
        return PurePremium(amount=law.mean, standard_error=law.loss.standard_error)
    assert distribution is not None
    share = error = 0.0
    for start, width, rate in treaty.premium_slices:
        reinstated = distribution.layer_mean(start, width, negligible=_NEGLIGIBLE_SHARE / rate)
        share += rate * reinstated.value
        error += rate * reinstated.error
    premium = law.mean / (1 + share)
    # By the delta method for a ratio of means, P has the error of (R - P s(R)) / (1 + E[s(R)]).
    standard_error = distribution.standard_error(
        lambda ceded: (
            (treaty.paid_share * ceded - premium * treaty.reinstatement_share(ceded)) / (1 + share)
        )
    )
    return PurePremium(
        amount=premium,
        standard_error=standard_error,
        reinstatement_share=share,
        grid_error=error / (1 + share),
    )
