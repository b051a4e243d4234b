"""Claims with several rows or cells, and the history that is kept of them."""

import csv
from collections import defaultdict

import numpy as np
import pytest

from tests.service.ingest.reading import codes, lines, read, refusal, xlsx
from tests.shared import shared_file

# For each claim and year end: paid and outstanding. C-3 is closed without a payment.
HISTORY = {
    ("C-1", 2020): {2020: (100, 900), 2021: (400, 800), 2022: (1500, 0)},
    ("C-3", 2020): {2020: (0, 600), 2021: (0, 650), 2022: (0, 0)},
    ("C-2", 2021): {2021: (50, 300), 2022: (70, 500)},
}
YEARS = (2020, 2021, 2022)


def stored(ledger):
    """The history in the form of HISTORY."""
    history, found = ledger.history, defaultdict(dict)
    for claim, loss_year, valuation, incurred, outstanding in zip(
        *vars(history).values(), strict=True
    ):
        key = (ledger.claim_numbers[claim], loss_year)
        found[key][valuation // 10_000] = (incurred - outstanding, outstanding)
    return found


def long_rows():
    return [
        (*key, year, *parts) for key, by_year in HISTORY.items() for year, parts in by_year.items()
    ]


def long_file():
    return lines(
        [("claim", "accident_year", "valuation_year", "paid", "outstanding"), *long_rows()]
    )


def newest_first_with_half_years():
    rows = [(n, ay, f"{year}-12-31", paid + os, paid) for n, ay, year, paid, os in long_rows()]
    rows += [(n, ay, f"{year}-06-30", paid + os + 1, paid) for n, ay, year, paid, os in long_rows()]
    return lines([("Claim no", "AY", "As at", "Incurred", "Paid"), *rows[::-1]])


def movements():
    rows = []
    for key, by_year in HISTORY.items():
        steps = np.diff([(0, 0), *by_year.values()], axis=0).tolist()
        rows += [
            (*key, f"{y}-04-{key[0][-1]}7".replace("-37", "-30"), *s)
            for y, s in zip(by_year, steps, strict=True)
        ]
    return lines([("Claim no", "AY", "Booking date", "Paid movement", "Reserve movement"), *rows])


def triangle_row(by_year, part):
    return [by_year[year][part] if year in by_year else None for year in YEARS]


def two_triangles():
    rows = [(*key, *triangle_row(one, 0), *triangle_row(one, 1)) for key, one in HISTORY.items()]
    header = [("Claim no", "AY", "Paid", None, None, "Reserve"), (None, None, *YEARS, *YEARS)]
    return xlsx({"Claims": header + rows})


def rows_by_type():
    rows = [
        (*key, label, *triangle_row(one, part))
        for key, one in HISTORY.items()
        for part, label in enumerate(["Paid", "O/S"])
    ]
    return xlsx({"Claims": [("Claim no", "AY", "Type", "YE20", "YE21", "YE22"), *rows]})


@pytest.mark.parametrize(
    "save", [long_file, newest_first_with_half_years, movements, two_triangles, rows_by_type]
)
def test_every_layout_gives_the_same_history(save):
    listing = read(save())
    assert stored(listing.ledger) == HISTORY
    claims = zip(
        listing.ledger.claim_numbers,
        listing.claims.amounts,
        listing.ledger.outstanding,
        strict=False,
    )
    assert sorted(claims) == [("C-1", 1500, 0), ("C-2", 570, 500)]
    assert "rows_assumed" in codes(listing)
    assert [row.reason for row in listing.left_out] == ["a zero amount"]


def test_a_named_column_of_a_triangle_ends_the_history():
    listing = read(two_triangles(), column="Paid 2021+Reserve 2021")
    assert listing.claims.amounts.tolist() == [1200, 650, 350]
    assert [one.incurred for one in listing.ledger.history.year_ends] == [1600, 2200]


def test_payments_add_up_beside_the_last_reserve():
    rows = "A1,2020-03-15,100,900\nA1,2021-05-20,300,700\nA2,2021-06-21,50,300\n"
    listing = read(
        "Claim no,Payment date,Paid,Outstanding\n" + rows, rows="sum", date_column="none"
    )
    assert listing.claims.amounts.tolist() == [1100, 350]


def test_a_later_valuation_may_correct_the_date_of_loss():
    content = long_file().replace("C-1,2020,2020", "C-1,2019,2020")
    assert read(content).claims.years.tolist() == [2020, 2021]


def test_two_values_at_one_valuation_are_a_question():
    assert refusal(long_file() + "C-2,2021,2022,5,5\n").path == ("rows",)


def test_real_histories_against_a_plain_loop():
    path = shared_file("data/claim_histories.csv")
    latest, in_2013 = {}, {}
    with path.open() as file:
        for row in sorted(csv.DictReader(file), key=lambda row: row["valuation_year"]):
            parts = (float(row["paid"]), float(row["outstanding"]))
            latest[row["claim"]] = parts
            if row["valuation_year"] <= "2013":
                in_2013[row["claim"]] = parts
    listing = read(path.read_bytes())
    found = dict(zip(listing.ledger.claim_numbers, listing.claims.amounts, strict=False))
    assert found == {number: sum(parts) for number, parts in latest.items() if sum(parts) > 0}
    assert (len(listing.ledger.claim_numbers), listing.ledger.history.claims.size) == (998, 15_149)
    (year_end,) = (one for one in listing.ledger.history.year_ends if one.year == 2013)
    assert [year_end.paid, year_end.outstanding] == np.sum(list(in_2013.values()), axis=0).tolist()
