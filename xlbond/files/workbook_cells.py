"""The saved values of one sheet, range or table of an .xlsx or .xlsm workbook."""

import io
import warnings
import zipfile
from datetime import date, datetime, timedelta
from typing import Any

import openpyxl
from openpyxl.utils.cell import range_boundaries

from xlbond.errors import InputError, XlbondError
from xlbond.files.sheets import only_sheet
from xlbond.files.workbook_places import find_part
from xlbond.tables.cells import Cell, Grid
from xlbond.tables.cells.capacity import MOST_FILE_BYTES, refuse_beyond

# Stands for a formula with no saved value, so that it is refused and not taken for a blank.
UNCALCULATED = "#UNCALCULATED!"
_DAY_ZERO, _FIRST_TRUE_DATE = datetime(1899, 12, 31), datetime(1900, 3, 1)


def read_workbook(name: str, content: bytes, part: str) -> Grid:
    """The cells of a sheet, range or table in an .xlsx or .xlsm file."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as package, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not needed
            unpacked = sum(entry.file_size for entry in package.infolist())
            refuse_beyond(MOST_FILE_BYTES, unpacked, name, "bytes once unpacked")
            return _read(name, content, part)
    except XlbondError:
        raise
    except Exception as error:  # A damaged package fails in any of the XML and zip libraries.
        raise InputError(
            name, f"is not a readable .xlsx workbook ({error}). Save it again from Excel."
        ) from None


def _read(name: str, content: bytes, part: str) -> Grid:
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    titles = [sheet.title for sheet in book.worksheets]
    title, area = find_part(name, content, titles, part) if part else (_only_sheet(name, book), "")
    saved = _rows(book, title, area)
    grid = [[_value(cell.value) for cell in row] for row in saved]
    # A formula that gave empty text is saved as a string; one never calculated has no type.
    gaps = [
        (i, j)
        for i, row in enumerate(saved)
        for j, cell in enumerate(row)
        if cell.value is None and cell.data_type == "n" and hasattr(cell, "row")
    ]
    if gaps:
        written = _rows(openpyxl.load_workbook(io.BytesIO(content), read_only=True), title, area)
        for i, j in gaps:
            if written[i][j].data_type == "f":
                grid[i][j] = UNCALCULATED
    return grid


def _rows(book: Any, title: str, area: str) -> list[tuple[Any, ...]]:
    sheet = book[title]
    sheet.reset_dimensions()  # Other programs often save a wrong size.
    left, top, right, bottom = range_boundaries(area) if area else (None,) * 4
    return list(sheet.iter_rows(min_row=top, max_row=bottom, min_col=left, max_col=right))


def _value(value: object) -> Cell:
    """A cell's value. A small number, such as a coupon, may have been given a date's format."""
    if isinstance(value, datetime) and value < _FIRST_TRUE_DATE:
        return round((value - _DAY_ZERO) / timedelta(days=1), 9)
    return value if value is None or isinstance(value, float | int | str | date) else str(value)


def _only_sheet(name: str, book: Any) -> str:
    def rows_of(title: str) -> Any:
        book[title].reset_dimensions()
        return book[title].values

    visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return only_sheet(name, visible, rows_of)
