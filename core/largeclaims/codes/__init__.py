"""Every code that the core's warnings and errors carry, with its meaning and its cure.

docs/codes.md is written from these declarations and those of the service.
"""

from largeclaims.codes.declaration import Code
from largeclaims.codes.errors import ERRORS
from largeclaims.codes.warnings import WARNINGS

__all__ = ["ERRORS", "WARNINGS", "Code"]
