"""Treaty terms, as JSON."""

from typing import Annotated, Literal

from pydantic import Field

from largeclaims import treaties
from largeclaims.treaties.index_clause import ClauseType
from largeclaims.treaties.programme import Structure
from largeclaims_service.limits import LONGEST_NAME, MOST_TREATIES
from largeclaims_service.vocabulary.base import Number, Schema, Short, Term, Whole
from largeclaims_service.vocabulary.experience import ByYear


class _Treaty(Term):
    tag = "type"
    name: Annotated[str, Field(max_length=LONGEST_NAME)] | None = None
    """Your own label. It comes back with the result."""
    placed_share: Number | None = None
    """The share of the treaty that is placed. Terms are for 100%, and so is the default."""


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
