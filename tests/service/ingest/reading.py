"""Save a listing in each format, and read it."""

import io
from datetime import date

import openpyxl
import pytest
import xlwt
from odf import opendocument
from odf import table as ods

from largeclaims.errors import LargeClaimsError
from largeclaims_service.ingest.listing import read_listing
from largeclaims_service.vocabulary.datasets import UploadOptions


def read(content, **options):
    return read_listing(
        content.encode() if isinstance(content, str) else content, UploadOptions(**options)
    )


def refusal(content, **options):
    with pytest.raises(LargeClaimsError) as caught:
        read(content, **options)
    return caught.value


def xlsx(sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(buffer)
    return buffer.getvalue()


def xls(sheets):
    book, buffer, as_date = xlwt.Workbook(), io.BytesIO(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                sheet.write(r, c, cell, *[as_date] * isinstance(cell, date))
    book.save(buffer)
    return buffer.getvalue()


def ods_file(sheets):
    book, buffer = opendocument.OpenDocumentSpreadsheet(), io.BytesIO()
    kinds = {str: ("string", "stringvalue"), float: ("float", "value"), date: ("date", "datevalue")}
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := ods.Table(name=name))
        for row in rows:
            sheet.addElement(line := ods.TableRow())
            for cell in row:
                kind, attribute = kinds[type(cell)]
                line.addElement(ods.TableCell(valuetype=kind, **{attribute: str(cell)}))
    book.write(buffer)
    return buffer.getvalue()


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def codes(listing):
    return [notice.code for notice in listing.warnings]
