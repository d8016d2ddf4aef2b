"""Reading the desk workbook as a person would, and typing into it as Excel would."""

import re
from datetime import datetime
from xml.sax.saxutils import escape

import openpyxl
from openpyxl.utils.datetime import to_excel

from tests.support.shared import ROOT
from tests.support.workbooks import parts, write_parts

SHIPPED = ROOT / "workbook" / "xlbond-desk.xlsx"
RESULT_SHEETS = [
    "Worst case",
    "Attribution",
    "Rebalance",
    "Trades",
    "Reverse stress",
    "Standard tests",
    "Backtest",
]


def shown(path):
    return openpyxl.load_workbook(path, data_only=True)


def find(sheet, start):
    cells = (cell for row in sheet.iter_rows() for cell in row)
    return next(cell for cell in cells if str(cell.value).startswith(start))


def tile(sheet, label):
    return next(cell for cell in sheet[3] if cell.value == label).offset(1).value


def story(sheet):
    return sheet["B5"].value


def table(sheet, heading, width=6):
    """The filled cells of each row under a heading's header, down to the first empty row."""
    top, rows = find(sheet, heading), []
    for row in sheet.iter_rows(top.row + 2, None, top.column, top.column + width - 1):
        if not (values := [cell.value for cell in row if cell.value not in (None, "")]):
            break
        rows.append(values)
    return rows


def formulas(path):
    return {
        (sheet.title, cell.coordinate): getattr(cell.value, "text", cell.value)
        for sheet in openpyxl.load_workbook(path)
        for row in sheet.iter_rows()
        for cell in row
        if cell.data_type == "f"
    }


def paste_holdings(source, target, rows):
    """Replace the rows of the Holdings table, which follows them. Nothing else is touched."""
    contents = parts(source)
    cells = (
        f'<row r="{line}">'
        + "".join(
            _cell(f"{column}{line}", value)
            for column, value in zip("BCDEFGH", row, strict=True)
            if value is not None
        )
        + "</row>"
        for line, row in enumerate(rows, start=7)
    )
    sheet, listing = "xl/worksheets/sheet2.xml", "xl/tables/table1.xml"
    before, after = re.split('<row r="7".*</row>', contents[sheet].decode())
    contents[sheet] = (before + "".join(cells) + after).encode()
    assert b"B6:H26" in contents[listing]
    contents[listing] = contents[listing].replace(b"B6:H26", f"B6:H{6 + len(rows)}".encode())
    write_parts(target, contents)


def _cell(address, value):
    if isinstance(value, str):
        return f'<c r="{address}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    number = to_excel(value) if isinstance(value, datetime) else value
    return f'<c r="{address}"><v>{number}</v></c>'
