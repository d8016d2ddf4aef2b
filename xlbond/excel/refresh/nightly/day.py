"""A desk workbook's figures on one date, read from its results by their defined names."""

import contextlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from xlbond.errors import XlbondError
from xlbond.excel.calc.calculation import Calculation
from xlbond.instruments.figures import first_of
from xlbond.tables.cells import Cell, Grid
from xlbond.tables.cells.dates import to_date
from xlbond.tables.cells.labels import to_label
from xlbond.tables.holdings.reading import read_bonds
from xlbond.tables.ranges.options import read_options
from xlbond.xlsx.references import Located, locate, named_cells
from xlbond.xlsx.spelling import argument_spans, rb_calls
from xlbond.xlsx.workbook import Workbook

# Desk workbook 1 has nothing to set the portfolio against, and so only the second of these.
_HEADLINES = ("NetSummary", "WorstSummary")


class Position(NamedTuple):
    """A holding, or a row such as the liabilities, which has a loss but no size.

    `size` is its face where the export gives one. `loss` is what it loses in the worst case.
    """

    name: str
    size: float | None
    price: float | None
    value: float
    loss: float
    is_cash: bool = False


@dataclass(frozen=True)
class Snapshot:
    """The positions on one date, by ID."""

    date: date
    positions: Mapping[str, Position]

    @property
    def value(self) -> float:
        """The value of the assets."""
        return sum(each.value for each in self.positions.values())

    @property
    def change(self) -> float:
        """The worst-case change, as a share of the value."""
        return -sum(each.loss for each in self.positions.values()) / self.value


class DeskResults:
    """The results of a desk workbook of any release, once it has been calculated."""

    def __init__(self, book: Workbook, calculation: Calculation) -> None:
        self._book, self._calculation = book, calculation
        self._headline = next(name for name in _HEADLINES if (None, name.lower()) in book.names)

    def figure(self, text: str) -> Cell:
        """The value of a formula, such as a named cell."""
        return self._cells(text)[0][0]

    def headline(self, label: str) -> Cell:
        """A figure of the worst case that Start shows."""
        return self.figure(f'VLOOKUP("{label}",{self._headline},2,FALSE)')

    def snapshot(self) -> Snapshot | None:
        """Today's positions, or None if the workbook has no worst case."""
        losses = _records(self._cells(self._with_output(self._headline, "summary", "bonds")))
        bonds = {to_label(each["ID"]): each for each in _records(self._cells("Bonds"))}
        day = _date(self.figure("Settlement"))
        if not (day and bonds and losses):
            return None
        sizes, positions = self._sizes(), {}
        for each in losses:
            bond = bonds.get(code := to_label(each["ID"]), {})
            value, price = _number(bond.get("Value")), _number(bond.get("Clean price"))
            size = sizes.get(code, 100 * value / price if price else None)
            name, is_cash = to_label(each.get("Name")) or code, bond.get("Model") == "cash"
            positions[code] = Position(name, size, price, value, _number(each["Loss"]), is_cash)
        return Snapshot(day, positions)

    def last_rates(self) -> date | None:
        """The date of the yields that today's curve comes from, unless a curve is typed in."""
        if self.figure("HasCurve") is not False:
            return None
        # A second history may hold spreads that are newer than the yields.
        alone = 'RB_HISTORY(History,"As of",CurveSettings)'
        return _date(
            self.figure(f'IF(HasHistory2,{alone},VLOOKUP("As of",HistorySummary,2,FALSE))')
        )

    def duration(self) -> float:
        """The portfolio's duration."""
        bonds = _records(self._cells("Bonds"))
        return sum(_number(each["Weight"]) * _number(each["Duration"]) for each in bonds)

    def severities(self) -> dict[str, float]:
        """The worst-case change at each severity, in a workbook that has them."""
        rows = _records(self._cells("Severities"))
        changes = {to_label(each.get("Severity")): each.get("Change") for each in rows}
        return {name: change for name, change in changes.items() if isinstance(change, float)}

    def breaches(self) -> list[str] | None:
        """The limits that today's portfolio breaks, in words. None if they cannot be read."""
        cells = self._cells(self._with_output("RobustLimits", "limits", "breaches"))
        return (
            None if len(cells[0]) == 1 else [to_label(each["Breach"]) for each in _records(cells)]
        )

    def _cells(self, text: str) -> Grid:
        return self._book.calendar.to_grid(self._calculation.evaluate(text))

    def _formula_of(self, name: str) -> str:
        found = locate(self._book, name)
        if not isinstance(found, Located):
            return "NA()"
        formulas = self._book.sheets[found.area.sheet].formulas
        return next((f.text for f in formulas if f.cell == found.area.sized(1, 1)), "NA()")

    def _with_output(self, name: str, output: str, other: str) -> str:
        """A named result's formula, asking for another output of the same solve."""
        return re.sub(f'"{output}"', f'"{other}"', self._formula_of(name), flags=re.IGNORECASE)

    def _sizes(self) -> dict[str, float]:
        """Each holding's face. Value over price would drift with exchange rates and inflation."""
        text = self._formula_of(self._headline)
        spans = next((argument_spans(text, call.end()) for call in rb_calls(text)), [])
        with contextlib.suppress(XlbondError, IndexError):
            options = read_options(self._cells("Settings"))
            held = read_bonds(self._cells(text[spans[0]]), None, options)
            figures, sizes = held.securities.figures, held.sizes
            counted = np.where(sizes.by_value, np.nan, sizes.amount * sizes.face_per_unit)
            faces = first_of(counted, figures.face, figures.notional).tolist()
            return {code: f for code, f in zip(held.ids, faces, strict=True) if not np.isnan(f)}
        return {}


def is_desk(book: Workbook) -> bool:
    """Whether it is a desk workbook, of any release."""
    names = ("holdings", "settlement", "settings", "worstsummary", "bonds")
    return all((None, name) in book.names for name in names)


def saved_date(book: Workbook) -> date | None:
    """The settlement date that a workbook has saved."""
    return _date(named_cells(book, "Settlement")[0][0])


def _date(cell: Cell) -> date | None:
    with contextlib.suppress(XlbondError):
        return None if cell is None else to_date("Settlement", cell, "the date")
    return None


def _records(cells: Grid) -> list[dict[str, Cell]]:
    header = [to_label(cell) for cell in cells[0]]
    return [dict(zip(header, row, strict=True)) for row in cells[1:]]


def _number(cell: Cell) -> float:
    return cell if isinstance(cell, float) else 0.0
