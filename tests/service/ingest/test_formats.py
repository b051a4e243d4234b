"""What a file's format holds beside its cells, and the limits on its size."""

import gzip
import io
import json
import zipfile
from datetime import date, datetime

import openpyxl
import pytest
from odf import opendocument
from odf import table as ods
from odf.text import P
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900
from pydantic import ValidationError
from python_calamine import CalamineWorkbook

from largeclaims_service import limits
from largeclaims_service.ingest.formats import text
from largeclaims_service.ingest.formats.tables import read_tables
from largeclaims_service.vocabulary.datasets import UploadOptions
from tests.service.ingest.reading import codes, read, refusal


def saved(book):
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_the_cells_of_an_xlsx_are_those_that_calamine_reads(epoch):
    book = openpyxl.Workbook()
    book.epoch = epoch
    bold = TextBlock(InlineFont(b=True), "Fire")
    book.active.append([1.5, "a & <b>", True, None, CellRichText(bold, " damage"), "Köln"])
    book.active.append([date(2019, 3, 4), datetime(2020, 2, 29, 13, 30), -2e-7, 41_000, 5, 6])
    for cell, code in {"D2": '#,##0 "days"', "E2": "[Red]0.00", "F2": "0.0E+00"}.items():
        book.active[cell].number_format = code
    content = saved(book)
    (table,) = read_tables(content, UploadOptions())
    theirs = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()
    expected = [[cell if type(cell) is float else str(cell) for cell in row] for row in theirs]
    assert [row for _, row in table.rows()] == expected


@pytest.mark.parametrize(("letters", "place"), [("A", 0), ("AB", 27)])
def test_an_ods_shows_its_errors_hidden_rows_sums_and_currencies(letters, place):
    def book_with(currency):
        def money(value, **more):
            return ods.TableCell(valuetype="currency", value=value, **{"currency": "EUR"} | more)

        def words(content):
            cell = ods.TableCell(valuetype="string")
            cell.addElement(P(text=content))
            return cell

        book, sheet = opendocument.OpenDocumentSpreadsheet(), ods.Table(name="A")
        book.spreadsheet.addElement(sheet)
        total = money(5, formula=f"of:=SUBTOTAL(9;[.{letters}2:.{letters}4])")
        cells = [words("Loss"), money(5), money(7, currency=currency), words("#DIV/0!"), total]
        for at, cell in enumerate(cells):
            sheet.addElement(row := ods.TableRow(visibility="filter" if at == 2 else "visible"))
            for _ in range(place):
                row.addElement(ods.TableCell())
            row.addElement(cell)
        sheet.addElement(rest := ods.TableRow(numberrowsrepeated=1_048_571))
        rest.addElement(ods.TableCell(numbercolumnsrepeated=16_384))
        book.write(buffer := io.BytesIO())
        return buffer.getvalue()

    listing = read(book_with("EUR"))
    assert listing.claims.amounts.tolist() == [5, 7]
    assert codes(listing) == ["missing_amounts", "hidden_rows", "rows_left_out"]
    assert "EUR (row 2) and NOK (row 3)" in refusal(book_with("NOK")).detail


def test_a_merged_amount_counts_once():
    book = openpyxl.Workbook()
    for row in ("Cause", "Loss"), ("Fire", 5), ("and smoke", None), ("Storm", 7):
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    assert read(saved(book)).claims.amounts.tolist() == [5, 7]


@pytest.mark.parametrize(
    "content",
    [
        '{"loss": 5}\n\n{"loss": 7, "note": {"by": ["x"]}}\n',
        '{"loss": {"0": 5, "1": 7}}',
        '{"meta": {"count": 2}, "claims": [{"loss": {"gross": 5}}, {"loss": {"gross": 7}}]}',
        '[{"loss": 5, "\\ud800": "\\udfff"}, {"loss": 7}]',
        gzip.compress(b"[5, 7]", mtime=0),
        "ζημιά;x\n5;a\n7;b\n".encode("iso8859-7"),
    ],
)
def test_json_gzip_and_unknown_code_pages(content):
    listing = read(content)
    assert listing.claims.amounts.tolist() == [5, 7]
    assert all(column.name.encode() for column in listing.columns)


def test_any_encoding_that_python_knows():
    assert read("ζημιά\n5\n".encode("cp875"), encoding="cp875").read_as.column == "ζημιά"
    for name in "klingon", "zlib", "rot13", "punycode", "a\0":
        with pytest.raises(ValidationError, match="no text encoding"):
            UploadOptions(encoding=name)


def test_what_unpacks_to_too_much_or_not_at_all_is_refused(monkeypatch):
    assert "damaged" in refusal(gzip.compress(b"loss\n5\n")[:-9]).detail
    assert refusal("[" * 100_000).code == "too_deep"
    assert (
        refusal(json.dumps([{"a": 1}]).replace("1", '{"a":' * 40 + "1" + "}" * 40)).code
        == "too_deep"
    )
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook")
    assert "damaged" in refusal(buffer.getvalue()).detail
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 1000)
    assert refusal(gzip.compress(b"5\n" * 501)).code == "body_too_large"


def test_too_many_rows_are_refused_before_they_are_split(monkeypatch):
    monkeypatch.setattr(limits, "MOST_CLAIMS", 1000)
    split, rows = [], text.rows
    monkeypatch.setattr(
        text, "rows", lambda *given: (split.append(1) or one for one in rows(*given))
    )
    content = "note,loss\r\n" + '"a",5\r\n\r\n' * 1000
    assert refusal(content + "b,7").code == "too_many_claims"
    assert len(split) < 1000
    assert len(read(content).claims) == 1000
    assert len(read(content.replace('"a"', '"1\n2"')).claims) == 1000
