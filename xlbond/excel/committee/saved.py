"""The results that a desk workbook has saved, found by the names that it gives them."""

from datetime import date
from functools import cached_property

from xlbond.documents.exhibits import Record, is_figure, records
from xlbond.errors import FAILURE_PREFIX
from xlbond.notes import Rank, rejoined
from xlbond.tables.cells import Cell, Grid
from xlbond.tables.cells.labels import to_label
from xlbond.xlsx.archive import Package, WorkbookError
from xlbond.xlsx.references import named_cells
from xlbond.xlsx.workbook import Workbook

_RANKS = [rank.name.title() for rank in Rank]
_UNRANKED = (
    "This workbook is of release 0.1, which did not tell warnings from other notes, so read them "
    "all under Checks. To upgrade it, run 'xlbond new' with --like and this workbook."
)


class SavedDesk:
    """A desk workbook of any release. A result that it lacks, or that failed, reads as empty.

    `assets` is the summary of the portfolio's own worst case, `net` that of the worst case against
    any liabilities or benchmark, and `proposal` that of the construction.
    """

    def __init__(self, name: str, content: bytes) -> None:
        self.name = name
        self._book = Workbook(Package(content))
        self.assets = self.summary("WorstSummary")
        self.net = self.summary("NetSummary") if self.has("NetSummary") else self.assets
        self.proposal = self.summary("RobustSummary")
        if not (self.assets and self.net):
            raise WorkbookError(self._why_unusable())

    def has(self, name: str) -> bool:
        """Whether the workbook defines this name."""
        return self._book.name_key(None, name) is not None

    def cells(self, name: str) -> Grid:
        """The saved cells of a name."""
        return named_cells(self._book, name)

    def cell(self, name: str) -> Cell:
        """The first saved cell of a name."""
        return self.cells(name)[0][0]

    def table(self, name: str) -> list[Record]:
        """The rows of a result, by their headers."""
        rows = records(self.cells(name))
        return [row for row in rows if any(cell is not None for cell in row.values())]

    def summary(self, name: str) -> Record:
        """The figures of a summary, by their labels."""
        return {row["Measure"]: row["Value"] for row in self.table(name) if "Measure" in row}

    def failure(self, name: str) -> str:
        """Why a formula gave no result, if it says."""
        text = to_label(self.cell(name))
        return text.removeprefix(FAILURE_PREFIX) if text.startswith(FAILURE_PREFIX) else ""

    def day(self, cell: Cell) -> date | None:
        """A cell's date. Excel saves one as a plain number in a cell with no date format."""
        if isinstance(cell, float):
            calendar = self._book.calendar
            cell = calendar.to_grid([[calendar.day(cell)]])[0][0]
        return cell if isinstance(cell, date) else None

    @property
    def other_side(self) -> str:
        """What the portfolio is set against: `liabilities`, `benchmark` or nothing."""
        if "Liabilities" in self.net:
            return "liabilities"
        return "benchmark" if "Benchmark change" in self.net else ""

    @property
    def horizon(self) -> str:
        """How far ahead the worst case looks, in words."""
        span = self.cell("HorizonInWords") or self.summary("HistorySummary").get("Horizon")
        return to_label(span) if span and not self.cell("HasCovariance") else "its horizon"

    @cached_property
    def notes(self) -> list[tuple[str, str]]:
        """Each note of the workbook once, with its rank, and the gravest first."""
        if not self.has("NetNotes"):
            return [("Warning", _UNRANKED), ("Assumption", to_label(self.cell("WorstNotes")))]
        columns = (self.cells(name) for name in ("NoteOrder", "NoteRanks", "NoteTexts"))
        rows = [(place, rank, text) for [place], [rank], [text] in zip(*columns, strict=True)]
        after = self._texts("RobustNoteList") - self._texts("NetNotes")
        return [
            (str(rank), f"On the trades: {text}" if text in after else str(text))
            for _, rank, text in sorted(row for row in rows if is_figure(row[0]))
            if rank in _RANKS
        ]

    def _texts(self, name: str) -> set[str]:
        rows = ((row["Rank"], row["Note"]) for row in self.table(name))
        return {text for _, text in rejoined(rows)}

    def _why_unusable(self) -> str:
        if not self.has("WorstSummary"):
            return (
                "is not a desk workbook, so it has nothing to report. Make one with 'xlbond new'."
            )
        sources = ("HistoryCurve", "HistoryCovariance", "WorstSummary", "NetSummary")
        if cause := next(filter(None, map(self.failure, sources)), ""):
            return f"has no worst case to report, because of this fault in its inputs. {cause}"
        return (
            "has no saved results, as happens when it is saved without the add-in or by another "
            "program. Run 'xlbond refresh' on it, or recalculate and save it with the add-in."
        )


def long_date(day: date | None) -> str:
    """A date such as `5 March 2026`."""
    return f"{day.day} {day:%B %Y}" if day else "an unstated date"


def figures(record: Record, *labels: str) -> bool:
    """Whether a record has a number under each of these labels."""
    return all(is_figure(record.get(label)) for label in labels)
