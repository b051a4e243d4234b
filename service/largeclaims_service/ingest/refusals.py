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
    detail = f"A listing may have at most {limits.MOST_CLAIMS:,} rows of claims."
    return TooLargeError("too_many_claims", detail, "file")


def too_wide() -> InputError:
    """A row has more cells than any listing."""
    return unreadable(f"A row has over {limits.MOST_COLUMNS} cells. Put one claim in each row.")


def shown(cell: object) -> str:
    """A cell as a message quotes it."""
    return repr(str(cell)[:_LONGEST_QUOTATION])
