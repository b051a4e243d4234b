"""The figures that describe a yearly amount."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from largeclaims import checks
from largeclaims.arrays import floats
from largeclaims.errors import Notice

Method = Literal["auto", "exact", "simulation"]
Source = Literal["exact", "simulated"]
DEFAULT_LEVELS = (0.9, 0.99, 0.995)

_GRID_ERROR_TO_WARN = 2e-4  # Several times what a grid aims for, so it has missed its tolerance.
SMALLEST_TAIL = 1e-7  # Closer to 0 or 1, the rounding of the FFT shows in a quantile.


@dataclass(frozen=True)
class Interval:
    """A bound is None where the claims do not bound the figure."""

    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class Risk:
    """VaR is the smallest x with F(x) >= level. TVaR is the mean of the quantiles above it."""

    level: float
    var: float | None = None
    tvar: float | None = None
    var_standard_error: float | None = None


@dataclass(frozen=True)
class Methods:
    """Where each figure of a loss comes from. None means that it was not computed."""

    mean: Source | None = None
    std: Source | None = None
    risk: Source | None = None


@dataclass(frozen=True, kw_only=True)
class Loss:
    """A yearly amount. An infinite figure is `math.inf`, and one not computed is None.

    `grid_error` bounds the relative error of every exact figure. The one exception is a standard
    deviation below 0.1% of the mean: there the error of the variance is relative to the square of
    that 0.1%.
    """

    mean: float | None
    std: float | None
    risk: Sequence[Risk]
    methods: Methods
    standard_error: float | None = None
    grid_error: float | None = None

    def scaled(self, share: float) -> "Loss":
        """The figures of this share of the amount."""

        def part(value: float | None) -> float | None:
            return None if value is None else share * value

        risk = [
            Risk(r.level, part(r.var), part(r.tvar), part(r.var_standard_error)) for r in self.risk
        ]
        mean, std, error = part(self.mean), part(self.std), part(self.standard_error)
        return replace(self, mean=mean, std=std, risk=risk, standard_error=error)

    def notices(self, subject: str) -> list[Notice]:
        """Why figures are infinite or rough. `subject` names the amount, as in "the total"."""
        notices = []
        if self.mean == math.inf:
            message = f"The mean, standard deviation and TVaR of {subject} are infinite."
            notices.append(Notice("infinite_mean", f"{message} A limit makes them finite."))
        elif self.std == math.inf:
            message = f"The variance of {subject} is infinite."
            if self.methods.mean == "simulated":
                message += (
                    " Its simulated mean and TVaR have no standard error and are usually too"
                    " low, often by far; prefer the exact figures."
                )
            notices.append(Notice("infinite_variance", message))
        if any(row.var == math.inf for row in self.risk):
            notices.append(Notice("overflow", f"A VaR of {subject} is beyond 1e308."))
        if self.grid_error is not None and self.grid_error > _GRID_ERROR_TO_WARN:
            message = (
                f"The finest grid leaves a relative error of up to {self.grid_error:.1e} in a"
                f" figure of {subject}. This happens when a figure is almost zero, or when the"
                " amounts span very many orders of magnitude."
            )
            notices.append(Notice("grid_accuracy", message))
        return notices


def check_levels(levels: Sequence[float]) -> None:
    """Levels lie where double precision still resolves the tail of a sum."""
    values = floats(levels)
    resolved = (values >= SMALLEST_TAIL) & (values <= 1 - SMALLEST_TAIL)
    checks.each(resolved, "levels", "from 1e-7 to 0.9999999", values)
