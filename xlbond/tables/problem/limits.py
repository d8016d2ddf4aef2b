"""The `limits` table, and the limits that the holdings' columns set on single bonds."""

import re
from collections.abc import Sequence

import numpy as np

from xlbond.arrays import Floats
from xlbond.errors import InputError
from xlbond.market.ratings import rating_score
from xlbond.notes import Note, Rank
from xlbond.solve.program.limits import Count, Limit, Measure, Turnover
from xlbond.tables.cells import Cell, Grid, unit_rules
from xlbond.tables.cells.labels import (
    DASHES,
    is_blank,
    is_prose,
    nearest,
    quoted,
    suggestion,
    to_label,
    to_labels,
)
from xlbond.tables.cells.numbers import has_unit, is_number
from xlbond.tables.cells.units import PER
from xlbond.tables.problem.bond_rules import bond_rules
from xlbond.tables.problem.dealing import Dealing
from xlbond.tables.problem.inputs import Inputs
from xlbond.tables.problem.measures import LimitRow, MeasureReader, NamedMeasure, Scale
from xlbond.tables.ranges.finder import read_table
from xlbond.tables.ranges.layout import find_header, match_headers
from xlbond.tables.ranges.options import to_choice
from xlbond.tables.ranges.table import Table

MOST_LIMITS = 2_000
_MISSPELT_LIKENESS = 0.7
_HEADERS = {
    "Measure": ("Limit", "Constraint", "Metric"),
    "Of": ("Filter", "Scope", "Applies to"),
    "Min": ("Minimum", "Lower", "Lower bound", "At least"),
    "Max": ("Maximum", "Upper", "Upper bound", "At most"),
    "Relative to": ("Relative", "Versus", "Vs", "Against"),
}
_REFERENCES = {
    "Benchmark|index|bench|bmk": "Benchmark",
    "Current|today|current portfolio": "Current",
    "absolute|none": "",
}
_SIGNS_OF_A_COLUMN = {
    "Of": r"^(for|on|group|bucket|subset|column|where|item)$",
    "Min": r"\b(min|minimum|lower|floor)\b",
    "Max": r"\b(max|maximum|upper|cap|ceiling)\b",
}
# The headers of columns that describe a limit, or show where it stands.
_REMARKS = re.compile(
    r"\b(notes?|comments?|remarks?|description|why|reason|rationale|source|ref(erence)?|clause"
    r"|name|label|title|id|no|number|rule|category|owner|by|approved|date|reviewed|updated"
    r"|today|now|current|actual|value|usage|used|headroom|status|check|ok|breach|binds"
    r"|shadow price|at|kommentar|bemerkung)\b|^#$",
    re.IGNORECASE,
)
_FILTER = re.compile(r"\w+( \w+)? ?[<>=]+ ?\S.*")
_SWITCHES = {"true", "yes", "y", "on", "false", "no", "n", "off"}


def read_limits(grid: Grid | None, inputs: Inputs) -> list[LimitRow]:
    """The table's rows, and then the rules on single bonds."""
    rows = []
    if grid is not None and not _is_only_a_header(grid):
        table = read_table(
            "limits", grid, _HEADERS, ["Measure"], inputs.options, binding=("Min", "Max")
        )
        if not (table.has("Min") or table.has("Max")):
            table.position("Max")
        if len(table) > MOST_LIMITS:
            raise table.error(
                MOST_LIMITS,
                "Measure",
                f"is past the limit of {MOST_LIMITS:,} rows. Use fewer: one row can limit each "
                "bond or issuer.",
            )
        inputs.notes.extend(table.notes)
        _check_other_columns(table, inputs)
        rows = _table_rows(table, inputs)
    return rows + bond_rules(inputs)


def _is_only_a_header(grid: Grid) -> bool:
    header = find_header(grid, _HEADERS, ["Measure"])
    if header is None or "Measure" not in match_headers(grid[header], _HEADERS):
        return False
    return all(is_blank(cell) for row in grid[header + 1 :] for cell in row)


def _check_other_columns(table: Table, inputs: Inputs) -> None:
    """Refuse a column that may be part of a limit, since the limit would change if it were passed
    over. Remarks are allowed, and numbers or switches among them get a note.
    """
    for position in table.others():
        header = table.headers[position]
        labels = list(filter(None, to_labels(table.cells(position))))
        for name, sign in _SIGNS_OF_A_COLUMN.items():
            alike = nearest(header, [name], _MISSPELT_LIKENESS) or re.search(sign, header, re.I)
            filters = name == "Of" and any(map(_FILTER.fullmatch, labels))
            if name not in table.known and labels and (alike or filters):
                raise InputError(
                    "limits",
                    f"has a column {quoted(header)} but no '{name}'. If it is that, rename it; "
                    f"if not, add an empty '{name}' column.",
                )
        words = {label.lower() for label in labels}
        is_remark = _REMARKS.search(header) or all(map(is_prose, labels)) or words <= _SWITCHES
        if not is_remark or (words and words <= {"benchmark", "current"}):
            raise InputError(
                "limits",
                f"has an unknown column, {quoted(header)}.{suggestion(header, _HEADERS)} The "
                f"columns are {', '.join(_HEADERS)}. Rename it, or head it 'Note' if it holds "
                "remarks.",
            )
        if words & _SWITCHES or any(map(is_number, labels)):
            rank = Rank.WARNING if words & _SWITCHES else Rank.ASSUMPTION
            inputs.note(Note(f"The limits' column {quoted(header)} is not used.", rank))


def _table_rows(table: Table, inputs: Inputs) -> list[LimitRow]:
    reader, rows = MeasureReader(inputs), []
    of = table.cells("Of") if table.has("Of") else [None] * len(table)
    cells = {side: table.cells(side) for side in ("Min", "Max") if table.has(side)}
    wheres = [f"row {line + 1}" for line in table.lines]
    names, bases = table.labels("Measure"), _bases(table, wheres)
    measured = [reader.read(*row) for row in zip(wheres, names, of, strict=True)]
    shares_in_percent = _shares_are_percent(table, measured, cells)
    if shares_in_percent:
        inputs.note(
            "The limits' weights and turnovers state no unit, so we read them as percent (5 is 5%)."
        )
    for row, (each, basis) in enumerate(zip(measured, bases, strict=True)):
        sides, reference = [], _reference(table, row, each.measure, basis, inputs)
        title = f"{each.name} of {to_label(of[row])}" if to_label(of[row]) else each.name
        title += f" relative to {basis}" * bool(basis)
        for side, column in cells.items():
            if is_blank(column[row]) or column[row] in DASHES:
                continue
            sign = 1 if side == "Max" else -1
            if each.scale is Scale.RATING and (score := rating_score(to_label(column[row]))):
                if basis:
                    raise table.error(row, side, "is a rating. Give a distance in notches, as 1.")
                # The minimum quality is the maximum score.
                sign, bound = -sign, score
            else:
                bound = _bound(table, row, side, each, shares_in_percent, inputs)
                if basis:
                    _check_distance(table, row, side, each, bound)
            if each.scale is Scale.COLUMN:
                reader.columns.where = f"in {wheres[row]}, "
                bound = reader.columns.in_units_of(to_label(of[row]), bound, has_unit(column[row]))
            if each.upper_only and sign < 0:
                if bound + np.max(reference) <= 0:
                    continue
                raise table.error(row, side, f"is set, but {each.name} takes only a Max. Clear it.")
            if isinstance(each.measure, Count):
                _check_count(table, row, side, each.measure, bound, bool(basis), inputs)
            bounds = np.full(len(each.measure.members), bound)
            sides.append(Limit(wheres[row], title, each.measure, sign, bounds, reference))
        if not sides:
            inputs.note(
                f"In the limits, {wheres[row]} ({title}) has no Min or Max, so it limits nothing."
            )
        rows.append(
            LimitRow(each.name, to_label(of[row]), each.measure, tuple(sides), basis, reference)
        )
    return rows


def _bases(table: Table, wheres: Sequence[str]) -> list[str]:
    """What each row is relative to: Benchmark, Current, or "" for nothing."""
    if "Relative to" not in table.known:
        return [""] * len(table)
    return [
        to_choice("limits", label, f"{table.name('Relative to')} in {where}", _REFERENCES)
        if label and label not in DASHES
        else ""
        for label, where in zip(table.labels("Relative to"), wheres, strict=True)
    ]


def _reference(
    table: Table, row: int, measure: Measure, basis: str, inputs: Inputs
) -> Floats | float:
    """The measure's figures for the portfolio that the row is relative to."""
    portfolio = inputs.portfolio
    of_trades = isinstance(measure, Turnover) or (
        isinstance(measure, Count) and measure.reference is portfolio.weights
    )
    if not basis or (of_trades and basis == "Current"):
        return 0.0
    if basis == "Current":
        # Today's weights leave out the cash flow. An amount of money is the same either way.
        growth = portfolio.value / (portfolio.value - portfolio.cash_flow)
        return measure.values(portfolio.weights * (growth if measure.unit == 1 else 1.0))
    if of_trades:
        raise table.error(row, "Relative to", "is Benchmark, which has no trades. Clear it.")
    lacking = "is Benchmark, but the holdings have no Benchmark column. Add its weights."
    return measure.values(inputs.benchmark(lambda _: table.error(row, "Relative to", lacking)))


def _check_distance(table: Table, row: int, side: str, each: NamedMeasure, bound: float) -> None:
    """Distances are small, so a bare one that would be a usual level is in doubt."""
    cell = table.cells(side)[row]
    if has_unit(cell) or table.header(side).unit in PER:
        return
    size = abs(float(table.take([row]).numbers(side, size="small")[0]))
    is_wide_rate = each.scale is Scale.RATE and size not in unit_rules.DISTANCE_IN_A_RATE.decimal
    if is_wide_rate or (each.scale is Scale.SHARE and abs(bound) == 1):
        problem = f"holds {quoted(cell)}, a distance whose unit is in doubt. Add % or bp to it."
        raise table.error(row, side, problem)


def _check_count(
    table: Table, row: int, side: str, count: Count, bound: float, is_relative: bool, inputs: Inputs
) -> None:
    cell = quoted(table.cells(side)[row])
    if bound != round(bound) or (bound < 0 and not is_relative):
        raise table.error(row, side, f"holds {cell}. Give a whole number of bonds.")
    if side == "Min" and (bound > 0 or is_relative):
        lots, counted = Dealing(inputs).lots, np.ones(len(count.members)) @ count.rows > 0
        if lots is None or not lots.ruled[counted].all():
            raise table.error(
                row,
                side,
                f"holds {cell}, but with no least size a position of one cent would count. Set "
                "the option 'min trade' or 'lot', or give every bond a Min Piece.",
            )


def _shares_are_percent(
    table: Table, measured: Sequence[NamedMeasure], cells: dict[str, list[Cell]]
) -> bool:
    """One unit for all the bare weights and turnovers. No share of a portfolio is above 1."""
    bare = {
        (row, side): float(table.take([row]).numbers(side, size="small")[0])
        for side, column in cells.items()
        for row, cell in enumerate(column)
        if measured[row].scale is Scale.SHARE and is_number(cell) and not has_unit(cell)
        if table.header(side).unit not in PER
    }
    largest = max(map(abs, bare.values()), default=0)
    in_percent = largest in unit_rules.SHARES.percent
    for (row, side), value in bare.items():
        if in_percent and 0 < abs(value) < 1:
            raise table.error(
                row,
                side,
                f"holds {value:g} while another weight holds {largest:g}, so its unit is in doubt. "
                "Write each with a % sign.",
            )
    return in_percent


def _bound(
    table: Table, row: int, side: str, each: NamedMeasure, shares_in_percent: bool, inputs: Inputs
) -> float:
    one = table.take([row])
    cell, unit = one.cells(side)[0], table.header(side).unit
    value = float(one.numbers(side, size="large" if each.scale is Scale.MONEY else "small")[0])
    if each.scale not in (Scale.SHARE, Scale.RATE) or has_unit(cell):
        return value
    if unit in PER:
        return value / PER[unit]
    if each.scale is Scale.SHARE:
        return value / 100 if shares_in_percent else value
    if abs(value) in unit_rules.LIMIT_ON_A_RATE.decimal:
        return value
    if abs(value) not in unit_rules.LIMIT_ON_A_RATE.percent:
        raise table.error(
            row, side, f"holds {quoted(cell)}, whose unit is in doubt. Add % or bp to it."
        )
    inputs.note(f"The {each.name} limit of {value:g} was read as {value:g}%.")
    return value / 100
