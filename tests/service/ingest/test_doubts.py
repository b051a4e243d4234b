"""Listings that are easy to misread: each is read rightly, asked about, or warned of."""

import pytest

from tests.service.ingest.reading import codes, lines, read, refusal
from tests.service.ingest.test_meaning import (
    COSTS,
    DAYS,
    INCURRED,
    NUMBERS,
    PAID,
    RESERVED,
    table,
)

NAMES = ["Acme", "Bolt", "Crane", "Delta", "Echo", "Fox"]


def listing(header, *columns):
    return table(f"Claim no,Date of loss,{header}", NUMBERS, DAYS, *columns)


def said(found):
    return " ".join(notice.message for notice in found.warnings)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Liquidato,Riservato", [PAID, RESERVED]),
        ("Initial reserve,Paid,Reserve", [COSTS, PAID, RESERVED]),
        (
            "Ind paid,Med paid,Total paid,Reserve",
            [[x // 5 for x in PAID], [x - x // 5 for x in PAID], PAID, RESERVED],
        ),
        ("Paid original currency,Reserve", [PAID, RESERVED]),
    ],
)
def test_each_part_of_a_claim_counts_once(header, columns):
    assert read(listing(header, *columns)).claims.amounts.tolist() == INCURRED


@pytest.mark.parametrize(
    ("header", "columns", "column"),
    [
        ("BI incurred,PD incurred", [RESERVED, PAID], "BI incurred+PD incurred"),
        ("Original reserve,Final paid", [COSTS, INCURRED], "Final paid"),
        ("Paid,Reserve", [PAID, [-x for x in RESERVED]], "Paid-Reserve"),
        (
            "Paid this month,Previously paid,Reserve",
            [[x // 5 for x in PAID], [x - x // 5 for x in PAID], RESERVED],
            "Previously paid+Paid this month+Reserve",
        ),
    ],
)
def test_parts_that_may_not_add_up_to_the_claim_are_asked_about(header, columns, column):
    content = listing(header, *columns)
    assert refusal(content).path == ("column",)
    assert read(content, column=column).claims.amounts.tolist() == INCURRED


def test_the_payments_of_a_period_are_not_passed_over_in_silence():
    found = read(listing("Paid this month,Paid,Reserve", [x // 5 for x in PAID], PAID, RESERVED))
    assert found.claims.amounts.tolist() == INCURRED
    assert codes(found) == ["unused_amounts"]


@pytest.mark.parametrize(("out", "back"), [("Payment", "Salvage"), ("D", "C"), ("Soll", "Haben")])
def test_money_that_comes_back_is_not_added_unasked(out, back):
    def ledger(refund):
        return lines(
            [
                ("Claim no", "Date of loss", "Posting date", "Type", "Amount"),
                ("A1", "2018-03-14", "2018-04-20", out, 50_000),
                ("A1", "2018-03-14", "2019-02-20", back, refund),
                ("A2", "2019-06-17", "2019-07-20", out, 200_000),
            ]
        )

    assert "credits or recoveries" in str(refusal(ledger(20_000)))
    assert read(ledger(20_000), rows="sum").claims.amounts.tolist() == [70_000, 200_000]
    assert read(ledger(-20_000)).claims.amounts.tolist() == [30_000, 200_000]


def test_zeros_beyond_a_triangles_diagonal_are_blanks():
    found = read(
        "Claim,AY,12,24,36\nS1,2018,50000,70000,72000\nS2,2019,180000,200000,0\n"
        "S3,2019,90000,0,0\nS4,2020,75000,0,0\n"
    )
    assert found.claims.amounts.tolist() == [72_000, 200_000, 75_000]


@pytest.mark.parametrize("label", ["Ø", "Avg", "Largest claim"])
def test_statistics_at_the_foot_are_no_claims(label):
    foot = lines([(label, sum(INCURRED) // 6), ("Σ", sum(INCURRED))])
    content = table("Insured,Incurred", NAMES, INCURRED) + foot
    assert read(content).claims.amounts.tolist() == INCURRED


@pytest.mark.parametrize(
    ("unit", "scale"),
    [("Rs. in lakhs", 10**5), ("crore", 10**7), ("万元", 10**4), ("EUR bn", 10**9)],
)
def test_other_units_are_warned_of(unit, scale):
    assert f"scale={scale}." in said(read(listing(f"Incurred ({unit})", INCURRED)))


def test_parts_in_different_units_are_warned_of_whatever_the_scale():
    content = listing("Paid (EUR),Reserve (EUR 000)", PAID, RESERVED)
    assert "different units" in said(read(content, scale=1000))


@pytest.mark.parametrize(
    "content",
    [
        table("Insured,Date of loss,Incurred", NAMES * 2, DAYS * 2, INCURRED * 2),
        "Year,Number of claims,Total incurred\n2018,12,1450000\n2019,9,980000\n2020,12,2310000\n",
    ],
    ids=["pasted twice", "yearly sums"],
)
def test_rows_that_may_be_no_single_claims_are_warned_of(content):
    assert codes(read(content)) == ["rows_assumed"]
    assert codes(read(content, rows="each")) == []


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [("2018", "AY 2019", "have no years"), ("USD claims", "JPY claims", "USD and JPY")],
)
def test_headings_between_the_claims_are_warned_of(first, second, message):
    content = (
        f"Claim no,Insured,Incurred\n{first},,\nA1,Acme,150500\nA2,Bolt,340200\n"
        f"{second},,\nA3,Crane,132800\nA4,Delta,1160400\n"
    )
    assert message in said(read(content))


def test_buddhist_years_are_warned_of():
    days = [day.replace(year=day.year + 543) for day in DAYS]
    assert "543" in said(read(table("Date of loss,Incurred", days, INCURRED)))


@pytest.mark.parametrize(
    ("header", "shares", "is_warned"),
    [
        ("Our share %", [40, 25, 100, 40, 60, 25], True),
        ("Share", ["40%", "25%", "100%", "", "60%", "2.5%"], True),
        ("Eigenanteil", [0.4, 0.25, 1, 0.4, 0.6, 0.25], True),
        ("Signed line", [10, 10, 20, 20, 20, 20], True),
        ("Our share %", [100] * 6, False),
        ("Share", [10, 10, 20, 20, 20, 20], False),
        ("Share of total", ["1%", "1%", "2%", "2%", "3%", "1%"], False),
        ("Line", [1, 2, 2, 1, 3, 1], False),
    ],
)
def test_a_share_that_is_not_applied(header, shares, is_warned):
    found = read(listing(f"Incurred,{header}", INCURRED, shares))
    assert found.claims.amounts.tolist() == INCURRED
    assert ("unused_share" in codes(found)) == is_warned
