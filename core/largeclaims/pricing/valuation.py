"""The yearly amounts of a programme: exact where a figure can be, and simulated where not."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from largeclaims.errors import AccuracyError, Notice, within
from largeclaims.frequency import Frequency
from largeclaims.loss import Loss, Method
from largeclaims.pricing.ceded_risk import CededRisk
from largeclaims.pricing.engines.amount import Amount
from largeclaims.pricing.engines.choice import choose_engine
from largeclaims.pricing.engines.law import ExactEngine, YearlyLaw
from largeclaims.pricing.engines.samplers import InuringSampler
from largeclaims.pricing.engines.simulated import SimulationEngine
from largeclaims.pricing.loadings import sum_if_known
from largeclaims.pricing.pure_premium import pure_premium
from largeclaims.severity import Severity
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties.programme import Programme

# A short simulation takes about a hundredth of a second, as a quote may need hundreds of them.
_SHORT_WORK = 2e6  # In claims drawn.
_FEWEST_SHORT_RUNS = 200
_MOST_SHORT_RUNS = 20_000
_SAME_MEAN = 1e-6  # The tolerance of a mean on a grid.

Laws = dict[Amount, YearlyLaw]


@dataclass(frozen=True)
class Valuation:
    """A programme on a model of the claims.

    The model may leave out small claims that no treaty reaches: `claims_left_out` of them a year.
    """

    severity: Severity
    frequency: Frequency
    programme: Programme
    claims_left_out: float = 0.0

    def ceded(self, index: int) -> Amount:
        """What one treaty pays."""
        return Amount(self.programme.treaties[index].subject(index), (index,))

    @property
    def total(self) -> Amount:
        """What they all pay."""
        return Amount("the total ceded", tuple(range(len(self.programme.treaties))))

    @property
    def gross(self) -> Amount:
        return Amount("the gross loss", (), gross=True)

    def retained(self, ceded: Amount) -> Amount:
        """The gross loss less a ceded amount."""
        return Amount(f"the loss net of {ceded.subject}", ceded.treaties, gross=True)

    def engine(self, amount: Amount) -> ExactEngine | None:
        """The exact engine for the amount, or None if it has to be simulated."""
        return choose_engine(self.severity, self.frequency, self.programme, amount)

    def ceded_risk(self, index: int, law: YearlyLaw) -> CededRisk:
        """What the loadings of one treaty may look at, given the law of what it pays."""
        amount = self.ceded(index)
        return CededRisk(
            treaty=self.programme.treaties[index],
            subject=amount.subject,
            law=law,
            dominant=amount.dominant_claim(self.programme, self.severity, self.frequency),
            covered=self.programme.covered(index, self.severity),
            frequency=self.frequency,
        )

    def laws(
        self,
        amounts: Sequence[Amount],
        method: Method,
        levels: Sequence[float],
        monte_carlo: MonteCarlo,
    ) -> Laws:
        """The law of each amount. A sum or a difference must come after its parts."""
        laws: Laws = {amount: YearlyLaw.of_mean(None, levels) for amount in amounts}
        if method != "simulation":
            for amount in amounts:
                try:
                    laws[amount] = self._exact_law(amount, levels, laws)
                except AccuracyError as error:
                    if method == "exact":
                        raise
                    message = f"{error} So figures of {amount.subject} are simulated."
                    notices = [Notice("no_exact_method", message)]
                    mean = self._mean_alone(amount, laws)
                    laws[amount] = replace(YearlyLaw.of_mean(mean, levels), warnings=notices)
        unfinished = [amount for amount in amounts if not self.is_finished(amount, laws[amount])]
        if unfinished and method != "exact":
            engine = self._simulation(corrects_tvar=method == "auto")
            simulated = engine.laws(unfinished, levels, monte_carlo)
            for amount, law in zip(unfinished, simulated, strict=True):
                laws[amount] = laws[amount].completed(law)
        if method == "auto":
            laws |= {amount: self._with_mean_of_parts(amount, laws) for amount in unfinished}
        return laws

    def is_finished(self, amount: Amount, law: YearlyLaw) -> bool:
        """Whether the law has all that the amount's price needs."""
        treaty = amount.only_treaty(self.programme)
        if treaty and treaty.premium_less_commission.slices and law.mean != 0:
            return law.is_complete and law.distribution is not None
        return law.is_complete

    def _simulation(self, corrects_tvar: bool = False) -> SimulationEngine:
        return SimulationEngine(self.severity, self.frequency, self.programme, corrects_tvar)

    def _exact_law(self, amount: Amount, levels: Sequence[float], laws: Laws) -> YearlyLaw:
        """All that is known without simulation, which may be nothing."""
        if engine := self.engine(amount):
            path = ("severity",) if amount.gross else ("treaties", amount.treaties[0])
            with within(*path):
                law = engine.law(levels)
            if amount.gross and amount.treaties:
                return self._with_mean_as_difference(law, amount, laws)
            return law
        return YearlyLaw.of_mean(self._mean_alone(amount, laws), levels)

    def _with_mean_as_difference(self, law: YearlyLaw, amount: Amount, laws: Laws) -> YearlyLaw:
        """The retained mean as gross less ceded, so that they add up, unless that loses digits."""
        mean = self._mean_alone(amount, laws)
        if mean is None or not (
            law.mean is None or math.isclose(mean, law.mean, rel_tol=_SAME_MEAN)
        ):
            return law
        methods = replace(law.loss.methods, mean="exact")
        return replace(law, loss=replace(law.loss, mean=mean, methods=methods))

    def _mean_alone(self, amount: Amount, laws: Laws) -> float | None:
        """The exact mean, where the whole law has no exact form."""
        if len(self._parts(amount)) < 2 and (engine := self.engine(amount)):
            with suppress(AccuracyError):
                return engine.law_of_mean().mean
        mean = self._mean_of_parts(amount, laws)
        if mean is None or math.isnan(mean):  # Both parts of a difference can be infinite.
            return None
        return max(mean, 0.0)

    def _parts(self, amount: Amount) -> list[Amount]:
        """The single amounts of which this one is the sum or the difference."""
        parts = [self.ceded(index) for index in amount.treaties]
        return [*parts, self.gross] if amount.gross else parts

    def _mean_of_parts(self, amount: Amount, laws: Laws) -> float | None:
        gross = laws[self.gross].mean if amount.gross else 0.0
        ceded = sum_if_known([laws[self.ceded(index)].mean for index in amount.treaties])
        return None if gross is None or ceded is None else amount.from_parts(gross, ceded)

    def _with_mean_of_parts(self, amount: Amount, laws: Laws) -> YearlyLaw:
        """Take a simulated mean from the parts, some of which are exact, unless that is rougher.

        Their standard errors are added, which bounds that of the sum.
        """
        law, parts = laws[amount], self._parts(amount)
        if law.loss.methods.mean == "exact" or len(parts) < 2:
            return law
        mean = self._mean_of_parts(amount, laws)
        if mean is None or not 0 <= mean < math.inf:
            return law
        error = sum(_error_of_mean(laws[part].loss) for part in parts)
        if amount.gross and error >= _error_of_mean(law.loss):
            return law
        stated = error if error < math.inf else None
        return replace(law, loss=replace(law.loss, mean=mean, standard_error=stated))

    def laws_of_means(self, monte_carlo: MonteCarlo | None) -> list[YearlyLaw]:
        """Each treaty's law, as far as its mean needs. Without `monte_carlo`, only the exact."""
        amounts = list(map(self.ceded, range(len(self.programme.treaties))))
        laws = {amount: YearlyLaw.of_mean(None) for amount in amounts}
        for amount in amounts:
            if engine := self.engine(amount):
                with suppress(AccuracyError):
                    laws[amount] = engine.law_of_mean()
        missing = [amount for amount in amounts if laws[amount].mean is None]
        if missing and monte_carlo is not None:
            laws |= zip(missing, self._simulation().laws(missing, (), monte_carlo), strict=True)
        return list(laws.values())

    def exact_premium(self, index: int) -> float | None:
        """One pure premium to about four digits, or None if it has to be simulated."""
        engine = self.engine(self.ceded(index))
        if engine is None:
            return None
        try:
            law = engine.law_of_mean(is_quick=True)
            return pure_premium(law, self.programme.treaties[index]).amount
        except AccuracyError:
            return None

    def short_simulation(self, indices: Sequence[int]) -> tuple[int, float]:
        """The years that `simulated_premiums` draws, and their cost in claims drawn."""
        sampler = self._simulation().sampler(list(map(self.ceded, indices)))
        draws = sampler.draws
        if isinstance(sampler, InuringSampler) and self.programme.lowest_priority == 0:
            # Leaving out small claims makes the simulation quicker, and does not add years to it.
            draws = sampler.draws_with(self.frequency.mean + self.claims_left_out)
        runs = int(min(max(_SHORT_WORK / draws, _FEWEST_SHORT_RUNS), _MOST_SHORT_RUNS))
        return runs, runs * draws

    def simulated_premiums(
        self, indices: Sequence[int], seed: int, runs: int | None = None
    ) -> dict[int, float]:
        """Rough pure premiums, from a short simulation."""
        short = MonteCarlo(runs=runs or self.short_simulation(indices)[0], seed=seed)
        laws = self._simulation().laws(list(map(self.ceded, indices)), (), short)
        return {
            index: pure_premium(law, self.programme.treaties[index]).amount or 0.0
            for index, law in zip(indices, laws, strict=True)
        }

    def premiums(self, seed: int) -> list[float]:
        """All the pure premiums, quickly."""
        exact = list(map(self.exact_premium, range(len(self.programme.treaties))))
        missing = [index for index, premium in enumerate(exact) if premium is None]
        rough = self.simulated_premiums(missing, seed) if missing else {}
        return [rough[index] if one is None else one for index, one in enumerate(exact)]


def no_exact_method(amount: Amount) -> Notice:
    """The warning for figures that the method exact leaves out."""
    message = (
        f"Some figures of {amount.subject} have no exact method and are null. The method auto"
        " simulates them."
    )
    return Notice("no_exact_method", message)


def _error_of_mean(loss: Loss) -> float:
    if loss.methods.mean == "exact":
        return 0.0
    return math.inf if loss.standard_error is None else loss.standard_error
