"""Rows of cells, read by column."""

from functools import cached_property, reduce
from operator import iadd, itemgetter
from typing import Any

from xlbond.tables.cells import Cell, Grid
from xlbond.tables.cells.labels import to_labels

_NARROW = 16  # columns


class Columns:
    """The columns of some rows, each taken out once. Tables with the same rows share them."""

    def __init__(self, rows: Grid) -> None:
        self.rows = rows
        self._cells: dict[int, list[Cell]] = {}
        self._labels: dict[int, list[str]] = {}
        # Whatever a reader made of a column, and may ask for again.
        self.readings: dict[object, Any] = {}
        self._types: dict[int, frozenset[type]] = {}

    def cells(self, position: int) -> list[Cell]:
        """A column's cells."""
        if position not in self._cells:
            if flat := self._end_to_end:
                self._cells[position] = flat[position :: len(self.rows[0])]
            else:
                self._cells[position] = list(map(itemgetter(position), self.rows))
        return self._cells[position]

    @cached_property
    def _end_to_end(self) -> list[Cell]:
        """The cells of a narrow table, row after row. A slice of them is the quickest column."""
        width = len(self.rows[0]) if self.rows else 0
        flat: list[Cell] = reduce(iadd, self.rows, []) if width <= _NARROW else []
        return flat if len(flat) == width * len(self.rows) else []

    def types(self, position: int) -> frozenset[type]:
        """The types of a column's cells."""
        if position not in self._types:
            self._types[position] = frozenset(map(type, self.cells(position)))
        return self._types[position]

    def labels(self, position: int) -> list[str]:
        """A column as text."""
        if position not in self._labels:
            labels = to_labels(self.cells(position))
            if labels and labels[0][:1] == labels[0][-1:] == "'":  # They keep a code as text.
                labels = [label.strip("'") for label in labels]
            self._labels[position] = labels
        return self._labels[position]
