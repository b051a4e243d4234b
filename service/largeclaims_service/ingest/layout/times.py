"""Choose the columns of the date of loss and of the valuation. Where nothing decides, ask."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from largeclaims.errors import InputError, Notice
from largeclaims_service.ingest.dates import date_of
from largeclaims_service.ingest.layout.column import Column, listed
from largeclaims_service.ingest.layout.evidence import Times, varies_within
from largeclaims_service.ingest.periods import any_period_of
from largeclaims_service.ingest.refusals import ambiguous

# Which of a claim's times a header names. "plain" is a bare "Date" or "Year".
Event = Literal[
    "loss",
    "plain",
    "valuation",
    "development",
    "transaction",
    "report",
    "contract",
    "unrelated",
    "unknown",
]

_YOUNGEST_CLAIMANT = 15  # In years. The median claimant is older, and the median claim younger.


@dataclass
class When:
    """The columns that say when a claim happened, and as at when a row values it."""

    date: Column | None = None
    year: Column | None = None
    valuation: Column | None = None
    warnings: list[Notice] = field(default_factory=list)

    @property
    def loss(self) -> Column | None:
        return self.date or self.year


def event_of(column: Column) -> Event:
    meaning = column.meaning
    if meaning.has("unrelated"):
        return "unrelated"
    if meaning.has("development") and column.kind == "numbers":
        return "development"
    if meaning.has("valuation", "development"):
        return "valuation"
    if meaning.has("transaction", "paid"):
        return "transaction"
    if meaning.has("report"):
        return "report"
    if meaning.has("contract"):
        return "contract"
    # "Claim date" may be that of its report. In other languages, the word is that for the loss.
    if meaning.has("occurrence", "loss", "incurred") or (
        meaning.has("claim") and "claim" not in column.header.lower()
    ):
        return "loss"
    return "plain" if meaning.is_plain and meaning.has("date", "year") else "unknown"


def _holds_days(column: Column) -> bool:
    """Whether it stands for the date, and not for the year or another period."""
    if column.kind == "numbers":
        return column.mostly(lambda cell: date_of(cell, "dmy") and not any_period_of(cell))
    return column.kind == "dates" or (column.kind != "years" and column.meaning.has("date"))


class TimeChooser:
    """Weighs the columns of dates and periods that no parameter has named."""

    def __init__(
        self, columns: Sequence[Column], claim_number: Column | None, order: str | None, named: When
    ) -> None:
        self._free = [one for one in columns if one.role == "other_date"]
        self._claim_number, self._named = claim_number, named
        given = [one for one in (named.date, named.year) if one]
        self._times = Times(self._free + given, order)

    def chosen(self, without: set[str]) -> When:
        """`without` has those of "date", "year" and "valuation" that the user has set to none."""
        when = self._named
        if not when.loss:
            usable = [one for one in self._free if one.kind != "spans"]
            when = self._of_the_loss([one for one in usable if _date_or_year(one) not in without])
            when.valuation = self._named.valuation
        others = [one for one in self._free if one not in (when.date, when.year)]
        if not when.valuation and "valuation" not in without:
            when.valuation = self._valuation(others, when.loss)
        unused = [
            one
            for one in others
            if one is not when.valuation
            and not (when.loss and self._times.have_same_years(one, when.loss) and _is_of_loss(one))
        ]
        if unused and not without:
            used = f" The years are taken from {listed([when.loss])}." if when.loss else ""
            message = (
                f"The dates or periods in {listed(unused)} are not used.{used} If one of them is"
                " that of the loss, set date_column or year_column."
            )
            when.warnings.append(Notice("unused_dates", message))
        return when

    def _of_the_loss(self, columns: list[Column]) -> When:
        def with_event(*events: Event) -> list[Column]:
            return [one for one in columns if event_of(one) in events]

        contract_years = [one for one in with_event("contract") if not _holds_days(one)]
        undecided = with_event("plain", "unknown") + contract_years
        undecided = [one for one in undecided if not self._follows_another(one, columns)]
        plain = [one for one in undecided if event_of(one) != "unknown"]
        reports = [one for one in with_event("report") if not self._varies_within_claims(one)]
        if of_the_loss := with_event("loss"):
            when = _one_of_each(self._without_ends(of_the_loss))
            if when.date and not _plainly_names_a_time(when.date):
                self._check_no_rival(when.date, undecided)
            return self._completed(when, plain + reports)
        if plain:
            when = _one_of_each(plain)
            if when.loss and (when.date or when.year in contract_years):
                self._check_no_rival(when.loss, undecided)
            return self._completed(when, reports)
        if undecided:
            return self._by_cells(undecided)
        when = _one_of_each(with_event("report", "transaction", "contract"))
        if when.loss:
            when.warnings.append(_assumed(when.loss, "although its header names another event"))
        return when

    def _without_ends(self, columns: list[Column]) -> list[Column]:
        """A loss may last from one date to another. If their years agree, its start dates it."""
        times = self._times
        return [
            one
            for one in columns
            if not any(
                times.is_later(one, other)
                and not times.is_later(other, one)
                and times.have_same_years(one, other)
                for other in columns
            )
        ]

    def _completed(self, when: When, others: list[Column]) -> When:
        """A year gains a date, and a date a year, from a column that agrees with it."""
        assert when.loss
        agreeing = [one for one in others if self._times.have_same_years(one, when.loss)]
        dates = [one for one in agreeing if _holds_days(one)]
        years = [one for one in agreeing if one not in dates]
        return When(when.date or next(iter(dates), None), when.year or next(iter(years), None))

    def _follows_another(self, column: Column, columns: list[Column]) -> bool:
        """Whether its cells show it to be a valuation, or the date of a payment."""
        others = [one for one in columns if one is not column and event_of(one) != "unrelated"]
        is_unnamed = event_of(column) == "unknown"
        if is_unnamed and self._times.is_constant(column) and self._times.ends_quarters(column):
            return True
        looks_so = (
            self._times.is_constant(column)
            or self._times.ends_quarters(column)
            or self._varies_within_claims(column)
        )
        return looks_so and any(self._times.is_later(column, other) for other in others)

    def _varies_within_claims(self, column: Column) -> bool:
        return varies_within(column, self._claim_number)

    def _check_no_rival(self, column: Column, others: list[Column]) -> None:
        """The loss comes after the start of its policy, and before its other events."""
        times, is_of_policy = self._times, event_of(column) == "contract"
        rivals = [
            one
            for one in others
            if one.kind == "dates"
            and (times.is_later(one, column) if is_of_policy else times.is_later(column, one))
            and not times.starts_months(one)
        ]
        if rivals:
            raise _question([column, *rivals] if _holds_days(column) else [*rivals, column])

    def _by_cells(self, columns: list[Column]) -> When:
        choices = [one for one in columns if _holds_days(one)] or columns
        reason = "by its cells"
        if len(choices) == 2 and self._times.is_later(*choices):
            choices.reverse()
        is_earlier = len(choices) == 2 and self._times.is_later(choices[1], choices[0])
        # Before the loss come a policy's start, mostly on the first of a month, and a birth.
        if (
            is_earlier
            and _holds_days(choices[0])
            and not self._times.starts_months(choices[0])
            and self._times.years_between(*choices) < _YOUNGEST_CLAIMANT
        ):
            reason = f"as {listed(choices[1:])} is later"
            choices = choices[:1]
        when = _one_of_each(choices)
        if choices[0].header:
            when.warnings.append(_assumed(choices[0], reason))
        return when

    def _valuation(self, columns: list[Column], loss: Column | None) -> Column | None:
        named = [one for one in columns if event_of(one) == "valuation"]
        named = named or [one for one in columns if event_of(one) == "development"]
        varying = [one for one in columns if self._varies_within_claims(one)]
        by_cells = [
            one
            for one in columns
            if event_of(one) in ("plain", "unknown")
            and (self._times.ends_quarters(one) or self._times.is_constant(one))
            and (not loss or self._times.is_later(one, loss))
        ]
        payments = [one for one in columns if event_of(one) == "transaction"]
        ranked = [one for one in named + payments if one in varying] + varying + named + by_cells
        ranked += payments if self._claim_number else []
        # Of a valuation's date and its year, the date orders the rows better.
        alike = [one for one in ranked if event_of(one) == event_of(ranked[0])]
        return next(filter(_holds_days, alike), alike[0]) if alike else None


def _plainly_names_a_time(column: Column) -> bool:
    """The header "Date of loss" does, but "Loss entered" may be of any of its events."""
    return column.meaning.is_plain and column.meaning.has("date", "year", "occurrence")


def _is_of_loss(column: Column) -> bool:
    return event_of(column) in ("loss", "plain", "unknown")


def _one_of_each(columns: list[Column]) -> When:
    """A date and a year may stand side by side, but not two of either."""
    dates = [one for one in columns if _holds_days(one)]
    years = [one for one in columns if one not in dates]
    whole_years = [one for one in years if not _is_part_of_a_date(one)]
    years = whole_years or years
    for rivals in dates, years:
        if len(rivals) > 1:
            raise _question(rivals)
    return When(dates[0] if dates else None, years[0] if years else None)


def _is_part_of_a_date(column: Column) -> bool:
    """Whether it holds months, or days of the month."""
    meaning = column.meaning
    holds_day_numbers = column.kind == "numbers" and meaning.has("date") and not meaning.has("year")
    return meaning.has("period") or holds_day_numbers


def _date_or_year(column: Column) -> str:
    return "date" if _holds_days(column) else "year"


def _question(columns: list[Column]) -> InputError:
    word = _date_or_year(columns[0])
    detail = f"The {word} of the loss may be in the columns {listed(columns)}, or in none."
    return ambiguous(detail, f"{word}_column")


def _assumed(column: Column, reason: str) -> Notice:
    word = _date_or_year(column)
    message = (
        f"Column {listed([column])} is taken as the {word} of the loss, {reason}. If it is not, set"
        f" {word}_column to another or to none."
    )
    return Notice("date_assumed" if _holds_days(column) else "year_assumed", message)
