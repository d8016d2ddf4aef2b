"""A long sheet of every kind of plain cell is read as it was written."""

import io
import random
from datetime import date

import pytest
import xlsxwriter

from xlbond.xlsx.archive import Package
from xlbond.xlsx.values import Day
from xlbond.xlsx.workbook import Workbook

CELLS = [None, "blank", 0.0, -1.5e-7, 1e308, True, False, "a<b & c", "_x0041_", " 12 ", "é", "day"]


@pytest.mark.parametrize("inline_texts", [False, True])
def test_every_cell_keeps_its_value_and_type(inline_texts):
    pick, file, expected = random.Random(0).choice, io.BytesIO(), {}
    with xlsxwriter.Workbook(file, {"constant_memory": inline_texts}) as book:
        sheet, dated = book.add_worksheet("Long"), book.add_format({"num_format": "yyyy-mm-dd"})
        for row in range(4_500):
            for column, cell in enumerate([float(row), pick(CELLS), pick(CELLS)]):
                if cell == "blank":
                    sheet.write_blank(row, column, None, dated)
                elif cell == "day":
                    sheet.write_datetime(row, column, date(2023, 3, 15), dated)
                    expected[row + 1, column + 1] = Day, 45_000
                elif cell is not None:
                    sheet.write(row, column, cell)
                    expected[row + 1, column + 1] = type(cell), cell
    read = Workbook(Package(file.getvalue())).sheets["Long"]
    assert len(read.texts) > 2_000
    assert expected == {
        (row, column): (type(value), value)
        for column, rows in read.values.items()
        for row, value in rows.items()
    }
