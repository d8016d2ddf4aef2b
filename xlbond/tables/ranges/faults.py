"""One refusal that lists everything wrong with a table.

Readers stop at their first fault. If that concerns only some rows, or an option would settle it,
the table is read again without those rows or with that option, to find the next fault.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from xlbond.errors import InputError, RowsError
from xlbond.tables.cells import Grid
from xlbond.tables.ranges.options import Options

_Result = TypeVar("_Result")
MOST_FAULTS = 12
# Bounds the time spent on a refusal, since each further fault costs a reading of the table.
_MOST_ROWS_REREAD = 300_000


def listing_faults(
    argument: str, read: Callable[[Grid, Options], _Result], grid: Grid, options: Options
) -> _Result:
    """`read(grid, options)`, or one refusal with all its faults. `argument` names the grid."""
    try:
        return read(grid, options)
    except RowsError as first:
        found: list[InputError] = [first]
    most = min(MOST_FAULTS, max(2, _MOST_ROWS_REREAD // max(len(grid), 1)))
    while isinstance(fault := found[-1], RowsError) and len(found) <= most:
        lines = set(fault.lines) if fault.argument == argument else set()
        if not lines and not fault.assumed:
            break
        grid = [[None] * len(row) if i in lines else row for i, row in enumerate(grid)]
        options = replace(options, **fault.assumed)
        try:
            read(grid, options)
            break
        except InputError as error:
            if str(error) in map(str, found) or isinstance(error, NothingLeftError):
                break
            found.append(error)
    raise _joined(found[:most], more=len(found) > most)


class NothingLeftError(InputError):
    """A table has no rows to use, which is no fault of its own if the faulty ones were left out."""


def _joined(faults: list[InputError], more: bool) -> InputError:
    first, *others = faults
    if not others:
        return first
    parts = [
        f"({number}) {each.problem if each.argument == first.argument else each}"
        for number, each in enumerate(faults, 1)
    ]
    count = f"{'more than ' * more}{len(faults)} things need fixing."
    return InputError(first.argument, " ".join([count, *parts]))
