"""How much of each premium pays for amounts beyond the largest claim."""

import math
from collections.abc import Sequence
from dataclasses import replace

from largeclaims.claims import Claims
from largeclaims.errors import LargeClaimsError, Notice
from largeclaims.estimation.screening.limits import limit_notices
from largeclaims.pricing.price_list import TreatyPrice
from largeclaims.pricing.valuation import Valuation
from largeclaims.quoting.model import ClaimsModel
from largeclaims.quoting.timing import PaidProgramme
from largeclaims.severity.net import Net

_NOTABLE_SHARE = 0.25


def extrapolated_shares(
    model: ClaimsModel,
    claims: Claims,
    paid: PaidProgramme,
    prices: Sequence[TreatyPrice],
    seed: int,
) -> list[float | None]:
    """1 - (the premium with every claim capped at the largest one observed) / (the premium).

    None where the premium is 0 or unknown.
    """
    programme, largest = paid.programme, float(claims.amounts.max())
    fitted = model.valuation(programme)
    capped = replace(fitted, severity=Net(fitted.severity, largest))
    shares: list[float | None] = []
    for index, price in enumerate(prices):
        layer, premium = programme.treaties[index].claim_layer, price.pure_premium
        if not premium:
            shares.append(None)
        elif premium == math.inf:
            shares.append(1.0)
        elif layer and layer.top <= largest and not programme.inuring_to(index):
            shares.append(0.0)
        else:
            is_exact = price.ceded.methods.mean == "exact"
            shares.append(_share(capped, fitted, index, premium / paid.money, is_exact, seed))
    return shares


def _share(
    capped: Valuation, fitted: Valuation, index: int, whole: float, is_exact: bool, seed: int
) -> float | None:
    inside = capped.exact_premium(index)
    try:
        if inside is None:  # Two short simulations of one seed share most of their error.
            inside = capped.simulated_premiums([index], seed)[index]
            whole = fitted.simulated_premiums([index], seed)[index]
        elif not is_exact:
            whole = fitted.exact_premium(index) or whole
    except LargeClaimsError:
        return None
    return max(1 - inside / whole, 0.0) if whole else None


def extrapolation_notices(
    share: float | None, subject: str, claims: Claims, upper: float | None
) -> list[Notice]:
    """Warn if much of a premium rests on the fitted tail alone."""
    if share is None or share <= _NOTABLE_SHARE:
        return []
    largest = float(claims.amounts.max())
    message = (
        f"{share:.0%} of the premium of {subject} is for amounts beyond the largest claim,"
        f" {largest:,.8g}, and rests on the fitted tail alone. Read its interval."
    )
    if _ends_at_a_limit(claims, largest):
        # Truncating there would drop the claims that reach the limit, instead of capping them.
        message += " If no claim is paid beyond that amount, end the cover there."
    elif upper is None:
        message += (
            " If no claim can exceed some amount, such as the largest sum insured, give that as"
            " upper."
        )
    return [Notice("extrapolation", message)]


def _ends_at_a_limit(claims: Claims, largest: float) -> bool:
    if claims.censored is not None and claims.censored[claims.amounts == largest].any():
        return True
    return bool(limit_notices(claims, lowest=largest))
