"""The ways in which a file is refused."""

from largeclaims.errors import InputError
from largeclaims_service import limits
from largeclaims_service.errors import TooLargeError

_LONGEST_QUOTATION = 60  # In characters: enough to find the cell, and a message stays one line.


def unreadable(detail: str) -> InputError:
    """The file must be mended."""
    return InputError("unreadable_file", detail, "file")


def ambiguous(detail: str, parameter: str) -> InputError:
    """The file can be read in more than one way, and this query parameter settles it."""
    return InputError(
        "ambiguous_file", f"{detail} Say which with the parameter {parameter}.", parameter
    )


def too_many() -> TooLargeError:
    """The file has more claims than a dataset holds."""
    detail = f"A dataset holds at most {limits.MOST_CLAIMS:,} claims."
    return TooLargeError("too_many_claims", detail, "file")


def shown(cell: object) -> str:
    """A cell as a message quotes it."""
    return repr(str(cell)[:_LONGEST_QUOTATION])
