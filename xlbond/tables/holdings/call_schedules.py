"""Call Schedule and Put Schedule: dates and prices, as in `2029-01-15 104; 2030-01-15 102`."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlbond.arrays import Floats
from xlbond.errors import InputError
from xlbond.instruments.schedules import DAYS_IN_A_YEAR, FACE
from xlbond.tables.cells import Cell
from xlbond.tables.cells.labels import CellError, is_missing, to_label
from xlbond.tables.holdings.maturities import read_times
from xlbond.tables.ranges.table import Table

_STEP = re.compile(r"(.+?)\s*(?:@|=|:|\bat\b|\s)\s*(\d+(?:[.,]\d+)?)\s*%?")
_SEPARATOR = re.compile(r"[;|\n]")
_HIGHEST_CALL_PRICE = 2 * FACE


def read_schedules(table: Table, column: int) -> tuple[NDArray[Any], Floats]:
    """Each row's pairs of a time and a price, in order, and its first time.

    A blank gives NaN for both. A schedule that cannot be read has no pairs.
    """
    cells = table.cells(column)
    steps = {cell: _split(to_label(cell)) for cell in dict.fromkeys(cells) if not is_missing(cell)}
    dates = list(dict.fromkeys(when for each in steps.values() for when, _ in each))
    time_of = dict(zip(dates, _times(table, column, [*dates]).tolist(), strict=True))
    schedules, firsts = np.full(len(cells), np.nan, object), np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if cell in steps:
            pairs = sorted((time_of[when], price) for when, price in steps[cell])
            schedules[row] = tuple(pairs) if np.isfinite(pairs).all() else ()
            firsts[row] = pairs[0][0] if schedules[row] else np.nan
    return schedules, firsts


def _split(text: str) -> list[tuple[str, float]]:
    """A schedule's dates as they are written, with their prices; none if any step is not one."""
    steps = [_STEP.fullmatch(each.strip()) for each in _SEPARATOR.split(text) if each.strip()]
    pairs = [(step[1], float(step[2].replace(",", "."))) for step in steps if step]
    is_whole = len(pairs) == len(steps) and all(0 < each < _HIGHEST_CALL_PRICE for _, each in pairs)
    return pairs if is_whole else []


def _times(table: Table, column: int, cells: list[Cell]) -> Floats:
    """Years from settlement. Dates are read together, since one may show the order of another."""
    try:
        dates, years = read_times(table, column, cells)
    except (CellError, InputError):
        if len(cells) < 2:
            return np.full(len(cells), np.nan)
        halves = cells[: len(cells) // 2], cells[len(cells) // 2 :]
        return np.concatenate([_times(table, column, half) for half in halves])
    days = (dates - np.datetime64(table.options.settlement or "NaT")) / np.timedelta64(1, "D")
    return np.where(np.isnat(dates), years, days / DAYS_IN_A_YEAR)
