"""Listings in many styles and languages that all hold the same six claims."""

from collections import Counter
from datetime import date, timedelta

import pytest

from tests.service.ingest.reading import codes, lines, read, refusal, xlsx

NUMBERS = ["K-7731", "K-7790", "K-8012", "K-8345", "K-9007", "K-9120"]
DAYS = [date(2017, 2, 17), date(2017, 9, 28), date(2018, 5, 21), date(2019, 1, 14)]
DAYS += [date(2019, 6, 30), date(2019, 11, 23)]
PAID = [312_450, 95_100, 1_204_880, 40_000, 655_310, 0]
RESERVED = [0, 410_000, 300_000, 2_150_500, 72_000, 880_250]
INCURRED = [paid + reserved for paid, reserved in zip(PAID, RESERVED, strict=True)]
INSURED = [5_200_000, 900_000, 14_000_000, 7_500_000, 3_100_000, 26_000_000]
COSTS = [21_300, 8_150, 64_020, 31_900, 45_700, 9_870]
LATER = [day + timedelta(200 + 17 * at) for at, day in enumerate(DAYS)]
YEARS = [day.year for day in DAYS]
CLAIMS = list(zip(NUMBERS, DAYS, INCURRED, strict=True))


def table(header, *columns, separator=","):
    return lines([header.split(separator), *zip(*columns, strict=True)], separator)


def valued(header, time_of=lambda year: f"{year}-12-31"):
    """Each claim at three year ends, the listing of each year after that of the year before."""
    rows = [
        (number, day, time_of(year), round(amount * share))
        for year, share in [(2021, 0.7), (2022, 1.2), (2023, 1)]
        for number, day, amount in CLAIMS
    ]
    return lines([header.split(","), *rows])


def booked(header):
    """Each claim as two payments and a refund."""
    rows = [
        (number, day, day + timedelta(days), part)
        for number, day, amount in CLAIMS
        for days, part in [(41, amount - 900), (250, 5000), (433, -4100)]
    ]
    return lines([header.split(","), *rows])


def with_subtotals(header, label, on_top=False):
    rows = []
    for year in sorted(set(YEARS)):
        group = [(number, year, amount) for number, day, amount in CLAIMS if day.year == year]
        total = [(label, year, sum(row[2] for row in group))]
        rows += total + group if on_top else group + total
    return lines([header.split(","), *rows])


def triangle(header, shares=(0.5, 1.1, 1)):
    rows = [
        (number, day.year, *("" if 2017 + at < day.year else x * s for at, s in enumerate(shares)))
        for number, day, x in CLAIMS
    ]
    return lines([header.split(","), *rows])


def by_age(header):
    rows = [
        (number, day.year, *[x / 2, x * 0.9, x][day.year - 2017 :], *[""] * (day.year - 2017))
        for number, day, x in CLAIMS
    ]
    return lines([header.split(","), *rows])


def three_rows(labels, numbered_once=False):
    rows = []
    for (number, day, total), paid in zip(CLAIMS, PAID, strict=True):
        for at, (label, x) in enumerate(zip(labels, (paid, total - paid, total), strict=False)):
            rows.append((*(("", "") if at and numbered_once else (number, day)), label, x))
    return lines([["Claim no", "Date of loss", "Item", "Amount"], *rows])


def dated(header, form):
    return table(header, NUMBERS, map(form, DAYS), INCURRED, separator=";")


SIMPLE = table("Claim no,Date of loss,Incurred", NUMBERS, DAYS, INCURRED)
PARTS = (NUMBERS, DAYS, PAID, RESERVED)
FINNISH_MONTHS = {1: "tammi", 2: "helmi", 5: "touko", 6: "kesä", 9: "syys", 11: "marras"}
READ_RIGHTLY = {
    "German parts": table("Schaden-Nr.,Schadentag,Zahlungen,Rückstellung", *PARTS),
    "French parts": table("N° sinistre,Survenance,Réglé,Reste à payer", *PARTS),
    "Spanish parts": table("Siniestro,Fecha de ocurrencia,Importe pagado,Reserva", *PARTS),
    "Japanese parts": table("事故番号,事故日,支払保険金,支払備金", *PARTS),
    "Russian parts": table("Номер,Дата,Выплачено,Резерв", *PARTS).encode("cp1251"),
    "Greek, with a sum": table("Φάκελος,Ημερομηνία,Πληρωμές,Εκκρεμή,Σύνολο", *PARTS, INCURRED),
    "paid and two unknown": table("Ref,Date,Paid,Case est.,Burden", *PARTS, INCURRED),
    "the sum comes first": table("Ref,Date,Cost,Paid,O/S", NUMBERS, DAYS, INCURRED, PAID, RESERVED),
    "paid and incurred": table("Ref,Date,Paid,Incurred", NUMBERS, DAYS, PAID, INCURRED),
    "expenses apart": table("Ref,Date,Paid loss,Loss reserve,Paid ALAE", *PARTS, COSTS),
    "fees": table("Ref,Date,Schaden,Anwaltskosten", NUMBERS, DAYS, INCURRED, COSTS),
    "sum insured": table("Nr,Datum,Verzekerd bedrag,Schade", NUMBERS, DAYS, INSURED, INCURRED),
    "no header": lines(CLAIMS),
    "reported later": table("Ref,Notified,Accident,Loss", NUMBERS, LATER, DAYS, INCURRED),
    "unknown, later": table("Φάκελος,Αναγγελία,Συμβάν,Ποσό", NUMBERS, LATER, DAYS, INCURRED),
    "one bare date for all": table(
        "Ref,Date,Συμβάν,Loss", NUMBERS, ["2023-10-05"] * 6, DAYS, INCURRED
    ),
    "underwriting year": table("Ref,UW year,Loss date,Loss", NUMBERS, [2016] * 6, DAYS, INCURRED),
    "valuations": valued("Claim ref,DOL,As at,Gross incurred"),
    "valuations by year": valued("Schadennummer,Schadendatum,Bilanzjahr,Aufwand", str),
    "valuations by quarter": valued("Claim,Accident date,Period,Incurred", "{}Q4".format),
    "Greek valuations": valued("Φάκελος,Συμβάν,Αποτίμηση,Ποσό"),
    "transactions": booked("Sinistre,Date de survenance,Date de règlement,Montant"),
    "Greek transactions": booked("Φάκελος,Συμβάν,Κίνηση,Ποσό"),
    "copies with row numbers": lines(
        [("No", "Claim no", "Date", "Loss"), *((at, *c) for at, c in enumerate(CLAIMS * 2, 1))]
    ),
    "numbers restart each year": table(
        "Claim no,Accident year,Loss", [1, 2, 1, 1, 2, 3], YEARS, INCURRED
    ),
    "Greek subtotals": with_subtotals("Φάκελος,Έτος,Ποσό", "Μερικό άθροισμα"),
    "subtotals with no label": with_subtotals("Claim no,Year,Loss", ""),
    "a pivot table": with_subtotals("Claim no,Year,Loss", "Όλα", on_top=True),
    "notes at the foot": SIMPLE + f"Άθροισμα,,{sum(INCURRED)}\nLate claims,,750000\n",
    "a triangle": triangle("Claim no,Accident year,2017,2018,2019"),
    "a triangle by date": triangle("Ref,AY,31/12/2017,31/12/2018,31/12/2019"),
    "a triangle in words": triangle("Ref,AY,Incurred 2017,Incurred 2018,Incurred 2019"),
    "a triangle by months": by_age("Claim no,Accident year,12,24,36"),
    "a triangle by age": by_age("Claim no,Accident year,Dev 0,Dev 1,Dev 2"),
    "three rows a claim": three_rows(["Paid", "Reserve", "Total"]),
    "two rows, numbered once": three_rows(["Bezahlt", "Reserve"], numbered_once=True),
    "the year above its group": table(
        "Year,Claim no,Loss", [2017, "", 2018, 2019, "", ""], NUMBERS, INCURRED
    ),
    "two header rows": "Claim,Date of,Amounts,\n" + table("no,loss,Paid,Reserve", *PARTS),
    "groups over the header": ",,Indemnity,,Expenses\n"
    + table("Ref,Date,Paid,Reserve,Paid", *PARTS, COSTS),
    "statistics above": "Mean,2018,1020082\nLargest,2019,2190500\n" + SIMPLE,
    "a summary above": "Year,Total\n2017,817550\n2018,1504880\n2019,3798060\n\n" + SIMPLE,
    "quarters": dated("Ref;Loss quarter;Loss", lambda d: f"{d.year}Q{(d.month + 2) // 3}"),
    "short months": dated("Ref;When;Loss", lambda day: day.strftime("%b-%y")),
    "months in digits": dated("Ref;Month;Loss", lambda day: day.strftime("%Y%m")),
    "fiscal years": dated("Ref;FY;Loss", lambda day: f"{day.year}-{day.year + 1}"),
    "Finnish months": dated(
        "Numero;Päivä;Määrä", lambda d: f"{d.day}. {FINNISH_MONTHS[d.month]}kuuta {d.year}"
    ),
    "SAS dates": dated("id;dol;amt", lambda day: day.strftime("%d%b%Y").upper()),
    "numbers spelled two ways": valued("Ref,DOL,As at,Incurred").replace("K-7731", "k- 7731", 1),
    "full-width digits": SIMPLE.translate({48 + digit: 0xFF10 + digit for digit in range(10)}),
    "rand": table("Ref;Date;Loss", NUMBERS, DAYS, map("R {:,}.00".format, INCURRED), separator=";"),
    "won": table("Ref,Date,Loss", NUMBERS, DAYS, map("₩{}".format, INCURRED)),
    "dirham": table("Ref,Date,Loss", NUMBERS, DAYS, map("{} AED".format, INCURRED)),
    "multiples": table("Ref,Date,Loss", NUMBERS, DAYS, (f"£{x / 1e6}m" for x in INCURRED)),
    "Chinese": table("赔案号,出险日期,已决赔款,未决赔款", *PARTS).encode("gb18030"),
}


@pytest.mark.parametrize("style", READ_RIGHTLY)
@pytest.mark.slow
def test_a_listing_is_read_for_what_it_means(style):
    claims = read(READ_RIGHTLY[style]).claims
    assert sorted(zip(claims.amounts, claims.years, strict=True)) == sorted(
        zip(INCURRED, YEARS, strict=True)
    )


NET = [amount - cost for amount, cost in zip(INCURRED, COSTS, strict=True)]
STARTS = [day.replace(year=day.year - 1, day=1) for day in DAYS]
ASKED = {
    "unknown parts": (table("Φάκελος,Συμβάν,Πληρωμές,Εκκρεμή", *PARTS), "column", "3+4"),
    "paid and unknown": (table("Ref,Date,Paid,Case est.", *PARTS), "column", "Paid Case est."),
    "amount and reserve": (table("Ref,Date,Amount,Reserve", *PARTS), "column", "Amount+Reserve"),
    "unknown costs": (
        table("Ref,Date,Claim,Clean-up costs", NUMBERS, DAYS, INCURRED, COSTS),
        "column",
        "Claim",
    ),
    "a total that is no sum": (
        table("Ref,Date,Paid,O/S,Total", *PARTS, NET),
        "column",
        "Paid+O/S",
    ),
    "an unreadable rival": (
        table("Ref,Date,Ποσό,Ζημιά", NUMBERS, DAYS, INCURRED, (f"{x} χιλ." for x in COSTS)),
        "column",
        "3",
    ),
    "a policy's start": (
        table("Φάκελος,Έναρξη,Συμβάν,Ποσό", NUMBERS, STARTS, DAYS, INCURRED),
        "date_column",
        "3",
    ),
    "an earlier date": (
        table("Ref,Date,Συμβάν,Loss", NUMBERS, LATER, DAYS, INCURRED),
        "date_column",
        "3",
    ),
    "parts of claims": (
        table("Claim no,Loss date,Loss", NUMBERS * 2, DAYS * 2, NET + COSTS),
        "rows",
        "sum",
    ),
    "payments with one date": (
        table("Claim no,Date,Amount", NUMBERS * 2, LATER + DAYS, COSTS + NET),
        "rows",
        "sum",
    ),
    "a triangle of payments": (
        lines(
            [("Ref", "AY", 2019, 2020, 2021)]
            + [(number, day.year, x - 3000, 2500, 500) for number, day, x in CLAIMS]
        ),
        "rows",
        "sum",
    ),
    "claims by name": (
        valued("Insured,Date of loss,As at,Incurred").replace("K-", "Farm "),
        "claim_column",
        "Insured",
    ),
    "a ledger's signs": (
        table("Ref,Date,Amount", NUMBERS, DAYS, (-x for x in INCURRED)),
        "scale",
        -1,
    ),
}


@pytest.mark.parametrize("style", ASKED)
def test_doubt_is_a_question_whose_answer_gives_the_claims(style):
    content, parameter, answer = ASKED[style]
    assert parameter in refusal(content).detail
    claims = read(content, **{parameter: answer}).claims
    assert (claims.amounts.tolist(), claims.years.tolist()) == (INCURRED, YEARS)


def test_each_column_may_list_the_claims_of_its_year():
    claims = read("2019,2020,2021\n500,700,650\n820,,910\n1300,,\n").claims
    assert claims.amounts.tolist() == [500, 820, 1300, 700, 650, 910]
    assert claims.years.tolist() == [2019, 2019, 2019, 2020, 2021, 2021]
    like_a_triangle = "2019;2020\n500;700\n;910\n"
    assert refusal(like_a_triangle).path == ("rows",)
    assert read(like_a_triangle, rows="each").claims.amounts.tolist() == [500, 700, 910]
    assert read(like_a_triangle, rows="latest").claims.amounts.tolist() == [700, 910]


def test_every_column_gets_a_role_and_money_a_total():
    header = "Claim no,Policy no,Occurred,Reported,As at,Cause,Ccy,SI,Paid,O/S,FGU,Fees,Salvage,Qx"
    same = [["2023-12-31"] * 6, ["Fire"] * 6, ["EUR"] * 6]
    money = [INSURED, PAID, RESERVED, INCURRED, COSTS, COSTS, NET]
    listing = read(table(header, NUMBERS, range(6), DAYS, LATER, *same, *money))
    assert [column.role for column in listing.columns] == [
        *("claim_number", "other", "date_of_loss", "other_date", "valuation", "text", "currency"),
        *("sum_insured", "paid", "outstanding", "incurred", "expense", "recovery", "unknown"),
    ]
    assert [column.total for column in listing.columns] == [None] * 7 + list(map(sum, money))
    assert codes(listing) == ["unused_dates", "unused_amounts"]


def test_what_is_not_used_is_warned_of():
    parts = table("Ref,Date,Paid,Reserve,Recovered", *PARTS, COSTS)
    assert "'Paid+Reserve-Recovered'" in read(parts).warnings[0].message
    assert read(parts, column="Paid+Reserve-Recovered").claims.amounts.tolist() == NET
    assert "'Reserve' (4) is not added" in read(parts, column="Paid").warnings[0].message
    spans = read(table("period,loss", ["2000-2003", "2004-2008"] * 3, INCURRED))
    assert (spans.claims.years, codes(spans)) == (None, ["unused_dates"])


def test_a_blank_date_does_not_cost_the_years():
    listing = read(SIMPLE.replace(str(DAYS[2]), ""))
    assert listing.claims.amounts.tolist() == INCURRED
    assert Counter(listing.claims.years.tolist()) == {2017: 2, 2019: 4}
    assert "rows 4." in listing.warnings[0].message
    by_year = read("year,date,loss\n2019,2019-03-04,5\n2020,,7\n")
    assert (by_year.claims.years.tolist(), by_year.warnings) == ([2019, 2020], [])


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        *((f"Loss {unit}", 1000) for unit in ("('000)", "in TEUR", "k€", "(tis. Kč)", "x 1000")),
        *((f"Loss {unit}", 1000) for unit in ("£000s", "(en milliers)", "USD k", "(千円)")),
        *((f"Loss {unit}", 10**6) for unit in ("in Mio. EUR", "(€m)", "USD mn")),
        *((f"Loss {rest}", None) for rest in ("above 250 000", "over 1 million", "from 2000")),
    ],
)
def test_thousands_are_warned_of_in_a_header_or_a_title(title, factor):
    for content in f"Ref;{title}\nA1;5\nA2;7\n", f"{title}\n\nRef;Loss\nA1;5\nA2;7\n":
        listing = read(content)
        assert listing.claims.amounts.tolist() == [5, 7]
        messages = [one.message for one in listing.warnings]
        assert [text.rpartition("=")[2] for text in messages] == ([f"{factor}."] if factor else [])


@pytest.mark.parametrize("sign", ["", "-"])
def test_the_terms_of_a_negative_ledger_may_have_either_sign(sign):
    rows = f"-5,{sign}5,{sign}2\n-7,{sign}9,{sign}2\n"
    claims = read(f"loss,limit,threshold\n{rows}", scale=-1).claims
    assert claims.censored.tolist() == [True, False]
    assert claims.thresholds.tolist() == [2, 2]


def test_the_scale_applies_to_all_money():
    listing = read("loss (000),limit,threshold\n5,5,2\n7,9,2\n", scale=1000)
    claims = listing.claims
    assert (claims.amounts.tolist(), claims.thresholds.tolist()) == ([5000, 7000], [2000, 2000])
    assert (claims.censored.tolist(), listing.warnings) == ([True, False], [])


def test_the_parameters_outrank_the_headers():
    content = "a,b\n1,2\n" + table("w,x,y,z,v", *PARTS, ["2023-12-31"] * 6)
    named = {"claim_column": "w", "paid_column": "y", "outstanding_column": "z"}
    listing = read(content, header_row=3, valuation_column="v", **named)
    assert (listing.claims.amounts.tolist(), listing.read_as.column) == (INCURRED, "y+z")
    assert listing.ledger.outstanding.tolist() == RESERVED
    assert len(read(READ_RIGHTLY["valuations"], rows="each").claims) == 18
    assert len(read(READ_RIGHTLY["valuations"], claim_column="none").claims) == 18
    only_paid = read(READ_RIGHTLY["German parts"], outstanding_column="none")
    assert only_paid.claims.amounts.tolist() == PAID[:-1]
    assert refusal("loss\n5\n7\n", rows="sum").path == ("claim_column",)


def test_the_sheet_of_claims_is_told_from_summaries_in_any_words():
    listing = [("Φάκελος", "Συμβάν", "Ποσό"), *CLAIMS]
    summary = [("Year", "Incurred"), (2017, 817_550), (2018, 1_504_880), (2019, 3_798_060)]
    premiums = [("Year", "Premium"), *((year, 5e6 + year) for year in range(2005, 2020))]
    found = read(xlsx({"A": summary, "B": listing, "C": premiums}))
    assert (found.read_as.sheet, found.claims.amounts.tolist()) == ("B", INCURRED)
