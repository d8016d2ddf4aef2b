"""Kept results whose inputs have changed, and the formulas that depend on them.

An ordinary formula that read such a result beside a new one would give a number that was never
true, so it is kept too. An RB_ formula is calculated all the same, since a feed that follows the
clock is always out of date, and the report says so.
"""

from collections.abc import Mapping

from xlbond.excel.calc.budget import ResourceBudget
from xlbond.excel.calc.outcome import FormulaOutcome
from xlbond.excel.calc.survey import Survey
from xlbond.xlsx.archive import is_on
from xlbond.xlsx.areas import AreaIndex, CellSet
from xlbond.xlsx.sheet import CellFormula

# An attribute's default, spelled out as Excel never does, so it lasts until Excel saves.
_MARK = "bx", "false"


def mark_outdated(formula: CellFormula) -> None:
    """Let a later refresh know, since it will find the new inputs already saved."""
    formula.element.set(*_MARK)


def find_outdated(
    outcomes: Mapping[CellFormula, FormulaOutcome],
    changed: CellSet,
    known: Mapping[CellFormula, CellFormula],
    survey: Survey,
    budget: ResourceBudget,
) -> dict[CellFormula, CellFormula]:
    """Each such formula, with the kept one that is the cause. `known` were found before."""
    causes: dict[CellFormula, CellFormula] = {}
    cells: AreaIndex[CellFormula] = AreaIndex()

    def add(formula: CellFormula, cause: CellFormula) -> None:
        causes[formula] = cause
        if outcomes[formula].kept or not survey.traits(formula.cell, formula.text).calls_rb:
            cells.add(formula.extent.spanning(outcomes[formula].area), cause)

    waiting = {}
    for formula, outcome in outcomes.items():
        if formula in known:
            add(formula, known[formula])
        elif outcome.kept and not outcome.is_empty:
            named = *survey.areas_named(formula), *outcome.read_kept
            if _has_new_inputs(formula, outcome) or any(map(changed.overlaps, named)):
                add(formula, formula)
            else:
                waiting[formula] = named
        elif outcome.read_kept and not outcome.kept:
            waiting[formula] = outcome.read_kept
    count = 0
    while count < len(causes):
        count = len(causes)
        budget.check()
        for formula, areas in list(waiting.items()):
            if cause := next(filter(None, map(cells.first, areas)), None):
                del waiting[formula]
                add(formula, formula if outcomes[formula].kept else cause)
    return causes


def _has_new_inputs(formula: CellFormula, outcome: FormulaOutcome) -> bool:
    """Whether it read a changed cell, in this refresh or in one since Excel last saved it."""
    is_marked = formula.element.get(_MARK[0]) == _MARK[1] and is_on(formula.element, "ca")
    return outcome.read_changed or is_marked
