"""What the core raises, and the warnings that it attaches to results."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


class LargeClaimsError(Exception):
    """No answer can be given. `code` is stable, and `path` leads to the input at fault."""

    def __init__(self, code: str, detail: str, *path: str | int) -> None:
        super().__init__(code, detail, *path)
        self.code = code
        self.detail = detail
        self.path = path

    def __str__(self) -> str:
        return self.detail


class InputError(LargeClaimsError, ValueError):
    """The input is invalid, or the method does not apply to it."""


class AccuracyError(LargeClaimsError, ArithmeticError):
    """The input is valid, but the figure cannot be computed to the stated accuracy."""


@contextmanager
def within(*path: str | int) -> Iterator[None]:
    """Place the errors raised in this block under `path` of a larger input."""
    try:
        yield
    except LargeClaimsError as error:
        error.path = (*path, *error.path)
        raise


@dataclass(frozen=True)
class Notice:
    """A warning that comes with a result. `code` is stable."""

    code: str
    message: str


def rounded(amount: float, digits: int) -> str:
    """An amount for a message, with so many significant digits and separators of thousands."""
    return f"{float(f'{amount:.{digits}g}'):,.15g}"
