"""From a goal and limits to a solved construction or frontier, for formulas and Python alike."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from xlbond.blas import one_thread
from xlbond.errors import InputError, NoAnswerError, SolverError, XlbondError
from xlbond.notes import Note, Rank
from xlbond.reports.construction.blotter import Blotter
from xlbond.reports.construction.report import ConstructionReport
from xlbond.reports.frontier import FrontierReport
from xlbond.solve.construction import Allocation
from xlbond.solve.lists.finish import trade_list
from xlbond.solve.lists.prices import shadow_prices
from xlbond.solve.program.expressions import Constraint, Expression
from xlbond.solve.program.goal import Goal
from xlbond.solve.program.limits import Limit
from xlbond.solve.program.problem import Problem
from xlbond.tables.cells import Grid
from xlbond.tables.problem.candidates import Candidate, with_candidates
from xlbond.tables.problem.cash_flow import with_cash_flow
from xlbond.tables.problem.dealing import Dealing
from xlbond.tables.problem.goals import build_goal, read_goal_keys, read_goal_list
from xlbond.tables.problem.inputs import Inputs
from xlbond.tables.problem.limits import read_limits
from xlbond.tables.problem.measures import LimitRow

# Functions of the cvxpy vector of weights, from Python callers.
Functions = Sequence[Callable[[Any], Any]]


@dataclass(frozen=True, eq=False)
class PosedConstruction:
    """A problem, with what its report needs. `today` has no cash flow, and `dealing` has."""

    today: Inputs
    dealing: Dealing
    candidates: Sequence[Candidate]
    rows: Sequence[LimitRow]
    problem: Problem

    @classmethod
    def of(
        cls,
        today: Inputs,
        goal: Grid,
        limits: Grid | None,
        expressions: Functions = (),
        constraints: Functions = (),
        rules: Callable[[Inputs], Iterable[LimitRow]] | None = None,
    ) -> "PosedConstruction":
        """Read the goal and the limits. `rules` gives more limits."""
        today, candidates = with_candidates(today)
        inputs = with_cash_flow(today)
        extra = [Expression(each, inputs.portfolio.weights) for each in expressions]
        target = build_goal("goal", read_goal_keys("goal", goal, inputs.notes), inputs, extra)
        rows = [*read_limits(limits, inputs), *(rules(inputs) if rules else ())]
        dealing = Dealing(inputs)
        problem = _problem(dealing, target, _limits(inputs, rows, constraints))
        return cls(today, dealing, candidates, rows, problem)

    def changed(self, **changes: Any) -> "PosedConstruction":
        """The same, with changes to the problem's fields."""
        return replace(self, problem=replace(self.problem, **changes))

    @one_thread()
    def report(self, solved: Allocation) -> ConstructionReport:
        """The report on an answer to the problem."""
        # Reports are cached, and a copy of the problem leaves the solver's large arrays behind.
        problem, today = replace(self.problem), self.today
        inputs = self.dealing.inputs
        inputs.refuse_absurd(solved.before.move)
        before = solved.before
        if inputs is not today:
            market = today.model, today.moves
            unlimited = Problem(*market, problem.goal, (), problem.settings, today.against)
            before = unlimited.worst(today.portfolio.weights)
        costs = self.dealing.costs_to_show()
        blotter = Blotter(self.dealing, costs, problem, solved, self.candidates)
        prices = partial(shadow_prices, problem, solved.unrounded or solved)
        return ConstructionReport(inputs, problem, solved, blotter, self.rows, before, prices)


def construction_report(today: Inputs, *arguments: Any) -> ConstructionReport:
    """Pose and solve a construction, and give the report from which its outputs come."""
    posed = PosedConstruction.of(today, *arguments)
    return posed.report(trade_list(posed.problem))


def frontier_report(
    today: Inputs, goals: Grid, limits: Grid | None, constraints: Functions = ()
) -> FrontierReport:
    """Solve a construction for each goal, starting each from the one before."""
    inputs = with_cash_flow(with_candidates(today)[0])
    keys, dealing = read_goal_list(goals, inputs.notes), Dealing(inputs)
    sides = _limits(inputs, read_limits(limits, inputs), constraints)
    points: list[Allocation | XlbondError] = []
    previous = problem = None
    for goal in [build_goal("goals", each, inputs) for each in keys]:
        try:
            problem = problem.with_goal(goal) if problem else _problem(dealing, goal, sides)
            previous = trade_list(problem, previous)
            inputs.refuse_absurd(previous.before.move)
            points.append(previous)
        except (NoAnswerError, SolverError) as error:
            if isinstance(error, InputError) and error.argument != "goal":
                raise
            points.append(error.with_traceback(None))
    return FrontierReport(inputs, keys, points)


def _limits(inputs: Inputs, rows: Sequence[LimitRow], constraints: Functions) -> tuple[Limit, ...]:
    sides = [limit for row in rows for limit in row.sides]
    for number, function in enumerate(constraints, 1):
        name = f"constraint {number}"
        measure = Constraint(function, len(inputs.portfolio.ids), name)
        sides.append(Limit(name, name, measure, 1, np.zeros(1), remedy=f"loosen {name}"))
    return tuple(sides)


def _problem(dealing: Dealing, goal: Goal, limits: tuple[Limit, ...]) -> Problem:
    inputs = dealing.inputs
    if dealing.paid_costs is not None:
        text = "Trading costs are paid from the portfolio, and count in Change, Loss and max loss."
        inputs.note(Note(text, Rank.METHOD))
    if dealing.lots is not None:
        inputs.note(f"Trades are in whole lots, to suit {dealing.lots.source}.")
    market = inputs.model, inputs.moves
    return Problem(
        *market, goal, limits, inputs.solver, inputs.against, dealing.paid_costs, dealing.lots
    )
