"""RB_BACKTEST: would the worst case have warned us?"""

import time
from typing import Annotated

import numpy as np

from xlbond.errors import InputError
from xlbond.formulas.cache import cached
from xlbond.formulas.declare import formula
from xlbond.formulas.history import shared_history
from xlbond.formulas.solving import AgainstArgument
from xlbond.market.history import crises
from xlbond.market.history.rates import History
from xlbond.market.history.spans import MONTH
from xlbond.notes import Note, Rank
from xlbond.pricing.net import NetModel
from xlbond.reports.backtest import BacktestReport
from xlbond.reports.history_notes import method_notes
from xlbond.reports.output_choice import choose_output
from xlbond.sets.base import UncertaintySet
from xlbond.solve.backtest import Plan, backtest
from xlbond.solve.program.problem import Problem
from xlbond.solve.status import SolverOptions
from xlbond.tables.cells import Grid
from xlbond.tables.cells.labels import listed
from xlbond.tables.cells.numbers import is_number, to_number
from xlbond.tables.holdings.reading import read_bonds
from xlbond.tables.problem import goals
from xlbond.tables.problem.against import read_other_side
from xlbond.tables.problem.backtest_portfolio import backtest_portfolio
from xlbond.tables.problem.inputs import Inputs
from xlbond.tables.problem.limits import read_limits
from xlbond.tables.ranges.options import Options, read_options, to_choice
from xlbond.tables.rates.estimator import ESTIMATOR_KEYS, read_date, read_estimator, read_span
from xlbond.tables.rates.history import BILL_RATES, HistoryTable, with_dts
from xlbond.tables.rates.history_checks import suspect_jump

_KEYS = (*ESTIMATOR_KEYS, "from", "to", "as of", "radius", "severity", "goal", *goals.KEYS)
# Options that one Settings range may carry for other formulas, and that have no meaning here.
_UNUSED_KEYS = (
    "holding period",
    "lot",
    "min trade",
    "tidy trades",
    "cash flow",
    "costs",
    "moves",
    "defaults",
    "currency risk",
)


@formula(
    example='=RB_BACKTEST(Holdings, , History, , "from=2021-12-31; curve=par; goal=5")', solves=True
)
def rb_backtest(
    holdings: Annotated[Grid, "ID and a size. Each bond keeps its time to maturity throughout."],
    cashflows: Annotated[Grid | None, "Cash flows or terms; blank if holdings has the terms."],
    history: Annotated[Grid, "A Date column and a column for each tenor or spread, as downloaded."],
    output: Annotated[
        Grid | None, "periods (default), summary or one of its labels, or weights."
    ] = None,
    options: Annotated[
        Grid | None,
        "from, to, horizon (1M), step, window (all), half life, tenors, basis, scaling, dts, "
        "severity (region, record or tail), confidence or radius; goal, to compare a robust "
        "portfolio; curve=par if the rates are par yields.",
    ] = None,
    limits: Annotated[Grid | None, "With a goal: Measure, Of, Min and Max."] = None,
    against: AgainstArgument = None,
) -> Grid:
    """Date by date, the worst case predicted from earlier rates alone, beside the change that
    followed and whether it was a breach."""
    report = _report(holdings, cashflows, history, options, limits, against)
    tables = {"periods": report.periods, "weights": report.weights}
    return choose_output(output, "periods", tables, report.summary)


@cached
def _report(
    holdings: Grid,
    cashflows: Grid | None,
    history: Grid,
    options: Grid | None,
    limits: Grid | None,
    against: Grid | None,
) -> BacktestReport:
    settings = read_options(options, _KEYS)
    table = shared_history(history, settings)
    plan = _read_plan(settings, table.with_real)
    bonds = read_bonds(holdings, cashflows, settings)
    rates = with_dts(_zero_rates(table), plan.estimator)
    notes = [*table.notes, *method_notes(plan.estimator, table, rates)]
    if jump := suspect_jump(table.history):
        notes.append(Note(jump, Rank.WARNING))
    goal = _read_goal(settings, notes)
    if limits is not None and goal is None:
        raise InputError("limits", "apply to a robust portfolio. Add an option such as 'goal=5'.")
    if unused := [key for key in _UNUSED_KEYS if key in settings.given]:
        notes.append(f"A backtest does not use these options: {listed(unused)}.")
    other_side = read_other_side(against, cashflows, settings)
    keeps_spreads = against is not None or plan.estimator.dts is not None
    keeps_spreads |= plan.severity == "record"
    book = backtest_portfolio(bonds, other_side, rates, plan, settings.settlement, keeps_spreads)
    goal_notes: list[str] = []

    def pose(net: NetModel, moves: UncertaintySet) -> Problem:
        goal_notes.clear()  # Their figures change from date to date, so only the last date's stay.
        model, solver = net.model, plan.settings
        inputs = Inputs(
            model.portfolio, model, moves, settings, solver, notes=goal_notes, against=net.against
        )
        sides = tuple(side for row in read_limits(limits, inputs) for side in row.sides)
        if settings.candidates:
            inputs.note("A backtest trades only the holdings, so 'candidates' is not used.")
        aim = goals.build_goal("options", goal or {}, inputs)
        return Problem(model, moves, aim, sides, solver, net.against)

    result = backtest(rates, plan, book.on, None if goal is None else pose)
    return BacktestReport(plan, result, goal is not None, [*notes, *book.notes, *goal_notes])


def _read_plan(options: Options, with_real: bool) -> Plan:
    estimator = read_estimator(options, MONTH)
    levels = {each: each for each in ("region", "record", "tail")}
    severity = to_choice("options", options.extra.get("severity", "region"), "'severity'", levels)
    is_record = severity == "record" and "confidence" not in options.given
    radius = crises.RECORD_RADIUS if is_record else None
    if "radius" in options.extra:
        radius = to_number("options", options.extra["radius"], "'radius'", "small")
        if not 0 < radius <= 100 or "confidence" in options.given:
            raise InputError(
                "options",
                "give 'radius' in standard deviations, such as 2.33, or 'confidence', not both.",
            )
    deadline = time.monotonic() + options.time_limit
    return Plan(
        estimator,
        read_span(options, "step") or estimator.horizon,
        options.compounding,
        options.confidence,
        radius,
        read_date(options, "from"),
        read_date(options, "to") or read_date(options, "as of"),
        SolverOptions(options.method == "linear", options.engine, deadline),
        with_real,
        severity,
        (options.currency or crises.DOLLAR).upper(),
    )


def _zero_rates(table: HistoryTable) -> History:
    """The history from its curve's first date to its last, bootstrapped if it is of par yields."""
    if table.unwanted_bills:
        raise InputError("history", BILL_RATES)
    quotes = table.history
    is_tenor = np.array([each.is_tenor for each in quotes.factors])
    rows = np.flatnonzero(
        quotes.quoted[:, is_tenor if table.with_real else quotes.is_nominal].any(1)
    )
    if not rows.size:
        raise InputError(
            "history",
            "has no tenor of a nominal curve, so there is nothing to discount on. Head its "
            "columns as 2Y and 10Y, or join it to such a history with RB_JOIN.",
        )
    return quotes.rows(slice(rows[0], rows[-1] + 1)).bootstrapped(table.par)


def _read_goal(options: Options, notes: list[str]) -> dict[str, float] | None:
    """A goal's keys may stand among the options, since a semicolon would end `goal` there."""
    rows: Grid = [[key, options.extra[key]] for key in goals.KEYS if key in options.extra]
    if (goal := options.extra.get("goal")) is not None:
        rows.append(["lambda", goal] if rows and is_number(goal) else [goal, None])
    return goals.read_goal_keys("options", rows, notes) if rows else None
