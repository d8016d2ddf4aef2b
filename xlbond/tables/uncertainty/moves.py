"""Tables of factor moves, as decimals. Each reader's last result is its notes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlbond.arrays import Floats
from xlbond.errors import InputError
from xlbond.market.factors import Factor
from xlbond.tables.cells import Grid
from xlbond.tables.cells.labels import DASHES, counted
from xlbond.tables.cells.units import AS_WRITTEN
from xlbond.tables.ranges.options import DEFAULTS, Options
from xlbond.tables.ranges.table import Table
from xlbond.tables.rates.factor_tables import (
    SCENARIO_SYNONYMS,
    column_factors,
    is_spelled_tenor,
    read_block,
    read_factor_list,
    row_factors,
    stated_unit,
    transposed,
    value_columns,
    with_row_names,
)
from xlbond.tables.uncertainty.blocks import holds_a_set
from xlbond.tables.uncertainty.move_units import move_matrix, refuse_unit_from_strangers

Factors = tuple[Factor, ...]

_BOUNDS = {
    "Min": ("Minimum", "Lower", "Low", "Lower Bound", "Min Move", "Down", "Floor", "From"),
    "Max": ("Maximum", "Upper", "High", "Upper Bound", "Max Move", "Up", "Cap", "To"),
}


def _read_one_column(
    argument: str, grid: Grid, name: str, synonyms: Sequence[str], options: Options
) -> tuple[Table, Factors, Floats, list[str]]:
    table = read_factor_list(argument, grid, {name: synonyms}, [name], options)
    factors, notes = row_factors(table), list(table.notes)
    what = f"The {argument} {name.lower()}s"
    return table, factors, move_matrix(table, [name], factors, what, notes)[:, 0], notes


def read_centre(
    argument: str, grid: Grid, options: Options = DEFAULTS
) -> tuple[Factors, Floats, list[str]]:
    """The factors, and the expected move of each."""
    synonyms = ("Moves", "Centre", "Center", "Mean", "Change", "Shift", "Shock", "Value")
    return _read_one_column(argument, grid, "Move", synonyms, options)[1:]


def read_specific(
    argument: str, grid: Grid, options: Options = DEFAULTS
) -> tuple[Factors, Floats, list[str]]:
    """The factors, and the size of each one's own move."""
    synonyms = ("Sizes", "Specific", "Volatility", "Vol", "Sigma", "Move", "Value")
    table, factors, sizes, notes = _read_one_column(argument, grid, "Size", synonyms, options)
    table.refuse(sizes < 0, "Size", "holds {}. A size cannot be negative.")
    return factors, sizes, notes


def read_bounds(
    argument: str, grid: Grid, options: Options = DEFAULTS
) -> tuple[Factors, Floats, Floats, list[str]]:
    """The factors, and their lowest and highest moves. A blank side is infinite."""
    table = read_factor_list(argument, grid, _BOUNDS, [], options)
    sides = [side for side in _BOUNDS if table.has(side)]
    if not sides or (len(sides) == 1 and table.others()):
        table.position(next(side for side in _BOUNDS if side not in sides))
    factors, notes = row_factors(table), list(table.notes)
    given = move_matrix(table, sides, factors, "The bounds", notes, np.nan)
    bounds = {"Min": np.full(len(table), -np.inf), "Max": np.full(len(table), np.inf)}
    for side, values in zip(sides, given.T, strict=True):
        bounds[side] = np.where(np.isnan(values), bounds[side], values)
    table.refuse(
        bounds["Min"] > bounds["Max"],
        "Min",
        "holds {}, which is above its Max, so the set is empty. Swap or correct them.",
    )
    return factors, bounds["Min"], bounds["Max"], notes


def read_scenarios(
    argument: str, grid: Grid, options: Options = DEFAULTS
) -> tuple[list[str], Factors, Floats, list[str]]:
    """The names, the factors, and a row of moves for each scenario."""
    if holds_a_set(grid):
        raise InputError(argument, "is a set, not a table of scenarios. Give the table itself.")
    table = _scenario_rows(read_block(argument, grid, "Scenario", options))
    columns = value_columns(table)
    factors, notes = column_factors(table, columns), list(table.notes)
    refuse_unit_from_strangers(table, columns, factors)
    moves = move_matrix(
        table, columns, factors, "The scenarios' moves", notes, np.nan, DASHES, "across"
    )
    blank = np.isnan(moves)
    if blank.all(axis=1).any():
        where = table.where(int(blank.all(axis=1).argmax()))
        raise InputError(argument, f"{where} has no moves. Type them, or delete the row.")
    if blank.any():
        notes.append(f"We took {counted(int(blank.sum()), 'blank scenario cell')} as no move.")
    names = [name or f"Scenario {row + 1}" for row, name in enumerate(table.labels(table.key))]
    return names, factors, np.nan_to_num(moves), notes


def _scenario_rows(table: Table) -> Table:
    """The table with a row for each scenario, and a column for names even if it has none."""
    key = table.key
    named_factors = table.header(key).keys[-1:] in (("factor",), ("tenor",))
    factors_run_down = named_factors or any(map(is_spelled_tenor, table.cells(key)))
    if not factors_run_down or any(map(is_spelled_tenor, table.header_cells)):
        return with_row_names(table, {"Scenario": (*SCENARIO_SYNONYMS, "Factor", "Tenor")})
    kept = [key, *value_columns(table)]
    header, *rows = transposed(
        [[row[i] for i in kept] for row in (table.header_cells, *table.rows)]
    )
    lines = range(1, len(rows) + 1)
    return replace(table, header_cells=header, rows=rows, lines=lines, known={}, key=0, across=True)


def read_loadings(
    argument: str, grid: Grid, options: Options = DEFAULTS
) -> tuple[Factors, Factors, Floats, list[str]]:
    """The factors, the drivers, and each factor's move for a unit of each driver."""
    table = read_block(argument, grid, "Factor", options)
    columns = value_columns(table)
    matrix = table.rate_matrix(columns, "", AS_WRITTEN, blank=0.0, unit=stated_unit(table))
    return row_factors(table), column_factors(table, columns), matrix, list(table.notes)
