"""The values of a workbook's cells while it is calculated. They start as the saved ones."""

from collections.abc import Iterable, Iterator
from itertools import repeat

from xlbond.excel.calc.tree import UncalculableError
from xlbond.excel.package.areas import LAST_COLUMN, LAST_ROW, Area
from xlbond.excel.package.sheet import Columns
from xlbond.excel.package.values import Rows, Value
from xlbond.excel.package.workbook import Workbook

MOST_ARRAY_CELLS = 20_000_000
_SPARE_ROWS, _SPARE_COLUMNS = 1_000, 50


class Cells:
    def __init__(self, book: Workbook, spills: Iterable[Area]) -> None:
        self.values: dict[str, Columns] = {
            name: {column: dict(rows) for column, rows in sheet.values.items()}
            for name, sheet in book.sheets.items()
        }
        self._unmirrored = {
            name: {column: set(rows) for column, rows in columns.items()}
            for name, columns in self.values.items()
        }
        depth = max(max(sheet.rows, default=1) for sheet in book.sheets.values())
        breadth = max(max(columns, default=1) for columns in self.values.values())
        for area in spills:
            depth, breadth = max(depth, area.bottom), max(breadth, area.right)
        self._depth = min(depth + _SPARE_ROWS, LAST_ROW)
        self._breadth = min(breadth + _SPARE_COLUMNS, LAST_COLUMN)
        self._was_clipped = self._outgrown = False

    @property
    def clipped_too_soon(self) -> bool:
        """Whether a result went past the point at which some whole column or row was cut."""
        return self._was_clipped and self._outgrown

    def at(self, sheet: str, row: int, column: int) -> Value:
        rows = self.values[sheet].get(column)
        return None if rows is None else rows.get(row)

    def clipped(self, area: Area) -> Area:
        """Whole columns and rows, all cut at one point past the last value so that they pair up."""
        if area.height == LAST_ROW:
            area, self._was_clipped = area._replace(bottom=self._depth), True
        if area.width == LAST_COLUMN:
            area, self._was_clipped = area._replace(right=self._breadth), True
        return area

    def trimmed(self, area: Area) -> Area:
        """Without the rows and columns past its sheet's last values."""
        columns = self.values[area.sheet]
        used = [column for column, rows in columns.items() if rows and column in area.columns]
        bottom = min(area.bottom, max((max(columns[column]) for column in used), default=1))
        right = area.right if area.width < LAST_COLUMN else max(used, default=1)
        return area._replace(bottom=max(area.top, bottom), right=right)

    def rows(self, area: Area) -> Rows:
        if area.height * area.width > MOST_ARRAY_CELLS:
            raise UncalculableError(f"works on {area}, which is over {MOST_ARRAY_CELLS:,} cells")
        columns = self.values[area.sheet]
        down = (map(columns.get(column, {}).get, area.rows) for column in area.columns)
        return list(map(list, zip(*down, strict=True)))

    def write(self, area: Area, rows: Rows | None) -> None:
        """Fill an area, or clear it."""
        self._outgrown |= area.bottom > self._depth or area.right > self._breadth
        columns, unmirrored = self.values[area.sheet], self._unmirrored[area.sheet]
        down = repeat(None) if rows is None else zip(*rows, strict=True)
        for column, values in zip(area.columns, down, strict=False):
            unmirrored.setdefault(column, set()).update(area.rows)
            held = columns.setdefault(column, {})
            if values is None:
                for row in area.rows:
                    held.pop(row, None)
            else:
                held.update(zip(area.rows, values, strict=True))

    def take_unmirrored(self, area: Area) -> Iterator[tuple[int, int, Value]]:
        """What has changed in the area's columns since they were last asked for."""
        unmirrored = self._unmirrored[area.sheet]
        for column in [column for column in unmirrored if column in area.columns]:
            held = self.values[area.sheet][column]
            rows = sorted(unmirrored.pop(column), reverse=True)  # The mirror then grows only once.
            yield from ((row, column, held.get(row)) for row in rows)
