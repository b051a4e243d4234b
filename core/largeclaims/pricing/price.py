"""The price of one treaty."""

from dataclasses import dataclass, field

from largeclaims.errors import Notice
from largeclaims.loss import Loss
from largeclaims.pricing.treaties import Treaty


@dataclass(frozen=True, kw_only=True)
class TreatyPrice:
    """The pure premium P solves P (1 + E[reinstatement share]) = E[ceded] (Sundt 1991)."""

    treaty: Treaty
    ceded: Loss
    pure_premium: float | None
    pure_premium_standard_error: float | None = None
    warnings: list[Notice] = field(default_factory=list)
