"""Choose the columns that make up a claim's amount. Where nothing decides, ask."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from largeclaims.errors import InputError, Notice
from largeclaims_service.ingest.cells import plain
from largeclaims_service.ingest.headers import is_earlier, words
from largeclaims_service.ingest.layout.amount import Amount
from largeclaims_service.ingest.layout.column import Column, listed
from largeclaims_service.ingest.layout.evidence import (
    adds_up,
    is_never_below,
    stand_in_for_each_other,
    sums_of_two,
)
from largeclaims_service.ingest.layout.roles import Money, money_in
from largeclaims_service.ingest.refusals import ambiguous

_FEWEST_SERIAL_AMOUNTS = 4  # A shorter run under a header like "Loss" is not taken for numbering.
_SMALLEST_RIVAL = 0.02  # As a share of the chosen column's sum. Less is a count, or a percentage.


class AmountChooser:
    """Weighs the columns that have no other role yet."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns = columns
        self._is_alone = sum(bool(one.values) for one in columns) == 1
        self._paid = [one for one in self._with_role("paid") if one.values]
        self._outstanding = self._with_role("outstanding")
        incurred = self._with_role("incurred")
        # "Loss" over words gives the cause, if another column has the amounts.
        self._named = [one for one in incurred if one.kind != "text" and one.values] or [
            one for one in incurred if one.meaning.is_plain
        ]
        self._unnamed = [
            one
            for one in self._with_role("unknown")
            if one.kind in ("numbers", "years", "figures")
            and (self._is_alone or not one.is_serial())
        ]
        # "Total" or "Gross claim" is a rival to "Paid", but "Book value" is not.
        self._totals = [
            one for one in self._unnamed if _money(one) == "value" and one.meaning.is_plain
        ]

    def chosen(self) -> Amount:
        """The amount, where the parameters name none."""
        if self._paid and self._outstanding:
            amount = self._paid_plus_outstanding()
        elif found := self._sum_of_two():
            amount = found
        elif self._named or self._paid:
            amount = self._by_header()
        else:
            amount = self._by_cells()
        return replace(amount, warnings=amount.warnings + self._unused_notices(amount))

    def with_parts(self, amount: Amount) -> Amount:
        """A named amount, with the paid and outstanding columns that belong to it."""
        paid, outstanding = _only(self._paid), _only(self._outstanding)
        parts = [column for column in (paid, outstanding) if column]
        if outstanding and amount.added == [paid]:
            message = (
                f"The amounts are only what is paid. {listed([outstanding])} is not added, so open"
                f" claims are too low. For both, set column to '{amount.name}+{outstanding.name}'."
            )
            return replace(amount, warnings=[Notice("unused_amounts", message)])
        if len(amount.added) > 1:
            return replace(amount, outstanding=outstanding if outstanding in amount.added else None)
        whole = amount.added[0]
        is_incurred = len(parts) == 1 and whole not in parts and _money(whole) == "incurred"
        if is_incurred or (len(parts) == 2 and adds_up(whole, parts)):
            return replace(amount, paid=paid, outstanding=outstanding)
        return amount

    def _paid_plus_outstanding(self) -> Amount:
        parts = self._paid + self._outstanding
        paid, outstanding = _only(self._paid), _only(self._outstanding)
        of_parts = Amount(parts, paid=paid, outstanding=outstanding)
        rivals = [one for one in self._named + self._totals if one.values]
        sums = [one for one in rivals + self._unnamed if adds_up(one, parts)]
        if all(one in sums for one in rivals) and sums:
            return replace(of_parts, added=sums[:1])
        if not rivals:
            return self._of_parts_alone()
        if len(rivals) == 1 and (reason := self._explained(rivals[0], parts)):
            amount = Amount(rivals, outstanding=outstanding)
            return amount.assumed(f"The amounts are taken from {listed(rivals)}, which {reason}.")
        raise _question(rivals, Amount(self._distinct_parts()))

    def _of_parts_alone(self) -> Amount:
        """Paid plus outstanding, where no column holds their sum."""
        parts = self._distinct_parts()
        if len(parts) > 2:
            raise _question(self._paid + self._outstanding, Amount(parts))
        paid, outstanding = parts
        if is_earlier(paid.header) != is_earlier(outstanding.header):
            later = self._paid_in_a_period() if is_earlier(paid.header) else []
            raise _question([*parts, *later], Amount([paid, *later, outstanding]))
        if _have_opposite_signs(paid, outstanding):
            raise _question(parts, Amount([paid], [outstanding]))
        amount = Amount(parts, paid=paid, outstanding=outstanding)
        if len(self._paid + self._outstanding) > 2:
            return amount.assumed(
                f"The amounts are taken from {listed(parts)}. The other paid and outstanding"
                " columns are parts of these, or earlier reserves."
            )
        return amount

    def _distinct_parts(self) -> list[Column]:
        """The paid and then the outstanding columns, without those that would count twice."""
        current = [one for one in self._outstanding if not is_earlier(one.header)]
        return _total_or_all(self._paid) + _total_or_all(current or self._outstanding)

    def _paid_in_a_period(self) -> list[Column]:
        """Columns such as "Paid this month"."""
        return [
            one
            for one in self._with_role("other")
            if one.kind == "numbers" and {"paid", "period"} <= one.meaning.subjects
        ]

    def _explained(self, total: Column, parts: list[Column]) -> str | None:
        """Why the total is not the sum of all paid and outstanding columns."""
        expenses, recoveries = self._with_role("expense"), self._with_role("recovery")
        if expenses and adds_up(total, parts + expenses):
            return "includes the expenses"
        if (recent := self._paid_in_a_period()) and adds_up(total, parts + recent):
            return f"includes the payments in {listed(recent)}"
        # A recovery may be written as a negative amount.
        for gross in parts, parts + expenses:
            if adds_up(total, gross, recoveries) or adds_up(total, gross + recoveries):
                return "is net of the recoveries"
        for paid in self._paid:
            for outstanding in self._outstanding:
                if adds_up(total, [paid, outstanding]):
                    return f"is the sum of {listed([paid, outstanding])}"
        return None

    def _sum_of_two(self) -> Amount | None:
        """A column that is the sum of two others is the claim, unless a header says otherwise."""
        known = self._named + self._paid + self._outstanding + self._totals
        everything = list(dict.fromkeys(known + self._unnamed))
        for total, *parts in sums_of_two(everything):
            is_named = total in known or any(part in known for part in parts)
            rivals = known if is_named else [one for one in everything if _is_rival(one, total)]
            if (
                total.role in ("incurred", "unknown")
                and not is_earlier(total.header)
                and not any(map(_is_whole_claim, parts))
                and set(rivals) <= {total, *parts}
            ):
                amount = _with_roles_of_parts(total, *parts)
                if total in known:
                    return amount
                return amount.assumed(
                    f"Column {listed([total])} is taken as the amount, as it is the sum of"
                    f" {listed(parts)}."
                )
        return None

    def _by_header(self) -> Amount:
        choices = self._named + self._paid + self._totals
        if all(one.is_serial(_FEWEST_SERIAL_AMOUNTS) for one in self._named + self._paid):
            choices += self._unnamed  # "Loss" may number the losses.
        if len(choices) > 1:
            return self._of_several(list(dict.fromkeys(choices)))
        (chosen,) = choices
        sizeable = [one for one in self._unnamed if _is_rival(one, chosen)]
        rivals = []
        if _money(chosen) in ("paid", "amount"):
            # These may be a part of the claim, and the rest may stand under an unknown header.
            is_vague = _money(chosen) == "paid" or not chosen.meaning.is_plain
            rivals = [one for one in sizeable if is_vague or _money(one) == "claim"]
            rivals += [one for one in self._with_role("incurred") if is_vague and not one.values]
        rivals = rivals or [one for one in sizeable if _casts_doubt(one, chosen)]
        if rivals:
            raise _question([chosen, *rivals], Amount([chosen, rivals[0]]))
        reserves = [one for one in self._outstanding if one.numbers.any()]
        if not reserves:
            return Amount(choices)
        amount = Amount(choices, outstanding=_only(reserves))
        if _money(chosen) == "incurred":
            return amount
        if _money(chosen) == "loss" and all(is_never_below(chosen, one) for one in reserves):
            return amount.assumed(f"{listed(choices)} is taken to include {listed(reserves)}.")
        raise _question(choices, Amount(choices + reserves))

    def _of_several(self, choices: list[Column]) -> Amount:
        others, paid = [one for one in choices if one.role != "paid"], _only(self._paid)
        is_incurred = [_money(one) for one in others] == ["incurred"]
        if paid and is_incurred and is_never_below(others[0], paid):
            return Amount(others, paid=paid)
        plainest = [one for one in choices if plain(one.header) == "loss"]
        if len(plainest) == 1 and all(words(one.header) == ["loss"] for one in choices):
            return Amount(plainest).assumed(
                f"The amounts are taken from 'loss', out of {listed(choices)}."
            )
        raise _question(choices)

    def _by_cells(self) -> Amount:
        unnamed = [one for one in self._unnamed if not one.looks_like_numbering] or self._unnamed
        choices = self._totals or unnamed or self._with_role("expense") + self._outstanding
        choices = [one for one in choices if one.values]
        if not choices:
            detail = f"None of the columns {listed(self._columns)} looks like the amounts."
            raise ambiguous(detail, "column")
        reserves = [one for one in self._outstanding if one not in choices and one.numbers.any()]
        if len(choices) > 1 or reserves:
            parts = choices + reserves
            raise _question(choices, Amount(parts) if len(parts) == 2 else None)
        (chosen,) = choices
        if self._totals or (self._is_alone and (_money(chosen) == "claim" or not chosen.header)):
            return Amount(choices)
        message = f"Column {listed(choices)} is taken as the amount, as no other could be."
        return Amount(choices, warnings=[Notice("column_assumed", message)])

    def _unused_notices(self, amount: Amount) -> list[Notice]:
        notices = []
        largest = max(amount.added, key=_size)
        unknown = [
            one for one in self._unnamed if one not in amount.columns and _is_rival(one, largest)
        ]
        if unknown and not amount.warnings:
            message = (
                f"The amounts are taken from {amount.name!r}, and {listed(unknown)} is not used. If"
                " it belongs to the claims, set column."
            )
            notices.append(Notice("unused_amounts", message))
        recent = [one for one in self._paid_in_a_period() if _is_rival(one, largest)]
        if recent and any(one.role == "paid" for one in amount.added):
            message = (
                f"The payments in {listed(recent)} are taken to be part of {amount.name!r}. If they"
                " are not, add them with column."
            )
            notices.append(Notice("unused_amounts", message))
        recoveries = [one for one in self._with_role("recovery") if one.numbers.any()]
        if recoveries and all(one.role in ("paid", "outstanding") for one in amount.added):
            message = (
                f"The recoveries in {listed(recoveries)} are not deducted. To deduct them, set"
                f" column to {Amount(amount.added, recoveries).name!r}."
            )
            notices.append(Notice("unused_amounts", message))
        return notices

    def _with_role(self, role: str) -> list[Column]:
        return [column for column in self._columns if column.role == role]


def _is_rival(column: Column, chosen: Column) -> bool:
    """Whether it may hold money on the scale of the chosen column."""
    if column.kind == "figures" or chosen.kind != "numbers":
        return True
    is_constant = column.numbers.size > 2 and np.ptp(column.numbers) == 0
    is_large = _size(column) >= _SMALLEST_RIVAL * _size(chosen)
    return is_large and not is_constant and not column.looks_like_numbering


def _money(column: Column) -> Money | None:
    return money_in(column.meaning)


def _only(columns: list[Column]) -> Column | None:
    return columns[0] if len(columns) == 1 else None


def _total_or_all(columns: list[Column]) -> list[Column]:
    """The one that is the sum of all the others, if there is one."""
    for total in columns:
        others = [one for one in columns if one is not total]
        if len(others) > 1 and adds_up(total, others):
            return [total]
    return columns


def _have_opposite_signs(paid: Column, outstanding: Column) -> bool:
    """A ledger may write its reserves as credits. One negative reserve is only a slip."""
    reserves = outstanding.numbers
    is_credit = np.sum(reserves < 0) > 1 and not np.any(reserves > 0)
    return bool(is_credit and np.sum(paid.numbers > 0) > np.sum(paid.numbers < 0))


def _casts_doubt(rival: Column, chosen: Column) -> bool:
    """Whether the cells speak against a column that its header alone would make the amount."""
    if not chosen.meaning.subjects:
        return True  # Only a time heads a triangle's column, and the rival may be a later one.
    if chosen.looks_like_numbering and len(set(chosen.values)) >= _FEWEST_SERIAL_AMOUNTS:
        return True
    if rival.kind != "numbers":
        return False
    # A qualified amount, such as "Loss to layer", may be cut from a larger one.
    is_cut = not chosen.meaning.is_plain and is_never_below(rival, chosen)
    return is_cut or stand_in_for_each_other(rival, chosen)


def _size(column: Column) -> float:
    return sum(map(abs, column.numbers.tolist()), 0.0)


def _is_whole_claim(column: Column) -> bool:
    is_plain_amount = _money(column) == "amount" and column.meaning.is_plain
    return is_plain_amount or _money(column) in ("incurred", "loss")


def _with_roles_of_parts(total: Column, first: Column, second: Column) -> Amount:
    """If one part is known to be paid or outstanding, the other is the rest."""
    if first.role == "outstanding" or second.role == "paid":
        first, second = second, first
    if first.role == "paid" or second.role == "outstanding":
        return Amount([total], paid=first, outstanding=second)
    return Amount([total])


def _question(choices: list[Column], summed: Amount | None = None) -> InputError:
    detail = f"The amounts may be in the columns {listed(sorted(choices, key=lambda c: c.place))}"
    if summed:
        detail += f", or be the sum {summed.name!r}"
    return ambiguous(f"{detail}.", "column")
