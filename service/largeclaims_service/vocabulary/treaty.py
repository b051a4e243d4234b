"""Treaty terms, as JSON."""

from typing import Annotated, Literal

from pydantic import Field

from largeclaims import treaties
from largeclaims.treaties.index_clause import ClauseType
from largeclaims.treaties.programme import Structure
from largeclaims.treaties.xl import ReinstatementBasis
from largeclaims_service.limits import LONGEST_NAME, MOST_TREATIES
from largeclaims_service.vocabulary.base import Number, Schema, Short, Term, Whole
from largeclaims_service.vocabulary.experience import ByYear


class Corridor(Term):
    """The insurer bears a part of the year's ceded loss. It comes after the yearly terms."""

    builds = treaties.Corridor
    lower: Number
    """The ceded loss at which the corridor starts, in money at the share placed."""
    upper: Number
    """The ceded loss at which it ends."""
    share: Number | None = None
    """The insurer's share of the loss between them. The default is 1."""


class Swing(Term):
    """The premium follows the year's ceded loss, between two bounds."""

    builds = treaties.Swing
    multiplier: Number
    """On the ceded loss, such as 1.25 for 100/80ths."""
    minimum: Number
    """The lowest premium, in money for the share placed."""
    maximum: Number
    """The highest premium."""


class ProfitCommission(Term):
    """share * (agreed_premium * (1 - expenses - ceding_commission) - ceded loss), if above 0."""

    builds = treaties.ProfitCommission
    share: Number
    """The insurer's share of the profit, such as 0.2."""
    expenses: Number | None = None
    """The reinsurer's expenses, as a share of the premium. The default is 0."""


class SlidingScalePoint(Term):
    """The commission at one loss ratio."""

    builds = treaties.SlidingScalePoint
    loss_ratio: Number
    """The ceded loss over `agreed_premium`, such as 0.55."""
    commission: Number
    """As a share of `agreed_premium`, such as 0.25."""


class _Treaty(Term):
    tag = "type"
    name: Annotated[str, Field(max_length=LONGEST_NAME)] | None = None
    """Your own label. It comes back with the result."""
    placed_share: Number | None = None
    """The share of the treaty that is placed. Terms are for 100%, and so is the default."""
    corridor: Corridor | None = None
    """A part of the year's ceded loss that the insurer bears."""
    swing: Swing | None = None
    """A premium that follows the loss. It adds `expected_premium`."""
    agreed_premium: Number | None = None
    """The premium for the share placed, on which commissions are paid."""
    ceding_commission: Number | None = None
    """A flat share of `agreed_premium`."""
    profit_commission: ProfitCommission | None = None
    """A share of the reinsurer's profit in a good year."""
    sliding_scale: Annotated[list[SlidingScalePoint], Short] | None = None
    """A commission that falls with the loss ratio: straight between the points, flat outside."""
    no_claims_bonus: Number | None = None
    """The share of the premium that is paid back if nothing is ceded. It raises the premium."""


class _RankedTreaty(_Treaty):
    limit: Number | None = None
    """The most that is paid on one claim; for `weighted_lcr`, before its weight."""
    aggregate_limit: Number | None = None
    """The most that is paid in a year."""


class IndexClause(Term):
    """The priority, the limit and the yearly terms move with an index, payment by payment."""

    builds = treaties.IndexClause
    type: ClauseType
    """`full` follows the index. `franchise` follows it wholly once it has risen by the margin.
    `severe` follows only its rise beyond the margin."""
    margin: Number | None = None
    """For `franchise` and `severe`, such as 0.1."""
    growth: Number | None = None
    """The yearly growth of the index, such as 0.03."""
    index: ByYear | None = None
    """In place of `growth`: the index by year. In a settlement its base is each claim's year of
    loss. In a price its base is its first year, which is the year priced."""


class XL(_Treaty):
    """Excess of loss: each claim's part in the layer; then the deductible, then the cap."""

    builds = treaties.XL
    type: Literal["xl"]
    """Selects this treaty."""
    priority: Number
    """The part of each claim that the insurer keeps."""
    limit: Number | None = None
    """The most that is paid on one claim. The default is no limit."""
    aggregate_deductible: Number | None = None
    """Taken off the year's total in the layer. The default is 0."""
    aggregate_limit: Number | None = None
    """The most that is paid in a year, after the deductible."""
    reinstatements: Annotated[list[Number], Short] | None = None
    """Each one's price as a share of the premium: [0, 1] is one free and one at 100%, and [] is
    none. Leave it out for unlimited free ones."""
    index_clause: IndexClause | None = None
    """A price then needs `payments`, and a settlement a dataset with a history."""
    reinstatement_basis: ReinstatementBasis | None = None
    """Reinstatements are charged pro rata to `amount`, the default, or to `amount_and_time`."""


class LCR(_RankedTreaty):
    """Largest claims reinsurance: the year's k largest claims."""

    builds = treaties.LCR
    type: Literal["lcr"]
    """Selects this treaty."""
    k: Whole
    """How many claims are paid."""


class ECOMOR(_RankedTreaty):
    """The excesses over the year's k-th largest claim, so k - 1 claims pay."""

    builds = treaties.ECOMOR
    type: Literal["ecomor"]
    """Selects this treaty."""
    k: Whole
    """The rank of the claim that sets the priority."""


class WeightedLCR(_RankedTreaty):
    """A weighted sum of the year's ranked claims."""

    builds = treaties.WeightedLCR
    type: Literal["weighted_lcr"]
    """Selects this treaty."""
    weights: Annotated[list[Number], Field(max_length=treaties.MOST_RANKS)]
    """One weight a rank, the largest claim first."""


class StopLoss(_Treaty):
    """The year's total in a layer."""

    builds = treaties.StopLoss
    type: Literal["stop_loss"]
    """Selects this treaty."""
    priority: Number
    """The part of the year's total that the insurer keeps."""
    limit: Number | None = None
    """The most that is paid in a year. The default is no limit."""


class QuotaShare(_Treaty):
    """A share of every claim."""

    builds = treaties.QuotaShare
    type: Literal["quota_share"]
    """Selects this treaty."""
    share: Number
    """The share ceded, up to 1."""


Treaty = Annotated[
    XL | LCR | ECOMOR | WeightedLCR | StopLoss | QuotaShare, Field(discriminator="type")
]
Treaties = Annotated[list[Treaty], Field(min_length=1, max_length=MOST_TREATIES)]


class TreatiesRequest(Schema):
    """Treaties, and how they relate."""

    treaties: Treaties
    """The treaties, each for one year."""
    structure: Structure | None = None
    """`separate`, the default: alternatives, each on the gross claims. `tower`: layers on the gross
    claims, with their total. `programme`: each covers what the earlier ones leave, with
    their total."""
