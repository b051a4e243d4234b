"""The yearly amounts of a programme: exact where a figure can be, and simulated where not."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from largeclaims.errors import AccuracyError, Notice, within
from largeclaims.frequency import Frequency
from largeclaims.loss import Loss, Method
from largeclaims.pricing.engines.simulated import GROSS, Amount, Simulator
from largeclaims.pricing.exact import exact_outcome, exact_premium, only_mean
from largeclaims.pricing.outcome import Outcome
from largeclaims.severity import Severity
from largeclaims.simulation.blocks import MonteCarlo
from largeclaims.treaties.programme import Programme, net_of
from largeclaims.treaties.terms import Treaty

_SHORT_WORK = 2e6  # In claims drawn.


@dataclass(frozen=True)
class Valuation:
    """A programme on a model of the claims."""

    severity: Severity
    frequency: Frequency
    programme: Programme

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
        return Amount(f"the loss net of {ceded.subject}", ceded.treaties, -1, gross=True)

    def outcomes(
        self,
        amounts: Sequence[Amount],
        method: Method,
        levels: Sequence[float],
        monte_carlo: MonteCarlo,
    ) -> dict[Amount, Outcome]:
        """Each amount's figures. A sum or a difference must come after its parts."""
        found: dict[Amount, Outcome] = {}
        for amount in amounts:
            try:
                exact = None if method == "simulation" else self._exact(amount, levels, found)
                found[amount] = exact or only_mean(None, levels)
            except AccuracyError as error:
                if method == "exact":
                    raise
                notice = Notice("no_exact_method", f"{error} So {amount.subject} is simulated.")
                found[amount] = replace(only_mean(None, levels), warnings=[notice])
        unfinished = [amount for amount in amounts if not found[amount].is_complete]
        if unfinished and method != "exact":
            simulator = Simulator(self.severity, self.frequency, self.programme, method == "auto")
            for amount, simulated in zip(
                unfinished, simulator.outcomes(unfinished, levels, monte_carlo), strict=True
            ):
                found[amount] = found[amount].completed(simulated)
        if method == "auto":
            found |= {amount: self._from_parts(amount, found) for amount in unfinished}
        for amount, outcome in found.items():
            outcome.warnings[:0] = outcome.loss.notices(amount.subject)
            if not outcome.is_complete:
                message = f"Some figures of {amount.subject} have no exact method and are null."
                outcome.warnings.append(
                    Notice("no_exact_method", f"{message} The method auto simulates them.")
                )
        return found

    def _exact(
        self, amount: Amount, levels: Sequence[float], found: dict[Amount, Outcome]
    ) -> Outcome | None:
        if single := self._as_one_treaty(amount):
            is_ceded = amount.treaties and not amount.gross
            with within("treaties", amount.treaties[0]) if is_ceded else within("severity"):
                return exact_outcome(single[0], self.frequency, single[1], levels)
        if amount == self.ceded(amount.treaties[0]):
            return None
        parts = [found[self.ceded(index)].loss.mean for index in amount.treaties]
        whole = found[self.gross].loss.mean if amount.gross else 0.0
        if whole is None or None in parts:
            return None
        mean = whole + amount.sign * sum(filter(None, parts))
        return None if math.isnan(mean) else only_mean(max(mean, 0.0), levels)

    def _from_parts(self, amount: Amount, found: dict[Amount, Outcome]) -> Outcome:
        """Take a simulated mean from the parts, some of which are exact, unless that is rougher.

        Their standard errors are added, which bounds that of the sum.
        """
        own = found[amount].loss
        if own.methods.mean == "exact" or len(amount.treaties) + amount.gross < 2:
            return found[amount]
        parts = [found[self.ceded(index)].loss for index in amount.treaties]
        whole = [found[self.gross].loss] if amount.gross else []
        mean = sum(one.mean or 0.0 for one in whole)
        mean += amount.sign * sum(one.mean or 0.0 for one in parts)
        error = sum(map(_mean_error, parts + whole))
        if not 0 <= mean < math.inf or (amount.gross and error >= _mean_error(own)):
            return found[amount]
        stated = error if error < math.inf else None
        return replace(found[amount], loss=replace(own, mean=mean, standard_error=stated))

    def _as_one_treaty(self, amount: Amount) -> tuple[Severity, Treaty] | None:
        """A severity, and a treaty on it that pays the amount."""
        programme, severity = self.programme, self.severity
        if amount.gross:
            together = programme.has_total and amount.treaties
            treaties = [programme.treaties[index] for index in amount.treaties]
            net = programme.retained(severity) if together else net_of(treaties, severity)
            return (net, GROSS) if net else None
        covered = programme.covered(amount.treaties[0], severity)
        return (
            (covered, programme.treaties[amount.treaties[0]])
            if covered and len(amount.treaties) == 1
            else None
        )

    def exact_premium(self, index: int) -> float | None:
        """One pure premium to about four digits, or None if it has to be simulated."""
        if covered := self.programme.covered(index, self.severity):
            with suppress(AccuracyError):
                return exact_premium(covered, self.frequency, self.programme.treaties[index])
        return None

    def short_simulation(self, indices: Sequence[int]) -> tuple[int, float]:
        """The years that `simulated_premiums` draws, and their cost in claims drawn."""
        simulator = Simulator(self.severity, self.frequency, self.programme)
        draws = simulator.years(list(map(self.ceded, indices)))[0].draws
        runs = int(min(max(_SHORT_WORK / draws, 200), 20_000))
        return runs, runs * draws

    def simulated_premiums(self, indices: Sequence[int], seed: int) -> dict[int, float]:
        """Rough pure premiums, from a short simulation."""
        short = MonteCarlo(runs=self.short_simulation(indices)[0], seed=seed)
        simulator = Simulator(self.severity, self.frequency, self.programme)
        outcomes = simulator.outcomes(list(map(self.ceded, indices)), (), short)
        return {i: one.pure_premium or 0.0 for i, one in zip(indices, outcomes, strict=True)}

    def premiums(self, seed: int) -> list[float]:
        """All the pure premiums, quickly."""
        found = list(map(self.exact_premium, range(len(self.programme.treaties))))
        missing = [index for index, premium in enumerate(found) if premium is None]
        rough = self.simulated_premiums(missing, seed) if missing else {}
        return [rough[index] if exact is None else exact for index, exact in enumerate(found)]


def _mean_error(loss: Loss) -> float:
    if loss.methods.mean == "exact":
        return 0.0
    return math.inf if loss.standard_error is None else loss.standard_error
