"""A solved construction, with its summary and its choice of tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlbond.arrays import Floats
from xlbond.notes import Note, Rank
from xlbond.reports import story
from xlbond.reports.construction.blotter import Blotter
from xlbond.reports.construction.limits import breaches_table, limits_table
from xlbond.reports.move import MoveResult
from xlbond.reports.robust import MoveReport, finite
from xlbond.solve.construction import Allocation
from xlbond.solve.program.limits import Limit
from xlbond.solve.program.problem import Problem
from xlbond.solve.status import Status
from xlbond.solve.worst_case import WorstCase
from xlbond.tables.cells import Cell, Grid
from xlbond.tables.problem.inputs import Inputs
from xlbond.tables.problem.measures import LimitRow


@dataclass(frozen=True, eq=False)
class ConstructionReport(MoveReport):
    """`before` is the worst case of today's portfolio, with no cash flow.

    `shadow_prices` takes time, so it is called only for the output that shows them. `unmet_loss`
    is a max loss that was out of reach, which these trades only come near.
    """

    default_output = "weights"
    inputs: Inputs
    problem: Problem
    solved: Allocation
    blotter: Blotter
    limits: Sequence[LimitRow]
    before: WorstCase
    shadow_prices: Callable[[], Mapping[Limit, float]]
    unmet_loss: float | None = None

    @cached_property
    def move(self) -> MoveResult:
        """The new portfolio under its worst move."""
        return MoveResult(self.inputs, self.solved.weights, self.solved.worst)

    @property
    def status(self) -> Status:
        """How the solve ended."""
        return self.solved.status

    @property
    def weights_before(self) -> Floats:
        """Today's weights, with no cash flow."""
        return self.inputs.portfolio.weights / (1 - self.problem.budget.inflow)

    def own_notes(self) -> list[Note]:
        """An alert if the max loss is not reached."""
        if self.unmet_loss is None:
            return []
        text = (
            f"These trades do not reach the max loss of {self.unmet_loss:.2%}, but only "
            f"{-self.solved.worst.change:.2%}. Choose another way, or raise the max loss."
        )
        return [Note(text, Rank.ALERT, 1.0)]

    def tables(self) -> dict[str, Callable[[], Grid]]:
        """Each table by the name of its output."""
        return {
            "weights": self.blotter.weights,
            "trades": self.blotter.trades,
            "candidates": self.blotter.candidate_rows,
            "limits": lambda: limits_table(self.limits, self.solved, self.shadow_prices()),
            "breaches": lambda: breaches_table(self.limits, self.weights_before),
            **self.move.tables(),
        }

    @cached_property
    def figures(self) -> dict[str, Cell]:
        """Those of the summary's figures that compare one trade list with another."""
        solved, yields = self.solved, self.inputs.yields
        return {
            "Turnover": self._turnover,
            "Change": solved.worst.change,
            "Status": str(self.status),
            "Yield": finite(yields @ solved.weights),
            "Yield before": finite(yields @ self.weights_before),
            "Trades": self.blotter.count,
            "Trading cost": self.blotter.cost,
        }

    @property
    def _turnover(self) -> float:
        return float(np.abs(self.solved.weights - self.inputs.portfolio.weights).sum() / 2)

    def summary(self) -> dict[str, Cell]:
        """The summary's figures by their labels."""
        solved, figures, portfolio = self.solved, self.figures, self.inputs.portfolio
        unrounded, before = solved.unrounded, self.before.change
        dealt: dict[str, Cell] = {
            "Trades": figures["Trades"],
            "Cash left": self.blotter.cash_left,
            "Cost of rounding": solved.objective - unrounded.objective if unrounded else 0.0,
            "Trading cost": figures["Trading cost"],
        }
        return {
            "Objective": solved.objective,
            "Turnover": figures["Turnover"],
            "Change": figures["Change"],
            "Change before": before,
            "Gap": finite(solved.gap),
            "Status": figures["Status"],
            "Notes": self.notes(),
            "Story": self.told(story.construction_story(self.move, self._turnover, before)),
            "Value": portfolio.value,
            "Loss": self.move.loss,
            "Yield": figures["Yield"],
            "Yield before": figures["Yield before"],
            "Duration": float(portfolio.durations @ solved.weights),
            "Duration before": float(portfolio.durations @ self.weights_before),
            **self.closing_rows(**dealt),
        }
