"""LibreOffice calculates every RB_ formula as a real host, and refresh must agree with it."""

from datetime import date, datetime

import openpyxl
import pytest
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet.formula import ArrayFormula

from tests.support.libreoffice_host import recalculate
from tests.support.samples import sample_calls
from tests.support.server import running_server
from tests.support.workbooks import openpyxl_book
from xlbond.excel.refresh import refresh_workbook
from xlbond.formulas import all_formulas, call

pytestmark = pytest.mark.libreoffice


def range_of(grid):
    return f"$A$1:${get_column_letter(len(grid[0]))}${len(grid)}"


def book_of_every_formula(path):
    """A sheet for each input and each call. LibreOffice cannot spill, so each is a fixed array."""
    sheets, names = {}, {}

    def spelled(argument):
        if not isinstance(argument, list):
            return f'"{argument}"' if isinstance(argument, str) else str(argument or "")
        title = f"Input{len(names)}"
        sheets[title] = {"A1": argument}
        names[f"{title}_cells"] = f"{title}!{range_of(argument)}"
        return f"{title}_cells"

    for label, (name, arguments) in sample_calls().items():
        formula = f"={name}({','.join(map(spelled, arguments))})"
        sheets[label] = {
            "A1": ArrayFormula(range_of(call(name, arguments)).replace("$", ""), formula)
        }
    holdings, _, curve, covariance, _, options = map(spelled, sample_calls()["RB_WORSTCASE"][1])
    nested = f"{holdings},,{curve},RB_ELLIPSOID({covariance},A2/100)"
    sheets["Around"] = {
        "A2": "=90+7",
        "B2": f'=100*RB_WORSTCASE({nested},"change",{options})',
        "C2": f'=RB_CONSTRUCT({nested},0,,"objective",{options})',
        "D2": "=SUMPRODUCT(RB_CONSTRUCT!B2:B6,RB_CONSTRUCT!C2:C6)",
        "E2": "=VLOOKUP(\"Loss\",'RB_WORSTCASE'!A:B,2,FALSE)",
    }
    return openpyxl_book(path, sheets, names)


def results(path):
    """Dates as serials, which is how LibreOffice gets them."""
    book = openpyxl.load_workbook(path, data_only=True)
    return {
        (title, cell.coordinate): to_excel(value) if isinstance(value, date | datetime) else value
        for title in [*sample_calls(), "Around"]
        for row in book[title]
        for cell in row
        if (value := cell.value) not in (None, "")
    }


def same_as(value):
    """LibreOffice saves 15 digits."""
    return value if isinstance(value, str) else pytest.approx(float(value), rel=1e-9, abs=1e-9)


def test_libreoffice_agrees_with_refresh(path, tmp_path):
    book_of_every_formula(path)
    with running_server("--workers", 1) as server:
        (hosted,) = recalculate([path], tmp_path / "host", server.url)
    report = refresh_workbook(path)
    assert (report.failed, report.kept, report.warnings) == ((), (), ())
    assert {name for name, _ in sample_calls().values()} == set(all_formulas())

    ours, theirs = results(path), results(hosted)
    assert ours.keys() == theirs.keys()
    # Dates reach a formula as serials there, and its notes say so.
    notes = {(title, f"B{at[1:]}") for (title, at), value in ours.items() if value == "Notes"}
    for where in ours.keys() - notes:
        assert theirs[where] == same_as(ours[where]), where

    assert not refresh_workbook(hosted).failed
    again = results(hosted)
    for where, value in ours.items():
        assert again[where] == same_as(value), where
