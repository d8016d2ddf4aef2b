"""What a refresh found and did."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from xlbond.tables.cells import Cell


@dataclass(frozen=True)
class CellMessage:
    """A message about one place, whose `cell` reads as in a formula: `Results!B2`."""

    cell: str
    message: str

    def __str__(self) -> str:
        return f"{self.cell}: {self.message}"


@dataclass(frozen=True)
class DeskReport:
    """A desk workbook on its date.

    Attributes:
        figures: Its row of the Log, by header.
        changes: What changed since the last date, in words. Empty on the first date.
        trades: The face bought of each bond since then, by ID. A sale is negative.
        warnings: Signs that the inputs are stale, incomplete or another fund's.
        alert: The message, if the worst loss passes the setting `Alert loss`.
    """

    figures: Mapping[str, Cell]
    changes: str
    trades: Mapping[str, float]
    warnings: tuple[CellMessage, ...]
    alert: str | None


@dataclass(frozen=True)
class Report:
    """What a refresh found and did, as lists of findings.

    Attributes:
        formulas: How many cells hold an RB_ formula.
        failed: Formulas that gave `#RB! `, had no room to spill, or could not be calculated.
        kept: Formulas that only Excel can calculate, left with their saved values.
        stale: Formulas whose saved results were missing or out of date.
        warnings: Whatever else a reader of the results should know.
        written: The file written, if any.
        replaced: Tables and named cells that new inputs changed.
        changed: Ordinary formulas whose saved result was replaced, though no new input, RB_ result
            or volatile function lies upstream.
        unproven: New results that neither a test nor a saved result vouches for.
        is_withheld: Nothing is written, since failures would replace sound results.
        desk: For a desk workbook, its figures and what changed. Its warnings are in `warnings` too.
    """

    formulas: int = 0
    failed: tuple[CellMessage, ...] = ()
    kept: tuple[CellMessage, ...] = ()
    stale: tuple[CellMessage, ...] = ()
    warnings: tuple[CellMessage, ...] = ()
    written: Path | None = None
    replaced: tuple[CellMessage, ...] = ()
    changed: tuple[CellMessage, ...] = ()
    unproven: tuple[CellMessage, ...] = ()
    is_withheld: bool = False
    desk: DeskReport | None = None
