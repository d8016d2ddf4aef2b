"""The outputs of RB_FRONTIER."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from xlbond.errors import XlbondError
from xlbond.reports.columns import table_of
from xlbond.reports.note_list import joined_notes
from xlbond.reports.other_side import other_side_notes
from xlbond.reports.output_choice import choose_output
from xlbond.reports.robust import finite
from xlbond.solve.construction import Allocation
from xlbond.solve.status import Status
from xlbond.tables.cells import Cell, Grid
from xlbond.tables.problem.inputs import Inputs


@dataclass(frozen=True, eq=False)
class FrontierReport:
    """A goal with no answer keeps its row, with the reason as its Status."""

    inputs: Inputs
    goals: Sequence[Mapping[str, float]]
    points: Sequence[Allocation | XlbondError]

    def output(self, name: Grid | None) -> Grid:
        """The cells of the output that is named."""
        tables = {"frontier": self.frontier, "weights": self.weights}
        return choose_output(name, "frontier", tables, self.summary)

    def labels(self) -> list[Cell]:
        """The number that varies, or the whole goal as text if several do."""
        keys = dict.fromkeys(key for goal in self.goals for key in goal)
        varying = [key for key in keys if len({goal.get(key) for goal in self.goals}) > 1] or keys
        if len(varying) == 1:
            return [goal.get(next(iter(varying))) for goal in self.goals]
        return ["; ".join(f"{key}={value:g}" for key, value in goal.items()) for goal in self.goals]

    def frontier(self) -> Grid:
        """A row for each goal, with its turnover and its worst case."""
        portfolio = self.inputs.portfolio
        rows: Grid = [
            ["Goal", "Objective", "Turnover", "Change", "Gap", "Status", "Yield", "Duration"]
        ]
        for label, point in zip(self.labels(), self.points, strict=True):
            if isinstance(point, XlbondError):
                rows.append([label, None, None, None, None, str(point), None, None])
                continue
            turnover = float(np.abs(point.weights - portfolio.weights).sum() / 2)
            figures = point.objective, turnover, point.worst.change, point.gap
            averages = self.inputs.yields @ point.weights, portfolio.durations @ point.weights
            rows.append([label, *map(finite, figures), str(point.status), *map(finite, averages)])
        return rows

    def weights(self) -> Grid:
        """A column of weights for each goal."""
        portfolio = self.inputs.portfolio
        blank = np.full(len(portfolio.ids), np.nan)
        columns = [blank if isinstance(p, XlbondError) else p.weights for p in self.points]
        header = [
            label if _is_finished(point) else f"{label} ({_status(point)})"
            for label, point in zip(self.labels(), self.points, strict=True)
        ]
        numbered = {str(number): column for number, column in enumerate(columns)}
        return [["ID", *header], *table_of({"ID": portfolio.ids, **numbered})[1:]]

    def summary(self) -> dict[str, Cell]:
        """How many points are proven, and the notes."""
        troubles = [_status(point) for point in self.points if not _is_finished(point)]
        statuses = list(map(_status, self.points))
        finished = Status.ROUNDED if Status.ROUNDED in statuses else Status.OPTIMAL
        unshocked = self.inputs.model.map.notes(self.inputs.portfolio.weights)
        notes = [*unshocked, *other_side_notes(self.inputs.net), *self.inputs.notes]
        return {
            "Points": len(self.points),
            "Optimal": statuses.count(Status.OPTIMAL),
            "Status": ", ".join(dict.fromkeys(troubles)) or str(finished),
            "Notes": joined_notes(notes),
        }


def _is_finished(point: Allocation | XlbondError) -> bool:
    return not isinstance(point, XlbondError) and point.status.is_finished


def _status(point: Allocation | XlbondError) -> str:
    return "no answer" if isinstance(point, XlbondError) else str(point.status)
