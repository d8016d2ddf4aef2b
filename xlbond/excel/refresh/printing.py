"""The result of a refresh as an exit status, as lines for a person, and as JSON for a scheduler."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

from xlbond.excel.refresh import CellMessage, Report, Target
from xlbond.excel.refresh.batch import Refusal
from xlbond.excel.refresh.report import DeskReport
from xlbond.version import __version__
from xlbond.wording import counted, listed

FINE, FAILED, ALERT = 0, 1, 3
_MOST_LISTED = 10


def status_of(target: Target, result: Report | Refusal) -> int:
    """The exit status for one book."""
    if isinstance(result, Refusal) or result.failed or state_of(target, result) == "stale":
        return FAILED
    return ALERT if result.desk and result.desk.alert else FINE


def gravest(statuses: Sequence[int]) -> int:
    """The exit status for all the books. A failure outranks an alert."""
    return FAILED if FAILED in statuses else max(statuses, default=FINE)


def lines_of(target: Target, report: Report | Refusal) -> Iterator[str]:
    """A line for the book, and one for each thing that needs attention."""
    if isinstance(report, Refusal):
        yield f"{target.path} {report.message}"
        return
    yield f"{target.path}: {_headline(target, report)}"
    if desk := report.desk:
        yield from (f"  ALERT   {each}" for each in filter(None, [desk.alert]))
        yield from (f"  WARNING {each.message}" for each in desk.warnings)
    yield from (f"  set     {each}" for each in report.replaced)
    yield from (f"  failed  {line}" for line in _grouped(report.failed))
    if target.check:
        yield from (f"  stale   {each}" for each in report.stale[:_MOST_LISTED])
        if len(report.stale) > _MOST_LISTED:
            yield f"  stale   and {len(report.stale) - _MOST_LISTED} more formulas"
    elif not report.is_withheld:
        yield from (f"  changed {each}" for each in report.changed)
    yield from (f"  kept    {line}" for line in _grouped(report.kept))
    yield from (f"  note    {line}" for line in _grouped((*report.unproven, *_notes(report))))
    yield from _desk_lines(desk) if desk else ()


def json_of(results: Iterable[tuple[Target, Report | Refusal]], error: str | None = None) -> str:
    """One object for the whole run. `error` is why no book was looked at."""
    books = [_book(*each) for each in results]
    status = FAILED if error else gravest([each["status"] for each in books])
    run = {"version": __version__, "status": status, "error": error, "books": books}
    return json.dumps(run, indent=2, default=str)


def _book(target: Target, result: Report | Refusal) -> dict[str, Any]:
    report = Report() if isinstance(result, Refusal) else result
    lists = {
        "set": report.replaced,
        "failed": report.failed,
        "stale": report.stale if target.check else (),
        "changed": report.changed,
        "kept": report.kept,
        "unproven": report.unproven,
        "warnings": report.desk.warnings if report.desk else (),
        "notes": _notes(report),
    }
    desk = report.desk and {k: v for k, v in asdict(report.desk).items() if k != "warnings"}
    return {
        "path": target.path,
        "status": status_of(target, result),
        "state": state_of(target, result),
        "error": f"{target.path} {result.message}" if isinstance(result, Refusal) else None,
        "written": report.written,
        "formulas": report.formulas,
        **{name: list(map(asdict, findings)) for name, findings in lists.items()},
        "desk": desk,
    }


def state_of(target: Target, report: Report | Refusal) -> str:
    """What became of a book: `refreshed`, `up to date`, `stale` or `refused`."""
    if isinstance(report, Refusal):
        return "refused"
    if target.check:
        return "stale" if report.stale or report.replaced else "up to date"
    if report.is_withheld:
        return "refused"
    return "up to date" if report.written is None else "refreshed"


def _headline(target: Target, report: Report) -> str:
    state = state_of(target, report)
    if state == "refused":
        state = "left as it was, since errors would replace its results"
    elif report.written not in (None, target.path):
        state = f"written to {report.written}"
    elif state == "up to date" and not target.check:
        state = "already up to date"
    lists = {"failed": report.failed, "left to Excel": report.kept, "unproven": report.unproven}
    counts = [f"{len(findings)} {name}" for name, findings in lists.items() if findings]
    return f"{state} ({', '.join([counted(report.formulas, 'RB_ formula'), *counts])})"


def _notes(report: Report) -> list[CellMessage]:
    return [each for each in report.warnings if not (report.desk and each in report.desk.warnings)]


def _desk_lines(desk: DeskReport) -> Iterator[str]:
    if desk.changes:
        yield f"  since   {desk.changes}"
    if (breaches := desk.figures["Limits in breach"]) not in ("none", "unknown"):
        yield f"  breach  {breaches}"


def _grouped(findings: Sequence[CellMessage]) -> Iterator[str]:
    """A feed may fill thousands of cells, all for one reason."""
    cells: dict[str, list[str]] = {}
    for finding in findings:
        cells.setdefault(finding.message, []).append(finding.cell)
    for message, some in cells.items():
        yield f"{listed(some, _MOST_LISTED)}: {message}"
