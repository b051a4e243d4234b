"""A computation, declared once. Its route and its documentation come from the declaration."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, get_type_hints

from largeclaims.claims import Claims
from largeclaims.errors import LargeClaimsError, within
from largeclaims.simulation.blocks import MonteCarlo, Plan, run_plan
from largeclaims_service.vocabulary.base import RandomRequest, Result, Schema
from largeclaims_service.vocabulary.claims import ClaimColumns, DatasetReference


@dataclass(frozen=True)
class Context:
    """What an operation needs from outside: stored claims, and something to run simulations."""

    load_dataset: Callable[[str], Claims]
    runner: Callable[[Plan[Any]], Any] = run_plan

    def claims(self, given: list[float] | DatasetReference | ClaimColumns) -> Claims:
        """The `claims` of a request, in whichever form they came."""
        with within("claims"):
            if isinstance(given, DatasetReference):
                with within("dataset"):
                    return self.load_dataset(given.dataset)
            if isinstance(given, ClaimColumns):
                columns: Claims = given.build()
                return columns
            try:
                return Claims(given)
            except LargeClaimsError as error:
                error.path = error.path[1:]  # A bare list has no field named amounts.
                raise

    def monte_carlo(self, request: RandomRequest) -> MonteCarlo:
        """The `runs` and `seed` of a request."""
        return MonteCarlo(**request.arguments("runs", "seed"), runner=self.runner)


@dataclass(frozen=True)
class Operation:
    """`compute(request, context)` returns a core result with the response's field names."""

    path: str
    request: type[Schema]
    response: type[Result]
    compute: Callable[[Any, Context], object]
    examples: Mapping[str, Mapping[str, Any]]

    @property
    def summary(self) -> str:
        return inspect.cleandoc(self.compute.__doc__ or "").partition("\n")[0].rstrip(".")

    @property
    def description(self) -> str:
        return inspect.cleandoc(self.compute.__doc__ or "").partition("\n")[2].strip()

    def run(self, request: Schema, context: Context) -> Result:
        """The response to a request."""
        return self.response.model_validate(self.compute(request, context), from_attributes=True)


def operation(
    path: str, response: type[Result], examples: Mapping[str, Mapping[str, Any]]
) -> Callable[[Callable[[Any, Context], object]], Operation]:
    """Declare a function as an operation. Its docstring is the route's summary and description."""

    def declare(compute: Callable[[Any, Context], object]) -> Operation:
        return Operation(path, get_type_hints(compute)["request"], response, compute, examples)

    return declare
