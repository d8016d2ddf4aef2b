"""The one list of RB_ formulas, and the one way to call them."""

import importlib
import logging
import pkgutil
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from xlbond.blas import one_thread
from xlbond.errors import FAILURE_PREFIX, InputError, XlbondError
from xlbond.formulas.cache import call_key
from xlbond.formulas.declare import DECLARED, Formula
from xlbond.tables.cells import Grid
from xlbond.tables.cells.labels import is_blank, is_error

_LONGEST_CELL = 32_767


@lru_cache(maxsize=1)
def all_formulas() -> Mapping[str, Formula]:
    """Every formula declared in this package, by name, in alphabetical order."""
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    return dict(sorted(DECLARED.items()))


def find_formula(name: str) -> Formula:
    """The formula of that name, in any case, with or without `RB_`."""
    known = all_formulas()
    wanted = "RB_" + name.strip().upper().removeprefix("RB_")
    if wanted not in known:
        nearest = get_close_matches(wanted, known, n=1, cutoff=0)[0]
        raise InputError("formula", f"there is no '{name}'. Did you mean {nearest}?")
    return known[wanted]


def evaluate(name: str, args: Sequence[object]) -> Grid:
    """Calculate a formula here, raising XlbondError on bad input.

    An argument is a 2-D list of cells, one cell, or None for a blank.
    """
    declared = find_formula(name)
    grids = [as_grid(value) for value in args]
    for grid in grids:
        if grid is not None and (passed_on := failure_of(grid)):
            raise XlbondError(passed_on.removeprefix(FAILURE_PREFIX))
    with one_thread():
        return declared.function(*_bind(declared, grids))


def call(name: str, args: Sequence[object]) -> Grid:
    """As `evaluate`, but any failure is returned as one `#RB! ` cell."""
    try:
        return evaluate(name, args)
    except XlbondError as error:
        return failure(str(error))
    except Exception as error:
        logging.getLogger(__name__).debug("%s failed", name, exc_info=True)
        return failure(
            f"{name} met an internal fault ({type(error).__name__}: {error}). "
            "Please report it, with the inputs if you can share them."
        )


def problem_key(declared: Formula, args: Sequence[object]) -> bytes:
    """A key that is the same for all the calls that share work, however blanks are given."""
    shared = declared.replaced(args, **dict.fromkeys(declared.same_problem))
    return call_key(declared.name, *map(as_grid, shared))[0]


def failure(message: str) -> Grid:
    """The one `#RB! ` cell that shows this message."""
    return [[(FAILURE_PREFIX + message)[:_LONGEST_CELL]]]


def failure_of(grid: Grid) -> str | None:
    """The `#RB! ` text, if that is what these cells begin with."""
    first = grid[0][0] if grid and grid[0] else None
    return first if isinstance(first, str) and first.startswith(FAILURE_PREFIX) else None


def as_grid(value: Any) -> Grid | None:
    """The rows of an argument; None if all its cells are blank."""
    if not isinstance(value, list | tuple):
        value = [[value]]
    elif value and not isinstance(value[0], list | tuple):
        value = [value]
    rows: Grid = value if type(value) is list else list(value)
    if set(map(type, rows)) != {list}:
        rows = [row if isinstance(row, list) else list(row) for row in rows]
    filled = any(cell is not None and not is_blank(cell) for row in rows for cell in row)
    return rows if filled else None


def _bind(declared: Formula, grids: list[Grid | None]) -> list[Grid | None]:
    count = len(declared.arguments)
    if any(grid is not None for grid in grids[count:]):
        raise InputError(
            declared.name, f"{len(grids)} arguments are too many. Write {declared.signature}."
        )
    grids = (grids + [None] * count)[:count]
    for argument, grid in zip(declared.arguments, grids, strict=True):
        if grid is None and not argument.blank_ok:
            raise InputError(argument.name, f"is blank, but is needed. {argument.help}")
        if grid is not None and len(grid) == 1 == len(grid[0]) and is_error(grid[0][0]):
            raise InputError(
                argument.name,
                f"holds the error {grid[0][0]}. Fix the name, reference or formula given for it.",
            )
    return grids
