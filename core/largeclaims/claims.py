"""A checked set of observed claims."""

import hashlib
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from largeclaims import checks
from largeclaims.arrays import Flags, Floats, Integers, floats
from largeclaims.history import History

_EPOCH_YEAR = 1970  # NumPy counts dates from this year.


@dataclass(frozen=True, init=False, eq=False)
class Claims:
    """Positive amounts, each with what else is known of it.

    A `censored` claim cost at least its amount. A claim with a reporting threshold would have
    stayed unknown, had it been smaller than that. Dates imply years. An `open` claim still has a
    reserve. `history` has the earlier valuations, and does not pass to a selection of the claims.
    """

    amounts: Floats
    years: Integers | None
    dates: NDArray[np.datetime64] | None
    censored: Flags | None
    thresholds: Floats | None
    open: Flags | None
    history: History | None

    def __init__(
        self,
        amounts: ArrayLike,
        *,
        years: ArrayLike | None = None,
        dates: Any = None,
        censored: ArrayLike | None = None,
        thresholds: ArrayLike | None = None,
        open: ArrayLike | None = None,
        history: History | None = None,
    ) -> None:
        checked = checks.amounts(amounts)
        columns: dict[str, Any] = {
            "years": None if years is None else floats(years),
            "dates": None if dates is None else np.array(dates, dtype="datetime64[D]"),
            "censored": None if censored is None else np.array(censored, dtype=bool),
            "thresholds": None if thresholds is None else np.array(thresholds, dtype=float),
            "open": None if open is None else np.array(open, dtype=bool),
        }
        for name, column in columns.items():
            if column is not None:
                rule = f"one for each of the {checked.size} amounts"
                checks.require(column.shape == checked.shape, name, rule, f"{column.size} long")
        columns["years"] = _calendar_years(columns["years"], columns["dates"])
        if (reporting := columns["thresholds"]) is not None:
            rule = "from 0 up to the claim's amount"
            checks.each((reporting >= 0) & (reporting <= checked), "thresholds", rule, reporting)
        checks.instance(History, "History(...)", history=history)
        if history is not None:
            _check_history(history, checked)
        for name, column in {"amounts": checked, **columns, "history": history}.items():
            object.__setattr__(self, name, column)

    @classmethod
    def of_history(cls, history: History) -> "Claims":
        """The claims as last valued, with their history. Here any whole numbers can name them."""
        latest = history.latest
        order = np.argsort(history.incurred[latest] <= 0, kind="stable")  # Nil claims come last.
        kept = latest[order][: np.count_nonzero(history.incurred[latest] > 0)]
        positions = np.argsort(order)[np.unique(history.claims, return_inverse=True)[1]]
        return cls(
            history.incurred[kept],
            years=history.loss_years[kept],
            open=None if history.outstanding is None else history.outstanding[kept] != 0,
            history=History(**vars(history) | {"claims": positions}),
        )

    def __len__(self) -> int:
        return self.amounts.size

    @property
    def columns(self) -> dict[str, Any]:
        """The columns that are present, by name."""
        named = ((field.name, getattr(self, field.name)) for field in fields(self))
        return {name: column for name, column in named if isinstance(column, np.ndarray)}

    @property
    def sha256(self) -> str:
        """A fingerprint of every column but `open`, in the order listed."""
        digest = hashlib.sha256()
        for name, column in self.columns.items():
            if name != "open":
                digest.update(name.encode() + column.astype("<f8").tobytes())
        return digest.hexdigest()

    def select(self, kept: Flags | Integers) -> "Claims":
        """The claims that a mask or a list of positions picks."""
        return Claims(**{name: column[kept] for name, column in self.columns.items()})


def with_columns(claims: Claims, **changed: Any) -> Claims:
    """The claims with some columns replaced. Their history no longer fits, and is dropped."""
    return Claims(**claims.columns | changed)


def _check_history(history: History, amounts: Floats) -> None:
    latest = history.latest[: amounts.size]
    is_theirs = np.array_equal(history.claims[latest], np.arange(amounts.size))
    is_theirs = is_theirs and np.allclose(history.incurred[latest], amounts, atol=0)
    rule = "one that ends with each claim's amount, as from Claims.of_history"
    checks.require(is_theirs, "history", rule, "another")


def _calendar_years(years: Floats | None, dates: NDArray[np.datetime64] | None) -> Integers | None:
    """The claims' years. Where there are dates too, the two must agree."""
    if dates is not None:
        date_years = dates.astype("datetime64[Y]").astype(np.int64) + _EPOCH_YEAR
        in_calendar = (date_years >= 1) & (date_years <= checks.LAST_YEAR)
        checks.each(in_calendar, "dates", "calendar dates", dates)
        if years is not None:
            checks.each(years == date_years, "years", "the years of the dates", years)
        return date_years
    if years is None:
        return None
    whole = (years >= 1) & (years <= checks.LAST_YEAR) & (years == np.floor(years))
    checks.each(whole, "years", f"whole numbers from 1 to {checks.LAST_YEAR}", years)
    return years.astype(np.int64)
