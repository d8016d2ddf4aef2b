"""The `limits` table, and the limits that the holdings' columns set on single bonds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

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
_SIGNS = {"Min": -1, "Max": 1}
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
        for name in _SIGNS_OF_A_COLUMN:
            if name not in table.known and labels and _looks_like(name, header, labels):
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


def _looks_like(name: str, header: str, labels: Sequence[str]) -> bool:
    """Whether a column's header, or its cells, suggest that it is the one of this name."""
    if nearest(header, [name], _MISSPELT_LIKENESS):
        return True
    holds_filters = name == "Of" and any(map(_FILTER.fullmatch, labels))
    return holds_filters or bool(re.search(_SIGNS_OF_A_COLUMN[name], header, re.IGNORECASE))


@dataclass(frozen=True)
class _Bound:
    """A row's Min or Max, as it is written. `basis` is what the row is relative to."""

    table: Table
    row: int
    side: str
    cell: Cell
    of: NamedMeasure
    basis: str

    @property
    def is_bare(self) -> bool:
        return not has_unit(self.cell) and self.table.header(self.side).unit not in PER

    @property
    def number(self) -> float:
        one, is_money = self.table.take([self.row]), self.of.scale is Scale.MONEY
        return float(one.numbers(self.side, size="large" if is_money else "small")[0])

    def error(self, problem: str) -> InputError:
        return self.table.error(self.row, self.side, problem)


def _table_rows(table: Table, inputs: Inputs) -> list[LimitRow]:
    reader, rows = MeasureReader(inputs), []
    of = table.cells("Of") if table.has("Of") else [None] * len(table)
    wheres = [f"row {line + 1}" for line in table.lines]
    names, bases = table.labels("Measure"), _bases(table, wheres)
    measured = [reader.read(*row) for row in zip(wheres, names, of, strict=True)]
    bounds = {
        (row, side): _Bound(table, row, side, cell, measured[row], bases[row])
        for side in filter(table.has, _SIGNS)
        for row, cell in enumerate(table.cells(side))
        if not (is_blank(cell) or cell in DASHES)
    }
    in_percent = _shares_are_percent(list(bounds.values()), inputs)
    for row, (each, basis, scope) in enumerate(zip(measured, bases, to_labels(of), strict=True)):
        sides, reference = [], _reference(table, row, each.measure, basis, inputs)
        title = " of ".join(filter(None, [each.name, scope]))
        title += f" relative to {basis}" * bool(basis)
        reader.columns.where = f"in {wheres[row]}, "
        for bound in filter(None, (bounds.get((row, side)) for side in _SIGNS)):
            sign, level = _sign_and_level(bound, in_percent, inputs)
            if each.scale is Scale.COLUMN:
                level = reader.columns.in_units_of(scope, level, has_unit(bound.cell))
            if _can_bind(bound, sign, level + np.max(reference)):
                levels = np.full(len(each.measure.members), level)
                sides.append(Limit(wheres[row], title, each.measure, sign, levels, reference))
        if not sides:
            inputs.note(
                f"In the limits, {wheres[row]} ({title}) has no Min or Max, so it limits nothing."
            )
        rows.append(LimitRow(each.name, scope, each.measure, tuple(sides), basis, reference))
    return rows


def _sign_and_level(bound: _Bound, in_percent: bool, inputs: Inputs) -> tuple[int, float]:
    """Whether the bound is from above (1) or below (−1), and at what level."""
    if bound.of.scale is Scale.RATING and (score := rating_score(to_label(bound.cell))):
        if bound.basis:
            raise bound.error("is a rating. Give a distance in notches, as 1.")
        return -_SIGNS[bound.side], score  # The minimum quality is the maximum score.
    level = _level(bound, in_percent, inputs)
    if bound.basis and bound.is_bare:
        _check_distance(bound, level)
    if isinstance(bound.of.measure, Count):
        _check_count(bound, bound.of.measure, level, inputs)
    return _SIGNS[bound.side], level


def _can_bind(bound: _Bound, sign: int, level: float) -> bool:
    """A Min on a measure that takes only a Max is passed over if it is zero, and else refused."""
    if sign > 0 or not bound.of.upper_only:
        return True
    if level > 0:
        raise bound.error(f"is set, but {bound.of.name} takes only a Max. Clear it.")
    return False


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


def _check_distance(bound: _Bound, level: float) -> None:
    """Distances are small, so a bare one that would be a usual level is in doubt."""
    scale, size = bound.of.scale, abs(bound.number)
    is_wide_rate = scale is Scale.RATE and size not in unit_rules.DISTANCE_IN_A_RATE.decimal
    if is_wide_rate or (scale is Scale.SHARE and abs(level) == 1):
        raise bound.error(
            f"holds {quoted(bound.cell)}, a distance whose unit is in doubt. Add % or bp to it."
        )


def _check_count(bound: _Bound, count: Count, level: float, inputs: Inputs) -> None:
    if level != round(level) or (level < 0 and not bound.basis):
        raise bound.error(f"holds {quoted(bound.cell)}. Give a whole number of bonds.")
    if bound.side == "Min" and (level > 0 or bound.basis):
        lots, counted = Dealing(inputs).lots, np.ones(len(count.members)) @ count.rows > 0
        if lots is None or not lots.ruled[counted].all():
            raise bound.error(
                f"holds {quoted(bound.cell)}, but with no least size a position of one cent would "
                "count. Set the option 'min trade' or 'lot', or give every bond a Min Piece."
            )


def _shares_are_percent(bounds: Sequence[_Bound], inputs: Inputs) -> bool:
    """One unit for all the bare weights and turnovers. No share of a portfolio is above 1."""
    bare = [b for b in bounds if b.of.scale is Scale.SHARE and is_number(b.cell) and b.is_bare]
    largest = max((abs(each.number) for each in bare), default=0)
    if largest not in unit_rules.SHARES.percent:
        return False
    if small := next((each for each in bare if 0 < abs(each.number) < 1), None):
        raise small.error(
            f"holds {small.number:g} while another weight holds {largest:g}, so its unit is in "
            "doubt. Write each with a % sign."
        )
    inputs.note(
        "The limits' weights and turnovers state no unit, so we read them as percent (5 is 5%)."
    )
    return True


def _level(bound: _Bound, in_percent: bool, inputs: Inputs) -> float:
    """The bound's number, as a decimal if it is a share or a rate."""
    value, scale, unit = bound.number, bound.of.scale, bound.table.header(bound.side).unit
    if scale not in (Scale.SHARE, Scale.RATE) or has_unit(bound.cell):
        return value
    if unit in PER:
        return value / PER[unit]
    if scale is Scale.SHARE:
        return value / 100 if in_percent else value
    if abs(value) in unit_rules.LIMIT_ON_A_RATE.decimal:
        return value
    if abs(value) not in unit_rules.LIMIT_ON_A_RATE.percent:
        raise bound.error(f"holds {quoted(bound.cell)}, whose unit is in doubt. Add % or bp to it.")
    inputs.note(f"The {bound.of.name} limit of {value:g} was read as {value:g}%.")
    return value / 100
