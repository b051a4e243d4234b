"""The yearly amounts of a programme: exact where a figure can be, and simulated where not."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from largeclaims.errors import AccuracyError, Notice, within
from largeclaims.frequency import Frequency
from largeclaims.loss import Method
from largeclaims.pricing.exact import exact_outcome, exact_premium, only_mean
from largeclaims.pricing.outcome import Outcome
from largeclaims.pricing.programme import Programme, net_of
from largeclaims.pricing.simulated import GROSS, Amount, Simulator
from largeclaims.pricing.treaties import Treaty
from largeclaims.severity import Severity
from largeclaims.simulation.blocks import MonteCarlo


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

    def premiums(self, indices: Sequence[int], seed: int) -> list[float]:
        """The pure premiums alone, quickly: exact to four digits, or else from a short
        simulation."""
        found: dict[int, float | None] = {}
        for index in indices:
            covered = self.programme.covered(index, self.severity)
            found[index] = None
            if covered:
                with suppress(AccuracyError):
                    found[index] = exact_premium(
                        covered, self.frequency, self.programme.treaties[index]
                    )
        if missing := [index for index in indices if found[index] is None]:
            simulator = Simulator(self.severity, self.frequency, self.programme)
            outcomes = simulator.outcomes(
                list(map(self.ceded, missing)), (), MonteCarlo(seed=seed), 0.03
            )
            found |= {index: one.pure_premium for index, one in zip(missing, outcomes, strict=True)}
        return [found[index] or 0.0 for index in indices]
