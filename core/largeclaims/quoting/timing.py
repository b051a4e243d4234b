"""The quote's step that fixes the payment pattern, and the treaty terms that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass

from largeclaims.errors import InputError, Notice
from largeclaims.pricing.payments import (
    Payments,
    check_payments,
    in_money_of_inception,
    inflation_notices,
)
from largeclaims.treaties.programme import Programme

_INFLATION_TWICE = (
    "Listed amounts usually hold the inflation up to their payment already, which then counts"
    " twice. Leave it out, unless each payment was brought back to the money of the loss."
)


@dataclass(frozen=True, kw_only=True)
class PaidProgramme:
    """A premium is `money` times that of `programme` on the claims as they are fitted.

    That holds because inflation multiplies every claim alike, and an index clause every term.
    """

    payments: Payments | None
    programme: Programme
    money: float
    warnings: list[Notice]

    @classmethod
    def of(
        cls,
        programme: Programme,
        given: Payments | None,
        measured: Payments | None,
        discount_rate: float | None,
        price_year: int | None,
        years: Sequence[int] | None,
    ) -> "PaidProgramme":
        """The pattern of the claims' history serves if one is needed and none is given."""
        payments = given
        if given is None and (discount_rate is not None or programme.has_index_clause):
            payments = measured
        check_payments(programme, payments, discount_rate)
        _check_base_years(programme, price_year, years)
        return cls(
            payments=payments,
            programme=in_money_of_inception(programme, payments),
            money=payments.paid_by() if payments else 1.0,
            warnings=inflation_notices(payments, _INFLATION_TWICE),
        )


def _check_base_years(
    programme: Programme, price_year: int | None, years: Sequence[int] | None
) -> None:
    """Refuse an index of the past, as a settlement takes. Its first year would be the base."""
    for position, treaty in enumerate(programme.treaties):
        clause = treaty.cover.indexation
        if not (clause and clause.index):
            continue
        base_year = min(clause.index)
        if price_year and base_year != price_year:
            priced = f"{price_year}"
        elif not price_year and years and base_year < years[-1]:
            priced = f"{years[-1]} or later"
        else:
            continue
        detail = (
            f"In a price, the index of a clause starts with the year priced, {priced}, and runs"
            f" into the future. This one starts with {base_year}. Or give growth."
        )
        path = ("treaties", position, "index_clause", "index")
        raise InputError("contradictory_terms", detail, *path)
