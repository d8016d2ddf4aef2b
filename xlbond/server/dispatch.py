"""Where a host's formula calls are calculated."""

from collections.abc import Sequence

from xlbond.formulas import call
from xlbond.tables.cells import Grid


def calculate(name: str, args: Sequence[object]) -> Grid:
    """The cells of one formula call. Any failure is returned as one `#RB! ` cell."""
    return call(name, args)
