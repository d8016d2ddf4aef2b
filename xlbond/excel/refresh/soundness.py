"""A workbook is replaced only by one that is at least as sound."""

import re
from collections.abc import Callable

from xlbond.errors import FAILURE_PREFIX
from xlbond.excel.calc.calculation import Calculation
from xlbond.excel.calc.proof import saved_result
from xlbond.excel.refresh.findings import finding
from xlbond.excel.refresh.report import CellMessage
from xlbond.xlsx.sheet import CellFormula
from xlbond.xlsx.values import Error
from xlbond.xlsx.workbook import Workbook

# Failures that say nothing about the workbook: of the server, of a setting, or of xlbond itself.
_OUTSIDE_THE_BOOK = re.compile(
    re.escape(FAILURE_PREFIX) + r"(?:server|request|XLBOND_\w+):|.* met an internal fault "
)


def new_failures(
    book: Workbook, calculation: Calculation, before: Callable[[], Calculation] | None
) -> list[CellMessage]:
    """The failures that would make the workbook less sound than it is.

    Those are the ones that replace a saved result, or whose cause lies outside the workbook. With
    new inputs, so is any failure that the calculation `before` them did not have.
    """
    failures = {f: each.failure for f, each in calculation.outcomes.items() if each.failure}
    new = [f for f, text in failures.items() if _OUTSIDE_THE_BOOK.match(text)]
    new = new or [formula for formula in failures if _had_a_result(book, formula)]
    if failures and before is not None and not new:
        known = {formula.cell for formula, each in before().outcomes.items() if each.failure}
        new = [formula for formula in failures if formula.cell not in known]
    # A failure that names its cause says more than those that follow from it.
    new.sort(key=lambda formula: not failures[formula].startswith(FAILURE_PREFIX))
    return [finding(formula, failures[formula]) for formula in new]


def _had_a_result(book: Workbook, formula: CellFormula) -> bool:
    saved = saved_result(book, formula)
    first = saved[0][0] if saved else ""
    return not (isinstance(first, Error) or first == "" or str(first).startswith(FAILURE_PREFIX))
