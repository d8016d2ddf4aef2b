"""A history in a CSV file, which a download adds to. No date or column is ever removed."""

import math
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from xlbond.errors import InputError
from xlbond.files.csv_text import to_csv
from xlbond.files.download import Quotes
from xlbond.files.read import read_file
from xlbond.market.factors import Factor
from xlbond.tables.cells import Cell, Grid
from xlbond.tables.cells.headers import parse_header
from xlbond.tables.cells.labels import is_blank, quoted, to_label
from xlbond.tables.cells.numbers import is_number
from xlbond.tables.ranges.layout import filled_rows
from xlbond.tables.ranges.options import DEFAULTS
from xlbond.tables.rates.history import NO_QUOTE
from xlbond.tables.rates.joining import has_rows
from xlbond.tables.rates.published.layouts import find_history
from xlbond.tables.rates.published.series import factor_of, in_order
from xlbond.xlsx.files import replacing_file

_ELSEWHERE = "Save the download in another file with -o, and join the two with RB_JOIN."
# The most that a revision changes a value: a share of it, or percentage points.
_REVISED_SHARE, _REVISED_POINTS = 0.03, 0.011


@dataclass
class SavedHistory:
    """`rows` holds each date's cells under `headers`, which do not include the date's own."""

    path: Path
    date_header: Cell = "Date"
    headers: list[Cell] = field(default_factory=list)
    rows: dict[date, dict[int, Cell]] = field(default_factory=dict)
    newest_first: bool = False

    @classmethod
    def read(cls, path: Path) -> "SavedHistory":
        """The file's history, or an empty one if there is no file yet."""
        if path.suffix.lower() != ".csv":
            raise InputError(str(path), "is not a .csv file. Give one with -o.")
        if not path.exists() or not path.stat().st_size:
            return cls(path)
        grid = read_file(str(path))
        filled = [grid[row] for row in filled_rows(grid)]
        if len(filled) == 1 and not has_rows(filled):
            return cls(path, filled[0][0], filled[0][1:])
        table = find_history(path.name, grid, DEFAULTS)
        if (table.header_cells, table.key, len(table)) != (filled[0], 0, len(filled) - 1):
            raise InputError(
                path.name,
                f"has more than a header and dated rows, which would be lost. {_ELSEWHERE}",
            )
        days: list[date] = table.dates("Date").tolist()
        saved = cls(
            path, filled[0][0], filled[0][1:], {day: {} for day in days}, days[0] > days[-1]
        )
        for column in range(1, len(filled[0])):
            cells = table.cells(column)
            if table.headers[column] and any(map(is_number, cells)):
                # Read as numbers, so that decimal commas never mix with the points that are added.
                numbers = table.numbers(column, math.nan, "small", NO_QUOTE).tolist()
                cells = list(numbers)
            for row, (day, cell) in enumerate(zip(days, cells, strict=True)):
                if not is_blank(cell) and saved.rows[day].setdefault(column - 1, cell) != cell:
                    raise table.error(
                        row, column, "differs from an earlier row of that date. Keep one."
                    )
        return saved

    def last_day(self, header: str) -> date | None:
        """The last date on which the file has a value for a series."""
        column = self._column(header)
        days = (day for day, row in self.rows.items() if isinstance(row.get(column), float))
        return max(days, default=None)

    def add(self, quotes: Quotes) -> tuple[int, int]:
        """Take in a download. Returns how many values are new, and how many were revised."""
        by_factor: dict[Factor, str] = {}
        for header in quotes:
            if (first := by_factor.setdefault(factor_of(header), header)) != header:
                label = factor_of(header).label
                raise InputError("SERIES", f"{first} and {header} are both {label}. Choose one.")
        new = revised = 0
        for header in map(by_factor.__getitem__, in_order(by_factor)):
            column = self._column(header)
            if column == len(self.headers):
                self.headers.append(header)
            self._refuse_another_series(column, quotes[header])
            for day, value in quotes[header].items():
                row = self.rows.setdefault(day, {})
                was = row.get(column)
                new += not isinstance(was, float)
                revised += isinstance(was, float) and was != value
                row[column] = value
        return new, revised

    def write(self) -> None:
        """Replace the file in one step, or not at all."""
        grid: Grid = [[self.date_header, *self.headers]]
        for day in sorted(self.rows, reverse=self.newest_first):
            grid.append([day, *map(self.rows[day].get, range(len(self.headers)))])
        text = to_csv(grid)
        try:
            # Excel needs the mark to read UTF-8, and other programs are better off without it.
            with replacing_file(self.path, text.encode("ascii" if text.isascii() else "utf-8-sig")):
                if self.path.exists():
                    self.path.open("r+b").close()  # Refused if it is read-only, or open in Excel.
        except OSError as error:
            raise InputError(
                str(self.path),
                f"cannot be written ({error.strerror}). Close it, and check its permissions.",
            ) from None

    def _column(self, header: str) -> int:
        """The column of the same factor, however it is spelt, or else one past the last."""
        factors = [factor_of(to_label(each)) for each in self.headers]
        wanted = factor_of(header)
        return factors.index(wanted) if wanted in factors else len(factors)

    def _refuse_another_series(self, column: int, values: dict[date, float]) -> None:
        """A revision touches a few values a little. Another unit or market differs throughout."""
        shared = [
            (day, was)
            for day in values
            if isinstance(was := self.rows.get(day, {}).get(column), float)
        ]
        apart = [
            (day, was)
            for day, was in shared
            if not math.isclose(was, values[day], rel_tol=_REVISED_SHARE, abs_tol=_REVISED_POINTS)
        ]
        name = to_label(self.headers[column])
        if parse_header(name).unit not in (None, "percent"):
            raise InputError(self.path.name, f"{quoted(name)} is not in percent. {_ELSEWHERE}")
        if 2 * len(apart) > len(shared):
            day, was = apart[0]
            raise InputError(
                self.path.name,
                f"has {was:g} for {quoted(name)} on {day}, where the download has {values[day]:g}, "
                f"so it holds another series or unit. {_ELSEWHERE}",
            )
