"""Which engine gives the law of a yearly amount."""

from largeclaims.frequency import Frequency
from largeclaims.pricing.engines.amount import WHOLE_CLAIMS, Amount
from largeclaims.pricing.engines.law import ExactEngine
from largeclaims.pricing.engines.layer import LayerEngine
from largeclaims.pricing.engines.ranked import RankedEngine
from largeclaims.severity import Severity
from largeclaims.treaties import XL, RankedTreaty, Treaty
from largeclaims.treaties.programme import Programme, net_of


def choose_engine(
    severity: Severity, frequency: Frequency, programme: Programme, amount: Amount
) -> ExactEngine | None:
    """The exact engine for the amount, or None if it has to be simulated.

    An exact engine needs the amount to be what one treaty pays on independent claims.
    """
    claims: Severity | None
    treaty: Treaty | None
    if amount.gross:
        claims, treaty = _retained_claim(severity, programme, amount), WHOLE_CLAIMS
    else:
        claims = programme.covered(amount.treaties[0], severity)
        treaty = amount.only_treaty(programme)
    if claims is None or treaty is None:
        return None
    match treaty.cover:
        case XL() as cover:
            return LayerEngine(claims, frequency, cover, treaty.paid_share)
        case RankedTreaty(is_weighted_sum=True) as cover:
            return RankedEngine(claims, frequency, cover, treaty.paid_share)
    return None


def _retained_claim(severity: Severity, programme: Programme, amount: Amount) -> Severity | None:
    if programme.has_total and amount.treaties:
        return programme.retained(severity)
    return net_of([programme.treaties[index] for index in amount.treaties], severity)
