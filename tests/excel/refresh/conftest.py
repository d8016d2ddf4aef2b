import pytest

from tests.support.libreoffice import opened_by_libreoffice, to_open  # noqa: F401
from xlbond.excel.calc import rb_calls
from xlbond.formulas import failure_of


@pytest.fixture(autouse=True)
def every_workbook_opens(opened_by_libreoffice):  # noqa: F811
    """LibreOffice must open whatever a test here leaves in its folder."""


@pytest.fixture
def calls(monkeypatch):
    """Simple formulas in place of the real ones, and the arguments of each call.

    RB_ECHO(cells) gives them back. RB_GRID(rows, columns) holds 10 × row + column. RB_FAIL() fails.
    """
    seen = []

    def calculate(name, args):
        seen.append(args)
        for grid in args:
            if grid and (failure := failure_of(grid)):
                return [[failure]]
        if name == "RB_GRID":
            height, width = (range(1, int(grid[0][0]) + 1) for grid in args)
            return [[10 * row + column for column in width] for row in height]
        return (args[0] or [[None]]) if name == "RB_ECHO" else [["#RB! it failed"]]

    monkeypatch.setattr(rb_calls, "calculate", calculate)
    return seen


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"
