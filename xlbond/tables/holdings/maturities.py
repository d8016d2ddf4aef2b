"""A point in a bond's life, written as a date, a tenor or a number of years."""

import re
from collections.abc import Sequence
from datetime import date, datetime

import numpy as np

from xlbond.arrays import Dates, Floats
from xlbond.market.factors import LONGEST_TENOR
from xlbond.tables.cells import Cell
from xlbond.tables.cells.dates import CENTURY, is_date
from xlbond.tables.cells.labels import clean
from xlbond.tables.cells.numbers import read_text
from xlbond.tables.ranges.table import Column, Table
from xlbond.tables.rates.factor_tables import to_factor

_YEARS_IN = {"months": 1 / 12, "days": 1 / 365}
_YEARS_AHEAD = 90
_MONTH_AND_YEAR = re.compile(r"0\d\.\d+")
_COUNTED_YEAR = re.compile(r"(?:years?|yr|y|t)[ =_]*(\d+(?:[.,]\d+)?)", re.IGNORECASE)


def years_in(text: str, unit: str | None = None) -> float | None:
    """The years in `18M`, `2.5` or `Year 3`; None for any other text."""
    text = clean(text)
    if is_date(text) or _MONTH_AND_YEAR.fullmatch(text):
        return None
    if counted := _COUNTED_YEAR.fullmatch(text):
        text = counted[1]
    if "/" not in text and (reading := read_text(text)):
        value = min((each for each in reading[:2] if each is not None), key=abs)
        value *= _YEARS_IN.get(unit or "", 1)
        return value if value <= LONGEST_TENOR and reading.per == 1 else None
    factor = to_factor(text)
    return factor.years if not factor.key else None


def read_times(table: Table, column: Column, cells: Sequence[Cell]) -> tuple[Dates, Floats]:
    """Each cell's date, or else its years; NaT and NaN for a blank. Raises `CellError`."""
    unit = table.header(column).unit
    kinds = set(map(type, cells))
    if kinds <= {date, datetime}:
        years = np.full(len(cells), np.nan)
    elif kinds <= {float, int, type(None)}:
        years = np.fromiter(cells, float, len(cells)) * _YEARS_IN.get(unit or "", 1)
        years[years > LONGEST_TENOR] = np.nan
    else:
        spans = {
            cell: None if cell is None or isinstance(cell, date) else years_in(str(cell), unit)
            for cell in dict.fromkeys(cells)
        }
        years = np.array(list(map(spans.get, cells)), dtype=float)
    dated = np.isnan(years)
    if not dated.any():
        return np.full(len(cells), "NaT", "datetime64[D]"), years
    if not dated.all():
        cells = [cell if is_it else None for cell, is_it in zip(cells, dated.tolist(), strict=True)]
    return table.dates_in(cells, column, latest_maturity_year(table.options.settlement)), years


def latest_maturity_year(settlement: date | None) -> int:
    """The last year that a maturity's two digits can stand for."""
    return min(CENTURY + 100, settlement.year + _YEARS_AHEAD if settlement else CENTURY + 100) - 1
