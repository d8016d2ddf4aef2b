"""Where a table lies among titles, footers, totals, side notes and blank rows."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import lru_cache
from itertools import islice
from operator import itemgetter

import numpy as np

from xlbond.tables.cells import Cell, Grid
from xlbond.tables.headers import parse_header
from xlbond.tables.labels import (
    DASHES,
    CellError,
    is_blank,
    is_error,
    is_prose,
    quoted,
    to_label,
    to_labels,
    word_key,
)
from xlbond.tables.numbers import is_number, parse_numbers

Known = Mapping[str, Sequence[str]]

_ROWS_COMPARED = 25
_ROWS_SEARCHED = 300
_FIGURE = re.compile(r"""[\s'="(+\-−$€£.]*\d""")
_TOTAL_WORD = r"(?:totals?|sum|summe|gesamt(?:summe)?|insgesamt|zwischensumme)"
_TOTAL = re.compile(rf"(?:(?:grand|sub|net|portfolio|fund)[ -]?)?{_TOTAL_WORD}:?", re.IGNORECASE)
_NAMED_TOTAL = re.compile(rf"^(?:sub-?)?{_TOTAL_WORD}\b|\b(?:sub)?totals?:?$", re.IGNORECASE)


def rectangular(grid: Grid) -> Grid:
    """Rows of one length, without the blank ones that a whole-column reference ends in."""
    end = len(grid)
    if end and all(map(is_blank, grid[-1])):
        blank = grid[-1]
        for step in (4096, 64, 1):
            while end >= step and grid[end - step : end].count(blank) == step:
                end -= step
    rows = grid[:end]
    widths = set(map(len, rows))
    if len(widths) <= 1:
        return rows
    width = max(widths)
    return [row + [None] * (width - len(row)) for row in rows]


def filled_positions(row: Sequence[Cell]) -> list[int]:
    return [i for i, cell in enumerate(row) if cell is not None and not is_blank(cell)]


def filled_rows(grid: Grid) -> Iterator[int]:
    return (i for i, row in enumerate(grid) if not all(map(is_blank, row)))


def has_figure(cell: Cell) -> bool:
    """Whether a cell holds what could be a table's value: a number, a date or an error."""
    if isinstance(cell, str):
        return _FIGURE.match(cell) is not None or is_error(cell)
    return not is_blank(cell)


@lru_cache(maxsize=64)
def _ranked(known: tuple[tuple[str, tuple[str, ...]], ...]) -> dict[str, tuple[str, int]]:
    ranks: dict[str, tuple[str, int]] = {}
    for name, synonyms in known:
        for rank, spelling in enumerate((name, *synonyms)):
            if rank == 0 or word_key(spelling) not in ranks:
                ranks[word_key(spelling)] = (name, rank)
    return ranks


def match_headers(row: Sequence[Cell], known: Known) -> dict[str, list[int]]:
    """The columns that could be each known one, the best spelling first."""
    ranks = _ranked(tuple((name, tuple(synonyms)) for name, synonyms in known.items()))
    matches = []
    for position, cell in enumerate(row):
        if isinstance(cell, str) and len(cell) < 80 and not cell[-1:].isdigit():
            for looseness, key in enumerate(parse_header(to_label(cell)).keys):
                if key in ranks:
                    name, rank = ranks[key]
                    matches.append((rank, looseness, position, name))
                    break
    columns: dict[str, list[int]] = {}
    for *_, position, name in sorted(matches):
        columns.setdefault(name, []).append(position)
    return columns


def find_header(grid: Grid, known: Known, required: Sequence[str]) -> int | None:
    """The row that names the most known columns, the required ones above all."""
    best, best_score = None, (0, 0, False)
    for seen, position in enumerate(islice(filled_rows(grid), _ROWS_SEARCHED)):
        row = grid[position]
        complete = best_score[0] == len(required) and best_score[2]
        if complete and (seen >= _ROWS_COMPARED or best_score[1] == len(known)):
            break
        if complete and sum(isinstance(cell, str) for cell in row) <= best_score[1]:
            continue
        found = match_headers(row, known)
        score = (
            sum(name in found for name in required),
            len(found),
            len(filled_positions(row)) > 1,
        )
        if found and score > best_score:
            best, best_score = position, score
    return best


def find_corner(grid: Grid) -> tuple[int, int] | None:
    """The header row and the label column of a block whose corner cell may say anything."""
    sample = {i: filled_positions(grid[i]) for i in islice(filled_rows(grid), _ROWS_COMPARED)}
    starts = [filled[0] for filled in sample.values() if len(filled) > 1]
    if not starts:
        return None
    left = max(sorted(set(starts)), key=starts.count)
    widths = {i: sum(j > left for j in filled) for i, filled in sample.items()}
    return next(i for i, width in widths.items() if width > max(widths.values()) / 2), left


def find_body(
    grid: Grid, header: int, key: int, others: Sequence[int]
) -> tuple[list[int], list[str]]:
    """The rows of data under a header, and notes on any left out that might have been data.

    `key` is the column that names each row, and `others` are the rest that matter.
    """
    rows = grid[header + 1 :]
    labels = to_labels(list(map(itemgetter(key), rows)))
    wordy = _rows_without_figures(rows, others)
    doubtful = wordy | _rows_with_odd_labels(labels, to_label(grid[header][key]))
    last = next((i for i in reversed(range(len(rows))) if i not in wordy and labels[i]), 0)
    doubtful.update(range(max(last - 5, 0), len(rows)))
    dropped: set[int] = set()
    notes = []
    for i in sorted(doubtful):
        cells = [rows[i][j] for j in sorted((key, *others)) if to_label(rows[i][j]) not in _EMPTY]
        if (
            not cells
            or all(rows[i][j] == grid[header][j] for j in (key, *others))
            or _is_total(rows, i, labels[i], others, dropped)
            or _is_remark(cells, labels[i], i in wordy, i > last, len(others))
        ):
            dropped.add(i)
        elif len(cells) == 1 and i in wordy and others and _is_heading(rows, labels, i, last):
            dropped.add(i)
            notes.append(f"Row {header + i + 2} holds only {quoted(cells[0])} and is left out.")
    if not dropped:
        return list(range(header + 1, len(grid))), notes
    return [header + 1 + i for i in range(len(rows)) if i not in dropped], notes


_EMPTY = DASHES | {""}


def _rows_without_figures(rows: Grid, columns: Sequence[int]) -> set[int]:
    wordy: Sequence[int] = range(len(rows))
    middle = rows[len(rows) // 2] if rows else []
    for j in sorted(columns, key=lambda j: not (middle and has_figure(middle[j]))):
        if len(wordy) == len(rows) and set(map(type, map(itemgetter(j), rows))) <= {float, int}:
            return set()
        wordy = [i for i in wordy if not has_figure(rows[i][j])]
    return set(wordy)


def _rows_with_odd_labels(labels: list[str], header: str) -> set[int]:
    distinct = set(labels)
    odd = distinct & (_EMPTY | {header})
    joined = "\n".join(distinct).lower()
    if any(word in joined for word in ("total", "sum", "gesamt")):
        odd.update(each for each in distinct if _TOTAL.fullmatch(each) or _NAMED_TOTAL.search(each))
    return {i for i, label in enumerate(labels) if label in odd} if odd else set()


def _is_total(rows: Grid, i: int, label: str, others: Sequence[int], dropped: set[int]) -> bool:
    """A row that says it is a total. Since `Total` is also an issuer, it may have to add up."""
    if _TOTAL.fullmatch(label):
        return True
    words = [
        text for cell in rows[i] if (text := to_label(cell)) not in _EMPTY and not is_number(cell)
    ]
    if label in _EMPTY and len(words) == 1 and _NAMED_TOTAL.search(words[0]):
        return True
    unnamed = (
        label in _EMPTY
        and not words
        and all(all(map(is_blank, row)) for row in rows[i + 1 : i + 2])
    )
    if not (unnamed or (_NAMED_TOTAL.search(label) and len(words) == 1)):
        return False
    above = [row for k, row in enumerate(rows[:i]) if k not in dropped]
    return any(_adds_up([row[j] for row in above], rows[i][j]) for j in others)


def _adds_up(above: list[Cell], cell: Cell) -> bool:
    """Whether a cell is the sum of a run of cells that ends just above it."""
    try:
        values = np.nan_to_num(parse_numbers([*above, cell], "large").plain)
    except CellError:
        return False
    sums = np.cumsum(values[-2::-1])
    return bool(values[-1] and np.isclose(sums, values[-1], rtol=1e-4, atol=0).any())


def _is_remark(cells: list[Cell], label: str, wordy: bool, below: bool, others: int) -> bool:
    first = cells[0]
    if not isinstance(first, str) or not is_prose(first.strip()) or any(map(is_error, cells)):
        return False
    if wordy:
        return len(cells) == 1 or below
    # A caption with its value, as in `Prices as of:` beside a date.
    dated = isinstance(cells[-1], date) or not is_number(cells[-1])
    return len(cells) == 2 and (first.strip().endswith(":") or (dated and others > 1 and not label))


def _is_heading(rows: Grid, labels: list[str], i: int, last: int) -> bool:
    """A lone text is a heading or a footer, unless it could name a row whose values are missing."""
    if not labels[i]:
        return True
    if i > last and all(map(is_blank, rows[last + 1])):
        return True
    coded = re.compile(r"\d").search
    return not coded(labels[i]) and len(labels[i]) > 4 and coded(labels[last]) is not None
