"""One night of a desk workbook: what to tell the user, and what to write down."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

from xlbond.excel.calc.calculation import Calculation
from xlbond.excel.refresh.inputs.given import NewInput
from xlbond.excel.refresh.inputs.replacing import Replaced, write_text
from xlbond.excel.refresh.inputs.settlement import HOLDINGS_NAMES
from xlbond.excel.refresh.nightly import plausibility
from xlbond.excel.refresh.nightly.comparison import Comparison
from xlbond.excel.refresh.nightly.day import DeskResults, Snapshot, is_desk, saved_date
from xlbond.excel.refresh.nightly.log import LOG, WHAT_CHANGED, WORST_CASE, Log
from xlbond.excel.refresh.report import CellMessage, DeskReport, Report
from xlbond.tables.cells import Cell
from xlbond.tables.cells.numbers import is_number, to_number
from xlbond.wording import money
from xlbond.xlsx.workbook import Workbook

_MENTION = re.compile(rf"\b(?:{LOG}|{WHAT_CHANGED})\b(?![( ])", re.IGNORECASE)
_OWN_NAMES = re.compile("log$|_xlnm|xlbond_")
_MOST_BREACHES = 5


@dataclass(frozen=True)
class Earlier:
    """The workbook before its new inputs went in: its date, and a way to its results."""

    date: date | None
    results: Callable[[], DeskResults]
    had_other_holdings: bool

    @classmethod
    def of(
        cls, book: Workbook, inputs: Sequence[NewInput], results: Callable[[], DeskResults]
    ) -> "Earlier":
        """Of a workbook that has not yet taken these inputs."""
        names = {each.name.lower() for each in inputs}
        return cls(saved_date(book), results, bool(HOLDINGS_NAMES & names))


class Night:
    """Compares today's results with the last date's. `earlier` is None with no new inputs."""

    def __init__(
        self, book: Workbook, results: DeskResults, today: Snapshot, earlier: Earlier | None
    ) -> None:
        self._book, self._results, self._today = book, results, today
        self._log = Log(book)
        self._unlogged: tuple[Snapshot, dict[str, Cell]] | None = None
        is_unlogged = earlier and earlier.date and earlier.date not in self._log.snapshots
        if earlier and is_unlogged and (earlier.had_other_holdings or earlier.date != today.date):
            self._recall(earlier.results())
        self._held = self._log.snapshots.get(earlier.date) if earlier and earlier.date else None
        last = self._log.last_before(today.date)
        self._comparison = Comparison(last, today) if last else None

    def added_to(self, report: Report, replaced: Replaced) -> Report:
        """The report with the desk's figures, what changed, and whatever calls for a look."""
        warnings, since = tuple(self._warnings(replaced)), self._comparison
        desk = DeskReport(
            figures=_row(self._results, self._today, since, warnings),
            changes=since.described() if since else "",
            trades=since.trades if since else {},
            warnings=warnings,
            alert=self._alert(),
        )
        stale = report.stale
        if self._log.snapshots and not self._log.has(self._today.date):
            stale += (CellMessage(LOG, f"has no row for {self._today.date}"),)
        return replace(report, stale=stale, warnings=(*warnings, *report.warnings), desk=desk)

    def write(self, report: Report) -> bool:
        """Put today's row in the Log, and what changed on Start. Tell if a formula reads them.

        A desk of an earlier release gets no Log until it takes new inputs.
        """
        if report.desk is None or not (report.replaced or (report.stale and self._log.rows.area)):
            return False
        if self._unlogged:
            self._log.write(*self._unlogged)
        self._log.write(self._today, report.desk.figures)
        first = f"{self._today.date} is the first date in the Log, so there is nothing to compare."
        # Start has a formula of its own that warns of old rates.
        warnings = (each.message for each in report.desk.warnings if each.cell != "Rates")
        sentences = [*(f"Warning: {each}" for each in warnings), report.desk.changes or first]
        write_text(self._book, WHAT_CHANGED, " ".join(sentences))
        return _is_log_read(self._book)

    def _recall(self, results: DeskResults) -> None:
        """Take in a date that no refresh has logged, as in a workbook of an earlier release."""
        if snapshot := results.snapshot():
            last = self._log.last_before(snapshot.date)
            comparison = Comparison(last, snapshot) if last else None
            self._unlogged = snapshot, _row(results, snapshot, comparison, ())
            self._log.snapshots[snapshot.date] = snapshot

    def _warnings(self, replaced: Replaced) -> Iterator[CellMessage]:
        today, held = self._today, self._held
        if held:
            yield from plausibility.date_gone_back(held, today)
        if comparison := self._comparison or (held and Comparison(held, today)):
            yield from plausibility.odd_holdings(comparison)
        if HOLDINGS_NAMES & replaced.unchanged:
            yield plausibility.same_export(today)
        yield from plausibility.stale_rates(today.date, self._results.last_rates())

    def _alert(self) -> str | None:
        limit, loss = self._results.figure("AlertLoss"), -self._today.change
        if limit is None or (None, "alertloss") not in self._book.names:
            return None
        if not is_number(limit) or not 0 <= (most := to_number("AlertLoss", limit, "it")) <= 1:
            return f"Alert loss on Settings is {limit}, so no loss can pass it. Give it as in 12%."
        if loss <= most:
            return None
        return (
            f"The worst loss is {loss:.2%} ({money(loss * self._today.value)}), which passes the "
            f"alert level of {most:.2%}."
        )


def night_of(book: Workbook, calculation: Calculation, earlier: Earlier | None) -> Night | None:
    """The night of a desk workbook that has a worst case, and None for any other workbook."""
    if not is_desk(book):
        return None
    results = DeskResults(book, calculation)
    today = results.snapshot()
    return Night(book, results, today, earlier) if today else None


def _is_log_read(book: Workbook) -> bool:
    charts = map(book.package.xml, book.package.parts_of_type("drawingml.chart+xml"))
    texts = [source.text or "" for chart in charts for source in chart.iter("{*}f")]
    texts += (text for (_, name), text in book.names.items() if not _OWN_NAMES.match(name))
    texts += (formula.text for formula in book.formulas)
    return any(map(_MENTION.search, texts)) or bool(
        book.sheets.get(LOG) and book.sheets[LOG].formulas
    )


def _row(
    results: DeskResults, today: Snapshot, since: Comparison | None, warnings: Sequence[CellMessage]
) -> dict[str, Cell]:
    faces = since.trades.values() if since else ()
    return {
        "Date": today.date,
        "Value": results.headline("Value"),
        WORST_CASE: results.headline("Change"),
        **{f"{WORST_CASE}: {name}": each for name, each in results.severities().items()},
        "Duration": results.duration(),
        "Bought": sum(face > 0 for face in faces) if since else None,
        "Sold": sum(face < 0 for face in faces) if since else None,
        "From holdings": since.from_holdings if since else None,
        "From market": since.from_market if since else None,
        "Limits in breach": _in_breach(results.breaches()),
        "Warnings": " ".join(each.message for each in warnings) or None,
    }


def _in_breach(breaches: Sequence[str] | None) -> str:
    if breaches is None:
        return "unknown"
    more = len(breaches) - _MOST_BREACHES
    return "; ".join([*breaches[:_MOST_BREACHES], *[f"and {more} more"] * (more > 0)]) or "none"
