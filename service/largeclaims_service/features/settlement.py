"""Treaties applied to actual claims."""

from largeclaims.treaties import settlement
from largeclaims_service.operation import Context, operation
from largeclaims_service.vocabulary.base import Result, Schema
from largeclaims_service.vocabulary.claims import Claims
from largeclaims_service.vocabulary.experience import ExperienceRequest
from largeclaims_service.vocabulary.treaty import TreatiesRequest, Treaty


class SettlementRequest(ExperienceRequest, TreatiesRequest):
    """Actual claims, and the treaties to apply to them."""

    claims: Claims
    """They occur in order of date, or as listed. Undated claims are one year."""


class SettledYear(Schema):
    """One year under one treaty."""

    year: int | None
    """Null for undated claims."""
    gross: float
    """The total of its claims."""
    ceded: float
    """What the reinsurer pays."""
    reinstatement_premium_share: float
    """The reinstatement premiums due, as a share of the premium."""
    premium: float | None = None
    """The swing premium, or `agreed_premium` with its reinstatements and bonus."""
    commission: float | None = None
    """All the year's commissions."""
    no_claims_bonus_share: float | None = None
    """The no-claims bonus due, as a share of the premium."""


class CededByValuation(Schema):
    """What a treaty had ceded on all the years of loss, at the end of one year."""

    year: int
    """The year of the valuation."""
    paid: float
    """On the payments so far."""
    incurred: float
    """On those and the reserves."""


class SettledTreaty(Schema):
    """One treaty over all the years."""

    treaty: Treaty
    """The terms, as read."""
    ceded: float
    """What the reinsurer pays in all."""
    reinstatement_premium_share: float
    """The reinstatement premiums of all years, as a share of one year's premium."""
    by_year: list[SettledYear]
    """Every calendar year, empty ones too."""
    by_valuation: list[CededByValuation] | None = None
    """With an index clause: the totals at each valuation. The last incurred one is `ceded`."""
    premium: float | None = None
    """With a swing or an agreed premium: the premiums of all years."""
    commission: float | None = None
    """The commissions of all years."""
    no_claims_bonus_share: float | None = None
    """The no-claims bonuses of all years, as a share of one year's premium."""


class Settlement(Result):
    """What the treaties pay on the claims."""

    treaties: list[SettledTreaty]
    """In the order of the request."""
    gross: float
    """The total of all claims."""
    ceded: float | None
    """What a tower or a programme pays in all."""
    retained: float | None
    """What it leaves."""


@operation(
    "pricing/settlement",
    Settlement,
    {
        "Two layers with reinstatements": {
            "claims": [25, 18, 16, 27],
            "treaties": [
                {"type": "xl", "priority": 10, "limit": 10, "reinstatements": [1]},
                {"type": "xl", "priority": 20, "limit": 20, "reinstatements": [1]},
            ],
            "structure": "tower",
        }
    },
)
def settle(request: SettlementRequest, context: Context) -> object:
    """Apply treaties to actual claims.

    Settles each calendar year on its own, in the claims' own money unless you index them. An
    index clause is settled payment by payment, on a dataset's history.
    """
    past = request.experience_of(context.claims(request))
    return settlement.settle(past, **request.other_options())
