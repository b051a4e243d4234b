"""One listing, saved in every way, gives one dataset."""

import csv
import io
import json
import zipfile
from contextlib import suppress
from datetime import date

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from largeclaims.errors import LargeClaimsError
from largeclaims_service import limits
from tests.service.ingest.reading import ods_file, read, refusal, xls, xlsx

DATES = [
    date(2019, 3, 4),
    date(2020, 12, 25),
    date(2020, 1, 2),
    date(2022, 7, 31),
    date(2022, 5, 6),
]
AMOUNTS = [1234567.5, 980.25, 45000.0, 2020.0, 12.75]
HEADER = ("Claim no", "Date", "Place", "Loss")
PLACES = ["Köln, Süd", "Brno; střed", "Total loss of a van", "Nîmes", "Cádiz"]
NUMBERS = {
    "plain": "{}".format,
    "comma": lambda x: f"{x}".replace(".", ","),
    "english": "{:,.2f}".format,
    "german": lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")),
    "french": lambda x: f"{x:,.2f} €".translate(str.maketrans(",.", "\u202f,")),
    "czech": lambda x: f"{x:,.2f} Kč".translate(str.maketrans(",.", " ,")).replace(",00", ",-"),
    "swiss": lambda x: f"CHF {x:,.2f}".replace(",", "'"),
    "dollar": "${:,.2f}".format,
    "scientific": "{:.8E}".format,
}


def rows_of(number=str, day=str, header=HEADER):
    return [
        header,
        *(
            (f"{700 + i}", day(d), place, number(x))
            for i, (d, place, x) in enumerate(zip(DATES, PLACES, AMOUNTS, strict=True))
        ),
    ]


def text_of(rows, separator=",", end="\n"):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, lineterminator=end).writerows(rows)
    return buffer.getvalue()


def assert_the_listing(content, **options):
    listing = read(content, **options)
    assert listing.claims.amounts.tolist() == AMOUNTS
    assert listing.claims.dates.tolist() == DATES
    return listing


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("style", NUMBERS)
def test_numbers_and_separators(style, separator):
    assert (
        assert_the_listing(text_of(rows_of(NUMBERS[style]), separator)).read_as.separator
        == separator
    )


@pytest.mark.parametrize(
    "header", ["", "Amount\n", "Large losses, 2019 to 2022\n\nSchadenhöhe in EUR\n"]
)
@pytest.mark.parametrize("style", NUMBERS)
def test_a_bare_column(style, header):
    assert read(header + "\n".join(map(NUMBERS[style], AMOUNTS))).claims.amounts.tolist() == AMOUNTS


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%Y-%m-%dT00:00:00",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%y",
        "%d. %m. %Y",
        "%d-%b-%Y",
        "%B %d, %Y",
        "%Y%m%d",
        None,
    ],
)
def test_dates(form):
    assert_the_listing(
        text_of(rows_of(day=lambda d: d.strftime(form) if form else str(d.toordinal() - 693594)))
    )


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("utf-8-sig", ("ID", "DATE", "PLACE", "AMOUNT")),
        ("utf-16", ("N° sinistre", "Date de survenance", "Lieu", "Coût")),
        ("utf-16-be", ("Número", "Fecha", "Lugar", "Importe (€)")),
        ("cp1252", ("Schadennummer", "Schadendatum", "Ort", "Schadenhöhe")),
        ("cp1250", ("Číslo škody", "Datum", "Místo", "Výše škody")),
    ],
)
def test_encodings_line_ends_and_languages(encoding, header, end):
    content = (f"sep=;{end}" + text_of(rows_of(header=header), ";", end)).encode(
        encoding, "replace"
    )
    assert assert_the_listing(content).read_as.column == header[3]


def test_titles_gaps_totals_and_non_claims_are_listed():
    header, *claims = rows_of()
    rows = [
        ["Large loss report"],
        ["As of", "2023-01-31"],
        [],
        header,
        *claims[:2],
        ["", "", "", ""],
    ]
    rows += [["Subtotal", "", "", sum(AMOUNTS[:2])], *claims[2:], ["1", "2022-01-01", "", "0"]]
    rows += [
        ["2", "2022-01-01", "", "(50.00)"],
        ["3", "2022-01-01", "open", ""],
        ["TOTAL", "", "", "1.5"],
    ]
    listing = assert_the_listing(text_of(rows))
    assert [(row.row, row.reason) for row in listing.left_out] == [
        (1, "above the header"),
        (2, "above the header"),
        (8, "a total"),
        (12, "a zero amount"),
        (13, "a negative amount"),
        (14, "no amount"),
        (15, "a total"),
    ]
    assert [notice.code for notice in listing.warnings] == ["total_assumed", "rows_left_out"]


def test_a_total_without_a_label_is_found_by_its_sum():
    assert (
        assert_the_listing(text_of([*rows_of(), ["", "", "", sum(AMOUNTS)]])).left_out[0].reason
        == "a total"
    )
    assert read("\n".join(map(str, [*AMOUNTS, sum(AMOUNTS)]))).warnings[0].code == "total_assumed"


@pytest.mark.parametrize(
    "foot",
    [
        *(
            f"{label};680,5"
            for label in ("Gesamtergebnis", "Total général", "Úhrn", "Totales", "Σ", "3 claims")
        ),
        "Total of all claims;9000",
        "Summe;680,5\nMax;310\nAnzahl;3",
    ],
)
def test_totals_in_any_words(foot):
    listing = read(f"Ort;Betrag\nA;100,5\nB;270\nC;310\n{foot}\n")
    assert listing.claims.amounts.tolist() == [100.5, 270, 310]
    assert {row.reason for row in listing.left_out} == {"a total"}


@pytest.mark.parametrize(
    ("content", "amounts"),
    [
        ("place,loss\na,10\nb,27\n,37\nc,31\nd,2\n,33\n,70\n", [10, 27, 31, 2]),
        ("note,loss\na,10\nb,10\n,20\nc,31\nd,2\n", [10, 10, 20, 31, 2]),
        ("place,loss\na,11\nb,11\nc,22\nTotal,44\n", [11, 11, 22]),
        ("Zone,loss\nA1,5\nB2,7\nA1,9\n", [5, 7, 9]),
        ("Ref,Claim\n45011,14816\n12037,14967\n", [14816, 14967]),
        ("loss\n100\n270\n310\nTotal\n680\n", [100, 270, 310]),
        ("cause,loss\nfire,50\ntotal loss,50\nflood,9\nTotal loss,900\n", [50, 50, 9, 900]),
        ("name,loss\nEva,5\nJan,7\nMax,90\n", [5, 7, 90]),
        ("place;loss\na;5\nb; - \nc;7\n", [5, 7]),
        ('{"2019": [5, 7], "errors": []}', [5, 7]),
    ],
)
def test_claims_are_told_from_what_is_not(content, amounts):
    assert read(content).claims.amounts.tolist() == amounts


@pytest.mark.parametrize(
    "header",
    [
        "Schaden;Jahr;Gesamt",
        "Schadennr;Jahr;Schaden",
        "Sinistre;Année;Indemnité",
        "Siniestro;Año;Indemnización",
        "Škoda;Rok;Pojistné plnění",
        "Policy;Year;Insured loss",
        "Claim;Year;Paid to date",
    ],
)
def test_a_claim_number_is_not_the_amount(header):
    claims = read(f"{header}\n4711;2019;1200\n4790;2020;800\n").claims
    assert (claims.amounts.tolist(), claims.years.tolist()) == ([1200, 800], [2019, 2020])


@pytest.mark.parametrize(
    "days",
    [
        ("1er juin 2019", "4 juil. 2020"),
        ("1 de junio de 2019", "4 de julio de 2020"),
        ("1. června 2019", "4. července 2020"),
        ("Saturday, June 1, 2019", "4th July 2020"),
    ],
)
def test_dates_in_words(days):
    dates = read("date;loss\n{};5\n{};7\n".format(*days)).claims.dates
    assert dates.tolist() == [date(2019, 6, 1), date(2020, 7, 4)]


def test_headers_that_only_sound_alike():
    for header, flags in ("Not censored", [False, True]), ("At limit", [True, False]):
        assert read(f"loss,{header}\n9,1\n5,0\n").claims.censored.tolist() == flags
    claims = read("loss,Reporting limit,Baujahr\n9,5,1950\n5,5,1971\n").claims
    assert (claims.thresholds.tolist(), claims.censored, claims.years) == ([5, 5], None, None)
    assert [one.code for one in read("loss,x\n9,1950\n5,2010\n").warnings] == ["year_assumed"]
    assert len(read("currency,loss\nEUR,9\nUSD,5\n", currency_column="none").claims) == 2


def test_numbers_and_years_are_not_taken_for_amounts():
    listing = read(
        "".join(f"{i},{d.year},{x}\n" for i, (d, x) in enumerate(zip(DATES, AMOUNTS, strict=True)))
    )
    assert (listing.claims.amounts.tolist(), listing.claims.years.tolist()) == (
        AMOUNTS,
        [d.year for d in DATES],
    )
    assert refusal("claim number,year\n5731,2019\n6420,2020\n").path == ("column",)


@pytest.mark.parametrize(("save", "kind"), [(xlsx, "xlsx"), (xls, "xls"), (ods_file, "ods")])
@pytest.mark.slow
def test_workbooks(save, kind):
    rows = [["Large losses"], *rows_of(float, lambda day: day)]
    read_as = assert_the_listing(
        save({"Notes": [["From the claims system"]], "Fire": rows})
    ).read_as
    assert (read_as.format, read_as.sheet, read_as.header_row) == (kind, "Fire", 2)
    both = save({"Motor": rows[:4], "Fire": rows})
    assert refusal(both).path == ("sheet",)
    assert_the_listing(both, sheet="fire")


def test_json():
    records = [
        {"date": str(day), "loss": x, "note": None} for day, x in zip(DATES, AMOUNTS, strict=True)
    ]
    for data in (
        records,
        {"claims": records},
        {"amounts": AMOUNTS, "dates": list(map(str, DATES))},
        rows_of(float),
    ):
        assert_the_listing(json.dumps(data))
    assert read(json.dumps(AMOUNTS)).claims.amounts.tolist() == AMOUNTS


@pytest.mark.parametrize(
    ("content", "parameter", "value", "amounts"),
    [
        ("loss\n1,234\n56,789\n", "decimal", ",", [1.234, 56.789]),
        ("year;loss\n2020;1.234\n2021;567\n", "decimal", ",", [1234, 567]),
        ("date,loss\n03/04/2020,5\n11/12/2020,7\n", "date_order", "mdy", [5, 7]),
        ("paid,loss\n5,6\n7,9\n", "column", "Loss", [6, 9]),
        ("5.5,6.5\n7.5,9.5\n", "column", "2", [6.5, 9.5]),
        ("2019,150\n2020,75\n", "separator", ",", [150, 75]),
        (
            "paid date,report date,loss\n2020-01-01,2020-01-02,5\n",
            "date_column",
            "report date",
            [5],
        ),
        ("uw year,date,loss\n2019,2020-01-02,5\n", "year_column", "none", [5]),
        ("paid,outstanding,total\n5,1,8\n7,2,3\n", "column", "total", [8, 3]),
        ("incurred to date,paid\n6,8\n9,17\n", "column", "1", [6, 9]),
        ("loss,EUR\n1,50\n2,75\n3,20\n4,90\n", "column", "EUR", [50, 75, 20, 90]),
        ("date,loss\n19-03-14,5\n20-11-25,7\n", "date_order", "ymd", [5, 7]),
        ("1 150\n2 750\n3 200\n", "separator", "space", [150, 750, 200]),
        ("Betrag, EUR\n1200,50\n800,25\n", "separator", ";", [1200.5, 800.25]),
        ("12O\n800\n900\n", "column", "1", [800, 900]),
    ],
)
def test_an_ambiguous_file_names_the_parameter_that_settles_it(content, parameter, value, amounts):
    error = refusal(content)
    assert (error.code, error.path, parameter in error.detail) == (
        "ambiguous_file",
        (parameter,),
        True,
    )
    assert read(content, **{parameter: value}).claims.amounts.tolist() == amounts


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("loss\n10\n1O0\n", "Row 3: '1O0'"),
        ("loss\n1.5\n2.5\n3,5\n", "Row 4: '3,5'"),
        ("year,loss\n2020,10\n2020,1,234.50\n", "Row 3 has 3 cells"),
        ("loss\n$10\n€20\n", "one currency"),
        ("loss\n10\n1e999\n", "Row 3"),
        ("date,loss\n2020-02-30,10\n", "Row 2: '2020-02-30'"),
        ('place,loss\n"Brno,10\nPraha,20\n', "quotation mark"),
        ("year loss\n2019 1 200\n2020 800\n", "Row 2 has 3 cells"),
        ("loss\tplace\n1\t500\ta\n2\t700\tb\n", "Row 2 has 3 cells"),
        ("loss,note\n1,234,\n500,\n", "Row 2 has 3 cells"),
        ("year,loss\n2019,500\n2020,700\n\nloss,year\n300,2019\n", "Row 5: 'year'"),
        ("currency,loss\nEUR,10\n€,15\nUSD,20\n", "'EUR' and 'USD'"),
        pytest.param("a;loss\nb;5\n" + ";" * 2**22, "line is over", id="an endless line"),
    ],
)
def test_an_unreadable_row_is_named(content, cause):
    assert cause in refusal(content).detail


def test_censoring_and_thresholds():
    claims = read("loss,Policy limit,Reporting threshold\n50,100,10\n100,100,\n70,,20\n").claims
    assert (claims.censored.tolist(), claims.thresholds.tolist()) == (
        [False, True, False],
        [10, 0, 20],
    )
    claims = read(
        "x;offen;ab\n50;nein;10\n90;JA;5\n",
        column="x",
        censored_column="offen",
        threshold_column="ab",
    ).claims
    assert (claims.censored.tolist(), claims.thresholds.tolist()) == ([False, True], [10, 5])


def test_workbooks_that_would_fill_the_memory_are_refused(monkeypatch):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 5
    book.save(buffer)
    assert "over 1000 cells" in refusal(buffer.getvalue()).detail
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2**21))
    assert refusal(buffer.getvalue()).code == "workbook_too_large"


@pytest.mark.parametrize("save", [json.dumps, lambda amounts: "\n".join(map(str, amounts))])
def test_the_number_of_claims_is_limited(save, monkeypatch):
    monkeypatch.setattr(limits, "MOST_CLAIMS", 3)
    assert len(read(save(AMOUNTS[:3])).claims) == 3
    assert {refusal(save(AMOUNTS[:count])).code for count in (4, 5)} == {"too_many_claims"}


PIECES = [
    *"0123456789,;.\t \"'-/€[]{}:",
    "\n",
    "\r",
    "\n",
    "loss",
    "date",
    "year",
    "total",
    "limit",
    "2020",
    "sep=",
    "e9",
    "²",
    "\ufeff",
]


@settings(max_examples=800)
@given(
    st.one_of(
        st.binary(),
        st.lists(st.sampled_from(PIECES), max_size=40).map(lambda pieces: "".join(pieces).encode()),
        st.tuples(st.integers(0, 200), st.integers(0, 5), st.binary(max_size=3)).map(
            lambda cut: (
                (good := text_of(rows_of()).encode())[: cut[0]] + cut[2] + good[cut[0] + cut[1] :]
            )
        ),
        st.recursive(
            st.none() | st.floats() | st.integers() | st.sampled_from(PIECES),
            lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(PIECES), inner),
            max_leaves=8,
        ).map(lambda data: json.dumps(data).encode()),
    )
)
@pytest.mark.slow
def test_any_bytes_give_a_dataset_or_a_refusal(content):
    with suppress(LargeClaimsError):
        assert np.all(read(content).claims.amounts > 0)
