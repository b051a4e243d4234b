"""The exponential law."""

from dataclasses import dataclass

from largeclaims import checks
from largeclaims.severity.pareto_type import ParetoType


@dataclass(frozen=True, kw_only=True)
class Exponential(ParetoType):
    """S(x) = exp(-rate x)."""

    family = "exponential"
    rate: float

    def __post_init__(self) -> None:
        checks.positive(rate=self.rate)

    @property
    def as_gpd(self) -> tuple[float, float, float]:
        return 0.0, 1 / self.rate, 0.0
