"""Which engine gives the law of a yearly amount."""

from largeclaims.frequency import Frequency
from largeclaims.numerics.payoff import Payoff
from largeclaims.pricing.engines.amount import WHOLE_CLAIMS, Amount
from largeclaims.pricing.engines.law import ExactEngine
from largeclaims.pricing.engines.layer import LayerEngine
from largeclaims.pricing.engines.ranked import RankedEngine
from largeclaims.pricing.engines.retained import RetainedEngine
from largeclaims.severity import Severity
from largeclaims.treaties import XL, RankedTreaty
from largeclaims.treaties.programme import Programme, net_of


def choose_engine(
    severity: Severity, frequency: Frequency, programme: Programme, amount: Amount
) -> ExactEngine | None:
    """The exact engine for the amount, or None if it has to be simulated.

    An exact engine needs one treaty on independent claims: what it pays, or what it leaves.
    """
    if amount.gross:
        return _retained_engine(severity, frequency, programme, amount)
    claims, treaty = programme.covered(amount.treaties[0], severity), amount.only_treaty(programme)
    if claims is None or treaty is None:
        return None
    match treaty.cover:
        case XL() as cover:
            return LayerEngine(claims, frequency, treaty, cover)
        case RankedTreaty() as cover:
            if cover.even_weight or (cover.is_weighted_sum and not treaty.corridor):
                return RankedEngine(claims, frequency, treaty, cover)
    return None


def _retained_engine(
    severity: Severity, frequency: Frequency, programme: Programme, amount: Amount
) -> ExactEngine | None:
    treaties = [programme.treaties[index] for index in amount.treaties]
    if not amount.premiums:
        if programme.has_total and treaties:
            net = programme.retained(severity)
        else:
            net = net_of(treaties, severity)
        if net:
            return LayerEngine(net, frequency, WHOLE_CLAIMS, WHOLE_CLAIMS)
    *earlier, last = treaties
    claims = net_of(earlier, severity)
    if claims is None or (earlier and not programme.inures):
        return None
    premium = Payoff()
    if amount.premiums:
        is_by_amount = not (last.no_claims_bonus or last.reinstates_by_time)
        if not is_by_amount or any(treaty.premium_follows_loss for treaty in earlier):
            return None
        premium = last.further_premium(amount.premiums[-1])
    return RetainedEngine.of(claims, frequency, last, premium)
