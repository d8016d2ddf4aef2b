"""From the arguments of each set formula to its block."""

import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from xlbond.arrays import Floats
from xlbond.errors import InputError
from xlbond.market.factors import Factor, labels_of
from xlbond.sets.base import positions_of
from xlbond.sets.curve_shape import RULES
from xlbond.tables.cells import Cell, Grid, unit_rules
from xlbond.tables.cells.labels import (
    filled_cells,
    is_error,
    listed,
    quoted,
    to_label,
    word_key,
)
from xlbond.tables.cells.numbers import has_unit, to_number, to_probability
from xlbond.tables.cells.units import AS_WRITTEN, LEVEL_BOUND, is_market_factor
from xlbond.tables.ranges.finder import read_table
from xlbond.tables.ranges.options import DEFAULTS, Options, to_choice
from xlbond.tables.rates.factor_tables import (
    column_factors,
    to_factor,
    value_columns,
    with_row_names,
)
from xlbond.tables.uncertainty import moves
from xlbond.tables.uncertainty.blocks import NO_TABLE, Block, Labelled, read_block
from xlbond.tables.uncertainty.covariance import read_covariance
from xlbond.tables.uncertainty.move_units import move_matrix

_LINEAR_HEADERS = {
    "Name": ("Row", "Condition", "Constraint", "Label"),
    "Min": ("Minimum", "Lower", "Lower bound"),
    "Max": ("Maximum", "Upper", "Upper bound"),
}
_LIST_HEADERS = {"group", "groups", "rating", "ratings", "factor", "factors", "tenor", "tenors"}
# A lower confidence was probably meant as the share that is left out.
_USUAL_CONFIDENCE = 0.5


def one_cell(argument: str, grid: Grid) -> Cell:
    """The value in a range that must hold just one."""
    cells = filled_cells(grid)
    if len(cells) != 1:
        raise InputError(
            argument, f"must be one value, but is a range of {len(cells):,}. Give one cell."
        )
    return cells[0]


def any_set_block(argument: str, grid: Grid, options: Options = DEFAULTS) -> Block:
    """A set's block, or the ellipsoid about today of a bare covariance."""
    block = read_block(argument, grid)
    if block is not None:
        return block
    header = {word_key(to_label(cell)) for row in grid[:3] for cell in row if isinstance(cell, str)}
    for words, formula in (({"min", "max"}, "RB_BOX"), ({"scenario"}, "RB_SCENARIOS")):
        if words <= header:
            raise InputError(
                argument, f"is neither a covariance nor a set. Wrap this table in {formula}(...)."
            )
    factors, matrix, notes = read_covariance(argument, grid, options)
    confidence = options.confidence
    notes.append(f"The covariance is taken as a {100 * confidence:.6g}% ellipsoid about today.")
    return _ellipsoid(factors, matrix, np.zeros(len(factors)), {"Confidence": confidence}, notes)


def ellipsoid_block(
    covariance: Grid, confidence: Grid | None, centre: Grid | None, radius: Grid | None
) -> Block:
    """The block of RB_ELLIPSOID."""
    factors, matrix, notes = read_covariance("covariance", covariance)
    size: dict[str, Cell] = {"Confidence": DEFAULTS.confidence}
    if confidence is not None:
        size = {"Confidence": to_probability("confidence", one_cell("confidence", confidence))}
    if radius is not None:
        size = {"Radius": _at_least_zero("radius", radius)}
        if confidence is not None:
            notes.append("The ellipsoid's size is its radius; its confidence is not used.")
    middle = np.zeros(len(factors))
    if centre is not None:
        named, shifts, more = moves.read_centre("centre", centre)
        if strangers := [factor.label for factor in named if factor not in set(factors)]:
            raise InputError(
                "centre",
                f"names {listed(strangers)}, which the covariance does not. Remove that row, or "
                "label the two alike.",
            )
        middle[positions_of(named, factors)] = shifts
        notes += more
        if left_out := [factor.label for factor in factors if factor not in set(named)]:
            notes.append(f"The centre leaves out {listed(left_out)}, which we took as no move.")
    return _ellipsoid(factors, matrix, middle, size, notes)


def _ellipsoid(
    factors: Sequence[Factor],
    matrix: Floats,
    centre: Floats,
    size: dict[str, Cell],
    notes: list[str],
) -> Block:
    confidence = size.get("Confidence")
    if isinstance(confidence, float) and confidence < _USUAL_CONFIDENCE:
        notes.append(
            f"A confidence of {100 * confidence:.6g}% leaves most moves outside the ellipsoid; "
            f"to leave that share out, give {100 - 100 * confidence:.6g}%."
        )
    table = _by_factor(factors, ["Centre", *labels_of(factors)], centre, matrix)
    return Block("Ellipsoid", table, size, notes=notes)


def box_block(bounds: Grid) -> Block:
    """The block of RB_BOX."""
    factors, lower, upper, notes = moves.read_bounds("bounds", bounds)
    sides = [np.where(np.isfinite(side), side, np.nan) for side in (lower, upper)]
    return Block("Box", _by_factor(factors, ["Min", "Max"], *sides), notes=notes)


def perturbation_block(bounds: Grid, kappa: Grid | None, omega: Grid | None) -> Block:
    """The block of RB_PERTURB."""
    box, given = box_block(bounds), {"kappa": kappa, "omega": omega}
    sizes = {key.capitalize(): _at_least_zero(key, grid) for key, grid in given.items() if grid}
    notes = list(box.notes)
    notes += (
        f"{key} is in decimals squared, where 1% squared is 0.0001; {size:g} allows moves of "
        f"{np.sqrt(size):,.0%}."
        for key, size in sizes.items()
        if size not in unit_rules.USUAL_SUM_OF_SQUARED_MOVES
    )
    return Block("Perturbation", box.table, sizes, notes=notes)


def scenarios_block(scenarios: Grid, confidence: Grid | None = None) -> Block:
    """The block of RB_SCENARIOS."""
    names, factors, matrix, notes = moves.read_scenarios("scenarios", scenarios)
    size: dict[str, Cell] = {}
    if confidence is not None:
        share = to_probability("confidence", one_cell("confidence", confidence))
        size["Confidence"] = share
        if share < _USUAL_CONFIDENCE:
            notes.append(
                f"A confidence of {100 * share:.6g}% averages most of the scenarios; for their "
                f"worst {100 * share:.6g}%, give {100 - 100 * share:.6g}%."
            )
    table = Labelled("Scenario", names, labels_of(factors), matrix)
    return Block("Scenarios", table, size, notes=notes)


def factors_block(loadings: Grid, drivers: Sequence[Block], specific: Grid | None) -> Block:
    """The block of RB_FACTORS."""
    factors, names, matrix, notes = moves.read_loadings("loadings", loadings)
    sizes = np.zeros(len(factors))
    if specific is not None:
        own, given, more = moves.read_specific("specific", specific)
        notes += more
        factors = tuple(dict.fromkeys((*factors, *own)))
        matrix = np.pad(matrix, ((0, len(factors) - len(matrix)), (0, 0)))
        sizes = np.zeros(len(factors))
        sizes[positions_of(own, factors)] = given
    table = _by_factor(factors, ["Specific", *labels_of(names)], sizes, matrix)
    return Block("Factors", table, inner=drivers, notes=notes)


def linear_block(rows: Grid, on: Grid | None) -> Block:
    """The block of RB_LINEAR."""
    choices = {"moves|move|changes": "moves", "levels|level": "levels"}
    basis = to_choice("on", one_cell("on", on), "it", choices) if on else "moves"
    table = read_table(
        "rows", rows, _LINEAR_HEADERS, ["Name"], open_ended=True, binding=("Min", "Max")
    )
    table = with_row_names(table, _LINEAR_HEADERS)
    sides = [side for side in ("Min", "Max") if side in table.known]
    if not sides:
        table.position("Max")
    columns = [i for i in value_columns(table) if i not in table.known.values()]
    if not columns:
        raise InputError("rows", "has no factor. Add a column of coefficients for each one.")
    factors, notes = column_factors(table, columns), list(table.notes)
    coefficients = table.rate_matrix(columns, "", AS_WRITTEN, blank=0.0)
    what = "The rows' Min and Max"
    if basis == "levels":
        given = table.rate_matrix(sides, what, LEVEL_BOUND, notes, np.nan)
    else:
        leading = [_leading_factor(factors, row) for row in coefficients]
        given = move_matrix(table, sides, leading, what, notes, np.nan, factors_run=None)
    for empty, lacking in ((coefficients == 0, "coefficient"), (np.isnan(given), "Min or Max")):
        table.refuse(np.asarray(empty.all(axis=1)), "Name", f"has no {lacking}. Type one.")
    bounds = np.full((len(table), 2), np.nan)
    bounds[:, [("Min", "Max").index(side) for side in sides]] = given
    names = [name or f"Row {row + 1}" for row, name in enumerate(table.labels("Name"))]
    values = np.column_stack([coefficients, bounds])
    labelled = Labelled("Name", names, [*labels_of(factors), "Min", "Max"], values)
    return Block("Linear", labelled, {"On": basis}, notes=notes)


def _leading_factor(factors: Sequence[Factor], coefficients: Floats) -> Factor:
    """The factor whose unit a condition's bounds are in: a proportion only if all of them are."""
    used = list(compress(factors, coefficients != 0)) or factors
    return min(used, key=lambda factor: (factor.is_proportion, not is_market_factor(factor)))


def shape_block(rule: Grid, items: Grid | None) -> Block:
    """The block of RB_SHAPE."""
    name = to_choice("rule", one_cell("rule", rule), "it", {each: each for each in RULES})
    if name == "floor":
        return _floor_block(items)
    cells = filled_cells(items)
    if error := next(filter(is_error, cells), None):
        raise InputError("items", f"holds the error {error}. Fix the formula there.")
    labels = list(map(to_label, cells))
    if len(labels) == 1:
        labels = [label.strip() for label in re.split("[,;<]", labels[0]) if label.strip()]
    if labels and word_key(labels[0]) in _LIST_HEADERS:
        labels = labels[1:]
    table = _by_factor(list(map(to_factor, labels)), [], np.zeros((len(labels), 0)))
    return Block("Shape", table, {"Rule": name})


def _floor_block(items: Grid | None) -> Block:
    if items is None:
        return Block("Shape", NO_TABLE, {"Rule": "floor", "Floor": 0.0})
    cell = one_cell("items", items)
    rate = to_number("items", cell, "the floor", "small")
    if abs(rate) not in unit_rules.FLOOR.decimal and not has_unit(cell):
        raise InputError("items", f"the unit of the floor {quoted(cell)} is in doubt. Add % to it.")
    return Block("Shape", NO_TABLE, {"Rule": "floor", "Floor": rate})


def _at_least_zero(argument: str, grid: Grid) -> float:
    value = to_number(argument, one_cell(argument, grid), "it", "small")
    if value < 0:
        raise InputError(argument, f"is {value:g}. Give zero or more.")
    return value


def _by_factor(factors: Sequence[Factor], columns: Sequence[str], *values: Floats) -> Labelled:
    return Labelled("Factor", labels_of(factors), columns, np.column_stack(values))
