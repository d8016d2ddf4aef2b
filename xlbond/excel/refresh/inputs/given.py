"""What a user gives for a name, as cells: a file, a typed value, or data from Python."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from xlbond.errors import InputError
from xlbond.files.read import read_file
from xlbond.formulas import as_grid
from xlbond.tables.cells import Grid
from xlbond.tables.cells.labels import is_blank, quoted


@dataclass(frozen=True)
class NewInput:
    """The cells for a name. `is_value` tells one typed value from a table of one cell."""

    name: str
    cells: Grid
    is_value: bool = False


def parse_assignments(texts: Iterable[str]) -> dict[str, object]:
    """Each `NAME=@FILE` or `NAME=VALUE` of a command line."""
    given: dict[str, object] = {}
    for text in texts:
        name, sign, value = text.partition("=")
        if not sign or not name.strip():
            raise InputError(
                "--set",
                f"{quoted(text)} is not NAME=@FILE or NAME=VALUE. Write it as in "
                "Holdings=@export.csv or Settlement=2024-06-28.",
            )
        if name.strip().lower() in map(str.lower, given):
            raise InputError("--set", f"{quoted(name)} is given twice. Keep one.")
        given[name.strip()] = value
    return given


def read_inputs(given: Mapping[str, object] | None) -> tuple[NewInput, ...]:
    """The cells for each name, with files read."""
    return tuple(_read(name, value) for name, value in (given or {}).items())


def _read(name: str, value: object) -> NewInput:
    if isinstance(value, os.PathLike):
        return NewInput(name, read_file(os.fspath(value), wanted=name))
    if isinstance(value, str) and value.startswith("@"):
        return NewInput(name, read_file(value[1:], wanted=name))
    if hasattr(value, "to_frame") or hasattr(value, "columns"):
        value = _rows_of_frame(value)
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        value = [list(pair) for pair in value.items()]
    is_value = isinstance(value, str) or not isinstance(value, Sequence)
    rows = as_grid(value) or [[None]]
    width = max(map(len, rows))
    cells = [[None if is_blank(cell) else cell for cell in row] for row in rows]
    return NewInput(name, [row + [None] * (width - len(row)) for row in cells], is_value)


def _rows_of_frame(table: Any) -> list[list[object]]:
    """A pandas table under its header. An index that is named or holds labels is a column."""
    import pandas as pd

    frame = pd.DataFrame(table)
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        unnamed = "Date" if isinstance(frame.index, pd.DatetimeIndex) else "ID"
        frame = frame.reset_index(names=[each or unnamed for each in frame.index.names])
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return [list(frame.columns), *rows]
