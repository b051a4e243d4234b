"""A claim that comes from one of several severities."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.severity.base import Decay, Severity
from largeclaims.severity.inversion import InvertedAtKnots
from largeclaims.severity.truncated import log_mass

# Above about 0.6, S is computed from the small 1 - S, to keep the digits of its logarithm.
_SURVIVAL_NEAR_ONE = 0.6
_LOG_SURVIVAL_NEAR_ONE = -0.5
_WEIGHT_TOLERANCE = 1e-9  # Weights written as decimals need not add up to exactly 1.


@dataclass(frozen=True, kw_only=True)
class Component:
    """A severity, and the probability that a claim comes from it."""

    weight: float
    severity: Severity

    def __post_init__(self) -> None:
        checks.positive(weight=self.weight)


class WeightedParts(Severity):
    """S(x) = sum of weight S_i(x) over the parts: the formulas of a mixture and of a splice."""

    @property
    @abstractmethod
    def parts(self) -> Sequence[Component]:
        """The components, with weights that add up to 1."""

    def _log_average(self, log_value: Callable[[Severity], Floats]) -> Floats:
        terms = (math.log(part.weight) + log_value(part.severity) for part in self.parts)
        return floats(reduce(np.logaddexp, terms))

    @cached_property
    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(part.severity.support for part in self.parts), strict=True)
        return min(lows), max(highs)

    @property
    def decay(self) -> Decay:
        tails = (part.severity.decay for part in self.parts)
        return min(tails, key=lambda tail: (tail.alpha, -tail.beta))

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        amounts = np.concatenate([part.severity.atoms[0] for part in self.parts])
        masses = np.concatenate([part.weight * part.severity.atoms[1] for part in self.parts])
        distinct, position = np.unique(amounts, return_inverse=True)
        return distinct, floats(np.bincount(position, masses))

    def _knots(self) -> Floats:
        return np.concatenate([part.severity.knots for part in self.parts])

    def _logpdf(self, x: Floats) -> Floats:
        return self._log_average(lambda severity: severity.logpdf(x))

    def logsf_far(self, log_x: Floats, tilt: float) -> Floats:
        return self._log_average(lambda severity: severity.logsf_far(log_x, tilt))

    def _layer_moment(self, priority: float, limit: float, order: int) -> float:
        reaching = (part for part in self.parts if part.severity.support[1] > priority)
        moments = (p.weight * p.severity._layer_moment(priority, limit, order) for p in reaching)
        return float(sum(moments))

    def cell_means(self, priority: float, edges: Floats) -> Floats:
        means = (part.weight * part.severity.cell_means(priority, edges) for part in self.parts)
        return floats(reduce(np.add, means))

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        source = np.searchsorted(np.cumsum([p.weight for p in self.parts[:-1]]), rng.random(size))
        claims = np.empty(size)
        for index, part in enumerate(self.parts):
            chosen = np.flatnonzero(source == index)
            claims[chosen] = part.severity.sample(rng, chosen.size)
        return claims

    def between(self, lower: float = 0.0, upper: float = math.inf) -> Severity:
        logs = floats([math.log(p.weight) + log_mass(p.severity, lower, upper) for p in self.parts])
        if lower >= upper or logs.max() == -math.inf:
            return super().between(lower, upper)
        weights = np.exp(logs - np.logaddexp.reduce(logs))
        kept = [
            Component(weight=float(weight), severity=part.severity.between(lower, upper))
            for weight, part in zip(weights, self.parts, strict=True)
            if weight >= checks.SMALLEST
        ]
        simplest = Mixture(components=kept) if len(kept) > 1 else kept[0].severity
        # A part too rare to keep can still decide which moments exist.
        if upper == math.inf and simplest.decay != self.decay:
            return super().between(lower, upper)
        return simplest


@dataclass(frozen=True, kw_only=True)
class Mixture(WeightedParts, InvertedAtKnots):
    """S(x) = sum of weight S_i(x), with weights that add up to 1."""

    family = "mixture"
    components: Sequence[Component]

    def __post_init__(self) -> None:
        object.__setattr__(self, "components", tuple(self.components))
        total = sum(component.weight for component in self.components)
        rule = "weighted to a total of 1"
        adds_up = abs(total - 1) <= _WEIGHT_TOLERANCE
        checks.require(adds_up, "components", rule, f"weighted to {total:.12g}")

    @cached_property
    def parts(self) -> Sequence[Component]:
        total = sum(component.weight for component in self.components)
        return [Component(weight=c.weight / total, severity=c.severity) for c in self.components]

    def _logsf(self, x: Floats) -> Floats:
        smallest = x.min(initial=math.inf)
        reaching = [part for part in self.parts if part.severity.support[1] > smallest]
        if len(reaching) == 1 and reaching[0].weight < _SURVIVAL_NEAR_ONE:
            # Only one part has claims this large.
            return math.log(reaching[0].weight) + reaching[0].severity.logsf(x)
        logs = [(part.weight, part.severity.logsf(x)) for part in self.parts]
        from_sf = reduce(np.logaddexp, (math.log(weight) + log_s for weight, log_s in logs))
        from_cdf = np.log1p(sum(weight * np.expm1(log_s) for weight, log_s in logs))
        return np.where(from_sf > _LOG_SURVIVAL_NEAR_ONE, from_cdf, from_sf)
