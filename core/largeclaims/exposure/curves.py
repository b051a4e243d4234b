"""Exposure curves: how the expected loss of a risk is spread over the layers of its claims."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.errors import InputError
from largeclaims.severity import MBBEFD, Severity

_HIGHEST_C = 10  # The market's curves run from 1.5 to 5.
_SLOPE_ROUNDING = 1e-9  # Points on one straight line give slopes that differ by rounding.


class Policy(NamedTuple):
    """It pays up to `limit` of a claim, above the deductible."""

    limit: float
    deductible: float


@dataclass(frozen=True, kw_only=True)
class ExposureCurve(ABC):
    """How a policy's expected loss is spread over the sizes of its claims.

    Every figure is for one unit of that loss, and every amount is net of the deductible.
    """

    type: ClassVar[str]
    takes_deductible: ClassVar[bool] = False
    is_discrete: ClassVar[bool] = False

    @abstractmethod
    def layer_share(self, policy: Policy, priority: float, limit: float) -> float:
        """The share of the expected loss that lies in the layer."""

    @abstractmethod
    def claims_above(self, policy: Policy, amounts: Floats) -> Floats:
        """The number of claims above each of these amounts, all below the largest claim."""

    @abstractmethod
    def atoms(self, policy: Policy) -> tuple[Floats, Floats]:
        """The amounts that have claims of their own, with the largest last, and their numbers."""

    def has_ground_up_count(self, policy: Policy) -> bool:
        return True


@dataclass(frozen=True, kw_only=True)
class _OfMBBEFD(ExposureCurve):
    """G(t) = E min(T, t) / E T, where T is a loss over the sum insured."""

    @property
    @abstractmethod
    def _law(self) -> MBBEFD: ...

    @cached_property
    def _mean(self) -> float:
        return self._law.mean

    def layer_share(self, policy: Policy, priority: float, limit: float) -> float:
        if priority >= policy.limit:
            return 0.0
        start, width = floats([priority, min(limit, policy.limit - priority)]) / policy.limit
        return float(self._law.layer_shares(start, width)) / self._mean

    def claims_above(self, policy: Policy, amounts: Floats) -> Floats:
        return 1 / (policy.limit * self._mean) / (1 + self._law.odds(amounts / policy.limit))

    def atoms(self, policy: Policy) -> tuple[Floats, Floats]:
        return floats([policy.limit]), floats([1 / (policy.limit * self._mean * self._law.g)])


@dataclass(frozen=True, kw_only=True)
class MBBEFDCurve(_OfMBBEFD):
    """G(t) = log(((g - 1) b + (1 - g b) b^t) / (1 - b)) / log(g b) (Bernegger 1997)."""

    type = "mbbefd"
    b: float
    g: float

    def __post_init__(self) -> None:
        _ = self._law  # It checks the parameters.

    @cached_property
    def _law(self) -> MBBEFD:
        return MBBEFD(b=self.b, g=self.g)


@dataclass(frozen=True, kw_only=True)
class SwissReCurve(_OfMBBEFD):
    """The MBBEFD curve with b = exp(3.1 - 0.15 c (1 + c)) and g = exp(c (0.78 + 0.12 c)).

    The c of 1.5, 2, 3 and 4 are Swiss Re's four curves, and 5 is Lloyd's for industrial risks.
    """

    type = "swiss_re"
    c: float

    def __post_init__(self) -> None:
        checks.between(0, _HIGHEST_C, c=self.c)

    @cached_property
    def _law(self) -> MBBEFD:
        c = self.c
        return MBBEFD(b=math.exp(3.1 - 0.15 * c * (1 + c)), g=math.exp(c * (0.78 + 0.12 * c)))


@dataclass(frozen=True, kw_only=True)
class TableCurve(ExposureCurve):
    """G is linear between the points (x, g), from (0, 0) to where g is 1. x may pass 1.

    S is the slope of G over its first slope, so every claim lies at one of the points.
    """

    type = "table"
    is_discrete = True
    x: Sequence[float]
    g: Sequence[float]

    def __post_init__(self) -> None:
        x, g = floats(self.x), floats(self.g)
        object.__setattr__(self, "x", tuple(x.tolist()))
        object.__setattr__(self, "g", tuple(g.tolist()))
        checks.require(x.size > 0, "x", "a list of one point or more", "empty")
        checks.require(g.shape == x.shape, "g", f"one for each of the {x.size} x", f"{g.size} long")
        checks.each((x >= 0) & (x <= 10), "x", "shares of the sum insured, from 0 to 10", x)
        checks.each(np.diff(x, prepend=-1.0) > 0, "x", "rising", x)
        checks.each((g >= 0) & (g <= 1), "g", "shares from 0 to 1", g)
        checks.each((x > 0) | (g == 0), "g", "0 where x is 0", g)
        checks.require(g[-1] == 1, "g", "1 at its last point", g[-1])
        checks.each(np.diff(g, prepend=0.0) >= 0, "g", "never falling", g)
        ends, slopes = self._segments
        steeper = np.flatnonzero(np.diff(slopes) > _SLOPE_ROUNDING * slopes[:-1])
        if steeper.size:
            at = int(steeper[0])
            detail = (
                f"The curve is not concave: at x = {ends[at]:g} its slope rises from"
                f" {slopes[at]:.4g} to {slopes[at + 1]:.4g}. No claims give such a curve. If the"
                " table is rounded, leave that point out."
            )
            raise InputError("not_concave", detail, "g", self.x.index(ends[at]))

    @cached_property
    def _segments(self) -> tuple[Floats, Floats]:
        """The end and the slope of each, up to where the curve reaches 1."""
        x, g = floats(self.x), floats(self.g)
        kept = (x > 0) & (np.arange(x.size) <= np.argmax(g == 1))
        return x[kept], np.diff(g[kept], prepend=0.0) / np.diff(x[kept], prepend=0.0)

    def layer_share(self, policy: Policy, priority: float, limit: float) -> float:
        ends, slopes = self._segments
        inside = np.clip(np.append(0.0, ends) * policy.limit - priority, 0.0, limit)
        return float(np.sum(slopes * np.diff(inside))) / policy.limit

    def claims_above(self, policy: Policy, amounts: Floats) -> Floats:
        ends, slopes = self._segments
        return floats(slopes[np.searchsorted(ends * policy.limit, amounts, "right")] / policy.limit)

    def atoms(self, policy: Policy) -> tuple[Floats, Floats]:
        ends, slopes = self._segments
        drops = -np.diff(slopes, append=0.0)
        is_kink = drops > _SLOPE_ROUNDING * slopes
        return ends[is_kink] * policy.limit, drops[is_kink] / policy.limit


@dataclass(frozen=True, kw_only=True)
class _OfLimitedMeans(ExposureCurve):
    """With M(u) = E min(X, u), a policy of P above d has this share in the layer L xs D:

    (M(d + min(P, D + L)) - M(d + min(P, D))) / (M(d + P) - M(d)) (Clark 2014).
    """

    takes_deductible = True

    @abstractmethod
    def _layer_mean(self, start: float, width: float) -> float:
        """M(start + width) - M(start)."""

    @abstractmethod
    def _slope(self, amounts: Floats) -> Floats:
        """M' to the right of each amount, which is S."""

    @cached_property
    def _known_means(self) -> dict[Policy, float]:
        return {}

    def _mean_of(self, policy: Policy) -> float:
        if policy not in self._known_means:
            self._known_means[policy] = self._layer_mean(policy.deductible, policy.limit)
        return self._known_means[policy]

    def layer_share(self, policy: Policy, priority: float, limit: float) -> float:
        if priority >= policy.limit:
            return 0.0
        width = min(limit, policy.limit - priority)
        return self._layer_mean(policy.deductible + priority, width) / self._mean_of(policy)

    def claims_above(self, policy: Policy, amounts: Floats) -> Floats:
        return self._slope(policy.deductible + amounts) / self._mean_of(policy)

    def atoms(self, policy: Policy) -> tuple[Floats, Floats]:
        just_below = np.nextafter([policy.deductible + policy.limit], 0)
        return floats([policy.limit]), self._slope(just_below) / self._mean_of(policy)


@dataclass(frozen=True, kw_only=True)
class RiebesellCurve(_OfLimitedMeans):
    """Doubling a limit adds `surcharge` to its premium: M(u) = u^p, with p = log2(1 + surcharge).

    That is a Pareto tail with the alpha 1 - p all the way down to 0. So it has infinitely many
    small claims, and fixes no ground-up count (Mack and Fackler 2003).
    """

    type = "riebesell"
    surcharge: float

    def __post_init__(self) -> None:
        checks.between(0.001, 0.999, surcharge=self.surcharge)

    @property
    def _power(self) -> float:
        return math.log2(1 + self.surcharge)

    def _layer_mean(self, start: float, width: float) -> float:
        if start == 0:
            return float(width**self._power)
        return float(start**self._power * math.expm1(self._power * math.log1p(width / start)))

    def _slope(self, amounts: Floats) -> Floats:
        return floats(self._power * amounts ** (self._power - 1))

    def has_ground_up_count(self, policy: Policy) -> bool:
        return policy.deductible > 0


@dataclass(frozen=True, kw_only=True)
class SeverityCurve(_OfLimitedMeans):
    """The increased limit factors of a law of ground-up claims."""

    type = "severity"
    severity: Severity

    def __post_init__(self) -> None:
        checks.instance(Severity, "Lognormal(mu=7, sigma=2)", severity=self.severity)

    def _layer_mean(self, start: float, width: float) -> float:
        return self.severity.layer_moment(start, width)

    def _slope(self, amounts: Floats) -> Floats:
        return self.severity.sf(amounts)

    def atoms(self, policy: Policy) -> tuple[Floats, Floats]:
        if self._mean_of(policy) == 0:
            detail = f"The severity has no claims above the deductible, {policy.deductible:,.8g}."
            raise InputError("empty_range", detail)
        amounts, masses = self.severity.atoms
        paid = amounts - policy.deductible
        inside = (paid > 0) & (paid < policy.limit)
        at_limit, reaching = super().atoms(policy)
        return (
            np.append(paid[inside], at_limit),
            np.append(masses[inside] / self._mean_of(policy), reaching),
        )
