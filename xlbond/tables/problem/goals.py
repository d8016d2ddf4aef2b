"""The `goal` and `goals` arguments."""

import re
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from xlbond.errors import InputError
from xlbond.solve.program.goal import Goal, GoalTerm, Reward, TradeCost
from xlbond.solve.program.variance import Variance
from xlbond.tables.cells import Cell, Grid, unit_rules
from xlbond.tables.cells.headers import parse_header
from xlbond.tables.cells.labels import filled_cells, is_blank, quoted, to_label, word_key
from xlbond.tables.cells.numbers import has_unit, is_number, to_number
from xlbond.tables.problem.dealing import Dealing
from xlbond.tables.problem.inputs import Inputs
from xlbond.tables.problem.variances import deviation_from
from xlbond.tables.ranges.pairs import read_pairs

TERMS = ("turnover", "tracking", "risk", "cost", "yield")
KEYS = ("lambda", "max loss", *TERMS)
MOST_GOALS = 500


def read_goal_keys(argument: str, grid: Grid, notes: list[str]) -> dict[str, float]:
    """The number for each key given. One bare number is λ."""
    cells = filled_cells(grid)
    if len(cells) == 1 and is_number(cells[0]):
        if "%" in to_label(cells[0]):
            raise InputError(
                argument,
                "a bare number is taken as lambda, the weight put on safety, but "
                f"{quoted(cells[0])} looks like a loss. Write 'max loss={to_label(cells[0])}' or "
                "'lambda=...'.",
            )
        pairs: dict[str, Cell] = {"lambda": cells[0]}
    else:
        pairs = read_pairs(argument, grid, KEYS)
    if not pairs:
        raise InputError(argument, "has no value for any key. Type one, as in 'max loss=10%'.")
    values = {}
    for key, cell in pairs.items():
        if key == "max loss":
            values[key] = read_loss(argument, cell, "'max loss'", notes)
        else:
            values[key] = to_number(argument, cell, f"'{key}'")
        if values[key] < 0:
            raise InputError(argument, f"'{key}' is {quoted(cell)}. Give zero or more.")
    return values


def read_loss(argument: str, cell: Cell, what: str, notes: list[str]) -> float:
    """A loss as a share of today's value, from 0.2, `20%` or 20."""
    value = to_number(argument, cell, what, "small")
    if value in unit_rules.LOSS.percent and not has_unit(cell):
        notes.append(f"A loss of {value:g} was read as {value:g}%.")
        return value / 100
    if not 0 <= value < 1:
        raise InputError(
            argument,
            f"{what} is {quoted(cell)}. Give the loss as a positive share of today's value, "
            "under 100%, as in 20% or 0.2.",
        )
    return value


def build_goal(
    argument: str, keys: Mapping[str, float], inputs: Inputs, extra: Sequence[GoalTerm] = ()
) -> Goal:
    """The goal that the keys describe. With no term at all, it is the least turnover."""
    refuse, current = partial(InputError, argument), inputs.portfolio.weights
    named = {key: keys[key] for key in TERMS if key in keys}
    if not named and not extra:
        named = {"turnover": 1.0}
    terms = list(extra)
    for key, weight in named.items():
        if weight == 0:
            continue
        if key == "turnover":
            terms.append(TradeCost(np.full(len(current), weight / 2), current))
        elif key == "cost":
            costs = Dealing(inputs).needed_costs(argument, "'cost'")
            terms.append(TradeCost(weight * costs.buy, current, weight * costs.sell))
        elif key == "yield":
            terms.append(Reward(weight * inputs.known_yields(refuse)))
        else:
            reference = inputs.benchmark(refuse) if key == "tracking" else 0 * current
            terms.append(Variance(weight, deviation_from(reference, inputs, refuse)))
    if "lambda" not in keys and "max loss" not in keys:
        inputs.note(
            "The goal has no lambda and no max loss, so the worst case does not shape it. To "
            "guard against a loss, add one, as in 'max loss=10%'."
        )
    if not extra and not any(isinstance(term, TradeCost) for term in terms):
        inputs.note(
            "Trading is free in this goal: turnover only chooses among portfolios that meet it "
            "equally well."
        )
    return Goal(
        tuple(terms), keys.get("lambda", 0.0), keys.get("max loss"), inputs.against is not None
    )


def read_goal_list(grid: Grid, notes: list[str]) -> list[dict[str, float]]:
    """Goals down or across: numbers (λ), texts such as `max loss=20%`, or columns under keys."""
    goals = _each_goal(grid)
    if not 0 < len(goals) <= MOST_GOALS:
        raise InputError("goals", f"holds {len(goals):,} goals. Give from 1 to {MOST_GOALS}.")
    return [read_goal_keys("goals", goal, notes) for goal in goals]


def _each_goal(grid: Grid) -> list[Grid]:
    rows = [row for row in grid if not all(map(is_blank, row))]
    if len(rows) > 1 and not _is_key(rows[0], 2) and _is_key([row[0] for row in rows], 2):
        rows = [list(column) for column in zip(*rows, strict=False)]
    cells = filled_cells(rows)
    if len(rows) == 1 and _is_key(cells[:1], 1):
        rows = [[cell] for cell in cells]
    if not _is_key(rows[0], 1):
        return [[[cell]] for cell in _one_to_a_cell(cells)]
    return [
        [[key, cell] for key, cell in zip(rows[0], row, strict=False) if not is_blank(key)]
        for row in rows[1:]
    ]


def _is_key(cells: Sequence[Cell], at_least: int) -> bool:
    """Whether the filled cells are all goal keys."""
    known = {word_key(key) for key in (*KEYS, "λ")}
    names = [to_label(cell) for cell in cells if not is_blank(cell)]
    matches = ("=" not in name and known.intersection(parse_header(name).keys) for name in names)
    return len(names) >= at_least and all(matches)


def _one_to_a_cell(cells: list[Cell]) -> list[Cell]:
    """The goals under any header. `0; 1; 5` is three, but `0,5` one: its comma may be decimal."""
    if word_key(to_label(cells[0])) in ("goal", "goals"):
        cells = cells[1:]
    if len(cells) != 1 or not isinstance(text := cells[0], str):
        return cells
    separator = r";|,\s" if re.search(r";|,\s", text) or text.count(",") < 2 else ","
    parts: list[Cell] = [part for part in re.split(separator, text) if part.strip()]
    return parts if all(map(is_number, parts)) else cells
