"""The reading of a file with a risk profile, as JSON."""

from typing import Annotated, Literal

from pydantic import Field

from largeclaims_service.limits import LONGEST_NAME
from largeclaims_service.vocabulary.base import Result, Schema
from largeclaims_service.vocabulary.datasets import FileOptions, LeftOut
from largeclaims_service.vocabulary.severity import RiskProfile

ProfileRole = Literal[
    "sum_insured",
    "total_sum_insured",
    "size",
    "count",
    "lower",
    "upper",
    "range",
    "premium",
    "loss_ratio",
    "c",
    "deductible",
    "text",
    "other",
    "unknown",
]
_Column = Annotated[str, Field(max_length=LONGEST_NAME)] | None
_Scale = Annotated[float, Field(gt=0, le=1e12, allow_inf_nan=False)] | None


class ProfileOptions(FileOptions):
    """How to read a profile. A column is named by its header or its number, or as `none`."""

    sum_insured_column: _Column = None
    """The column of the sum insured, the maximum loss or the policy limit of one risk."""
    total_sum_insured_column: _Column = None
    """The column of each band's total, which is divided by its number of risks."""
    count_column: _Column = None
    """The column of the numbers of risks."""
    lower_column: _Column = None
    """The column where each band starts."""
    upper_column: _Column = None
    """The column where each band ends."""
    premium_column: _Column = None
    """The column of the premiums."""
    loss_ratio_column: _Column = None
    """The column of the loss ratios."""
    c_column: _Column = None
    """The column of the c of a Swiss Re curve."""
    deductible_column: _Column = None
    """The column of the deductibles."""
    scale: _Scale = None
    """A factor for all amounts: 1000 if they are in thousands."""
    premium_scale: _Scale = None
    """A factor for the premiums in place of that, if they have another unit."""


class ProfileColumn(Schema):
    """A column of the file, and what it was taken to hold."""

    name: str
    """Its header, or else its number."""
    role: ProfileRole
    """A `range` names both ends of a band. `text`, `other` and `unknown` are not used."""


class ProfileFile(Result):
    """A risk profile, and how it was read."""

    profile: RiskProfile
    """It is valid in any request, once every band has a loss ratio and a curve."""
    total_premium: float
    """Check it against the file's own total."""
    sheet: str | None
    """The sheet that was read."""
    columns: list[ProfileColumn]
    """Every column."""
    left_out: list[LeftOut]
    """The rows below the header that are no bands."""
