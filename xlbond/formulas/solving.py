"""From arguments to solved reports: the path that formulas and the Python interface share."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from xlbond.errors import InputError, NoAnswerError, SolverError, XlbondError
from xlbond.sets.base import Covariance
from xlbond.sets.ellipsoid import covariance_root
from xlbond.solve.construction import Construction
from xlbond.solve.engines import solve_construction, solve_worst_case
from xlbond.solve.goal import Expression
from xlbond.solve.problem import Problem
from xlbond.solve.reverse import reverse
from xlbond.tables.blocks import read_block
from xlbond.tables.cells import Grid
from xlbond.tables.frontier_results import FrontierReport
from xlbond.tables.goals import build_goal, read_goal_keys, read_goal_list, read_loss
from xlbond.tables.limits import read_limits
from xlbond.tables.moves import read_covariance
from xlbond.tables.options import read_options
from xlbond.tables.portfolio import read_portfolio
from xlbond.tables.reports import ConstructionReport, ReverseReport, WorstCaseReport
from xlbond.tables.set_inputs import any_set_block, one_cell
from xlbond.tables.setting import Setting
from xlbond.tables.uncertainty import Uncertainty, from_block


def read_setting(
    holdings: Grid,
    cashflows: Grid | None,
    curve: Grid,
    uncertainty: Grid | Uncertainty,
    options: Grid | None,
    covariance: Grid | None = None,
) -> Setting:
    settings = read_options(options)
    portfolio = read_portfolio(holdings, cashflows, curve, settings)
    notes = []
    if "confidence" in settings.given and (
        isinstance(uncertainty, Uncertainty) or read_block("uncertainty", uncertainty)
    ):
        notes.append("The set has its own size, so the option 'confidence' is not used.")
    if not isinstance(uncertainty, Uncertainty):
        uncertainty = from_block("uncertainty", any_set_block("uncertainty", uncertainty, settings))
    given = None
    if covariance is not None:
        factors, matrix, more = read_covariance("covariance", covariance, settings)
        given = Covariance(factors, covariance_root(matrix))
        notes += more
    uncertainty = replace(uncertainty, notes=(*uncertainty.notes, *notes))
    return Setting.of(portfolio, uncertainty, settings, given)


def worst_case_report(setting: Setting) -> WorstCaseReport:
    worst = solve_worst_case(setting.model, setting.moves, setting.solver)
    setting.refuse_absurd(worst.move)
    return WorstCaseReport(setting, worst)


def reverse_report(setting: Setting, loss: Grid) -> ReverseReport:
    share = read_loss("loss", one_cell("loss", loss), "it", setting.notes)
    if setting.solver.engine != "auto":
        setting.note("A reverse stress test always uses the default engine.")
    found = reverse(setting.model, setting.moves, share, setting.solver)
    if found.scale == 0:
        setting.note("The set's centre alone loses at least this much, so the radius is zero.")
    return ReverseReport(setting, found)


def construction_report(
    setting: Setting,
    goal: Grid,
    limits: Grid | None,
    expressions: Sequence[Callable[[Any], Any]] = (),
) -> ConstructionReport:
    extra = [Expression(each, setting.portfolio.weights) for each in expressions]
    target = build_goal("goal", read_goal_keys("goal", goal, setting.notes), setting, extra)
    rows = read_limits(limits, setting)
    sides = tuple(limit for row in rows for limit in row.sides)
    problem = Problem(setting.model, setting.moves, target, sides, setting.solver)
    solved = solve_construction(problem)
    setting.refuse_absurd(solved.before.move)
    return ConstructionReport(setting, solved, rows)


def frontier_report(setting: Setting, goals: Grid, limits: Grid | None) -> FrontierReport:
    """Each point starts from the one before."""
    keys = read_goal_list(goals, setting.notes)
    sides = tuple(limit for row in read_limits(limits, setting) for limit in row.sides)
    points: list[Construction | XlbondError] = []
    previous = None
    for goal in [build_goal("goals", each, setting) for each in keys]:
        problem = Problem(setting.model, setting.moves, goal, sides, setting.solver)
        try:
            previous = solve_construction(problem, previous)
            setting.refuse_absurd(previous.before.move)
            points.append(previous)
        except (NoAnswerError, SolverError) as error:
            if isinstance(error, InputError) and error.argument != "goal":
                raise
            points.append(error.with_traceback(None))
    return FrontierReport(setting, keys, points)
