"""Finding a table in a range: its header row, its known columns and its rows of data."""

from collections.abc import Iterator, Sequence

from xlbond.errors import InputError
from xlbond.notes import Note, Rank
from xlbond.tables.cells import Grid
from xlbond.tables.cells.labels import quoted, to_labels
from xlbond.tables.ranges import layout
from xlbond.tables.ranges.body import find_body
from xlbond.tables.ranges.columns import Columns
from xlbond.tables.ranges.faults import NothingLeftError
from xlbond.tables.ranges.layout import Known
from xlbond.tables.ranges.options import DEFAULTS, Options
from xlbond.tables.ranges.table import Table, missing_column


def read_table(
    argument: str,
    grid: Grid,
    known: Known,
    required: Sequence[str],
    options: Options = DEFAULTS,
    open_ended: bool = False,
    binding: Sequence[str] = (),
) -> Table:
    """Find a table in a range. `known` maps each header to its synonyms, the best first.

    The first required column names the rows. An `open_ended` table has values under headers
    of the user's choosing, to the right of that column, whose own header may then be anything.
    A row that fills a `binding` column is never taken for a total or a footer.
    """
    grid = layout.rectangular(grid)
    header, matches = _header(argument, grid, known, required, open_ended)
    columns = {name: positions[0] for name, positions in matches.items()}
    key = columns[required[0]] if required else min(columns.values(), default=0)
    used = set(columns.values())
    if open_ended:
        used.update(layout.filled_positions(grid[header]))
    grid = layout.with_units_joined(grid, header)
    bound = [columns[name] for name in binding if name in columns]
    below = Columns(grid[header + 1 :])
    lines, notes = find_body(grid, header, below, key, sorted(used - {key}), bound)
    if not lines:
        raise NothingLeftError(argument, "has a header row but no rows under it. Include the data.")
    rows = below.rows if isinstance(lines, range) else [grid[i] for i in lines]
    table = Table(
        argument,
        grid[header],
        rows,
        lines,
        columns,
        key,
        options,
        tuple(notes),
        titles=grid[:header],
        _columns=below,
    )
    return table.noting(*_choices_among_namesakes(table, matches))


def _header(
    argument: str, grid: Grid, known: Known, required: Sequence[str], open_ended: bool
) -> tuple[int, dict[str, list[int]]]:
    """The header's row, and the columns that could be each known one."""
    header = layout.find_header(grid, known, required)
    matches = {} if header is None else layout.match_headers(grid[header], known)
    if open_ended and required[0] not in matches and (corner := layout.find_corner(grid)):
        header, left = corner
        matches = layout.match_headers(grid[header], known) | {required[0]: [left]}
    if header is None:
        header = next(layout.filled_rows(grid), None)
    if header is None:
        raise InputError(argument, "is blank. Give a table with its header row.")
    for name in required:
        if name not in matches:
            raise missing_column(argument, name, known.get(name, ()), to_labels(grid[header]))
    return header, matches


def _choices_among_namesakes(table: Table, matches: dict[str, list[int]]) -> Iterator[str]:
    """Notes on columns such as `Price (USD)` and `Price (EUR)`. Two that are alike are refused."""
    for best, *rest in matches.values():
        for other in rest:
            used, unused = table.header(best), table.header(other)
            if used.keys[-1] != unused.keys[-1] or table.cells(other) == table.cells(best):
                continue
            is_twin = (used.keys, used.unit) == (unused.keys, unused.unit)
            if is_twin and table.argument == "holdings" and table.is_export:
                yield Note(
                    f"Columns {best + 1} and {other + 1} are both headed {quoted(used.text)}, and "
                    f"we use the first. To use the second, set 'ignore columns={best + 1}'.",
                    Rank.WARNING,
                )
                continue
            if is_twin:
                raise InputError(
                    table.argument,
                    f"columns {best + 1} and {other + 1} are both headed {quoted(used.text)}. "
                    "Rename or remove one.",
                )
            yield f"The column {quoted(used.text)} is used, not {quoted(unused.text)}."
