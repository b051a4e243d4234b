"""The made-up listings in listings/, uploaded over HTTP, against their right readings."""

import json
import re
from collections import Counter
from pathlib import Path
from urllib.parse import parse_qsl

import pytest

from tests.service.ingest.reading import read

FOLDER = Path(__file__).parent / "listings"
CASES = json.loads((FOLDER / "expected.json").read_text("utf-8"))["cases"]
# expected.json describes each refusal and warning. These are the words that they must have.
WORDS = {
    "duplicate_rows.csv": "repeated rows 8 and 9",
    "errors.xlsx": "#N/A in row 3 and #DIV/0! in row 5",
    "mixed_curr.csv": "'EUR', 'JPY' and 'USD'",
    "mixed_format_currency.xlsx": r"EUR \(row 2\) and JPY \(row 6\)",
    "negative_ledger.csv": "negative: 6 of 7",
    "thousands_header.csv": "in thousands",
    "bordereau.xlsx": "in thousands",
    "hidden_rows.xlsx": "hidden rows 4 and 6",
    "error_date.xlsx": "Row 3: '#N/A'",
    "claims.parquet": "Parquet",
    "listing.pdf": "PDF",
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']} {case.get('query', '')}")
def test_a_listing_is_read_as_expected(case, api):
    """Even where expected.json would allow a question, none is needed."""
    content = (FOLDER / case["file"]).read_bytes()
    response = api.http.post(f"/v1/datasets?{case.get('query', '')}", content=content)
    found = response.json()
    if "refusal" in case:
        assert (response.status_code, found["code"]) == (422, "unreadable_file")
        assert re.search(WORDS[case["file"]], found["detail"])
        return
    assert response.status_code == 201, found
    assert (found["count"], found["total"]) == (case["count"], case["total"])
    if "warning" in case:
        assert any(re.search(WORDS[case["file"]], one["message"]) for one in found["warnings"])
    if "years" in case:
        claims, totals = read(content, **dict(parse_qsl(case.get("query")))).claims, Counter()
        for year, amount in zip(claims.years, claims.amounts, strict=True):
            totals[str(year)] += amount
        assert totals == case["years"]
