"""The columns of holdings that describe each bond: its group, curve, limits and the rest."""

from collections.abc import Sequence
from itertools import compress, count

import numpy as np

from xlbond.arrays import Bools, Floats
from xlbond.instruments.tolerances import NEGLIGIBLE
from xlbond.market.factors import label_key
from xlbond.tables.cells import Cell, unit_rules
from xlbond.tables.cells.labels import (
    DASHES,
    CellError,
    half_width,
    is_blank,
    label_keys,
    listed,
    to_labels,
)
from xlbond.tables.cells.numbers import is_number
from xlbond.tables.cells.units import COST, SHARE, SPREAD
from xlbond.tables.holdings.lots import TaxLots
from xlbond.tables.holdings.synonyms import NAMES, SIZES
from xlbond.tables.ranges.table import Table

_LABELS = ("ID", "Group", "Rating", "Curve", "Issuer")
# A hedge's notional may be several times the portfolio's value.
_LARGEST_HEDGE = 100


def read_labels(lots: TaxLots, column: str) -> list[str]:
    """A label for each bond, "" for none."""
    if column not in lots.table.known:
        return [""] * len(lots.ids)
    labels = lots.table.labels(column)
    if not DASHES.isdisjoint(labels):
        labels = ["" if label in DASHES else label for label in labels]
    if not "".join(labels).isascii():
        labels = list(map(half_width, labels))
    if lots.merged:
        lots.agreed(np.array(label_keys(labels)), column)
    return lots.firsts(labels)


def read_names(lots: TaxLots) -> list[str]:
    """Each bond's name or description; its ID if the table has neither."""
    positions = lots.table.matching({"Name": NAMES}).get("Name")
    return lots.firsts(lots.table.texts(positions[0])) if positions else lots.ids


def read_spreads(lots: TaxLots, unpriced: Bools, notes: list[str]) -> Floats:
    """The Spread of each bond that has no price; NaN for the others, and where it is blank."""
    table = lots.table
    if "Spread" in table.known and unpriced.any():
        given = table.rate_matrix(["Spread"], "Spreads", SPREAD, notes, np.nan)[:, 0]
        return np.where(unpriced, lots.agreed(given, "Spread"), np.nan)
    if "Spread" in table.known:
        notes.append("Every bond has a price, so its Spread is not used.")
    return np.full(unpriced.size, np.nan)


def read_benchmark(lots: TaxLots, notes: list[str]) -> tuple[Floats | None, float]:
    """Benchmark weights that sum to one, and their total as given.

    A lot may repeat its bond's weight, or leave it blank.
    """
    table = lots.table
    if "Benchmark" not in table.known or not any(map(is_number, table.cells("Benchmark"))):
        return None, 1.0
    by_row = table.rates("Benchmark", SHARE, blank=0.0)
    table.refuse(by_row < 0, "Benchmark", "holds {}. A benchmark weight cannot be negative.")
    weights = np.zeros(len(lots.ids))
    np.maximum.at(weights, lots.bond, by_row)
    lots.agreed(np.where(by_row == 0, weights[lots.bond], by_row), "Benchmark")
    total = float(weights.sum())
    if total and abs(total - 1) > NEGLIGIBLE:
        notes.append("Benchmark weights are scaled to add up to 100%.")
    return (weights / total, total) if total else (None, 1.0)


def read_costs(lots: TaxLots, notes: list[str]) -> Floats | None:
    """Trading costs. Exports often use the same header for what a position once cost."""
    table = lots.table
    if "Cost" not in table.known:
        return None
    values, own = table.figures(["Cost"], "large")
    is_bare = own is None and not table.header("Cost").unit
    if is_bare and np.median(np.nan_to_num(values)) not in unit_rules.USUAL_TRADING_COST:
        notes.append(
            "Cost looks like a purchase cost, so we do not use it. Head a trading cost 'Cost (bp)'."
        )
        return None
    costs = table.rates("Cost", COST, notes, blank=np.nan)
    table.refuse(costs < 0, "Cost", "holds {}. A trading cost cannot be negative.")
    return lots.agreed(costs, "Cost")


def read_weight_bounds(
    lots: TaxLots, hedge: Bools, notes: list[str]
) -> tuple[Floats | None, Floats | None]:
    """Each bond's Min and Max. A hedge's are its notional over the portfolio's value."""
    table = lots.table
    sides = [side for side in ("Min", "Max") if side in table.known]
    if not sides:
        return None, None
    bounds = dict(
        zip(sides, table.rate_matrix(sides, "Min and Max", SHARE, notes, np.nan).T, strict=True)
    )
    for side, values in bounds.items():
        outside = ((values < 0) | (values > 1)) & ~hedge[lots.bond]
        table.refuse(outside, side, "holds {}. A bond's weight is from 0 to 100%.")
        table.refuse(
            np.abs(values) > _LARGEST_HEDGE,
            side,
            "holds {}, not a share of the value. Type a weight such as 5%.",
        )
        bounds[side] = lots.agreed(values, side)
    return bounds.get("Min"), bounds.get("Max")


def read_columns(lots: TaxLots, notes: list[str]) -> dict[str, Sequence[object]]:
    """A value for each bond in every column, under its header and under its usual name."""
    table = lots.table
    labelled, sizes = ({table.known.get(name) for name in names} for names in (_LABELS, SIZES))
    by_position: dict[int, Sequence[object]] = {}
    differing = []
    ignored = {position for position, role in table.roles.items() if not role.name}
    for position in (i for i in compress(count(), table.headers) if i not in ignored):
        cells = table.cells(position)
        cells = cells if position in labelled else _as_numbers(table, cells)
        by_position[position] = lots.firsts(cells) if lots.merged else cells
        if lots.merged and position in sizes:
            if set(map(type, cells)) <= {float, int}:
                by_position[position] = lots.total(np.array(cells, float)).tolist()
        elif lots.merged and position != table.key and lots.differ(to_labels(cells)):
            differing.append(table.headers[position])
    if differing:
        notes.append(
            f"Some lots of one bond differ in {listed(differing)}, so we used the first lot's."
        )
    return _under_their_names(table, by_position | {table.key: lots.ids})


def _under_their_names(
    table: Table, by_position: dict[int, Sequence[object]]
) -> dict[str, Sequence[object]]:
    columns = {table.headers[i]: by_position[i] for i in sorted(by_position)}
    taken = set(map(label_key, columns))
    named = {role.name: i for i, role in table.roles.items() if role.name} | table.known
    return columns | {
        name: by_position[i]
        for name, i in named.items()
        if label_key(name) not in taken and i in by_position
    }


def _as_numbers(table: Table, cells: list[Cell]) -> list[Cell]:
    """Numbers stored as text become numbers, while the table still shows its decimal mark."""
    first = next((cell for cell in cells if not is_blank(cell)), None)
    if (
        not isinstance(first, str)
        or not is_number(first)
        or (first[0] == "0" and first[1:2].isdigit())
    ):
        return cells
    try:
        table.figures_in(cells, "large")  # "200.000" stays text, for its reader to judge.
        numbers = table.figures_in(cells, "any")
    except CellError:
        return cells
    # Among bare percentages, the 4.9% of a user's terms is 4.9.
    is_percent = numbers.per is not None and (numbers.values[numbers.bare] > 1).any()
    values: list[float] = (numbers.values if is_percent else numbers.plain).tolist()
    return [None if value != value else value for value in values]
