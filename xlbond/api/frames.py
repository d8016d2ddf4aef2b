"""pandas objects to cells and back."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from xlbond.errors import InputError
from xlbond.formulas import as_grid
from xlbond.tables.cells import Cell, Grid
from xlbond.tables.labels import word_key

# A DataFrame, a Series, a mapping, rows of cells, or one value.
Table: TypeAlias = Any


def to_cells(table: Table, index_name: str = "Factor", value_name: str = "Value") -> Grid | None:
    """An index that holds labels becomes the first column, headed by its name or `index_name`."""
    if isinstance(table, Mapping):
        table = pd.Series(table)
    if isinstance(table, pd.Series):
        named = isinstance(table.name, str) and "(" in table.name  # such as `Rate (%)`
        table = table.rename_axis(index_name).to_frame(table.name if named else value_name)
    if not isinstance(table, pd.DataFrame):
        return as_grid(table.tolist() if isinstance(table, np.ndarray | np.generic) else table)
    if _index_holds_labels(table, index_name):
        names = [name or index_name for name in table.index.names]
        table = table.reset_index(names=names, allow_duplicates=True)
    rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    return [table.columns.tolist(), *rows]


def required_cells(argument: str, table: Table, *names: str) -> Grid:
    cells = to_cells(table, *names)
    if cells is None:
        raise InputError(argument, "is empty. Give it a value.")
    return cells


def pairs_to_cells(pairs: Mapping[str, Any]) -> Grid | None:
    """Keyword arguments as a two-column range: `max_loss` is the key `max loss`."""
    return [[key.replace("_", " ").strip(), _plain(value)] for key, value in pairs.items()] or None


def to_frame(cells: Grid, keys: int = 1) -> pd.DataFrame:
    """A result table, indexed by its first columns. Its notes move to `attrs["notes"]`."""
    header, *rows = cells
    frame = pd.DataFrame(rows, columns=pd.Index(header))
    if header[-1] == "Notes":
        frame.attrs["notes"] = " ".join(frame.pop("Notes").dropna())
    return frame.set_index(header[:keys]) if keys else frame


def _plain(value: Any) -> Cell:
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value))
    cell: Cell = value.item() if isinstance(value, np.generic) else value
    return cell


def _index_holds_labels(frame: pd.DataFrame, index_name: str) -> bool:
    index = frame.index
    if any(index.names) or index.equals(frame.columns):
        return True
    has_column = word_key(index_name) in (word_key(str(column)) for column in frame.columns)
    return not has_column and not pd.api.types.is_integer_dtype(index)
