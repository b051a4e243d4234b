"""The model behind a quote: the observed claims up to a threshold, a fitted tail, and a count."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from largeclaims.arrays import Floats
from largeclaims.claims import Claims
from largeclaims.estimation.estimators import Estimator
from largeclaims.estimation.fit import Fit, fit_severity
from largeclaims.frequency import Frequency
from largeclaims.pricing.valuation import Valuation
from largeclaims.severity import Severity
from largeclaims.severity.spliced import with_observed_body
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties.programme import Programme


@dataclass(frozen=True, kw_only=True)
class TailChoice:
    """Where the tail starts, and how it is fitted."""

    threshold: float
    family: str
    estimator: Estimator
    upper: float | None = None
    fixed: Mapping[str, float] | None = None

    def fit(self, claims: Claims, monte_carlo: MonteCarlo) -> Fit:
        """The fit to the claims above the threshold."""
        return fit_severity(
            claims,
            self.family,
            threshold=self.threshold,
            upper=self.upper,
            fixed=self.fixed,
            estimator=self.estimator,
            monte_carlo=monte_carlo,
        )


@dataclass(frozen=True, kw_only=True)
class ClaimsModel:
    """A claim follows `tail` with `tail_probability`, and is else one of the amounts of `body`."""

    body: Floats
    tail: Severity
    threshold: float
    tail_probability: float
    frequency: Frequency

    @classmethod
    def splice(cls, claims: Claims, fit: Fit, frequency: Frequency) -> "ClaimsModel":
        """The tail gets the share k / n of the claims that lie above its threshold."""
        threshold = fit.threshold or 0.0
        body = claims.amounts[claims.amounts <= threshold]
        return cls(
            body=body,
            tail=fit.severity,
            threshold=threshold,
            tail_probability=(len(claims) - body.size) / len(claims),
            frequency=frequency,
        )

    @cached_property
    def severity(self) -> Severity:
        """The law of one claim."""
        return with_observed_body(self.body, self.tail, self.threshold, self.tail_probability)

    def valuation(self, programme: Programme) -> Valuation:
        """The programme on this model, ready to be priced."""
        return Valuation(self.severity, self.frequency, programme)
