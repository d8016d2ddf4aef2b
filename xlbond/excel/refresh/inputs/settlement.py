"""The settlement date follows new holdings, which yesterday's date would misprice unnoticed."""

import contextlib
from collections.abc import Sequence

from xlbond.errors import XlbondError
from xlbond.excel.refresh.inputs.given import NewInput
from xlbond.excel.refresh.inputs.places import find_place
from xlbond.excel.refresh.report import CellMessage
from xlbond.tables.cells.labels import to_label
from xlbond.tables.ranges.options import DEFAULTS, Options, read_options
from xlbond.xlsx.archive import WorkbookError
from xlbond.xlsx.workbook import Workbook

HOLDINGS_NAMES = {"holdings", "holdingstable"}


def with_settlement(
    book: Workbook, inputs: Sequence[NewInput]
) -> tuple[Sequence[NewInput], list[CellMessage]]:
    """Add the date that a file of `Holdings` states as `Settlement`, unless that is given too."""
    given = {each.name.lower().rpartition("!")[2]: each for each in inputs}
    holdings = next((given[name] for name in HOLDINGS_NAMES & given.keys()), None)
    if holdings is None or holdings.is_value or "settlement" in given:
        return inputs, []
    try:
        cell = find_place(book, "Settlement").area
    except WorkbookError:
        return inputs, []
    sheet = book.sheets[cell.sheet]
    if not cell.is_cell or any(formula.cell == cell for formula in sheet.formulas):
        return inputs, []

    from xlbond.tables.holdings.export.reading import stated_date

    if (day := stated_date(holdings.cells, _options_of(book))) is not None:
        note = CellMessage(str(cell), f"Settlement is {day}, the date that the holdings state.")
        return [*inputs, NewInput("Settlement", [[day]], is_value=True)], [note]
    old = to_label(book.saved_cells(cell)[0][0]) or "blank"
    message = f"Settlement is still {old}, since the holdings state no date."
    return inputs, [CellMessage(str(cell), f"{message} Change it with --set Settlement=DATE.")]


def _options_of(book: Workbook) -> Options:
    """A desk's settings, which may say whether the day or the month comes first."""
    with contextlib.suppress(XlbondError):
        area = find_place(book, "Settings").area
        return read_options(book.saved_cells(area))
    return DEFAULTS
