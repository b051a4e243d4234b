"""The time and memory of large uploads, in every format."""

import gzip
import io
import json
import zipfile

import numpy as np

from benchmarks.measure import duration, megabytes, report, report_ratio, service, timed
from tests.shared import ROOT

COUNT = 10**6
HEADER = ("claim_no", "date", "paid", "outstanding")
STRAY = ROOT / "tests/service/ingest/listings/stray_last_row.xlsx"


def claims(count):
    rng = np.random.default_rng(1)
    days = np.datetime64("2000-01-01") + rng.integers(7000, size=count)
    paid, outstanding = np.round(1e4 * rng.pareto(2, (2, count)) + 1, 2).tolist()
    numbers = (f"C-{7 * at}" for at in range(count))
    return list(zip(numbers, days.astype(str).tolist(), paid, outstanding, strict=True))


def csv(rows):
    return "\n".join(",".join(map(str, row)) for row in [HEADER, *rows]).encode()


def records(rows):
    return (json.dumps(dict(zip(HEADER, row, strict=True))) for row in rows)


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as out:
        for name, content in members.items():
            out.writestr(name, content)
    return file.getvalue()


def xlsx(rows):
    """As Excel writes it, with shared texts."""
    texts = {}

    def cell(reference, value):
        if isinstance(value, str):
            return f'<c r="{reference}" t="s"><v>{texts.setdefault(value, len(texts))}</v></c>'
        return f'<c r="{reference}"><v>{value}</v></c>'

    sheet = "".join(
        f'<row r="{at}">{"".join(map(cell, (f"{x}{at}" for x in "ABCD"), row))}</row>'
        for at, row in enumerate([HEADER, *rows], 1)
    )
    with zipfile.ZipFile(STRAY) as template:
        members = {name: template.read(name) for name in template.namelist()}
    members["xl/worksheets/sheet1.xml"] = f"<worksheet><sheetData>{sheet}</sheetData></worksheet>"
    members["xl/sharedStrings.xml"] = f"<sst><si><t>{'</t></si><si><t>'.join(texts)}</t></si></sst>"
    return zipped(members)


def ods(rows):
    def cell(value):
        if isinstance(value, str):
            return f'<t:table-cell o:value-type="string" o:string-value="{value}"/>'
        return f'<t:table-cell o:value-type="float" o:value="{value}"/>'

    space = "urn:oasis:names:tc:opendocument:xmlns"
    lines = (f"<t:table-row>{''.join(map(cell, row))}</t:table-row>" for row in [HEADER, *rows])
    opening = f'<o:document xmlns:o="{space}:office:1.0" xmlns:t="{space}:table:1.0"><t:table>'
    return zipped({"content.xml": f"{opening}{''.join(lines)}</t:table></o:document>"})


FORMATS = {
    "CSV": csv,
    "gzip": lambda rows: gzip.compress(csv(rows), 1),
    "JSON records": lambda rows: f"[{','.join(records(rows))}]",
    "JSON rows": lambda rows: json.dumps([HEADER, *rows]),
    "JSON columns": lambda rows: json.dumps(
        dict(zip(HEADER, zip(*rows, strict=True), strict=True))
    ),
    "JSON Lines": lambda rows: "\n".join(records(rows)),
    "xlsx": xlsx,
    "ods": ods,
}


def upload(content):
    """The seconds, the peak memory of a fresh service with all its processes, and the answer."""
    with service() as api, megabytes(api.process, with_children=True) as memory:
        api.http.post("/v1/datasets", content="loss\n5\n")
        seconds, response = timed(lambda: api.http.post("/v1/datasets", content=content), 1)
    return seconds, max(memory), response.json()


def run():
    rows, times = claims(COUNT), {}
    total = sum(row[2] + row[3] for row in rows)
    for name, save in FORMATS.items():
        times[name], peak, dataset = upload(save(rows))
        assert (dataset["count"], round(dataset["total"] / total, 9)) == (COUNT, 1)
        report(f"1e6 claims as {name}: MB", peak, at_most=700, source=duration(times[name]))
    tenth = upload(csv(rows[: COUNT // 10]))[0]
    report_ratio("1e6 claims over 1e5, as CSV", times["CSV"], tenth, at_most=12)
    seconds, peak, dataset = upload(STRAY.read_bytes())
    assert dataset["count"] == 2
    report("A blank in cell Z1048576: seconds", seconds, at_most=2, source=f"{peak:.0f} MB")
    seconds, peak, problem = upload("date,loss\n" + "2020-01-01,1250\n" * (10 * COUNT + 1))
    assert problem["code"] == "too_many_claims"
    report("Refusing 10,000,001 claims: seconds", seconds, source=f"{peak:.0f} MB")
