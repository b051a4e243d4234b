"""Listings whose headers and labels mislead or say nothing, so that their cells must decide."""

from datetime import timedelta
from itertools import accumulate

import numpy as np
import pytest

from largeclaims_service.ingest.rows.sums import summing_rows
from tests.service.ingest.reading import codes, lines, read, refusal
from tests.service.ingest.test_doubts import NAMES, listing, said
from tests.service.ingest.test_meaning import (
    COSTS,
    DAYS,
    INCURRED,
    LATER,
    NUMBERS,
    PAID,
    RESERVED,
    YEARS,
    table,
)

HEADER = ("Claim no", "Year", "Incurred")
ROWS = list(zip(NUMBERS, YEARS, INCURRED, strict=True))
BY_YEAR = {year: [row for row in ROWS if row[1] == year] for year in sorted(set(YEARS))}
SUBTOTALS = [(f"AY{year}", year, sum(row[2] for row in rows)) for year, rows in BY_YEAR.items()]
GROUPS = list(zip(SUBTOTALS, BY_YEAR.values(), strict=True))
BELOW = [row for total, rows in GROUPS for row in (*rows, total)]
ABOVE = [row for total, rows in GROUPS for row in (total, *rows)]
GRAND_TOTAL = ("AY2017-19", 2019, sum(INCURRED))


@pytest.mark.parametrize(
    "rows",
    [
        BELOW,
        BELOW[:3] + BELOW[5:] + BELOW[3:4],
        [*BELOW, GRAND_TOTAL],
        ABOVE,
        [GRAND_TOTAL, *ABOVE],
        [*ABOVE[:3], ("K-7800", 2017, 0), *ABOVE[3:]],
        ROWS + SUBTOTALS,
        [*ROWS, *SUBTOTALS, GRAND_TOTAL],
        [*ROWS, GRAND_TOTAL, *SUBTOTALS],
    ],
)
def test_totals_that_look_like_claims_are_told_by_their_amounts(rows):
    found = read(lines([HEADER, *rows]))
    assert sorted(found.claims.amounts) == sorted(INCURRED)
    assert "total_assumed" in codes(found)


@pytest.mark.parametrize(
    "amounts",
    [
        [250e3, 250e3, 500e3, 300e3, 200e3, 500e3],
        [3, 1, 2] * 100,
        [7] * 300,
        [x * 1.8426813 for x in (70_000, 110_000, 180_000, 45_000)],
        [123457, -123457, 9, 9],
    ],
)
def test_sums_that_chance_explains_are_claims(amounts):
    assert summing_rows(np.array(amounts, float)) == []


def test_a_stale_subtotal_does_not_hide_the_others():
    stale = [("K-7001", 2016, 61_237), ("AY2016", 2016, 99_000)]
    found = read(lines([HEADER, *stale, *BELOW]))
    assert [row.row for row in found.left_out] == [6, 8, 12]


def test_a_total_among_the_parts_of_a_claim_is_warned_of():
    rows = [(number, year, part) for number, year, x in ROWS for part in (x - 7001, 7001, x)]
    assert "Rows 4, 7, 10," in said(read(lines([HEADER, *rows]), rows="sum"))


def test_statistics_in_any_words_are_left_out():
    total, rows = sum(INCURRED), list(zip(NAMES, INCURRED, strict=True))
    foot = [("Keskiarvo", round(total / 6)), ("Suurin", max(INCURRED)), ("Kaikkiaan", total)]
    assert read(lines([("Insured", "Loss"), *rows, *foot])).claims.amounts.tolist() == INCURRED
    round_ones = [5000, 1000, 2000, 9000, 4000, 3000]
    on_top = table("Insured,Loss", ["Kaikki", *NAMES], [24000, *round_ones])
    assert read(on_top).claims.amounts.tolist() == round_ones


def test_a_row_below_every_claim_is_no_note():
    rows = [
        row
        for number, day, paid, reserve in zip(NUMBERS, DAYS, PAID, RESERVED, strict=True)
        for row in [(number, day, "Suoritettu", paid), ("", "", "Avoinna", reserve)]
    ]
    assert "Rows 3, 5, 7" in refusal(lines([("Claim no", "Date", "Laji", "Loss"), *rows])).detail


def payments(paid):
    """Those of three years."""
    return [paid // 2, paid // 8, paid - paid // 2 - paid // 8]


def to_date(paid):
    return list(accumulate(payments(paid)))


def reserves(paid, reserve):
    return [paid + reserve - one for one in to_date(paid)]


def by_valuation(header, paid_of):
    rows = [
        (number, year, *cells)
        for number, year, paid, reserve in zip(NUMBERS, YEARS, PAID, RESERVED, strict=True)
        for cells in zip((2020, 2021, 2022), paid_of(paid), reserves(paid, reserve), strict=True)
    ]
    return lines([header.split(","), *rows])


def paid_triangle(reserve_years):
    header = ["Claim no", "AY", "Paid 2020", "Paid 2021", "Paid 2022"]
    header += [f"Reserve {year}" for year in reserve_years]
    rows = [
        (number, year, *payments(paid), *reserves(paid, reserve)[-len(reserve_years) :])
        for number, year, paid, reserve in zip(NUMBERS, YEARS, PAID, RESERVED, strict=True)
    ]
    return lines([header, *rows])


def long_listing(header, row_of):
    claims = zip(NUMBERS, NAMES, DAYS, INCURRED, strict=True)
    rows = [row_of(*claim[:3], *step) for claim in claims for step in enumerate(to_date(claim[3]))]
    return lines([header.split(","), *rows])


BY_AGE = [[x - 900, x - 500, x][year - 2017 :] + [""] * (year - 2017) for _, year, x in ROWS]
EARLIER = [x + cost for x, cost in zip(INCURRED, COSTS, strict=True)]
POLICY_YEARS = [year - at % 2 for at, year in enumerate(YEARS)]
BIRTHS = [day.replace(year=1950 + 5 * at) for at, day in enumerate(DAYS)]
# Each listing, and the answer to the question that it raises, if it does.
LISTINGS = {
    "German payments to date": (by_valuation("Nr,AY,Stichtag,Zahlungen,Reserve", to_date), {}),
    "a payment that only grows": (
        by_valuation("Nr,AY,Stichtag,Zahlung,Reserve", to_date),
        {"rows": "latest"},
    ),
    "payments that fall": (by_valuation("Ref,AY,As at,Paid,Reserve", payments), {"rows": "sum"}),
    "payments of the year": (
        by_valuation("Ref,AY,As at,Paid in year,Reserve", lambda x: [x / 4, x / 4, x / 2]),
        {"rows": "sum"},
    ),
    "a running balance": (
        long_listing(
            "Ref,DOL,Payment date,Cumulative paid",
            lambda number, _, day, at, x: (number, day, day + timedelta(90 * at), x),
        ),
        {"rows": "latest"},
    ),
    "triangles of payments and reserves": (paid_triangle([2020, 2021, 2022]), {"rows": "sum"}),
    "a triangle of payments, one reserve": (paid_triangle([""]), {"rows": "sum"}),
    "a valuation that is the sum of the earlier two": (
        lines(
            [("Claim no", "AY", "As at", "Incurred")]
            + [
                (number, year, 2020 + at, value)
                for number, year, x in ROWS
                for at, value in enumerate([x // 3 + 1, x - x // 3 - 1, x])
            ]
        ),
        {},
    ),
    "ages from N": (table("Ref,AY,N,N+1,N+2", NUMBERS, YEARS, *zip(*BY_AGE, strict=True)), {}),
    "a later valuation in words": (
        listing("2020,2021,Aktuell", [x + 7 for x in EARLIER], EARLIER, INCURRED),
        {"column": "Aktuell"},
    ),
    "valuations of names": (
        long_listing(
            "Nimi,AY,Tilikausi,Incurred", lambda _, name, day, at, x: (name, day.year, 2020 + at, x)
        ),
        {"claim_column": "Nimi"},
    ),
    "numbers further right": (
        long_listing(
            "Cedant,Branch,Akta,DOL,Läge,Incurred",
            lambda number, _, day, at, x: ("X", "Motor", number, day, f"202{at}-12-31", x),
        ),
        {},
    ),
    "parts that fill each other's gaps": (
        listing("Indemnity,Avoinna", PAID, RESERVED),
        {"column": "3+4"},
    ),
    "a layer's part": (
        listing("Ground up,Loss to layer", INCURRED, [min(x, 10**6) for x in INCURRED]),
        {"column": "Ground up"},
    ),
    "a sum that is the earlier value": (
        listing("Opening position,Release,Closing position", EARLIER, COSTS, INCURRED),
        {"column": "5"},
    ),
    "numbered losses": (
        table("Loss,DOL,Korvaus", range(770_101, 770_179, 13), DAYS, INCURRED),
        {"column": "Korvaus"},
    ),
    "a London bordereau": (
        table(
            "UCR,Loss date (From),Loss date (To),Paid this month,Previously paid,Reserve,Total",
            *(NUMBERS, DAYS, [day + timedelta(2) for day in DAYS]),
            *([x // 5 for x in PAID], [x - x // 5 for x in PAID], RESERVED, INCURRED),
        ),
        {},
    ),
    "a dotted header": (table("YOA,D.O.L.,Loss", POLICY_YEARS, DAYS, INCURRED), {}),
    "a policy year and a date": (
        table("UW year,Sattui,Loss", POLICY_YEARS, DAYS, INCURRED),
        {"date_column": "Sattui"},
    ),
    "another event of the loss": (
        table("Loss entered,Sattui,Incurred", LATER, DAYS, INCURRED),
        {"date_column": "Sattui"},
    ),
    "births": (table("Syntynyt,Sattui,Loss", BIRTHS, DAYS, INCURRED), {"date_column": "Sattui"}),
    "a date in three cells": (
        table(
            "Day,Month,Year,Loss",
            *zip(*((d.day, d.month, d.year) for d in DAYS), strict=True),
            INCURRED,
        ),
        {},
    ),
}


@pytest.mark.parametrize("style", LISTINGS)
@pytest.mark.slow
def test_the_cells_decide_or_raise_a_question(style):
    content, answer = LISTINGS[style]
    if answer:
        error = refusal(content)
        assert (error.code, error.path) == ("ambiguous_file", tuple(answer))
    claims = read(content, **answer).claims
    assert (claims.amounts.tolist(), claims.years.tolist()) == (INCURRED, YEARS)


def test_the_parts_of_a_triangle_may_be_named():
    content = (
        paid_triangle([2020, 2021, 2022])
        .replace("Paid", "Suoritettu")
        .replace("Reserve", "Avoinna")
    )
    found = read(content, paid_column="5", outstanding_column="8", rows="sum")
    assert found.claims.amounts.tolist() == INCURRED
    assert found.ledger.outstanding.tolist() == RESERVED


def test_a_name_that_recurs_on_its_day_is_warned_of():
    content = table("Insured,DOL,Loss", [*NAMES, NAMES[1]], [*DAYS, DAYS[1]], [*INCURRED, 777])
    assert "Rows 8 repeat the date of loss and 'Insured'" in said(read(content))
    assert read(content, rows="each").warnings == []


@pytest.mark.parametrize(
    ("years", "warnings"),
    [([18, 19, 21], ["year_assumed"]), ([1, 2, 40], [])],
)
def test_years_without_their_century_are_warned_of(years, warnings):
    assert codes(read(table("Year,Loss", years, INCURRED[:3]))) == warnings
