"""The premiums and commissions that follow the loss, each averaged over the law of that loss."""

from dataclasses import dataclass

from largeclaims.numerics.payoff import Payoff
from largeclaims.pricing.engines.law import YearlyLaw
from largeclaims.pricing.pure_premium import PurePremium, pure_premium
from largeclaims.treaties import Treaty


@dataclass(frozen=True, kw_only=True)
class ExpectedTerms:
    """In money. Each is None if the treaty has no such term.

    `expected_premium` is the swing premium, or the agreed one with its reinstatement premiums and
    less its no-claims bonus. `expected_commission` includes the profit commission.
    """

    expected_premium: float | None = None
    expected_commission: float | None = None
    expected_profit_commission: float | None = None


def expected_terms(law: YearlyLaw, treaty: Treaty, pure: PurePremium) -> ExpectedTerms:
    """Each term f of the ceded loss R is averaged as E f(R), which differs from f(E R)."""
    premium = _mean(law, treaty, treaty.premium)
    return ExpectedTerms(
        expected_premium=None if premium is None else premium * (1 + pure.adjustment),
        expected_commission=_mean(law, treaty, treaty.commission),
        expected_profit_commission=_mean(law, treaty, treaty.profit_share),
    )


def _mean(law: YearlyLaw, treaty: Treaty, term: Payoff | None) -> float | None:
    if term is None:
        return None
    if not term.slices or law.mean == 0:
        return term.at_zero
    if law.distribution is None:
        return None
    return max(law.distribution.mean_of(treaty.at_100_percent(term)).value, 0.0)


def expected_further_premium(law: YearlyLaw, treaty: Treaty, premium: float) -> float | None:
    """The mean of `Treaty.further_premium`: what a year costs beyond one without a loss."""
    of_terms = _mean(law, treaty, treaty.premium_less_commission)
    if of_terms is None:
        return None
    adjustment = pure_premium(law, treaty).adjustment
    return of_terms + premium * (adjustment + (treaty.no_claims_bonus or 0.0))
