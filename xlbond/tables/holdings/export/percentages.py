"""Cells that a spreadsheet shows as percentages, under a header that says percent as well."""

import numpy as np

from xlbond.arrays import Floats
from xlbond.errors import InputError
from xlbond.instruments.tolerances import FEWEST_ROWS
from xlbond.tables.cells import unit_rules
from xlbond.tables.cells.labels import NO_VALUE, listed, quoted
from xlbond.tables.ranges.table import Table

_YIELDS = ("Yield", "Yield to Worst", "Yield to Call")
# The coupons under 0.2% at which governments and banks have issued.
_REAL_TINY_COUPONS = (0.001, 0.005, 0.01, 0.05, 0.1, 0.125, 0.15)


def with_percentages_restored(table: Table) -> Table:
    """The table with 0.0425 under `Coupon (%)` as 4.25, since such a cell is shown as 4.25%.

    That needs a whole column of them. Yields are restored only along with coupons, as they can
    really be that low.
    """
    restored = {}
    coupons = _fractions(table, "Coupon", unit_rules.COUPONS.decimal)
    if coupons is not None and not np.isin(coupons[coupons > 0], _REAL_TINY_COUPONS).all():
        restored["Coupon"] = coupons
        for column in _YIELDS:
            if (yields := _fractions(table, column, unit_rules.FILTERED_RATES.decimal)) is not None:
                restored[column] = yields
    for column in ("Price", "Dirty Price"):
        prices = _fractions(table, column, unit_rules.PRICE_AS_A_SHARE_OF_FACE)
        if prices is not None and table.options.price_per is None:
            restored[column] = prices
    for column, values in restored.items():
        cells = [None if value != value else round(100 * value, 12) for value in values.tolist()]
        table = table.with_column(column, cells)
    if not restored:
        return table
    names = listed(quoted(table.name(column)) for column in restored)
    return table.noting(
        f"Under {names}, 0.04 is read as 4%, as in a cell formatted as a percentage."
    )


def _fractions(table: Table, column: str, sizes: unit_rules.Range) -> Floats | None:
    """A column's bare numbers, if its header says percent and the largest is among these sizes."""
    if column not in table.known or table.header(column).unit != "percent":
        return None
    try:
        # Most columns show in their first rows that they are in percent.
        for rows in (table.take(range(min(len(table), FEWEST_ROWS))), table):
            values, own_units = rows.figures([column], "small", NO_VALUE)
            if own_units is not None or np.nan_to_num(values).max() not in sizes:
                return None
    except InputError:
        return None
    return values if (values > 0).any() else None
