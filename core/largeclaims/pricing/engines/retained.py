"""The exact law of what one treaty leaves, where its claims are tied together by the year."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from largeclaims.aggregate.compound import Compound
from largeclaims.aggregate.net_of_layer import NetOfLayer
from largeclaims.aggregate.ranked_amount import RankedAmount
from largeclaims.aggregate.refinement import YearlyTotal
from largeclaims.errors import AccuracyError, Notice
from largeclaims.frequency import Frequency
from largeclaims.numerics.payoff import Payoff
from largeclaims.pricing.engines.law import ExactEngine, YearlyLaw
from largeclaims.pricing.engines.ranked import ranked_part
from largeclaims.pricing.engines.sliced import SlicedDistribution
from largeclaims.severity import Severity
from largeclaims.severity.net import Net
from largeclaims.treaties import XL, RankedTreaty, Treaty

_ERROR_OF_A_SIMULATION = 5e-3  # A series that is further off does no better than simulated years.


@dataclass(frozen=True)
class RetainedEngine(ExactEngine):
    """The claims less what the treaty pays, and on request with its further premiums."""

    distribution: SlicedDistribution

    @classmethod
    def of(
        cls, severity: Severity, frequency: Frequency, treaty: Treaty, premium: Payoff
    ) -> "RetainedEngine | None":
        """`premium` is added, by the amount ceded at 100%. None if there is no exact law."""
        total: YearlyTotal
        payoff = Payoff.layer()
        match treaty.cover:
            case XL() as cover:
                ceded = treaty.after_corridor.of(cover.yearly_terms)
                borne = Payoff.layer() - ceded * treaty.paid_share + premium.of(ceded)
                if cover.priority == 0 and cover.limit is None:
                    total, payoff = Compound(severity, frequency), borne
                elif borne.last_bend == 0:  # The insurer bears the same share of every loss.
                    net = Net(severity, *cover.claim_layer, share=1 - borne.last_rate)
                    total = Compound(net, frequency)
                else:
                    total = NetOfLayer(severity, frequency, *cover.claim_layer, borne)
            case RankedTreaty(even_weight=float(weight)) as cover:
                if cover.has_yearly_limit or treaty.corridor or premium.slices:
                    return None
                total = RankedAmount(
                    severity, frequency, ranked_part(cover, weight * treaty.paid_share)
                )
            case _:
                return None
        return cls(SlicedDistribution(total, payoff))

    def var(self, level: float) -> float:
        return self.distribution.var(level).value

    def law(self, levels: Sequence[float]) -> YearlyLaw:
        try:
            loss, above_zero = self.distribution.loss(levels), self.distribution.above_zero
            if (loss.grid_error or 0.0) > _ERROR_OF_A_SIMULATION:
                raise AccuracyError(
                    "inaccurate", "The series does not resolve the steps of the law."
                )
        except AccuracyError as error:
            message = f"{error} So the retained loss has no exact law."
            return replace(
                YearlyLaw.of_mean(None, levels), warnings=[Notice("no_exact_method", message)]
            )
        return YearlyLaw(
            loss=loss, distribution=self.distribution, attachment_probability=above_zero
        )

    def law_of_mean(self, is_quick: bool = False) -> YearlyLaw:
        return YearlyLaw.of_mean(self.distribution.mean_of(Payoff.layer()).value)
