"""The estimates of a tail index at each k, and what Weissman's extrapolation makes of them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from largeclaims.arrays import Floats, Integers, floats
from largeclaims.errors import Notice
from largeclaims.estimation.tail_estimators import TailEstimator, Top

Bounds = tuple[Floats, Floats]


@dataclass(frozen=True)
class QuantilePath:
    """Weissman's quantile X_(k+1) ((k + 1) / ((n + 1) p))^xi at each k."""

    tail_probability: float
    amount: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class ExceedancePath:
    """Weissman's (k + 1) / (n + 1) (amount / X_(k+1))^(-1/xi) at each k."""

    amount: float
    tail_probability: Floats


@dataclass(kw_only=True)
class TailPath:
    """One entry for each k; NaN where a figure is undefined. Bounds are computed when read."""

    estimator: TailEstimator
    count: int
    k: Integers
    warnings: list[Notice]
    estimates: Floats = field(repr=False)
    top: Top = field(repr=False)
    confidence: float
    quantiles: list[QuantilePath] = field(default_factory=list)
    exceedances: list[ExceedancePath] = field(default_factory=list)

    @cached_property
    @np.errstate(all="ignore")
    def bounds(self) -> Bounds:
        """The lower and the upper bounds of the estimates."""
        return self.estimator.bounds(
            self.estimates, floats(self.k), self.top, (1 - self.confidence) / 2
        )

    @cached_property
    def threshold(self) -> Floats:
        """The claim from which each estimate measures."""
        return self.top.amounts[self.estimator.threshold_rank(floats(self.k)).astype(np.int64) - 1]

    def _as_xi(self, values: Floats) -> Floats:
        return values if self.estimator.estimates_xi else np.full_like(values, np.nan)

    @np.errstate(all="ignore")
    def _as_alpha(self, own: Floats, opposite: Floats) -> Floats:
        """alpha = 1 / xi, so a bound on alpha comes from the opposite bound on xi."""
        if self.estimator.estimates_xi:
            return np.where(opposite > 0, 1 / opposite, np.nan)
        return own

    @property
    def xi(self) -> Floats:
        return self._as_xi(self.estimates)

    @property
    def xi_lower(self) -> Floats:
        return self._as_xi(self.bounds[0])

    @property
    def xi_upper(self) -> Floats:
        return self._as_xi(self.bounds[1])

    @property
    def alpha(self) -> Floats:
        return self._as_alpha(self.estimates, self.estimates)

    @property
    def alpha_lower(self) -> Floats:
        return self._as_alpha(*self.bounds)

    @property
    def alpha_upper(self) -> Floats:
        return self._as_alpha(*self.bounds[::-1])
