"""The law of a yearly amount: the one kind of object that every engine returns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace

from largeclaims.aggregate.refinement import Approximation
from largeclaims.arrays import Floats
from largeclaims.errors import Notice
from largeclaims.loss import Loss, Methods, Risk
from largeclaims.numerics.payoff import Payoff

QUICK_TOLERANCE = 3e-4  # Far below the uncertainty of any fit.


class Distribution(ABC):
    """The distribution of a yearly amount R. That of a treaty is at 100%, as its terms are."""

    @property
    @abstractmethod
    def smallest_tail(self) -> float:
        """The smallest tail probability at which the quantiles can be trusted."""

    @abstractmethod
    def quantile(self, level: float) -> float:
        """The smallest x with P(R <= x) >= level."""

    @abstractmethod
    def layer_mean(self, start: float, width: float, negligible: float = 0.0) -> Approximation:
        """E min((R - start)+, width), with the error of its grid beyond a `negligible` amount."""

    @abstractmethod
    def distorted(self, power: float, low: float, high: float) -> float:
        """The integral of P(R > x)^power from low to high."""

    def mean_of(self, payoff: Payoff, negligible: float = 0.0) -> Approximation:
        """E payoff(R), with the error of its grids beyond a `negligible` amount."""
        value, error = payoff.at_zero, 0.0
        for start, width, rate in payoff.joined().slices:
            mean = self.layer_mean(start, width, negligible / abs(rate))
            value, error = value + rate * mean.value, error + abs(rate) * mean.error
        return Approximation(value, error)

    def standard_error(self, payoff: Callable[[Floats], Floats]) -> float | None:
        """That of the mean of payoff(R), if the distribution is a sample's."""
        return None


@dataclass(frozen=True, kw_only=True)
class YearlyLaw:
    """All that is known of a yearly amount. What an engine cannot give is None.

    `runs` is the number of simulated years behind it, if there are any. `reinstatement_share` is
    given where the reinstatement premiums depend on the dates, and not on the amount alone.
    """

    loss: Loss
    distribution: Distribution | None = None
    attachment_probability: float | None = None
    exhaustion_probability: float | None = None
    reinstatement_share: Approximation | None = None
    runs: int | None = None
    warnings: Sequence[Notice] = ()

    @classmethod
    def of_mean(cls, mean: float | None, levels: Sequence[float] = ()) -> "YearlyLaw":
        """An amount of which at most the exact mean is known."""
        methods = Methods(mean=None if mean is None else "exact")
        return cls(loss=Loss(mean=mean, std=None, risk=list(map(Risk, levels)), methods=methods))

    @property
    def mean(self) -> float | None:
        return self.loss.mean

    @property
    def is_complete(self) -> bool:
        """Whether every figure that a price shows is known."""
        methods = self.loss.methods
        if self.loss.risk and methods.risk is None:
            return False
        return None not in (methods.mean, methods.std, self.attachment_probability)

    def at_share(self, share: float) -> "YearlyLaw":
        """The law with its loss at the share that the reinsurer pays."""
        return replace(self, loss=self.loss.scaled(share))

    def completed(self, simulated: "YearlyLaw") -> "YearlyLaw":
        """These exact figures, with simulated ones in their gaps."""
        warnings = [*self.warnings, *simulated.warnings]
        exact = self.loss
        if exact.mean is None:
            return replace(simulated, warnings=warnings)
        risk = exact.risk
        if exact.methods.risk is None:
            # Above a VaR of 0 lies the whole mean.
            risk = [
                replace(row, tvar=exact.mean / (1 - row.level)) if row.var == 0 else row
                for row in simulated.loss.risk
            ]
        loss = replace(
            exact,
            std=simulated.loss.std if exact.std is None else exact.std,
            risk=risk,
            methods=Methods(
                "exact", exact.methods.std or "simulated", exact.methods.risk or "simulated"
            ),
        )
        others = (field.name for field in fields(self))
        gaps = {name: getattr(simulated, name) for name in others if getattr(self, name) is None}
        return replace(self, loss=loss, warnings=warnings, **gaps)


class ExactEngine(ABC):
    """Gives the law of one yearly amount, without simulation."""

    @abstractmethod
    def law(self, levels: Sequence[float]) -> YearlyLaw:
        """Every figure that the engine can give."""

    @abstractmethod
    def var(self, level: float) -> float:
        """Only the VaR."""

    @abstractmethod
    def law_of_mean(self, is_quick: bool = False) -> YearlyLaw:
        """Only what a pure premium needs: as accurately as `law`, or quickly to about 4 digits."""
