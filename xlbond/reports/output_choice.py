"""The `output` argument: a table's name, `summary`, `note list`, or one label of the summary."""

from collections.abc import Callable, Mapping
from typing import Annotated

from xlbond.errors import InputError
from xlbond.reports.note_list import note_list
from xlbond.tables.cells import Cell, Grid
from xlbond.tables.cells.labels import (
    filled_cells,
    quoted,
    suggestion,
    to_label,
    word_key,
)

# The last argument of a formula that gives one table, and has no Status.
TableOutput = Annotated[
    Grid | None, "table (the default); notes, for them all in one cell; or note list, one to a row."
]


def choose_output(
    output: Grid | None,
    default: str,
    tables: Mapping[str, Callable[[], Grid]],
    summary: Callable[[], Mapping[str, Cell]],
) -> Grid:
    """The cells of the output that is named. Only that one is built."""
    name = output_name(output, default)
    wanted = word_key(name).replace("center", "centre")
    for title, build in tables.items():
        if word_key(title) == wanted:
            return build()
    measures = summary()
    if wanted == "notelist":
        notes = measures.get("Notes")
        return note_list(notes if isinstance(notes, str) else "None.")
    # Hosts take plain text only, and notes are a subclass of it.
    rows = {label: str(each) if isinstance(each, str) else each for label, each in measures.items()}
    if wanted == "summary":
        return [["Measure", "Value"], *map(list, rows.items())]
    for label, value in rows.items():
        if word_key(label) == wanted:
            return [[value]]
    whole = [*tables, "summary", "note list"]
    raise InputError(
        "output",
        f"there is no {quoted(name)}. Choose from: {', '.join(whole)}; or a row of "
        f"the summary: {', '.join(rows)}.{suggestion(name, [*whole, *rows])}",
    )


def output_name(output: Grid | None, default: str) -> str:
    """The one name that the argument holds."""
    names = filled_cells(output) if output else [default]
    if len(names) != 1:
        raise InputError("output", f"must be one name, such as '{default}', not a range of them.")
    return to_label(names[0])
