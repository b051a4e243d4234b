"""A computation, declared once. Its route and its documentation come from the declaration."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar, get_type_hints

from largeclaims.claims import Claims
from largeclaims.errors import InputError, LargeClaimsError, within
from largeclaims.estimation.screening.limits import limit_notices
from largeclaims.simulation.blocks import MonteCarlo, Plan, Runner
from largeclaims_service.vocabulary.base import Notice, RandomRequest, RandomResult, Result, Schema
from largeclaims_service.vocabulary.claims import ClaimColumns, DatasetReference
from largeclaims_service.vocabulary.datasets import Reading
from largeclaims_service.vocabulary.listing import StoredClaims

Response = TypeVar("Response", bound=Result, covariant=True)


@dataclass
class Context:
    """What an operation needs from outside: stored claims, and a way to do random work.

    `warnings` gathers those of reading the claims, for the response. `reading` says how the
    file of a dataset was read, once its claims are loaded.
    """

    load_dataset: Callable[[str], StoredClaims]
    monte_carlo: MonteCarlo
    warnings: list[Notice] = field(default_factory=list)
    reading: Reading | None = None

    def claims(self, request: Schema) -> Claims:
        """The `claims` of a request, in whichever form they came, and de-grouped if it asks."""
        with within("claims"):
            claims = self._read(vars(request)["claims"])
        if vars(request).get("degroup"):
            degrouping = request.core("degroup")
            if vars(request).get("development") is not None:
                detail = "degroup cannot be combined with development. Leave degroup out."
                raise InputError("unsupported_combination", detail, "degroup")
            # Spreading the amounts hides a pile at a policy limit from the fit.
            for notice in limit_notices(claims):
                self.warnings.append(Notice(code=notice.code, message=notice.message))
            floor = vars(request).get("reporting_threshold")
            with within("degroup"):
                claims = degrouping.apply(claims, self.monte_carlo, reporting_threshold=floor)
        return claims

    def _read(self, given: list[float] | DatasetReference | ClaimColumns) -> Claims:
        if isinstance(given, DatasetReference):
            with within("dataset"):
                stored = self.load_dataset(given.dataset)
            self.reading = stored.reading
            return stored.claims
        if isinstance(given, ClaimColumns):
            columns: Claims = given.build()
            return columns
        try:
            return Claims(given)
        except LargeClaimsError as error:
            error.path = error.path[1:]  # A bare list has no field named amounts.
            raise


@dataclass(frozen=True)
class Operation(Generic[Response]):
    """`compute(request, context)` returns a core result with the response's field names."""

    path: str
    request: type[Schema]
    response: type[Response]
    compute: Callable[[Any, Context], object]
    examples: Mapping[str, Mapping[str, Any]]

    @property
    def summary(self) -> str:
        return inspect.cleandoc(self.compute.__doc__ or "").partition("\n")[0].rstrip(".")

    @property
    def description(self) -> str:
        return inspect.cleandoc(self.compute.__doc__ or "").partition("\n")[2].strip()

    def run(
        self, request: Schema, load_dataset: Callable[[str], StoredClaims], runner: Runner
    ) -> tuple[Response, Any]:
        """The response, which names the seed only if something was drawn, and the core's result."""
        chosen = request.arguments("runs", "seed") if isinstance(request, RandomRequest) else {}
        watched = _WatchedRunner(runner)
        monte_carlo = MonteCarlo(**chosen, runner=watched)
        context = Context(load_dataset, monte_carlo)
        found = self.compute(request, context)
        result = self.response.model_validate(found, from_attributes=True)
        result.warnings[:0] = context.warnings
        # A quote names its own seed and runs, since not all of its random work is simulated years.
        if isinstance(result, RandomResult) and result.seed is None:
            if watched.last_runs is not None:
                result.runs, result.seed = watched.last_runs, monte_carlo.seed
            elif _degroups_at_random(request):
                result.runs, result.seed = 1, monte_carlo.seed
        return result, found


class _WatchedRunner:
    """A runner that remembers the runs of its last simulation."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self.last_runs: int | None = None

    def __call__(self, plans: Sequence[Plan[Any]]) -> list[Any]:
        if plans:
            self.last_runs = plans[0].runs
        return self._runner(plans)


def _degroups_at_random(request: Schema) -> bool:
    degrouping = vars(request).get("degroup")
    return degrouping is not None and degrouping.method == "random"


def operation(
    path: str, response: type[Response], examples: Mapping[str, Mapping[str, Any]]
) -> Callable[[Callable[[Any, Context], object]], Operation[Response]]:
    """Declare a function as an operation. Its docstring is the route's summary and description."""

    def declare(compute: Callable[[Any, Context], object]) -> Operation[Response]:
        return Operation(path, get_type_hints(compute)["request"], response, compute, examples)

    return declare
