"""The generalized Pareto law."""

from dataclasses import dataclass

from largeclaims import checks
from largeclaims.severity.base import Decay
from largeclaims.severity.pareto_type import ParetoType

LARGEST_XI = 1e6  # In absolute value. It is 1 / alpha at the smallest alpha of the Pareto law.
NEGLIGIBLE_XI = 1e-30  # A smaller xi changes no digit of S, but its reciprocal could overflow.
# As a share of the threshold. Smaller excesses keep under four digits once it is added to them.
SMALLEST_EXCESS = 1e-12


@dataclass(frozen=True, kw_only=True)
class GPD(ParetoType):
    """S(x) = (1 + xi (x - threshold) / scale)^(-1/xi) for x >= threshold (Pickands 1975).

    xi > 0 is a power tail with alpha = 1/xi, xi = 0 is exponential, and xi < 0 has an endpoint.
    """

    family = "gpd"
    xi: float
    scale: float
    threshold: float = 0.0

    def __post_init__(self) -> None:
        checks.between(-LARGEST_XI, LARGEST_XI, xi=self.xi)
        checks.positive(scale=self.scale)
        checks.non_negative(threshold=self.threshold)
        least = SMALLEST_EXCESS * self.threshold * max(-self.xi, 1.0)
        if self.scale < least:
            rule = f"at least {least:,.8g}, for claims to be told apart from the threshold"
            checks.require(False, "scale", rule, self.scale)

    @property
    def as_gpd(self) -> tuple[float, float, float]:
        xi = self.xi if abs(self.xi) > NEGLIGIBLE_XI else 0.0
        return xi, self.scale, self.threshold

    @property
    def decay(self) -> Decay:
        return Decay(1 / self.xi) if self.xi > 0 else Decay()

    def _one_minus_order_xi(self, order: float) -> float:
        return 1 - order * self.xi
