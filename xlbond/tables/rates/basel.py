"""The three sizes of the supervisory shocks: a currency's, or the user's own."""

import re

from xlbond.errors import InputError
from xlbond.market.factors import BASIS_POINT
from xlbond.market.history.scenarios import BASEL_SIZES
from xlbond.tables.cells import Cell, Grid, unit_rules
from xlbond.tables.cells.labels import filled_cells, listed, quoted, to_label
from xlbond.tables.cells.numbers import read_text, to_number
from xlbond.tables.ranges.options import Options, to_choice

SIZE_KEYS = ("parallel", "short", "long")


def read_basel_sizes(currency: Grid | None, options: Options) -> list[float]:
    """The parallel, short and long sizes as decimals. An option replaces the currency's size."""
    standards = {name: name for name in BASEL_SIZES}
    standard = to_choice("options", options.extra.get("standard", "2024"), "'standard'", standards)
    cells = filled_cells(currency)
    if len(cells) == 1 and isinstance(cells[0], str):
        cells = list(re.split(r"[/;]|, ", cells[0]))
    sizes = _currency_sizes(cells, standard)
    for key in SIZE_KEYS:
        if key in options.extra:
            sizes[key] = _size("options", key, options.extra[key])
    if len(sizes) < len(SIZE_KEYS):
        given = (
            f"we have no Basel shock sizes for {listed(map(quoted, cells), 4)}"
            if cells
            else "is blank"
        )
        raise InputError(
            "currency",
            f"{given}. Give one of {', '.join(BASEL_SIZES[standard])}, or your own parallel, "
            "short and long sizes in basis points, as in '200/300/150'.",
        )
    return [sizes[key] for key in SIZE_KEYS]


def _currency_sizes(cells: list[Cell], standard: str) -> dict[str, float]:
    if len(cells) == len(SIZE_KEYS):
        return {key: _size("currency", key, c) for key, c in zip(SIZE_KEYS, cells, strict=True)}
    known = BASEL_SIZES[standard].get(" ".join(map(to_label, cells)).upper(), ())
    return {key: size * BASIS_POINT for key, size in zip(SIZE_KEYS, known, strict=False)}


def _size(argument: str, key: str, cell: Cell) -> float:
    """A bare number is in basis points from 10 up, and a decimal up to 0.1."""
    size = to_number(argument, cell, f"the {key} size")
    reading = read_text(cell) if isinstance(cell, str) else None
    is_bare = reading is None or reading.per == 1
    if is_bare and size in unit_rules.BASEL_SHOCK.bp:
        size *= BASIS_POINT
    elif is_bare and size not in unit_rules.BASEL_SHOCK.decimal:
        raise InputError(
            argument,
            f"the {key} shock is {size:g}, and its unit is in doubt. Write {size:g}% or "
            f"{size:g}bp.",
        )
    if size not in unit_rules.USUAL_BASEL_SHOCK:
        raise InputError(
            argument, f"the {key} shock is {quoted(cell)}. Give a size from 0 to 5000bp."
        )
    return size
