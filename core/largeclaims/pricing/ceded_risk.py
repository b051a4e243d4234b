"""What a premium principle may look at."""

from dataclasses import dataclass

from largeclaims.frequency import Frequency
from largeclaims.pricing.engines.amount import DominantClaim
from largeclaims.pricing.engines.law import YearlyLaw
from largeclaims.severity import Severity
from largeclaims.treaties import Treaty


@dataclass(frozen=True, kw_only=True)
class CededRisk:
    """The law of what one treaty pays, and the claims that set its far tail.

    `covered` is the law of the claims that the treaty sees, if they are independent.
    """

    treaty: Treaty
    subject: str
    law: YearlyLaw
    dominant: DominantClaim | None
    covered: Severity | None
    frequency: Frequency
