"""What reading a file gives, and what a dataset is stored from."""

from dataclasses import dataclass, field

from largeclaims.claims import Claims
from largeclaims.errors import Notice
from largeclaims_service.vocabulary.datasets import LeftOut, ReadAs


@dataclass(frozen=True)
class Listing:
    """The claims of a file, and how it was read."""

    claims: Claims
    read_as: ReadAs
    left_out: list[LeftOut] = field(default_factory=list)
    left_out_count: int = 0
    warnings: list[Notice] = field(default_factory=list)
