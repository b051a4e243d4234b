"""One profile, written in many ways."""

import pytest

from largeclaims.errors import InputError
from largeclaims_service.ingest.profiles.reading import read_profile
from largeclaims_service.vocabulary.profile_files import ProfileOptions
from tests.service.ingest.reading import xlsx
from tests.shared import column, shared_file

BANDS = [(400_000, 900_000), (2_500_000, 600_000), (8_000_000, 1_500_000)]
FILES = {
    "plain": "sum_insured,premium\n400000,900000\n2500000,600000\n8000000,1500000\n",
    "totals over risks": (
        "Risk profile 2026\n\nBand,No. of risks,Total SI,GWP,% of premium\n"
        'up to 1m,100,"40,000,000","900,000",30%\n1-5m,10,"25,000,000","600,000",20%\n'
        'over 5m,2,"16,000,000","1,500,000",50%\nTotal,112,"81,000,000","3,000,000",100%\n'
    ),
    "German": (
        "von;bis;Anzahl;Versicherungssumme;Prämie\n0;1.000.000;100;40.000.000;900.000,00\n"
        "1.000.001;5.000.000;10;25.000.000;600.000,00\n5.000.001;;2;16.000.000;1.500.000,00\n"
        ";;112;81.000.000;3.000.000,00\nStand: Dezember;;;;\n"
    ),
    "an average beside a total": (
        "Tranche;Nombre;Capitaux totaux;Capital moyen;Primes;Prime moyenne\n"
        "0 - 1 000 000;100;40 000 000;400 000;900 000;9 000\n"
        "1 000 000 - 5 000 000;10;25 000 000;2 500 000;600 000;60 000\n"
        "5 000 000 - 6 000 000;0;0;0;0;0\n> 6 000 000;2;16 000 000;8 000 000;1 500 000;750 000\n"
    ),
    "a total on top": (
        "Band,Risks,Average SI,Premium\nAll risks,112,723214,3000000\n0-1m,100,400000,900000\n"
        "1-5m,10,2500000,600000\nover 5m,2,8000000,1500000\n"
    ),
    "a subtotal of one band": (
        "From,To,Average SI,Premium\n0,1000000,400000,900000\nSubtotal homes,,,900000\n"
        "1000000,5000000,2500000,600000\n5000000,,8000000,1500000\n"
    ),
    "Dutch, with an average of something else": (
        "Van;Tot;Aantal;Verzekerd bedrag;Premie;Avg. age\n0;1000000;100;40000000;900000;31\n"
        "1000000;5000000;10;25000000;600000;25\n5000000;;2;16000000;1500000;12\n"
    ),
    "a bare average": "Average (EUR),Premium\n400000,900000\n2500000,600000\n8000000,1500000\n",
    "one header over both ends": (
        "Sum insured,,Premium\n0,800000,900000\n800000,4200000,600000\n4200000,11800000,1500000\n"
    ),
    "bands named by their tops": (
        "Sum insured band,Premium\n800000,900000\n4200000,600000\n11800000,1500000\n"
    ),
    "a workbook with a cover and two header rows": xlsx(
        {
            "Cover": [["Renewal", 2026]],
            "Fire": [
                ["PML band", None, "Average", "Premium"],
                ["from", "to", "PML", "EUR"],
                [0, 1e6, 4e5, 9e5],
                [1e6, 5e6, 2.5e6, 6e5],
                [5e6, 1e7, 8e6, 1.5e6],
                ["Σ", None, 723_214, 3e6],
            ],
        }
    ),
}


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_profile(content, ProfileOptions(**options))


def bands(found):
    return [(band.sum_insured, band.premium) for band in found.profile.bands]


def codes(found):
    return [notice.code for notice in found.warnings]


@pytest.mark.parametrize("name", FILES)
def test_the_same_bands(name):
    assert bands(read(FILES[name])) == BANDS


def test_swiss_res_profile():
    found = read(shared_file("data/risk_profile.csv").read_bytes())
    columns = [column("data/risk_profile.csv", name) for name in ("sum_insured", "premium", "c")]
    assert [
        (*band, one.curve.c) for band, one in zip(bands(found), found.profile.bands, strict=True)
    ] == list(zip(*columns, strict=True))
    assert codes(found) == []


def test_midpoints_are_warned_of():
    found = read("Band,Premium,Loss ratio\n0-800k,900000,55%\n1-4m,600000,60%\n7m-9m,1500000,\n")
    assert (bands(found), codes(found)) == (BANDS, ["sum_insured_assumed"])
    assert [band.loss_ratio for band in found.profile.bands] == [0.55, 0.6, None]


@pytest.mark.parametrize("cells", [(0.5, 0.6, 1.2), (50, 60, 120), ("50%", 0.6, "120%")])
def test_loss_ratios(cells):
    found = read(with_column("L/R", *cells))
    assert [band.loss_ratio for band in found.profile.bands] == [0.5, 0.6, 1.2]


@pytest.mark.parametrize(
    ("ends", "midpoints"),
    [
        ([50, 20, 10], [35, 15, 5]),
        ([10, 20, 50, 10, 20], [5, 15, 35, 5, 15]),
        ([10, 10, 20, 20], [5, 5, 15, 15]),
    ],
)
def test_bands_with_one_end_in_any_order(ends, midpoints):
    found = read("Up to,Premium\n" + "".join(f"{end},700\n" for end in ends))
    assert [size for size, _ in bands(found)] == midpoints


@pytest.mark.parametrize(
    "content",
    [
        "Band,Average SI,Premium\n0-10,4,90\n10-50,25,60\n0-10,4,95\n10-50,25,65\n",
        "Year,SI,Premium\n2025,4,90\n2025,25,60\n2026,4,95\n2026,25,65\n",
        "Band,Average SI,Premium\n0-10,4,90\n10-50,25,60\nTotal,6,150\nLast year,5,140\n",
        "Average SI,Risks,Premium\n1,900,1.9\n3,90,1.1\n9,10,0.5\n1.3,1000,3.6\n",
    ],
)
def test_rows_that_may_count_risks_twice_are_warned_of(content):
    assert "rows_assumed" in codes(read(content))


@pytest.mark.parametrize(
    "layout",
    ["{}All amounts in thousands\n", "Profile by sum insured (EUR '000)\n\n{}"],
)
def test_a_note_or_a_title_gives_the_unit_of_all_amounts(layout):
    content = layout.format("SI,Premium\n400,900\n2500,600\n8000,1500\n")
    assert "unscaled_amounts" in codes(read(content))
    assert bands(read(content, scale=1000)) == BANDS


def test_scales_that_give_an_unlikely_rate_are_warned_of():
    assert codes(read(UNNAMED_UNIT, premium_scale=1)) == ["unscaled_amounts"]


UNITS = "Sum insured (millions),Premium (thousands)\n0.4,900\n2.5,600\n8,1500\n"
TOTAL_OR_NOT = (
    "Risks,Sum insured,Premium\n100,40000000,900000\n10,25000000,600000\n2,16000000,1500000\n"
)
TWO_PREMIUMS = (
    "SI,Premium 2025,Premium 2026\n400000,1,900000\n2500000,2,600000\n8000000,4,1500000\n"
)
IN_THOUSANDS = "400000,900\n2500000,600\n8000000,1500\n"
OF_PREMIUMS = {"premium_scale": 1000}
UNNAMED_UNIT = "Risks,Average SI,Premium\n1000,400000,900\n100,2500000,600\n20,8000000,1500\n"
TOTALS_ALONE = (
    "Stk,Sum insured,Premium\n1000,400000000,900000\n100,250000000,600000\n20,160000000,1500000\n"
)
TWO_BASES = (
    "Band,Risks,Average SI,Total PML,Premium\n0-1m,100,600000,40000000,900000\n"
    "1-10m,10,4000000,25000000,600000\nover 10m,2,15000000,16000000,1500000\n"
)


def with_column(header, *cells):
    rows = zip(FILES["plain"].splitlines(), [header, *cells], strict=True)
    return "".join(f"{row},{cell}\n" for row, cell in rows)


@pytest.mark.parametrize(
    ("content", "parameter", "cure"),
    [
        (UNITS, "premium_scale", {"scale": 1e6, "premium_scale": 1e3}),
        ("Average SI,Premium\nEUR,EUR '000\n" + IN_THOUSANDS, "premium_scale", OF_PREMIUMS),
        (f"SI,Premium\n{IN_THOUSANDS}Premiums in thousands\n", "premium_scale", OF_PREMIUMS),
        (
            "Limits in EUR and premiums in thousands\n\nLimit,Premium\n" + IN_THOUSANDS,
            "premium_scale",
            OF_PREMIUMS,
        ),
        (
            "In thousands\n\nBand,Premium\n0-800k,900\n1-4m,600\n7m-9m,1500\n",
            "premium_scale",
            OF_PREMIUMS,
        ),
        (UNNAMED_UNIT, "premium_scale", OF_PREMIUMS),
        (
            TOTALS_ALONE,
            "sum_insured_column",
            {"total_sum_insured_column": "2", "count_column": "1"},
        ),
        (TWO_BASES, "sum_insured_column", {"total_sum_insured_column": "Total PML"}),
        (with_column("Curve", 1, 2, 4), "c_column", {"c_column": "none"}),
        (with_column("Excess", 500, 900, 900), "deductible_column", {"deductible_column": "none"}),
        (with_column("Deductible %", 1, 2, 2), "deductible_column", {"deductible_column": "none"}),
        (
            with_column("Premium our share", 900, 600, 1500),
            "premium_column",
            {"premium_column": "2"},
        ),
        (TOTAL_OR_NOT, "sum_insured_column", {"total_sum_insured_column": "Sum insured"}),
        (TWO_PREMIUMS, "premium_column", {"premium_column": "Premium 2026"}),
        (FILES["plain"].replace("premium", "bijdrage"), "premium_column", {"premium_column": "2"}),
    ],
)
def test_doubt_is_a_question_whose_answer_works(content, parameter, cure):
    with pytest.raises(InputError) as refusal:
        read(content)
    assert (refusal.value.code, refusal.value.path) == ("ambiguous_file", (parameter,))
    assert bands(read(content, **cure)) == BANDS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Band,Premium\n0-1m,5\n1-2m,4\nover 2m,3\n", "open at the top"),
        ("SI,Premium\n5,1\n6,-2\n7,4\n", "negative premium"),
        ("SI,Premium\n5,1\n,2\n7,4\n", "no sum insured"),
        (with_column("Loss ratio", 0.5, 0.6, 6.2), "loss ratio of 620%"),
        (with_column("Deductible (000)", 5, 5, 25), "deductibles in thousands"),
        ("SI (USD),Premium (EUR)\n5,1\n6,2\n7,4\n", "EUR and USD"),
        ("SI;Premium\nEUR;EUR\nFire;\n5.5;1\n6.5;2\n7,5;4\n", "Row 6: '7,5'"),
    ],
)
def test_a_faulty_profile_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("header", "shares", "warnings"),
    [
        ("Our share %", ["100", "60", "12,5"], ["unused_share"]),
        ("Notre part", ["100%", "60%", "40%"], ["unused_share"]),
        ("Anteil", ["30%", "20%", "50%"], []),
        ("Premium share", ["0,3", "0,2", "0,5"], []),
    ],
)
def test_a_share_that_is_not_applied(header, shares, warnings):
    pairs = zip(BANDS, shares, strict=True)
    rows = "".join(f"{size};{premium};{share}\n" for (size, premium), share in pairs)
    found = read(f"Average SI;Premium;{header}\n{rows}")
    assert (bands(found), codes(found)) == (BANDS, warnings)


def test_the_premium_of_one_risk_is_not_that_of_its_band():
    assert bands(read(with_column("Premium per risk", 900, 6000, 15000))) == BANDS
    with pytest.raises(InputError) as refusal:
        read("Average SI,Risks,Premium per risk\n1000000,10,1500\n5000000,5,6000\n")
    assert refusal.value.path == ("premium_column",)


def test_percentages_of_maximum_loss_that_are_not_applied():
    found = read(with_column("PML %", "100%", "60%", "35%"))
    assert (bands(found), codes(found)) == (BANDS, ["sum_insured_assumed"])


@pytest.mark.parametrize("none", ["none", "None", "NONE"])
def test_the_averages_stay_when_the_totals_are_set_to_none_in_any_case(none):
    content = "From,To,Average SI,Premium\n0,1000000,400000,900\n1000000,5000000,2500000,600\n"
    found = read(content, total_sum_insured_column=none)
    assert bands(found) == [(400_000, 900), (2_500_000, 600)]
    assert not found.warnings
