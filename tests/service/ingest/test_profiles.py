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


UNITS = "Sum insured (millions),Premium (thousands)\n0.4,900\n2.5,600\n8,1500\n"
TOTAL_OR_NOT = (
    "Risks,Sum insured,Premium\n100,40000000,900000\n10,25000000,600000\n2,16000000,1500000\n"
)
TWO_PREMIUMS = (
    "SI,Premium 2025,Premium 2026\n400000,1,900000\n2500000,2,600000\n8000000,4,1500000\n"
)


@pytest.mark.parametrize(
    ("content", "parameter", "cure"),
    [
        (UNITS, "premium_scale", {"scale": 1e6, "premium_scale": 1e3}),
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
        ("SI (USD),Premium (EUR)\n5,1\n6,2\n7,4\n", "EUR and USD"),
    ],
)
def test_a_faulty_profile_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)
