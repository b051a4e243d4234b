"""The largest values of each calendar year or month."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np

from largeclaims import checks
from largeclaims.arrays import Floats, floats
from largeclaims.claims import Claims
from largeclaims.errors import InputError, Notice
from largeclaims.estimation.dating import with_placeholders_dated
from largeclaims.estimation.screening.limits import limit_notices

Period = Literal["year", "month"]
Sizes = Sequence[float] | Literal["counts"]

_MOST_LABELS_LISTED = 12  # In a message, so that it stays short.


@dataclass(frozen=True)
class Block:
    """`values` are the ones fitted, largest first: none if the block has too few claims."""

    label: str
    values: Floats
    count: int | None = None
    size: float = 1.0


@dataclass(frozen=True)
class Blocks:
    """Each block gives its claim of one `rank`, or its few largest jointly."""

    all: list[Block]
    rank: int = 1
    warnings: list[Notice] = field(default_factory=list)

    @property
    def used(self) -> list[Block]:
        return [block for block in self.all if block.values.size]

    @classmethod
    def of_claims(
        cls, claims: Claims, period: Period = "year", rank: int = 1, largest: int = 1
    ) -> Self:
        """Every period from the first claim's to the last's is a block."""
        _check_order(rank, largest)
        checks.require(period in ("year", "month"), "block", "year or month", period)
        if claims.years is None or (period == "month" and claims.dates is None):
            needed = "dates" if period == "month" else "years or dates"
            detail = f"Blocks by {period} need claims with {needed}."
            raise InputError("period_unknown", detail, "claims")
        claims, notices = with_placeholders_dated(claims)
        assert claims.years is not None
        unit = "datetime64[M]" if period == "month" else "datetime64[Y]"
        keys = (claims.years - 1970 if claims.dates is None else claims.dates).astype(unit)
        order = np.lexsort((-claims.amounts, keys))
        periods = np.arange(keys.min(), keys.max() + 1)
        members = np.split(order, np.searchsorted(keys[order], periods[1:]))
        picks = [positions[rank - 1 : rank - 1 + largest] for positions in members]
        # The claims fitted, and the larger ones that decide their ranks.
        leading = np.concatenate([positions[: rank - 1 + largest] for positions in members])
        if claims.censored is not None and claims.censored[leading].any():
            detail = "One of the largest claims of a block is censored, so its size is not known."
            raise InputError("not_applicable", detail, "claims")
        blocks = [
            Block(str(label), claims.amounts[pick], positions.size)
            for label, pick, positions in zip(periods, picks, members, strict=True)
        ]
        notices += _short_block_notices(blocks, rank, largest)
        fitted = claims.amounts[np.concatenate(picks)]
        if fitted.size:
            notices += limit_notices(claims, fitted.min())
        if (
            claims.thresholds is not None
            and claims.amounts[leading].min() < claims.thresholds.max()
        ):
            message = (
                "Some fitted values lie below the reporting threshold"
                f" {claims.thresholds.max():,.8g}."
                " If it applied in their block, a larger claim may have gone unreported."
            )
            notices.append(Notice("reporting_thresholds", message))
        return cls(blocks, rank, notices)

    @classmethod
    def of_values(
        cls, maxima: Sequence[float | Sequence[float]], rank: int = 1, largest: int = 1
    ) -> Self:
        """Each entry is a block's value of that rank, or a list of its largest values."""
        _check_order(rank, largest)
        blocks = []
        for index, entry in enumerate(maxima):
            values = -np.sort(-floats(entry).ravel())
            if not np.all(np.abs(values) <= checks.LARGEST):
                detail = "Values must be from -1e100 to 1e100."
                raise InputError("invalid_parameter", detail, "maxima", index)
            if largest > 1 and np.ndim(entry) == 0:
                detail = "With largest, each block must be a list of its largest values."
                raise InputError("invalid_parameter", detail, "maxima", index)
            first = rank - 1 if np.ndim(entry) else 0
            blocks.append(Block(str(index + 1), values[first : first + largest]))
        notices = _short_block_notices(blocks, rank, largest)
        amounts = [value for block in blocks for value in block.values if value >= checks.SMALLEST]
        if amounts:
            notices += limit_notices(Claims(amounts))
        return cls(blocks, rank, notices)

    def sized(self, sizes: Sizes) -> Self:
        """The same blocks with sizes n_j, such as exposures or their own claim counts."""
        if isinstance(sizes, str):
            checks.require(sizes == "counts", "sizes", "a list, or counts", sizes)
            known = all(block.count is not None for block in self.all)
            checks.require(known, "sizes", "a list when only maxima are given", sizes)
            sizes = [block.count or 1 for block in self.all]
        rule = f"one for each of the {len(self.all)} blocks, empty ones too"
        checks.require(len(sizes) == len(self.all), "sizes", rule, f"{len(sizes)} long")
        pairs = zip(self.all, checks.amounts(sizes, "sizes").tolist(), strict=True)
        return replace(self, all=[replace(block, size=size) for block, size in pairs])


def _check_order(rank: int, largest: int) -> None:
    checks.whole(1, 1000, rank=rank, largest=largest)
    checks.require(rank == 1 or largest == 1, "largest", "left out when rank is given", largest)


def _short_block_notices(blocks: list[Block], rank: int, largest: int) -> list[Notice]:
    empty = [block.label for block in blocks if not block.values.size]
    notices = []
    if empty:
        listed = ", ".join(empty[:_MOST_LABELS_LISTED])
        if len(empty) > _MOST_LABELS_LISTED:
            listed += f" and {len(empty) - _MOST_LABELS_LISTED} more"
        lacking = "no claims" if rank == 1 else "too few claims"
        message = f"These blocks have {lacking} and are left out, which raises the fit: {listed}."
        notices.append(Notice("empty_blocks", message))
    if any(0 < block.values.size < largest for block in blocks):
        message = f"Some blocks have fewer than {largest} values. They count with what they have."
        notices.append(Notice("short_blocks", message))
    return notices
