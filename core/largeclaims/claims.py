"""A checked set of observed claims."""

import hashlib
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from largeclaims import checks
from largeclaims.arrays import Flags, Floats, Integers, floats


@dataclass(frozen=True, init=False, eq=False)
class Claims:
    """Positive amounts, each with what else is known of it.

    A `censored` claim cost at least its amount. A claim with a reporting threshold would have
    stayed unknown, had it been smaller than that. Dates imply years.
    """

    amounts: Floats
    years: Integers | None
    dates: NDArray[np.datetime64] | None
    censored: Flags | None
    thresholds: Floats | None

    def __init__(
        self,
        amounts: ArrayLike,
        *,
        years: ArrayLike | None = None,
        dates: Any = None,
        censored: ArrayLike | None = None,
        thresholds: ArrayLike | None = None,
    ) -> None:
        checked = checks.amounts(amounts)
        columns: dict[str, Any] = {
            "years": None if years is None else floats(years),
            "dates": None if dates is None else np.array(dates, dtype="datetime64[D]"),
            "censored": None if censored is None else np.array(censored, dtype=bool),
            "thresholds": None if thresholds is None else np.array(thresholds, dtype=float),
        }
        for name, column in columns.items():
            if column is not None:
                rule = f"one for each of the {checked.size} amounts"
                checks.require(column.shape == checked.shape, name, rule, f"{column.size} long")
        columns["years"] = _calendar_years(columns["years"], columns["dates"])
        if (lows := columns["thresholds"]) is not None:
            rule = "from 0 up to the claim's amount"
            checks.each((lows >= 0) & (lows <= checked), "thresholds", rule, lows)
        for name, column in {"amounts": checked, **columns}.items():
            object.__setattr__(self, name, column)

    def __len__(self) -> int:
        return self.amounts.size

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        """The columns that are present, by name."""
        named = ((field.name, getattr(self, field.name)) for field in fields(self))
        return {name: column for name, column in named if column is not None}

    @property
    def sha256(self) -> str:
        """A fingerprint of every column, in the order listed."""
        digest = hashlib.sha256()
        for name, column in self.columns.items():
            digest.update(name.encode() + column.astype("<f8").tobytes())
        return digest.hexdigest()

    def select(self, kept: Flags | Integers) -> "Claims":
        """The claims that a mask or a list of positions picks."""
        return Claims(**{name: column[kept] for name, column in self.columns.items()})


def _calendar_years(years: Floats | None, dates: NDArray[np.datetime64] | None) -> Integers | None:
    if dates is not None:
        of_dates = dates.astype("datetime64[Y]").astype(np.int64) + 1970
        checks.each((of_dates >= 1) & (of_dates <= 9999), "dates", "calendar dates", dates)
        if years is not None:
            checks.each(years == of_dates, "years", "the years of the dates", years)
        return of_dates
    if years is None:
        return None
    whole = (years >= 1) & (years <= 9999) & (years == np.floor(years))
    checks.each(whole, "years", "whole numbers from 1 to 9999", years)
    return years.astype(np.int64)
