"""The units of an export's sizes and prices, where no market value shows them."""

from dataclasses import replace

import numpy as np

from xlbond.instruments.schedules import FACE
from xlbond.instruments.tolerances import FAR
from xlbond.notes import Note, Rank
from xlbond.positions.currencies import median
from xlbond.tables.cells.labels import quoted
from xlbond.tables.holdings.export.sample import mostly
from xlbond.tables.holdings.rows import lenient_numbers
from xlbond.tables.holdings.sizes import USUAL_FACE
from xlbond.tables.ranges.table import Table


def with_units_found(table: Table) -> Table:
    """An export with prices near 1,000 as prices per 1,000, and large quantities as faces."""
    if "Market Value" in table.known or table.options.price_per or not table.is_export:
        return table
    if "Price" in table.known:
        price = median(lenient_numbers(table, "Price", "small").values)
        per = 10.0 ** np.rint(np.log10(price)) if price > 0 else FACE
        if per != FACE and abs(np.log(price / per)) < FAR:
            note = (
                f"Prices are near {per:,g}, so we take them to be per {per:,g} of face. If they "
                "are not, set the option 'price per'."
            )
            options = replace(table.options, price_per=float(per))
            return replace(table, options=options).noting(Note(note, Rank.WARNING))
    if "Face" in table.known or "Quantity" not in table.known or table.options.size_column:
        return table
    if not mostly(np.abs(lenient_numbers(table, "Quantity", "large").values) >= USUAL_FACE):
        return table
    note = (
        f"The figures under {quoted(table.name('Quantity'))} are so large that we take them as "
        "faces. If they count bonds, set the option 'price per' to the face of one."
    )
    known = {"Face" if name == "Quantity" else name: i for name, i in table.known.items()}
    return replace(table, known=known).noting(Note(note, Rank.WARNING))
