"""What a task is given, and the one form in which its outcome returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Engine

from largeclaims.errors import LargeClaimsError
from largeclaims_service import logs
from largeclaims_service.errors import INTERNAL_ERROR, ProblemFoundError, problem, problem_of
from largeclaims_service.settings import Settings
from largeclaims_service.storage.database import DATABASE_DOWN, DATABASE_ERRORS
from largeclaims_service.vocabulary.problem import Problem

PROCESS_LOST = problem(
    500,
    "process_lost",
    "The process that computed this call died. The usual cause is too little memory. No other call"
    " is affected.",
)


@dataclass(frozen=True)
class Surroundings:
    """`reserve(bytes)` returns once the task may take so much more memory."""

    settings: Settings
    engine: Engine
    reserve: Callable[[int], None]


class Upload:
    """The bytes of a file. They can be taken once, so that a large file is not kept twice over.

    Sending it to another process takes them too.
    """

    def __init__(self, content: bytes) -> None:
        self.content = content

    def take(self) -> bytes:
        content, self.content = self.content, b""
        return content

    def __reduce__(self) -> tuple[type["Upload"], tuple[bytes]]:
        return Upload, (self.take(),)


@dataclass(frozen=True)
class Answer:
    """The body of a response, with its type and its headers."""

    body: bytes
    media_type: str = "application/json"
    headers: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class TaskResult:
    """A task's value, or its problem."""

    value: Any = None
    problem: Problem | None = None

    def unwrapped(self) -> Any:
        if self.problem:
            raise ProblemFoundError(self.problem)
        return self.value


def perform(
    task: Callable[..., Any], surroundings: Surroundings, arguments: tuple[Any, ...]
) -> TaskResult:
    """Run the task, and turn whatever it raises into a problem."""
    try:
        return TaskResult(task(surroundings, *arguments))
    except ProblemFoundError as error:
        return TaskResult(problem=error.problem)
    except LargeClaimsError as error:
        return TaskResult(problem=problem_of(error))
    except DATABASE_ERRORS:
        return TaskResult(problem=DATABASE_DOWN)
    except MemoryError:
        return TaskResult(problem=PROCESS_LOST)
    except Exception:
        logs.failure("request crashed")
        return TaskResult(problem=INTERNAL_ERROR)
