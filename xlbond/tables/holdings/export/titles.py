"""What an export's title says that the fund holds. It raises questions, and decides nothing."""

from collections.abc import Iterator

import numpy as np

from xlbond.instruments import issuers, kinds
from xlbond.instruments.figures import Figures, has
from xlbond.instruments.findings import Evidence, Finding
from xlbond.instruments.rows import Rows, Text
from xlbond.instruments.securities import Securities
from xlbond.instruments.tolerances import FEWEST_ROWS, LONGEST_LABEL, MOST
from xlbond.tables.ranges.table import Table


def _as_a_type(table: Table) -> Rows:
    cells = (
        cell for row in table.titles[: FEWEST_ROWS + 1] for cell in row if isinstance(cell, str)
    )
    title = " ".join(cell for cell in cells if len(cell) < LONGEST_LABEL / 2)
    return Rows({"Type": [Text([title])]}, Figures.blank(1))


def names_callable_bonds(table: Table) -> bool:
    """Whether the title is that of a high-yield or a municipal fund."""
    if not table.titles:
        return False
    title = _as_a_type(table)
    return bool((issuers.is_high_yield(title) | issuers.is_municipal(title))[0])


def doubts_of_title(table: Table, bonds: Securities) -> Iterator[Finding]:
    """Plain bonds in a fund that is named after another kind, of which we found few."""
    if not table.titles:
        return
    title, figures = _as_a_type(table), bonds.figures
    is_plain = ~bonds.are(*bonds.kinds) & ~figures.has_model & ~has(figures.duration)
    for kind in (kinds.FLOATER, kinds.POOL, kinds.LINKER):
        named = kind.recognise(title)[0] or (
            kind is kinds.FLOATER and title.says("Type", "loan*")[0]
        )
        if named and np.mean(bonds.are(kind.name)) < (1 - MOST) / 2:
            yield Finding(
                is_plain,
                f"[is|are] priced as plain fixed-rate debt, but the file's title suggests the "
                f"model '{kind.name}'",
                "If the title is right, the risk that we show is wrong.",
                Evidence.NOTHING,
                doubtful=True,
                settle=("Model", kind.name),
            )
            return
