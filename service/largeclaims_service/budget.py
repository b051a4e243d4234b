"""A limit on how much one request may simulate."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from largeclaims.errors import InputError
from largeclaims.simulation.blocks import Plan, Runner
from largeclaims_service.settings import Settings


@dataclass
class Budget:
    """Work is counted in claims drawn, before it is done.

    A refusal names the `holder` of the budget, such as "a job", and ends with the `cure`.
    """

    draws: float
    holder: str
    cure: str
    spent: float = 0.0

    @classmethod
    def of_a_job(cls, settings: Settings) -> "Budget":
        return cls(settings.max_job_draws, "a job", "Lower runs.")

    def guarding(self, runner: Runner) -> Runner:
        """The runner, refusing plans that the budget cannot pay for."""

        def run(plans: Sequence[Plan[Any]]) -> list[Any]:
            self.spent += sum(plan.work for plan in plans)
            if self.spent > self.draws:
                detail = (
                    f"This is about as much work as drawing {self.spent:.2g} claims, over the"
                    f" budget of {self.draws:.2g} for {self.holder}. {self.cure}"
                )
                raise InputError("too_much_work", detail, "runs")
            return runner(plans)

        return run
