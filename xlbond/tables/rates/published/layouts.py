"""Finding a history's header, dates and columns in the layouts that publishers use."""

import re
from dataclasses import replace
from itertools import islice

from xlbond.arrays import Dates
from xlbond.errors import InputError
from xlbond.tables.cells import Cell, Grid
from xlbond.tables.cells.dates import LATEST_YEAR, is_date
from xlbond.tables.cells.headers import parse_header
from xlbond.tables.cells.labels import is_blank, quoted, to_label, to_labels, word_key
from xlbond.tables.cells.numbers import is_number
from xlbond.tables.ranges import layout
from xlbond.tables.ranges.finder import read_table
from xlbond.tables.ranges.options import Options
from xlbond.tables.ranges.table import Table
from xlbond.tables.rates.published.periods import era_date, period_end
from xlbond.tables.rates.published.series import factor_of, named_series

_DATE = {
    "Date": (
        *("Observation Date", "Time Period", "Dates", "Datum", "New Date", "As of", "Day"),
        *("Month", "Period", "基準日"),
    )
}
# The headers of a table with a row for each date and series, as word keys, the best first.
_VALUE = ("obsvalue", "value", "rate", "yield", "wert")
_SERIES = ("key", "bbkid", "seriesid", "series", "tenor", "maturity", "term", "d1", "d0")
# Beside these labels, bare numbers are tenors.
_TENOR_ROWS = ("years", "months", "maturity", "tenor", "term")
_ROWS_SEARCHED = 300


def find_history(argument: str, grid: Grid, options: Options) -> Table:
    """The table of a history, with a column `Date` and one for each series."""
    grid = _with_one_header(_with_two_rows_joined(layout.rectangular(grid)))
    table = read_table(argument, grid, _DATE, ["Date"], options, open_ended=True)
    corner = table.header_cells[table.key]
    if _is_time(corner) or is_number(corner):
        raise InputError(
            argument, "begins with a row of rates. Include the header row: Date, then the tenors."
        )
    columns = _long_layout(table)
    return _with_series_named(_widened(table, *columns) if columns else table)


def history_dates(table: Table, notes: list[str]) -> Dates:
    """Each row's date. A month or a quarter stands for its last day, when its rate is known."""
    cells = table.cells("Date")
    if not any(is_number(cell) or _is_time(cell) for cell in cells):
        raise InputError(
            table.argument,
            f"{table.name('Date')} holds {quoted(cells[0])}, which is not a date, nor is anything "
            "below it. A history has a column of dates, then one for each tenor, such as 10Y.",
        )
    if period_end(cells[0]):
        cells = [period_end(cell) or cell for cell in cells]
        notes.append("The history gives months or quarters, so we dated each on its last day.")
    elif era_date(cells[0]):
        cells = [era_date(cell) or cell for cell in cells]
    else:
        return table.dates("Date")
    if None in cells:
        raise table.error(cells.index(None), "Date", "is blank. Type a date there.")
    with table.locating("Date"):
        return table.dates_in(cells, "Date", LATEST_YEAR)


def _is_time(cell: Cell) -> bool:
    return is_date(cell) or bool(period_end(cell) or era_date(cell))


def _with_two_rows_joined(grid: Grid) -> Grid:
    """The range with one header, where `Date` stands in the row above that of the tenors."""
    start = _first_dated_row(grid)
    above = list(layout.filled_rows(grid[: start or 0]))[-2:]
    if start is None or len(above) < 2:
        return grid
    (upper, lower), left = above, layout.filled_positions(grid[start])[0]
    if not is_blank(grid[lower][left]) or not layout.match_headers([grid[upper][left]], _DATE):
        return grid
    joined = [
        top if is_blank(low) else low for top, low in zip(grid[upper], grid[lower], strict=True)
    ]
    if _tenors_named(grid[upper][left:])[0] or not _tenors_named(["years", *joined[left + 1 :]])[0]:
        return grid
    if "month" in " ".join(to_labels(grid[upper][left + 1 :])).lower():
        joined = [f"{to_label(cell)}M" if is_number(cell) else cell for cell in joined]
    title = [None if i == left else cell for i, cell in enumerate(grid[upper])]
    return [*grid[:upper], title, *grid[upper + 1 : lower], joined, *grid[lower + 1 :]]


def _with_one_header(grid: Grid) -> Grid:
    """The range with one header, where several rows describe the series above their first date.

    The row that names the most tenors is the header, and those under it are cleared.
    """
    start = _first_dated_row(grid)
    if start is None:
        return grid
    left = layout.filled_positions(grid[start])[0]
    described = []
    for row in reversed(list(layout.filled_rows(grid[:start]))):
        if layout.match_headers(grid[row], _DATE) or _may_hold_rates(grid[row][left:]):
            return grid
        described.append(row)
    header = max(described, key=lambda row: _tenors_named(grid[row][left:]), default=None)
    is_plain = all(len(layout.filled_positions(grid[row])) < 2 for row in described[1:])
    if header is None or is_plain or not _tenors_named(grid[header][left:])[0]:
        return grid
    return _headed_by(grid, header, start, left)


def _first_dated_row(grid: Grid) -> int | None:
    """The first row that begins with a date, as does the next one."""
    rows = list(islice(layout.filled_rows(grid), _ROWS_SEARCHED))
    was_dated = False
    for place, row in enumerate(rows):
        is_dated = _is_time(next(cell for cell in grid[row] if not is_blank(cell)))
        if is_dated and was_dated:
            return rows[place - 1]
        was_dated = is_dated
    return None


def _may_hold_rates(row: list[Cell]) -> bool:
    """Whether a row may be one of rates with a faulty date, which must be reported."""
    label, *cells = to_labels(row)
    has_fractions = any(is_number(cell) and not cell.isdecimal() for cell in cells)
    return has_fractions and word_key(label) not in _TENOR_ROWS


def _tenors_named(row: list[Cell]) -> tuple[int, int]:
    """How many different tenors a row names, and how many of its cells are known codes."""
    corner, *headers = to_labels(row)
    if word_key(corner) not in _TENOR_ROWS:
        headers = [each for each in headers if not is_number(each)]
    series = named_series(dict(enumerate(filter(None, headers))), corner).values()
    tenors = {each.factor for each in series if each.factor.is_tenor}
    return len(tenors), sum(each.in_percent for each in series)


def _headed_by(grid: Grid, header: int, start: int, left: int) -> Grid:
    """Rows keep their places, so that messages give the range's own row numbers."""
    blank: list[Cell] = [None] * len(grid[header])
    labels = list(grid[header])
    if word_key(to_label(labels[left])) == "months":
        labels = [f"{to_label(cell)}M" if is_number(cell) else cell for cell in labels]
    for row in grid[:start]:
        if word_key(to_label(row[left])) in ("unit", "units", "einheit"):
            units = (parse_header(text).unit for text in to_labels(row))
            labels = [
                f"{name} ({u})" if name and u else name
                for name, u in zip(labels, units, strict=True)
            ]
    labels[left] = "Date"
    return [*grid[:header], labels, *[blank] * (start - header - 1), *grid[start:]]


def _long_layout(table: Table) -> tuple[int, int, list[str]] | None:
    """The column of values, the column that names their series, and the series to be used."""
    keys = [word_key(text) for text in table.headers]
    values, named = ([keys.index(key) for key in each if key in keys] for each in (_VALUE, _SERIES))
    if not values or not named:
        return None
    naming = next((each for each in named if len(set(table.cells(each))) > 1), named[0])
    names = list(filter(None, dict.fromkeys(table.labels(naming))))
    if keys[naming] in ("d0", "d1"):
        # The Swiss National Bank's other series, such as AAA, are yields and not spreads.
        names = [name for name in names if factor_of(name).is_tenor]
    return values[0], naming, names


def _widened(table: Table, value: int, naming: int, names: list[str]) -> Table:
    """A table with a row for each date and series, as one with a column for each series."""
    columns = {name: place for place, name in enumerate(names, start=1)}
    rows: dict[Cell, list[Cell]] = {}
    lines = []
    for at, (label, source) in enumerate(zip(table.labels(naming), table.rows, strict=True)):
        if label in columns and not is_blank(source[value]):
            day = source[table.key]
            if day not in rows:
                rows[day] = [day, *[None] * len(names)]
                lines.append(table.lines[at])
            if rows[day][columns[label]] not in (None, source[value]):
                problem = f"gives {quoted(label)} a second value on that date. Keep one."
                raise table.error(at, value, problem)
            rows[day][columns[label]] = source[value]
    if not rows:
        return table
    unit = table.header(value).unit
    headers: list[Cell] = [f"{name} ({unit})" if unit else name for name in names]
    return replace(
        table,
        header_cells=[table.header_cells[table.key], *headers],
        rows=list(rows.values()),
        lines=lines,
        known={"Date": 0},
        key=0,
        titles=[[cell, *[None] * len(names)] for row in table.titles for cell in row if cell],
    )


def _with_series_named(table: Table) -> Table:
    """FRED's text files head their column VALUE, and give its code in a title."""
    titles = " ".join(to_label(cell) for row in table.titles for cell in row)
    found = re.search(r"Series ID:\s*(\w+)", titles)
    if not found or "VALUE" not in table.headers:
        return table
    headers = [found[1] if cell == "VALUE" else cell for cell in table.header_cells]
    return replace(table, header_cells=headers)
