"""What is known of one yearly amount, from either method."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from largeclaims.errors import Notice
from largeclaims.frequency import Frequency
from largeclaims.loss import Loss, Methods
from largeclaims.severity import Severity
from largeclaims.treaties.terms import Treaty


@dataclass(frozen=True)
class Law:
    """The distribution at 100%: its quantiles, and the integral of S(x)^power between two amounts.

    `rarest` is the smallest tail probability at which they can be trusted.
    """

    quantile: Callable[[float], float]
    distorted: Callable[[float, float, float], float]
    rarest: float


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """`reinstatement_share` is the expected reinstatement premium as a share of the premium."""

    loss: Loss
    reinstatement_share: float = 0.0
    pure_premium_standard_error: float | None = None
    attachment_probability: float | None = None
    exhaustion_probability: float | None = None
    law: Law | None = None
    warnings: list[Notice] = field(default_factory=list)

    @property
    def pure_premium(self) -> float | None:
        """The P that solves P (1 + reinstatement share) = E[ceded] (Sundt 1991)."""
        return None if self.loss.mean is None else self.loss.mean / (1 + self.reinstatement_share)

    @property
    def is_complete(self) -> bool:
        methods = self.loss.methods
        known = None not in (methods.mean, methods.std, self.attachment_probability)
        return known and bool(methods.risk or not self.loss.risk)

    def completed(self, simulated: "Outcome") -> "Outcome":
        """These exact figures, with simulated ones in their gaps."""
        ours, theirs = self.loss, simulated.loss
        if ours.mean is None:
            return replace(simulated, warnings=self.warnings + simulated.warnings)
        # Above a VaR of 0 lies the whole mean.
        risk = [
            replace(row, tvar=ours.mean / (1 - row.level)) if row.var == 0 else row
            for row in theirs.risk
        ]
        loss = replace(
            ours,
            std=theirs.std if ours.std is None else ours.std,
            risk=risk,
            methods=Methods("exact", ours.methods.std or "simulated", "simulated"),
        )
        gaps = ("attachment_probability", "exhaustion_probability", "law")
        filled = {name: getattr(simulated, name) for name in gaps if getattr(self, name) is None}
        return replace(self, loss=loss, warnings=self.warnings + simulated.warnings, **filled)


@dataclass(frozen=True)
class Giants:
    """How an amount grows with the largest claims: by `share` of the claim of `rank`.

    The rank is 0 if no single claim can carry the amount beyond every bound.
    """

    severity: Severity
    rank: int
    share: float

    @property
    def finite_moments(self) -> int:
        return self.severity.decay.finite_moments(self.rank) if self.rank else 2


@dataclass(frozen=True)
class Exposure:
    """What a loading may look at. `covered` is the law of the claims that the treaty sees."""

    treaty: Treaty
    subject: str
    outcome: Outcome
    giants: Giants
    covered: Severity | None
    frequency: Frequency
