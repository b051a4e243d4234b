"""Price several treaties: check the request, and find the laws of the amounts that it needs."""

from collections.abc import Sequence

from largeclaims import checks
from largeclaims.errors import InputError
from largeclaims.frequency import Frequency
from largeclaims.loss import DEFAULT_LEVELS, Method, check_levels
from largeclaims.pricing.capital import CAPITAL_LEVEL
from largeclaims.pricing.discounting import timings
from largeclaims.pricing.loadings import PremiumRule
from largeclaims.pricing.payments import Payments, check_payments
from largeclaims.pricing.price_list import PriceList, Prices
from largeclaims.pricing.valuation import Valuation
from largeclaims.severity import Severity
from largeclaims.severity.scaled import scaled
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties import Treaty
from largeclaims.treaties.programme import Programme, Structure


def price_treaties(
    severity: Severity,
    frequency: Frequency,
    treaties: Sequence[Treaty],
    *,
    structure: Structure = "separate",
    retained: bool = False,
    premium: PremiumRule | None = None,
    method: Method = "auto",
    levels: Sequence[float] = DEFAULT_LEVELS,
    payments: Payments | None = None,
    discount_rate: float | None = None,
    monte_carlo: MonteCarlo | None = None,
) -> Prices:
    """Price the treaties. `retained` adds the gross and the net loss, and the capital relief.

    With `payments`, every amount is in the money in which it is paid, and each treaty has its own
    payment shares and its present value at `discount_rate`.
    """
    checks.one_of(Method, method=method)
    check_levels(levels)
    checks.instance(PremiumRule, "PremiumRule(loadings=[...])", premium=premium)
    monte_carlo = monte_carlo or MonteCarlo()
    programme = Programme(treaties, structure)
    check_payments(programme, payments, discount_rate)
    if premium and premium.discounted and discount_rate is None:
        detail = "A discounted premium needs discount_rate."
        raise InputError("contradictory_terms", detail, "premium", "discounted")
    valuation = Valuation(severity, frequency, programme)
    times = None
    if payments:
        as_paid = scaled(severity, payments.paid_by())
        valuation = Valuation(as_paid, frequency, payments.indexed(programme))
        simulation = None if method == "exact" else monte_carlo
        times = timings(severity, frequency, programme, payments, discount_rate or 0.0, simulation)
    amounts = [valuation.ceded(index) for index in range(len(treaties))]
    further_levels = premium.levels if premium else []
    if valuation.programme.has_total:
        amounts.append(valuation.total)
    if retained:
        _check_something_is_retained(treaties)
        netted = [valuation.total] if valuation.programme.has_total else amounts
        amounts = [*amounts, valuation.gross, *map(valuation.retained, netted)]
        further_levels = [CAPITAL_LEVEL, *further_levels]
    all_levels = [*levels, *(level for level in further_levels if level not in levels)]
    laws = valuation.laws(amounts, method, all_levels, monte_carlo)
    price_list = PriceList(valuation, laws, len(levels), treaties, times, method, monte_carlo)
    return price_list.prices(premium)


def _check_something_is_retained(treaties: Sequence[Treaty]) -> None:
    for index, treaty in enumerate(treaties):
        if treaty.can_exceed_claims:
            detail = "A weight above 1 can pay more than the claims cost, so nothing is retained."
            raise InputError("contradictory_terms", detail, "treaties", index, "weights")
