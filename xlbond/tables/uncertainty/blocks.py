"""Set blocks: the cells that a set formula returns, which users may keep on a sheet.

This is a stored format, so a change needs a new FORMAT and a reader for the old one.

    RB set | Box    | format 1
    Key    | value                   (any number; `Note` may repeat)
    Table  | 2 rows | 2 columns      (at most one; the counts leave out the labels)
    Factor | Min    | Max
    2Y     | -0.01  | 0.01
    10Y    | -0.01  | 0.01
    ...the blocks of inner sets...
    End    | Box
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from xlbond.arrays import Floats
from xlbond.errors import InputError
from xlbond.notes import in_pieces
from xlbond.tables.cells import Cell, Grid
from xlbond.tables.cells.labels import CellError, is_blank, quoted, to_label, word_key
from xlbond.tables.cells.numbers import parse_numbers

FORMAT = 1
_START = "RB set"
_DEEPEST = 16


@dataclass(frozen=True, eq=False)
class Labelled:
    """Numbers with labelled rows and columns. NaN is a blank."""

    corner: str
    rows: Sequence[str]
    columns: Sequence[str]
    values: Floats


@dataclass(frozen=True, eq=False)
class Block:
    kind: str
    table: Labelled
    settings: Mapping[str, Cell] = field(default_factory=dict)
    inner: Sequence["Block"] = ()
    notes: Sequence[str] = ()


NO_TABLE = Labelled("Factor", (), (), np.zeros((0, 0)))


def block_cells(block: Block) -> Grid:
    """The block as a rectangle of cells."""
    rows = list(_rows(block))
    width = max(map(len, rows))
    return [row + [None] * (width - len(row)) for row in rows]


def _rows(block: Block) -> Iterator[list[Cell]]:
    yield [_START, block.kind, f"format {FORMAT}"]
    notes = (("Note", piece) for note in block.notes for piece in in_pieces(note))
    for key, value in [*block.settings.items(), *notes]:
        yield [key, value]
    table = block.table
    if len(table.rows):
        yield ["Table", f"{len(table.rows)} rows", f"{len(table.columns)} columns"]
        yield [table.corner, *table.columns]
        numbers = table.values.astype(object)
        numbers[~np.isfinite(table.values)] = None
        yield from ([label, *row] for label, row in zip(table.rows, numbers.tolist(), strict=True))
    for inner in block.inner:
        yield from _rows(inner)
    yield ["End", block.kind]


def read_block(argument: str, grid: Grid) -> Block | None:
    """The block in these cells; None if they hold something else, such as a covariance."""
    rows = [row for row in grid if not all(map(is_blank, row))]
    start = _find_start(rows)
    if start is None:
        if any(_key(cell) == "end" for cell in rows[-1][:1]) and len(rows[-1]) > 1:
            raise _damaged(argument, f"its first row, '{_START}', is missing")
        return None
    top, left = start
    lines = (row[left:] + [None] * 3 for row in rows[top:] if not all(map(is_blank, row[left:])))
    block = _read(argument, next(lines), lines, 0)
    if any(_key(line[0]) == _key(_START) for line in lines):
        raise InputError(argument, "holds more than one set. Combine them with RB_INTERSECT.")
    return block


def holds_a_set(grid: Grid) -> bool:
    """Whether a set block begins in these cells."""
    return _find_start(grid) is not None


def _key(cell: Cell) -> str:
    return word_key(to_label(cell))


def _find_start(rows: Grid) -> tuple[int, int] | None:
    for top, row in enumerate(rows[:20]):
        for left, cell in enumerate(row[:6]):
            if isinstance(cell, str) and cell.strip().casefold() == _START.casefold():
                return top, left
    return None


def _damaged(argument: str, problem: str) -> InputError:
    return InputError(
        argument,
        f"the set block is incomplete or was edited: {problem}. Refer to all of it, as in A1#, "
        "or enter its formula again.",
    )


def _count(argument: str, cell: Cell, what: str) -> int:
    found = re.search(r"\d+", to_label(cell))
    if found is None:
        raise _damaged(argument, f"{what} is missing")
    return int(found[0])


def _read(argument: str, first: list[Cell], lines: Iterator[list[Cell]], depth: int) -> Block:
    if depth > _DEEPEST:
        raise InputError(
            argument,
            f"sets nest more than {_DEEPEST} deep. Give them side by side to one formula instead.",
        )
    if _count(argument, first[2], "its format number") > FORMAT:
        raise InputError(argument, "the set block comes from a later xlbond. Upgrade xlbond.")
    settings: dict[str, Cell] = {}
    table, inner, notes = NO_TABLE, list[Block](), list[str]()
    for line in lines:
        key = _key(line[0])
        if key == "end":
            if _key(line[1]) != _key(first[1]):
                raise _damaged(argument, f"its {to_label(first[1])} ends as {quoted(line[1])}")
            return Block(to_label(first[1]), table, settings, inner, notes)
        if key == _key(_START):
            inner.append(_read(argument, line, lines, depth + 1))
        elif key == "table" and table is NO_TABLE:
            table = _read_table(argument, line, lines)
        elif key == "note":
            notes.append(to_label(line[1]))
        elif table is NO_TABLE and to_label(line[0]).capitalize() not in settings:
            settings[to_label(line[0]).capitalize()] = line[1]
        else:
            raise _damaged(argument, f"the row {quoted(line[0])} is one too many")
    raise _damaged(argument, "its last row, 'End', is missing")


def _read_table(argument: str, sizes: list[Cell], lines: Iterator[list[Cell]]) -> Labelled:
    height = _count(argument, sizes[1], "its count of rows")
    width = _count(argument, sizes[2], "its count of columns")
    header, *rows = [line for _, line in zip(range(height + 1), lines, strict=False)] or [[]]
    columns = [to_label(cell) for cell in header[1 : width + 1]]
    if len(rows) < height or len(columns) < width or "" in columns:
        raise _damaged(argument, f"its table should have {height} rows and {width} columns")
    labels = [to_label(row[0]) for row in rows]
    cells = [cell for row in rows for cell in (row + [None] * width)[1 : width + 1]]
    try:
        values = parse_numbers(cells, "small").plain.reshape(height, width)
    except CellError as fault:
        row, column = divmod(fault.position, width)
        raise InputError(argument, f"{columns[column]} of {labels[row]} {fault.problem}") from None
    return Labelled(to_label(header[0]), labels, columns, values)
