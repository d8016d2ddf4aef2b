"""Records with named fields, as XML and JSON have them."""

from xlbond.tables.cells import Cell, Grid
from xlbond.tables.cells.capacity import MOST_MATRIX_CELLS, refuse_beyond


def table_of_records(name: str, records: list[dict[str, Cell]]) -> Grid:
    """A row for each record, under a header of every field that any has."""
    header = list(dict.fromkeys(key for record in records for key in record))
    refuse_beyond(MOST_MATRIX_CELLS, len(records) * len(header), name, "cells")
    return [[*header], *([record.get(key) for key in header] for record in records)]
