"""Field types, and the base classes of all requests and responses."""

import math
from collections.abc import Callable
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from largeclaims.errors import within
from largeclaims_service.limits import LONGEST_SHORT_LIST, MOST_CLAIMS


def _whole_float_to_int(value: Any) -> Any:
    """JSON has one kind of number, so 1e9 is a fine count."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _null_unless_finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _array_to_list(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


# Strict, so that `true` or "1.5" is never read as a number.
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole_float_to_int)]
Figure = Annotated[float | None, AfterValidator(_null_unless_finite)]
AsList = BeforeValidator(_array_to_list)
# In a long list, pydantic's own writer turns NaN and infinity into null, at no cost per entry.
Figures = Annotated[list[float | None], AsList]
Counts = Annotated[list[int], AsList]
Long = Field(max_length=MOST_CLAIMS, fail_fast=True)
Short = Field(max_length=LONGEST_SHORT_LIST)


class Schema(BaseModel):
    """A JSON object. The docstring under a field is its description in Swagger UI."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    def core(self, name: str) -> Any:
        """The field as core objects. An error in it points to the field."""
        with within(name):
            return _to_core(getattr(self, name))

    def arguments(self, *names: str) -> dict[str, Any]:
        """These fields as keyword arguments for the core. A null leaves the core's default."""
        return {name: self.core(name) for name in names if getattr(self, name) is not None}

    def options(self, *but: str) -> dict[str, Any]:
        """`arguments` for every field but these, and but those that a `Context` reads."""
        left_out = {"claims", "degroup", "runs", "seed", *but}
        return self.arguments(*(name for name in type(self).model_fields if name not in left_out))


class Term(Schema):
    """The JSON form of a core class whose fields have the same names.

    `builds` is that class. `tag` is the field that selects it from a union, which the class lacks.
    """

    builds: ClassVar[Callable[..., Any]]
    tag: ClassVar[str] = "family"

    def build(self) -> Any:
        """The core object."""
        model = type(self)
        return model.builds(**self.arguments(*(n for n in model.model_fields if n != self.tag)))


def _to_core(value: Any) -> Any:
    if isinstance(value, Term):
        return value.build()
    if isinstance(value, list) and value and isinstance(value[0], Term):
        built = []
        for index, item in enumerate(value):
            with within(index):
                built.append(item.build())
        return built
    return value


class Notice(Schema):
    """Something to know before trusting the result."""

    code: str
    """A stable name for the kind of warning."""
    message: str
    """What happened, and what to do about it."""


class Result(Schema):
    """What every result has."""

    warnings: list[Notice]
    """Read these before using a figure. Every infinite or undefined figure has one."""


class Interval(Schema):
    """A confidence interval. A bound is null where the claims do not give one."""

    lower: Figure
    """The lower bound."""
    upper: Figure
    """The upper bound."""


class RandomRequest(Schema):
    """What every request with random work has."""

    runs: Whole | None = None
    """How many runs to simulate, if anything is simulated."""
    seed: Whole | None = None
    """From 0 to 2^53 - 1. One seed gives one answer. The default is a fresh one."""


class RandomResult(Result):
    """What every result with random work has."""

    runs: int | None = None
    """The runs simulated, or null if nothing was."""
    seed: int | None = None
    """Send this again to repeat the result. Null if nothing was simulated."""
