"""The Lomax law: the Pareto law in its "American" form."""

from dataclasses import dataclass

from largeclaims import checks
from largeclaims.severity.base import Decay
from largeclaims.severity.pareto_type import ParetoType


@dataclass(frozen=True, kw_only=True)
class Lomax(ParetoType):
    """S(x) = (1 + x / scale)^-alpha."""

    family = "lomax"
    alpha: float
    scale: float

    def __post_init__(self) -> None:
        checks.shape(alpha=self.alpha)
        checks.positive(scale=self.scale)

    @property
    def as_gpd(self) -> tuple[float, float, float]:
        return 1 / self.alpha, self.scale / self.alpha, 0.0

    @property
    def decay(self) -> Decay:
        return Decay(self.alpha)
