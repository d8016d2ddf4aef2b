"""The report on a calculation: what failed, was kept, changed or is unproven."""

from collections.abc import Iterator
from functools import partial

from xlbond.excel.calc.calculation import Calculation
from xlbond.excel.calc.outcome import FormulaOutcome
from xlbond.excel.refresh.changes import Change
from xlbond.excel.refresh.charts import stale_pivots
from xlbond.excel.refresh.inputs.replacing import Replaced
from xlbond.excel.refresh.report import CellMessage, Report
from xlbond.xlsx.sheet import CellFormula
from xlbond.xlsx.values import Error
from xlbond.xlsx.workbook import Workbook


def report_on(
    book: Workbook,
    calculation: Calculation,
    changes: list[Change],
    replaced: Replaced,
) -> Report:
    """Sort the outcomes of a calculation into the report's lists."""
    count, failed, kept, unproven, warnings = 0, [], [], [], list(replaced.notes)
    for formula, outcome in calculation.outcomes.items():
        calls_rb = calculation.survey.traits(formula.cell, formula.text).calls_rb
        count += calls_rb
        outdated = calculation.outdated.get(formula)
        if outcome.failure:
            failed.append(finding(formula, outcome.failure))
        elif outcome.kept:
            kept.append(finding(formula, _why_kept(outcome, outdated is not None)))
        elif outcome.unproven:
            advice = "Its result is unproven, and Excel calculates it again on opening."
            unproven.append(finding(formula, f"{outcome.unproven}. {advice}"))
        warnings += (finding(formula, note) for note in _notes(outcome, calls_rb, outdated))
    warnings += stale_pivots(book, calculation.changed, calculation.locate)
    stale = [(each, finding(each.formula, each.stale)) for each in changes if each.stale]
    warnings += filter(None, map(partial(_new_error, book), changes))
    if (stale or replaced.areas) and book.package.related("", "origin"):
        warnings.append(
            CellMessage(
                "The file", "is signed, and new results void the signature. Sign it again in Excel."
            )
        )
    return Report(
        formulas=count,
        failed=tuple(failed),
        kept=tuple(kept),
        stale=tuple(line for _, line in stale),
        warnings=tuple(warnings),
        replaced=tuple(replaced.inputs),
        changed=tuple(line for change, line in stale if change.outcome.is_unexplained),
        unproven=tuple(unproven),
    )


def finding(formula: CellFormula, message: str) -> CellMessage:
    """A message about a formula's cell."""
    return CellMessage(str(formula.cell), message)


def _new_error(book: Workbook, change: Change) -> CellMessage | None:
    """A note if a formula that had a value now has an error, as when it looks up a sold bond."""
    cell = change.formula.cell
    old = book.sheets[cell.sheet].saved(cell.top, cell.left)
    new = change.cells.get(cell.left, {}).get(cell.top)
    if not isinstance(new, Error) or isinstance(old, Error | None) or change.outcome.failure:
        return None
    return finding(change.formula, f"had a value, and now gives {new.text}. Check what it reads.")


def _notes(outcome: FormulaOutcome, calls_rb: bool, outdated: CellFormula | None) -> Iterator[str]:
    if outcome.rests_on and calls_rb and not (outcome.failure or outcome.kept):
        values = "saved values that are OUT OF DATE" if outdated else "saved values"
        yield f"was calculated from {values}, such as {(outdated or outcome.rests_on).cell}."
    if outcome.keeps_its_draw:
        yield "is random, and is drawn again only when a refresh changes its inputs."
    if outcome.narrowed_to:
        yield (
            f"has no room for what was added to its result after release {outcome.narrowed_to}, "
            "so RB_NARROW now leaves that out. To see it all, make room and remove RB_NARROW."
        )
    if outcome.warning:
        yield outcome.warning


def _why_kept(outcome: FormulaOutcome, is_outdated: bool) -> str:
    if outcome.is_empty:
        return f"{outcome.kept}. It is left empty."
    stale = ", which is OUT OF DATE: its inputs have changed" if is_outdated else ""
    return f"{outcome.kept}. It keeps its saved value{stale}."
